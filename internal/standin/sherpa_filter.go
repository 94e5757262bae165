package standin

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// sherpaFields are an item's values by filter field, in lower case.
type sherpaFields map[string][]string

type sherpaRecord = record[sherpaFields]

func (f sherpaFields) first(name string) string { return cmp.Or(f[name]...) }

// sherpaPaths says where each item type keeps its filter fields, apart from id and date_modified.
var sherpaPaths = map[string]map[string]string{
	"publication": {
		"title": "title.#.title", "acronym": "title.#.acronym", "issn": "issns.#.issn", "type": "type",
		"publisher_id": "publishers.#.publisher.id", "publisher_policy_id": "publisher_policy.#.id",
	},
	"publisher": {"name": "name.#.name", "acronym": "name.#.acronym", "country": "country", "publication_count": "publication_count"},
	"publisher_policy": {
		"internal_moniker": "internal_moniker", "contributors": "contributors",
		"open_access_prohibited": "open_access_prohibited", "publication_count": "publication_count",
	},
	"funder":       {"name": "funder_metadata.name.#.name", "acronym": "funder_metadata.name.#.acronym", "country": "funder_metadata.country"},
	"funder_group": {},
	"repository":   {"name": "repository_metadata.name.#.name", "country": "organisation.country"},
}

// sherpaField resolves synonyms such as title_title and publicationid.
func sherpaField(itemType, name string) (string, error) {
	field := strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(name, "name_"), "title_"), itemType+"id")
	field = cmp.Or(field, "id")
	if field != "id" && field != "date_modified" && sherpaPaths[itemType][field] == "" {
		return "", fmt.Errorf("%s has no field %q", itemType, name)
	}
	return field, nil
}

// searchSherpa applies a request's filter and order.
func searchSherpa(itemType string, items []*sherpaRecord, query url.Values) ([]*sherpaRecord, error) {
	filter := cmp.Or(query.Get("filter"), "[]")
	if !json.Valid([]byte(filter)) || len(gjson.Parse(filter).Array()) > 3 {
		return nil, errors.New("filter must be a JSON array of at most three conditions")
	}
	for _, condition := range gjson.Parse(filter).Array() {
		parts := condition.Array()
		if len(parts) != 3 {
			return nil, errors.New("a condition is [field, operator, value]")
		}
		field, err := sherpaField(itemType, parts[0].String())
		if err != nil {
			return nil, err
		}
		test, err := sherpaTest(field, parts[1].String(), parts[2].String())
		if err != nil {
			return nil, err
		}
		items = where(items, func(item *sherpaRecord) bool { return slices.ContainsFunc(item.fields[field], test) })
	}
	if order := query.Get("order"); order != "" && order != "id" {
		return orderSherpa(itemType, slices.Clone(items), strings.Split(order, ","))
	}
	return items, nil
}

func sherpaTest(field, operator, operand string) (func(string) bool, error) {
	compare := func(value string) int { return compareValues(value, strings.ToLower(operand)) }
	if field == "date_modified" {
		date, zoned := strings.CutSuffix(operand, "Z")
		if _, _, ok := parsePeriod(date); !ok || zoned != (len(date) > len(time.DateOnly)) {
			return nil, errors.New("a date looks like 2020-09-10 or 2020-09-10T14:15:48Z")
		}
		date = strings.Replace(date, "T", " ", 1)
		compare = func(value string) int { return strings.Compare(value[:min(len(value), len(date))], date) }
	}
	switch operator {
	case "equals":
		return func(value string) bool { return compare(value) == 0 }, nil
	case "gte":
		return func(value string) bool { return compare(value) >= 0 }, nil
	case "lte":
		return func(value string) bool { return compare(value) <= 0 }, nil
	case "contains word":
		wanted := words(operand)
		return func(value string) bool { return shared(wanted, words(value)) == len(wanted) }, nil
	}
	return nil, fmt.Errorf("there is no operator %q", operator)
}

func orderSherpa(itemType string, items []*sherpaRecord, names []string) ([]*sherpaRecord, error) {
	for _, name := range slices.Backward(names) {
		name, descending := strings.CutPrefix(name, "-")
		field, err := sherpaField(itemType, name)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(items, func(a, b *sherpaRecord) int {
			if descending {
				a, b = b, a
			}
			return compareValues(a.fields.first(field), b.fields.first(field))
		})
	}
	return items, nil
}

// compareValues compares as numbers if both are, and otherwise as text.
func compareValues(a, b string) int {
	m, errA := strconv.Atoi(a)
	n, errB := strconv.Atoi(b)
	if errA == nil && errB == nil {
		return cmp.Compare(m, n)
	}
	return strings.Compare(a, b)
}

// shared counts the wanted words that are present.
func shared(wanted, present []string) int {
	return len(where(wanted, func(word string) bool { return slices.Contains(present, word) }))
}
