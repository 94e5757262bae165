package e2e

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/sherpa"
	"harvester/internal/status"
	"harvester/internal/testdb"
)

func TestRunMigratesLoadsAndThenMovesOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1))
	r = rigOn(t, r.Services, testdb.Empty(t)).set("crossref.filters", "all", "crossref.from", "2000")
	r.ok("status").says("Nothing has been harvested yet")
	r.ok("migrate", "status").says("pending")
	r.ok("run").says("stream", "new", "changed", "unchanged", "removed", "rejected", "gtr/outcomes/spinouts")
	r.expect(`SELECT entity, reason FROM harvest.rejects UNION ALL SELECT entity, path FROM harvest.unknown_fields`)
	r.expect(`SELECT count(*) FROM harvest.records WHERE raw IS NULL`, 0)

	versions := r.versions()
	r.run()
	r.same(versions, r.versions())
	r.run("--full")
	r.same(versions, r.versions())

	changes := r.Change(rand.New(rand.NewPCG(1, 1)), 10)
	second := r.run()
	for stream, entity := range map[string]string{
		allWorks: "works", "sherpa/publication": "publication", "sherpa/repository": "repository",
		"gtr/projects": "projects", "gtr/outcomes/publications": "outcomes/publications",
	} {
		source, _, _ := strings.Cut(stream, "/")
		count := func(kind string) int64 { return int64(changes.Count(source, entity, kind)) }
		second.counted(stream, load.Counts{
			New: count(standin.Added), Changed: count(standin.Edited), Removed: count(standin.Removed), Unchanged: second.result(stream).Unchanged,
		})
	}
	r.expect(`SELECT DISTINCT status FROM harvest.runs`, "succeeded")
}

func TestStoppedRunCarriesOn(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		signal os.Signal
		code   int
	}{"SIGKILL": {syscall.SIGKILL, -1}, "Ctrl-C": {os.Interrupt, 1}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := crossrefRig(t, works(4500)...)
			// Three pages are in flight at most, so by the fifth request the first has been committed.
			reached := holdAt(r.Crossref.Server, 5, asking("/works"))
			p := r.start(nil, "run")
			<-reached
			if err := p.Process.Signal(c.signal); err != nil {
				t.Fatal(err)
			}
			p.wait().exited(c.code)
			r.expect(`SELECT count(*) BETWEEN 1000 AND 4000, count(*) = (SELECT sum(received) FROM harvest.tasks),
				(SELECT watermark FROM harvest.streams WHERE name = '`+allWorks+`') FROM crossref.works`, "t|t|NULL")

			r.Crossref.Intercept(nil)
			if again := r.run().result(allWorks); again.Unchanged > 0 || again.New > 3500 {
				t.Errorf("the second run started over: %+v", again)
			}
			r.expect(`SELECT status FROM harvest.runs ORDER BY id`, "interrupted", "succeeded")
			clean := r.twin()
			clean.run()
			r.same(clean.contents(), r.contents())
		})
	}
}

func TestKilledRunResumesEverySource(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 1200).set("sherpa.enabled", "true", "sherpa.entities", "publication", "gtr.concurrency", "1")
	r.Sherpa.Put("publication", numbered(1200, func(i int) []byte { return journal(i+1, 1) })...)
	sherpaReached, gtrReached := holdAt(r.Sherpa.Server, 9, asking("/retrieve?")), holdAt(r.GtR.Server, 9, asking("s=100"))
	p := r.start(nil, "run")
	<-sherpaReached
	<-gtrReached
	p.kill()
	r.Sherpa.Intercept(nil)
	r.GtR.Intercept(nil)
	second := r.run()
	for _, stream := range []string{"sherpa/publication", "gtr/projects"} {
		if got := second.result(stream); got.Unchanged > 0 || got.New < 400 || got.New > 700 {
			t.Errorf("%s did not carry on from its last batch: %+v", stream, got)
		}
	}
	clean := r.twin()
	clean.run()
	r.same(clean.contents(), r.contents())
}

func TestLimitStopsEachStreamAndTheNextRunCarriesOn(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 450).set("crossref.enabled", "true", "crossref.entities", "works", "crossref.filters", "all",
		"crossref.from", "2000", "crossref.follow_dois", "false")
	r.Crossref.Put("works", works(2500)...)
	r.run("--limit", "150").says(`"stopped"`).counted(allWorks, load.Counts{New: 1000})
	r.expect(`SELECT count(*) BETWEEN 150 AND 249 FROM gtr.projects UNION ALL SELECT count(*) BETWEEN 150 AND 249 FROM gtr.publications`, "t", "t")
	r.expect(`SELECT name FROM harvest.streams WHERE last_success_at IS NOT NULL`, "crossref/dois")
	r.run().counted(allWorks, load.Counts{New: 1500})
	r.expect(`SELECT count(*), count(grant_reference) FROM gtr.publications`, "450|450")
	r.expect(`SELECT count(*) FROM harvest.history`, 0)
}

