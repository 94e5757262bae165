package analysis_test

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/crossref"
	"harvester/internal/transform/sherpa"
)

func (w *world) loadRecorded(entity *transform.Entity, file string) [][]byte {
	w.t.Helper()
	records, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(w.t), file))
	w.must(err)
	for batch := range slices.Chunk(records, 1000) {
		var texts []string
		for _, record := range batch {
			texts = append(texts, string(record))
		}
		w.load(entity, texts...)
	}
	return records
}

func TestCorpusAnswers(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	works := w.loadRecorded(crossref.Works, "crossref/works.jsonl.gz")
	w.loadRecorded(sherpa.Publications, "sherpa/publication-2020-rebuilt.jsonl")
	w.loadRecorded(sherpa.Publications, "sherpa/publication.jsonl")
	w.exec(`ANALYZE`)
	w.refresh()

	t.Run("agree with a second reading", func(t *testing.T) { (&world{t, w.db}).compareWithSecondReading(works) })
	t.Run("of known papers", func(t *testing.T) { (&world{t, w.db}).checkKnownPapers() })
	t.Run("of known journals", func(t *testing.T) { (&world{t, w.db}).checkKnownJournals() })
	t.Run("are in plain text", func(t *testing.T) {
		w := &world{t, w.db}
		w.expect(`SELECT doi FROM analysis.work_overview WHERE concat(title, journal, publisher, authors) ~ '</|/>|&#?[a-z0-9]+;|\n'`)
		w.expect(`SELECT doi FROM crossref.work_abstracts JOIN crossref.works USING (work_id)
			WHERE plain_text ~ '</|/>|<(p|em|br)>|&#?\w+;' OR plain_text IS DISTINCT FROM nullif(analysis.plain_text(abstract), '')`)
	})
	for _, shares := range w.rows(`
		SELECT policy, route, count(*), count(*) FILTER (WHERE available = 'yes'), count(*) FILTER (WHERE available = 'no'),
			count(*) FILTER (WHERE available = 'unknown')
		FROM analysis.open_access_routes WHERE in_scope GROUP BY 1, 2 ORDER BY 1, 2`) {
		t.Log("in scope, yes, no, unknown:", shares)
	}
}

func (w *world) compareWithSecondReading(records [][]byte) {
	answers := map[string]string{}
	for _, row := range w.rows(`SELECT doi, published_on, analysis.verdict(in_scope), available
		FROM analysis.open_access_routes WHERE policy = 'ukri' AND route = 'publisher'`) {
		doi, answer, _ := strings.Cut(row, "|")
		answers[doi] = answer
	}
	compared := 0
	for _, record := range records {
		var work rawWork
		w.must(json.Unmarshal(record, &work))
		if !slices.Contains([]string{"journal-article", "proceedings-article", "book-chapter"}, work.Type) {
			continue
		}
		compared++
		appeared := "NULL"
		if work.firstAppearance().known() {
			appeared = work.firstAppearance().first.Format(time.DateOnly)
		}
		got, want := answers[strings.ToLower(work.DOI)], strings.Join([]string{appeared, work.inScope(), work.route1()}, "|")
		if got != want {
			w.t.Errorf("%s: first appearance, scope and Route 1 are %s, and by the second reading %s", work.DOI, got, want)
		}
	}
	if compared < len(records)/2 {
		w.t.Errorf("only %d of %d works were compared", compared, len(records))
	}
	w.t.Logf("compared %d works", compared)
}

func (w *world) checkKnownPapers() {
	of := func(column, route string) string {
		return `(SELECT ` + column + ` FROM analysis.open_access_routes WHERE doi = $1 AND policy = 'ukri' AND route = '` + route + `')`
	}
	w.expectEach(of("available", "publisher"), map[string]string{
		"10.7717/peerj.19871": "yes", "10.7717/peerj.15754": "yes", "10.1002/ecy.70129": "yes", "10.1093/ismejo/wraf105": "yes",
		"10.1093/jamiaopen/ooae021": "yes", "10.1016/j.engstruct.2021.112370": "no",
	})
	w.expectEach(of("available", "repository"), map[string]string{"10.1016/j.eng.2026.03.005": "no"})
	w.expectEach(of("published_on", "publisher"), map[string]string{
		"10.1016/j.coastaleng.2025.104868": "2025-08-30", "10.1016/s0021-9258(18)45014-4": "1942-09-01", "10.1093/ismejo/wraf105": "2025-05-22",
	})
	w.expectEach(of("in_scope", "publisher"), map[string]string{
		"10.1016/j.eng.2022.01.003": "f", "10.1016/j.soilbio.2024.109532": "f", "10.1016/s0266-352x(26)00004-2": "f",
		"10.1371/journal.pgen.1011490": "t", "10.1007/978-3-031-43401-3_2": "t",
	})
	w.expect(`SELECT licences FROM analysis.work_overview WHERE doi = '10.7717/peerj.19871'`, "{cc_by}")
	w.expect(`SELECT accepted_on FROM analysis.work_dates WHERE doi = '10.1039/d1tc01418h'`, "2021-06-03")
	w.expect(`SELECT available FROM analysis.open_access_routes WHERE doi = '10.1007/s10237-024-01832-8' AND policy = 'ref_ab' AND route = 'repository'`, "yes")
	w.expect(`SELECT doi FROM analysis.search_works('Al2O3 photoanodes')`, "10.1021/jp502220m")
}

func (w *world) checkKnownJournals() {
	of := func(route string) string {
		return `(SELECT min(available) FROM analysis.journal_routes WHERE issn = $1 AND policy = 'ukri' AND route = '` + route + `')`
	}
	w.expectEach(of("publisher"), map[string]string{"2040-4565": "yes", "0091-6765": "yes", "0084-6724": "yes"})
	w.expectEach(of("repository"), map[string]string{"2254-6235": "yes", "0091-6765": "yes"})
	w.expect(`SELECT DISTINCT conditional FROM analysis.journal_routes WHERE issn = '2731-0582' AND route = 'repository'`, "f")
}
