package queue

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/runner"
	"harvester/internal/wait"
)

const (
	// WorkerWait is how long a run that has lost all its workers waits for one, unless retry.give_up_after is shorter.
	WorkerWait = time.Minute
	pollEvery  = 50 * time.Millisecond
	// maxLosses keeps a task that brings its worker down from doing so for ever.
	maxLosses = 10
)

// ErrNoWorkers means that nothing would execute the tasks.
var ErrNoWorkers = errors.New("no worker is alive: start `harvester worker` with the same database_url, or leave out --distributed")

var errLost = errors.New("the job is gone")

// Coordinator hands one run's tasks to the workers. It implements [runner.Remote].
type Coordinator struct {
	member
	stop       func()
	workerWait time.Duration
	// answeredAt and staffedAt are when the database last answered, and last showed a worker.
	answeredAt, staffedAt time.Time

	mu      sync.Mutex
	slots   int
	waiting map[int64]chan<- ending // by job
}

// ending is a job's outcome, or why there is none.
type ending struct {
	outcome
	err error
}

// Coordinate waits up to patience for there to be a worker, and fails with ErrNoWorkers if there is none.
func Coordinate(ctx context.Context, engine *runner.Engine, patience time.Duration) (*Coordinator, error) {
	c := &Coordinator{
		member:     member{Engine: engine, reaps: true},
		workerWait: min(WorkerWait, engine.Config.Retry.GiveUpAfter),
		waiting:    map[int64]chan<- ending{},
	}
	if err := c.awaitWorkers(ctx, patience); err != nil {
		return nil, err
	}
	// Within the cooldown, a second job would be enqueued without waking the workers.
	if err := c.join(ctx, &river.Config{MaxAttempts: 1, FetchCooldown: river.FetchCooldownMin}); err != nil {
		return nil, err
	}
	c.answeredAt, c.staffedAt = time.Now(), time.Now()
	c.stop = c.watch(pollEvery, c.look, c.lookFailed)
	return c, nil
}

func (c *Coordinator) awaitWorkers(ctx context.Context, patience time.Duration) error {
	start := time.Now()
	for {
		err := c.DB.Retry(ctx, func() error {
			live, err := checkpoint.CountLive(ctx, c.DB)
			c.slots = live.Slots
			return err
		})
		if err != nil || c.slots > 0 {
			return err
		}
		if time.Since(start) >= patience {
			return ErrNoWorkers
		}
		if err := wait.For(ctx, 250*time.Millisecond); err != nil {
			return err
		}
	}
}

// Close stops following the queue.
func (c *Coordinator) Close() { c.stop() }

// Concurrency is enough for one stream to keep every worker busy.
func (c *Coordinator) Concurrency() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slots
}

// Execute has a worker execute the task, and another if that one stops or dies.
func (c *Coordinator) Execute(ctx context.Context, a runner.Assignment) error {
	for losses := 0; ctx.Err() == nil; {
		end := c.attempt(ctx, a)
		switch {
		case errors.Is(end.err, errLost):
			losses++
			if losses == maxLosses {
				return fmt.Errorf("task %d lost its worker %d times: see the workers' logs, and whether they run out of memory", a.TaskID, losses)
			}
			c.Log.Warn("a task lost its worker, and will resume from its checkpoint", zap.Int64("task", a.TaskID))
		case end.err != nil:
			return end.err
		case end.Error != "":
			return end.Scope.Of(errors.New(end.Error))
		case !end.HandedBack:
			return nil
		}
	}
	return context.Cause(ctx)
}

// attempt sees one job from its insertion to its deletion.
func (c *Coordinator) attempt(ctx context.Context, a runner.Assignment) ending {
	books, done := runner.Grace(ctx)
	defer done()
	var id int64
	err := c.DB.Retry(books, func() error {
		inserted, err := c.client.Insert(books, taskArgs{a}, nil)
		if err == nil {
			id = inserted.Job.ID
		}
		return err
	})
	if err != nil {
		return ending{err: fmt.Errorf("enqueue task %d: %w", a.TaskID, err)}
	}
	ended := make(chan ending, 1)
	c.mu.Lock()
	c.waiting[id] = ended
	c.mu.Unlock()

	// Should either of these fail, the job is swept up once this run has ended.
	defer func() { _, _ = c.DB.Exec(books, `DELETE FROM `+jobs+` WHERE id = $1`, id) }()
	defer context.AfterFunc(ctx, func() { _, _ = c.client.JobCancel(books, id) })()
	select {
	case end := <-ended: // a cancelled worker first commits the pages that it has
		return end
	case <-books.Done():
		return ending{err: context.Cause(ctx)}
	}
}

// look follows all the run's jobs with one query.
func (c *Coordinator) look(ctx context.Context) error {
	rows, _ := c.DB.Query(ctx, `
		SELECT id, j.id IS NULL, coalesce(metadata->'output', CASE state
			WHEN 'discarded' THEN jsonb_build_object('error', format('the worker of run %s broke down: %s', attempted_by[1], errors[1]->>'error'))
			ELSE '{"handed_back": true}' END)
		FROM unnest($1::bigint[]) AS id LEFT JOIN `+jobs+` j USING (id) WHERE j.id IS NULL OR finalized_at IS NOT NULL`, c.awaited())
	var id int64
	var lost bool
	var end ending
	_, err := pgx.ForEachRow(rows, []any{&id, &lost, &end.outcome}, func() error {
		if lost {
			end.err = errLost
		}
		c.end(end, id)
		end = ending{}
		return nil
	})
	if err != nil || time.Since(c.answeredAt) < checkEvery {
		return err
	}
	return c.countSlots(ctx)
}

// countSlots gives the jobs up once there has been no worker for too long.
func (c *Coordinator) countSlots(ctx context.Context) error {
	live, err := checkpoint.CountLive(ctx, c.DB)
	if err != nil {
		return err
	}
	c.mu.Lock()
	before := c.slots
	c.slots = live.Slots
	c.mu.Unlock()
	c.answeredAt = time.Now()
	switch {
	case live.Slots > 0:
		c.staffedAt = time.Now()
	case before > 0:
		c.staffedAt = time.Now()
		c.Log.Warn("no worker is alive; waiting for one", zap.Duration("at_most", c.workerWait))
	case time.Since(c.staffedAt) >= c.workerWait:
		c.end(ending{err: fmt.Errorf("waited %s, and %w", c.workerWait, ErrNoWorkers)}, c.awaited()...)
	}
	return nil
}

func (c *Coordinator) lookFailed(err error) {
	if time.Since(c.answeredAt) >= c.Config.Retry.GiveUpAfter {
		c.end(ending{err: fmt.Errorf("follow the job queue: %w", err)}, c.awaited()...)
	}
}

func (c *Coordinator) awaited() []int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Keys(c.waiting))
}

func (c *Coordinator) end(end ending, ids ...int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		ended := c.waiting[id]
		if ended != nil {
			ended <- end
			delete(c.waiting, id)
		}
	}
}
