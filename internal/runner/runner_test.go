package runner_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"harvester/internal/checkpoint"
	"harvester/internal/load/loadtest"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/runner/runnertest"
	"harvester/internal/testdb"
	"harvester/internal/warehouse"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	items     = "example/items"
	storedIDs = `SELECT string_agg(id, ' ' ORDER BY id) FROM example.items`
	passes    = `SELECT status FROM harvest.passes ORDER BY id`
)

var (
	errDown = errors.New("the service is down")
	always  = runnertest.FailAt("", nil)
)

// site is a warehouse that a test makes one run after another on.
type site struct {
	t   *testing.T
	url string
	db  *warehouse.DB
}

func newSite(t *testing.T) site {
	t.Parallel()
	url := loadtest.NewWithItems(t)
	return site{t, url, testdb.Open(t, url)}
}

// run harvests one stream, and requires this status of it.
func (s site) run(status string, task runnertest.Task, stream pipeline.Stream, options runner.Options) runner.Result {
	s.t.Helper()
	result := runnertest.Engine(s.t, s.url, task).Harvest(s.t.Context(), []pipeline.Stream{stream}, options)[0]
	if result.Status != status {
		s.t.Fatalf("the stream ended as %s, not %s: %s", result.Status, status, result.Message)
	}
	return result
}

func (s site) expect(sql string, want ...string) {
	s.t.Helper()
	testdb.Expect(s.t, s.db, sql, want...)
}

func says(t *testing.T, result runner.Result, text string) {
	t.Helper()
	if !strings.Contains(result.Message, text) {
		t.Errorf("the message is %q, without %q", result.Message, text)
	}
}

func TestFailedTaskKeepsItsPagesAndTheNextRunCarriesOn(t *testing.T) {
	for mode, want := range map[pipeline.Mode]struct {
		fetched string
		passes  []string
	}{
		pipeline.Scheduled: {"a3 a1 a2 a3", []string{"complete", "complete"}}, // the rest, and then a pass for the present
		pipeline.Resumable: {"a3", []string{"complete"}},
		pipeline.Fresh:     {"a1 a2 a3", []string{"abandoned", "complete"}},
	} {
		t.Run(fmt.Sprint("mode ", mode), func(t *testing.T) {
			s := newSite(t)
			stream := runnertest.Stream(items, "a")
			stream.Mode = mode
			says(t, s.run(checkpoint.Failed, runnertest.Pages(3, runnertest.FailAt("a3", errDown)), stream, runner.Options{}), errDown.Error())
			s.expect(storedIDs, "a1 a2")

			var fetched []string
			result := s.run(checkpoint.Succeeded, runnertest.Pages(3, func(_ context.Context, id string) error {
				fetched = append(fetched, id)
				return nil
			}), stream, runner.Options{})
			if strings.Join(fetched, " ") != want.fetched || result.New != 1 {
				t.Errorf("fetched %q, and counted %+v", fetched, result.Counts)
			}
			s.expect(passes, want.passes...)
		})
	}
}

func TestWhatAFailureCostsGoesByItsScope(t *testing.T) {
	for name, c := range map[string]struct {
		scope        pipeline.Scope
		stored, gaps string
		passes       []string
	}{
		"the stream's run": {pipeline.StopStream, "a1", "1", []string{"open"}},
		"its task":         {pipeline.SkipTask, "a1 b1 b2", "1", []string{"open"}},
		"three passes":     {pipeline.RedoPass, "a1", "1", []string{"abandoned", "abandoned", "abandoned"}},
		"the pass":         {pipeline.AbandonPass, "a1", "1", []string{"abandoned"}},
		"the pass's gaps":  {pipeline.BrokenService, "a1", "0", []string{"abandoned"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			task := func(ctx context.Context, w *pipeline.Work, name string) error {
				if err := w.OpenGap(ctx, checkpoint.NewGap{Key: "x", Reason: "HTTP 500", Records: 1}); err != nil {
					return err
				}
				return runnertest.Pages(2, runnertest.FailAt("a2", c.scope.Of(errDown)))(ctx, w, name)
			}
			says(t, s.run(checkpoint.Failed, task, runnertest.Stream(items, "a", "b"), runner.Options{}), errDown.Error())
			s.expect(storedIDs, c.stored)
			s.expect(passes, c.passes...)
			s.expect(`SELECT count(*) FROM harvest.gaps`, c.gaps)
		})
	}
}

func TestTaskThatFailsRunAfterRunDoesNotHoldAScheduledStreamUp(t *testing.T) {
	s := newSite(t)
	task := runnertest.Pages(1, runnertest.FailAt("a1", pipeline.SkipTask.Of(errDown)))
	s.run(checkpoint.Failed, task, runnertest.Stream(items, "a"), runner.Options{})
	s.run(checkpoint.Succeeded, task, runnertest.Stream(items, "b"), runner.Options{})
	s.expect(storedIDs, "b1")
	s.expect(passes, "abandoned", "complete")
}

func TestFullRunDoesNotResumeANarrowerPass(t *testing.T) {
	s := newSite(t)
	s.run(checkpoint.Failed, runnertest.Pages(2, runnertest.FailAt("a2", errDown)), runnertest.Stream(items, "a"), runner.Options{})
	s.run(checkpoint.Succeeded, runnertest.Pages(2, always), runnertest.Stream(items, "a"), runner.Options{Full: true})
	s.expect(`SELECT status, is_full FROM harvest.passes ORDER BY id`, "abandoned|f", "complete|t")
}

