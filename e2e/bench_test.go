package e2e

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"
	"golang.org/x/sync/errgroup"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
)

// The benchmarks time the built binary against a durable embedded server. docs/performance.md has the method.

const (
	benchRepeats = 10
	// A shared machine's noise only ever adds time, so the load and its baseline each take the best of these rounds.
	benchRounds = 3
)

// benchWorks is the recorded works or, without them, as many made-up ones.
func benchWorks(b *testing.B) [][]byte {
	corpus := os.Getenv("HARVESTER_TEST_CORPUS")
	if corpus == "" {
		b.Log("made-up works")
		return slices.Collect(crossref.MadeUpWorks(madeup.NewPlan(1, madeup.Size{Works: 8000, Projects: 500, Journals: 300})))
	}
	lines, err := rawjson.ReadLines(filepath.Join(corpus, "crossref", "works.jsonl.gz"))
	must(b, err)
	return lines
}

// writeDump writes the works, repeated under fresh DOIs and passed through edit, as gzipped JSON lines.
func writeDump(b *testing.B, works [][]byte, repeats int, edit func([]byte) []byte) string {
	dir := b.TempDir()
	for repeat := range repeats {
		for i, part := range slices.Collect(slices.Chunk(works, len(works)/2+1)) {
			lines := numbered(len(part), func(n int) []byte {
				fresh, err := sjson.SetBytes(part[n], "DOI", fmt.Sprint(gjson.GetBytes(part[n], "DOI").String(), ".", repeat))
				must(b, err)
				return edit(fresh)
			})
			must(b, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%d-%d.jsonl.gz", repeat, i)), gzipped(jsonLines(lines)), 0o644))
		}
	}
	return dir
}

// benchWarehouses returns a function that gives a migrated warehouse on one server. It drops the last one of that
// name, so that no vacuuming of earlier loads runs beside a measurement.
func benchWarehouses(b *testing.B, world bundle.World) func(name string, settings ...string) *rig {
	_, url := ownServer(b)
	services, err := bundle.Start(world)
	must(b, err)
	b.Cleanup(services.Close)
	admin := testdb.Pool(b, url)
	return func(name string, settings ...string) *rig {
		for _, sql := range []string{"DROP DATABASE IF EXISTS " + name + " (FORCE)", "CREATE DATABASE " + name} {
			_, err := admin.Exec(b.Context(), sql)
			must(b, err)
		}
		r := rigOn(b, services, strings.Replace(url, "/"+admin.Config().ConnConfig.Database+"?", "/"+name+"?", 1)).set(settings...)
		r.ok("migrate", "up")
		return r
	}
}

// cost is what something took.
type cost struct {
	seconds, wal float64
	peakMB       float64 // of the harvester process; 0 where there is no /proc
}

func (r *rig) number(sql string, args ...any) float64 {
	value, _ := strconv.ParseFloat(r.rows(sql, args...)[0], 64)
	return value
}

func (r *rig) costOf(do func()) cost {
	r.exec(`CHECKPOINT`)
	runtime.GC() // or this process would collect its own garbage meanwhile
	lsn, start := r.rows(`SELECT pg_current_wal_insert_lsn()`)[0], time.Now()
	do()
	return cost{seconds: time.Since(start).Seconds(), wal: r.number(`SELECT pg_current_wal_insert_lsn() - $1::text::pg_lsn`, lsn)}
}

var peakResident = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

func (r *rig) costOfImport(want load.Counts, args ...string) cost {
	var peak float64
	c := r.costOf(func() {
		p := r.start(nil, append([]string{"import", "crossref", "--json"}, args...)...)
		ended := make(chan outcome)
		go func() { ended <- p.wait() }()
		for {
			select {
			case end := <-ended:
				end.exited(0).counted(imported, want)
				return
			case <-time.After(100 * time.Millisecond):
				// Not the exit status's usage figures, which include what this large process held when it forked.
				status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
				if found := peakResident.FindSubmatch(status); found != nil {
					peak, _ = strconv.ParseFloat(string(found[1]), 64)
				}
			}
		}
	})
	c.peakMB = peak / 1024
	return c
}

// bareCopy loads from's works and child rows, ready-made, into to's indexed tables on two connections, and then
// validates the foreign keys on two connections.
func bareCopy(b *testing.B, from, to *rig) (c cost, rows int64) {
	onConn := func(pool *pgxpool.Pool, do func(*pgxpool.Conn) error) error { return pool.AcquireFunc(b.Context(), do) }
	const parts = 4
	var copies []func() error
	for _, table := range from.rows(`SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND oid::regclass::text LIKE 'crossref.work%'
		ORDER BY pg_total_relation_size(oid) DESC`) {
		for part := range parts {
			var data bytes.Buffer
			must(b, onConn(from.pool, func(conn *pgxpool.Conn) error {
				tag, err := conn.Conn().PgConn().CopyTo(b.Context(), &data, fmt.Sprintf(`COPY (SELECT * FROM %s
					WHERE work_id * %d / (SELECT max(work_id) + 1 FROM crossref.works) = %d) TO STDOUT (FORMAT binary)`, table, parts, part))
				rows += tag.RowsAffected()
				return err
			}))
			copies = append(copies, func() error {
				return onConn(to.pool, func(conn *pgxpool.Conn) error {
					_, err := conn.Conn().PgConn().CopyFrom(b.Context(), &data, "COPY "+table+" FROM STDIN (FORMAT binary)")
					return err
				})
			})
		}
	}
	var adds, validations []func() error
	for _, key := range to.rows(`SELECT conrelid::regclass, conname, pg_get_constraintdef(oid) FROM pg_constraint
		WHERE confrelid = 'crossref.works'::regclass AND connamespace = 'crossref'::regnamespace`) {
		k := strings.Split(key, "|")
		alter := func(how string) func() error {
			return func() error {
				_, err := to.pool.Exec(b.Context(), "ALTER TABLE "+k[0]+" "+how)
				return err
			}
		}
		must(b, alter("DROP CONSTRAINT "+k[1])())
		adds, validations = append(adds, alter("ADD CONSTRAINT "+k[1]+" "+k[2]+" NOT VALID")), append(validations, alter("VALIDATE CONSTRAINT "+k[1]))
	}
	return to.costOf(func() {
		for _, steps := range [][]func() error{copies, adds, validations} {
			var group errgroup.Group
			group.SetLimit(2)
			for _, step := range steps {
				group.Go(step)
			}
			must(b, group.Wait())
		}
	}), rows
}

func report(b *testing.B, measure string, figure, baseline float64, unit string, target float64) {
	b.Helper()
	verdict := "met"
	if figure/baseline > target {
		verdict = "MISSED"
	}
	b.Logf("%-44s %7.1f %s against %7.1f %s: %5.2f times (target %g: %s)",
		measure, figure, unit, baseline, unit, figure/baseline, target, verdict)
}

func BenchmarkImport(b *testing.B) {
	works := benchWorks(b)
	asItIs := func(work []byte) []byte { return work }
	small, large, n := writeDump(b, works, 1, asItIs), writeDump(b, works, benchRepeats, asItIs), int64(benchRepeats*len(works))
	cited := writeDump(b, works, benchRepeats, func(work []byte) []byte {
		work, err := sjson.SetBytes(crossref.Reindexed(work, time.Now()), "is-referenced-by-count", gjson.GetBytes(work, "is-referenced-by-count").Int()+1)
		must(b, err)
		return work
	})
	warehouse := benchWarehouses(b, bundle.World{})
	const size = `SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('crossref', 'harvest')`

	// firstLoads alternates the import and its baseline, and returns the last warehouse that was imported into.
	firstLoads := func(searchIndex string) (r *rig, best cost, rows int64) {
		var loads, bares []cost
		for range benchRounds {
			copied := warehouse("copied", "search_index", searchIndex)
			r = warehouse("imported", "search_index", searchIndex)
			loaded := r.costOfImport(load.Counts{New: n}, "--no-raw", large)
			r.exec(`VACUUM`)
			var bare cost
			bare, rows = bareCopy(b, r, copied)
			loads, bares = append(loads, loaded), append(bares, bare)
			b.Logf("  round: first load %.1f s, bare COPY %.1f s", loaded.seconds, bare.seconds)
		}
		warehouse("copied")
		faster := func(a, b cost) int { return cmp.Compare(a.seconds, b.seconds) }
		best = slices.MinFunc(loads, faster)
		report(b, "first load / bare COPY, search_index "+searchIndex, best.seconds, slices.MinFunc(bares, faster).seconds, "s ", 1.5)
		return r, best, rows
	}
	throughput := func(what string, r *rig, c cost, rows int64) {
		b.Logf("  %s: %d works, %d rows; %.0f works/s, %.0f rows/s, %.1f kB a work, peak memory %.0f MB",
			what, n, rows, float64(n)/c.seconds, float64(rows)/c.seconds, r.number(size)/float64(n)/1e3, c.peakMB)
	}

	for b.Loop() {
		r, first, rows := firstLoads("false")
		throughput("no raw records, no search index", r, first, rows)

		versions := r.versions()
		must(b, os.Rename(large, large+"-renamed"))
		large += "-renamed"
		again := r.costOfImport(load.Counts{Unchanged: n}, "--no-raw", large)
		r.same(versions, r.versions())
		report(b, "same records again / first load", again.seconds, first.seconds, "s ", 0.4)

		moved := r.costOfImport(load.Counts{Changed: n}, "--no-raw", cited)
		after := r.versions()
		after["crossref.works"] = versions["crossref.works"]
		r.same(versions, after)
		report(b, "WAL of new citation counts / first load", moved.wal/1e6, first.wal/1e6, "MB", 0.2)

		tenth := warehouse("imported", "search_index", "false").costOfImport(load.Counts{New: n / benchRepeats}, "--no-raw", small)
		report(b, "ten times the input / the input", first.seconds, tenth.seconds, "s ", 12)
		b.Logf("  peak memory for a tenth: %.0f MB (target: under 512 at both sizes)", tenth.peakMB)

		r, indexed, rows := firstLoads("true")
		throughput("no raw records", r, indexed, rows)
		r = warehouse("imported")
		throughput("the defaults", r, r.costOfImport(load.Counts{New: n}, large), rows)
		r = warehouse("imported", "search_index", "false", "crossref.references", "false")
		lean := r.costOfImport(load.Counts{New: n}, "--no-raw", large)
		b.Logf("  no references either: %.0f works/s, %.1f kB a work", float64(n)/lean.seconds, r.number(size)/float64(n)/1e3)
	}
}

func BenchmarkRun(b *testing.B) {
	const latency, concurrency = 200 * time.Millisecond, 3
	world := bundle.MadeUp(1, madeup.Size{Works: 10_000, Projects: 3000, Journals: 3000})
	warehouse := benchWarehouses(b, world)
	for b.Loop() {
		r := warehouse("harvested", "crossref.filters", "all", "crossref.from", "2000", "crossref.follow_dois", "false", "opencitations.enabled", "false")
		rates := map[*standin.Server]int{r.Crossref.Server: 3, r.Sherpa.Server: 5, r.GtR.Server: 3}
		r.set("crossref.rate", "3", "sherpa.rate", "5", "gtr.rate", "3")
		for server, rate := range rates {
			server.ResetRequests()
			server.SetLatency(latency)
			server.SetGzip(false)
			server.SetLimits(standin.Limits{PerSecond: rate, Concurrent: concurrency})
		}
		run := r.costOf(func() { r.run() })
		var allowed float64
		var requests, breaches int
		for server, rate := range rates {
			n := len(server.Requests())
			if least := float64(n) * max(1/float64(rate), latency.Seconds()/concurrency); least > allowed {
				allowed, requests = least, n
			}
			breaches += server.Breaches()
		}
		report(b, "run / what the slowest source allows", run.seconds, allowed, "s ", 1.15)
		b.Logf("the slowest source had %d requests; %d requests broke a limit", requests, breaches)
	}
}
