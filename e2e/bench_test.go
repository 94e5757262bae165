package e2e

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
	"harvester/internal/testdb"
)

// The benchmarks time the built binary against a durable embedded server. docs/performance.md has the method.

// benchRounds is how often a figure and its baseline take turns. A shared machine's speed drifts, so they are compared within each round.
const benchRounds = 5

// benchWarehouses returns a function that gives a migrated warehouse on one server. It drops the last one of that
// name, so that no vacuuming of earlier loads runs beside a measurement.
func benchWarehouses(b *testing.B, world bundle.World) func(name string, settings ...string) *rig {
	_, url := ownServer(b)
	services, err := bundle.Start(world)
	must(b, err)
	b.Cleanup(services.Close)
	admin := testdb.Pool(b, url)
	return func(name string, settings ...string) *rig {
		for _, sql := range []string{"DROP DATABASE IF EXISTS " + name + " (FORCE)", "CREATE DATABASE " + name} {
			_, err := admin.Exec(b.Context(), sql)
			must(b, err)
		}
		r := rigOn(b, services, strings.Replace(url, "/"+admin.Config().ConnConfig.Database+"?", "/"+name+"?", 1)).set(settings...)
		r.ok("migrate", "up")
		return r
	}
}

// cost is what something took.
type cost struct {
	seconds, wal float64
	peakMB       float64 // of the harvester process; 0 where there is no /proc
}

func (r *rig) number(sql string, args ...any) float64 {
	value, _ := strconv.ParseFloat(r.rows(sql, args...)[0], 64)
	return value
}

func (r *rig) costOf(do func()) cost {
	r.exec(`CHECKPOINT`)
	runtime.GC() // or this process would collect its own garbage meanwhile
	lsn, start := r.rows(`SELECT pg_current_wal_insert_lsn()`)[0], time.Now()
	do()
	return cost{seconds: time.Since(start).Seconds(), wal: r.number(`SELECT pg_current_wal_insert_lsn() - $1::text::pg_lsn`, lsn)}
}

var peakResident = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

func (r *rig) costOfImport(want load.Counts, args ...string) cost {
	return r.costOfCommand(imported, want, append([]string{"import", "crossref"}, args...)...)
}

func (r *rig) costOfCommand(stream string, want load.Counts, args ...string) cost {
	var peak float64
	c := r.costOf(func() {
		p := r.start(nil, append(args, "--json")...)
		ended := make(chan outcome)
		go func() { ended <- p.wait() }()
		for {
			select {
			case end := <-ended:
				end.exited(0).counted(stream, want)
				return
			case <-time.After(100 * time.Millisecond):
				// Not the exit status's usage figures, which include what this large process held when it forked.
				status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
				if found := peakResident.FindSubmatch(status); found != nil {
					peak, _ = strconv.ParseFloat(string(found[1]), 64)
				}
			}
		}
	})
	c.peakMB = peak / 1024
	return c
}

func report(b *testing.B, measure string, figure, baseline float64, unit string, target float64) {
	b.Helper()
	b.Logf("%-44s %7.1f %s against %7.1f %s: %5.2f times (target %g: %s)",
		measure, figure, unit, baseline, unit, figure/baseline, target, verdictOn(figure/baseline, target))
}

// rounds is the seconds that something took in each round.
type rounds []float64

// alternate does each step in turn, again and again, and returns the times of each.
func alternate(times int, steps ...func() cost) []rounds {
	all := make([]rounds, len(steps))
	for range times {
		for i, step := range steps {
			all[i] = append(all[i], step().seconds)
		}
	}
	return all
}

func (r rounds) median() float64 { return slices.Sorted(slices.Values(r))[len(r)/2] }

// reportRounds gives the median of the rounds' own ratios.
func reportRounds(b *testing.B, measure string, figure, baseline rounds, target float64) {
	b.Helper()
	var ratios rounds
	for i := range figure {
		ratios = append(ratios, figure[i]/baseline[i])
	}
	b.Logf("%-44s %7.2f s against %7.2f s: %5.2f times, from %.2f to %.2f (target %g: %s)", measure, figure.median(), baseline.median(),
		ratios.median(), slices.Min(ratios), slices.Max(ratios), target, verdictOn(ratios.median(), target))
}

func verdictOn(ratio, target float64) string {
	if ratio > target {
		return "MISSED"
	}
	return "met"
}

// inParallel does the steps in order, so many at a time.
func inParallel(b *testing.B, atATime int, steps []func() error) {
	var group errgroup.Group
	group.SetLimit(atATime)
	for _, step := range steps {
		group.Go(step)
	}
	must(b, group.Wait())
}

func BenchmarkRun(b *testing.B) {
	const latency, concurrency = 200 * time.Millisecond, 3
	world := bundle.MadeUp(1, madeup.Size{Works: 10_000, Projects: 3000, Journals: 3000})
	warehouse := benchWarehouses(b, world)
	for b.Loop() {
		r := warehouse("harvested", "crossref.filters", "all", "crossref.from", "2000", "crossref.follow_dois", "false", "opencitations.enabled", "false")
		rates := map[*standin.Server]int{r.Crossref.Server: 3, r.Sherpa.Server: 5, r.GtR.Server: 3}
		r.set("crossref.rate", "3", "sherpa.rate", "5", "gtr.rate", "3")
		for server, rate := range rates {
			server.ResetRequests()
			server.SetLatency(latency)
			server.SetGzip(false)
			server.SetLimits(standin.Limits{PerSecond: rate, Concurrent: concurrency})
		}
		run := r.costOf(func() { r.run() })
		var allowed float64
		var requests, breaches int
		for server, rate := range rates {
			n := len(server.Requests())
			if least := float64(n) * max(1/float64(rate), latency.Seconds()/concurrency); least > allowed {
				allowed, requests = least, n
			}
			breaches += server.Breaches()
		}
		report(b, "run / what the slowest source allows", run.seconds, allowed, "s ", 1.15)
		b.Logf("the slowest source had %d requests; %d requests broke a limit", requests, breaches)
	}
}
