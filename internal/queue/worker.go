package queue

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/version"
)

type worker struct {
	river.WorkerDefaults[taskArgs]
	member
	sources []*pipeline.Source
	name    string

	mu      sync.Mutex
	working map[int64]context.CancelFunc // by job
	// strays is the jobs that the last look found under this worker's name, but not in its hands.
	strays []int64
}

// Work executes up to slots tasks at a time until ctx ends, and then hands those in progress back.
func Work(ctx context.Context, engine *runner.Engine, sources []*pipeline.Source, slots int) error {
	host, _ := os.Hostname()
	w := &worker{
		member: member{Engine: engine}, sources: sources,
		name: fmt.Sprintf("worker %s (process %d)", host, os.Getpid()), working: map[int64]context.CancelFunc{},
	}
	// First, so that a run started together with its workers finds them.
	if err := w.Run.OfferSlots(ctx, slots); err != nil {
		return fmt.Errorf("announce the worker: %w", err)
	}
	workers := river.NewWorkers()
	river.AddWorker(workers, w)
	err := w.join(ctx, &river.Config{
		ID:                     strconv.FormatInt(w.Run.ID, 10),
		Workers:                workers,
		Queues:                 map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: slots}},
		JobTimeout:             -1,
		FetchCooldown:          10 * time.Millisecond,
		FetchPollInterval:      checkEvery,
		LeaderElectionDisabled: true, // the leader only rescues and prunes, which sweep does
	})
	if err == nil {
		err = w.DB.Retry(ctx, func() error { return w.client.Start(ctx) })
	}
	if err != nil {
		return fmt.Errorf("start the worker: %w", err)
	}
	quiet := sampled(w.Log)
	stopWatching := w.watch(checkEvery, w.look, func(err error) { quiet.Warn("cannot reach the job queue; trying again", zap.Error(err)) })
	defer stopWatching()
	w.Log.Info("waiting for tasks", zap.Int64("run", w.Run.ID), zap.Int("concurrency", slots))

	<-ctx.Done()
	books, done := runner.Grace(ctx)
	defer done()
	select {
	case <-w.client.Stopped():
	case <-books.Done(): // the database is away; the jobs are swept up when it is back
	}
	return nil
}

// Work implements [river.Worker]. A failed task makes a completed job: what the failure costs is for its run to say.
func (w *worker) Work(ctx context.Context, job *river.Job[taskArgs]) error {
	executing, cancel := context.WithCancel(ctx)
	w.mu.Lock()
	w.working[job.ID] = cancel
	w.mu.Unlock()
	defer func() {
		cancel()
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.working, job.ID)
	}()

	var result outcome
	err := w.execute(executing, job.Args.Assignment, cancel)
	switch {
	case err == nil:
	case executing.Err() != nil || errors.Is(err, checkpoint.ErrTakenOver):
		result.HandedBack = true
		w.Log.Info("handed a task back", zap.Int64("task", job.Args.TaskID))
	default:
		result.Scope = pipeline.ScopeOf(err)
		result.Error = w.Storable(fmt.Sprintf("%s: %v", w.name, err))
		w.Log.Warn("task failed", zap.Int64("task", job.Args.TaskID), zap.Error(err))
	}
	if err := river.RecordOutput(ctx, result); err != nil {
		return err
	}
	// River would complete the job a moment later, but would not wait out a database restart.
	books, done := runner.Grace(ctx)
	defer done()
	err = w.DB.Tx(books, func(tx pgx.Tx) error {
		_, err := river.JobCompleteTx[*riverpgxv5.Driver](books, tx, job)
		return err
	})
	if err != nil && !errors.Is(err, river.ErrNotFound) {
		w.Log.Warn("could not report on a task", zap.Int64("task", job.Args.TaskID), zap.Error(err))
	}
	return nil
}

func (w *worker) execute(ctx context.Context, a runner.Assignment, lockLost func()) error {
	// The claim already keeps a former holder from committing. The lock also waits for it to stop asking the source.
	unlock, err := w.lock(ctx, fmt.Sprint("task ", a.TaskID), lockLost)
	if err != nil {
		return err
	}
	defer unlock()
	task, err := checkpoint.ReadOrder(ctx, w.DB, a.RunID, a.TaskID)
	switch {
	case err != nil:
		return err
	case !task.Wanted:
		return checkpoint.ErrTakenOver
	case task.Version != version.String():
		return fmt.Errorf("it has harvester %s and the run has %s: run the same version on every machine", version.String(), task.Version)
	}
	for _, source := range w.sources {
		if source.Name == task.Source && source.Skip != "" {
			return fmt.Errorf("it cannot harvest %s with its own settings: %s", source.Name, source.Skip)
		}
	}
	w.Log.Info("executing", zap.Int64("task", a.TaskID), zap.String("stream", task.Stream), zap.String("label", task.Label))
	return w.Execute(ctx, a)
}

// look stops the tasks whose jobs are gone, and gives up jobs that were fetched just as the connection broke.
func (w *worker) look(ctx context.Context) error {
	w.mu.Lock()
	working := maps.Clone(w.working)
	w.mu.Unlock()
	rows, _ := w.DB.Query(ctx, `SELECT id FROM `+jobs+` WHERE state = 'running' AND attempted_by[1] = $1`, w.client.ID())
	mine, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil {
		return err
	}
	for id, cancel := range working {
		if !slices.Contains(mine, id) {
			cancel()
		}
	}
	strays := slices.DeleteFunc(mine, func(id int64) bool { return working[id] != nil })
	for _, id := range strays {
		if slices.Contains(w.strays, id) { // one seen only once may be about to start
			if _, err := w.DB.Exec(ctx, `DELETE FROM `+jobs+` WHERE id = $1 AND state = 'running'`, id); err != nil {
				return err
			}
		}
	}
	w.strays = strays
	return nil
}
