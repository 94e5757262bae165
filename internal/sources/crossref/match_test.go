package crossref

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	madeupcrossref "harvester/internal/standin/crossref"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
	tables "harvester/internal/transform/crossref"
)

func matcherOf(t *testing.T, texts string) matcher {
	t.Helper()
	filters, err := parseFilters(strings.Fields(texts))
	if err != nil {
		t.Fatal(err)
	}
	m, err := newMatcher(filters)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// checkGlimpses requires that each filter keeps just the works that pass it when they are read whole.
func checkGlimpses(t *testing.T, works [][]byte) {
	t.Helper()
	summaries := make([]tables.Summary, len(works))
	for i, work := range works {
		summaries[i], _ = tables.Summarise(work)
	}
	withISSN := summaries[slices.IndexFunc(summaries, func(s tables.Summary) bool { return len(s.ISSNs) > 0 })]
	for _, texts := range []string{
		"ukri", "retractions", "retractions ukri,from-pub-date:2023", "type:journal-article,until-pub-date:2023",
		"issn:" + withISSN.ISSNs[0], "prefix:" + withISSN.Prefix,
	} {
		m, kept := matcherOf(t, texts), 0
		for i, work := range works {
			passes := m.passes(&summaries[i])
			if m.keeps(work) != passes {
				t.Errorf("%s passes %s: %t", summaries[i].DOI, texts, passes)
			}
			if passes {
				kept++
			}
		}
		if kept == 0 {
			t.Errorf("no work passes %s", texts)
		}
	}
}

func TestGlimpsesOfMadeUpWorks(t *testing.T) {
	checkGlimpses(t, slices.Collect(madeupcrossref.MadeUpWorks(madeup.NewPlan(1, madeup.Size{Works: 200, Projects: 20, Journals: 5}))))
}

func TestGlimpsesOfRecordedWorks(t *testing.T) {
	works, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(t), "crossref", "works.jsonl.gz"))
	if err != nil {
		t.Fatal(err)
	}
	checkGlimpses(t, works)
}

func TestNoSpellingHidesAWorkFromAGlimpse(t *testing.T) {
	m := matcherOf(t, "ukri")
	for members, want := range map[string]bool{
		`"funder":[{"DOI":"10.13039\/501100000266"}]}`:                                                      true,
		`"funder" : {"DOI":"https://doi.org/10.13039/%3501100000266"}}`:                                     true,
		`"\u0066under":[{"DOI":"10.13039/\u003501100000266"}]}`:                                             true,
		`"note":"funder","funder":[{"name":"A funder"},{"DOI":"10.13039/501100000266"}]}`:                   true,
		`"project":[{"funding":[{"funder":{"id":[{"id":"HTTPS://ROR.ORG/0439Y7842","id-type":"ROR"}]}}]}]}`: true,
		`"funder":[{"DOI":"10.13039/555500000001"}],"other":"10.13039/501100000266"}`:                       false,
		// These are reported as rejects.
		`"funder":[{"DOI":}]}`: true,
		`"title":["cut`:        true,
	} {
		work := slices.Concat([]byte(`{"DOI":"10.5555/a","abstract":"`), bytes.Repeat([]byte("long "), 200), []byte(`",`+members))
		if got := m.keeps(work); got != want {
			t.Errorf("%s is kept: %t", members, got)
		}
	}
}
