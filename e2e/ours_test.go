package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/standin/bundle"
	"harvester/internal/standin/openalex"
	"harvester/internal/standin/ror"
)

const (
	byEPSRC   = `"funder":[{"DOI":"10.13039/501100000266"}],"issued":{"date-parts":[[2025,3,1]]}`
	underCCBY = `"license":[{"URL":"https://creativecommons.org/licenses/by/4.0/","content-version":"vor","delay-in-days":0}]`
)

func (r *rig) read(name string) string {
	r.t.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	must(r.t, err)
	return string(data)
}

func TestOrganisationIsFoundInROR(t *testing.T) {
	t.Parallel()
	r, zenodo := rorRig(t, [][]byte{
		ror.Organisation(ourROR, "University of Northam"), ror.Organisation("00x0x0100", "Northam Beckett University"),
		ror.Organisation("00x0x0200", "Tidal Institute", ror.Relationships("parent", ourROR)), ror.Organisation("00x0x0300", "Tidal Institute"),
		ror.Organisation("00x0x0400", "Old College", `"status":"inactive"`, ror.Relationships("successor", ourROR)),
	})
	r.set("ror.enabled", " ", "openalex.enabled", "false")
	r.ok("organisation", "show").says("No organisation is set")
	r.exits(2, "report", "--output", "r.html").says("organisation set")
	r.ok("organisation", "set", "the university of NORTHAM", "--name", "UoN", "--rights-retention-from", "2024-01-01").says(ourROR, "1 sub-unit").fits()
	for _, c := range [][]string{
		{"several", "00x0x0300", "Tidal Institute"}, {"no organisation", "Northam Beckett University", "Northam"}, {"no organisation", "00x0x0900", "00x0x0900"},
		{"2023-01-31", "01/02/2024", ourROR, "--rights-retention-from", "01/02/2024"},
	} {
		r.exits(2, append([]string{"organisation", "set"}, c[2:]...)...).says(c[:2]...)
	}
	r.ok("organisation", "set", "https://ror.org/"+ourROR, "--rights-retention-from", "")
	r.expect(`TABLE ours.organisation`, ourROR+"|{UoN}|NULL")
	r.run().result(rorStream) // which is now on
	if downloads(zenodo) != 1 {
		t.Errorf("ROR was downloaded %d times", downloads(zenodo))
	}
	r.ok("organisation", "set", "Old College").says("inactive", "goes on in "+ourROR, "takes the place of University of Northam")

	zenodo.Close()
	fresh := r.twin()
	fresh.exits(1, "organisation", "set", ourROR).says("cannot reach ror", "--name")
	fresh.set("ror.enabled", "false").exits(2, "organisation", "set", "Northam").says("switched off")
	fresh.ok("organisation", "set", "024mrxd33", "--name", "Leeds").says("taken as given", "Leeds (ROR 024mrxd33)")
	fresh.ok("organisation", "set", "024mrxd34").says("mistyped")
}