func TestMaxDurationStopsCleanly(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1500)...)
	holdAt(r.Crossref.Server, 2, asking("/works"))
	r.run("--max-duration", "2s").says("stopped at --max-duration")
	r.Crossref.Intercept(nil)
	r.run()
	r.expect(`SELECT count(*) FROM crossref.works`, 1500)
	r.expect(`SELECT new, unchanged FROM harvest.streams WHERE name = '`+allWorks+`'`, "1500|0")
}

func TestUnreachableSourceIsNotRetriedForLongAndOthersGoOn(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("retry.give_up_after", "15m", "retry.first_wait", "1s", "sherpa.api_key", " ")
	r.Crossref.Close()
	r.exits(1, "run", "--limit", "1000").says("cannot reach crossref", "check the network", "sherpa is skipped: it needs a key")
	r.expect(`SELECT count(*) FROM gtr.projects`, 30)
	r.expect(`SELECT status FROM harvest.runs`, "failed")
}

func TestSecondRunSaysWhoHoldsTheStream(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(5)...)
	reached := holdAt(r.Crossref.Server, 1, asking("/works"))
	first := r.start(nil, "run")
	<-reached
	r.exits(1, "run").says(allWorks + ": held by run 1 (harvester run, process ")
	if n := len(r.Crossref.Requests()); n != 1 {
		t.Errorf("the two runs sent %d requests", n)
	}
	first.kill()
	r.Crossref.Intercept(nil)
	r.run().counted(allWorks, load.Counts{New: 5})
}

func TestLostDatabaseConnectionsAreMadeAgain(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(3500)...)
	answerWhen(r.Crossref.Server, -1, asking("/works"), func(next http.Handler) http.Handler {
		_, err := r.pool.Exec(t.Context(), `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
			WHERE datname = current_database() AND application_name LIKE 'harvester %'`)
		if err != nil {
			t.Error(err)
		}
		return next
	})
	r.run().counted(allWorks, load.Counts{New: 3500})
	r.expect(`SELECT status FROM harvest.runs`, "succeeded")
}

func TestLongQueryNeitherBlocksAHarvestNorSeesHalfOfIt(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, work(doi(1), someDay, `"title":["Old"],"author":[{"family":"A"}]`))
	r.run()
	analyst, err := r.pool.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer analyst.Rollback(t.Context()) //nolint:errcheck // nothing was written
	const record = `SELECT title, count(*) FROM crossref.works JOIN crossref.work_contributors USING (work_id) GROUP BY 1`
	testdb.Strings(t, analyst, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`)
	testdb.Strings(t, analyst, `SELECT count(*) FROM crossref.works, crossref.work_contributors, analysis.grant_publications`)

	r.Crossref.Put("works", work(doi(1), now(), `"title":["New"],"author":[{"family":"A"},{"family":"B"}]`))
	r.run().counted(allWorks, load.Counts{Changed: 1})
	r.expect(record, "New|2")
	if got := testdb.Strings(t, analyst, record); got[0] != "Old|1" {
		t.Errorf("the analyst saw %v", got)
	}
}

func TestOlderBinaryRefusesToWrite(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1)...)
	r.exec(`INSERT INTO harvest.schema_migrations (version_id, is_applied) VALUES (9999, true)`)
	for _, command := range []string{"run", "replay", "migrate up", "fetch crossref 10.5555/a", "check"} {
		r.exits(1, strings.Fields(command)...).says("newer than this harvester", "upgrade harvester")
	}
	r.expect(`SELECT count(*) FROM harvest.runs`, 0)
	r.ok("status")
}

func TestKeysStayOutOfOutputAndTables(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("retry.give_up_after", "200ms", "opencitations.enabled", "false")
	r.Crossref.Put("works", work("10.5555/echo", someDay, `"update-to":[{"type":"retraction"}],"title":["sent `+crossref.Token+`"]`))
	answerWhen(r.Crossref.Server, -1, asking("/members"), reply(400, `{"message":[{"type":"bad","message":"`+crossref.Token+`"}]}`))
	r.Sherpa.SetOptions(sherpa.Options{Legacy: true})
	r.set("sherpa.key_in", "query", "sherpa.base_url", r.Sherpa.BaseURL())
	r.Sherpa.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
		switch req.URL.Query().Get("item-type") {
		case "publication":
			next = reply(500, `{"message":"upstream failed: api-key=INTERNAL-SECRET `+req.RequestURI+`"}`)(nil)
		case "publisher":
			next = standin.DropConnection()
		case "funder":
			next = http.RedirectHandler(r.GtR.URL+req.RequestURI, http.StatusFound)
		}
		next.ServeHTTP(w, req)
	})
	run := r.exits(1, "run").says("HTTP 500", "redirected to another host")
	shown := run.stdout + run.stderr + r.ok("status", "--json").stdout + r.exits(1, "check").stdout
	stored := r.rows(`SELECT r::text FROM harvest.runs r UNION ALL SELECT s::text FROM harvest.run_streams s
		UNION ALL SELECT t::text FROM harvest.tasks t UNION ALL SELECT p::text FROM harvest.passes p
		UNION ALL SELECT title FROM crossref.works UNION ALL SELECT convert_from(raw, 'UTF8') FROM harvest.records`)
	for _, key := range []string{crossref.Token, sherpa.Key, "INTERNAL-SECRET"} {
		if before, _, found := strings.Cut(shown+strings.Join(stored, "\n"), key); found {
			t.Errorf("the key %s got out after %q", key, before[max(0, len(before)-80):])
		}
	}
	if followed := sent(r.GtR.Server, "item-type"); len(followed) > 0 {
		t.Errorf("a redirect to another host was followed: %s", followed[0].URI)
	}
	r.expect(`SELECT title FROM crossref.works WHERE doi = '10.5555/echo'`, "sent [redacted]")
}

func TestCheckNamesTheFixOfEachFailure(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("retry.give_up_after", "15m")
	r.ok("check").says("PostgreSQL", "accepts the key")
	r.set("sherpa.api_key", "not-the-key-123", "crossref.filters", "no-such-filter:1", "gtr.base_url", r.GtR.URL+"/wrong")
	r.exits(1, "check").says("HTTP 403", "check sherpa.api_key", "filter-not-available", "HTTP 404", "check the address in the gtr settings")

	r.exec(`DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET default_transaction_read_only = on', current_database()); END $$`)
	r.exits(1, "check").says("the connection is read-only")
}

