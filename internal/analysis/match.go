package analysis

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// The tiers of a match, from the surest down. None uses edit distance: a neighbouring number is another real grant.
const (
	tierExact  = 1 + iota // the whole string, trimmed and in upper case
	tierTidied            // a whole reference within it, whatever its separators
	tierFamily            // a council reference whose suffix is missing or unknown
	tierCore              // the core alone, unique within the funder
	tierNumber            // a bare number, under the grant's own funder, at a plausible date
)

const (
	// maxAwardLength is how many characters of an award string are read. Whole acknowledgement sections fit.
	maxAwardLength = 10_000
	// maxReferenceWords is the most pieces that separators split a reference into, as in BBS/E/B/000C0421.
	maxReferenceWords = 6
	// yearsAfterGrant is how long after a grant's end a bare number is still taken to mean it.
	yearsAfterGrant = 10
)

const separator = `[\s/\\_.:\p{Pd}\p{Z}\p{Cf}−⁄∕]`

var (
	// councilReference captures a prefix, a core and any suffix. A suffix with no separator stays in the core. A core
	// that starts with a digit needs the slash, since ES012345 is the shape of an NIH grant.
	councilReference = regexp.MustCompile(`(EP|MR|BB|NE|ES|AH|ST|PP|NC|TS|DT)(?:` + separator + `*([A-Z] ?[0-9OIL]{5,}X?[0-9]*)|/([0-9]{6,}X?))` +
		`(?:` + separator + `+([0-9]{1,2}|[IL])\b)?`)
	// distinctive is the other references, without separators, that no other funder's look like.
	distinctive = regexp.MustCompile(`^(MC(UU|UP|PC|EX|U)[A-Z]{0,2}[0-9]{4}|BBS[A-Z]{1,5}[0-9]{2}|(RES|PTA)[0-9]{9}|KTP[0-9]{6}|UKRI[0-9]{3,4}$)`)
	lookAlikes  = strings.NewReplacer("O", "0", "I", "1", "L", "1", " ", "")
)

// grant is what matching needs of analysis.grants. An unknown year is 0.
type grant struct {
	Reference, Family, Council string
	StartYear, EndYear         int
}

// award is one string from a work. Council is empty under a funder outside UKRI, and Year is 0 when unknown.
type award struct {
	Text, Council string
	Year          int
}

// match is what became of one reference in an award string. Unless there is just one candidate, it has no reference or tier.
type match struct {
	fragment   string
	reference  string
	tier       int
	candidates int
}

// grantIndex finds grants by each spelling that the tiers allow.
type grantIndex struct {
	exact   map[string]*grant
	compact map[string][]*grant // by reference without separators
	family  map[string][]*grant // the first grant of a council family, by the family without separators
	core    map[string][]*grant // the same, by core alone
}

// newGrantIndex indexes grants, which list each family's members in order.
func newGrantIndex(grants []*grant) *grantIndex {
	x := &grantIndex{map[string]*grant{}, map[string][]*grant{}, map[string][]*grant{}, map[string][]*grant{}}
	for _, g := range grants {
		x.exact[g.Reference] = g
		key := compact(g.Reference)
		x.compact[key] = append(x.compact[key], g)
		if family := compact(g.Family); g.Family != g.Reference && x.family[family] == nil {
			x.family[family] = []*grant{g}
			x.core[family[2:]] = append(x.core[family[2:]], g)
		}
	}
	return x
}

// match returns a result for each reference in the award, and none when it has nothing to do with UKRI.
func (x *grantIndex) match(a award) []match {
	text := strings.ToUpper(strings.TrimSpace(a.Text))
	var found []match
	switch g := x.exact[text]; {
	case !hasLetter(text):
		if g != nil && a.couldBeFundedBy(g) && a.couldDateFrom(g) {
			return []match{choose(text, tierNumber, g)}
		}
	case g != nil:
		return []match{choose(text, tierExact, g)}
	default:
		var rest string
		found, rest = x.councilReferences(text)
		found = append(found, x.otherReferences(a, words(rest))...)
	}
	if found == nil && (a.Council != "" || distinctive.MatchString(compact(text))) {
		return []match{{fragment: text}}
	}
	return found
}

// councilReferences matches everything shaped like EP/K023195/1, under any funder, and returns the text that is left.
func (x *grantIndex) councilReferences(text string) (found []match, rest string) {
	from := 0
	for _, at := range councilReference.FindAllStringSubmatchIndex(text, -1) {
		if at[0] > 0 && isLetter(rune(text[at[0]-1])) {
			continue // the end of a word, as in TEST K023195
		}
		group := func(n int) string { return text[max(at[2*n], 0):max(at[2*n+1], 0)] }
		fragment, suffix := group(0), lookAlikes.Replace(group(4))
		family := group(1) + repairCore(group(2)+group(3))
		if whole := x.compact[family+suffix]; whole != nil && (suffix != "" || x.family[family] == nil) {
			found = append(found, choose(fragment, tierTidied, whole...))
		} else {
			found = append(found, choose(fragment, tierFamily, x.family[family]...))
		}
		rest, from = rest+text[from:at[0]]+" ", at[1]
	}
	return found, rest + text[from:]
}

// otherReferences matches references of every other shape, and cores that have lost their prefix.
func (x *grantIndex) otherReferences(a award, words []string) (found []match) {
	for at := 0; at < len(words); at++ {
		if !isLetter(rune(words[at][0])) {
			continue
		}
		if grants, length := x.longestReference(a, words, at); grants != nil {
			found = append(found, choose(strings.Join(words[at:at+length], " "), tierTidied, grants...))
			at += length - 1
			continue
		}
		cores := slices.DeleteFunc(slices.Clone(x.core[repairCore(words[at])]), func(g *grant) bool { return !a.couldBeFundedBy(g) })
		if len(cores) > 0 {
			found = append(found, choose(words[at], tierCore, cores...))
		}
	}
	return found
}

// longestReference finds the longest run of words, starting at one of them, that spells a reference.
func (x *grantIndex) longestReference(a award, words []string, at int) (grants []*grant, length int) {
	for length = min(maxReferenceWords, len(words)-at); length > 0; length-- {
		if words[at] == "UKRI" && length < len(words) {
			continue // in "UKRI 2021 fund", the number is no reference
		}
		key := strings.Join(words[at:at+length], "")
		if grants = x.compact[key]; grants != nil && (a.Council != "" || distinctive.MatchString(key)) {
			return grants, length
		}
	}
	return nil, 0
}

func choose(fragment string, tier int, candidates ...*grant) match {
	m := match{fragment: fragment, candidates: len(candidates)}
	if len(candidates) == 1 {
		m.reference, m.tier = candidates[0].Reference, tier
	}
	return m
}

// couldBeFundedBy is true under the grant's own council, or under a body that takes in all councils.
func (a award) couldBeFundedBy(g *grant) bool {
	return a.Council != "" && (a.Council == g.Council || a.Council == "UKRI" || a.Council == "RCUK")
}

func (a award) couldDateFrom(g *grant) bool {
	return a.Year == 0 || a.Year >= g.StartYear && (g.EndYear == 0 || a.Year <= g.EndYear+yearsAfterGrant)
}

// repairCore turns letters typed for digits back. It leaves the first character, which can really be I, L or O.
func repairCore(core string) string { return core[:1] + lookAlikes.Replace(core[1:]) }

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !isLetter(r) && !unicode.IsDigit(r) })
}

func compact(text string) string { return strings.Join(words(text), "") }

func isLetter(r rune) bool { return r >= 'A' && r <= 'Z' }

func hasLetter(text string) bool { return strings.ContainsFunc(text, isLetter) }
