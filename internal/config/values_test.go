package config

import (
	"strings"
	"testing"
	"time"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"1d": Day, "1D12h": 36 * time.Hour, "1.5d": 36 * time.Hour, "2w": 14 * Day, "30 days": 30 * Day, "90 min": 90 * time.Minute, "1h30m": 90 * time.Minute, "0": 0,
	} {
		if got, err := ParseDuration(text); err != nil || got != want {
			t.Errorf("%s gave %s, %v", text, got, err)
		}
	}
	for _, text := range []string{"5", "d", "1 month", "1d5"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%s gave %s", text, got)
		}
	}
}

func TestSevenIsSundayToo(t *testing.T) {
	for weekdays, want := range map[string]string{"7": "Sun Sun Sun", "5-7": "Fri Sat Sun", "1,7": "Mon Sun Mon", "3-7/2": "Wed Fri Sun", "0-7": "Mon Tue Wed"} {
		schedule, err := ParseSchedule("CRON_TZ=UTC 7 7 * * " + weekdays)
		if err != nil {
			t.Fatalf("%s: %v", weekdays, err)
		}
		var days []string
		for at := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC); len(days) < 3; { // a Monday
			at = schedule.Next(at)
			days = append(days, at.Format("Mon"))
		}
		if strings.Join(days, " ") != want {
			t.Errorf("%s falls on %s", weekdays, days)
		}
	}
}

func TestUnpasteLeavesWhatWasMeant(t *testing.T) {
	for pasted, want := range map[string]string{
		"a:\u00a0b\u200b\n\u2003c: d": "a: b\n c: d",
		"a: /my\u00a0folder":          "a: /my\u00a0folder",
		"a: “it's” # “note”":          "a: 'it''s' # “note”",
		"a: [“b,c”, ‘d’]":             "a: ['b,c', 'd']",
		`a: "the “best” one"`:         `a: "the “best” one"`,
	} {
		if got := unpaste(pasted); got != want {
			t.Errorf("%q became %q", pasted, got)
		}
	}
}
