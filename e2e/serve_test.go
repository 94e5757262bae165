package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/schedule"
)

// monitor receives heartbeats and webhooks.
type monitor struct {
	beats   chan struct{}
	reports chan schedule.Report
}

const monitorToken = "monitor-token-123"

func (r *rig) monitor() monitor {
	m := monitor{make(chan struct{}, 1000), make(chan schedule.Report, 1000)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /"+monitorToken, func(http.ResponseWriter, *http.Request) { m.beats <- struct{}{} })
	mux.HandleFunc("POST /"+monitorToken, func(_ http.ResponseWriter, req *http.Request) {
		var report schedule.Report
		if err := json.NewDecoder(req.Body).Decode(&report); err != nil {
			r.t.Error(err)
		}
		m.reports <- report
	})
	server := httptest.NewServer(mux)
	r.t.Cleanup(server.Close)
	r.set("heartbeat_url", server.URL+"/"+monitorToken, "webhook_url", server.URL+"/"+monitorToken)
	return m
}

// takePort points `listen` at a port, which is in use until the listener is closed.
func (r *rig) takePort() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { listener.Close() })
	r.set("listen", listener.Addr().String())
	return listener
}

func (r *rig) serve(args ...string) (p *process, url string) {
	return r.serving(append([]string{"serve"}, args...)...)
}

// serving starts a command that has a status page.
func (r *rig) serving(args ...string) (p *process, url string) {
	listener := r.takePort()
	listener.Close()
	return r.start(nil, args...), "http://" + listener.Addr().String()
}

func (r *rig) awaitPage(url string) {
	r.t.Helper()
	r.eventually(url+" answers", func() bool {
		response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get(url)
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}

func (r *rig) pageHas(url string, texts ...string) {
	r.t.Helper()
	response, err := http.Get(url)
	if err != nil {
		r.t.Fatal(err)
	}
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK || !containsAll(string(body), texts) {
		r.t.Errorf("%s answered %s, without one of %q:\n%s", url, response.Status, texts, body)
	}
}

const yearly = "CRON_TZ=Europe/London 0 2 1 1 *"

func TestServeCatchesUpOnceAndStops(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(7)...).set("schedule", yearly)
	m := r.monitor()
	serve, url := r.serve()
	if report := <-m.reports; report.Status != "succeeded" || report.Streams[0].New != 7 || len(m.beats) != 1 {
		t.Errorf("%d heartbeats, and the report %+v", len(m.beats), report)
	}
	r.pageHas(url+"/healthz", "ok")
	r.pageHas(url, "Every source is fresh")
	r.pageHas(url+"/metrics", `harvester_records_total{outcome="new",source="crossref",stream="`+allWorks+`"} 7`)
	if ended := serve.signal(syscall.SIGTERM).wait().exited(0); strings.Contains(ended.stderr, monitorToken) {
		t.Errorf("the monitor's address is in the log:\n%s", ended.stderr)
	}

	// After a restart only GtR, which has never been harvested, is due.
	serve, _ = r.set("gtr.enabled", "true", "gtr.entities", "persons").serve()
	if report := <-m.reports; !slices.Equal(report.Sources, []string{"gtr"}) {
		t.Errorf("after a restart it harvested %v", report.Sources)
	}
	serve.signal(syscall.SIGTERM).wait().exited(0)
}

func TestServeCarriesOnAfterBeingStoppedInMidRun(t *testing.T) {
	t.Parallel()
	r := pagedRig(t).set("schedule", yearly)
	m := r.monitor()
	held := holdAt(r.Crossref.Server, 1, laterPage)
	serve, url := r.serve()
	<-held
	r.await(`SELECT count(*) > 0 ` + halfDone)
	r.pageHas(url, "Harvesting: crossref", "1,000 records · 40%")
	serve.signal(syscall.SIGTERM).wait().exited(0)
	if report := <-m.reports; report.Status != "interrupted" || len(m.beats) > 0 {
		t.Errorf("%d heartbeats, and the report %+v", len(m.beats), report)
	}

	r.Crossref.Intercept(nil)
	r.serve("--distributed")
	r.await(`SELECT count(*) = 2 FROM harvest.runs`)
	r.workers(1) // late, as under compose
	<-m.beats
	r.expect(`SELECT count(*) FROM crossref.works`, pagedWorks)
	r.expect(`SELECT command FROM harvest.runs WHERE id = (SELECT claimed_by FROM harvest.tasks ORDER BY id LIMIT 1)`, "worker")
}

func TestServeDoesNotLetASlowSourceHoldUpAnother(t *testing.T) {
	t.Parallel()
	// crossref/dois comes after gtr/outcomes/publications, which never ends.
	r := gtrRig(t, 3).set("schedule", "@every 1s",
		"crossref.enabled", "true", "crossref.entities", "works", "crossref.filters", "all", "crossref.from", "2000")
	holdAt(r.GtR.Server, 1, asking("publications"))
	serve, _ := r.serve()
	r.await(`SELECT count(*) >= 3 FROM harvest.run_streams WHERE stream = 'crossref/dois' AND status = 'succeeded'`)
	serve.signal(syscall.SIGTERM).wait().exited(0)
	r.expect(`SELECT count(*) FROM harvest.run_streams WHERE stream = 'gtr/projects'`, 1)
	r.expect(`SELECT count(*) FROM harvest.run_streams WHERE status = 'failed'`, 0)
}

func TestServeOnAPortInUse(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1)...)
	address := r.takePort().Addr().String()
	r.exits(1, "serve").says(address, "HARVESTER_LISTEN")
	r.expect(`SELECT count(*) FROM harvest.runs`, 0)
}

func TestRunTellsTheMonitor(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 2)
	m := r.monitor()
	r.run()
	r.Sherpa.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusForbidden) })
	r.exits(1, "run")
	good, bad := <-m.reports, <-m.reports
	if got := fmt.Sprint(len(m.beats), " ", good.Status, " ", bad.Status); got != "1 succeeded failed" || bad.Streams[0].Message == "" {
		t.Errorf("heartbeats and outcomes: %s; the failure: %+v", got, bad)
	}
}
