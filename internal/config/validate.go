package config

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/mail"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/robfig/cron/v3"
)

// MaxConcurrency is the highest `concurrency` of a source.
const MaxConcurrency = 64

// rules maps a key, or else its last part, to its check, which returns what is wrong or "". Lists of names, such as entities
// and filters, are checked by the source that knows them.
var rules = map[string]func(value any) string{
	"database_url": checkDatabaseURL,
	"base_url":     checkServiceURL, "index_url": checkServiceURL, "meta_url": checkServiceURL, "url": checkServiceURL,
	"heartbeat_url": checkOptionalURL, "webhook_url": checkOptionalURL,
	"token": checkKey, "api_key": checkKey,
	"first_wait": checkPositive, "give_up_after": checkPositive, "stall_timeout": checkPositive,
	"retention": checkPositive, "keep_for": checkPositive,
	"settle": checkNotNegative, "history_retention": checkNotNegative, "refresh_after": checkNotNegative,
	"max_requests": between(0, 100_000_000), "max_refresh": between(0, 10_000_000),
	"concurrency": between(1, MaxConcurrency),
	"rate":        checkRate,
	"crossref.rate": func(v any) string {
		if v == 0.0 {
			return "" // not set
		}
		return checkRate(v)
	},
	"max_delete_share": between(0.0, 1.0),
	"schedule":         checkSchedule,
	"contact_email":    checkEmail,
	"listen": func(v any) string {
		_, _, err := net.SplitHostPort(v.(string))
		return problemIf(err != nil, "must be a host and port, such as 127.0.0.1:8080")
	},
	"key_in": func(v any) string {
		return problemIf(!strings.EqualFold(v.(string), "header") && !strings.EqualFold(v.(string), "query"),
			"must be header (today's API) or query (the legacy one)")
	},
	"from": func(v any) string { return problemIf(v.(Instant).After(time.Now()), "is in the future") },
}

// Validate reports every setting that is wrong. It never quotes one, as a key may have been put in the wrong place.
func (c *Config) Validate() error {
	var problems []error
	all := c.settings()
	for _, key := range slices.Sorted(maps.Keys(all)) {
		check := rules[key]
		if check == nil {
			check = rules[key[strings.LastIndex(key, ".")+1:]]
		}
		if check != nil {
			if problem := check(all[key].Interface()); problem != "" {
				problems = append(problems, fmt.Errorf("%s (%s) %s", key, envName(key), problem))
			}
		}
	}
	return errors.Join(problems...)
}

// Choose matches the names that a setting or flag lists, in any letter case, to the known ones, and drops repeats.
func Choose(setting string, names, known []string) ([]string, error) {
	var chosen []string
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%s: unknown name %q; the nearest is %s, out of %s",
				setting, name, Nearest(name, known), strings.Join(known, ", "))
		}
		if !slices.Contains(chosen, name) {
			chosen = append(chosen, name)
		}
	}
	return chosen, nil
}

func problemIf(wrong bool, problem string) string {
	if wrong {
		return problem
	}
	return ""
}

func between[T int | float64](low, high T) func(any) string {
	return func(v any) string {
		inRange := v.(T) >= low && v.(T) <= high // false for NaN too
		return problemIf(!inRange, fmt.Sprintf("must be between %v and %v", low, high))
	}
}

var checkRate = between(0.001, 1e6)

func checkPositive(v any) string { return problemIf(v.(time.Duration) <= 0, "must be above zero") }

func checkNotNegative(v any) string { return problemIf(v.(time.Duration) < 0, "must not be negative") }

func checkDatabaseURL(v any) string {
	if v == "" {
		return ""
	}
	_, err := pgxpool.ParseConfig(v.(string))
	return problemIf(err != nil, "must look like postgres://user:password@host:5432/database, with odd characters percent-encoded")
}

func checkOptionalURL(v any) string {
	u, err := url.Parse(v.(string))
	return problemIf(v != "" && (err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https"),
		"must be an address that begins with https:// or http://")
}

func checkServiceURL(v any) string {
	if problem := checkOptionalURL(v); problem != "" {
		return problem
	}
	u, _ := url.Parse(v.(string))
	return problemIf(v == "" || u.User != nil || strings.ContainsAny(v.(string), "?#"),
		"must be a plain address, with no query or password: keys have settings of their own")
}

func checkKey(v any) string {
	return problemIf(strings.ContainsFunc(v.(string), func(r rune) bool { return r < ' ' || r > '~' }),
		"holds a line break or another character that a header cannot carry: paste it again")
}

func checkEmail(v any) string {
	address, err := mail.ParseAddress(v.(string))
	return problemIf(v != "" && (err != nil || address.Address != v), "must be a bare e-mail address, such as library@example.org")
}

func checkSchedule(v any) string {
	text := v.(string)
	if text == "" {
		return ""
	}
	const form = `must be five cron fields, such as "0 2 * * *" or "CRON_TZ=Europe/London 0 2 * * *"`
	if strings.Contains(text, "TZ=") && !strings.Contains(text, " ") { // the parser would panic
		return form
	}
	schedule, err := cron.ParseStandard(text)
	if err != nil {
		return form + ": " + err.Error()
	}
	return problemIf(schedule.Next(time.Now()).IsZero(), "names a day that never comes")
}
