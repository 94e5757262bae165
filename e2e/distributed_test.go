package e2e

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/sherpa"
)

// await returns once a condition in SQL holds.
func (r *rig) await(sql string, args ...any) {
	r.t.Helper()
	r.eventually(sql, func() bool { return slices.Equal(r.rows(`SELECT (`+sql+`)::text`, args...), []string{"true"}) })
}

// eventually is for what another process gives no signal of.
func (r *rig) eventually(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("never true: %s", what)
		}
	}
}

// lockTable holds up whoever uses a table, until unlock is called.
func (r *rig) lockTable(table string) (unlock func()) {
	tx, err := r.pool.Begin(r.t.Context())
	if err == nil {
		_, err = tx.Exec(r.t.Context(), `LOCK `+table)
	}
	if err != nil {
		r.t.Fatal(err)
	}
	unlock = func() { _ = tx.Rollback(context.Background()) } // it may have ended already
	r.t.Cleanup(unlock)
	return unlock
}

// workers starts n workers together, and waits until they have announced themselves.
func (r *rig) workers(n int, args ...string) []*process {
	r.t.Helper()
	all := make([]*process, n)
	for i := range all {
		all[i] = r.start(nil, append([]string{"worker"}, args...)...)
	}
	for _, p := range all {
		r.await(`SELECT count(worker_slots) = 1 FROM harvest.runs WHERE pid = $1`, p.Process.Pid)
	}
	return all
}

func (p *process) signal(signal os.Signal) *process {
	p.t.Helper()
	if err := p.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
	return p
}

// The one window of pagedRig has three pages.
const (
	pagedWorks = 2500
	halfDone   = `FROM harvest.tasks t WHERE kind = 'crossref window' AND status = 'pending' AND received > 0`
)

func pagedRig(t *testing.T) *rig { return crossrefRig(t, works(pagedWorks)...) }

// midTask starts a distributed run, and returns when a worker has committed a first page and is held at the second.
func (r *rig) midTask() *process {
	r.t.Helper()
	held := holdAt(r.Crossref.Server, 1, laterPage)
	run := r.start(nil, "run", "--distributed", "--json")
	<-held
	r.await(`SELECT count(*) > 0 ` + halfDone)
	return run
}

// holder picks the worker that has the half-done task.
func (r *rig) holder(workers []*process) *process {
	pid := r.rows(`SELECT (SELECT pid FROM harvest.runs WHERE id = t.claimed_by) ` + halfDone)[0]
	return workers[slices.IndexFunc(workers, func(p *process) bool { return fmt.Sprint(p.Process.Pid) == pid })]
}

// resumed requires that each work arrived once, and that the queue is empty.
func (r *rig) resumed(run outcome) {
	r.t.Helper()
	run.exited(0).counted(allWorks, load.Counts{New: pagedWorks})
	r.expect(`SELECT count(*) FROM river.river_job`, 0)
}

func TestThreeWorkersWithOneKilledMatchALocalRun(t *testing.T) {
	t.Parallel()
	world := bundle.MadeUp(8, madeup.Size{Works: 60, Projects: 130, Journals: 12})
	world.Crossref["works"] = append(world.Crossref["works"], works(1200)...)
	r := newRig(t, world).set("crossref.filters", "all", "crossref.from", "2000", "opencitations.enabled", "false", "getftr.enabled", "false")
	local := r.twin()
	local.run()
	local.expect(`SELECT count(*) FROM pg_namespace WHERE nspname = 'river'`, 0)

	// Three workers that each kept to these limits alone would break them together.
	for _, source := range []string{"crossref", "sherpa", "gtr"} {
		r.set(source+".rate", "15", source+".concurrency", "2")
	}
	for _, server := range r.Servers() {
		server.SetLimits(standin.Limits{PerSecond: 20, Concurrent: 2})
		server.SetLatency(20 * time.Millisecond)
	}
	workers := r.workers(3, "--concurrency", "3")
	held := holdAt(r.Crossref.Server, 1, func(req *http.Request) bool { return req.URL.Path == "/works" && laterPage(req) })
	run := r.start(nil, "run", "--distributed")
	<-held
	r.await(`SELECT count(*) > 0 ` + halfDone)
	r.Crossref.Intercept(nil)
	r.holder(workers).kill()
	run.wait().exited(0).says("lost its worker")

	r.same(local.contents(), r.contents())
	for _, server := range r.Servers() {
		if n := server.Breaches(); n > 0 {
			t.Errorf("%d requests broke the limits of %s", n, server.URL)
		}
	}
	r.expect(`SELECT DISTINCT command FROM harvest.tasks t JOIN harvest.runs r ON r.id = t.claimed_by`, "worker")
	r.expect(`SELECT count(DISTINCT claimed_by) > 1 FROM harvest.tasks`, "t")
	r.expect(`SELECT count(*) FROM river.river_job`, 0)
}

