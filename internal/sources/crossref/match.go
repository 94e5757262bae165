package crossref

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	tables "harvester/internal/transform/crossref"
	"harvester/internal/transform/ident"
)

// test reports whether a work from a file is wanted.
type test func(*tables.Summary) bool

// localTerms is the filter terms that can be tested on a record, each making its test from the term's value.
var localTerms = map[string]func(value string) (test, bool){
	"funder": func(value string) (test, bool) {
		ror, isROR := ident.ROR(value)
		if isROR {
			return func(s *tables.Summary) bool { return slices.Contains(s.FunderRORs, ror) }, true
		}
		if !strings.Contains(value, "/") {
			value = "10.13039/" + value
		}
		doi, ok := ident.DOI(value)
		// Newer works may name a UKRI council by its ROR id alone.
		known := slices.IndexFunc(ident.UKRICouncils, func(f ident.UKRIFunder) bool { return f.DOI() == doi })
		return func(s *tables.Summary) bool {
			return slices.Contains(s.FunderDOIs, doi) || known >= 0 && slices.Contains(s.FunderRORs, ident.UKRICouncils[known].ROR)
		}, ok
	},
	"issn":           oneOf(func(s *tables.Summary) []string { return s.ISSNs }),
	"prefix":         oneOf(func(s *tables.Summary) []string { return []string{s.Prefix} }),
	"type":           oneOf(func(s *tables.Summary) []string { return []string{s.Type} }),
	"update-type":    oneOf(func(s *tables.Summary) []string { return s.UpdateTypes }),
	"from-pub-date":  byYear(func(issued, year int) bool { return issued >= year }),
	"until-pub-date": byYear(func(issued, year int) bool { return issued <= year }),
}

func oneOf(values func(*tables.Summary) []string) func(string) (test, bool) {
	return func(wanted string) (test, bool) {
		return func(s *tables.Summary) bool {
			return slices.ContainsFunc(values(s), func(value string) bool { return strings.EqualFold(value, wanted) })
		}, true
	}
}

func byYear(holds func(issued, year int) bool) func(string) (test, bool) {
	return func(value string) (test, bool) {
		year, err := strconv.Atoi(value)
		return func(s *tables.Summary) bool { return s.IssuedYear != 0 && holds(s.IssuedYear, year) }, err == nil
	}
}

// termMembers is the members of a record that each term's test reads.
var termMembers = map[string][]string{
	"funder": {"funder"}, "issn": {"ISSN", "issn-type"}, "prefix": {"prefix"}, "type": {"type"}, "update-type": {"update-to"},
	"from-pub-date": {"issued"}, "until-pub-date": {"issued"},
}

// matcher tells whether a work passes any of some filters, by Crossref's rule: terms with one name are alternatives,
// and different names must all hold. It is nil when every work passes.
type matcher [][]condition

// condition is a filter's terms of one name.
type condition struct {
	members      []string
	alternatives []test
}

func (c condition) holds(s *tables.Summary) bool {
	return slices.ContainsFunc(c.alternatives, func(passes test) bool { return passes(s) })
}

func newMatcher(filters []Filter) (m matcher, _ error) {
	for _, filter := range filters {
		if filter.Terms == "" {
			return nil, nil
		}
		tests := map[string][]test{}
		for term := range strings.SplitSeq(filter.Terms, ",") {
			name, value, _ := strings.Cut(term, ":")
			if localTerms[name] == nil {
				return nil, fmt.Errorf("a file cannot be filtered by %s: use %s", name, strings.Join(slices.Sorted(maps.Keys(localTerms)), ", "))
			}
			passes, ok := localTerms[name](value)
			if !ok {
				return nil, fmt.Errorf("cannot use %s: a funder is a DOI or a ROR id, and a date is a year alone", term)
			}
			tests[name] = append(tests[name], passes)
		}
		var conditions []condition
		for name, alternatives := range tests {
			conditions = append(conditions, condition{termMembers[name], alternatives})
		}
		m = append(m, conditions)
	}
	return m, nil
}

// meets is true if some filter's conditions all hold.
func (m matcher) meets(holds func(condition) bool) bool {
	return m == nil || slices.ContainsFunc(m, func(conditions []condition) bool {
		return !slices.ContainsFunc(conditions, func(c condition) bool { return !holds(c) })
	})
}

func (m matcher) passes(s *tables.Summary) bool {
	return m.meets(func(c condition) bool { return c.holds(s) })
}

// keeps is true of a record from a file that passes, or that might and cannot be read, which is then reported as a
// reject. Only those that a glimpse cannot rule out are parsed.
func (m matcher) keeps(record []byte) bool {
	if m == nil {
		return true
	}
	if tables.CanGlimpse(record) && !m.meets(func(c condition) bool { return tables.Glimpse(record, c.members, c.holds) }) {
		return false
	}
	summary, err := tables.Summarise(record)
	return err != nil || m.passes(&summary)
}
