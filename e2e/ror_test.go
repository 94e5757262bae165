package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tidwall/gjson"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/rawjson"
	"harvester/internal/standin/ror"
	"harvester/internal/testdb"
)

const (
	rorStream, rorImport = "ror/organisations", "ror/import"
	releaseStem          = "v2.9-2026-06-23-ror-data"
	countOrganisations   = `SELECT count(*) FROM ror.organisations`
)

func organisations(n int) [][]byte {
	return numbered(n, func(i int) []byte { return ror.Organisation(fmt.Sprintf("0%06d00", i), fmt.Sprint("Organisation ", i)) })
}

// rorRig harvests these organisations and nothing else.
func rorRig(t testing.TB, records [][]byte) (*rig, *ror.Service) {
	zenodo, err := ror.Start(standin.Entities{"organisations": records})
	must(t, err)
	t.Cleanup(zenodo.Close)
	return newRig(t, bundle.World{}).only("ror").setAll(zenodo.Settings()).setAll(zenodo.Eager()), zenodo
}

func downloads(zenodo *ror.Service) int { return len(sent(zenodo.Server, "/content")) }

func TestRORIsOffUntilItIsEnabled(t *testing.T) {
	t.Parallel()
	r, zenodo := rorRig(t, organisations(3))
	r.set("ror.enabled", " ", "gtr.enabled", "true", "gtr.entities", "projects").run()
	r.ok("check").says("not enabled")
	if asked := zenodo.Requests(); len(asked) > 0 {
		t.Errorf("Zenodo was asked for %s", asked[0].URI)
	}
	r.set("ror.enabled", "true").ok("check").says("the latest release is v2.1-2026-06-23-ror-data.zip")
}

func TestRORReleaseIsDownloadedOnceAndComparedByContent(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]ror.Options{"today": {}, "in 2024": {OldNames: true, BothSchemas: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, zenodo := rorRig(t, organisations(10))
			zenodo.SetOptions(options)
			r.run().counted(rorStream, load.Counts{New: 10})
			r.age("40 days").run().counted(rorStream, load.Counts{})
			r.ok("verify")

			zenodo.Put("organisations", ror.Organisation("000000100", "Renamed"), ror.Organisation("0new00000", "New")) // under the old date
			zenodo.Delete("organisations", "000000200")
			r.exits(1, "verify").says("v2.2-2026-06-23-ror-data.zip has not been loaded")
			r.run().counted(rorStream, load.Counts{New: 1, Changed: 1, Unchanged: 8, Removed: 1})
			r.expect(`SELECT name FROM ror.organisations WHERE id = '000000100'`, "Renamed")
			r.expect(`SELECT key, change FROM harvest.history ORDER BY 1`, "000000100|updated", "000000200|deleted")
			if downloads(zenodo) != 2 {
				t.Errorf("two releases took %d downloads", downloads(zenodo))
			}
		})
	}
}

func TestRORDownloadThatFailsItsChecksumLoadsAndRemovesNothing(t *testing.T) {
	t.Parallel()
	r, zenodo := rorRig(t, organisations(10))
	temporary := t.TempDir()
	r.env = append(r.env, "TMPDIR="+temporary)
	r.run()
	before := r.versionsOf(r.tablesIn("('ror')"))

	zenodo.Delete("organisations", "000000200")
	zenodo.SetOptions(ror.Options{FileDamaged: true})
	r.exits(1, "run").says("v2.2-2026-06-23-ror-data.zip: the download has the checksum")
	r.ok("gaps").says("may hide 10 records")
	r.same(before, r.versionsOf(r.tablesIn("('ror')")))

	zenodo.SetOptions(ror.Options{})
	zenodo.Delete("organisations", "000000300") // so the next release takes the damaged one's place
	answerWhen(zenodo.Server, 1, asking("/content"), standin.CutBody)
	r.run().counted(rorStream, load.Counts{Unchanged: 8, Removed: 2})
	r.expect(`SELECT status FROM harvest.gaps`, "closed")
	left, err := os.ReadDir(temporary)
	if err != nil || len(left) > 0 {
		t.Errorf("the temporary folder has %v, %v", left, err)
	}
}

func TestRORReleaseThatCollapsesOrIsNotRORsRemovesNothing(t *testing.T) {
	t.Parallel()
	r, zenodo := rorRig(t, organisations(10))
	r.run()
	for want, records := range map[string][][]byte{
		"max_delete_share": organisations(5),
		"holds no records": nil,
		"ROR's schema 1":   ror.InSchema1(organisations(10)),
	} {
		zenodo.Clear("organisations")
		zenodo.Put("organisations", records...)
		r.exits(1, "run").says(want)
	}
	answerWhen(zenodo.Server, -1, asking("/api/records"), reply(200, `{"id":7,"files":[{"key":"paper.pdf"}]}`))
	r.exits(1, "run").says("0 zip files", "check that ror.url")
	r.expect(countOrganisations, 10)
}

func TestRORReleaseIsResumedInsideItsFile(t *testing.T) {
	t.Parallel()
	r, _ := rorRig(t, organisations(2100))
	r.run("--limit", "1").counted(rorStream, load.Counts{New: 2000})
	r.run().counted(rorStream, load.Counts{New: 100})
	r.ok("verify")
}

