package standin

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Where returns the items that pass, leaving the original alone.
func Where[T any](items []T, pass func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if pass(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Window is up to limit items from offset on.
func Window[T any](items []T, offset, limit int) []T {
	items = items[min(offset, len(items)):]
	return items[:min(limit, len(items))]
}

// NumericOrder makes a [Record.Order] that sorts as the number does.
func NumericOrder(n int64) string { return fmt.Sprintf("%020d", n) }

// Words splits text as a search engine would.
func Words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// Shared counts the wanted words that are present.
func Shared(wanted, present []string) int {
	return len(Where(wanted, func(word string) bool { return slices.Contains(present, word) }))
}

// CompareValues compares as numbers if both are, and otherwise as text.
func CompareValues(a, b string) int {
	m, errA := strconv.Atoi(a)
	n, errB := strconv.Atoi(b)
	if errA == nil && errB == nil {
		return cmp.Compare(m, n)
	}
	return strings.Compare(a, b)
}

// ParsePeriod reads a UTC time given to any precision, as the period from start up to but excluding end.
func ParsePeriod(text string) (start, end time.Time, ok bool) {
	const full = "2006-01-02T15:04:05"
	start, err := time.Parse(full[:min(len(text), len(full))], text)
	end, ok = map[int]time.Time{
		4: start.AddDate(1, 0, 0), 7: start.AddDate(0, 1, 0), 10: start.AddDate(0, 0, 1),
		13: start.Add(time.Hour), 16: start.Add(time.Minute), 19: start.Add(time.Second),
	}[len(text)]
	return start, end, ok && err == nil
}

// IntParam reads a whole-number parameter, and reports whether it is absent or within range.
func IntParam(query url.Values, name string, fallback, least, most int) (int, bool) {
	if !query.Has(name) {
		return fallback, true
	}
	n, err := strconv.Atoi(query.Get(name))
	return n, err == nil && n >= least && n <= most
}
