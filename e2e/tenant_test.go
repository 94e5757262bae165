package e2e

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/sjson"

	"harvester/internal/standin/bundle"
	"harvester/internal/testdb"
	"harvester/migrations"
	"harvester/questions"
)

// These tests are of a warehouse on a server that somebody else has set up, or that its owner has added to.

const latin1 = `ENCODING 'LATIN1' LOCALE 'C'`

// asTenant connects as a new role that may make schemas and tables, but no temporary ones, and has a time limit.
func (r *rig) asTenant() *rig {
	name, login := r.newLogin()
	r.exec(fmt.Sprintf(`
		REVOKE TEMPORARY ON DATABASE %[2]s FROM PUBLIC; GRANT CREATE ON DATABASE %[2]s TO %[1]q; GRANT CREATE ON SCHEMA public TO %[1]q;
		ALTER ROLE %[1]q SET statement_timeout = '100ms'; ALTER ROLE %[1]q SET lock_timeout = '1ms'`, name, r.rows(`SELECT current_database()`)[0]))
	tenant := r.on(login.url)
	tenant.pool = testdb.Pool(r.t, login.url+"&statement_timeout=0") // for the test's own queries
	return tenant
}

// databaseLike is the database of one URL, with the role of another.
func databaseLike(t *testing.T, role, database string) string {
	withRole, roleErr := url.Parse(role)
	address, err := url.Parse(database)
	must(t, errors.Join(roleErr, err))
	address.User = withRole.User
	return address.String()
}

func TestTenantOfATurkishServerGetsTheSameAnswers(t *testing.T) {
	t.Parallel()
	world := smallWorld(1)
	world.Crossref["works"] = slices.Concat(world.Crossref["works"], ukriWorks(), [][]byte{
		work(doi(9100), someDay, `"funder":[{"DOI":"10.13039/501100000266"}]`, `"subtitle":["INDIUM IN MICE"]`,
			`"license":[{"URL":"HTTPS://CREATIVECOMMONS.ORG/LICENSES/BY/4.0/","content-version":"vor"}]`),
	})
	plain := newRig(t, world)
	options := `LOCALE_PROVIDER icu ICU_LOCALE 'tr-TR'`
	if plain.rows(`SELECT current_setting('server_version_num')::int < 150000`)[0] == "t" {
		options = "" // before version 15, a database cannot have an ICU locale
	}
	r := plain.on(testdb.Odd(t, options)).asTenant()
	r.ok("check")
	r.run()
	plain.run()
	r.same(plain.everything(), r.everything())
	r.expect(`SELECT analysis.licence_code('HTTPS://CREATIVECOMMONS.ORG/LICENSES/BY/4.0/'), analysis.title_key('INDIUM in Mice'),
		analysis.licence_names('{cc_public_domain,bespoke_license}')`, "cc_by|indiuminmice|public domain or the publisher's own licence")
	r.expect(`SELECT doi FROM analysis.search_works('indium MICE')`, doi(9100))
	queries := plain.rows(`
		SELECT format('SELECT to_jsonb(v) - ''work_id'' FROM analysis.%I v', viewname) FROM pg_views WHERE schemaname = 'analysis' AND viewname <> 'freshness'`)
	for _, question := range questions.List() {
		queries = append(queries, question.SQL)
	}
	for _, sql := range queries {
		if want, got := slices.Sorted(slices.Values(plain.rows(sql))), slices.Sorted(slices.Values(r.rows(sql))); !slices.Equal(want, got) {
			t.Errorf("%s\n got %q\nwant %q", sql, got, want)
		}
	}

	// The role's limits still hold for a query that somebody types, and not for a harvest that has to wait.
	r.exits(1, "sql", "SELECT pg_sleep(60)").says("statement timeout")
	unlock := r.lockTable("harvest.runs")
	p := r.start(nil, "run", "--source", "sherpa")
	r.await(`EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
		AND clock_timestamp() - query_start > '300ms')`)
	unlock()
	p.wait().exited(0)
}

