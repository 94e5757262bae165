package e2e

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/opencitations"
	"harvester/internal/testdb"
)

func heldDOI(n int) string { return fmt.Sprintf("10.5555/held.%02d", n) }

// holdDOIs puts bare works in the warehouse.
func (r *rig) holdDOIs(dois ...string) {
	r.exec(`INSERT INTO crossref.works (work_id, doi, is_deleted) SELECT nextval('harvest.serial_ids'), unnest($1::text[]), false`, dois)
}

// citedRig holds n works. Each is cited by one outside work of its own, and cites one that they all share.
func citedRig(t *testing.T, n int) *rig {
	r := newRig(t, bundle.World{})
	for i := range n {
		ids := fmt.Sprintf("omid:br/061%d doi:%s", i, heldDOI(i))
		r.holdDOIs(heldDOI(i))
		r.OpenCitations.Put("meta", fmt.Appendf(nil, `{"id":%q,"title":"Title %d","pub_date":"2021","type":"journal article",
			"author":"Author 1, A. [omid:ra/061]; Author 2, B. [omid:ra/062]"}`, ids, i))
		r.OpenCitations.Put("citations",
			fmt.Appendf(nil, `{"oci":"062%d-061%[1]d","citing":"omid:br/062%[1]d doi:10.5555/citing.%[1]d","cited":%q,"creation":"2022","timespan":"P1Y"}`, i, ids),
			fmt.Appendf(nil, `{"oci":"061%d-063","citing":%q,"cited":"omid:br/063 doi:10.5555/shared","creation":"2021","timespan":""}`, i, ids))
	}
	return r
}

// enrich runs OpenCitations alone, and returns the DOIs whose citations it asked for.
func (r *rig) enrich(code int, args ...string) (dois []string) {
	r.t.Helper()
	r.OpenCitations.ResetRequests()
	r.exits(code, append([]string{"run", "--source", "opencitations"}, args...)...)
	for _, request := range sent(r.OpenCitations.Server, "/citations/doi:") {
		dois = append(dois, strings.TrimPrefix(request.Path, "/index/v2/citations/doi:"))
	}
	return dois
}

func TestOpenCitationsFollowsCrossrefAndGtR(t *testing.T) {
	world := bundle.MadeUp(1, madeup.Size{Works: 40, Projects: 6, Journals: 3})
	r := newRig(t, world).set("crossref.entities", "works", "crossref.filters", "all", "crossref.from", "1990", "gtr.entities", "projects,outcomes/publications")
	r.run("--source", "opencitations", "--source", "crossref", "--source", "gtr")
	r.expect(`SELECT count(*) FROM opencitations.citations`, len(world.OpenCitations["citations"]))
	r.expect(`SELECT count(*) FROM opencitations.works WHERE NOT nested`, len(world.OpenCitations["meta"]))
	r.expect(`(SELECT doi FROM crossref.works UNION SELECT doi FROM gtr.publications WHERE doi IS NOT NULL) EXCEPT SELECT doi FROM opencitations.lookups`)
	r.expect(`SELECT cited_doi FROM opencitations.doi_citations EXCEPT SELECT doi FROM crossref.works`)

	if asked := r.enrich(0); asked != nil {
		t.Errorf("fresh DOIs were asked about again: %v", asked)
	}
}

func TestOpenCitationsKeepsToItsBudgetThroughHalvings(t *testing.T) {
	const works, budget = 30, 45
	r := citedRig(t, works).set("opencitations.max_requests", fmt.Sprint(budget))
	r.OpenCitations.SetOptions(opencitations.Options{MaxIDs: 1})
	asked := 0
	for range works {
		dois := r.enrich(0)
		distinct := map[string]bool{} // a retry repeats its address
		for _, request := range r.OpenCitations.Requests() {
			distinct[request.URI] = true
		}
		if len(distinct) > budget {
			t.Errorf("a run made %d requests", len(distinct))
		}
		if asked += len(dois); dois == nil {
			break
		}
	}
	if asked != works {
		t.Errorf("asked about %d DOIs, not each of %d once", asked, works)
	}
	r.expect(`SELECT count(*) FROM opencitations.works WHERE NOT nested`, works)
}