func TestDistributedBackfillAndEnrichmentMatchLocalOnes(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(8)).only("opencitations")
	local := r.twin()
	r.workers(2)
	for _, command := range [][]string{{"backfill", "crossref", "--from", "2000-01-01", "--until", time.Now().UTC().Format(time.DateOnly)}, {"run"}} {
		local.ok(command...)
		r.ok(append(command, "--distributed")...)
	}
	r.expect(`SELECT count(*) > 0 FROM opencitations.citations`, "t")
	r.same(local.contents(), r.contents())
}

func TestStoppedWorkerHandsItsTaskBack(t *testing.T) {
	t.Parallel()
	r := pagedRig(t)
	workers := r.workers(2)
	run := r.midTask()
	r.expect(`SELECT DISTINCT jsonb_object_keys(args) FROM river.river_job ORDER BY 1`, "guard", "run_id", "task_id")
	r.Crossref.Intercept(nil)
	r.holder(workers).signal(syscall.SIGTERM).wait().exited(0).says("handed a task back")
	ended := run.wait()
	r.resumed(ended)
	if strings.Contains(ended.stderr, "lost its worker") {
		t.Errorf("the task was not handed back:\n%s", ended.stderr)
	}
}

func TestKilledWorkersTaskResumesAtItsCheckpoint(t *testing.T) {
	t.Parallel()
	r := pagedRig(t)
	workers := r.workers(2)
	run := r.midTask()
	r.Crossref.Intercept(nil)
	r.holder(workers).kill()
	killedAt := time.Now()
	r.resumed(run.wait())
	t.Logf("the run ended %s after the kill", time.Since(killedAt))
}

func TestCoordinatorStartedAgain(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]os.Signal{"stopped": syscall.SIGTERM, "killed": os.Kill} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := pagedRig(t)
			r.workers(2)
			// A request that overlaps the one being held means that the task is being executed twice.
			first := make(chan context.Context, 1)
			r.Crossref.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
				if laterPage(req) {
					first <- req.Context()
					<-req.Context().Done()
					return
				}
				next.ServeHTTP(w, req)
			})
			run := r.start(nil, "run", "--distributed")
			held := <-first
			r.await(`SELECT count(*) > 0 ` + halfDone)
			r.Crossref.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
				if laterPage(req) && held.Err() == nil {
					t.Error("two workers have the task at once")
				}
				next.ServeHTTP(w, req)
			})
			run.signal(signal).wait()
			r.run("--distributed").counted(allWorks, load.Counts{New: pagedWorks - 1000})
			r.await(`SELECT count(*) = 0 FROM river.river_job`)
		})
	}
}

func TestDistributedRunStopsAtMaxDuration(t *testing.T) {
	t.Parallel()
	r := pagedRig(t)
	r.workers(1)
	holdAt(r.Crossref.Server, 1, laterPage)
	if status := r.run("--distributed", "--max-duration", "2s").result(allWorks).Status; status != "stopped" {
		t.Errorf("the stream is %s", status)
	}
	r.expect(`SELECT count(*) FROM river.river_job`, 0)
}