func TestDatabaseThatIsNotUTF8IsRefusedUnlessItHoldsAWarehouse(t *testing.T) {
	t.Parallel()
	plain := gtrRig(t, 2)
	for name, options := range map[string]string{"LATIN1": latin1, "SQL_ASCII": `ENCODING 'SQL_ASCII' LOCALE 'C'`} {
		r := plain.on(testdb.Odd(t, options))
		r.takePort().Close()
		for _, args := range [][]string{{"run"}, {"serve"}, {"migrate", "up"}, {"check"}} {
			r.exits(1, args...).says("has the encoding "+name, "nothing was made", "ENCODING 'UTF8'")
		}
		r.expect(`SELECT to_regnamespace('harvest')`, "NULL")
	}

	r := plain.on(testdb.Odd(t, latin1))
	must(t, migrations.Up(t.Context(), r.url)) // as the first release would have
	r.run().says("has the encoding LATIN1", "harvester db backup")
	r.ok("check").says("warning: database")
	r.ok("db", "backup", "copy.dump")
	moved := plain.on(testdb.Empty(t))
	moved.ok("db", "restore", r.dir+"/copy.dump")
	moved.run().changedNothing()
}

func TestOwnersRowsOutliveAChangeToTheRowTheyHangFrom(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 2)
	r.run()
	r.exec(`
		CREATE TABLE public.grant_notes (grant_reference text REFERENCES analysis.grants ON DELETE CASCADE);
		CREATE TABLE public.project_notes (project_key text REFERENCES gtr.projects ON DELETE CASCADE);
		INSERT INTO public.grant_notes SELECT grant_reference FROM analysis.grants;
		INSERT INTO public.project_notes SELECT project_key FROM gtr.projects`)
	for _, project := range r.Snapshot().GtR["projects"] {
		retitled, err := sjson.SetBytes(project, "title", "A new title")
		must(t, err)
		r.GtR.Put("projects", retitled)
	}
	r.GtR.NewRelease(true)
	r.run()
	r.ok("replay")
	r.expect(`SELECT title, count(*) FROM public.grant_notes JOIN analysis.grants USING (grant_reference) GROUP BY 1`, "A new title|2")
	r.expect(`SELECT count(*) FROM public.project_notes`, 2)
}

func TestFullDiskIsBlamedOnTheDatabase(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 2)
	r.exec(`
		CREATE FUNCTION public.no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
		CREATE TRIGGER no_room BEFORE INSERT ON gtr.projects EXECUTE FUNCTION public.no_room()`)
	r.exits(1, "run").says("gtr/projects: the database cannot write, as the disk is full")
	r.expect(`SELECT (SELECT count(*) FROM harvest.gaps), (SELECT count(*) FROM harvest.rejects)`, "0|0")
	r.exec(`DROP TRIGGER no_room ON gtr.projects`)
	r.run()
}

func TestIndexesAndKeysMadeByHandAfterAKilledImportDoNotStopTheNext(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	const definitions = `SELECT DISTINCT regexp_replace(indexdef, 'INDEX \S+', '') FROM pg_indexes WHERE schemaname = 'crossref' AND indexname !~ 'search' ORDER BY 1`
	before := r.rows(definitions)
	input, feed := io.Pipe()
	defer feed.Close()
	p := r.start(input, "import", "crossref", "-")
	r.await(`EXISTS (TABLE harvest.deferred_objects)`)
	_ = p.Process.Kill()
	feed.Close()
	p.wait()

	missing := r.rows(`SELECT split_part(statement, ';', 1) FROM harvest.deferred_objects WHERE statement LIKE 'CREATE INDEX%' ORDER BY id`)
	namesake := strings.Fields(missing[1])[2]
	r.exec(missing[0])
	r.exec(`CREATE INDEX ` + namesake + ` ON crossref.works (volume, issue)`)
	r.exec(r.rows(`SELECT replace(statement, ' NOT VALID', '') FROM harvest.deferred_objects WHERE statement LIKE '%ADD CONSTRAINT%'`)[0])
	r.ok("import", "crossref", r.file("works.jsonl", work(doi(1), someDay)))
	r.expect(`SELECT count(*) FROM harvest.deferred_objects`, 0)
	r.exec(`DROP INDEX crossref.` + namesake)
	if after := r.rows(definitions); !slices.Equal(before, after) {
		t.Errorf("the indexes differ: %s", cmp.Diff(before, after))
	}
}
