package render

import "time"

// zonedLayouts are PostgreSQL's spellings of a timestamptz, and RFC 3339.
var zonedLayouts = []string{time.DateTime + "Z07", time.DateTime + "Z07:00", time.RFC3339}

func parseTime(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// rfc3339 respells a timestamp as JSON's readers expect. One without a zone is given none.
func rfc3339(text string) string {
	if t, ok := parseTime(text, zonedLayouts...); ok {
		return t.Format(time.RFC3339Nano)
	}
	if t, ok := parseTime(text, time.DateTime); ok {
		return t.Format("2006-01-02T15:04:05.999999999")
	}
	return text
}
