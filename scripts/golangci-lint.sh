#!/bin/sh
# Runs the pinned golangci-lint from the repository's root. If the machine lacks it, it is first built into bin/.
set -eu
version=2.15.0

for linter in golangci-lint "$(go env GOPATH)/bin/golangci-lint" bin/golangci-lint; do
	if [ "$("$linter" version --short 2>/dev/null)" = "$version" ]; then
		exec "$linter" "$@"
	fi
done
echo "Building golangci-lint $version into bin/" >&2
GOBIN="$PWD/bin" go install -ldflags '-s -w' "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
exec bin/golangci-lint "$@"
