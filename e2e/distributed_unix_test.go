//go:build unix

package e2e

import (
	"fmt"
	"net/http"
	"os"
	"syscall"
	"testing"
	"time"
)

// dropSession does at once what the server does after 30 seconds of silence, unless the test is to wait for that.
func (r *rig) dropSession(frozen *process) {
	if os.Getenv("HARVESTER_TEST_SLOW") == "" {
		r.exec(`SELECT pg_terminate_backend(a.pid) FROM pg_stat_activity a, harvest.runs r
			WHERE a.application_name = r.application_name || ' locks' AND r.pid = $1`, frozen.Process.Pid)
	}
}

func TestWorkerFrozenInsideATransaction(t *testing.T) {
	t.Parallel()
	r := pagedRig(t)
	frozen := r.workers(1)[0]
	unlock := r.lockTable("harvest.records")
	run := r.start(nil, "run", "--distributed", "--json")
	r.await(`SELECT count(*) > 0 FROM pg_locks JOIN pg_stat_activity a USING (pid) JOIN harvest.runs r USING (application_name)
		WHERE NOT granted AND r.command = 'worker'`)
	frozen.signal(syscall.SIGSTOP)
	unlock()
	r.workers(1)
	r.dropSession(frozen)
	r.resumed(run.wait())
}

func TestLateWorkerWritesNothing(t *testing.T) {
	t.Parallel()
	r := pagedRig(t)
	workers := r.workers(2)
	held, frozen := make(chan struct{}), make(chan struct{})
	answerWhen(r.Crossref.Server, 1, laterPage, func(http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			close(held)
			<-frozen
			fmt.Fprint(w, workList(pagedWorks, "", work("10.5555/late", now())))
		})
	})
	run := r.start(nil, "run", "--distributed", "--json")
	<-held
	r.await(`SELECT count(*) > 0 ` + halfDone)
	late := r.holder(workers).signal(syscall.SIGSTOP)
	close(frozen) // it will wake to a page of its own
	r.dropSession(late)
	frozenAt := time.Now()
	r.resumed(run.wait())
	t.Logf("the run ended %s after the freeze", time.Since(frozenAt))

	before := r.versions()
	late.signal(syscall.SIGCONT)
	r.await(`SELECT status = 'running' FROM harvest.runs JOIN harvest.live_runs USING (id) WHERE pid = $1`, late.Process.Pid)
	for _, worker := range workers {
		if worker != late {
			worker.kill()
		}
	}
	r.run("--distributed", "--full") // it is fit for work again
	late.signal(syscall.SIGTERM).wait().exited(0).says("handed a task back")
	r.same(before, r.versions())
}
