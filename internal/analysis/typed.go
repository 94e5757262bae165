package analysis

import (
	"strings"
)

// longestReference is in letters and digits. GtR's longest have under 20.
const longestReference = 24

// gap is what stands between two letters or digits. Of several characters, the one that parts most counts.
type gap uint8

const (
	none  gap = iota
	space     // or a bracket or the like
	mark      // a dash, a full stop or an underscore
	slash
	stop // a comma or the like, or either end of the text; no reference goes across it
)

// typed is an award string as its letters and digits alone, with what stood between them.
type typed struct {
	text    string
	chars   string
	offsets []int // of each character in text
	gaps    []gap // before each character
}

func readTyped(text string) typed {
	t := typed{text: text, chars: compact(text)}
	t.offsets, t.gaps = make([]int, 0, len(t.chars)), make([]gap, 0, len(t.chars))
	before := stop
	for offset, r := range text {
		if !isLetter(r) && !isDigit(r) {
			before = max(before, gapOf(r))
			continue
		}
		t.offsets, t.gaps = append(t.offsets, offset), append(t.gaps, before)
		before = none
	}
	return t
}

func gapOf(r rune) gap {
	switch {
	case strings.ContainsRune(",;&", r):
		return stop
	case strings.ContainsRune(`/\⁄∕`, r):
		return slash
	case strings.ContainsRune("_.-‐‑‒–—−", r):
		return mark
	}
	return space
}

func (t typed) gapBefore(at int) gap {
	if at >= len(t.gaps) {
		return stop
	}
	return t.gaps[at]
}

// has looks at the gaps inside a run of characters.
func (t typed) has(kind gap, from, to int) bool {
	for _, g := range t.gaps[from+1 : to] {
		if g == kind {
			return true
		}
	}
	return false
}

func (t typed) between(from, to int) string { return t.text[t.offsets[from] : t.offsets[to-1]+1] }

// leadingWords are what a reference is run into.
var leadingWords = strings.Fields("GRANT GRANTS AWARD PROJECT NUMBER NO REF REFERENCE AND UKRI EPSRC BBSRC NERC ESRC AHRC STFC MRC")

// startsWord also holds after a digit, and after a word that often comes before a reference.
func (t typed) startsWord(at int) bool {
	if t.gaps[at] != none || isDigit(rune(t.chars[at-1])) {
		return true
	}
	for _, word := range leadingWords {
		if strings.HasSuffix(t.chars[:at], word) && t.gaps[at-len(word)] != none {
			return true
		}
	}
	return false
}

// canEnd holds at a gap, and where a word is run into a number.
func (t typed) canEnd(at int) bool {
	return t.gapBefore(at) != none || isDigit(rune(t.chars[at-1])) && isLetter(rune(t.chars[at]))
}

// lastEnd is the furthest that a reference can reach.
func (t typed) lastEnd(from int) int {
	to := from + 1
	for to < from+longestReference && t.gapBefore(to) != stop {
		to++
	}
	return to
}

// pastSuffix steps over a number of one or two digits, if one comes next.
func (t typed) pastSuffix(at int) int {
	if t.gapBefore(at) == stop {
		return at
	}
	to := at
	for to < len(t.chars) && isDigit(rune(t.chars[to])) && (to == at || t.gaps[to] == none) {
		to++
	}
	if to-at > 2 {
		return at
	}
	return to
}

// readings give the keys that a run of characters may stand for. The second is tried only if the first finds no grant.
var readings = []func(t typed, from, to int) []string{withDigitsRepaired, withLetterRepaired}

var asDigits = strings.NewReplacer("O", "0", "I", "1", "L", "1")

// withDigitsRepaired turns letters typed for digits back. It leaves a core's first character, which can really be I, L or O.
func withDigitsRepaired(t typed, from, to int) []string {
	key := t.chars[from:to]
	if len(key) <= 3 || !strings.ContainsAny(key[1:], "OIL") || !strings.ContainsAny(key, "0123456789") {
		return []string{key}
	}
	return []string{key, key[:3] + asDigits.Replace(key[3:]), key[:1] + asDigits.Replace(key[1:])}
}

// withLetterRepaired reads the 1 of EP/1033424/1 as I, and a 0 there as O.
func withLetterRepaired(t typed, from, to int) []string {
	key := t.chars[from:to]
	if len(key) <= 3 || key[2] != '0' && key[2] != '1' {
		return nil
	}
	hasSuffix := to-from > len("EPI033424")
	if t.gaps[from+2] != slash && !hasSuffix {
		return nil // too little shows that it is a council's
	}
	letter := "OI"[key[2]-'0']
	return []string{key[:2] + string(letter) + asDigits.Replace(key[3:])}
}

// compact keeps the capital letters and the digits.
func compact(text string) string {
	return strings.Map(func(r rune) rune {
		if isLetter(r) || isDigit(r) {
			return r
		}
		return -1
	}, text)
}

func isLetter(r rune) bool { return r >= 'A' && r <= 'Z' }

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func hasLetter(text string) bool { return strings.ContainsFunc(text, isLetter) }
