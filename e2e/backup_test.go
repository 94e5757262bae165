package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
	"harvester/internal/testdb"
)

func TestBackupInMidHarvestCarriesOnElsewhereAndFetchesNothingTwice(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(2500)...)
	r.exec(ownersEdit + ";" + analystsViews)
	reached := holdAt(r.Crossref.Server, 3, asking("cursor="))
	p := r.start(nil, "run")
	<-reached
	r.await(`SELECT count(*) = 2000 FROM crossref.works`)
	path := filepath.Join(r.dir, "copy.dump")
	r.ok("db", "backup", path).says("Wrote")
	p.kill()
	r.Crossref.Intercept(nil)

	there := r.on(testdb.Empty(t)).asTenant()
	there.set("database_url", there.url+"&pool_max_conns=9").ok("db", "restore", path).says("Restored", "db grant").fits()
	there.expect(`SELECT DISTINCT pg_get_userbyid(relowner) = current_user FROM pg_class
		WHERE relnamespace::regnamespace::text IN ('harvest', 'crossref', 'analysis', 'public')`, "t")
	there.expect(`SELECT DISTINCT max_embargo FROM analysis.policy_rules WHERE policy = 'ref_ab' AND EXISTS (TABLE public.their_freshness)`, "7 mons")
	there.run().counted(allWorks, load.Counts{New: 500})
	r.run()
	r.same(r.everything(), there.everything())

	before := there.versions()
	there.exits(1, "db", "restore", path).says("holds a warehouse already", "never overwritten")
	there.same(before, there.versions())

	// An analyst's private table is no reason for the owner to have no backup.
	admin := r.on(databaseLike(t, r.url, there.url))
	admin.exec(`CREATE TABLE public."Private notes" (); CREATE VIEW public.on_notes AS TABLE public."Private notes"`)
	there.ok("db", "backup", path).says(`Left out, as this role may not read them or what they rest on: public."Private notes", public.on_notes`)
	r.on(testdb.Empty(t)).ok("db", "restore", path)
}

func TestBadBackupsAndBadTargetsLoseNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	r.ok("db", "backup", "copy.dump")
	path := filepath.Join(r.dir, "copy.dump")
	whole, err := os.ReadFile(path)
	must(t, err)
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("the backup has the mode %v", info.Mode())
	}
	r.exits(1, "db", "backup", r.file("thesis.txt", []byte("years of work"))).says("is not an earlier backup")
	r.exits(1, "db", "backup", r.dir).says("it is a folder")
	r.exits(1, "db", "backup", "gone/copy.dump").says("no such file or directory")

	empty := r.on(testdb.Empty(t))
	empty.exits(1, "db", "backup", path).says("there is no warehouse here")
	empty.exits(2, "db", "restore", "gone.dump").says("no such file")
	empty.exits(2, "db", "restore", r.file("copy.dump.gz", gzipped(whole))).says("unpack it first")
	empty.exits(1, "db", "restore", r.file("start.dump", whole[:2000])).says("the file is damaged")
	empty.exits(1, "db", "restore", r.file("most.dump", whole[:len(whole)-100])).says("nothing was restored")
	empty.expect(`SELECT to_regnamespace('harvest')`, "NULL")
	r.on(testdb.Odd(t, latin1)).exits(1, "db", "restore", path).says("has the encoding LATIN1")
	empty.ok("db", "restore", path)
	empty.ok("db", "status").says("PostgreSQL", "UTF8", "crossref")
}
