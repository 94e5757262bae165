package crossref

import (
	"time"

	"harvester/internal/transform"
)

// partialDate reads {"date-parts": [[year, month, day]]}, which may stop early. [[null]] is Crossref's missing date.
func partialDate(n transform.Node) (transform.PartialDate, bool) {
	list := n.Get("date-parts")
	for _, inner := range list.Elements() {
		if inner.IsArray() {
			list = inner
		}
		break
	}
	parts := make([]int64, 0, 4)
	for place, element := range list.Elements() {
		part, ok := element.Int()
		if !ok || place != len(parts)+1 || place == cap(parts) {
			parts = append(parts, 0) // no date has such a part, so the date ends here and is reported
			break
		}
		parts = append(parts, part)
	}
	date, whole := transform.NewPartialDate(parts...)
	if !whole {
		list.Unusable()
	}
	return date, date.Precision != ""
}

func dateColumns(name, path string) columns {
	return transform.PartialDateColumns(name, path, partialDate)
}

func yearOf(n transform.Node) (int64, bool) {
	date, ok := partialDate(n)
	return int64(date.First.Year()), ok
}

// instant reads a full date from the most exact of the three forms that Crossref gives side by side.
func instant(n transform.Node) (time.Time, bool) {
	if at, ok := n.Get("timestamp").UnixMilli(); ok {
		return at, true
	}
	if at, ok := transform.Parse(n.Get("date-time"), parseDateTime); ok {
		return at, true
	}
	date, ok := partialDate(n)
	return date.First, ok
}

func parseDateTime(text string) (time.Time, bool) {
	at, err := time.Parse(time.RFC3339, text)
	return at.UTC(), err == nil
}

func instantColumn(name, path string) transform.Column {
	return transform.Field(name, transform.TimeType, path, instant)
}
