package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

const benchRepeats = 10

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

func asItIs(work []byte) []byte { return work }

// readyMade is a quarter of one table's rows, as binary COPY in memory and as a text file.
type readyMade struct {
	table, file string
	binary      []byte
}

// exportWorks returns the works and their child rows, the largest table first.
func exportWorks(b *testing.B, from *rig) (parts []readyMade, rows int64) {
	const quarters = 4
	dir := b.TempDir()
	export := func(query, format string) ([]byte, int64) {
		var data bytes.Buffer
		conn, err := from.pool.Acquire(b.Context())
		must(b, err)
		defer conn.Release()
		tag, err := conn.Conn().PgConn().CopyTo(b.Context(), &data, fmt.Sprintf(`COPY (%s) TO STDOUT (FORMAT %s)`, query, format))
		must(b, err)
		return data.Bytes(), tag.RowsAffected()
	}
	for _, table := range from.rows(`SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND oid::regclass::text LIKE 'crossref.work%'
		ORDER BY pg_total_relation_size(oid) DESC`) {
		for quarter := range quarters {
			query := fmt.Sprintf(`SELECT * FROM %s WHERE work_id * %d / (SELECT max(work_id) + 1 FROM crossref.works) = %d`, table, quarters, quarter)
			part := readyMade{table: table, file: filepath.Join(dir, fmt.Sprint(table, quarter))}
			text, n := export(query, "text")
			must(b, os.WriteFile(part.file, text, 0o644))
			part.binary, _ = export(query, "binary")
			if rows += n; n > 0 {
				parts = append(parts, part)
			}
		}
	}
	return parts, rows
}

func (r *rig) bareCopy(part readyMade) error {
	return r.pool.AcquireFunc(r.t.Context(), func(conn *pgxpool.Conn) error {
		_, err := conn.Conn().PgConn().CopyFrom(r.t.Context(), bytes.NewReader(part.binary), "COPY "+part.table+" FROM STDIN (FORMAT binary)")
		return err
	})
}

func (r *rig) psqlCopy(part readyMade) error {
	command := fmt.Sprintf(`\copy %s FROM '%s'`, part.table, part.file)
	output, err := exec.CommandContext(r.t.Context(), "psql", "-X", "-q", "-c", command, r.pool.Config().ConnString()).CombinedOutput()
	if err != nil {
		return fmt.Errorf("psql, which must be on the PATH: %w: %s", err, output)
	}
	return nil
}

// costOfCopying loads the parts into indexed tables on two connections, and then validates the foreign keys on two.
func costOfCopying(b *testing.B, to *rig, parts []readyMade, copyPart func(*rig, readyMade) error) cost {
	var copies, adds, validations []func() error
	for _, part := range parts {
		copies = append(copies, func() error { return copyPart(to, part) })
	}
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
			inParallel(b, 2, steps)
		}
	})
}

func BenchmarkFirstLoad(b *testing.B) {
	works := benchWorks(b)
	files, n := writeDump(b, works, benchRepeats, asItIs), int64(benchRepeats*len(works))
	warehouse := benchWarehouses(b, bundle.World{})
	bare := func() *rig { return warehouse("loaded", "search_index", "false") }
	r := bare()
	r.costOfImport(load.Counts{New: n}, "--no-raw", files)
	parts, rows := exportWorks(b, r)

	type variant struct {
		name            string
		settings, flags []string
		peakMB, bytes   float64
	}
	noSearch, noRaw := []string{"search_index", "false"}, []string{"--no-raw"}
	variants := []*variant{
		{name: "no raw records, no search index", settings: noSearch, flags: noRaw}, {name: "the defaults"}, {name: "no search index", settings: noSearch},
	}
	steps := []func() cost{
		func() cost { return costOfCopying(b, bare(), parts, (*rig).psqlCopy) },
		func() cost { return costOfCopying(b, bare(), parts, (*rig).bareCopy) },
	}
	for _, v := range variants {
		steps = append(steps, func() cost {
			r := warehouse("loaded", v.settings...)
			c := r.costOfImport(load.Counts{New: n}, append(v.flags, files)...)
			v.peakMB, v.bytes = max(v.peakMB, c.peakMB), r.number(worksSize)
			return c
		})
	}
	for b.Loop() {
		times := alternate(benchRounds, steps...)
		psql, copied, imports := times[0], times[1], times[2:]
		reportRounds(b, "lean import / bare COPY", imports[0], copied, 1.2)
		reportRounds(b, `lean import / psql's \copy`, imports[0], psql, 1)
		reportRounds(b, "default import / lean import", imports[1], imports[0], 1.25)
		for i, v := range variants {
			b.Logf("  %s: %d works, %d rows in %.1f s; %.0f works/s, %.1f kB a work, peak memory %.0f MB",
				v.name, n, rows, imports[i].median(), float64(n)/imports[i].median(), v.bytes/float64(n)/1e3, v.peakMB)
		}
	}
}

const worksSize = `SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('crossref', 'harvest')`

func BenchmarkSecondLoad(b *testing.B) {
	works := benchWorks(b)
	files, n := writeDump(b, works, benchRepeats, asItIs), int64(benchRepeats*len(works))
	cited := writeDump(b, works, benchRepeats, func(work []byte) []byte {
		work, err := sjson.SetBytes(crossref.Reindexed(work, time.Now()), "is-referenced-by-count", gjson.GetBytes(work, "is-referenced-by-count").Int()+1)
		must(b, err)
		return work
	})
	warehouse := benchWarehouses(b, bundle.World{})
	for b.Loop() {
		var r *rig
		var first cost
		var versions map[string]string
		times := alternate(3, func() cost {
			r = warehouse("loaded", "search_index", "false")
			first = r.costOfImport(load.Counts{New: n}, "--no-raw", files)
			r.exec(`VACUUM`)
			versions = r.versions()
			return first
		}, func() cost {
			defer func() { r.same(versions, r.versions()) }()
			return r.costOfImport(load.Counts{Unchanged: n}, "--no-raw", "--full", files)
		})
		reportRounds(b, "same records again / first load", times[1], times[0], 0.4)

		moved := r.costOfImport(load.Counts{Changed: n}, "--no-raw", cited)
		after := r.versions()
		after["crossref.works"] = versions["crossref.works"]
		r.same(versions, after)
		report(b, "WAL of new citation counts / first load", moved.wal/1e6, first.wal/1e6, "MB", 0.2)

		r = warehouse("loaded", "search_index", "false", "crossref.references", "false")
		lean := r.costOfImport(load.Counts{New: n}, "--no-raw", files)
		b.Logf("  no references either: %.0f works/s, %.1f kB a work", float64(n)/lean.seconds, r.number(worksSize)/float64(n)/1e3)
	}
}

func BenchmarkLargeLoad(b *testing.B) {
	works := benchWorks(b)
	warehouse := benchWarehouses(b, bundle.World{})
	var peaks [2]float64
	var steps []func() cost
	for i, repeats := range []int{benchRepeats, 10 * benchRepeats} {
		files := writeDump(b, works, repeats, asItIs)
		steps = append(steps, func() cost {
			c := warehouse("loaded", "search_index", "false").costOfImport(load.Counts{New: int64(repeats * len(works))}, "--no-raw", files)
			peaks[i] = max(peaks[i], c.peakMB)
			return c
		})
	}
	for b.Loop() {
		times := alternate(3, steps...)
		reportRounds(b, "ten times the input / the input", times[1], times[0], 10/0.8)
		b.Logf("  peak memory %.0f MB and %.0f MB (target: under 512)", peaks[0], peaks[1])
	}
}
