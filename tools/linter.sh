#!/bin/sh
# Prints the path of the pinned golangci-lint, and builds it on first use: "$(sh tools/linter.sh)" run
set -eu
version=v2.15.0
folder=${XDG_CACHE_HOME:-$HOME/.cache}/bandratio/golangci-lint-$version-$(go env GOVERSION)
if [ ! -x "$folder/golangci-lint" ]; then
	GOBIN=$folder CGO_ENABLED=0 go install -gcflags=all=-dwarf=false -ldflags='-s -w' \
		"github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$version" >&2
fi
echo "$folder/golangci-lint"
