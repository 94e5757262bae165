package e2e

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
)

const (
	imported = "crossref/import"
	// indexesAndKeys lists what a first import puts aside.
	indexesAndKeys = `SELECT indexdef FROM pg_indexes WHERE schemaname = 'crossref'
		UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'crossref'::regnamespace ORDER BY 1`
)

func joined(records [][]byte, separator string) []byte { return bytes.Join(records, []byte(separator)) }

func jsonLines(records [][]byte) []byte { return append(joined(records, "\n"), '\n') }

func itemsFile(records [][]byte) []byte {
	return fmt.Appendf(nil, "{\n  \"items\": [%s]\n}", joined(records, ",\n"))
}

// In memory, the writers below cannot fail.

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

func zstandard(data []byte) []byte {
	w, _ := zstd.NewWriter(nil)
	return w.EncodeAll(data, nil)
}

func tarred(files ...[]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for i, content := range files {
		_ = w.WriteHeader(&tar.Header{Name: fmt.Sprintf("data/%d.json.gz", i), Size: int64(len(content)), Mode: 0o644})
		_, _ = w.Write(content)
	}
	_ = w.Close()
	return out.Bytes()
}

func TestImportTellsEveryLayoutByContentAndMatchesAHarvest(t *testing.T) {
	t.Parallel()
	all := works(100)
	harvested := crossrefRig(t, all...)
	harvested.run()
	r := harvested.twin()
	r.file("dump/items.json.gz", gzipped(itemsFile(all[:10])))
	r.file("dump/lines.json.gz", gzipped(jsonLines(all[10:20])))
	r.file("dump/2025/no-extension", zstandard(jsonLines(all[20:30])))
	r.file("dump/windows.jsonl", append([]byte("\uFEFF\r\n"), joined(all[30:40], "\r\n\r\n")...))
	r.file("dump/pages.json", []byte(workList(20, "next", all[40:50]...)+"\n"+workList(20, "", all[50:60]...)))
	r.file("dump/one.json", fmt.Appendf(nil, `{"status":"ok","message-type":"work","message":%s}`, all[60]))
	r.file("dump/pretty.json", bytes.ReplaceAll(all[61], []byte(`,"`), []byte(",\n\"")))
	r.file("dump/array.json", fmt.Appendf(nil, "[%s]", joined(all[62:70], ",")))
	r.file("dump/snapshot.tar.gz", gzipped(tarred(gzipped(itemsFile(all[70:80])), itemsFile(all[80:90]))))
	r.file("dump/README.md", []byte("[![badge](x)](y)\n# Public data file\n"))
	r.file("dump/manifest.json", []byte(`{"files": 9}`))
	r.start(bytes.NewReader(gzipped(jsonLines(all[90:]))), "import", "crossref", "dump", "-", "--json").wait().exited(0).
		counted(imported, load.Counts{New: 100}).says("indexed on 2024-05-06", "crossref.from: 2024-04-29")
	r.same(harvested.contents(), r.contents())
	if got, want := r.rows(indexesAndKeys), harvested.rows(indexesAndKeys); strings.Join(got, "\n") != strings.Join(want, "\n") {
		t.Errorf("the indexes and keys came back as\n%q, not\n%q", got, want)
	}

	r.ok("import", "crossref", "dump", "--json").counted(imported, load.Counts{}).says("skipped 11 of 11 files", "crossref.from: 2024-04-29")
	r.exits(1, "import", "crossref", "dump/README.md").says("found no records to import")
}