func TestNothingDueLeavesNoPass(t *testing.T) {
	s := newSite(t)
	s.run(checkpoint.Succeeded, nil, runnertest.Stream(items), runner.Options{})
	s.expect(passes)
}

func TestLimitStopsAtTheBatchThatReachesIt(t *testing.T) {
	s := newSite(t)
	says(t, s.run(checkpoint.Stopped, runnertest.Pages(5, always), runnertest.Stream(items, "a", "b"), runner.Options{Limit: 2}), "--limit")
	s.expect(storedIDs, "a1 a2")
	s.expect(passes, "open")
}

func TestInterruptionCommitsWhatWasFetched(t *testing.T) {
	s := newSite(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	engine := runnertest.Engine(t, s.url, runnertest.Pages(5, func(_ context.Context, id string) error {
		if id == "a3" {
			interrupt()
		}
		return nil
	}))
	results := engine.Harvest(ctx, []pipeline.Stream{runnertest.Stream(items, "a")}, runner.Options{})
	if err := runner.Failure(results); !errors.Is(err, runner.ErrInterrupted) {
		t.Errorf("got %v", err)
	}
	s.expect(storedIDs, "a1 a2 a3")
	s.expect(`SELECT status, new FROM harvest.run_streams`, "interrupted|3")
}

func TestTasksRunSideBySideUpToTheConcurrency(t *testing.T) {
	s := newSite(t)
	var running, started atomic.Int32
	three := make(chan struct{})
	stream := runnertest.Stream(items, "a", "b", "c", "d", "e", "f", "g")
	stream.Concurrency = 3
	result := s.run(checkpoint.Succeeded, runnertest.Pages(1, func(context.Context, string) error {
		defer running.Add(-1)
		if running.Add(1) > 3 {
			return errors.New("too many at a time")
		}
		if started.Add(1) == 3 {
			close(three)
		}
		<-three
		return nil
	}), stream, runner.Options{})
	if result.New != 7 {
		t.Errorf("counted %+v", result.Counts)
	}
}

func TestStreamsWaitAndOnlyNeedsSharesAFailure(t *testing.T) {
	s := newSite(t)
	var mu sync.Mutex
	var order []string
	engine := runnertest.Engine(t, s.url, runnertest.Pages(2, func(ctx context.Context, id string) error {
		mu.Lock()
		defer mu.Unlock()
		order = append(order, id)
		return runnertest.FailAt("first2", errDown)(ctx, id)
	}))
	after, needs := runnertest.Stream("example/after", "after"), runnertest.Stream("example/needs", "needs")
	after.After, needs.Needs = []string{"example/fi"}, "example/first"
	results := engine.Harvest(t.Context(), []pipeline.Stream{after, needs, runnertest.Stream("example/first", "first")}, runner.Options{})
	if strings.Join(order, " ") != "first1 first2 after1 after2" || !results[0].Complete() || results[1].OK() {
		t.Errorf("fetched %q, with the results %+v", order, results)
	}
	says(t, results[1], "needs example/first")
}

func TestMostlyRejectedPageIsFetchedAgain(t *testing.T) {
	s := newSite(t)
	task := func(ctx context.Context, w *pipeline.Work, _ string) error {
		page := runnertest.Page("a")
		for i := range 19 {
			page.Add(loadtest.Items, fmt.Appendf(nil, `{"renamed":%d}`, i))
		}
		page.Cursor = 2
		return w.Emit(ctx, page)
	}
	says(t, s.run(checkpoint.Failed, task, runnertest.Stream(items, "a"), runner.Options{}), "19 of the 20 records")
	s.expect(`SELECT cursor, (SELECT count(*) FROM harvest.rejects) FROM harvest.tasks`, "NULL|19")
}

func TestColumnThatVanishesIsBlankedOnlyOnceAccepted(t *testing.T) {
	s := newSite(t)
	sending := func(members string) runnertest.Task {
		return func(ctx context.Context, w *pipeline.Work, _ string) error {
			var page pipeline.Page
			for i := range 12 {
				page.Add(loadtest.Items, fmt.Appendf(nil, `{"id":"%d",%s}`, i, members))
			}
			return w.Emit(ctx, page)
		}
	}
	const values = `SELECT count(name), sum(count), (SELECT count(*) FROM harvest.held_back) FROM example.items`
	stream := runnertest.Stream(items, "a")
	s.run(checkpoint.Succeeded, sending(`"name":"A","count":1`), stream, runner.Options{})
	says(t, s.run(checkpoint.Failed, sending(`"count":2`), stream, runner.Options{}), "example.items.name")
	s.expect(values, "12|12|0")
	s.run(checkpoint.Succeeded, sending(`"count":2`), stream, runner.Options{AcceptDeletes: true})
	s.expect(values, "0|24|0")
}

func TestTaskOfAnotherVersionNamesTheFix(t *testing.T) {
	s := newSite(t)
	stream := pipeline.Once(items, 1, []checkpoint.NewTask{{Kind: "from the future"}})
	says(t, s.run(checkpoint.Failed, nil, stream, runner.Options{}), "run the same version")
}
