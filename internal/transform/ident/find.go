package ident

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxNesting is how many links may be wrapped round a DOI, as by a proxy inside a mail scanner.
	maxNesting = 3
	// maxWordSize leaves room for a link's escapes.
	maxWordSize = 4 * MaxDOILength
	// maxSpellings ends the shortening of a long path.
	maxSpellings = 8
)

var (
	endsInPrefix = regexp.MustCompile(`(?:^|\D)10\.\d{4,}/?$`)
	// nextItem is a separator that cannot belong to the DOI before it, as another DOI or a link follows.
	nextItem = regexp.MustCompile(`(?i)[,;]+((?:doi:)?10\.\d{4,}/|https?://)`)
	// wrapping ends a DOI in Markdown, HTML and quoted text.
	wrapping  = strings.NewReplacer("](", " ", "</", " </", `"`, " ", "“", " ", "”", " ", "|", " ")
	linkStart = regexp.MustCompile(`(?i)https?(?::|%3A)|www\.|[a-z]\.[a-z]{2,}/`)
	resolver  = regexp.MustCompile(`(?i)\bdoi[.-]org[^/]*/$`)
	labelWord = regexp.MustCompile(`(?i)^[\[(]?(?:doi)?[:,;\])]*$`)
	// likeDOI is what is left of a DOI that cannot be read: in any text, and in a word that stands alone.
	likeDOI = regexp.MustCompile(`(?i)\b10[.,] ?\d{4,}\S{0,2}[/\\]|\bdoi\.org\b|\bdoi:? ?\d|^\W*10[.,]\W?\d{3,}|^\S{0,4}\d{4,5}/[a-z]\S*\d\S*$`)
)

// Found is a DOI that was met in a text.
type Found struct {
	// DOI is the likeliest spelling.
	DOI string
	// Spellings is nil if the DOI stood there as it is. Otherwise it has all that may have been meant, in the order in which
	// to try them: as written first, as real DOIs hold all that mending takes off.
	Spellings []string
	// Written is the part of the text that it was read from.
	Written string
}

// FindDOIs finds the DOIs in what a person typed or pasted: a reference, a link, a cell with several. alone is true if
// the text has nothing else but labels and links.
func FindDOIs(text string) (found []Found, alone bool) {
	if !strings.Contains(text, "10.") {
		return nil, false
	}
	if one, ok := asItIs(text); ok {
		return []Found{one}, true
	}
	text = strings.TrimSpace(visible(text))
	words, closedUp := wordsOf(text)
	alone = true
	for i, word := range words {
		if i+1 < len(words) && strings.Contains(words[i+1], "10.") {
			word = strings.TrimRight(word, ",;") // which part a list
		}
		one, ok := inWord(word)
		if ok {
			found = append(found, one)
		}
		alone = alone && (ok || strings.Contains(word, "/") && linkStart.MatchString(word))
	}
	if len(found) == 1 && found[0].Written == words[0] && len(words) <= 3 && (len(words) > 1 || closedUp) {
		found[0].mayRunOn(text)
	}
	return found, alone && found != nil
}

// LooksLikeDOI reports whether a text in which none was found may have been meant to hold one.
func LooksLikeDOI(text string) bool { return likeDOI.MatchString(strings.TrimSpace(text)) }

// asItIs is a short cut for nearly every DOI that is met: a plain one, bare or behind the usual label or address.
func asItIs(text string) (Found, bool) {
	doi := strings.TrimPrefix(strings.TrimPrefix(text, "https://doi.org/"), "doi:")
	if !isPlain(doi) || !isDOI(doi) {
		return Found{}, false
	}
	return Found{DOI: strings.ToLower(doi), Written: text}, true
}

// wordsOf cuts a text wherever a DOI must end, and drops labels. closedUp is true if it has taken a space out of one.
func wordsOf(text string) (words []string, closedUp bool) {
	for word := range strings.FieldsSeq(wrapping.Replace(text)) {
		last := len(words) - 1
		switch {
		case last >= 0 && breaksAtSlash(words[last], word):
			words[last], closedUp = words[last]+word, true
		case len(word) <= len("(doi):") && labelWord.MatchString(word):
		case strings.ContainsAny(word[:len(word)-1], ",;"):
			words = append(words, strings.Fields(nextItem.ReplaceAllString(word, " $1"))...)
		default:
			words = append(words, word)
		}
	}
	return words, closedUp
}

