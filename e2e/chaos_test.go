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
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
	"harvester/internal/testdb"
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
	server := testdb.Embedded(t.TempDir())
	url, err := server.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stopEmbedded(t, server.Dir) })
	return server, url
}

func TestChaos(t *testing.T) {
	t.Parallel()
	seeds := 1
	if kills, err := strconv.Atoi(os.Getenv("HARVESTER_TEST_CHAOS_KILLS")); err == nil {
		seeds = (kills + killsPerSeed - 1) / killsPerSeed
	}
	var total ordeal
	t.Cleanup(func() {
		t.Logf("%d seeds: %d kills, %d database crashes, %d faulty answers, %d upstream changes, %d id reissues, "+
			"%d replays, %d stops at --limit, %d lasting flaws, %d gaps",
			seeds, total.kills.Load(), total.crashes.Load(), total.faults.Load(), total.changes.Load(), total.reissues.Load(),
			total.replays.Load(), total.stops.Load(), total.flaws.Load(), total.gaps.Load())
	})
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed+1), func(t *testing.T) {
			t.Parallel()
			total.run(t, seed+1)
		})
	}
}

// ordeal counts what the harvester has been put through.
type ordeal struct{ kills, crashes, faults, changes, reissues, replays, stops, flaws, gaps atomic.Int64 }

// trial is one seed's ordeal.
type trial struct {
	*ordeal
	*rig
	rng    *rand.Rand
	server embedded.Server
	// requests has a value whenever a stand-in gets one. Blows fall a random number of requests into a run, so that they
	// meet work in progress on any machine.
	requests chan struct{}
}

func (o *ordeal) run(t *testing.T, seed uint64) {
	services, err := bundle.Start(bundle.MadeUp(seed, madeup.Size{Works: 150, Projects: 130, Journals: 120}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(services.Close)
	server, url := ownServer(t)
	r := rigOn(t, services, url).set("crossref.filters", "all,ukri", "crossref.from", "2000", "retry.give_up_after", "2m",
		"opencitations.max_requests", "60", "getftr.store", "true")
	c := trial{o, r, rand.New(rand.NewPCG(seed, seed)), server, make(chan struct{})}
	c.disturb(seed)

	// With an even seed the flaws come when some of their records are stored already.
	flawsAt := int(1-seed%2) * killsPerSeed / 2
	var flaws *flaws
	for kills := 0; kills < killsPerSeed; {
		if kills >= flawsAt && flaws == nil {
			flaws = c.chooseFlaws()
		}
		if c.runUnderBlows(kills == 0, flaws) {
			kills++
		}
		if c.rng.IntN(3) == 0 {
			c.change(flaws)
		}
	}

	// Upstream is now still, and the faults and the flaws go on.
	c.settle(1)
	c.compareApartFromGaps(flaws)
	flaws.lift(r)
	c.settle(0)
	r.ok("verify")
	r.expect(liveGaps)
	r.expect(`SELECT count(*) FROM harvest.runs WHERE status = 'running' UNION ALL SELECT count(*) FROM harvest.rejects
		UNION ALL SELECT count(*) FROM harvest.held_back`, 0, 0, 0)
	// Nothing doubled in the books either: what they say was added and removed is what is there.
	r.expect(`SELECT sum(new - removed) = (SELECT count(*) FROM harvest.records WHERE entity LIKE 'gtr/%' OR entity LIKE 'crossref/%')
		FROM harvest.streams WHERE source IN ('gtr', 'crossref')`, "t")
	for _, service := range r.Servers() {
		o.faults.Add(int64(service.FaultCount()))
	}
	r.dropStrayAnswers()
	r.same(c.cleanHarvest(r.Snapshot()).everything(), r.everything())
}

// disturb gives every stand-in passing faults.
func (c trial) disturb(seed uint64) {
	for i, service := range c.Servers() {
		faults := standin.Faults{Seed: seed*10 + uint64(i), Share: 0.1}
		if service == c.OpenCitations.Server {
			faults.Share = 0.02 // it gets most of the requests, and each Retry-After costs a second
		}
		service.SetFaults(faults)
		service.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
			select {
			case c.requests <- struct{}{}:
			default:
			}
			if query := req.URL.Query(); query.Has("cursor") {
				query.Set("rows", "40") // short pages, so that a small world makes long walks
				req.URL.RawQuery = query.Encode()
			}
			next.ServeHTTP(w, req)
		})
	}
}

func (c trial) change(flaws *flaws) {
	c.changes.Add(int64(len(c.Change(c.rng, 5))))
	if c.rng.IntN(5) == 0 {
		c.GtR.NewRelease(true)
		c.reissues.Add(1)
	}
	flaws.apply(c.rig)
}

// runUnderBlows starts a command, and reports whether it lived to be killed.
func (c trial) runUnderBlows(first bool, flaws *flaws) (killed bool) {
	args := []string{"run"}
	switch n := c.rng.IntN(6); {
	case first:
	case n == 0:
		c.start(nil, "run", "--limit", fmt.Sprint(1+c.rng.IntN(100))).wait()
		c.stops.Add(1)
	case n == 1:
		args = []string{"replay"}
		c.replays.Add(1)
	}
	p := c.start(nil, args...)
	ended := make(chan outcome, 1)
	go func() { ended <- p.wait() }()
	await := func(n int) {
		for ; n > 0 && len(ended) == 0; n-- {
			select {
			case <-c.requests:
			case end := <-ended:
				ended <- end
			}
		}
	}
	if first || args[0] == "replay" {
		time.Sleep(time.Duration(c.rng.IntN(600)) * time.Millisecond) // no request marks the migrations, or a replay
	} else {
		await(1 + c.rng.IntN(60))
	}
	switch c.rng.IntN(4) {
	case 0:
		c.crashDatabase()
		await(c.rng.IntN(25))
	case 1:
		c.change(flaws)
		await(c.rng.IntN(25))
	}
	time.Sleep(time.Duration(c.rng.IntN(30)) * time.Millisecond) // to land inside transactions as well as between them
	_ = p.Process.Kill()                                         // it may have ended
	end := <-ended
	switch end.code {
	case -1:
		c.kills.Add(1)
	case 0, 1: // a gap, or a release in mid-run, which is a failure that the next run mends
	default:
		c.t.Fatalf("a run exited with %d:\n%s", end.code, end.stderr)
	}
	return end.code == -1
}

func (c trial) crashDatabase() {
	if err := c.server.Crash(c.t.Context()); err != nil {
		c.t.Fatal(err)
	}
	if _, err := c.server.Start(c.t.Context()); err != nil {
		c.t.Fatal(err)
	}
	c.crashes.Add(1)
}

// settle makes two runs that nothing interrupts. The first finishes what was left open, which may be from before the last
// change; the second is an ordinary night. OpenCitations has no feed, so it is told that all is stale.
func (c trial) settle(code int) {
	c.set("opencitations.enabled", "false").start(nil, "run").wait()
	c.set("opencitations.enabled", "true", "opencitations.max_requests", "100000", "opencitations.refresh_after", "0s").exits(code, "run")
	c.expect(`SELECT stream, message FROM harvest.run_streams WHERE run_id = (SELECT max(id) FROM harvest.runs) AND status <> 'succeeded'`)
}

// cleanHarvest is one undisturbed run against flawless stand-ins.
func (c trial) cleanHarvest(world bundle.World) *rig {
	clean := newRig(c.t, world).set("crossref.filters", "all,ukri", "crossref.from", "2000", "getftr.store", "true")
	clean.run()
	return clean
}
