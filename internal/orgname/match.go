package orgname

import (
	"slices"
	"strings"
)

// Kind says whose a name is.
type Kind string

// The kinds. analysis.our_names stores them.
const (
	Own     Kind = "own"
	SubUnit Kind = "sub-unit"
	// Other is another organisation's name that holds one of ours, as New York University holds York University.
	Other Kind = "other"
)

// Name is one to look for.
type Name struct {
	Text string
	Kind Kind
}

// Matcher finds our names.
type Matcher struct {
	byFirstWord map[string][]entry
	byKey       map[string]Name
}

type entry struct {
	Name
	words []word
}

// NewMatcher makes one.
func NewMatcher(names []Name) Matcher {
	m := Matcher{map[string][]entry{}, map[string]Name{}}
	for _, name := range names {
		words := wordsOf(name.Text)
		if len(words) == 0 {
			continue
		}
		m.byFirstWord[words[0].text] = append(m.byFirstWord[words[0].text], entry{name, words})
		if name.Kind != Other {
			m.byKey[keyOf(words)] = name
		}
	}
	return m
}

// Is reports whether a text is one of our names, and nothing more.
func (m Matcher) Is(text string) bool {
	_, ours := m.byKey[Key(text)]
	return ours
}

// span is a name, and where in a text it stands.
type span struct {
	Name
	from, to int
}

func (m Matcher) spans(words []word) (found []span) {
	for i, w := range words {
		for _, e := range m.byFirstWord[w.text] {
			if standsAt(e.words, words[i:]) {
				found = append(found, span{e.Name, i, i + len(e.words)})
			}
		}
	}
	return found
}

// Holds reports whether a text has one of the names in it anywhere, whole name or not.
func (m Matcher) Holds(text string) bool { return m.spans(wordsOf(text)) != nil }

// Find gives the name of ours that stands whole in an affiliation: our own if it does, or else a sub-unit's.
func (m Matcher) Find(affiliation string) (name string, found bool) {
	words := wordsOf(affiliation)
	spans := m.spans(words)
	for _, s := range spans {
		isCovered := slices.ContainsFunc(spans, func(o span) bool {
			return o.Kind == Other && o.from <= s.from && s.to <= o.to && o.to-o.from > s.to-s.from
		})
		switch {
		case s.Kind == Other || isCovered || runsOn(words, s):
		case s.Kind == Own:
			return s.Text, true
		case !found && !namesAUniversity(words[:s.from]) && !namesAUniversity(words[s.to:]):
			name, found = s.Text, true
		}
	}
	return name, found
}

// namesAUniversity tells our Centre for Human Genetics from that of another university.
func namesAUniversity(words []word) bool {
	return slices.ContainsFunc(words, func(w word) bool { return strings.HasPrefix(w.text, "univers") })
}

// These make a name part of a longer one, whether ROR has that or not. Any other neighbour is let pass, as some
// publishers run department, university and town together with no punctuation.
var (
	before = strings.Fields(`new north south east west northern southern eastern western central state city national federal technical
		technological polytechnic agricultural open free catholic pontifical normal metropolitan chinese american british royal`)
	after = strings.Fields(`of hospital hospitals press nhs teaching`)
)

func runsOn(words []word, s span) bool {
	joinsBefore := !words[s.from].opens && slices.Contains(before, words[s.from-1].text)
	joinsAfter := s.to < len(words) && !words[s.to].opens && slices.Contains(after, words[s.to].text)
	return joinsBefore || joinsAfter
}