// breaksAtSlash is true if a DOI's prefix ends one word, and its suffix begins the next.
func breaksAtSlash(word, next string) bool {
	if strings.HasSuffix(word, "/") == strings.HasPrefix(next, "/") || len(word) > MaxDOILength {
		return false
	}
	_, nextIsDOI := FromDOI(next)
	return !nextIsDOI && endsInPrefix.MatchString(word)
}

func visible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
}

func inWord(word string) (Found, bool) {
	if len(word) > maxWordSize || !strings.Contains(word, "10.") {
		return Found{}, false
	}
	if found, ok := asItIs(word); ok {
		return found, true
	}
	rest, ok := FromDOI(word)
	if linkStart.MatchString(strings.TrimSuffix(word, rest)) {
		return inLink(word)
	}
	if !ok {
		rest = word // a prefix of three digits is taken only from a word that is nothing else
	}
	return spell(word, rest)
}

// spell reads a text that begins with a DOI.
func spell(written, text string) (Found, bool) {
	found := Found{Written: written}
	asWritten, ok := DOI(text)
	spellings := MendedDOIs(text)
	if ok {
		spellings = append([]string{asWritten}, spellings...)
	}
	if len(spellings) == 0 {
		return found, false
	}
	found.DOI = spellings[0]
	if likeliest, ok := DOI(trimPunctuation(plainCharacters(text))); ok && !strings.HasSuffix(text, "#") {
		found.DOI = likeliest
	}
	if !ok || len(spellings) > 1 {
		found.add(spellings...)
	}
	return found, true
}

// add puts spellings after those that there are, and then the likeliest. So with none, it only marks the DOI as mended.
func (f *Found) add(spellings ...string) {
	for _, spelling := range append(spellings, f.DOI) {
		if !slices.Contains(f.Spellings, spelling) {
			f.Spellings = append(f.Spellings, spelling)
		}
	}
}

// mayRunOn allows for a space that has slipped into the DOI with which a short text begins.
func (f *Found) mayRunOn(text string) {
	own := f.Spellings
	f.Written, f.Spellings = text, nil
	if joined := MendedDOIs(text); len(joined) > 0 {
		f.Spellings = joined[:1:1]
	}
	f.add(own...)
}

// inLink reads a DOI from a link's path or else, as a proxy or a search has it, from a parameter.
func inLink(written string) (Found, bool) {
	link := written
	for range maxNesting {
		end := strings.IndexAny(link+"#", "?#")
		path, tail := unescape(link[:end]), link[end:]
		if rest, ok := FromDOI(path); ok {
			return inPath(written, rest, tail, resolver.MatchString(strings.TrimSuffix(path, rest)))
		}
		link = parameterWithDOI(tail)
	}
	return Found{}, false
}

func parameterWithDOI(query string) string {
	for parameter := range strings.SplitSeq(query, "&") {
		_, value, _ := strings.Cut(parameter, "=")
		value = unescape(value)
		if _, ok := FromDOI(unescape(value)); ok {
			return value
		}
	}
	return ""
}

// inPath reads a DOI that runs to the end of a path, which the query or fragment in tail follows.
func inPath(written, text, tail string, onResolver bool) (Found, bool) {
	found, ok := spell(written, text)
	if !ok {
		return found, false
	}
	if tail != "" {
		found.add()
	}
	if whole, ok := DOI(text + tail); ok && tail != "" && !strings.Contains(tail, "=") {
		found.add(whole) // a DOI's own ? or #, which nobody has escaped
	}
	if onResolver {
		return found, true
	}
	// Some publishers put a page's number or name after the DOI.
	for shorter := found.DOI; strings.Count(shorter, "/") > 1; {
		shorter = shorter[:strings.LastIndexByte(shorter, '/')]
		if doi, ok := DOI(shorter); ok && len(found.Spellings) < maxSpellings {
			found.add()
			found.add(doi)
		}
	}
	return found, true
}
