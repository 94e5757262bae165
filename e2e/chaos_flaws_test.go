package e2e

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/standin"
	"harvester/internal/testdb"
)

// flaws is the records that a trial's stand-ins are lastingly wrong about.
type flaws struct {
	poisonedWork, omittedWork, countedTwice, member string
	journal                                         string
	grant, paper, repeatedFund, award               string
	cited, unanswered                               string
}

func (c trial) chooseFlaws() *flaws {
	// The first records have aliases and other parts to play.
	pick := func(records [][]byte, path string) string {
		c.flaws.Add(1)
		return strings.ToLower(field(records[1+c.rng.IntN(len(records)-1)], path))
	}
	works := c.Crossref.Records("works")
	f := &flaws{
		poisonedWork: pick(works[:40], "DOI"), omittedWork: pick(works[40:80], "DOI"), countedTwice: pick(works[80:], "DOI"),
		member:  pick(c.Crossref.Records("members"), "id"),
		journal: pick(c.Sherpa.Records("publication"), "id"),
		grant:   pick(c.GtR.Records("projects"), grantPath), paper: pick(c.GtR.Records("outcomes/publications"), "id"),
		repeatedFund: pick(c.GtR.Records("funds"), "id"), award: pick(c.GtR.Records("awards"), "id"),
		cited: pick(works[40:], "DOI"), unanswered: pick(works, "DOI"),
	}
	f.apply(c.rig)
	return f
}

const grantPath = `identifiers.identifier.#(type=="RCUK").value`

// apply must follow each reissue, which gives the poisoned project another id.
func (f *flaws) apply(r *rig) {
	if f == nil {
		return
	}
	r.Crossref.SetFlaws("works", standin.Flaws{
		Poisoned: []string{f.poisonedWork}, Omitted: []string{f.omittedWork}, Phantoms: 1, Beside: f.countedTwice,
	})
	r.Crossref.SetFlaws("members", poison(f.member))
	r.Sherpa.SetFlaws("publication", poison(f.journal))
	for _, project := range r.GtR.Records("projects") {
		if strings.EqualFold(field(project, grantPath), f.grant) {
			r.GtR.SetFlaws("projects", poison(field(project, "id")))
		}
	}
	r.GtR.SetFlaws("outcomes/publications", poison(f.paper))
	r.GtR.SetFlaws("funds", standin.Flaws{Repeated: []string{f.repeatedFund}})
	r.GtR.SetFlaws("awards", poison(f.award))
	for _, row := range r.OpenCitations.Records("meta") {
		if ids := strings.Fields(field(row, "id")); slices.Contains(ids, "doi:"+f.cited) {
			r.OpenCitations.SetFlaws("meta", poison(strings.TrimPrefix(ids[len(ids)-1], "omid:")))
		}
	}
	r.GetFTR.TimeOut(f.unanswered, 1<<30)
}

func (f *flaws) lift(r *rig) {
	r.LiftFlaws()
	r.GetFTR.TimeOut(f.unanswered, 0)
}

// named is the records that gaps name.
type named struct{ works, members, journals, grants, papers, awards, cited, unanswered []string }

// namedByGaps reads each gap as an operator would, and requires that it is one of the flaws.
func (c trial) namedByGaps(f *flaws) (n named) {
	onPage := func(route, key, path string) (values []string) {
		var first, last int
		if _, err := fmt.Sscanf(key, "records %d to %d", &first, &last); err == nil && last-first < 10 {
			for _, record := range c.GtR.Records(route)[first-1 : last] {
				values = append(values, field(record, path))
			}
		}
		return values
	}
	holds := func(values []string, value string) bool {
		return slices.ContainsFunc(values, func(v string) bool { return strings.EqualFold(v, value) })
	}
	for _, row := range c.rows(`SELECT retried_by, key FROM harvest.gaps WHERE status <> 'closed'`) {
		c.gaps.Add(1)
		stream, key, _ := strings.Cut(row, "|")
		switch {
		case stream == "crossref/dois" && key == f.poisonedWork:
			n.works = append(n.works, key)
		case stream == "crossref/dois" && strings.HasPrefix(key, "record 1 after"): // passing faults broke the listing too
			n.works = append(n.works, f.poisonedWork)
		case stream == "crossref/dois" && strings.HasPrefix(key, "the works indexed "):
			if c.inWindow(key, f.omittedWork) {
				n.works = append(n.works, f.omittedWork)
			} else if !c.inWindow(key, f.countedTwice) {
				c.t.Errorf("the gap %s holds no flaw", row)
			}
		case stream == "crossref/members" && strings.HasPrefix(key, "record 1 after"):
			n.members = append(n.members, f.member)
		case stream == publications && key == f.journal:
			n.journals = append(n.journals, key)
		case stream == projects && holds(onPage("projects", key, grantPath), f.grant):
			n.grants = onPage("projects", key, grantPath)
		case stream == papers && holds(onPage("outcomes/publications", key, "id"), f.paper):
			n.papers = onPage("outcomes/publications", key, "id")
		case stream == awards && holds(c.awardsNamedBy(key), f.award):
			n.awards = append(n.awards, c.awardsNamedBy(key)...)
		case stream == funds && key == "the count":
		case stream == "opencitations/citations" && key == f.cited:
			n.cited = append(n.cited, key)
		case stream == "getftr/entitlements" && key == f.unanswered:
			n.unanswered = append(n.unanswered, key)
		default:
			c.t.Errorf("the gap %s is none of the flaws %+v", row, *f)
		}
	}
	return n
}

