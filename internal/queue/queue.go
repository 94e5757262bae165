// Package queue shares a run's tasks between machines, on River. The run's [Coordinator] enqueues a job for each task,
// and any process in [Work] executes it.
//
// A job is one attempt at a task, and its row exists only while somebody wants the outcome. Deleting the row is how
// either side learns that the other has died: the worker stops, and the coordinator enqueues the task again. River's own
// rescuer is not used, as it goes by a job's age, and a healthy task may take hours.
//
//	err := queue.Work(ctx, engine, sources, 8) // in each worker, until ctx ends
//
//	coordinator, err := queue.Coordinate(ctx, engine, 0) // in the run
//	defer coordinator.Close()
//	results := engine.Harvest(ctx, streams, runner.Options{Remote: coordinator})
package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"go.uber.org/zap/exp/zapslog"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/wait"
	"harvester/internal/warehouse"
)

const (
	schema = "river"
	jobs   = schema + ".river_job"

	// checkEvery is how often a worker looks at its jobs, and a coordinator counts the workers.
	checkEvery = 500 * time.Millisecond
	sweepEvery = time.Second
	// reconnectTime is how long other processes get, after an outage, to show that they are alive.
	reconnectTime = 5 * time.Second
	lookTimeout   = 20 * time.Second
)

// taskArgs is all that a job carries: the ids of a task and of its run, and whether its records are guarded.
type taskArgs struct{ runner.Assignment }

func (taskArgs) Kind() string { return "harvester_task" }

// outcome is a job's recorded output. The zero value means that the task is done.
type outcome struct {
	// HandedBack means that the attempt was cut short through no fault of the task.
	HandedBack bool           `json:"handed_back,omitempty"`
	Error      string         `json:"error,omitempty"`
	Scope      pipeline.Scope `json:"scope,omitempty"`
}

// member is what a coordinator and a worker have in common.
type member struct {
	*runner.Engine
	client *river.Client[pgx.Tx]
	// reaps is set for a coordinator, whose tasks a frozen worker's open transaction would hold up.
	reaps bool
	// sweepAt belongs to the goroutine in watch.
	sweepAt time.Time
}

// join makes River's tables if they are missing, and a client for them.
func (m *member) join(ctx context.Context, config *river.Config) (err error) {
	driver := riverpgxv5.New(m.DB.Pool)
	config.Schema, config.Logger = schema, riverLog(m.Log)
	if err := m.migrate(ctx, driver, config.Logger); err != nil {
		return fmt.Errorf("make the job queue's tables in the schema %s: %w", schema, err)
	}
	m.client, err = river.NewClient(driver, config)
	return err
}

func (m *member) migrate(ctx context.Context, driver *riverpgxv5.Driver, log *slog.Logger) error {
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Schema: schema, Logger: log})
	if err != nil {
		return err
	}
	unlock, err := m.lock(ctx, "queue migration", nil) // rivermigrate takes no lock of its own
	if err != nil {
		return err
	}
	defer unlock()
	// IF NOT EXISTS would ask for the right to create schemas even when there is nothing to create.
	err = m.DB.Do(ctx, `DO $$ BEGIN IF to_regnamespace('`+schema+`') IS NULL THEN
		CREATE SCHEMA `+schema+`;
		COMMENT ON SCHEMA `+schema+` IS 'The job queue behind --distributed. It holds no harvested data.';
	END IF; END $$`)
	if err != nil {
		return err
	}
	return m.DB.Retry(ctx, func() error {
		_, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
		return err
	})
}

// lock waits for a lock that lasts no longer than this process is alive.
func (m *member) lock(ctx context.Context, name string, lost func()) (unlock func(), err error) {
	return m.Run.Session.Lock(ctx, warehouse.NamedLock(name), warehouse.Forever, lost)
}

// watch calls look at intervals, and sweeps, until stop is called. A failure is passed to failed, and tried again.
func (m *member) watch(every time.Duration, look func(context.Context) error, failed func(error)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for wait.For(ctx, every) == nil {
			brief, cancel := context.WithTimeout(ctx, lookTimeout)
			err := errors.Join(m.sweep(brief), look(brief))
			cancel()
			if err != nil && ctx.Err() == nil {
				m.sweepAt = time.Now().Add(reconnectTime)
				failed(err)
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// sweep deletes the jobs whose coordinator or worker has died.
func (m *member) sweep(ctx context.Context) error {
	if time.Now().Before(m.sweepAt) {
		return nil
	}
	m.sweepAt = time.Now().Add(sweepEvery)
	// A worker's River client is named after its run. The locked rows may be those of a frozen worker, until it is reaped.
	_, err := m.DB.Exec(ctx, `
		WITH live AS (SELECT id::text FROM (`+checkpoint.LiveRunIDs+`) AS runs)
		DELETE FROM `+jobs+` WHERE id IN (
			SELECT id FROM `+jobs+`
			WHERE args->>'run_id' NOT IN (TABLE live) OR state = 'running' AND attempted_by[1] NOT IN (TABLE live)
			FOR UPDATE SKIP LOCKED)`)
	if err == nil && m.reaps {
		err = m.Run.Reap(ctx)
	}
	if err != nil {
		return err
	}
	return m.Run.Revive(ctx)
}

// riverLog passes River's warnings on. It repeats each many times a second during an outage, so one a minute is kept.
func riverLog(log *zap.Logger) *slog.Logger {
	warnings := sampled(log).WithOptions(zap.IncreaseLevel(zap.WarnLevel))
	const noLevel = slog.LevelError + 1
	return slog.New(zapslog.NewHandler(warnings.Core(), zapslog.AddStacktraceAt(noLevel)))
}

func sampled(log *zap.Logger) *zap.Logger {
	return log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 1, 0)
	}))
}
