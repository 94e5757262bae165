#!/bin/sh
# Runs the pinned golangci-lint from the repository's root. If the machine lacks it, it is first put in bin/: conda-forge's
# build where there is micromamba, or else one from source, which takes minutes.
set -eu
version=2.12.2

# The linter's cache keeps findings with their absolute paths. Those of another checkout escape the exclusions by path.
export GOLANGCI_LINT_CACHE="${GOLANGCI_LINT_CACHE:-$PWD/bin}/lint-cache-$(pwd -P | cksum | cut -d ' ' -f 1)"

for linter in golangci-lint "$(go env GOPATH)/bin/golangci-lint" bin/golangci-lint; do
	if [ "$("$linter" version --short 2>/dev/null)" = "$version" ]; then
		exec "$linter" "$@"
	fi
done
# That build does not know its own version, so its folder's name has it.
prefix="$PWD/bin/linter-$version"
if [ ! -d "$prefix" ] && command -v micromamba >/dev/null; then
	micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge --no-deps "golangci-lint=$version" >&2 ||
		rm -rf "$prefix"
fi
if [ -x "$prefix/bin/golangci-lint" ]; then
	exec "$prefix/bin/golangci-lint" "$@"
fi
echo "Building golangci-lint $version into bin/" >&2
GOBIN="$PWD/bin" go install -ldflags '-s -w' "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
exec bin/golangci-lint "$@"
