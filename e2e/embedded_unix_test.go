//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/embedded"
	"harvester/internal/programs"
	"harvester/internal/standin/bundle"
	"harvester/internal/testdb"
)

// embeddedRig has no database_url. Its server is made without durability, which these tests do not try.
func embeddedRig(t *testing.T, world bundle.World) (*rig, embedded.Server) {
	services, err := bundle.Start(world)
	must(t, err)
	t.Cleanup(services.Close)
	server := testdb.Embedded(t.TempDir())
	server.Throwaway = true
	url, err := server.Start(t.Context())
	must(t, err)
	t.Cleanup(func() { stopEmbedded(t, server.Dir) })
	return rigOn(t, services, url).set("database_url", " ", "data_dir", server.Dir), server
}

func dataFile(server embedded.Server, name string) string {
	return filepath.Join(server.Dir, "postgres", "cluster", "data", name)
}

func postmaster(server embedded.Server) int {
	text, _ := os.ReadFile(dataFile(server, "postmaster.pid"))
	return programs.FirstNumber(string(text))
}

func TestLookingAtAMachineWithNoWarehouseMakesNone(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	dir := filepath.Join(r.dir, "none")
	r.set("database_url", " ", "data_dir", dir)
	r.ok("status").says("Nothing has been harvested")
	r.ok("status", "--json").says(`"streams": []`)
	r.ok("gaps", "--json").says(`"gaps": []`)
	r.ok("db", "status").says("no warehouse yet")
	r.ok("migrate", "status").says("pending")
	r.ok("config")
	r.exits(1, "db", "backup", "copy.dump").says("there is no warehouse here")
	r.exits(1, "db", "upgrade").says("no embedded server")
	r.exits(2, "db", "restore", r.file("notes.txt", []byte("notes"))).says("not a file that `harvester db backup` wrote")
	if _, err := os.Stat(dir); err == nil {
		t.Errorf("%s was made", dir)
	}
}

func TestEmbeddedServerThatDiesIsStartedAgain(t *testing.T) {
	t.Parallel()
	r, server := embeddedRig(t, smallWorld(1))
	r.set("gtr.entities", "projects,funds", "crossref.enabled", "false", "sherpa.enabled", "false", "opencitations.enabled", "false")
	r.exec(`ALTER SYSTEM SET synchronous_commit = on`)
	r.exec(`SELECT pg_reload_conf()`)
	killed, resume := make(chan struct{}), make(chan struct{})
	answerWhen(r.GtR.Server, 1, asking("/funds?"), func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			close(killed)
			<-resume
			next.ServeHTTP(w, request)
		})
	})
	monitor := r.set("schedule", yearly).monitor()
	p, page := r.serve()
	<-killed
	must(t, syscall.Kill(postmaster(server), syscall.SIGKILL))
	close(resume)
	if report := <-monitor.reports; report.Status != "succeeded" {
		t.Errorf("the run under which the server died: %+v", report)
	}

	dead := postmaster(server)
	must(t, syscall.Kill(dead, syscall.SIGKILL))
	r.eventually("an idle serve starts the server", func() bool { return postmaster(server) != dead && server.Running() })
	r.awaitPage(page + "/healthz")
	r.exits(1, "db", "upgrade", "--to", "1").says("cannot go back")
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.wait().exited(0).says("the embedded PostgreSQL has stopped; starting it again")
}

func TestEmbeddedServerThatStaysDownIsBlamedAndWaitedForOnce(t *testing.T) {
	t.Parallel()
	r, server := embeddedRig(t, smallWorld(1))
	reached := holdAt(r.GtR.Server, 1, asking("/projects?"))
	p := r.set("retry.give_up_after", "1s", "retry.stall_timeout", "200ms").start(nil, "run", "--json", "--source", "gtr")
	<-reached
	must(t, os.WriteFile(dataFile(server, "postgresql.auto.conf"), []byte("nonsense = 1\n"), 0o600))
	must(t, server.Crash(t.Context()))
	o := p.wait().exited(1).says("harvester: the database is out of reach", "nonsense")
	if message := o.result("gtr/projects").Message; !strings.HasPrefix(message, "the database is out of reach") {
		t.Errorf("the stream failed with: %s", message)
	}
	if outages := strings.Count(o.stderr, "no connection to the database"); outages != 1 {
		t.Errorf("%d outages were waited out:\n%s", outages, o.stderr)
	}
}

