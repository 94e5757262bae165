package analysis_test

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"harvester/internal/report"
	"harvester/internal/secret"
	"harvester/questions"
)

//go:embed testdata/generate.sql
var generateSQL string

// lookUps are what an analyst asks about one DOI, grant or ISSN of the generated warehouse.
var lookUps = []struct{ name, sql string }{
	{"doi/overview", `SELECT * FROM analysis.work_overview WHERE doi = '10.5555/journal.5.102'`},
	{"doi/routes", `SELECT * FROM analysis.open_access_routes WHERE doi = '10.5555/journal.5.102'`},
	{"doi/grants", `SELECT * FROM analysis.grant_publications WHERE doi = '10.5555/journal.5.102'`},
	{"doi/retracted", `SELECT * FROM analysis.retracted_works WHERE doi = '10.5555/journal.5.102'`},
	{"doi/ours", `SELECT * FROM analysis.our_papers WHERE doi = '10.5555/journal.5.102'`},
	{"grant/summary", `SELECT * FROM analysis.grant_summary WHERE grant_reference = 'EP/Z000014/1'`},
	{"grant/unreported", `SELECT * FROM analysis.unreported_publications WHERE grant_reference = 'EP/Z000014/1'`},
	{"grant/routes", `SELECT * FROM analysis.grant_publications JOIN analysis.open_access_routes USING (doi) WHERE grant_reference = 'EP/Z000014/1'`},
	{"issn/routes", `SELECT * FROM analysis.journal_routes WHERE issn = '9000-0400'`},
	{"issn/works", `SELECT o.* FROM crossref.work_issns JOIN analysis.work_overview o USING (work_id) WHERE issn = '9000-0400'`},
}

func (w *world) generate(scale string) {
	w.t.Helper()
	w.exec(`SET test.scale = ` + scale + ";\n" + generateSQL)
}

var seqScan = regexp.MustCompile(`Seq Scan on (\S+)`)

// checkUsesIndexes fails if the query's plan scans a table of more than a few pages, such as the rules.
func (w *world) checkUsesIndexes(sql string) {
	w.t.Helper()
	large := w.rows(`SELECT oid::regclass FROM pg_class WHERE relpages > 10`)
	plan := strings.Join(w.rows(`EXPLAIN (VERBOSE, COSTS OFF) `+sql), "\n")
	for _, scan := range seqScan.FindAllStringSubmatch(plan, -1) {
		if slices.Contains(large, scan[1]) {
			w.t.Errorf("%s reads the whole of %s", sql, scan[1])
		}
	}
}

func TestLookUpsUseIndexes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.generate("0.02")
	w.refresh()
	w.exec(`ANALYZE`)
	for _, lookUp := range lookUps {
		w.checkUsesIndexes(lookUp.sql)
	}
}

// BenchmarkWarehouse times Refresh, the look-ups and the questions on a generated warehouse, each also as a multiple
// of a plain join. It has UKRI's size, unless HARVESTER_BENCH_SCALE gives a fraction.
func BenchmarkWarehouse(b *testing.B) {
	const baselineSQL = `SELECT count(*) FROM crossref.works JOIN crossref.work_contributors USING (work_id)`
	w := newWorld(b)
	w.generate(cmp.Or(os.Getenv("HARVESTER_BENCH_SCALE"), "1"))
	w.exec(`VACUUM ANALYZE`)

	// Every row is sent to the client, as it would be to an analyst.
	query := func(sql string) int64 {
		result, err := w.db.Exec(b.Context(), sql)
		w.must(err)
		return result.RowsAffected()
	}
	// The figure and its baseline take turns, so that both meet the same load on the machine.
	measureIn := func(rounds int, name string, do func() (rows int64)) {
		b.Run(name, func(b *testing.B) {
			var seconds, ratios []float64
			var rows int64
			for b.Loop() {
				for range rounds {
					baseline := timeOf(func() { query(baselineSQL) })
					took := timeOf(func() { rows = do() })
					seconds, ratios = append(seconds, took), append(ratios, took/baseline)
				}
			}
			b.ReportMetric(median(seconds)*1e9, "ns/op")
			b.ReportMetric(median(ratios), "x-baseline")
			b.ReportMetric(float64(rows), "rows")
		})
	}
	measure := func(name string, do func() int64) { measureIn(3, name, do) }
	refreshAfter := func(sql string) func() int64 {
		return func() int64 {
			w.exec(sql)
			w.refresh()
			return 0
		}
	}
	// noted is what the loader would note of the rows that a statement changes.
	noted := func(update string, columns ...string) func() int64 {
		var notes []string
		for _, column := range columns {
			notes = append(notes, fmt.Sprintf(`('', 0, '%s', ARRAY(SELECT %s::text FROM changed))`, column, column[strings.LastIndex(column, ".")+1:]))
		}
		return refreshAfter(`WITH changed AS (` + update + ` RETURNING *)
			INSERT INTO harvest.changes (writer, backlog, column_name, keys) VALUES ` + strings.Join(notes, ", "))
	}

	measure("baseline", func() int64 { return query(baselineSQL) })
	measureIn(1, "refresh/first", refreshAfter(`TRUNCATE analysis.refreshes, `+strings.Join(w.derivedTables(), ", ")))
	w.refresh() // in case -bench leaves the first out
	w.exec(`VACUUM ANALYZE`)
	measureIn(1, "refresh/full", refreshAfter(`DELETE FROM analysis.refreshes`))
	measure("refresh/one work in 50", noted(`UPDATE crossref.works SET issued = issued + 1 WHERE work_id % 50 = 2`, "crossref.works.work_id", "crossref.works.doi"))
	measure("refresh/one grant", noted(`UPDATE gtr.projects SET start_date = start_date - 366 WHERE project_key = 'EP/Z000014/1'`, "gtr.projects.grant_reference"))
	measure("refresh/30 policies", noted(`UPDATE sherpa.publisher_policies SET open_access_prohibited = NOT open_access_prohibited WHERE id < 30`,
		"sherpa.publisher_policies.id"))
	w.exec(`VACUUM ANALYZE`)
	measure("refresh/unchanged", refreshAfter(`SELECT`))
	for _, lookUp := range lookUps {
		w.checkUsesIndexes(lookUp.sql)
		measure(lookUp.name, func() int64 { return query(lookUp.sql) })
	}
	measure("our papers", func() int64 { return query(`SELECT * FROM analysis.our_papers`) })
	measure("report", func() int64 {
		page, err := report.Read(b.Context(), w.db, secret.Set{})
		w.must(err)
		w.must(page.Write(io.Discard))
		return page.Papers
	})
	measureIn(1, "refresh/organisation", refreshAfter(`DELETE FROM analysis.refreshes WHERE name IN ('organisation', 'our papers', 'our verdicts')`))
	for _, q := range questions.List() {
		// The generated works end in 2026, whenever this is run.
		sql := strings.NewReplacer("current_date", "date '2026-12-01'", "NULL::text AS organisation", "'all' AS organisation").Replace(q.SQL)
		query(sql) // so that, like the baseline, it finds its pages in memory
		measure(q.Name, func() int64 { return query(sql) })
	}
}

func timeOf(do func()) (seconds float64) {
	start := time.Now()
	do()
	return time.Since(start).Seconds()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