func TestOneRunTakesAnOrganisationToItsReport(t *testing.T) {
	t.Parallel()
	const markup = `<script>alert(1)</script>`
	r := crossrefRig(t,
		work(doi(1), someDay, byEPSRC, underCCBY, `"author":[{"family":"A","affiliation":[{"name":"Made-up University 1, Town"}]}]`),
		work(doi(2), someDay, byEPSRC, `"author":[{"family":"A","affiliation":[{"name":"Made-up University 1"}]}]`),
		work(doi(3), someDay, `"issued":{"date-parts":[[2025]]}`), work(doi(4), someDay, `"title":["RETRACTED: a &amp;amp;amp;amp;lt;b"]`),
	).set("crossref.filters", "ukri")
	service := r.withOpenAlex(openAlexWork(2, nil, acceptedCopy), openAlexWork(3, []string{openalex.Authorship(1, openalex.Institute(0))}))
	p, page := r.set("schedule", "@every 1s").serve()
	r.await(`SELECT EXISTS (SELECT FROM harvest.runs WHERE status = 'succeeded')`)
	if len(service.Requests()) > 0 {
		t.Error("OpenAlex was called before an organisation was set")
	}

	r.ok("organisation", "set", ourROR, "--name", markup, "--name", "Made-up University 1")
	r.exits(1, "list", "add", "Pure", r.file("pure.csv", fmt.Appendf(nil, "id;DOI\n1;%s\n2;10.5555\\bad\n3;\n", doi(4)))).says("1 added", "cannot use")
	r.expect(`SELECT why_ours FROM analysis.our_papers WHERE doi = '`+doi(4)+`'`, "list Pure")
	r.await(`SELECT count(work_id) = 4 AND bool_or(ukri_status = 'deposited') FROM analysis.our_papers`)
	r.pageHas(page+"/report", "4 papers", "1 compliant", "1 deposited", "1 retraction", "&lt;script&gt;alert(1)")
	r.pageHas(page, "openalex")
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.wait().exited(0)

	r.ok("report", "--output", "report.html").says("4 papers")
	if report := r.read("report.html"); strings.Contains(report, "<script") || !strings.Contains(report, "<svg") {
		t.Errorf("the report has a script, or no chart:\n%s", report)
	}
	r.exits(2, "list", "add", "pure", r.file("empty.csv", []byte("DOI\n"))).says("left as it was")
	r.ok("list", "add", "PURE", r.file("next.txt", []byte(doi(3)))).says("1 added, 1 removed")
	r.ok("list", "show").says("Pure").fits()
	r.exits(2, "list", "remove", "other").says(`"Pure"`)
	r.ok("list", "remove", "pure")
	r.expect(`SELECT doi, grounds FROM analysis.our_papers ORDER BY 1`, doi(1)+"|{affiliation}", doi(2)+"|{affiliation}", doi(3)+"|{openalex}")
}

func TestAnnotateFetchesWhatItCanAndMarksTheRest(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, work(doi(1), someDay, byEPSRC, underCCBY, `"title":["RETRACTED: Tides"]`), work(doi(3), someDay))
	mine := "Our outputs\r\nId;DOI\r\n007;" + doi(1) + "\r\n008;" + doi(2) + "\r\n"
	r.ok("annotate", r.file("mine.csv", []byte(mine)), "--output", "out.csv")
	want := "Our outputs\r\nId;DOI;ukri_status;reason;licence;grants;retraction;ref_status;next_step;deadline\r\n" +
		"007;" + doi(1) + ";compliant;The version of record is under CC BY from publication.;CC BY;;retracted;compliant;;\r\n" +
		"008;" + doi(2) + ";unknown;Crossref has no such DOI.;;;;unknown;;\r\n"
	if got := r.read("out.csv"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}

	r.Crossref.Close()
	r.ok("annotate", r.file("more.csv", []byte(mine+"009;"+doi(3))), "--output", "-").says("cannot reach crossref", doi(1)+";compliant", "has not been fetched")
	r.exits(2, "annotate", "mine.csv", "--output", "mine.csv").says("would replace")
	r.exits(2, "annotate", "mine.csv", "--output", "out.xlsx").says(".csv")
	r.exits(2, "annotate", r.file("a.ris", []byte("TY  - JOUR\nDO  - 10.5555/a\nER  - \n")), "--output", "out.csv").says("CSV or xlsx")
	if r.read("mine.csv") != mine || r.read("out.csv") != want {
		t.Error("a refusal changed a file")
	}
}

func TestQuestionsTakeParameters(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	const query = "WITH params AS (\n  SELECT\n    NULL::text AS name, -- seen AS note\n    current_date - 1 AS day,\n    30 AS days\n)\nSELECT name, day + days AS due FROM params"
	r.ok("sql", query, "--format", "csv", "--param", "NAME=O'Hara, $1); --", "--param", "day=2026-01-01").says(`"O'Hara, $1); --",2026-01-31`)
	r.ok("sql", "5", "--param", "days=60", "--param", "organisation=all", "--param", "first_day=2026-01-01", "--param", "ref_policy=ref_cd")
	r.exits(2, "sql", "5", "--param", "day=1").says("it has organisation, first_day, days, ref_policy")
	r.exits(2, "sql", "5", "--param", "first_day=01/02/2026").says("first_day", "2026-01-31")
	r.exits(2, "sql", "5", "--param", "days").says("NAME=VALUE")
	r.exits(2, "sql", "SELECT 1", "--param", "a=1").says("no params block")
}
