package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
)

func TestFetchReadsDOIsAsPeopleKeepThem(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(5)...)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(
		"Our papers\r\n\r\nTitle;DOI\r\nOne;https://doi.org/10.5555/W00001\r\nTwo;doi:10.5555/w00002\r\n")
	if err != nil {
		t.Fatal(err)
	}
	book := excelize.NewFile()
	for cell, value := range map[string]string{"A1": "Paper", "B1": "Link", "A2": "Three", "B2": "http://dx.doi.org/10.5555/w00003"} {
		if err := book.SetCellValue("Sheet1", cell, value); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SaveAs(r.dir + "/list.xlsx"); err != nil {
		t.Fatal(err)
	}
	r.ok("fetch", "crossref", "--json", doi(0), "--file", r.file("list.csv", []byte(utf16)), "--file", "list.xlsx").
		counted("crossref/fetch", load.Counts{New: 4})

	r.Crossref.SetAgency("10.5555/data", "datacite")
	r.start(strings.NewReader(doi(4)+"\n10.5555\nin press\n10.5555/gone\n10.5555/data\n"), "fetch", "crossref").wait().exited(1).
		says(`line 2: cannot use "10.5555"`, "passed over 1 row with no DOI", "not found: 10.5555/gone", "10.5555/data (registered with datacite")
	r.expect(`SELECT count(*) FROM crossref.works`, 5)
}

func TestFetchLoadsTheMatchesOfASearch(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, work(doi(1), someDay, `"title":["Tidal R&D"]`), work(doi(2), someDay, `"title":["Other"]`))
	r.ok("fetch", "crossref", "--query", "tidal r&d")
	r.expect(`SELECT doi FROM crossref.works`, doi(1))
	r.exits(1, "fetch", "crossref", "--query", "nothing").says("not found: nothing")
}

func TestFetchSherpaByISSNTitleOrID(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 5)
	r.Sherpa.Put("publication", journal(2, 1, `"issns":[{"issn":"1234-567X"}]`),
		[]byte(`{"system_metadata":{"id":6},"title":[{"title":"R&D \"Notes\" + more"}]}`),
		[]byte(`{"system_metadata":{"id":7},"title":[{"title":"1914"}]}`))
	r.Sherpa.Put("funder", []byte(`{"system_metadata":{"id":9}}`))
	r.exits(1, "fetch", "sherpa", "1", "1234567x", `r&d "notes" + more`, "1914", "No Such Journal").says("not found: No Such Journal")
	r.expect(`SELECT id FROM sherpa.publications ORDER BY 1`, 1, 2, 6, 7)
	r.ok("fetch", "sherpa", "--type", "funder", "9")
	r.expect(`SELECT id FROM sherpa.funders`, 9)
}

func TestFetchGtRLoadsExactlyThatGrantWithItsFundsAndOutcomes(t *testing.T) {
	t.Parallel()
	whole := newRig(t, bundle.MadeUp(1, madeup.Size{Works: 60, Projects: 8, Journals: 2})).only("gtr")
	whole.run()
	chosen := whole.rows(`SELECT grant_reference, project_id FROM gtr.key_findings JOIN gtr.publications USING (grant_reference, project_id) LIMIT 1`)[0]
	reference, id, _ := strings.Cut(chosen, "|")
	const ofGrant = `SELECT p::text FROM gtr.projects p WHERE grant_reference = $1 UNION ALL SELECT f::text FROM gtr.funds f WHERE grant_reference = $1
		UNION ALL SELECT o::text FROM gtr.publications o WHERE grant_reference = $1
		UNION ALL SELECT k::text FROM gtr.key_findings k WHERE grant_reference = $1 ORDER BY 1`
	for _, given := range []string{strings.ToLower(reference), strings.ToLower(id)} {
		r := whole.twin()
		r.exits(1, "fetch", "gtr", given, projectID(1), reference+"9").says("not found: "+projectID(1), "not found: "+reference+"9")
		r.expect(`SELECT id FROM gtr.projects`, id)
		if got, want := r.rows(ofGrant, reference), whole.rows(ofGrant, reference); strings.Join(got, "\n") != strings.Join(want, "\n") {
			t.Errorf("fetched %q, harvested %q", got, want)
		}
	}
}

func TestEveryCommandTakesAnExportAndMendsItsDOIsTheSameWay(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1))
	known := r.knownToAll(2)
	export := r.file("export.ris", fmt.Appendf(nil, "TY  - JOUR\r\nDO  - %s.\r\nN1  - On 10.5555/other\r\nER  - \r\nTY  - BOOK\r\nER  - \r\n"+
		"TY  - JOUR\r\nUR  - https://press.example.org/doi/%s/full#top\r\nER  - \r\n", strings.ReplaceAll(known[0], "-", "–"), known[1]))
	for _, command := range []string{"fetch crossref", "fetch opencitations", "fetch opencitations --print metadata", "entitlements"} {
		o := r.ok(append(strings.Fields(command), "--file", export)...)
		o.says("line 1: took "+known[0]+" for ", "line 7: took "+known[1]+" for ", "passed over 1 record with no DOI")
		if strings.Contains(o.stderr, "no spelling") || strings.Contains(o.stdout, "other") {
			t.Errorf("%s:\n%s%s", command, o.stdout, o.stderr)
		}
	}
	r.expect(`SELECT doi FROM crossref.doi_lookups ORDER BY doi COLLATE "C"`, known[0], known[1])
}

// knownToAll picks DOIs that Crossref, OpenCitations and GetFTR all have, in order.
func (r *rig) knownToAll(n int) []string {
	whole := r.twin().set("getftr.store", "true", "sherpa.enabled", "false", "gtr.enabled", "false")
	whole.run()
	return whole.rows(`
		SELECT doi FROM crossref.works JOIN getftr.entitlements USING (doi) JOIN opencitations.work_ids ON value = doi
		WHERE entitled IS NOT NULL AND doi ~ '^[a-z0-9./-]+\d$' ORDER BY doi COLLATE "C" LIMIT $1`, n)
}

func TestDOIThatIsRegisteredAsWrittenIsNotMended(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, work("10.5555/a.", someDay), work("10.5555/a", someDay), work("10.5555/b,c", someDay), work("10.5555/b", someDay))
	r.ok("fetch", "crossref", "10.5555/a.", "10.5555/b,c.").says("argument 1: took 10.5555/a. as it is written", `took 10.5555/b,c for "10.5555/b,c."`)
	r.expect(`SELECT doi FROM crossref.works ORDER BY 1`, "10.5555/a.", "10.5555/b,c")
}
