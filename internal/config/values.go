package config

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Filters is a list of presets and Crossref filter strings.
type Filters []string

// UnmarshalText reads filters from one line. Commas part presets but join the terms of a filter, so two filter strings
// are parted by a semicolon.
func (f *Filters) UnmarshalText(text []byte) error {
	*f = nil
	for group := range strings.SplitSeq(string(text), ";") {
		joining := false
		for _, term := range splitList(group) {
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

// Instant is a date or a time, in UTC unless it names a zone. It is zero when not set.
type Instant struct{ time.Time }

// UnmarshalText reads 2026-03-17, 2026-03-17T09:30:00Z, or a month or year.
func (i *Instant) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01", "2006"} {
		if t, err := time.Parse(layout, string(text)); err == nil {
			i.Time = t.UTC()
			return nil
		}
	}
	return fmt.Errorf("%q is not a date: write it as 2026-03-17", text)
}

func splitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

var inDays = regexp.MustCompile(`^(\d{1,5})d$`)

func parseDuration(text string) (time.Duration, error) {
	text = strings.ToLower(text)
	if days := inDays.FindStringSubmatch(text); days != nil {
		n, _ := strconv.Atoi(days[1])
		return time.Duration(n) * 24 * time.Hour, nil
	}
	duration, err := time.ParseDuration(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration: give a unit, as in 90s, 15m, 12h or 30d", text)
	}
	return duration, nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("write true or false")
}
