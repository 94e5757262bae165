package gtr

import (
	"strings"
	"time"
	_ "time/tzdata" // for machines without a zone database

	"harvester/internal/transform"
)

// text is a column of prose.
func text(name, path string) transform.Column {
	return transform.Field(name, transform.TextType, path, readText)
}

func readText(n transform.Node) (string, bool) {
	escaped, _ := n.Text()
	decoded := decodeText(escaped)
	return decoded, strings.TrimSpace(decoded) != ""
}

// webAddress is a column that holds a URL.
func webAddress(name, path string) transform.Column {
	return transform.Field(name, transform.TextType, path, func(n transform.Node) (string, bool) {
		escaped, ok := n.Text()
		return decodeAddress(escaped), ok
	})
}

// list is a column of prose from {"item": [...]}, or from a bare list.
func list(name, path string) transform.Column {
	return transform.Field(name, transform.TextsType, path, func(n transform.Node) (texts []string, ok bool) {
		if n.IsObject() {
			n = n.Get("item")
		}
		for _, element := range n.Elements() {
			if decoded, ok := readText(element); ok {
				texts = append(texts, decoded)
			}
		}
		return texts, len(texts) > 0
	})
}

// commaList is a column of the values that GtR joins with commas.
func commaList(name, path string) transform.Column {
	return transform.Field(name, transform.TextsType, path, func(n transform.Node) (values []string, ok bool) {
		joined, _ := n.Texts()
		for value := range strings.SplitSeq(strings.Join(joined, ","), ",") {
			if value = strings.TrimSpace(value); value != "" {
				values = append(values, value)
			}
		}
		return values, len(values) > 0
	})
}

// year is a column in which GtR writes 0 for unknown.
func year(name, path string) transform.Column {
	return transform.Field(name, transform.IntType, path, func(n transform.Node) (int64, bool) {
		value, ok := n.Int()
		return value, ok && value != 0
	})
}

// spelled is an identifier that people type in, from the member of the same name. It is NULL where spell refuses it,
// and nothing is reported, as another column keeps the text.
func spelled(name string, spell func(string) (string, bool)) transform.Column {
	return transform.Field(name, transform.ShortTextType, name, func(n transform.Node) (string, bool) {
		typed, _ := n.Text()
		return spell(typed)
	})
}

// idColumn is an indexed column of GtR ids.
func idColumn(name, path string) transform.Column {
	return transform.Field(name, transform.ShortTextType, path, readID)
}

func readID(n transform.Node) (string, bool) {
	id, ok := n.Text()
	return strings.TrimSpace(id), ok
}

// derived is an indexed column worked out from the item, in which "" is NULL.
func derived(name string, compute func(*transform.Item) string) transform.Column {
	return transform.Computed(name, transform.ShortTextType, func(it *transform.Item) (string, bool) {
		value := compute(it)
		return value, value != ""
	})
}

var (
	startDate = date("start_date", "start")
	endDate   = date("end_date", "end")
)

func date(name, path string) transform.Column {
	return transform.Field(name, transform.DateType, path, readDate)
}

var london = func() *time.Location {
	zone, err := time.LoadLocation("Europe/London")
	if err != nil {
		panic(err) // the zones are compiled in
	}
	return zone
}()

// readDate reads a day, which GtR sends as the instant of its midnight in London. The schema's own form, 2020-07-05
// with perhaps a zone after it, is taken too.
func readDate(n transform.Node) (time.Time, bool) {
	if written, _ := n.Text(); len(written) >= len(time.DateOnly) && written[4] == '-' {
		return transform.Parse(n, func(string) (time.Time, bool) {
			day, err := time.ParseInLocation(time.DateOnly, written[:len(time.DateOnly)], london)
			return day, err == nil
		})
	}
	instant, ok := n.UnixMilli()
	return instant.In(london), ok
}
