package idlist

import (
	"regexp"
	"strings"
)

// Exports seldom keep to BibTeX's grammar: keys and field names have spaces, and an abstract's braces do not pair. So an
// entry is not parsed, but searched for the few fields that are wanted.
var (
	bibtexEntry = regexp.MustCompile(`(?:^|[\s},])@([A-Za-z]+)\s*[{(]`)
	bibtexField = regexp.MustCompile(`(?im)(?:^|,)\s*(doi|url|ee|howpublished|eprint)\s*=\s*`)
	latex       = strings.NewReplacer(`\textunderscore `, "_", `\textunderscore`, "_", `\textless `, "<", `\textless`, "<",
		`\textgreater `, ">", `\textgreater`, ">", `$<$`, "<", `$>$`, ">", `\url`, "", `\_`, "_", `\%`, "%", `\#`, "#", `\&`, "&", "{", "", "}", "")
)

var bibtexFormat = &exportFormat{
	name: "BibTeX", recognises: regexp.MustCompile(`(?m)^\s*@[A-Za-z]+\s*[{(]`).MatchString,
	own: []string{"doi"}, links: []string{"url", "ee", "howpublished", "eprint"}, records: bibtexRecords,
}

func bibtexRecords(text string, visit func(record)) error {
	lines, entries := lineCounter{text: text}, bibtexEntry.FindAllStringSubmatchIndex(text, -1)
	for i, at := range entries {
		switch strings.ToLower(text[at[2]:at[3]]) {
		case "comment", "string", "preamble":
			continue
		}
		body := text[at[1]:]
		if i+1 < len(entries) {
			body = text[at[1]:entries[i+1][2]]
		}
		r := record{line: lines.at(at[2])}
		for _, f := range bibtexField.FindAllStringSubmatchIndex(body, maxFields) {
			r.add(body[f[2]:f[3]], latex.Replace(bibtexValue(body[f[1]:min(len(body), f[1]+longestField)])))
		}
		visit(r)
	}
	return nil
}

// bibtexValue returns the value with which text begins: in braces, in quotes, or bare.
func bibtexValue(text string) string {
	if quoted, ok := strings.CutPrefix(text, `"`); ok {
		value, _, _ := strings.Cut(quoted, `"`)
		return value
	}
	depth := 0
	for i, r := range text {
		switch {
		case r == '{':
			depth++
		case r == '}' && depth > 0:
			depth--
		case depth == 0 && strings.ContainsRune(",}\n", r):
			return text[:i]
		}
	}
	return text
}
