package analysis_test

import (
	"strings"
	"testing"

	"harvester/internal/analysis"
)

const validIndexesSQL = `SELECT count(*) FROM pg_index WHERE indisvalid AND indexrelid::regclass::text LIKE '%\_search'`

func (w *world) setSearchIndex(on bool) {
	w.t.Helper()
	w.must(analysis.SetSearchIndex(w.t.Context(), w.db, on))
}

func TestSearchWithAndWithoutIndexes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("tidal", "2020", `"subtitle":["Tidal turbines"]`)
	w.work("a", "2020", `"abstract":"<jats:p>A <i>tidal</i> turbine.</jats:p>"`)
	w.work("b", "2020", `"container-title":["Tidal Turbines"]`)
	w.exec(`INSERT INTO gtr.projects (project_key, grant_reference, title, abstract) VALUES
		('1', '1', NULL, 'Tidal turbines'), ('2', '2', 'Tidal turbines', NULL), ('3', '3', 'Wind turbines', NULL)`)

	for _, on := range []bool{true, false} {
		w.setSearchIndex(on)
		w.expect(validIndexesSQL, map[bool]string{true: "3", false: "0"}[on])
		w.expect(`SELECT title FROM analysis.search_works('"tidal turbine"')`, "Study tidal", "Study a")
		w.expect(`SELECT grant_reference FROM analysis.search_projects('turbine -wind')`, "2", "1")
	}
}

func TestSearchUsesItsIndexesAndRefusesNoRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.setSearchIndex(true)
	w.work("long", "2020")
	// Distinct words, whole and in parts, that would make a tsvector of several megabytes.
	w.exec(`
		WITH long AS (SELECT 'glacier ' || string_agg(md5(n::text) || '-' || repeat(chr(131072 + n % 40000), 9), ' ') AS body FROM generate_series(1, 50000) n),
		project AS (INSERT INTO gtr.projects (project_key, title, abstract) SELECT '1', body, body FROM long)
		INSERT INTO crossref.work_abstracts (work_id, plain_text) SELECT work_id, body FROM long, crossref.works`)
	w.expect(`SELECT doi FROM analysis.search_works('glaciers')`, "10.5555/long")

	w.exec(`INSERT INTO gtr.projects (project_key) SELECT generate_series(2, 5000);
		INSERT INTO crossref.works (work_id, doi, is_deleted) SELECT -n, n, false FROM generate_series(1, 5000) n;
		INSERT INTO crossref.work_abstracts (work_id, plain_text) SELECT work_id, doi FROM crossref.works WHERE work_id < 0;
		INSERT INTO crossref.work_titles (work_id, kind, position, title) SELECT work_id, 'title', 1, doi FROM crossref.works WHERE work_id < 0;
		ANALYZE`)
	plan := strings.Join(w.rows(`EXPLAIN SELECT FROM analysis.search_works('x'), analysis.search_projects('x')`), "\n")
	for _, index := range []string{"work_titles_search", "work_abstracts_search", "projects_search"} {
		if !strings.Contains(plan, index) {
			t.Errorf("the plan does not use %s:\n%s", index, plan)
		}
	}
}

func TestSearchIndexBehindALongQuery(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	reader := w.begin(`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; TABLE gtr.projects`)
	w.setSearchIndex(true)
	w.expect(validIndexesSQL, "3")

	// The drop gives up, and leaves the index of projects invalid.
	const projectsIndex = `SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass('gtr.projects_search')`
	w.setSearchIndex(false)
	w.expect(projectsIndex, "f")

	w.must(reader.Rollback(t.Context()))
	w.setSearchIndex(true)
	w.expect(validIndexesSQL, "3")
}