func TestMistakesExitWithTwoAndNameTheirCause(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	for args, want := range map[string]string{
		"rnu":                       "unknown command",
		"run --limt 1":              "unknown flag",
		"run --limit -1":            "must not be negative",
		"run --source crosref":      "the nearest is crossref",
		"run --log-format xml":      "console or json",
		"migrate":                   "takes status, up",
		"fetch scopus 1":            `unknown command "scopus"`,
		"fetch crossref":            "no DOI was given",
		"import crossref gone":      "gone",
		"--config gone.yaml status": "gone.yaml",
		"import crossref . --filter has-orcid:true":              "cannot be filtered by has-orcid",
		"backfill crossref --from 2024-02-30 --until 2024-03-01": "--from must be a date",
		"backfill crossref --from 2024-02-02 --until 2024-02-01": "is before",
	} {
		r.exits(2, strings.Fields(args)...).says(want)
	}
	r.set("crossref.filters", "issn:abc").exits(2, "run").says(`"abc" is not an ISSN`)
	for _, server := range r.Servers() {
		if requests := server.Requests(); len(requests) > 0 {
			t.Errorf("sent %s", requests[0].URI)
		}
	}
	r.expect(`SELECT count(*) FROM harvest.runs`, 0)
}

func TestStatusShowsCoverageRejectsAndNewFields(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, append(works(3), work(doi(7), someDay, `"author":[{"family":"A","nickname":"N"}]`), []byte(`{"title":["No DOI"]}`))...)
	r.run().counted(allWorks, load.Counts{New: 4, Rejected: 1}).says("1 records were rejected")
	r.ok("status").says("author[].nickname in crossref/works: 1 records", doi(7), "Rejected records")
	var report status.Report
	if err := json.Unmarshal([]byte(r.ok("status", "--json").stdout), &report); err != nil {
		t.Fatal(err)
	}
	c := report.Streams[1].Coverage
	if *c.Expected != 5 || c.Received != 5 || c.Loaded != 4 || c.Rejected != 1 || report.Streams[1].LastRun.New != 4 {
		t.Errorf("%+v with coverage %+v", report.Streams[1], c)
	}
	r.ok("replay")
	r.expect(`SELECT path, count, example_key FROM harvest.unknown_fields`, "author[].nickname|1|"+doi(7))
}

func TestOldBookkeepingIsPruned(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 5)
	r.run()
	r.run("--full")
	r.exec(`UPDATE harvest.runs SET finished_at = now() - interval '91 days'; UPDATE harvest.passes SET finished_at = now() - interval '91 days'`)
	r.run()
	r.expect(`SELECT id FROM harvest.runs`, 3)
	r.expect(`SELECT stream, received FROM harvest.coverage ORDER BY 1`, "gtr/outcomes/publications|5", "gtr/projects|5")
}
