package e2e

import (
	"bytes"
	"encoding/gob"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/klauspost/compress/gzip"

	"harvester/internal/programs"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/openalex"
	"harvester/internal/testdb"
	"harvester/migrations"
)

// testdata/formats has a folder for each format version: the dump of a warehouse that its release filled from made-up
// records, and those records. To add one, with pg_dump on the path:
//
//	go test ./e2e -run TestFillWarehouse -args -release PATH/TO/harvester -format N

var (
	releaseBinary = flag.String("release", "", "a released binary, for TestFillWarehouse")
	formatVersion = flag.String("format", "", "the format version that it writes")
)

const (
	formatsDir            = "testdata/formats"
	dumpFile, recordsFile = "warehouse.sql.gz", "records.gob.gz"
	ownersEdit            = `UPDATE analysis.policy_rules SET max_embargo = '7 months' WHERE policy = 'ref_ab'`
	analystsViews         = `
		CREATE VIEW public.their_freshness AS SELECT * FROM analysis.freshness;
		CREATE VIEW public.their_books AS SELECT c.*, (SELECT count(*) FROM harvest.records) AS records FROM harvest.coverage c;
		CREATE VIEW public.their_funders AS SELECT * FROM analysis.ukri_funders;
		CREATE VIEW public.their_papers AS SELECT f.*, w.type AS kind FROM analysis.funded_works f JOIN crossref.works w USING (doi)`
	firstSeen  = "2025-01-31"
	openPasses = `SELECT id FROM harvest.passes WHERE status = 'open' ORDER BY id`
)

func (r *rig) withUpgradeSettings() *rig {
	return r.set("crossref.filters", "ukri;retractions;prefix:10.4444", "crossref.from", "2000", "getftr.store", "true")
}

// hasOurPapers is false of the one format that had no organisation, lists or OpenAlex.
func hasOurPapers(format string) bool { return format != "1" }

func (r *rig) withOurWorksInOpenAlex() *openalex.Service {
	r.set("openalex.refresh_after", "0s")
	return r.withOpenAlex(numbered(120, func(i int) []byte { return openAlexWork(i, atOurs, acceptedCopy) })...)
}

func (r *rig) sayWhatIsOurs() {
	r.ok("organisation", "set", ourROR, "--name", "Made-up University 1", "--rights-retention-from", "2023-01-01")
	r.ok("list", "add", "outputs", r.file("outputs.txt", []byte(doi(9001))))
}

func TestWarehouseOfEachFormatIsUpgradedWhole(t *testing.T) {
	t.Parallel()
	formats, err := os.ReadDir(formatsDir)
	must(t, err)
	for _, format := range formats {
		t.Run("format "+format.Name(), func(t *testing.T) {
			t.Parallel()
			r := restoredRig(t, filepath.Join(formatsDir, format.Name()))
			r.withOurWorksInOpenAlex()
			tables, unfinished := slices.Concat(r.sourceTables(), r.tablesIn(`('ours', 'openalex')`)), r.rows(openPasses)
			before := r.digests(tables)
			if len(unfinished) < 3 {
				t.Fatalf("the warehouse has only %d unfinished passes", len(unfinished))
			}
			r.ok("status").says("gtr/projects")
			r.ok("gaps")

			r.ok("migrate", "up")
			r.same(before, r.digests(tables))
			r.run()
			r.expect(fmt.Sprintf(`SELECT stream FROM harvest.passes WHERE id BETWEEN %s AND %s AND status <> 'complete'`, unfinished[0], unfinished[len(unfinished)-1]))
			if again := sent(r.Crossref.Server, "10.4444", "cursor=%2A", "from-index-date%3A2000"); len(again) > 0 {
				t.Errorf("an unfinished walk began again: %s", again[0].URI)
			}
			r.run()

			clean := r.twin()
			clean.exec(ownersEdit)
			if hasOurPapers(format.Name()) {
				clean.sayWhatIsOurs()
				r.expect(`SELECT DISTINCT first_seen_on FROM openalex.sightings`, firstSeen)
			}
			clean.run()
			r.same(clean.everything(), r.everything())
			r.expect(`SELECT doi FROM public.their_papers WHERE doi LIKE '10.5555/w09%' ORDER BY 1`, doi(9001), doi(9002), doi(9003))
			r.expect(`SELECT EXISTS (TABLE public.their_freshness), EXISTS (TABLE public.their_books), EXISTS (TABLE public.their_funders)`, "t|t|t")
		})
	}
}

