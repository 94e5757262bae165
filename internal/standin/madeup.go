package standin

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// Size says how large a made-up world is, and when it is.
type Size struct {
	Works    int
	Projects int       // at least one is made
	Journals int       // at least one is made
	Now      time.Time // zero is the present; every index and modified time is over two hours earlier
}

// DemoSize is small enough to harvest in seconds, and large enough to hold every shape of record.
var DemoSize = Size{Works: 400, Projects: 60, Journals: 30}

// Three DOIs that a made-up world's GtR reports and its Crossref has no record of.
const (
	AliasDOI    = "10.5555/made-up.alias" // redirects to WorkDOI(0)
	DataCiteDOI = "10.5555/made-up.datacite"
	DeadDOI     = "10.5555/made-up.dead"
)

// WorkDOI is the DOI of a made-up world's nth work, counting from 0.
func WorkDOI(n int) string { return fmt.Sprintf("10.5555/made-up.%d", n) }

// MadeUp invents a world whose five sources agree with each other about as well as the real ones do.
// The same seed and size, Size.Now included, give the same bytes.
func MadeUp(seed uint64, size Size) World {
	p, world := newPlan(seed, size), emptyWorld()
	papers := make([]paper, size.Works)
	for n := range papers {
		papers[n] = p.paper(n)
		world.Crossref.add("works", p.work(papers[n]))
	}
	p.addCrossrefLists(world.Crossref)
	p.addSherpa(world.Sherpa)
	p.addGtR(world.GtR, papers)
	addOpenCitations(world.OpenCitations, papers)
	addEntitlements(world.GetFTR, papers)
	return world
}

// MadeUpWorks yields the Crossref works of MadeUp(seed, size) one at a time, in constant memory.
func MadeUpWorks(seed uint64, size Size) iter.Seq[[]byte] {
	p := newPlan(seed, size)
	return func(yield func([]byte) bool) {
		for n := range size.Works {
			if !yield([]byte(p.work(p.paper(n)))) {
				return
			}
		}
	}
}

// plan derives every fact from the seed and an item's number, so each source can be written on its own.
type plan struct {
	Size
	seed    uint64
	settled time.Time // the latest time any record may bear
}

func newPlan(seed uint64, size Size) plan {
	if size.Now.IsZero() {
		size.Now = time.Now()
	}
	size.Projects, size.Journals = max(size.Projects, 1), max(size.Journals, 1)
	return plan{Size: size, seed: seed, settled: size.Now.UTC().Add(-3 * time.Hour).Truncate(time.Second)}
}

// Each kind of item draws from its own random stream.
const (
	paperStream = iota
	workStream
	projectStream
)

func (p plan) rng(stream, n int) *rand.Rand {
	return rand.New(rand.NewPCG(p.seed, uint64(n)<<8|uint64(stream)))
}

// nth goes round the choices.
func nth[T any](n int, choices ...T) T { return choices[n%len(choices)] }

func upTo(count int) []int {
	numbers := make([]int, count)
	for n := range numbers {
		numbers[n] = n
	}
	return numbers
}

func topic(n int) string {
	return nth(n, "tidal turbines", "soil microbes", "medieval trade", "quantum sensors", "childhood asthma", "glacier melt",
		"urban housing", "dark matter", "battery recycling", "wheat genetics", "machine translation")
}

// paper is what the sources share about one work.
type paper struct {
	n            int
	doi, title   string
	kind         string
	published    time.Time
	journal      int
	grant        grant
	acknowledged bool   // Crossref names the grant's funder
	reported     bool   // GtR lists it under the grant
	licence      string // of the version of record, as in a Creative Commons URL; empty if closed
	authors      []int
	cites        []int
}

// In each run of 40 works, one is the subject of a later notice, and is cited before and after it.
const (
	noticeCycle  = 40
	updatedSlot  = 10
	citesBefore  = 15
	noticeSlot   = 25
	citesAfter   = 30
	noticeOffset = noticeSlot - updatedSlot
)

// noticeType is the same for a notice and for the work it updates.
func noticeType(n int) string {
	return nth(n/noticeCycle, "retraction", "expression_of_concern", "retraction", "correction", "withdrawal")
}

func (p plan) paper(n int) paper {
	rng := p.rng(paperStream, n)
	role := rng.IntN(20)
	w := paper{
		n: n, doi: WorkDOI(n), kind: "journal-article", published: p.published(n),
		title:   fmt.Sprintf("Made-up study %d of %s", n, topic(rng.IntN(99))),
		journal: rng.IntN(p.Journals), grant: madeUpGrant(rng.IntN(p.Projects)),
		acknowledged: role < 13, reported: role >= 4 && role < 18,
		licence: pick(rng, "by", "by", "by", "by", "by-nc", "by-nc-nd", "by-nd", "by-sa", "", "", "", "", ""),
	}
	if n%10 == 7 {
		w.kind = nth(n/10, "grant", "peer-review", "proceedings-article", "book-chapter", "posted-content", "proceedings-article")
	}
	if isOpenJournal(w.journal) {
		w.licence = "by"
	}
	first := rng.IntN(p.Works + 1)
	for i := range 1 + rng.IntN(5) {
		w.authors = append(w.authors, first+i)
	}
	for range min(n, rng.IntN(6)) {
		w.cites = append(w.cites, rng.IntN(n))
	}
	switch slot := n % noticeCycle; slot {
	case updatedSlot:
		w.acknowledged, w.reported = true, true
	case citesBefore, citesAfter:
		w.acknowledged, w.cites = true, append(w.cites, n-slot+updatedSlot)
	case noticeSlot:
		w.title = fmt.Sprintf("Made-up notice about study %d", n-noticeOffset)
		w.acknowledged, w.reported, w.cites = false, false, nil
	}
	w.reported = w.reported && w.grant.hasOutcomes()
	slices.Sort(w.cites)
	w.cites = slices.Compact(w.cites)
	return w
}

