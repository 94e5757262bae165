package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"harvester/internal/embedded"
	"harvester/internal/standin"
)

// killsPerSeed is the length of one seed's ordeal. HARVESTER_TEST_CHAOS_KILLS asks for as many seeds as give that many.
const killsPerSeed = 10

func stopEmbedded(t testing.TB, dir string) {
	if err := (embedded.Server{Dir: dir}).Stop(context.Background()); err != nil {
		t.Error(err)
	}
}

// ownServer starts a durable PostgreSQL with the settings that users get.
func ownServer(t testing.TB) (embedded.Server, string) {
	server := embedded.Server{Dir: t.TempDir()}
	url, err := server.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stopEmbedded(t, server.Dir) })
	return server, url
}

func TestChaos(t *testing.T) {
	t.Parallel()
	seeds := 2
	if kills, err := strconv.Atoi(os.Getenv("HARVESTER_TEST_CHAOS_KILLS")); err == nil {
		seeds = (kills + killsPerSeed - 1) / killsPerSeed
	}
	var total ordeal
	t.Cleanup(func() {
		t.Logf("%d seeds: %d kills, %d database crashes, %d faulty answers, %d upstream changes, %d id reissues",
			seeds, total.kills.Load(), total.crashes.Load(), total.faults.Load(), total.changes.Load(), total.reissues.Load())
	})
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed+1), func(t *testing.T) {
			t.Parallel()
			total.run(t, seed+1)
		})
	}
}

// ordeal counts what the harvester has been put through.
type ordeal struct{ kills, crashes, faults, changes, reissues atomic.Int64 }

func (o *ordeal) run(t *testing.T, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, seed))
	world := standin.MadeUp(seed, standin.Size{Works: 150, Projects: 130, Journals: 120})
	services, err := standin.Start(world)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(services.Close)
	server, url := ownServer(t)
	r := rigOn(t, services, url).set("crossref.filters", "all,ukri", "crossref.from", "2000", "retry.give_up_after", "2m",
		"opencitations.max_requests", "60")

	// Blows fall a random number of requests into a run, so that they meet work in progress on any machine.
	requests := make(chan struct{})
	for i, service := range r.Servers() {
		faults := standin.Faults{Seed: seed*10 + uint64(i), Share: 0.1}
		if service == r.OpenCitations.Server {
			faults.Share = 0.02 // it gets most of the requests, and each Retry-After costs a second
		}
		service.SetFaults(faults)
		service.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
			select {
			case requests <- struct{}{}:
			default:
			}
			if query := req.URL.Query(); query.Has("cursor") {
				query.Set("rows", "40") // short pages, so that a small world makes long walks
				req.URL.RawQuery = query.Encode()
			}
			next.ServeHTTP(w, req)
		})
	}
	change := func() {
		o.changes.Add(int64(len(r.Change(rng, 5))))
		if rng.IntN(5) == 0 {
			r.GtR.NewRelease(true)
			o.reissues.Add(1)
		}
	}
	for kills := 0; kills < killsPerSeed; {
		p := r.start(nil, "run")
		ended := make(chan outcome, 1)
		go func() { ended <- p.wait() }()
		await := func(n int) {
			for ; n > 0 && len(ended) == 0; n-- {
				select {
				case <-requests:
				case end := <-ended:
					ended <- end
				}
			}
		}
		if kills == 0 {
			time.Sleep(time.Duration(rng.IntN(600)) * time.Millisecond) // no request marks the migrations
		} else {
			await(1 + rng.IntN(25))
		}
		switch rng.IntN(4) {
		case 0:
			if err := server.Crash(t.Context()); err != nil {
				t.Fatal(err)
			}
			if _, err := server.Start(t.Context()); err != nil {
				t.Fatal(err)
			}
			o.crashes.Add(1)
			await(rng.IntN(25))
		case 1:
			change()
			await(rng.IntN(25))
		}
		time.Sleep(time.Duration(rng.IntN(30)) * time.Millisecond) // to land inside transactions as well as between them
		_ = p.Process.Kill()                                       // it may have ended
		switch end := <-ended; end.code {
		case -1:
			kills++
			o.kills.Add(1)
		case 0, 1: // a release in mid-run is a failure that the next run mends
		default:
			t.Fatalf("a run exited with %d:\n%s", end.code, end.stderr)
		}
		if rng.IntN(3) == 0 {
			change()
		}
	}

	// Upstream is now still, and the faults go on. The first run finishes what was left open, which may be from before the
	// last change; the second is an ordinary night. OpenCitations has no feed, so it is told that all is stale.
	r.set("opencitations.enabled", "false").run()
	r.set("opencitations.enabled", "true", "opencitations.max_requests", "100000", "opencitations.refresh_after", "0s").run()
	r.ok("verify")
	for _, service := range r.Servers() {
		o.faults.Add(int64(service.FaultCount()))
		service.SetFaults(standin.Faults{})
	}
	r.expect(`SELECT count(*) FROM harvest.runs WHERE status = 'running' UNION ALL SELECT count(*) FROM harvest.rejects`, 0, 0)
	// Nothing doubled in the books either: what they say was added and removed is what is there.
	r.expect(`SELECT sum(new - removed) = (SELECT count(*) FROM harvest.records WHERE entity LIKE 'gtr/%' OR entity LIKE 'crossref/%')
		FROM harvest.streams WHERE source IN ('gtr', 'crossref')`, "t")

	clean := r.twin()
	clean.run()
	r.same(clean.contents(), r.contents())
}