func TestImportNamesDamagedFilesAndLoadsTheRest(t *testing.T) {
	t.Parallel()
	all := works(60)
	r := crossrefRig(t)
	whole := gzipped(itemsFile(all[10:20]))
	r.file("dump/good.jsonl", jsonLines(all[:10]))
	r.file("dump/cut.json.gz", whole[:40])
	r.file("dump/line.jsonl", jsonLines([][]byte{all[20], all[21][:30], all[22]}))
	r.file("dump/empty.json.gz", nil)
	r.file("dump/error.json", []byte("<html>504</html>"))
	r.file("dump/all.tar", tarred(gzipped(jsonLines(all[30:40])), whole[:40], gzipped(jsonLines(all[40:50]))))
	for range 2 {
		r.exits(1, "import", "crossref", "dump").says("cut.json.gz", "line.jsonl: line 2", "empty.json.gz", "error.json", "all.tar:data/1.json.gz")
		r.expect(`SELECT count(*) FROM crossref.works UNION ALL SELECT count(*) FROM harvest.deferred_objects`, 32, 0)
	}
	r.file("dump/cut.json.gz", whole)
	r.ok("import", "crossref", "dump/cut.json.gz", "dump/good.jsonl", "--json").counted(imported, load.Counts{New: 10})
}

func TestImportResumesInsideAFile(t *testing.T) {
	t.Parallel()
	all := works(5000)
	r := crossrefRig(t)
	path := r.file("all.tar", tarred(gzipped(jsonLines(all[:1500])), gzipped(itemsFile(all[1500:]))))
	r.ok("import", "crossref", path, "--json", "--limit", "1").counted(imported, load.Counts{New: 2000})
	r.ok("import", "crossref", path, "--json").counted(imported, load.Counts{New: 3000})
	r.ok("import", "crossref", path, "--json", "--full").counted(imported, load.Counts{Unchanged: 5000})
}

func TestImportInStagesGetsPastDamageAndStillReportsIt(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	path := r.file("all.tar", tarred(gzipped(jsonLines(works(9)))[:40], gzipped(jsonLines(works(4500)))))
	r.ok("import", "crossref", path, "--limit", "1").says("damaged file")
	r.ok("import", "crossref", path, "--limit", "1")
	r.exits(1, "import", "crossref", path, "--limit", "1", "--json").says("all.tar:data/0.json.gz").counted(imported, load.Counts{New: 500})
}

func TestIndexesComeBackAfterAKilledImport(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	r.ok("migrate", "up")
	before := strings.Join(r.rows(indexesAndKeys), "\n")
	in, feed := io.Pipe()
	p := r.start(in, "import", "crossref", "-")
	// The write ends only when most of it has been read, which is several batches after the first was committed.
	if _, err := feed.Write(jsonLines(works(14_000))); err != nil {
		t.Fatal(err)
	}
	r.ok("run") // beside a live import, it must leave the indexes to it
	_ = p.Process.Kill()
	feed.Close()
	p.wait().exited(-1)
	r.expect(`SELECT count(*) > 0 FROM crossref.works UNION ALL SELECT count(*) > 0 FROM harvest.deferred_objects`, "t", "t")
	r.ok("status").says("put indexes and foreign keys aside")

	r.ok("run")
	if after := strings.Join(r.rows(indexesAndKeys), "\n"); after != before {
		t.Errorf("the indexes and keys are\n%s\nnot\n%s", after, before)
	}
	r.expect(`SELECT reltuples = (SELECT count(*) FROM crossref.works) FROM pg_class WHERE oid = 'crossref.works'::regclass`, "t")
}

func TestImportNeverWindsBackAndReplayKnowsWhatItLacks(t *testing.T) {
	t.Parallel()
	version := func(year int) []byte {
		return jsonLines([][]byte{work(doi(1), fmt.Sprint(year, "-01-01T00:00:00Z"), fmt.Sprintf(`"title":["%d"],"reference":[{"key":"a"}]`, year))})
	}
	r := crossrefRig(t)
	r.ok("import", "crossref", r.file("2021", version(2021)))
	r.ok("import", "crossref", r.file("2023", version(2023)), "--no-raw")
	r.ok("import", "crossref", r.file("2022", version(2022)), "--json").counted(imported, load.Counts{Unchanged: 1})
	r.ok("replay").says("1 records have no raw copy")
	r.expect(`SELECT title FROM crossref.works`, 2023)

	const references = `SELECT count(*) FROM crossref.work_references UNION ALL SELECT count(*) FROM harvest.unknown_fields`
	r.set("crossref.references", "false").ok("import", "crossref", "2023")
	r.expect(references, 0, 0)
	r.set("crossref.references", "true").ok("replay")
	r.expect(references, 1, 0)
}

