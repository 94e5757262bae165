// Package madeup invents the facts that the stand-ins' records share: papers, grants, funders, journals and universities.
// Each stand-in writes them in its service's own form, so the sources agree about as well as the real ones do. The same
// seed and size, Size.Now included, give the same facts.
package madeup

import (
	"fmt"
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

// Plan derives every fact from the seed and an item's number, so each source can be written on its own.
type Plan struct {
	Size
	Seed    uint64
	Settled time.Time // the latest time any record may bear
}

// NewPlan fills in what the size leaves open.
func NewPlan(seed uint64, size Size) Plan {
	if size.Now.IsZero() {
		size.Now = time.Now()
	}
	size.Projects, size.Journals = max(size.Projects, 1), max(size.Journals, 1)
	return Plan{Size: size, Seed: seed, Settled: size.Now.UTC().Add(-3 * time.Hour).Truncate(time.Second)}
}

// Each kind of item draws from its own random stream.
const (
	paperStream = iota
	WorkStream
	ProjectStream
)

// Rand is the same for the same item in any order of asking.
func (p Plan) Rand(stream, n int) *rand.Rand {
	return rand.New(rand.NewPCG(p.Seed, uint64(n)<<8|uint64(stream)))
}

// Nth goes round the choices.
func Nth[T any](n int, choices ...T) T { return choices[n%len(choices)] }

// UpTo lists the numbers below count.
func UpTo(count int) []int {
	numbers := make([]int, count)
	for n := range numbers {
		numbers[n] = n
	}
	return numbers
}

// Topic is a subject of research.
func Topic(n int) string {
	return Nth(n, "tidal turbines", "soil microbes", "medieval trade", "quantum sensors", "childhood asthma", "glacier melt",
		"urban housing", "dark matter", "battery recycling", "wheat genetics", "machine translation")
}

// Paper is what the sources share about one work.
type Paper struct {
	N            int
	DOI, Title   string
	Kind         string
	Published    time.Time
	Journal      int
	Grant        Grant
	Acknowledged bool   // Crossref names the grant's funder
	Reported     bool   // GtR lists it under the grant
	Licence      string // of the version of record, as in a Creative Commons URL; empty if closed
	Authors      []int
	Cites        []int
}

// In each run of 40 works, one is the subject of a later notice, and is cited before and after it.
const (
	NoticeCycle  = 40
	UpdatedSlot  = 10
	citesBefore  = 15
	NoticeSlot   = 25
	citesAfter   = 30
	NoticeOffset = NoticeSlot - UpdatedSlot
)

// NoticeType is the same for a notice and for the work it updates.
func NoticeType(n int) string {
	return Nth(n/NoticeCycle, "retraction", "expression_of_concern", "retraction", "correction", "withdrawal")
}

// Papers lists them all.
func (p Plan) Papers() []Paper {
	papers := make([]Paper, p.Works)
	for n := range papers {
		papers[n] = p.Paper(n)
	}
	return papers
}

// Paper is the nth, counting from 0.
func (p Plan) Paper(n int) Paper {
	rng := p.Rand(paperStream, n)
	role := rng.IntN(20)
	w := Paper{
		N: n, DOI: WorkDOI(n), Kind: "journal-article", Published: p.Published(n),
		Title:   fmt.Sprintf("Made-up study %d of %s", n, Topic(rng.IntN(99))),
		Journal: rng.IntN(p.Journals), Grant: NthGrant(rng.IntN(p.Projects)),
		Acknowledged: role < 13, Reported: role >= 4 && role < 18,
		Licence: Pick(rng, "by", "by", "by", "by", "by-nc", "by-nc-nd", "by-nd", "by-sa", "", "", "", "", ""),
	}
	if n%10 == 7 {
		w.Kind = Nth(n/10, "grant", "peer-review", "proceedings-article", "book-chapter", "posted-content", "proceedings-article")
	}
	if w.Kind == "posted-content" { // of the next paper
		w.Grant = p.Paper(n + 1).Grant
	}
	if IsOpenJournal(w.Journal) {
		w.Licence = "by"
	}
	first := rng.IntN(p.Works + 1)
	for i := range 1 + rng.IntN(5) {
		w.Authors = append(w.Authors, first+i)
	}
	for range min(n, rng.IntN(6)) {
		w.Cites = append(w.Cites, rng.IntN(n))
	}
	slot := n % NoticeCycle
	switch slot {
	case UpdatedSlot:
		w.Acknowledged, w.Reported = true, true
	case citesBefore, citesAfter:
		w.Acknowledged, w.Cites = true, append(w.Cites, n-slot+UpdatedSlot)
	case NoticeSlot:
		w.Title = fmt.Sprintf("Made-up notice about study %d", n-NoticeOffset)
		w.Acknowledged, w.Reported, w.Cites = false, false, nil
	}
	w.Reported = w.Reported && w.Grant.HasOutcomes()
	slices.Sort(w.Cites)
	w.Cites = slices.Compact(w.Cites)
	return w
}

// Published rises with n, from 2021 to a week ago, so that works cite only earlier ones. Recent years are busier.
func (p Plan) Published(n int) time.Time {
	const day = 24 * time.Hour
	last := p.Settled.Add(-7 * day)
	span := max(last.Sub(time.Date(2021, 1, 4, 0, 0, 0, 0, time.UTC)), 0)
	share := math.Sqrt(float64(n) / float64(max(p.Works-1, 1)))
	return last.Add(-time.Duration((1 - share) * float64(span))).Truncate(day)
}

// InJournal is false of a chapter, a preprint and the like.
func (w Paper) InJournal() bool { return w.Kind == "journal-article" }

// Council is a funder. Its ids are the real ones, so that the ukri preset finds the made-up works.
type Council struct{ Name, prefix, FundRef, ROR string }

// The funders.
var (
	UKRI     = Council{"UKRI", "UKRI", "100014013", "001aqnf71"}
	Innovate = Council{"Innovate UK", "", "501100006041", "05ar5fy68"}
	Charity  = Council{"Made-up Charity", "MUC", "555500000001", "00x0x0x00"}
	councils = []Council{
		{"EPSRC", "EP", "501100000266", "0439y7842"},
		{"MRC", "MR", "501100000265", "03x94j517"},
		{"BBSRC", "BB", "501100000268", "00cwqg982"},
		{"NERC", "NE", "501100000270", "02b5d8509"},
		{"ESRC", "ES", "501100000269", "03n0ht308"},
		{"AHRC", "AH", "501100000267", "0505m1554"},
		{"STFC", "ST", "501100000271", "057g20z61"},
	}
	Funders = slices.Concat([]Council{UKRI}, councils, []Council{Innovate, Charity})
)

// Grant is what the sources share about one project.
type Grant struct {
	N                   int
	Reference, Category string
	Funder              Council
}

// In each run of 20 projects, one is the one before it, transferred to another organisation.
const (
	GrantCycle   = 20
	TransferSlot = 9
)

// NthGrant counts from 0, and is the same in every plan.
func NthGrant(n int) Grant {
	g := Grant{N: n, Category: Nth(n, "Research Grant", "Research Grant", "Fellowship"), Funder: Nth(n, councils...)}
	g.Reference = fmt.Sprintf("%s/Z%06d/1", g.Funder.prefix, 1000+n)
	switch n % GrantCycle {
	case TransferSlot:
		g = NthGrant(n - 1)
		g.N, g.Reference = n, strings.TrimSuffix(g.Reference, "1")+"2"
	case 12:
		g.Reference, g.Category = fmt.Sprint(9_000_000+n), "Studentship"
	case 14:
		g.Reference, g.Category, g.Funder = fmt.Sprint(99_000_000+n), "Collaborative R&D", Innovate
	case 16:
		g.Reference, g.Category, g.Funder = fmt.Sprintf("MC_UU_%05d/1", 90_000+n), "Intramural", councils[1]
	case 18:
		g.Reference, g.Funder = fmt.Sprintf("UKRI%d", 9000+n), UKRI
	}
	return g
}

// HasOutcomes is false of a grant that reports none to GtR.
func (g Grant) HasOutcomes() bool { return g.Funder != Innovate }

// ISSN gives a journal's print (0) or electronic (1) ISSN, with a valid check digit.
func ISSN(journal, medium int) string {
	digits := fmt.Sprint(9_000_000 + 2*journal + medium)
	sum := 0
	for i, digit := range digits {
		sum += int(digit-'0') * (8 - i)
	}
	return fmt.Sprintf("%s-%s%c", digits[:4], digits[4:], "0123456789X"[(11-sum%11)%11])
}

// ORCID gives a made-up iD with a valid check digit.
func ORCID(person int) string {
	digits := fmt.Sprintf("0000%011d", person+1)
	sum := 0
	for _, digit := range digits {
		sum = (sum + int(digit-'0')) * 2
	}
	return fmt.Sprintf("%s-%s-%s-%s%c", digits[:4], digits[4:8], digits[8:12], digits[12:], "0123456789X"[(12-sum%11)%11])
}

// How many there are of each, whatever the size.
const (
	PolicyCount     = 10
	PublisherCount  = 4
	UniversityCount = 8
)

// PublisherOf follows from the policy, as a policy belongs to one publisher.
func PublisherOf(journal int) int { return PolicyOf(journal) % PublisherCount }

// JournalTitle names the nth journal.
func JournalTitle(n int) string { return fmt.Sprintf("Made-up Journal %d", n+1) }

// PublisherName names the nth publisher.
func PublisherName(n int) string { return fmt.Sprintf("Made-up Press %d", n+1) }

// UniversityName goes round the universities.
func UniversityName(n int) string { return fmt.Sprintf("Made-up University %d", n%UniversityCount+1) }

// UniversityROR is the address of that university in ROR.
func UniversityROR(n int) string { return fmt.Sprintf("https://ror.org/00x0x0%d00", n%UniversityCount) }

// Pick takes one of the choices at random.
func Pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// PolicyOf numbers the sharing policy of a journal.
func PolicyOf(journal int) int { return journal % PolicyCount }

// IsOpenJournal is true of a journal with the first policy.
func IsOpenJournal(journal int) bool { return PolicyOf(journal) == 0 }

// MemberID is a publisher's id in Crossref.
func MemberID(publisher int) int { return 99001 + publisher }

// CreativeCommons is the address of a licence, such as by-nc.
func CreativeCommons(code string) string {
	return "https://creativecommons.org/licenses/" + code + "/4.0/"
}
