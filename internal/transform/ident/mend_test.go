package ident_test

import (
	"slices"
	"testing"

	"harvester/internal/transform/ident"
)

func TestMendedDOIs(t *testing.T) {
	for typed, want := range map[string][]string{
		"10.5555/abc":                  nil,
		"10.5555/abc(1)":               nil,
		"no DOI.":                      nil,
		"https://doi.org/10.5555/ABC.": {"10.5555/abc"},
		"10.5555/abc..":                {"10.5555/abc.", "10.5555/abc"},
		"(10.5555/abc(1));":            {"10.5555/abc(1));", "10.5555/abc(1)"},
		"10.5555/abc–1":                {"10.5555/abc-1"},
		"10.5555/abc%281%29":           {"10.5555/abc(1)"},
		"10.5555/abc/full#section":     {"10.5555/abc/full", "10.5555/abc"},
		"10.5555/ abc":                 {"10.5555/abc"},
		"10.5555/abc [Epub]":           {"10.5555/abc[epub]", "10.5555/abc"},
		"https://example.org/doi/10.5555/abc?from=a": {"10.5555/abc?from=a", "10.5555/abc"},
	} {
		if got := ident.MendedDOIs(typed); !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", typed, got, want)
		}
	}
}
