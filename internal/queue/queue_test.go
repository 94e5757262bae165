package queue_test

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/load/loadtest"
	"harvester/internal/pipeline"
	"harvester/internal/queue"
	"harvester/internal/runner"
	"harvester/internal/runner/runnertest"
	"harvester/internal/testdb"
	"harvester/internal/version"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	items     = "example/items"
	storedIDs = `SELECT string_agg(id, ' ' ORDER BY id) FROM example.items`
)

var always = runnertest.FailAt("", nil)

// fleet is a run that executes no task itself, and the workers that a test starts for it.
type fleet struct {
	t   *testing.T
	url string
	*runner.Engine
}

func newFleet(t *testing.T) fleet {
	t.Parallel()
	url := loadtest.NewWithItems(t)
	refuse := func(context.Context, *pipeline.Work, string) error {
		return errors.New("the run executed a task itself")
	}
	return fleet{t, url, runnertest.Engine(t, url, refuse)}
}

// startWorker returns what stops it. skip is the reason, if any, why its settings do not let it harvest the source.
func (f fleet) startWorker(task runnertest.Task, skip string) (stop func()) {
	engine := runnertest.Engine(f.t, f.url, task)
	source := runnertest.Source(task)
	source.Skip = skip
	ctx, cancel := context.WithCancel(f.t.Context())
	ended := make(chan error)
	go func() { ended <- queue.Work(ctx, engine, []*pipeline.Source{source}, 2) }()
	stop = sync.OnceFunc(func() {
		cancel()
		err := errors.Join(<-ended, engine.Run.Finish(context.Background(), checkpoint.Succeeded, ""))
		if err != nil {
			f.t.Error(err)
		}
	})
	f.t.Cleanup(stop)
	return stop
}

// harvest runs a stream with these tasks on the workers, and calls meanwhile beside it.
func (f fleet) harvest(meanwhile func(), tasks ...string) runner.Result {
	coordinator, err := queue.Coordinate(f.t.Context(), f.Engine, time.Minute)
	testdb.Must(f.t, err)
	defer coordinator.Close()
	results := make(chan []runner.Result)
	go func() {
		results <- f.Harvest(f.t.Context(), []pipeline.Stream{runnertest.Stream(items, tasks...)}, runner.Options{Remote: coordinator})
	}()
	meanwhile()
	return (<-results)[0]
}

// holdingAt makes a task of three pages that waits before one, until it is told to stop.
func holdingAt(id string) (task runnertest.Task, reached <-chan struct{}) {
	arrived := make(chan struct{})
	var held atomic.Bool
	return runnertest.Pages(3, func(ctx context.Context, next string) error {
		if next != id || held.Swap(true) {
			return nil
		}
		close(arrived)
		<-ctx.Done()
		return context.Cause(ctx)
	}), arrived
}

func (f fleet) loadedOnce(result runner.Result, ids string) {
	f.t.Helper()
	want := load.Counts{New: int64(len(strings.Fields(ids)))}
	if !result.Complete() || result.Counts != want {
		f.t.Errorf("the result is %+v", result)
	}
	testdb.Expect(f.t, f.DB, storedIDs, ids)
	testdb.Expect(f.t, f.DB, `SELECT id FROM river.river_job`)
}

func TestWithoutAWorkerNothingIsEnqueued(t *testing.T) {
	f := newFleet(t)
	_, err := queue.Coordinate(t.Context(), f.Engine, 0)
	if !errors.Is(err, queue.ErrNoWorkers) {
		t.Errorf("got %v", err)
	}
}

func TestWorkersExecuteTheTasksAndTheRunCountsThem(t *testing.T) {
	f := newFleet(t)
	f.startWorker(runnertest.Pages(2, always), "")
	f.startWorker(runnertest.Pages(2, always), "")
	f.loadedOnce(f.harvest(func() {}, "a", "b", "c"), "a1 a2 b1 b2 c1 c2")
}

func TestFailureComesBackWithItsScopeAndItsWorker(t *testing.T) {
	f := newFleet(t)
	f.startWorker(runnertest.Pages(1, runnertest.FailAt("a1", pipeline.AbandonPass.Of(errors.New("the list has moved")))), "")
	result := f.harvest(func() {}, "a")
	if result.OK() || !regexp.MustCompile(`^worker .*: the list has moved`).MatchString(result.Message) {
		t.Errorf("the result is %+v", result)
	}
	testdb.Expect(t, f.DB, `SELECT status FROM harvest.passes`, "abandoned")
}

func TestStoppedWorkersTaskGoesOnFromItsCursorOnAnother(t *testing.T) {
	f := newFleet(t)
	task, reached := holdingAt("a3")
	stop := f.startWorker(task, "")
	result := f.harvest(func() {
		<-reached
		f.startWorker(task, "")
		stop()
	}, "a")
	f.loadedOnce(result, "a1 a2 a3")
}

func TestTaskWhoseJobIsSweptAwayIsStoppedAndEnqueuedAgain(t *testing.T) {
	f := newFleet(t)
	task, reached := holdingAt("a2")
	f.startWorker(task, "")
	result := f.harvest(func() {
		<-reached
		testdb.Strings(t, f.DB, `DELETE FROM river.river_job`)
	}, "a")
	f.loadedOnce(result, "a1 a2 a3")
}

func TestRunGivesUpOnceItsLastWorkerHasGone(t *testing.T) {
	f := newFleet(t)
	f.Config.Retry.GiveUpAfter = time.Millisecond
	task, reached := holdingAt("a2")
	stop := f.startWorker(task, "")
	result := f.harvest(func() {
		<-reached
		stop()
	}, "a")
	if result.OK() || !strings.Contains(result.Message, queue.ErrNoWorkers.Error()) {
		t.Errorf("the result is %+v", result)
	}
	testdb.Expect(t, f.DB, storedIDs, "a1")
}

func TestUnfitWorkerExecutesNothing(t *testing.T) {
	for want, c := range map[string]struct{ skip, runsVersion string }{
		"it needs a key":       {"it needs a key", version.String()},
		"run the same version": {"", "another"},
	} {
		t.Run(want, func(t *testing.T) {
			f := newFleet(t)
			testdb.Strings(t, f.DB, `UPDATE harvest.runs SET version = $1`, c.runsVersion)
			f.startWorker(runnertest.Pages(1, always), c.skip)
			result := f.harvest(func() {}, "a")
			if result.OK() || !strings.Contains(result.Message, want) {
				t.Errorf("the result is %+v", result)
			}
			testdb.Expect(t, f.DB, storedIDs, "NULL")
		})
	}
}