func TestOpenCitationsResumesWithinTheNewBudget(t *testing.T) {
	r := citedRig(t, 30)
	reached := holdAt(r.OpenCitations.Server, 5, asking("/citations/"))
	running := r.start(nil, "run", "--source", "opencitations")
	<-reached
	running.kill()
	r.OpenCitations.Intercept(nil)

	r.set("opencitations.max_requests", "10")
	r.run("--source", "opencitations").says("max_requests (10) is spent")
	r.expect(`SELECT sum(requests) BETWEEN 8 AND 10 FROM harvest.run_streams GROUP BY run_id ORDER BY run_id DESC LIMIT 1`, "t")
	r.set("opencitations.max_requests", "1000").enrich(0)
	r.expect(`SELECT count(*) FROM opencitations.doi_citations`, 60)
}

func TestOpenCitationsAsksNewThenStalest(t *testing.T) {
	r := citedRig(t, 3)
	r.enrich(0)
	r.exec(`UPDATE harvest.lookups SET checked_at = now() - interval '100 days' * right(key, 1)::int`)
	r.holdDOIs("10.5555/new")
	r.OpenCitations.Put("meta", []byte(`{"id":"omid:br/0699 doi:10.5555/new"}`))
	r.set("opencitations.max_requests", "2")
	for _, want := range [][]string{{"10.5555/new"}, {heldDOI(2)}, {heldDOI(1)}, nil} {
		if diff := cmp.Diff(want, r.enrich(0)); diff != "" {
			t.Error(diff)
		}
	}
	asked := len(r.enrich(0, "--full"))
	if asked += len(r.set("opencitations.max_requests", "100").enrich(0)); asked != 4 {
		t.Errorf("--full and the run after it asked about %d of 4 DOIs", asked)
	}
}

func TestOpenCitationsNeverDeletesOrRewrites(t *testing.T) {
	r := citedRig(t, 3)
	r.enrich(0)
	before := r.versions()
	r.enrich(0, "--full")
	r.OpenCitations.SetOptions(opencitations.Options{BackendDown: true})
	r.enrich(0, "--full")
	r.same(before, r.versions())
	contents := r.contents()
	r.ok("replay")
	r.same(contents, r.contents())
}

func TestOpenCitationsParams(t *testing.T) {
	r := citedRig(t, 2).set("opencitations.params.require", "timespan")
	r.enrich(0)
	r.expect(`SELECT count(*) FROM opencitations.citations`, 2)
	r.set("opencitations.params.require", "creation", "opencitations.params.json", `['array(" ", citing)', 'dict(":", citing, scheme, id)']`)
	r.enrich(0)
	r.expect(`SELECT count(*) FROM opencitations.doi_citations`, 4)
	contents := r.contents()
	if asked := r.set("opencitations.params.format", "csv").enrich(0); len(asked) != 2 {
		t.Errorf("new params asked again about %v", asked)
	}
	r.same(contents, r.contents())

	r.OpenCitations.ResetRequests()
	r.set("opencitations.params.filter", "timespan:>P1Y").exits(2, "run").says("opencitations.params", "cannot compare")
	r.set("opencitations.index_url", r.OpenCitations.URL+"/index/coci/api/v1").exits(2, "run").says("Index v1")
	if requests := r.OpenCitations.Requests(); len(requests) > 0 {
		t.Errorf("a wrong configuration sent %s", requests[0].URI)
	}
}

func TestOpenCitationsGoesOnPastADOIThatAlwaysFails(t *testing.T) {
	r := citedRig(t, 12).set("retry.first_wait", "100us")
	r.holdDOIs("10.5555/a#b", "10.5555/unknown")
	answerWhen(r.OpenCitations.Server, -1, asking(heldDOI(0)), reply(500, "backend unavailable"))
	r.exits(1, "run", "--source", "opencitations").says(heldDOI(0), "backend unavailable")
	const outcomes = `SELECT outcome, count(*) FROM opencitations.lookups GROUP BY 1 ORDER BY outcome COLLATE "C"`
	r.expect(outcomes, "failed|1", "found|11", "not_addressable|1", "not_found|1")
	r.exits(1, "fetch", "opencitations", heldDOI(0), heldDOI(1)).says("backend unavailable")

	r.OpenCitations.Intercept(nil)
	if diff := cmp.Diff([]string{heldDOI(0)}, r.enrich(0)); diff != "" {
		t.Error(diff)
	}
	r.expect(outcomes, "found|12", "not_addressable|1", "not_found|1")
}

