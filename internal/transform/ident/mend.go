package ident

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	doiStart   = regexp.MustCompile(`\b10\.\d{4,}\s*(?:/|%2[fF])`)
	dashes     = regexp.MustCompile(`[\p{Pd}\x{2212}]`)
	linkTail   = regexp.MustCompile(`(?:#|[?&;][\w.-]+=).*`)
	pageSuffix = regexp.MustCompile(`(?i)(?:[/.](?:full|full-text|fulltext|abstract|abs|e?pdf|html?|meta|short|long))+$`)
)

// MendedDOIs lists what a person may have meant by a DOI that is not registered as they typed it, the least changed first.
// Each is a guess, as real DOIs hold all that it takes off: use one only if it proves to be registered.
func MendedDOIs(typed string) []string {
	start := doiStart.FindStringIndex(typed)
	if start == nil {
		return nil
	}
	asWritten, _ := TypedDOI(typed)
	var mended []string
	keep := func(text string) {
		doi, ok := TypedDOI(text)
		if ok && doi != asWritten && !slices.Contains(mended, doi) {
			mended = append(mended, doi)
		}
	}
	words := strings.Fields(typed[start[0]:])
	// A space is a slip inside the DOI, or else its end.
	for _, text := range []string{strings.Join(words, ""), words[0]} {
		keep(text)
		for _, mend := range []func(string) string{unescape, plainDashes, cutLinkTail, trimStop, trimPunctuation, cutPageSuffix} {
			text = mend(text)
			keep(text)
		}
	}
	return mended
}

func unescape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}

func plainDashes(text string) string { return dashes.ReplaceAllString(text, "-") }

func cutLinkTail(text string) string { return linkTail.ReplaceAllString(text, "") }

func cutPageSuffix(text string) string { return pageSuffix.ReplaceAllString(text, "") }

func trimStop(text string) string { return strings.TrimSuffix(text, ".") }

// trimPunctuation keeps a closing bracket that the DOI itself opens.
func trimPunctuation(text string) string {
	const punctuation = `.,;:/"'”’`
	text = strings.TrimRight(text, punctuation)
	for _, pair := range []string{"()", "[]", "<>", "{}"} {
		if strings.Count(text, pair[1:]) > strings.Count(text, pair[:1]) {
			text = strings.TrimRight(strings.TrimSuffix(text, pair[1:]), punctuation)
		}
	}
	return text
}
