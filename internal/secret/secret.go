// Package secret keeps keys out of text that is shown or stored.
package secret

import (
	"bytes"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Mask stands in the place of a key.
const Mask = "[redacted]"

// A real key is long and mixed. Masking a placeholder such as "secret" wherever it occurs would damage harvested text.
var placeholder = regexp.MustCompile(`^(?:.{0,5}|[A-Za-z]{0,11})$`)

// Set is the keys to hide, in each spelling that a server might echo.
type Set []string

// NewSet makes a Set. Empty keys are left out.
func NewSet(keys ...string) Set {
	var set Set
	for _, key := range keys {
		if !placeholder.MatchString(key) {
			set = append(set, key, url.QueryEscape(key), url.PathEscape(key), strings.ReplaceAll(key, "/", `\/`))
		}
	}
	slices.Sort(set)
	slices.Reverse(set) // a key before any that it begins with
	return slices.Compact(set)
}

// Hide masks the keys in text.
func (s Set) Hide(text string) string { return string(s.HideBytes([]byte(text))) }

// HideBytes masks the keys in data, and copies it only if it holds one.
func (s Set) HideBytes(data []byte) []byte {
	for _, key := range s {
		if bytes.Contains(data, []byte(key)) {
			data = bytes.ReplaceAll(data, []byte(key), []byte(Mask))
		}
	}
	return data
}

// Writer masks the keys in each write to w.
func (s Set) Writer(w io.Writer) io.Writer { return writer{s, w} }

type writer struct {
	set Set
	out io.Writer
}

func (w writer) Write(data []byte) (int, error) {
	if _, err := w.out.Write(w.set.HideBytes(data)); err != nil {
		return 0, err
	}
	return len(data), nil
}

// WithoutPassword drops the password from a PostgreSQL URL or a string of key=value settings, and the other settings named.
func WithoutPassword(connection string, others ...string) string {
	names := []string{"password", "sslpassword"}
	for _, name := range others {
		names = append(names, regexp.QuoteMeta(name))
	}
	unwanted := regexp.MustCompile(`(?i)(^|\s+)(` + strings.Join(names, "|") + `)\s*=\s*('(\\.|[^'])*'|(\\.|\S)*)`)
	u, err := url.Parse(connection)
	if err != nil || u.Scheme == "" {
		return strings.TrimSpace(unwanted.ReplaceAllString(connection, ""))
	}
	if u.User != nil {
		u.User = url.User(u.User.Username())
	}
	settings := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), unwanted.MatchString)
	u.RawQuery = strings.Join(settings, "&")
	return u.String()
}
