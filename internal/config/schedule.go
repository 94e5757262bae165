package config

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/robfig/cron/v3"
)

// IsNever is true of the schedule under which nothing is harvested.
func IsNever(schedule string) bool { return strings.EqualFold(schedule, "never") }

// toSeven is a weekday of 7, or a range that ends there.
var toSeven = regexp.MustCompile(`^(?:([0-7])-)?7(?:/([1-7]))?$`)

// ParseSchedule reads a schedule as crontab does, where both 0 and 7 are Sunday.
func ParseSchedule(text string) (cron.Schedule, error) {
	fields := strings.Fields(text)
	if len(fields) == 1 && strings.Contains(text, "TZ=") { // the parser would panic
		return nil, errors.New("a time zone is no schedule")
	}
	if len(fields) >= 5 {
		weekdays := strings.Split(fields[len(fields)-1], ",")
		for i, days := range weekdays {
			weekdays[i] = withoutSeven(days)
		}
		fields[len(fields)-1] = strings.Join(weekdays, ",")
	}
	return cron.ParseStandard(strings.Join(fields, " "))
}

func withoutSeven(days string) string {
	match := toSeven.FindStringSubmatch(days)
	if match == nil {
		return days
	}
	first, _ := strconv.Atoi(cmp.Or(match[1], "7")) // the pattern has checked both
	step, _ := strconv.Atoi(cmp.Or(match[2], "1"))
	var listed []string
	for day := first; day <= 7; day += step {
		listed = append(listed, strconv.Itoa(day%7))
	}
	return strings.Join(listed, ",")
}
