package crossref

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"harvester/internal/config"
	"harvester/internal/transform/ident"
)

// maxFilterLength keeps a request, with its dates and cursor, inside Crossref's 4,096-byte request line.
const maxFilterLength = 2000

var presets = map[string]string{
	"all":         "",
	"ukri":        ukriTerms(),
	"retractions": "update-type:retraction,update-type:partial_retraction,update-type:withdrawal,update-type:removal,update-type:expression_of_concern",
}

func ukriTerms() string {
	var terms []string
	for _, funder := range ident.UKRIFunders {
		terms = append(terms, "funder:"+funder.DOI())
	}
	return strings.Join(terms, ",")
}

// Filter is a subset of works.
type Filter struct {
	// Name is the preset or, for a filter string, its terms in a fixed order.
	Name  string
	Terms string // in Crossref's syntax; empty for all works
}

var termName = regexp.MustCompile(`^[a-z][a-z0-9.-]*$`)

// ParseFilters reads presets and Crossref filter strings, and drops repeats.
func ParseFilters(texts []string) ([]Filter, error) {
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
	join := func(parts []string) string {
		slices.Sort(parts)
		return strings.Trim(strings.Join(slices.Compact(parts), ","), ",")
	}
	filter := Filter{join(names), join(terms)}
	if len(filter.Terms) > maxFilterLength {
		return Filter{}, fmt.Errorf("it is over the limit of %d characters: make two filters of it", maxFilterLength)
	}
	return filter, nil
}
