package analysis

import (
	"regexp"
	"slices"
	"strings"
)

// The tiers of a match, from the surest down. None uses edit distance: a neighbouring number is another real grant.
const (
	tierExact  = 1 + iota // the whole string, trimmed and in upper case
	tierTidied            // a whole reference within it, whatever its separators
	tierFamily            // a council reference whose suffix is missing or unknown
	tierCore              // a reference without its prefix, unique within the funder
	tierNumber            // a bare number, under the grant's own funder, at a plausible date
)

const (
	// maxAwardLength is how many characters of an award string are read. Whole acknowledgement sections fit.
	maxAwardLength = 10_000
	// yearsAfterGrant is how long after a grant's end a bare number is still taken to mean it.
	yearsAfterGrant = 10
	// shortestNumber is the digits of Innovate UK's shortest references.
	shortestNumber = 5
)

const separator = `[\s/\\_.:\p{Pd}\p{Z}\p{Cf}−⁄∕]`

var (
	// councilShape is anything like EP/K023195/1, damaged or not. A core that starts with a digit needs the slash, since
	// ES012345 is the shape of an NIH grant.
	councilShape = regexp.MustCompile(`^(?:EP|MR|BB|NE|ES|AH|ST|PP|NC|TS|DT)(?:` + separator + `*[A-Z] ?[0-9OIL]{5,}X?[0-9]*|/[0-9]{6,}X?)` +
		`(?:` + separator + `+(?:[0-9]{1,2}|[IL])\b)?`)
	councilAcronym = regexp.MustCompile(`\b(?:EPSRC|BBSRC|NERC|ESRC|AHRC|STFC|MRC)`)
	listSeparator  = regexp.MustCompile(`[,;&]|\bAND\b`)
	// smallL is a core's first letter where the type makes it look like I.
	smallL = regexp.MustCompile(`([A-Z]{2}/)l`)
)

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

// match returns a result for each reference in the award, and none when it has nothing to do with UKRI.
func (x *grantIndex) match(a award) []match {
	text := strings.ToUpper(strings.TrimSpace(a.Text))
	if grants := x.exactly(text); grants != nil && hasLetter(text) {
		return []match{choose(text, tierExact, grants...)}
	}
	found, rest := x.references(a, text)
	if slices.ContainsFunc(found, isUnmatched) && smallL.MatchString(a.Text) {
		asI, _ := x.references(a, strings.ToUpper(smallL.ReplaceAllString(a.Text, "${1}I")))
		if !slices.ContainsFunc(asI, isUnmatched) {
			found = asI
		}
	}
	found = append(found, x.numbers(a, rest)...)
	if found == nil && (a.Council != "" || distinctive.MatchString(compact(text))) {
		return []match{{fragment: text}}
	}
	return found
}

func isUnmatched(m match) bool { return m.candidates == 0 }

// references matches everything that has a letter, from left to right, and returns the text that is left.
func (x *grantIndex) references(a award, text string) (found []match, rest string) {
	if a.Council == "" {
		a.Council = councilAcronym.FindString(text)
	}
	t := readTyped(text)
	var left strings.Builder
	copied := 0
	for from := 0; from < len(t.chars); from++ {
		if !isLetter(rune(t.chars[from])) {
			continue
		}
		m, to := x.referenceAt(a, t, from)
		if to == 0 {
			continue
		}
		found = append(found, m)
		left.WriteString(text[copied:t.offsets[from]])
		copied, from = t.offsets[to-1]+1, to-1
	}
	return found, left.String() + text[copied:]
}

// referenceAt reads the reference that starts at one character, and gives the place after it, or 0 if none does.
func (x *grantIndex) referenceAt(a award, t typed, from int) (m match, to int) {
	for _, read := range readings {
		for to = t.lastEnd(from); to > from; to-- {
			if !t.canEnd(to) {
				continue
			}
			s := x.spelt(read(t, from, to))
			if s == nil || !s.fits(t, from, to) {
				continue
			}
			grants := s.allowedUnder(a)
			if len(grants) == 0 {
				continue
			}
			if s.tier != tierTidied {
				to = t.pastSuffix(to)
			}
			return choose(t.between(from, to), s.tier, grants...), to
		}
	}
	if !t.startsWord(from) {
		return match{}, 0
	}
	// It is passed over whole, so that its core is not taken for another council's.
	fragment := councilShape.FindString(t.text[t.offsets[from]:])
	if fragment == "" {
		return match{}, 0
	}
	return match{fragment: fragment}, from + len(compact(fragment))
}

// numbers matches a number, or a list of them. Beside any other word, a number may be anybody's.
func (x *grantIndex) numbers(a award, text string) (found []match) {
	if a.Council == "" {
		return nil
	}
	pieces := listSeparator.Split(text, -1)
	if slices.ContainsFunc(pieces, hasLetter) {
		return nil
	}
	for _, piece := range pieces {
		number := strings.TrimSpace(piece)
		if len(pieces) > 1 && len(number) < shortestNumber {
			continue
		}
		grants := slices.DeleteFunc(slices.Clone(x.exactly(number)), func(g *grant) bool { return !a.couldBeFundedBy(g) || !a.couldDateFrom(g) })
		if len(grants) > 0 {
			found = append(found, choose(number, tierNumber, grants...))
		}
	}
	return found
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
