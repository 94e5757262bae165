package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/status"
)

// What a harvest spends its requests on.

func TestMissingContactEmailIsMentionedOnceWithItsCost(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1)...).set("crossref.token", " ")
	if said := r.run().stderr; strings.Contains(said, "contact_email") {
		t.Errorf("it is set, and the run said: %s", said)
	}
	if said := r.set("contact_email", " ").run().says("three times as long").stderr; strings.Count(said, "contact_email") != 1 {
		t.Errorf("the run said: %s", said)
	}
}

func TestAgencyGoesWithThePrefix(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 900)
	for i := range 100 {
		dataCite := fmt.Sprintf("10.528%d/data.%d", i%5, i)
		r.GtR.Put("outcomes/publications", paper(1000+i, projectID(0), dataCite, 0))
		r.Crossref.SetAgency(dataCite, "datacite")
	}
	r.takesAtMost(40, r.Crossref.Server, r.succeeds)
	const outcomes = `SELECT outcome, agency, count(*) FROM crossref.doi_lookups GROUP BY 1, 2 ORDER BY 1`
	r.expect(outcomes, "found|crossref|900", "other_agency|datacite|100")

	// Asked again after 90 days, a DOI that is still missing costs no request of its own.
	r.GtR.Put("outcomes/publications", paper(2000, projectID(0), "10.5555/dead", 0))
	r.run()
	r.age("91 days").takesAtMost(25, r.Crossref.Server, r.succeeds)
	if singles := sent(r.Crossref.Server, "/works/"); len(singles) > 0 {
		t.Errorf("asked for %s", singles[0].URI)
	}
	r.expect(outcomes, "found|crossref|900", "not_found|NULL|1", "other_agency|datacite|100")
}

func funder(id string) string { return `"funder":[{"DOI":"10.13039/` + id + `"}]` }

// ukriWorks is a council's, one that names a council only by ROR id, a sub-body's, and one with only an affiliation.
func ukriWorks() [][]byte {
	const epsrc = `{"id":[{"id":"https://ror.org/0439y7842","id-type":"ROR"}]}`
	return [][]byte{
		work(doi(9001), someDay, funder("501100000266")),
		work(doi(9002), someDay, `"funder":[`+epsrc+`]`),
		work(doi(9003), someDay, funder("501100021200")),
		work(doi(9004), someDay, `"author":[{"family":"A","affiliation":[`+epsrc+`]}]`),
	}
}

const fundedWorks = `SELECT doi, councils FROM analysis.funded_works ORDER BY 1`

var allUKRIWorks = []any{doi(9001) + "|{EPSRC}", doi(9002) + "|{EPSRC}", doi(9003) + "|{STFC}"}

func TestUKRIPresetCoversRORIDsAndSubBodies(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, ukriWorks()...).set("crossref.filters", "ukri")
	r.run().counted("crossref/works:ukri", load.Counts{New: 3})
	r.expect(fundedWorks, allUKRIWorks...)
	r.ok("check")

	r.exec(`DELETE FROM crossref.works WHERE doi = $1`, doi(9002))
	r.exits(1, "verify")
	r.ok("verify", "--repair")

	backfilled, imported := r.twin(), r.twin()
	backfilled.ok("backfill", "crossref", "--filter", "ukri,type:journal-article", "--from", "2024-05-06", "--until", "2024-05-06")
	backfilled.expect(fundedWorks, allUKRIWorks...)
	imported.ok("import", "crossref", "--filter", "ukri", r.file("works.jsonl", jsonLines(ukriWorks())))
	imported.expect(fundedWorks, allUKRIWorks...)
}

func TestRefreshGoesFirstToWorksThatNoFilterCovers(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 100).set("crossref.filters", "ukri", "crossref.max_refresh", "50")
	r.Crossref.Put("works", numbered(50, func(i int) []byte { return work(doi(i), someDay, funder("501100000266")) })...)
	r.run()
	const refreshed = `SELECT min(doi), count(*) FROM crossref.doi_lookups WHERE checked_at > now() - interval '1 hour'`
	for range 2 {
		r.age("1 day").run()
		r.expect(refreshed, doi(50)+"|50")
	}
	r.age("90 days").run() // by when one may have left its filter
	r.expect(refreshed, doi(0)+"|50")
}

func TestDOIWhoseCitationsFailedIsFirstNextTime(t *testing.T) {
	t.Parallel()
	r := citedRig(t, 40).set("opencitations.max_requests", "12", "opencitations.concurrency", "1")
	answerWhen(r.OpenCitations.Server, -1, asking("/citations/doi:"+heldDOI(1)), reply(500, "backend unavailable"))
	r.enrich(1)
	r.OpenCitations.Intercept(nil)
	if asked := r.enrich(0); asked[0] != heldDOI(1) {
		t.Errorf("asked about %v", asked)
	}
	r.expect(liveGaps)
}

func TestStatusGivesEachBacklogAndItsNights(t *testing.T) {
	t.Parallel()
	r := citedRig(t, 90).set("opencitations.max_requests", "22")
	asked := len(r.enrich(0))
	var report status.Report
	if err := json.Unmarshal([]byte(r.ok("status", "--json").stdout), &report); err != nil {
		t.Fatal(err)
	}
	citations := report.Streams[0]
	if citations.Backlog != int64(90-asked) || citations.BacklogNights != 4 {
		t.Errorf("after asking about %d of 90 DOIs: %+v", asked, citations)
	}
	r.ok("status").says(fmt.Sprintf("opencitations/citations: %d DOIs due, which will take 4 nights", 90-asked), "import opencitations-index")
	r.set("opencitations.max_requests", "1000").enrich(0)
	if shown := r.ok("status").stdout; strings.Contains(shown, "Backlog") {
		t.Errorf("nothing is due, and status says:\n%s", shown)
	}
}

