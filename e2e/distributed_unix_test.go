//go:build unix

package e2e

import (
	"fmt"
	"net/http"
	"os"
	"syscall"
	"testing"
)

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
	if os.Getenv("HARVESTER_TEST_SLOW") == "" {
		// What the server does by itself after 30 seconds of silence.
		r.exec(`SELECT pg_terminate_backend(a.pid) FROM pg_stat_activity a, harvest.runs r
			WHERE a.application_name = r.application_name || ' locks' AND r.pid = $1`, late.Process.Pid)
	}
	r.resumed(run.wait())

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