func TestWorkerOutlastsADatabaseRestart(t *testing.T) {
	t.Parallel()
	server, url := ownServer(t)
	r := rigOn(t, pagedRig(t).Services, url).only("crossref").
		set("crossref.entities", "works", "crossref.filters", "all", "crossref.from", "2000", "retry.give_up_after", "2m", "retry.stall_timeout", "3s")
	r.ok("migrate", "up")
	worker := r.workers(1)[0]
	run := r.midTask()
	if err := server.Crash(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.Crossref.Intercept(nil)
	if _, err := server.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.pool.Reset()
	r.resumed(run.wait())
	r.await(`SELECT status = 'running' FROM harvest.runs WHERE command = 'worker'`)
	worker.signal(syscall.SIGTERM).wait().exited(0)
}

func TestNoWorker(t *testing.T) {
	t.Parallel()
	r := pagedRig(t).set("retry.give_up_after", "1s")
	r.exits(1, "run", "--distributed").says("no worker is alive", "harvester worker")
	r.exits(1, "backfill", "crossref", "--from", "2024-01-01", "--until", "2024-01-02", "--distributed").says("no worker is alive")
	if n := len(r.Crossref.Requests()); n > 0 {
		t.Errorf("%d requests were sent", n)
	}
	r.expect(`SELECT count(*) FROM harvest.passes`, 0)

	worker := r.workers(1)[0]
	run := r.midTask()
	worker.kill()
	run.wait().exited(1).says("waited 1s, and no worker is alive")
	r.expect(`SELECT count(*) FROM river.river_job`, 0)
}

func TestDistributedMisuse(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	r.exits(2, "run", "--distributed", "--limit", "5").says("--limit")
	r.exits(2, "import", "crossref", "-", "--distributed").says("standard input")
	r.exits(2, "replay", "--distributed").says("unknown flag")
	r.exits(2, "worker", "--concurrency", "0").says("between 1 and")
}

func TestUnfitWorkerSaysWhy(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 3)
	worker := r.set("sherpa.api_key", "").workers(1)[0]
	named := fmt.Sprintf("(process %d)", worker.Process.Pid)
	r.set("sherpa.api_key", sherpa.Key).exits(1, "run", "--distributed").says(named, "needs a key")

	r.exec(`CREATE FUNCTION older() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.version := ''v0.0.1''; RETURN NEW; END';
		CREATE TRIGGER older BEFORE INSERT ON harvest.runs FOR EACH ROW EXECUTE FUNCTION older()`)
	r.exits(1, "run", "--distributed").says(named, "v0.0.1", "same version")
	r.expect(`SELECT count(*) FROM sherpa.publications`, 0)
}

func TestWorkersKeyStaysWithIt(t *testing.T) {
	t.Parallel()
	const key = "the-workers-own-key-123"
	r := sherpaRig(t, 3)
	r.set("sherpa.api_key", key).workers(1)
	answerWhen(r.Sherpa.Server, -1, func(req *http.Request) bool { return strings.Contains(fmt.Sprint(req.Header), key) },
		reply(http.StatusBadRequest, `{"message":"no such key: `+key+`"}`))
	run := r.set("sherpa.api_key", sherpa.Key).exits(1, "run", "--distributed").says("400")
	if tables := r.traces(key); len(tables) > 0 || strings.Contains(run.stdout+run.stderr, key) {
		t.Errorf("the key is in %v or in the output:\n%s", tables, run.stderr)
	}
}

func TestDistributedImportGoesOnPastAMissingFile(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	all := works(20)
	missing, present := r.file("a.jsonl", jsonLines(all[:5])), r.file("b.jsonl", jsonLines(all[5:]))
	worker := r.workers(1, "--concurrency", "1")[0]
	unlock := r.lockTable("harvest.passes") // the import has listed its files by the time that it waits for this
	run := r.start(nil, "import", "crossref", missing, present, "--distributed")
	r.await(`SELECT count(*) = 1 FROM harvest.runs WHERE command = 'import'`)
	if err := os.Remove(missing); err != nil {
		t.Error(err)
	}
	unlock()
	run.wait().exited(1).says(fmt.Sprintf("(process %d)", worker.Process.Pid), missing+" is missing")
	r.expect(`SELECT count(*) FROM crossref.works`, 15)
}

func TestWorkersTellApartProjectsWithOneReference(t *testing.T) {
	t.Parallel()
	const n = 450
	r := gtrRig(t, n).set("gtr.entities", "projects")
	for i := range 4 {
		r.GtR.Put("projects", project(projectID(n+i), grantReference(i*100), 0))
	}
	r.workers(3, "--concurrency", "1")
	r.run("--distributed")
	r.expect(`SELECT count(*) FROM gtr.projects`, n+4)
	r.GtR.Put("projects", project(projectID(n+9), grantReference(n+9), 0)) // a release that the workers have not seen
	r.run("--distributed").counted("gtr/projects", load.Counts{New: 1, Unchanged: n + 4})
}
