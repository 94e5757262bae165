package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
)

// status is a value of ukri_status or ref_status, other than out_of_scope. The style sheet knows it by its Name.
type status struct{ Name, Label, Meaning string }

const (
	canComply = "can_comply"
	noRoute   = "no_route"
)

var statuses = []status{
	{"compliant", "compliant", "Open at the publisher from publication, under a licence that the policy accepts."},
	{"deposited", "deposited", "A repository has an open copy, in a version and under a licence that the policy accepts. No source says whether it was there in time."},
	{canComply, "can comply", "No such copy is known, but the journal or our rights retention allows one."},
	{noRoute, "no route", "Neither its licence nor its journal's policy meets the rules."},
	{"unknown", "unknown", "The sources do not say enough, as when a licence or a journal's policy is missing."},
}

// bar counts some papers by status.
type bar struct {
	Label  string
	Total  int64
	counts map[string]int64
}

func (b *bar) add(name string) { b.addMany(name, 1) }

func (b *bar) addMany(name string, papers int64) {
	if !slices.ContainsFunc(statuses, func(s status) bool { return s.Name == name }) {
		return
	}
	if b.counts == nil {
		b.counts = map[string]int64{}
	}
	b.counts[name] += papers
	b.Total += papers
}

// Count is of one status, and Percent its share.
func (b bar) Count(name string) int64 { return b.counts[name] }

func (b bar) Percent(name string) string {
	return fmt.Sprintf("%.0f%%", math.Round(100*float64(b.counts[name])/float64(max(b.Total, 1))))
}

// segment is one status's part of a bar. Lengths are percentages, so that a chart fits any width.
type segment struct {
	status
	Papers   int64
	X, Width float64
}

// Segments leaves out the statuses that no paper has.
func (b bar) Segments() (segments []segment) {
	var before int64
	for _, s := range statuses {
		if papers := b.counts[s.Name]; papers > 0 {
			segments = append(segments, segment{s, papers, 100 * float64(before) / float64(b.Total), 100 * float64(papers) / float64(b.Total)})
			before += papers
		}
	}
	return segments
}

// chart has a bar for each label.
type chart map[string]bar

func (c chart) add(label, name string) {
	b := c[label]
	b.Label = label
	if b.add(name); b.Total > 0 {
		c[label] = b
	}
}

// byLabel has the latest year first.
func (c chart) byLabel() []bar {
	return slices.SortedFunc(maps.Values(c), func(a, b bar) int { return cmp.Or(len(a.Label)-len(b.Label), cmp.Compare(b.Label, a.Label)) })
}

func (c chart) bySize() []bar {
	return slices.SortedFunc(maps.Values(c), func(a, b bar) int { return cmp.Or(cmp.Compare(b.Total, a.Total), cmp.Compare(a.Label, b.Label)) })
}

// withRest keeps so many bars, and sums the others in one.
func withRest(bars []bar, keep int, others string) []bar {
	if len(bars) <= keep+1 {
		return bars
	}
	rest := bar{Label: fmt.Sprint(len(bars)-keep, " ", others)}
	for _, b := range bars[keep:] {
		for name, papers := range b.counts {
			rest.addMany(name, papers)
		}
	}
	return append(bars[:keep], rest)
}
