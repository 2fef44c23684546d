# From the repository's root: docker build -f deploy/Dockerfile --build-arg VERSION=1.0.0 -t bandratio:1.0.0 .
# Neither base needs a shell. BASE_IMAGE supplies the root certificates for PostgreSQL over TLS.
ARG GO_IMAGE=golang:1.26
ARG BASE_IMAGE=gcr.io/distroless/static-debian12:nonroot

FROM ${GO_IMAGE} AS build
ARG VERSION=devel
ENV CGO_ENABLED=0
WORKDIR /empty
WORKDIR /src
COPY . .
# A RUN with no shell expands no variables, but ENV does.
ENV GOFLAGS="-trimpath -buildvcs=false '-ldflags=-s -w -X main.version=${VERSION}'"
RUN ["go", "build", "-o", "/bandratio", "./cmd/server"]

FROM ${BASE_IMAGE}
COPY --from=build /bandratio /bandratio
COPY --from=build --chown=65532:65532 /empty /data
# The server does not start on this address without BANDRATIO_API_KEYS_FILE or BANDRATIO_ALLOW_ANONYMOUS.
ENV BANDRATIO_ADDR=:8080 BANDRATIO_DATA_DIR=/data BANDRATIO_LOG_FORMAT=json
USER 65532:65532
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["/bandratio"]