// Not parallel, as the analysts' role is the whole server's.
func TestReadersOfTheFirstReleaseCanReadWhatLaterOnesAdd(t *testing.T) {
	r := restoredRig(t, filepath.Join(formatsDir, "1"))
	name, analyst := r.newLogin()
	r.twin().ok("db", "grant", name) // makes the role, and the membership
	r.exec(fmt.Sprintf(`
		GRANT USAGE ON SCHEMA %[1]s TO harvester_analyst;
		GRANT SELECT ON ALL TABLES IN SCHEMA %[1]s TO harvester_analyst;
		ALTER DEFAULT PRIVILEGES IN SCHEMA %[1]s GRANT SELECT ON TABLES TO harvester_analyst`,
		"harvest, crossref, sherpa, gtr, opencitations, getftr, analysis")) // as that release's `db grant` did

	unshared := restoredRig(t, filepath.Join(formatsDir, "1"))
	for _, warehouse := range []*rig{r, unshared} {
		warehouse.ok("migrate", "up")
	}
	for _, table := range r.rows(`SELECT format('%I.%I', table_schema, table_name) FROM information_schema.tables WHERE table_schema = ANY($1)`, migrations.Schemas()) {
		analyst.exec(`SELECT FROM ` + table + ` LIMIT 1`)
	}
	unshared.expect(`SELECT nspname FROM pg_namespace WHERE has_schema_privilege('harvester_analyst', oid, 'USAGE') AND nspname !~ '^(pg_|public|information_schema)'`)
}

func restoredRig(t *testing.T, dir string) *rig {
	var world bundle.World
	must(t, gob.NewDecoder(bytes.NewReader(readGzipped(t, filepath.Join(dir, recordsFile)))).Decode(&world))
	services, err := bundle.Start(world)
	must(t, err)
	t.Cleanup(services.Close)
	r := rigOn(t, services, testdb.Empty(t)).withUpgradeSettings()
	script, err := io.ReadAll(programs.Portable(bytes.NewReader(readGzipped(t, filepath.Join(dir, dumpFile)))))
	must(t, err)
	r.exec(string(script))
	r.pool.Reset() // the dump has emptied its connection's search_path
	return r
}

func readGzipped(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	must(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(data))
	must(t, err)
	data, err = io.ReadAll(reader)
	must(t, err)
	return data
}

// notPortable is the lines of a dump that only psql, or only some versions of PostgreSQL, can read.
var notPortable = regexp.MustCompile(`(?m)^(\\(un)?restrict |SET transaction_timeout|-- ).*\n`)

// TestFillWarehouse has a release make one whole run, and kills it in the middle of a second.
func TestFillWarehouse(t *testing.T) {
	if *releaseBinary == "" || *formatVersion == "" {
		t.Skip("-release and -format are not given")
	}
	world := bundle.MadeUp(1, madeup.Size{Works: 30, Projects: 12, Journals: 8, Now: mustTime(someDay)})
	world.Crossref["works"] = slices.Concat(world.Crossref["works"], ukriWorks())
	services, err := bundle.Start(world)
	must(t, err)
	t.Cleanup(services.Close)
	r := rigOn(t, services, testdb.Empty(t)).withUpgradeSettings().set("crossref.filters", "ukri;retractions")
	r.program = *releaseBinary
	openAlex := r.withOurWorksInOpenAlex()
	r.sayWhatIsOurs()
	r.run()
	r.exec(ownersEdit)
	r.exec(analystsViews + `; CREATE VIEW public.their_standing AS SELECT * FROM analysis.our_papers`)
	r.exec(`UPDATE openalex.sightings SET first_seen_on = '` + firstSeen + `'`)

	r.Crossref.Put("works", numbered(1100, func(i int) []byte { return work(fmt.Sprint("10.4444/", i), someDay, `"prefix":"10.4444"`) })...)
	r.Sherpa.Put("publication", numbered(250, func(i int) []byte { return journal(50_000+i, 1) })...)
	r.GtR.Put("projects", numbered(250, func(i int) []byte { return project(projectID(i), grantReference(900_000+i), 0) })...)
	r.GtR.NewRelease(true)
	held := []<-chan struct{}{
		holdAt(r.Crossref.Server, 2, asking("10.4444", "cursor=")),
		holdAt(r.Sherpa.Server, 2, asking("/retrieve?", "item-type=publication")),
		holdAt(r.GtR.Server, 3, asking("/projects?", "s=100")),
		holdAt(openAlex.Server, 2, asking("cursor=")),
	}
	p := r.withUpgradeSettings().set("gtr.concurrency", "1", "sherpa.concurrency", "1").start(nil, "run")
	for _, reached := range held {
		<-reached
	}
	r.await(`SELECT count(DISTINCT pass_id) >= 4 FROM harvest.tasks WHERE received > 0 AND pass_id IN (` + openPasses + `)`)
	p.kill()

	dump, err := exec.CommandContext(t.Context(), "pg_dump", "--no-owner", "--no-comments", "--rows-per-insert=500", r.url).Output()
	must(t, err)
	var records bytes.Buffer
	must(t, gob.NewEncoder(&records).Encode(r.Snapshot()))
	dir := filepath.Join(formatsDir, *formatVersion)
	must(t, os.MkdirAll(dir, 0o755))
	must(t, os.WriteFile(filepath.Join(dir, dumpFile), gzipped(notPortable.ReplaceAll(dump, nil)), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, recordsFile), gzipped(records.Bytes()), 0o644))
}
