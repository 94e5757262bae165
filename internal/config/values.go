package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Instant is a date or a time, in UTC unless it names a zone. It is zero when not set.
type Instant struct{ time.Time }

// instantLayouts has none that puts a day and a month in figures first, as their order could not be told.
var instantLayouts = []string{
	time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01", "2006", "2006/1/2", "2 Jan 2006", "2 January 2006",
}

// UnmarshalText reads 2026-03-17, 2026-03-17T09:30:00Z, or a month or year.
func (i *Instant) UnmarshalText(text []byte) error {
	for _, layout := range instantLayouts {
		t, err := time.Parse(layout, string(text))
		if err == nil {
			i.Time = t.UTC()
			return nil
		}
	}
	return fmt.Errorf("%q is not a date: write it as 2026-03-17", text)
}

// SplitList reads items that are parted by commas, and drops blank ones.
func SplitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

var (
	inDays    = regexp.MustCompile(`^(\d{1,4}(?:\.\d+)?|\d{5})(d|days?|w|weeks?)(\d.*)?$`)
	unitWords = strings.NewReplacer(" ", "", "hours", "h", "hour", "h", "minutes", "m", "minute", "m", "mins", "m", "min", "m", "seconds", "s", "second", "s")
)

// ParseDuration is [time.ParseDuration] with days and weeks, and with units in words.
func ParseDuration(text string) (time.Duration, error) {
	rest := unitWords.Replace(strings.ToLower(text))
	var whole time.Duration
	if days := inDays.FindStringSubmatch(rest); days != nil {
		n, _ := strconv.ParseFloat(days[1], 64) // the pattern has checked it
		if days[2][0] == 'w' {
			n *= 7
		}
		whole, rest = time.Duration(min(n, 99_999)*float64(Day)), cmp.Or(days[3], "0")
	}
	duration, err := time.ParseDuration(rest)
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration: give a unit, as in 90s, 15m, 12h or 30d", text)
	}
	return whole + duration, nil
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

// Day is for defaults, which a user writes as 30d.
const Day = 24 * time.Hour