func TestImportFilterKeepsASubset(t *testing.T) {
	t.Parallel()
	file := jsonLines([][]byte{
		work(doi(1), someDay, `"funder":[{"DOI":"10.13039/501100000266"}],"issued":{"date-parts":[[2019]]}`),
		work(doi(2), someDay, `"funder":[{"id":[{"id":"https://ror.org/0439y7842","id-type":"ROR"}]}],"issued":{"date-parts":[[2021,5]]}`),
		work(doi(3), someDay, `"ISSN":["1234-567X"],"prefix":"10.5555","issued":{"date-parts":[[null]]}`),
	})
	for filters, want := range map[string][]any{
		"ukri": {doi(1), doi(2)}, "ukri,from-pub-date:2020": {doi(2)}, "until-pub-date:2020 issn:1234567x": {doi(1), doi(3)},
		"prefix:10.5555,type:journal-article": {doi(3)}, "funder:501100000266,type:book": {},
	} {
		r := crossrefRig(t)
		args := []string{"import", "crossref", r.file("works.jsonl", file)}
		for filter := range strings.FieldsSeq(filters) {
			args = append(args, "--filter", filter)
		}
		r.ok(args...)
		r.expect(`SELECT doi FROM crossref.works ORDER BY 1`, want...)
		r.expect(`SELECT doi FROM crossref.doi_lookups ORDER BY 1`, want...)
	}
}

func TestImportReadsLinesThatEndInCRAndFailsAFileOfRejects(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	r.ok("import", "crossref", "--json", r.file("mac.jsonl", bytes.Join(works(3), []byte("\r")))).counted("crossref/import", load.Counts{New: 3})
	bad := r.file("bad.jsonl", []byte(`{"DOI":null}`+"\n"+`{"title":["No DOI"]}`))
	for range 2 {
		r.exits(1, "import", "crossref", bad, r.file("good.jsonl", work(doi(7), someDay))).says("every record of " + bad + " was rejected")
	}
	r.expect(`SELECT count(*) FROM crossref.works`, 4)
}

func TestImportRefusesOnlyTheRecordThatIsOverTheSizeLimit(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	huge := work(doi(9), someDay, `"abstract":"`+strings.Repeat("x", 81<<20)+`"`)
	r.file("dump/lines.jsonl", bytes.Join([][]byte{work(doi(1), someDay), huge, work(doi(2), someDay)}, []byte("\n")))
	r.file("dump/items.json", fmt.Appendf(nil, `{"items":[%s,%s,%s]}`, work(doi(3), someDay), huge, work(doi(4), someDay)))
	r.exits(1, "import", "crossref", "dump").says("lines.jsonl: line 2: a record is over the limit of 80 MiB", "items.json: a record is over")
	r.expect(`SELECT doi FROM crossref.works ORDER BY 1`, doi(1), doi(2), doi(3), doi(4))
}

func TestImportOfADumpThatASpreadsheetHasSaved(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	r.ok("import", "opencitations-meta", "--all", r.file("meta.csv", []byte(
		"id, title, pub_date, type\nomid:br/0601, \"Peat, caf\xe9\", 01/02/2018, journal article\nomid:br/0602, Heath, 29/06/2018, book\n")))
	r.expect(`SELECT title, publication_date, type FROM opencitations.works ORDER BY omid`, "Peat, café|2018-02-01|journal article", "Heath|2018-06-29|book")
	r.exits(1, "import", "opencitations-index", "--all", r.file("index.csv", []byte("citing;cited;creation\nomid:br/0601;omid:br/0602;01/02/2018\n"))).
		says(`line 2, column creation: "01/02/2018" may have the day or the month first`, "YYYY-MM-DD")
	r.expect(`SELECT count(*) FROM opencitations.citations`, 0)
}
