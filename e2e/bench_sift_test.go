package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
)

// costOfGunzip runs the gzip program on a folder's files, so many at a time.
func costOfGunzip(b *testing.B, r *rig, dir string, atATime int) cost {
	files, err := filepath.Glob(filepath.Join(dir, "*.gz"))
	must(b, err)
	var steps []func() error
	for _, file := range files {
		steps = append(steps, exec.CommandContext(b.Context(), "gzip", "-dc", file).Run)
	}
	return r.costOf(func() { inParallel(b, atATime, steps) })
}

// compareWithGunzip has each import go into a warehouse that prepare gives it.
func compareWithGunzip(b *testing.B, measure, dir string, target float64, prepare func() *rig, doImport func(*rig) cost) {
	var r *rig
	var peak float64
	times := alternate(benchRounds, func() cost {
		r = prepare()
		c := doImport(r)
		peak = max(peak, c.peakMB)
		return c
	}, func() cost { return costOfGunzip(b, r, dir, 2) }, func() cost { return costOfGunzip(b, r, dir, 1) })
	reportRounds(b, measure+" / two gzip -dc", times[0], times[1], target)
	reportRounds(b, measure+" / one gzip -dc", times[0], times[2], target)
	b.Logf("  peak memory %.0f MB", peak)
}

func BenchmarkSiftCrossref(b *testing.B) {
	const repeats = 4 * benchRepeats
	works := benchWorks(b)
	dir := writeDump(b, works, repeats, asItIs)
	warehouse := benchWarehouses(b, bundle.World{})
	r := warehouse("sifted")
	r.ok("import", "crossref", "--filter", "ukri", writeDump(b, works, 1, asItIs))
	kept := repeats * int64(r.number(`SELECT count(*) FROM crossref.works`))
	b.Logf("%d of %d works are kept", kept, repeats*len(works))
	for b.Loop() {
		compareWithGunzip(b, "--filter ukri", dir, 1, func() *rig { return warehouse("sifted") }, func(r *rig) cost {
			return r.costOfImport(load.Counts{New: kept}, "--filter", "ukri", dir)
		})
	}
}

// The made-up OpenCitations has indexedWorks, of which the warehouse has the first ourWorks. So one citation in 500 touches it.
const indexedWorks, ourWorks = 500_000_000, 500_000

// writeRows writes gzipped CSV files. row appends one, and says whether it is to be kept.
func writeRows(b *testing.B, header string, files, rowsEach int, row func(text []byte, n int) ([]byte, bool)) (dir string, kept int64) {
	dir = b.TempDir()
	for file := range files {
		text := []byte(header + "\n")
		for i := range rowsEach {
			var keep bool
			if text, keep = row(text, file*rowsEach+i); keep {
				kept++
			}
		}
		must(b, os.WriteFile(filepath.Join(dir, fmt.Sprint(file, ".csv.gz")), gzipped(text), 0o644))
	}
	b.Logf("%d of %d rows are kept", kept, files*rowsEach)
	return dir, kept
}

func BenchmarkSiftOpenCitations(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	// Like the real one, the Index has each work's citations together.
	cited := 0
	index, citations := writeRows(b, "id,citing,cited,creation,timespan,journal_sc,author_sc", 40, 500_000, func(text []byte, n int) ([]byte, bool) {
		if n%16 == 0 {
			cited = random.IntN(indexedWorks)
		}
		citing := random.IntN(indexedWorks)
		return fmt.Appendf(text, "oci:06%[1]d-06%[2]d,omid:br/06%[1]d,omid:br/06%[2]d,%d-%02d-%02d,P%dY%dM%dD,no,no\n", citing, cited,
			1990+random.IntN(36), 1+random.IntN(12), 1+random.IntN(28), random.IntN(30), random.IntN(12), random.IntN(28)), min(citing, cited) < ourWorks
	})
	meta, works := writeRows(b, "id,title,author,issue,volume,venue,page,pub_date,type,publisher,editor", 20, 200_000, func(text []byte, n int) ([]byte, bool) {
		work := ourWorks + n
		if n%500 == 0 {
			work = n / 500
		}
		return fmt.Appendf(text, `"omid:br/06%[1]d doi:10.5555/w%[1]d openalex:W%d","Made-up Study %x Of One Thing And Another, With A Title Of The Usual Length",`+
			`"Author %x, A. [omid:ra/06%d]; Author %x, B. [omid:ra/06%d]","1","12","Made-up Journal %d [issn:1234-567X omid:br/061]","1-9","2020-03",`+
			`"journal article","Made-up Press [crossref:5555 omid:ra/061]",""`+"\n", work, random.Uint32(), random.Uint64(),
			random.Uint32(), random.Uint32(), random.Uint32(), random.Uint32(), random.IntN(30_000)), work < ourWorks
	})
	warehouse := benchWarehouses(b, bundle.World{})
	prepare := func() *rig {
		r := warehouse("sifted", "search_index", "false")
		r.exec(fmt.Sprintf(`SET session_replication_role = replica;
			INSERT INTO crossref.works (work_id, doi, is_deleted) SELECT n, '10.5555/w' || n, false FROM generate_series(0, %d - 1) n;
			INSERT INTO opencitations.work_ids SELECT 'br/06' || work_id, 'doi', doi FROM crossref.works;
			RESET session_replication_role`, ourWorks))
		r.exec(`VACUUM ANALYZE`)
		r.analyseAgain()
		return r
	}
	for b.Loop() {
		compareWithGunzip(b, "Index", index, 3, prepare, func(r *rig) cost {
			return r.costOfCommand("opencitations/import-index", load.Counts{New: citations}, "import", "opencitations-index", index)
		})
		compareWithGunzip(b, "Meta", meta, 3, prepare, func(r *rig) cost {
			r.exec(`TRUNCATE opencitations.work_ids`)
			return r.costOfCommand("opencitations/import-meta", load.Counts{New: works}, "import", "opencitations-meta", meta)
		})
	}
}
