package config

import (
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

// MaxConcurrency is the highest `concurrency` of a source.
const MaxConcurrency = 64

// rule checks the settings of one type. check returns what is wrong, or "".
type rule struct {
	of    reflect.Type
	check func(value any) string
}

func ruleOf[T any](check func(T) string) rule {
	return rule{reflect.TypeFor[T](), func(value any) string { return check(value.(T)) }}
}

// rules is what a field's check tag may name. Lists of names, such as entities, are checked by the source that knows them.
var rules = map[string]rule{
	"concurrency":   ruleOf(between(1, MaxConcurrency)),
	"database_url":  ruleOf(checkDatabaseURL),
	"email":         ruleOf(checkEmail),
	"host_and_port": ruleOf(checkHostAndPort),
	"key":           ruleOf(checkKey),
	"not_negative":  ruleOf(func(d time.Duration) string { return problemIf(d < 0, "must not be negative") }),
	"past":          ruleOf(func(i Instant) string { return problemIf(i.After(time.Now()), "is in the future") }),
	"positive":      ruleOf(func(d time.Duration) string { return problemIf(d <= 0, "must be above zero") }),
	"rate":          ruleOf(between(0.001, 1e6)),
	"records":       ruleOf(between(0, 10_000_000)),
	"requests":      ruleOf(between(0, 100_000_000)),
	"schedule":      ruleOf(checkSchedule),
	"service_url":   ruleOf(checkServiceURL),
	"share":         ruleOf(between(0.0, 1.0)),
	"url":           ruleOf(checkURL),
}

// Checker is a setting's type that has a rule of its own.
type Checker interface {
	// Problem says what is wrong, as in "must be a or b", or is empty. It must not quote the value.
	Problem() string
}

func ruleFor(field reflect.StructField) (rule, error) {
	name := field.Tag.Get("check")
	switch {
	case name == "" && field.Type.Implements(reflect.TypeFor[Checker]()):
		return ruleOf(Checker.Problem), nil
	case name != "" && rules[name].of != field.Type:
		return rule{}, fmt.Errorf("no check called %q takes a %s", name, field.Type)
	}
	return rules[name], nil
}

// Validate reports every setting that is wrong. It never quotes one, as a key may have been put in the wrong place. A
// setting at its default is not checked, so a default can stand for "not set".
func (c *Config) Validate() error {
	var problems []error
	for _, key := range c.Keys() {
		setting := c.settings[key]
		if setting.rule.check == nil || reflect.DeepEqual(setting.Interface(), setting.byDefault) {
			continue
		}
		problem := setting.rule.check(setting.Interface())
		if problem != "" {
			problems = append(problems, fmt.Errorf("%s (%s) %s", key, envName(key), problem))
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

func between[T int | float64](low, high T) func(T) string {
	return func(value T) string {
		inRange := value >= low && value <= high // false for NaN too
		return problemIf(!inRange, fmt.Sprintf("must be between %v and %v", low, high))
	}
}

func checkDatabaseURL(address string) string {
	_, err := pgxpool.ParseConfig(address)
	return problemIf(err != nil, "must look like postgres://user:password@host:5432/database, with odd characters percent-encoded")
}

func checkHostAndPort(address string) string {
	_, _, err := net.SplitHostPort(address)
	return problemIf(err != nil, "must be a host and port, such as 127.0.0.1:8080")
}

func checkURL(address string) string {
	u, err := url.Parse(address)
	return problemIf(err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https",
		"must be an address that begins with https:// or http://")
}

func checkServiceURL(address string) string {
	problem := checkURL(address)
	if problem != "" {
		return problem
	}
	u, _ := url.Parse(address)
	return problemIf(u.User != nil || strings.ContainsAny(address, "?#"),
		"must be a plain address, with no query or password: keys have settings of their own")
}

func checkKey(key string) string {
	return problemIf(strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' }),
		"holds a line break or another character that a header cannot carry: paste it again")
}

func checkEmail(text string) string {
	address, err := mail.ParseAddress(text)
	return problemIf(err != nil || address.Address != text, "must be a bare e-mail address, such as library@example.org")
}

func checkSchedule(text string) string {
	const form = `must be never, or five cron fields, such as "0 2 * * *" or "CRON_TZ=Europe/London 0 2 * * *"`
	if IsNever(text) {
		return ""
	}
	schedule, err := ParseSchedule(text)
	if err != nil {
		return form + ": " + err.Error()
	}
	return problemIf(schedule.Next(time.Now()).IsZero(), "names a day that never comes")
}