// awardsNamedBy lists those on the small page that a gap names.
func (c trial) awardsNamedBy(key string) []string {
	var first, last int
	var field, order string
	if _, err := fmt.Sscanf(key, "all: awards %d to %d by %s %s", &first, &last, &field, &order); err != nil {
		return nil
	}
	return c.GtR.SortedAwards(field, order)[first-1 : min(last, len(c.GtR.Keys("awards")))]
}

func (c trial) inWindow(key, doi string) bool {
	words := strings.Fields(key) // the works indexed FROM to UNTIL
	indexed := strings.TrimSuffix(field(c.Crossref.Get("works", doi), "indexed.date-time"), "Z")
	return words[3] <= indexed && indexed <= words[5]
}

// compareApartFromGaps requires that the warehouse's analyses are current, and that it equals a clean harvest once the
// records that its gaps name are taken out of both.
func (c trial) compareApartFromGaps(f *flaws) {
	n := c.namedByGaps(f)
	c.pool.Reset()
	address, err := url.Parse(c.url)
	if err != nil {
		c.t.Fatal(err)
	}
	warehouse := strings.TrimPrefix(address.Path, "/")
	address.Path = "/template1"
	testdb.Strings(c.t, testdb.Pool(c.t, address.String()), `CREATE DATABASE flawed TEMPLATE `+warehouse)
	address.Path = "/flawed"
	flawed := rigOn(c.t, c.Services, address.String())

	kept := flawed.everything()
	flawed.analyseAgain()
	c.same(flawed.everything(), kept)

	clean := c.cleanHarvest(c.Snapshot())
	clean.erase(n)
	flawed.erase(n)
	c.same(clean.everything(), flawed.everything())
	if c.t.Failed() {
		const dois = `SELECT doi FROM crossref.works ORDER BY 1`
		c.t.Logf("flaws: %+v\nworks (-want +got): %s\ngaps:\n%s", *f, cmp.Diff(clean.rows(dois), flawed.rows(dois)),
			strings.Join(c.rows(`SELECT stream, key, status, reason, tries FROM harvest.gaps ORDER BY id`), "\n"))
	}
}

func (r *rig) analyseAgain() {
	r.exec(`DELETE FROM analysis.refreshes`)
	r.ok("migrate", "up")
}

// erase takes out the records, and what is known only through them.
func (r *rig) erase(n named) {
	r.exec(`DELETE FROM crossref.works WHERE doi = ANY($1)`, n.works)
	r.exec(`DELETE FROM crossref.members WHERE id::text = ANY($1)`, n.members)
	r.exec(`DELETE FROM sherpa.publications WHERE id::text = ANY($1)`, n.journals)
	r.exec(`DELETE FROM gtr.publications WHERE id = ANY($1)`, n.papers)
	r.exec(`DELETE FROM gtr.projects WHERE grant_reference = ANY($1)`, n.grants)
	r.exec(`DELETE FROM gtr.awards WHERE id = ANY($1)`, n.awards)
	for _, table := range r.rows(`SELECT table_name FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
		WHERE table_schema = 'gtr' AND table_type = 'BASE TABLE' AND column_name = 'grant_reference'`) {
		r.exec(`UPDATE gtr.`+table+` SET grant_reference = NULL WHERE grant_reference = ANY($1)`, n.grants)
	}
	r.exec(`DELETE FROM getftr.entitlements WHERE doi = ANY($1)`, slices.Concat(n.works, n.unanswered))
	r.dropStrayAnswers()
	r.exec(`
		WITH works AS (
			DELETE FROM opencitations.works WHERE omid IN (SELECT omid FROM opencitations.work_ids WHERE scheme = 'doi' AND value = ANY($1))
			RETURNING omid)
		DELETE FROM opencitations.citations WHERE citing_omid IN (TABLE works) OR cited_omid IN (TABLE works)`, slices.Concat(n.works, n.cited))
	r.exec(`DELETE FROM opencitations.works WHERE nested AND NOT EXISTS (SELECT FROM opencitations.citations WHERE omid IN (citing_omid, cited_omid))`)
	r.analyseAgain()
}

// dropStrayAnswers takes out GetFTR's answers about DOIs that have left the warehouse, which stay for getftr.keep_for.
func (r *rig) dropStrayAnswers() {
	r.exec(`DELETE FROM getftr.entitlements e WHERE doi NOT IN (SELECT doi FROM crossref.works UNION SELECT doi FROM gtr.publications WHERE doi IS NOT NULL)`)
}
