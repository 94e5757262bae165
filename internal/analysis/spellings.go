package analysis

import (
	"regexp"
	"slices"
	"strings"
)

// distinctive is the references, other than councils' own and without separators, that no other funder's look like.
var distinctive = regexp.MustCompile(`^(MC(UU|UP|PC|EX|U)[A-Z]{0,2}[0-9]{4}|BBS[A-Z]{1,5}[0-9]{2}|(RES|PTA)[0-9]{9}|KTP[0-9]{6}|UKRI[0-9]{3,4}$)`)

// grant is what matching needs of analysis.grants. An unknown year is 0.
type grant struct {
	Reference, Family, Council string
	StartYear, EndYear         int
	OtherIdentifiers           []string
}

// spelling is one way of writing some grants, without separators.
type spelling struct {
	grants []*grant
	tier   int
	// suffix is the length of a short number that ends it, as in /1 or /12.
	suffix int
	// isDistinctive lets it match under any funder, and inside a word.
	isDistinctive bool
}

// grantIndex finds grants by each spelling that the tiers allow.
type grantIndex struct {
	exact     map[string][]*grant
	spellings map[string]*spelling
	// asked, in an index of only some grants, gathers the keys that are looked for.
	asked map[string]bool
}

func (x *grantIndex) isPartial() bool { return x.asked != nil }

// exactly returns the grants that have this very identifier.
func (x *grantIndex) exactly(text string) []*grant {
	if x.isPartial() {
		x.asked[compact(text)] = true
	}
	return x.exact[text]
}

// newGrantIndex indexes grants, which list each family's members in order.
func newGrantIndex(grants []*grant) *grantIndex {
	x := &grantIndex{exact: map[string][]*grant{}, spellings: map[string]*spelling{}}
	for _, g := range grants {
		x.addWhole(g.Reference, g)
	}
	references := make(map[string]bool, len(grants))
	for _, g := range grants {
		references[g.Reference] = true
	}
	for _, g := range grants {
		for _, other := range g.OtherIdentifiers {
			if !references[other] {
				x.addWhole(other, g)
			}
		}
	}
	for _, g := range grants {
		x.addParts(g)
	}
	return x
}

func (x *grantIndex) addWhole(reference string, g *grant) {
	// A transferred grant keeps its second identifier, and counts once.
	if reference != g.Reference && slices.ContainsFunc(x.exact[reference], g.sharesFamilyWith) {
		return
	}
	x.exact[reference] = append(x.exact[reference], g)
	key := compact(reference)
	isCouncils := reference == g.Reference && g.Family != g.Reference
	x.add(key, g, spelling{tier: tierTidied, suffix: suffixLength(reference), isDistinctive: isCouncils || distinctive.MatchString(key)})
}

// addParts adds what is left of a reference that has lost its suffix or its prefix.
func (x *grantIndex) addParts(g *grant) {
	key, family, suffix := compact(g.Reference), compact(g.Family), suffixLength(g.Reference)
	switch {
	case g.Family != g.Reference:
		x.add(family, g, spelling{tier: tierFamily, isDistinctive: true})
		x.add(family[2:], g, spelling{tier: tierCore})
		if family[2] != 'G' { // with its suffix run in, it would look like one of MRC's numbers
			x.add(key[2:], g, spelling{tier: tierCore, suffix: suffix})
		}
	case strings.HasPrefix(key, "MCU"), strings.HasPrefix(key, "MCPC"):
		x.add(key[2:], g, spelling{tier: tierCore, suffix: suffix})
	}
}

// add keeps a key for its surest tier. Below a whole reference, a family's first member stands for it.
func (x *grantIndex) add(key string, g *grant, like spelling) {
	s := x.spellings[key]
	if s == nil {
		s = &like
		x.spellings[key] = s
	}
	isRepeat := slices.Contains(s.grants, g) || like.tier != tierTidied && slices.ContainsFunc(s.grants, g.sharesFamilyWith)
	if s.tier == like.tier && !isRepeat {
		s.grants = append(s.grants, g)
	}
}

func (g *grant) sharesFamilyWith(other *grant) bool { return g.Family == other.Family }

func suffixLength(reference string) int {
	length := len(reference) - 1 - strings.LastIndexByte(reference, '/')
	if length > 2 {
		return 0
	}
	return length
}

// spelt returns the spelling of the first key that has one.
func (x *grantIndex) spelt(keys []string) *spelling {
	for _, key := range keys {
		if x.isPartial() {
			x.asked[key] = true
		}
		if s := x.spellings[key]; s != nil {
			return s
		}
	}
	return nil
}

func (s *spelling) allowedUnder(a award) []*grant {
	switch {
	case s.tier == tierCore:
		return slices.DeleteFunc(slices.Clone(s.grants), func(g *grant) bool { return !a.couldBeFundedBy(g) })
	case s.isDistinctive, a.Council != "":
		return s.grants
	}
	return nil
}

// fits refuses the characters where their separators show that they are something else.
func (s *spelling) fits(t typed, from, to int) bool {
	if !t.startsWord(from) && (!s.isDistinctive || t.has(space, from, min(from+3, to))) {
		return false // the end of a word, as in TEST K023195
	}
	if strings.HasPrefix(t.chars[from:], "UKRI") && t.has(space, from, to) && to-from < len(t.chars) {
		return false // in "UKRI 2021 fund", the number is no reference
	}
	if s.tier == tierCore && t.gapBefore(to) == none {
		return false
	}
	if s.suffix > 0 {
		// /1-2 is not /12, and K0231951/1 has a digit too many.
		isSplit := s.suffix == 2 && t.gapBefore(to-1) != none
		hasAnother := t.gapBefore(to-s.suffix) == none && t.gapBefore(to) == slash && t.pastSuffix(to) > to
		return !isSplit && !hasAnother
	}
	// In EP/K02319/1 a digit is missing, and the suffix must not take its place.
	return s.tier == tierTidied || t.chars[to-1] == 'X' || t.gapBefore(to-1) == none && !t.has(slash, max(from, to-5), to)
}
