// Package ident gives each kind of identifier its one stored spelling. Every function reports false for text that is
// not such an identifier, and returns its own result unchanged when given it again.
package ident

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxDOILength is in bytes. The longest registered DOIs have under 300.
const MaxDOILength = 1000

var (
	doiLabel = regexp.MustCompile(`(?i)^(?:info:doi/|urn:doi:|doi[:\s])\s*`)
	doiURL   = regexp.MustCompile(`(?i)^(?:https?://)?(?:dx\.|www\.)?doi\.org/`)
	issn     = regexp.MustCompile(`^(\d{4})[-\x{2010}-\x{2015} ]?(\d{3}[\dX])$`)
	orcid    = regexp.MustCompile(`^(?:(?:HTTPS?://)?(?:WWW\.)?ORCID\.ORG/|ORCID:)?(\d{4})-?(\d{4})-?(\d{4})-?(\d{3}[\dX])/?$`)
	ror      = regexp.MustCompile(`^(?:(?:https?://)?(?:www\.)?ror\.org/|ror:)?(0[a-z0-9]{6}\d\d)/?$`)
)

// DOI returns the bare, lower-case form of a DOI written bare, with "doi:" or as a doi.org URL.
func DOI(text string) (string, bool) {
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "10.") {
		text = text[len(doiLabel.FindString(text)):]
		if resolver := doiURL.FindString(text); resolver != "" {
			text = text[len(resolver):]
			// Only a URL is percent-encoded: a bare DOI may hold a literal "%".
			if decoded, err := url.PathUnescape(text); err == nil {
				text = decoded
			}
		}
	}
	if !utf8.ValidString(text) {
		return "", false
	}
	if text = strings.ToLower(text); !isDOI(text) {
		return "", false
	}
	return text, true
}

// isDOI avoids a regular expression because an import calls it for every reference.
func isDOI(text string) bool {
	prefix, suffix, _ := strings.Cut(text, "/")
	registrant, ok := strings.CutPrefix(prefix, "10.")
	if !ok || len(registrant) < 3 || suffix == "" || len(text) > MaxDOILength {
		return false
	}
	for _, r := range registrant {
		if r != '.' && (r < '0' || r > '9') {
			return false
		}
	}
	for _, r := range suffix {
		if r <= ' ' || r >= 0x7f && (unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Cf, r)) {
			return false
		}
	}
	return true
}

// TypedDOI is DOI for text that a person typed or pasted: it also drops invisible characters, enclosing quotes or
// brackets, and the tracking parameters of a copied link.
func TypedDOI(text string) (string, bool) {
	text = strings.TrimSpace(visible(text))
	for _, pair := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"<", ">"}} {
		if inner, ok := strings.CutPrefix(text, pair[0]); ok {
			text = strings.TrimSuffix(inner, pair[1])
		}
	}
	if link, query, _ := strings.Cut(text, "?"); doiURL.MatchString(link) && strings.Contains(query, "=") {
		text = link
	}
	return DOI(text)
}

// ISSN returns the form 1234-567X. It does not test the check digit, as the sources hold and join on wrong ones.
func ISSN(text string) (string, bool) {
	return joinGroups(issn, strings.ToUpper(text))
}

// ORCID returns the form 0000-0002-1825-0097.
func ORCID(text string) (string, bool) {
	return joinGroups(orcid, strings.ToUpper(text))
}

// ROR returns the nine characters of a ROR id, without the address before them.
func ROR(text string) (string, bool) {
	return joinGroups(ror, strings.ToLower(text))
}

func joinGroups(pattern *regexp.Regexp, text string) (string, bool) {
	groups := pattern.FindStringSubmatch(strings.TrimSpace(text))
	if groups == nil {
		return "", false
	}
	return strings.Join(groups[1:], "-"), true
}