func TestIndexIsAskedOnlyAboutWhatMetaKnowsAndForCitationsFirst(t *testing.T) {
	t.Parallel()
	r := citedRig(t, 3).set("opencitations.concurrency", "1")
	r.holdDOIs("10.5555/unknown")
	r.exec(`INSERT INTO crossref.work_references (work_id, position) SELECT work_id, 1 FROM crossref.works WHERE doi = $1`, heldDOI(0))
	r.enrich(0)
	var asked []string
	for _, request := range sent(r.OpenCitations.Server, "/index/") {
		asked = append(asked, strings.NewReplacer("/index/v2/", "", "/doi:10.5555/held.0", " ").Replace(request.Path))
	}
	slices.Sort(asked[:min(len(asked), 3)])
	if diff := cmp.Diff([]string{"citations 0", "citations 1", "citations 2", "references 1", "references 2", "references 0"}, asked); diff != "" {
		t.Error(diff)
	}
	r.takesAtMost(0, r.OpenCitations.Server, func() { r.enrich(0) })
	r.age("15 days").takesAtMost(1, r.OpenCitations.Server, func() { r.enrich(0) })
	r.expect(`SELECT doi FROM opencitations.lookups WHERE checked_at > now() - interval '1 hour'`, "10.5555/unknown")
}

func TestGtRIsSampledWeeklyAndARouteWalkedIfItDiffers(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 2000)
	r.run()
	r.takesAtMost(4, r.GtR.Server, r.succeeds)
	r.age("7 days").takesAtMost(13, r.GtR.Server, r.succeeds)
	r.takesAtMost(4, r.GtR.Server, r.succeeds)

	r.editGtR("projects", strings.NewReplacer(`"Project `, `"Renamed `).Replace)
	r.age("7 days").run().counted(projects, load.Counts{Changed: 2000}).counted(funds, load.Counts{})

	// Ids that change without a new load stamp have every route walked.
	for _, route := range []string{"projects", "funds", "outcomes/publications"} {
		r.editGtR(route, strings.NewReplacer("00000001-0000-", "00000001-0001-").Replace)
	}
	r.age("7 days").heals()
}

func TestPrefixesComeFromMembersAndHierarchiesOnlyWhenNew(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("crossref")
	r.Crossref.Put("works", work("10.4444/a", someDay, `"prefix":"10.4444"`, funder("501100000266")))
	r.Crossref.Put("prefixes", []byte(`{"member":"https://id.crossref.org/member/9","name":"Unlisted","prefix":"https://id.crossref.org/prefix/10.4444"}`))
	singles := func() (paths []string) {
		r.Crossref.ResetRequests()
		r.run()
		for _, request := range r.Crossref.Requests() {
			if strings.HasPrefix(request.Path, "/prefixes/") || strings.HasPrefix(request.Path, "/funders/") {
				paths = append(paths, request.Path)
			}
		}
		return paths
	}
	if first := singles(); !slices.Contains(first, "/prefixes/10.4444") || slices.Contains(first, "/prefixes/10.5555") {
		t.Errorf("asked for %v", first)
	}
	asked := r.twin().set("crossref.entities", "works,prefixes")
	asked.run()
	const prefixes = `SELECT * FROM crossref.prefixes ORDER BY 1`
	if diff := cmp.Diff(asked.rows(prefixes), r.rows(prefixes)); diff != "" || len(r.rows(prefixes)) != 2 {
		t.Errorf("(-asked for +taken from the members):\n%s", diff)
	}

	r.ok("replay")
	r.Crossref.Put("funders", []byte(strings.Replace(string(r.Crossref.Get("funders", "501100000266")), "United Kingdom", "Swindon", 1)))
	r.age("7 days")
	if diff := cmp.Diff([]string{"/funders/501100000266"}, singles()); diff != "" {
		t.Error(diff)
	}
}

func TestSherpaIsAskedByDateWhereItsListingIsCut(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 10_500)
	r.run()
	r.Sherpa.Put("publication", journal(10_400, 2), journal(10_600, 2), journal(5, 2))
	r.Sherpa.Delete("publication", "10300")
	r.takesAtMost(6, r.Sherpa.Server, func() {
		if got := r.run().result(publications); got.New != 1 || got.Changed != 2 || got.Removed != 0 {
			t.Errorf("%+v", got)
		}
	})
	for range 2 {
		r.age("3 days").takesAtMost(4, r.Sherpa.Server, r.succeeds)
	}
	r.age("1 day").run().counted(publications, load.Counts{Unchanged: 10_500, Removed: 1})

	// Should the date filter not work, it is swept every time.
	answerWhen(r.Sherpa.Server, -1, asking("date_modified"), reply(400, "{}"))
	r.Sherpa.Put("publication", journal(10_400, 3))
	r.run().counted(publications, load.Counts{Changed: 1, Unchanged: 10_499})
	r.Sherpa.Intercept(nil)

	r.Sherpa.Put("publication", journal(10_401, 4), journal(10_402, 4))
	r.Sherpa.SetFlaws("publication", standin.Flaws{Poisoned: []string{"10401"}})
	r.exits(1, "run", "--json").counted(publications, load.Counts{Changed: 1})
	r.expect(liveGaps, publications+"|10401|open")
	r.LiftFlaws()
	r.run().counted(publications, load.Counts{Changed: 1})
}