func TestOpenCitationsStopsWhenEveryDOIFails(t *testing.T) {
	r := citedRig(t, 30).set("retry.first_wait", "100us", "opencitations.concurrency", "1")
	answerWhen(r.OpenCitations.Server, -1, asking("/index/"), reply(404, ""))
	r.exits(1, "run", "--source", "opencitations").says("HTTP 404", "opencitations.index_url")
	r.expect(`SELECT doi FROM opencitations.lookups UNION ALL SELECT key FROM harvest.gaps`)
}

func TestFetchOpenCitations(t *testing.T) {
	r := citedRig(t, 2)
	r.ok("fetch", "opencitations", "--json", "https://doi.org/"+strings.ToUpper(heldDOI(1))).counted("opencitations/fetch", load.Counts{New: 3})
	r.expect(`SELECT citing_doi, cited_doi FROM opencitations.doi_citations ORDER BY 1`, "10.5555/citing.1|"+heldDOI(1), heldDOI(1)+"|10.5555/shared")
	r.exits(1, "fetch", "opencitations", "10.5555/unknown", "10.5555/a#b").says("not found: 10.5555/unknown", "cannot take this DOI")
	r.exits(2, "fetch", "opencitations", heldDOI(1), "--sort", "creation").says("need --print")
}

func TestFetchOpenCitationsPrintsWithoutLoading(t *testing.T) {
	r := citedRig(t, 2)
	show := func(args ...string) string {
		return r.ok(append([]string{"fetch", "opencitations", "doi:" + heldDOI(0), heldDOI(1), "--print"}, args...)...).stdout
	}
	lines, err := csv.NewReader(strings.NewReader(show("metadata", "--require", "author", "--filter", "pub_date:>2020",
		"--filter", "type:journal article", "--sort", "desc(title)", "--format", "csv"))).ReadAll()
	if err != nil || len(lines) != 3 || lines[0][1] != "title" || lines[1][1] != "Title 1" || lines[2][1] != "Title 0" {
		t.Errorf("the CSV is %q (%v)", lines, err)
	}
	var works []struct{ Author []struct{ Family string } }
	split := show("metadata", "--json", `array("; ", author)`, `--json=dict(", ", author, family, given)`)
	if err := json.Unmarshal([]byte(split), &works); err != nil || len(works) != 2 || works[0].Author[1].Family != "Author 2" {
		t.Errorf("the JSON is %s (%v)", split, err)
	}
	var edges []struct{ OCI string }
	if err := json.Unmarshal([]byte(show("references")), &edges); err != nil || fmt.Sprint(edges) != "[{0610-063} {0611-063}]" {
		t.Errorf("the references are %v (%v)", edges, err)
	}
	r.exits(2, "fetch", "opencitations", heldDOI(0), "--print", "citations", "--require", "author").says(`no field "author"`)
	r.expect(`SELECT count(*) FROM harvest.runs`, 0)
}

const (
	metaDump = `id,title,author,issue,volume,venue,page,pub_date,type,publisher,editor
omid:br/0610 doi:10.5555/held.00,Held,"Author 1, A. [omid:ra/061]",,,,,2021,journal article,,
omid:br/0620 doi:10.5555/citing.0,Citing,,,,,,2022,,,
omid:br/0630 doi:10.5555/unrelated,Unrelated,,,,,,2022,,,
`
	indexDump = `id,citing,cited,creation,timespan,journal_sc,author_sc
oci:0620-0610,omid:br/0620,omid:br/0610,2022,P1Y,no,yes
oci:0630-0620,omid:br/0630,omid:br/0620,2022,P0Y,no,no
oci:0640-0610,omid:br/0640
`
)