func TestImportRORTakesAReleaseInEachForm(t *testing.T) {
	t.Parallel()
	records := organisations(5)
	r, zenodo := rorRig(t, records)
	r.run()
	want := r.digests(r.tablesIn("('ror')"))
	zenodo.ResetRequests()
	r.file("unpacked/"+releaseStem+".csv", []byte("id\nhttps://ror.org/000000000\n"))
	for _, path := range []string{
		r.file("today.zip", ror.Zip(releaseStem, records, false)),
		r.file("both-schemas.zip", ror.Zip(releaseStem, records, true)),
		r.file("saved.json", slices.Concat([]byte("\uFEFF"), bytes.ReplaceAll(ror.Indented(records), []byte("\n"), []byte("\r\n")))),
		r.file("lines.jsonl.gz", gzipped(bytes.Join(records, []byte("\n")))),
		filepath.Dir(r.file("unpacked/"+releaseStem+".json", ror.Indented(records))),
	} {
		empty := r.twin()
		empty.ok("import", "ror", path, "--json").counted(rorImport, load.Counts{New: 5})
		r.same(want, empty.digests(empty.tablesIn("('ror')")))
	}
	if asked := zenodo.Requests(); len(asked) > 0 {
		t.Errorf("an import asked for %s", asked[0].URI)
	}

	older := ror.Organisation("000000100", "An earlier name", `"admin":{"last_modified":{"date":"2024-04-11"}}`)
	r.ok("import", "ror", r.file("older.json", older), "--json").counted(rorImport, load.Counts{Unchanged: 1})
}

func TestImportRORRefusesSchema1AndTheCSV(t *testing.T) {
	t.Parallel()
	r, _ := rorRig(t, nil)
	old := r.file("v1.44-ror-data.zip", ror.Zip("v1.44-ror-data", ror.InSchema1(organisations(3)), false))
	for range 2 { // it is not taken for a file that was imported before
		r.exits(1, "import", "ror", old).says("v1.44-ror-data.json is in ROR's schema 1", "v1.45")
	}
	r.exits(1, "import", "ror", r.file("ror.csv", []byte("id\nhttps://ror.org/000000000\n"))).says("import the zip, or the JSON")
	r.exits(1, "import", "ror", r.file("works.json", works(1)[0])).says("works.json", "does not hold the records")
	r.expect(countOrganisations, 0)
	r.expect(`SELECT reason FROM harvest.rejects`)
	r.ok("import", "ror", old, r.file("new.json", ror.Indented(organisations(2)))).says("passed over", "schema 1")
	r.expect(countOrganisations, 2)
}

func TestRecordedOrganisationsLoadWhole(t *testing.T) {
	t.Parallel()
	records, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(t), "ror", "records-v2.jsonl.gz"))
	must(t, err)
	r, _ := rorRig(t, nil)
	r.ok("import", "ror", filepath.Join(testdb.Corpus(t), "ror", "records-v2.jsonl.gz"), "--json").counted(rorImport, load.Counts{New: int64(len(records))})
	r.expect(`SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
	r.expect(`SELECT id FROM ror.organisations WHERE name IS NULL OR country_code IS NULL OR status IS NULL`)
	r.expect(`SELECT name, country_code, status FROM ror.organisations WHERE id = '024mrxd33'`, "University of Leeds|GB|active")
	r.expect(`SELECT organisation_id FROM ror.funder_ids WHERE funder_doi = '10.13039/501100000265'`, "03x94j517")

	family := familyOf(records)
	r.expect(`SELECT count(*) FROM ror.relationships`, family.links)
	r.expect(`SELECT relation, count(*) FROM ror.lineage GROUP BY 1 ORDER BY 1`,
		fmt.Sprint("descendant|", family.reachable(family.children)), fmt.Sprint("successor|", family.reachable(family.successors)))
}

// family is a second reading of the records' links, which shares nothing with the view.
type family struct {
	ids                  []string
	links                int
	children, successors map[string][]string
}

func familyOf(records [][]byte) family {
	f := family{children: map[string][]string{}, successors: map[string][]string{}}
	for _, record := range records {
		id := field(record, "id")
		f.ids = append(f.ids, id)
		for _, link := range gjson.GetBytes(record, "relationships").Array() {
			f.links++
			other := link.Get("id").Str
			switch link.Get("type").Str {
			case "child":
				f.children[id] = append(f.children[id], other)
			case "parent":
				f.children[other] = append(f.children[other], id)
			case "successor":
				f.successors[id] = append(f.successors[id], other)
			case "predecessor":
				f.successors[other] = append(f.successors[other], id)
			}
		}
	}
	return f
}

// reachable counts the pairs of an organisation and another that some steps lead to.
func (f family) reachable(steps map[string][]string) (pairs int) {
	for _, start := range f.ids {
		reached := map[string]bool{start: true}
		for waiting := []string{start}; len(waiting) > 0; waiting = waiting[1:] {
			for _, next := range steps[waiting[0]] {
				if !reached[next] {
					reached[next] = true
					waiting = append(waiting, next)
				}
			}
		}
		pairs += len(reached) - 1
	}
	return pairs
}