// published rises with n, from 2021 to a week ago, so that works cite only earlier ones. Recent years are busier.
func (p plan) published(n int) time.Time {
	const day = 24 * time.Hour
	last := p.settled.Add(-7 * day)
	span := max(last.Sub(time.Date(2021, 1, 4, 0, 0, 0, 0, time.UTC)), 0)
	share := math.Sqrt(float64(n) / float64(max(p.Works-1, 1)))
	return last.Add(-time.Duration((1 - share) * float64(span))).Truncate(day)
}

func (w paper) inJournal() bool { return w.kind == "journal-article" }

// council is a funder. Its ids are the real ones, so that the ukri preset finds the made-up works.
type council struct{ name, prefix, fundRef, ror string }

var (
	ukri     = council{"UKRI", "UKRI", "100014013", "001aqnf71"}
	innovate = council{"Innovate UK", "", "501100006041", "05ar5fy68"}
	charity  = council{"Made-up Charity", "MUC", "555500000001", "00x0x0x00"}
	councils = []council{
		{"EPSRC", "EP", "501100000266", "0439y7842"},
		{"MRC", "MR", "501100000265", "03x94j517"},
		{"BBSRC", "BB", "501100000268", "00cwqg982"},
		{"NERC", "NE", "501100000270", "02b5d8509"},
		{"ESRC", "ES", "501100000269", "03n0ht308"},
		{"AHRC", "AH", "501100000267", "0505m1554"},
		{"STFC", "ST", "501100000271", "057g20z61"},
	}
	funders = slices.Concat([]council{ukri}, councils, []council{innovate, charity})
)

// grant is what the sources share about one project.
type grant struct {
	n                   int
	reference, category string
	funder              council
}

// In each run of 20 projects, one is the one before it, transferred to another organisation.
const (
	grantCycle   = 20
	transferSlot = 9
)

func madeUpGrant(n int) grant {
	g := grant{n: n, category: nth(n, "Research Grant", "Research Grant", "Fellowship"), funder: nth(n, councils...)}
	g.reference = fmt.Sprintf("%s/Z%06d/1", g.funder.prefix, 1000+n)
	switch n % grantCycle {
	case transferSlot:
		g = madeUpGrant(n - 1)
		g.n, g.reference = n, strings.TrimSuffix(g.reference, "1")+"2"
	case 12:
		g.reference, g.category = fmt.Sprint(9_000_000+n), "Studentship"
	case 14:
		g.reference, g.category, g.funder = fmt.Sprint(99_000_000+n), "Collaborative R&D", innovate
	case 16:
		g.reference, g.category, g.funder = fmt.Sprintf("MC_UU_%05d/1", 90_000+n), "Intramural", councils[1]
	case 18:
		g.reference, g.funder = fmt.Sprintf("UKRI%d", 9000+n), ukri
	}
	return g
}

func (g grant) hasOutcomes() bool { return g.funder != innovate }

// award is a grant's reference as an author might type it.
func (p plan) award(rng *rand.Rand, g grant) string {
	parts := strings.Split(g.reference, "/")
	if len(parts) != 3 || rng.IntN(2) == 0 {
		return g.reference
	}
	prefix, core := parts[0], parts[1]
	return pick(rng,
		strings.ToLower(g.reference),
		strings.Join(parts, " "),
		strings.Join(parts, ""),
		strings.Join(parts, "–"),
		g.funder.name+" grant no. "+g.reference,
		g.reference+" and "+madeUpGrant(rng.IntN(p.Projects)).reference,
		prefix+"/"+strings.Replace(core, "0", "O", 1)+"/"+parts[2],
		prefix+"/"+core,
		core,
		prefix+"/Y"+core[1:]+"/1", // no such grant
	)
}

// issn gives a journal's print (0) or electronic (1) ISSN, with a valid check digit.
func issn(journal, medium int) string {
	digits := fmt.Sprint(9_000_000 + 2*journal + medium)
	sum := 0
	for i, digit := range digits {
		sum += int(digit-'0') * (8 - i)
	}
	return fmt.Sprintf("%s-%s%c", digits[:4], digits[4:], "0123456789X"[(11-sum%11)%11])
}

// orcid gives a made-up iD with a valid check digit.
func orcid(person int) string {
	digits := fmt.Sprintf("0000%011d", person+1)
	sum := 0
	for _, digit := range digits {
		sum = (sum + int(digit-'0')) * 2
	}
	return fmt.Sprintf("%s-%s-%s-%s%c", digits[:4], digits[4:8], digits[8:12], digits[12:], "0123456789X"[(12-sum%11)%11])
}

const (
	publisherCount  = 4
	universityCount = 8
)

// publisherOf follows from the policy, as a policy belongs to one publisher.
func publisherOf(journal int) int { return policyOf(journal) % publisherCount }

func journalTitle(n int) string   { return fmt.Sprintf("Made-up Journal %d", n+1) }
func publisherName(n int) string  { return fmt.Sprintf("Made-up Press %d", n+1) }
func universityName(n int) string { return fmt.Sprintf("Made-up University %d", n%universityCount+1) }
func universityROR(n int) string  { return fmt.Sprintf("https://ror.org/00x0x0%d00", n%universityCount) }
