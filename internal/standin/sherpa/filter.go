package sherpa

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
)

// itemFields are an item's values by filter field, in lower case.
type itemFields map[string][]string

type record = standin.Record[itemFields]

func (f itemFields) first(name string) string { return cmp.Or(f[name]...) }

// paths says where each item type keeps its filter fields, apart from id and date_modified.
var paths = map[string]map[string]string{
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
	if field != "id" && field != "date_modified" && paths[itemType][field] == "" {
		return "", fmt.Errorf("%s has no field %q", itemType, name)
	}
	return field, nil
}

// search applies a request's filter and order.
func search(itemType string, items []*record, query url.Values) ([]*record, error) {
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
		items = standin.Where(items, func(item *record) bool { return slices.ContainsFunc(item.Fields[field], test) })
	}
	order := query.Get("order")
	if order != "" && order != "id" {
		return sortItems(itemType, slices.Clone(items), strings.Split(order, ","))
	}
	return items, nil
}

func sherpaTest(field, operator, operand string) (func(string) bool, error) {
	compare := func(value string) int { return standin.CompareValues(value, strings.ToLower(operand)) }
	if field == "date_modified" {
		date, zoned := strings.CutSuffix(operand, "Z")
		_, _, ok := standin.ParsePeriod(date)
		if !ok || zoned != (len(date) > len(time.DateOnly)) {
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
		wanted := standin.Words(operand)
		return func(value string) bool { return standin.Shared(wanted, standin.Words(value)) == len(wanted) }, nil
	}
	return nil, fmt.Errorf("there is no operator %q", operator)
}

func sortItems(itemType string, items []*record, names []string) ([]*record, error) {
	for _, name := range slices.Backward(names) {
		name, descending := strings.CutPrefix(name, "-")
		field, err := sherpaField(itemType, name)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(items, func(a, b *record) int {
			if descending {
				a, b = b, a
			}
			return standin.CompareValues(a.Fields.first(field), b.Fields.first(field))
		})
	}
	return items, nil
}
