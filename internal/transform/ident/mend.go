package ident

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

var (
	doiStart   = regexp.MustCompile(`(?:^|\D)(10\.\d{4,}(?:\.\d+)*\s*(?:/|%2[fF]))`)
	linkTail   = regexp.MustCompile(`(?:#|[?&;][\w.-]+=).*`)
	pageSuffix = regexp.MustCompile(`(?i)(?:[/.+](?:full|full-text|fulltext|abstract|abs|e?pdf|e?pub|xml|html?|meta|short|long))+$`)
	// preprintVersion is how bioRxiv and medRxiv number the pages of one DOI.
	preprintVersion = regexp.MustCompile(`^(10\.(?:1101|64898)/[\d.]+)v\d+$`)
	markup          = strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&", `\_`, "_")
)

// mends are applied one after another, and each result is a spelling to try.
var mends = []func(string) string{
	unescape, markup.Replace, plainCharacters, cutLinkTail, trimStop, trimPunctuation, cutPageSuffix, cutPreprintVersion, cutNextItem,
}

// FromDOI returns text from where its first DOI begins, if it has one.
func FromDOI(text string) (rest string, found bool) {
	if !strings.Contains(text, "10.") {
		return "", false
	}
	at := doiStart.FindStringSubmatchIndex(text)
	if at == nil {
		return "", false
	}
	return text[at[2]:], true
}

// MendedDOIs lists what a person may have meant by a DOI that is not registered as they typed it, the least changed first.
// Each is a guess, as real DOIs hold all that it takes off: use one only if it proves to be registered.
func MendedDOIs(typed string) []string {
	if isPlain(typed) {
		return nil
	}
	rest, found := FromDOI(typed)
	if !found {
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
	words := strings.Fields(rest)
	// A space is a slip inside the DOI, or else its end.
	for _, text := range slices.Compact([]string{strings.Join(words, ""), words[0]}) {
		keep(text)
		for _, mend := range mends {
			if changed := mend(text); changed != text {
				text = changed
				keep(text)
			}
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

// isPlain is true of a bare DOI in which no mend would find anything, as of nearly all.
func isPlain(text string) bool {
	isDigit := func(r rune) bool { return '0' <= r && r <= '9' }
	odd := strings.ContainsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || !isDigit(r) && !unicode.IsLetter(r) && !strings.ContainsRune("./-_", r)
	})
	return !odd && strings.HasPrefix(text, "10.") && isDigit(rune(text[len(text)-1])) && !strings.HasSuffix(strings.TrimRightFunc(text, isDigit), "v")
}

// plainCharacters undoes typesetting: dashes, ligatures and full-width forms.
func plainCharacters(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '−' || r > unicode.MaxASCII && unicode.Is(unicode.Pd, r) {
			return '-'
		}
		return r
	}, norm.NFKC.String(text))
}

func cutPreprintVersion(text string) string { return preprintVersion.ReplaceAllString(text, "$1") }

// cutNextItem drops what follows a comma or a semicolon. A DOI with angle brackets has those of its own.
func cutNextItem(text string) string {
	end := strings.IndexAny(text, ",;")
	if end < 0 || strings.Contains(text, "<") {
		return text
	}
	return trimPunctuation(text[:end])
}

func cutLinkTail(text string) string { return linkTail.ReplaceAllString(text, "") }

func cutPageSuffix(text string) string { return pageSuffix.ReplaceAllString(text, "") }

func trimStop(text string) string { return strings.TrimSuffix(text, ".") }

// trimPunctuation keeps a closing bracket that the DOI itself opens.
func trimPunctuation(text string) string {
	const punctuation = `.,;:/"'”’»*?!。`
	text = strings.TrimRight(text, punctuation)
	for _, pair := range []string{"()", "[]", "<>", "{}"} {
		if strings.Count(text, pair[1:]) > strings.Count(text, pair[:1]) {
			text = strings.TrimRight(strings.TrimSuffix(text, pair[1:]), punctuation)
		}
	}
	return text
}
