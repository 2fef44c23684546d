#!/bin/sh
# Copies the licences of Go and of every module in the server's binary to the folder $1, for the platform
# in GOOS and GOARCH. A module with no licence file is an error.
set -eu
out=$1
mkdir -p "$out/go"
root=$(go env GOROOT)
# Homebrew keeps the licence one folder above GOROOT.
cp "$root/LICENSE" "$out/go" 2>/dev/null || cp "$root/../LICENSE" "$out/go"
go env GOVERSION > "$out/modules.txt"

modules=$(CGO_ENABLED=0 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/server)
printf '%s\n' "$modules" | sort -u | while read -r path version folder; do
	echo "$path $version" >> "$out/modules.txt"
	files=$(cd "$folder" && find . -type f ! -name '*.go' ! -path '*/testdata/*' \
		\( -ipath '*licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'patents*' \))
	if [ -z "$files" ]; then
		echo "$path has no licence file" >&2
		exit 1
	fi
	printf '%s\n' "$files" | while read -r file; do
		mkdir -p "$out/$path/$(dirname "$file")"
		cat "$folder/$file" > "$out/$path/$file"
	done
done
