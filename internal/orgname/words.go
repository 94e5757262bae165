// Package orgname compares the names of organisations, and finds them in affiliations as authors write them.
package orgname

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// MaxBytes is how much of a text is read. Some publishers put all the authors' affiliations into one.
const MaxBytes = 20_000

// word is in lower case and without accents.
type word struct {
	text string
	// opens is true at the start of the text, and after punctuation that parts one name from the next.
	opens bool
}

var tag = regexp.MustCompile(`</?[A-Za-z][^<>]*>`)

// spellings evens out the words that one name is written with. An empty one is dropped.
var spellings = map[string]string{"the": "", "univ": "university", "center": "centre", "saint": "st"}

func wordsOf(text string) (words []word) {
	text = text[:min(len(text), MaxBytes)]
	if strings.ContainsAny(text, "&<") {
		text = tag.ReplaceAllString(html.UnescapeString(html.UnescapeString(text)), " ")
		text = strings.ReplaceAll(text, "&", " and ")
	}
	var letters []byte
	opens := true
	end := func() {
		spelling, respelt := spellings[string(letters)]
		if !respelt {
			spelling = string(letters)
		}
		if spelling != "" {
			words, opens = append(words, word{spelling, opens}), false
		}
		letters = letters[:0]
	}
	for _, r := range norm.NFKD.String(text) {
		switch {
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			letters = utf8.AppendRune(letters, unicode.ToLower(r))
		case r == '\'' || r == '’' || r >= utf8.RuneSelf && unicode.In(r, unicode.Mn, unicode.Cf):
		default:
			end()
			opens = opens || strings.ContainsRune(",;:()[]/|", r)
		}
	}
	end()
	return words
}

// Key is the same for names that differ only in case, accents, punctuation and "the".
func Key(name string) string { return keyOf(wordsOf(name)) }

func keyOf(words []word) string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = w.text
	}
	return strings.Join(texts, " ")
}

// standsAt reports whether a name's words begin the text's. They may be parted by punctuation only where the name's are,
// so "Leeds, University of Bradford" does not hold "Leeds University".
func standsAt(name, text []word) bool {
	if len(text) < len(name) {
		return false
	}
	return slices.EqualFunc(name[1:], text[1:len(name)], func(n, t word) bool { return n.text == t.text && (n.opens || !t.opens) })
}
