package crossref

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"harvester/internal/config"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/transform/ident"
)

// maxFilterLength keeps a request, with its dates and cursor, inside Crossref's 4,096-byte request line.
const maxFilterLength = 2300

var presets = map[string]string{
	"all":         "",
	"ukri":        ukriTerms(),
	"retractions": "update-type:retraction,update-type:partial_retraction,update-type:withdrawal,update-type:removal,update-type:expression_of_concern",
}

// ukriTerms names every body, as `funder:` leaves out a funder's descendants.
func ukriTerms() string {
	var terms []string
	for _, funder := range ident.UKRIFunders {
		terms = append(terms, "funder:"+funder.ID)
	}
	for _, id := range ident.UKRIAssociates {
		terms = append(terms, "funder:"+id)
	}
	return strings.Join(terms, ",")
}

// ukriByROR turns the terms of a filter with the ukri preset into those for the works that name a council only by its
// ROR id. `ror-id:` matches affiliations too, which is why the sub-bodies' ids are left out: they are mostly that.
func ukriByROR(terms string) string {
	others := slices.DeleteFunc(strings.Split(terms, ","), func(term string) bool { return strings.HasPrefix(term, "funder:") })
	if slices.ContainsFunc(others, func(term string) bool { return strings.Contains(term, "ror-id:") }) {
		return "" // terms of one name are alternatives, so the filter's own would stop narrowing it
	}
	for _, council := range ident.UKRICouncils {
		others = append(others, "ror-id:"+council.ROR)
	}
	return joinTerms(append(others, "has-funder-ror-id:true"))
}

func joinTerms(terms []string) string {
	slices.Sort(terms)
	return strings.Trim(strings.Join(slices.Compact(terms), ","), ",")
}

// Filter is a subset of works.
type Filter struct {
	// Name is the preset or, for a filter string, its terms in a fixed order.
	Name  string
	Terms string // in Crossref's syntax; empty for all works
	// ByROR, if set, is the terms of a second walk: Crossref cannot join terms of different names by "or".
	ByROR string `json:",omitempty"`
}

func (f Filter) isPreset() bool {
	_, is := presets[f.Name]
	return is
}

// windows gives each of the filter's walks over a range of time.
func (f Filter) windows(from, until time.Time) []window {
	windows := []window{{Terms: f.Terms, From: from, Until: until}}
	if f.ByROR != "" {
		windows = append(windows, window{Terms: f.ByROR, From: from, Until: until})
	}
	return windows
}

// filterWith names the configured filter that has a walk with these terms, or is "".
func (h *harvester) filterWith(terms string) string {
	for _, filter := range h.filters {
		if filter.Terms == terms || filter.ByROR == terms && terms != "" {
			return filter.Name
		}
	}
	return ""
}

// nameOf names a walk's terms for a person.
func (h *harvester) nameOf(terms string) string {
	name := cmp.Or(h.filterWith(terms), terms, "all")
	if name != terms && strings.Contains(terms, "has-funder-ror-id") {
		name += ", by ROR id"
	}
	return name
}

// filterOf names a configured filter that the work passes, or is "". One that only Crossref can apply is passed over.
func (h *harvester) filterOf(work *transform.Record) string {
	summary, err := tables.Summarise(work.Data)
	if err != nil {
		return ""
	}
	for _, filter := range h.filters {
		matcher := h.tests[filter.Name]
		if matcher != nil && matcher.passes(&summary) {
			return filter.Name
		}
	}
	return ""
}

var termName = regexp.MustCompile(`^[a-z][a-z0-9.-]*$`)

// parseFilters reads presets and Crossref filter strings, and drops repeats.
func parseFilters(texts []string) ([]Filter, error) {
	var filters []Filter
	for _, text := range texts {
		filter, err := parseFilter(text)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", text, err)
		}
		if !slices.Contains(filters, filter) {
			filters = append(filters, filter)
		}
	}
	return filters, nil
}

// parseFilter also takes a preset among terms, as in ukri,type:journal-article.
func parseFilter(text string) (Filter, error) {
	var names, terms []string
	for term := range strings.SplitSeq(text, ",") {
		name, value, hasValue := strings.Cut(term, ":")
		name, value = strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(value)
		preset, isPreset := presets[name]
		switch {
		case isPreset && !hasValue:
			names, terms = append(names, name), append(terms, preset)
			continue
		case !hasValue:
			return Filter{}, fmt.Errorf("%q is neither a name:value term nor a preset; the nearest preset is %s",
				name, config.Nearest(name, slices.Sorted(maps.Keys(presets))))
		case !termName.MatchString(name) || value == "":
			return Filter{}, fmt.Errorf("%q is not of the form name:value", term)
		case strings.HasSuffix(name, "-index-date"):
			return Filter{}, fmt.Errorf("harvester sets %s itself: use crossref.from, or `backfill` for a past range", name)
		case name == "issn":
			// Crossref answers an unreadable ISSN with a 500, which would look like an outage.
			issn, ok := ident.ISSN(value)
			if !ok {
				return Filter{}, fmt.Errorf("%q is not an ISSN such as 1234-567X", value)
			}
			value = issn
		}
		names, terms = append(names, name+":"+value), append(terms, name+":"+value)
	}
	filter := Filter{Terms: joinTerms(terms)}
	if slices.Contains(names, "ukri") {
		filter.ByROR = ukriByROR(filter.Terms)
	}
	filter.Name = joinTerms(names)
	if len(filter.Terms) > maxFilterLength {
		return Filter{}, fmt.Errorf("it is over the limit of %d characters: make two filters of it", maxFilterLength)
	}
	return filter, nil
}

// FilterList is a list of presets and Crossref filter strings.
type FilterList []string

// UnmarshalText reads filters from one line. Commas part presets but join the terms of a filter, so two filter strings
// are parted by a semicolon.
func (f *FilterList) UnmarshalText(text []byte) error {
	*f = nil
	for group := range strings.SplitSeq(string(text), ";") {
		joining := false
		for _, term := range config.SplitList(group) {
			isTerm := strings.Contains(term, ":")
			if isTerm && joining {
				(*f)[len(*f)-1] += "," + term
			} else {
				*f = append(*f, term)
			}
			joining = isTerm
		}
	}
	return nil
}