func TestImportThatWillNotFitIsWarnedOf(t *testing.T) {
	t.Parallel()
	r, server := embeddedRig(t, bundle.World{})
	path := r.file("works.jsonl", append(work(doi(1), someDay), '\n'))
	free, err := server.Free()
	must(t, err)
	must(t, os.Truncate(path, int64(free))) // which takes no room
	p := r.start(nil, "import", "crossref", path)
	r.eventually("the import has begun", func() bool {
		return r.number(`SELECT count(to_regclass('harvest.tasks'))`) > 0 && r.number(`SELECT count(*) FROM harvest.tasks`) > 0
	})
	p.kill().says("This may not fit: it needs about ", " is free under data_dir")
}

// newerVariable names the programs of a later major version than the one under test.
const newerVariable = "HARVESTER_TEST_NEWER_POSTGRES"

func TestEmbeddedServerIsUpgradedAndItsBackupGoesToAnOlderOne(t *testing.T) {
	t.Parallel()
	newer := os.Getenv(newerVariable)
	if newer == "" {
		t.Skip(newerVariable + " is not set")
	}
	r, server := embeddedRig(t, smallWorld(1))
	old := server.State(t.Context()).Major
	if _, found := (programs.Finder{Bin: newer}).Installed(t.Context(), programs.Want{Names: []string{"postgres"}, Newest: old}); found {
		t.Skipf("%s is no newer than version %d", newerVariable, old)
	}
	r.run()
	r.exec(analystsViews + `; CREATE ROLE reader LOGIN; GRANT SELECT ON public.their_papers TO reader`)
	r.exec(`CREATE DATABASE notes`)
	r.exec(`ALTER SYSTEM SET work_mem = '77MB'`)
	before := r.everything()
	r.pool.Reset()

	// This function cannot be restored, as what it calls is not there.
	r.exec(`CREATE FUNCTION public.lost() RETURNS int LANGUAGE internal AS 'pg_backend_pid';
		UPDATE pg_proc SET prosrc = 'no_such_function' WHERE proname = 'lost'`)
	r.set("postgres_bin", newer).exits(1, "db", "upgrade").says("it is unchanged", "no_such_function")
	_, err := server.Start(t.Context())
	must(t, err)
	r.pool.Reset()
	r.exec(`DROP FUNCTION public.lost`)

	r.ok("db", "upgrade").says(fmt.Sprint("Upgraded from PostgreSQL ", old), "The old cluster is kept").fits()
	r.pool.Reset()
	r.same(before, r.everything())
	r.expect(`SELECT current_setting('work_mem'), has_table_privilege('reader', 'public.their_papers', 'SELECT'),
		EXISTS (SELECT FROM pg_database WHERE datname = 'notes')`, "77MB|t|t")
	var status struct{ Embedded embedded.State }
	must(t, json.Unmarshal([]byte(r.ok("db", "status", "--json").stdout), &status))
	if s := status.Embedded; s.Major <= old || len(s.Kept) != 1 || !s.Running {
		t.Errorf("after the upgrade from %d: %+v", old, s)
	}
	r.ok("db", "upgrade", "--to", fmt.Sprint(status.Embedded.Major)).says("already")
	r.run().changedNothing()

	r.ok("db", "backup", "copy.dump")
	older := r.on(testdb.Empty(t))
	older.ok("db", "restore", filepath.Join(r.dir, "copy.dump"))
	r.same(before, older.everything())
}