// openCitationsDumps writes the two dumps as they are published: a tar.gz and a zip.
func openCitationsDumps(r *rig) (meta, index string) {
	var tarred, zipped bytes.Buffer
	compressed := gzip.NewWriter(&tarred)
	tarWriter, zipWriter := tar.NewWriter(compressed), zip.NewWriter(&zipped)
	err := tarWriter.WriteHeader(&tar.Header{Name: "csv/0.csv", Size: int64(len(metaDump))})
	_, tarErr := io.WriteString(tarWriter, metaDump)
	member, _ := zipWriter.Create("0.csv")
	_, zipErr := io.WriteString(member, indexDump)
	if err := errors.Join(err, tarErr, zipErr, tarWriter.Close(), compressed.Close(), zipWriter.Close()); err != nil {
		r.t.Fatal(err)
	}
	r.file("index/README.txt", []byte("About these files.\n"))
	return r.file("meta.tar.gz", tarred.Bytes()), filepath.Dir(r.file("index/0_1.zip", zipped.Bytes()))
}

func TestImportOpenCitationsKeepsWhatTouchesTheWarehouse(t *testing.T) {
	r := newRig(t, bundle.World{})
	meta, index := openCitationsDumps(r)
	r.exits(1, "import", "opencitations-meta", meta).says("holds no DOIs")
	r.holdDOIs(heldDOI(0))
	r.exits(1, "import", "opencitations-index", index).says("import opencitations-meta` first")
	r.exits(1, "import", "opencitations-meta", index).says("does not hold the records")

	r.ok("import", "opencitations-meta", meta)
	r.expect(`SELECT title FROM opencitations.works`, "Held")
	r.ok("import", "opencitations-index", index).says("import opencitations-meta` now")
	r.expect(`SELECT oci, timespan, author_self_citation FROM opencitations.citations`, "0620-0610|1 year|t")
	r.expect(`SELECT reason FROM harvest.rejects`, "line 4: 2 cells where the header has 7")
	r.ok("import", "opencitations-meta", meta)
	r.expect(`SELECT citing_doi, cited_doi FROM opencitations.doi_citations`, "10.5555/citing.0|"+heldDOI(0))
	r.expect(`SELECT title FROM opencitations.works ORDER BY 1`, "Citing", "Held")
	r.ok("import", "opencitations-meta", meta).says("skipped 1 of 1")
	r.ok("import", "opencitations-index", index).says("skipped 2 of 2")
}

func TestImportOpenCitationsLeavesTheAPIsRows(t *testing.T) {
	r := citedRig(t, 1)
	r.enrich(0)
	meta, index := openCitationsDumps(r)
	r.ok("import", "opencitations-meta", "--all", meta)
	r.ok("import", "opencitations-index", "--all", index)
	r.expect(`SELECT title FROM opencitations.works WHERE NOT nested ORDER BY omid`, "Title 0", "Citing", "Unrelated")
	r.expect(`SELECT oci, author_self_citation FROM opencitations.citations ORDER BY 1`, "0610-063|NULL", "0620-0610|NULL", "0630-0620|f")
}

func TestImportOpenCitationsResumesInsideAFile(t *testing.T) {
	const rows = 5000
	r := newRig(t, bundle.World{})
	text := []byte("cited,citing\n")
	for i := range rows {
		text = fmt.Appendf(text, "omid:br/061,omid:br/062%d\n", i)
	}
	path := r.file("index.csv", text)
	first := r.ok("import", "opencitations-index", "--all", "--json", "--limit", "1", path).results()[0].New
	r.ok("import", "opencitations-index", "--all", "--json", path).counted("opencitations/import-index", load.Counts{New: rows - first})
	r.expect(`SELECT count(*) FROM opencitations.citations WHERE cited_omid = 'br/061'`, rows)
}

func TestImportOpenCitationsCorpus(t *testing.T) {
	dir := filepath.Join(testdb.Corpus(t), "opencitations")
	for name, command := range map[string]string{"meta-sample.csv": "meta", "index-sample.csv": "index", "index-sample-2000.csv": "index"} {
		path := filepath.Join(dir, name)
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		r := newRig(t, bundle.World{})
		r.ok("import", "opencitations-"+command, "--all", "--json", path).
			counted("opencitations/import-"+command, load.Counts{New: int64(bytes.Count(text, []byte("\n")) - 1)})
		r.expect(`SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
	}
}
