#!/bin/sh
# Runs each fuzz target for the given time, as go test can fuzz only one at once.
set -eu
duration=${1:?usage: fuzz.sh DURATION}

grep -r --include='*_test.go' '^func Fuzz' . | sed 's|/[^/]*_test\.go:func | |; s|(.*||' | sort |
	while read -r package target; do
		echo "== $package $target"
		go test "$package" -run '^$' -fuzz "^$target\$" -fuzztime "$duration" </dev/null
	done
