package gtr

import (
	"html"
	"regexp"
	"strings"
	"unicode/utf8"

	"harvester/internal/transform/ident"
)

// escape matches an ampersand, escaped any number of times, and the rest of the entity that it may begin.
var escape = regexp.MustCompile(`&(?:amp;|#38;)*([A-Za-z][A-Za-z0-9]{1,31};|#[0-9]{1,7};|#[xX][0-9A-Fa-f]{1,6};)?`)

// decodeText decodes complete HTML entities. html.UnescapeString alone would also take the "&copy" of "?a=1&copy=2".
func decodeText(text string) string {
	return decodeEntities(text, func(decoded string) bool {
		return utf8.RuneCountInString(decoded) <= 2 // anything longer matched only the start of the name
	})
}

// decodeAddress undoes the escaping of markup in a URL or a DOI, where other entities can only be coincidence.
func decodeAddress(text string) string {
	return decodeEntities(text, func(decoded string) bool { return decoded == "<" || decoded == ">" || decoded == `"` })
}

func decodeEntities(text string, accept func(decoded string) bool) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return escape.ReplaceAllStringFunc(text, func(match string) string {
		entity := "&" + escape.FindStringSubmatch(match)[1]
		if decoded := html.UnescapeString(entity); accept(decoded) {
			return decoded
		}
		return entity
	})
}

// spellDOI finds the DOI in what a researcher typed. A question mark stands for a lost character, so no DOI is guessed.
func spellDOI(text string) (string, bool) {
	if strings.Contains(text, "?") {
		return "", false
	}
	text = decodeAddress(text)
	if doi, ok := ident.TypedDOI(text); ok {
		return doi, true
	}
	rest, _ := ident.FromDOI(text)
	return ident.TypedDOI(rest)
}

func spellReference(text string) string { return strings.ToUpper(strings.TrimSpace(text)) }
