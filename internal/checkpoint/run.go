package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/warehouse"
)

// The statuses of a run, and of a stream within a run.
const (
	Running     = "running"
	Succeeded   = "succeeded"
	Stopped     = "stopped" // streams only: at --limit or --max-duration
	Failed      = "failed"
	Interrupted = "interrupted"
)

// runLockClass is the upper half of a run's advisory lock, as the view harvest.live_runs expects it.
const runLockClass = 1751216758

// Run is this process's row in harvest.runs.
type Run struct {
	ID      int64
	Session *warehouse.Session
	db      *warehouse.DB
}

// StartRun closes the books on dead runs and opens this one's.
func StartRun(ctx context.Context, db *warehouse.DB, command, version string) (*Run, error) {
	run := &Run{Session: db.NewSession(), db: db}
	if err := run.start(ctx, command, version); err != nil {
		run.Session.Close()
		return nil, fmt.Errorf("record the run: %w", err)
	}
	return run, nil
}

func (r *Run) start(ctx context.Context, command, version string) (err error) {
	r.ID, err = warehouse.Value[int64](ctx, r.db, `SELECT nextval(pg_get_serial_sequence('harvest.runs', 'id'))`)
	if err != nil {
		return err
	}
	// The lock comes before the row, or another process could see the row and take the run for dead.
	if _, err := r.Session.TryLock(ctx, warehouse.LockID(runLockClass<<32|r.ID), nil); err != nil {
		return err
	}
	host, _ := os.Hostname()
	err = r.db.Do(ctx, `
		INSERT INTO harvest.runs (id, command, host, pid, version, application_name) OVERRIDING SYSTEM VALUE
		VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`, r.ID, command, host, os.Getpid(), version, r.db.ApplicationName)
	if err != nil {
		return err
	}
	if err := r.dropFutureTurns(ctx); err != nil {
		return err
	}
	return r.Reap(ctx)
}

// Reap marks other runs whose process has died as interrupted, and ends any transaction that they left hanging.
func (r *Run) Reap(ctx context.Context) error {
	return r.db.Do(ctx, `
		WITH dead AS (
			UPDATE harvest.runs SET status = 'interrupted', finished_at = now()
			WHERE status = 'running' AND id <> $1 AND id NOT IN (SELECT id FROM harvest.live_runs)
			RETURNING id, application_name
		), streams AS (
			UPDATE harvest.run_streams SET status = 'interrupted', finished_at = now()
			WHERE status = 'running' AND run_id IN (SELECT id FROM dead)
		)
		SELECT pg_terminate_backend(pid) FROM pg_stat_activity JOIN dead USING (application_name)
		WHERE usename = current_user AND datname = current_database()`, r.ID)
}

// Revive undoes another run's Reap of this one, which was only frozen or cut off.
func (r *Run) Revive(ctx context.Context) error {
	return r.db.Do(ctx, `
		WITH reaped AS (
			SELECT id, finished_at FROM harvest.runs JOIN harvest.live_runs USING (id) WHERE id = $1 AND status = 'interrupted'
		), streams AS (
			UPDATE harvest.run_streams SET status = 'running', finished_at = NULL WHERE (run_id, finished_at) IN (TABLE reaped)
		)
		UPDATE harvest.runs SET status = 'running', finished_at = NULL WHERE id IN (SELECT id FROM reaped)`, r.ID)
}

// Finish records how the run ended, leaves none of its streams running, and frees its locks.
func (r *Run) Finish(ctx context.Context, status, message string) error {
	defer r.Session.Close()
	err := r.db.Do(ctx, `
		WITH streams AS (
			UPDATE harvest.run_streams SET status = 'failed', message = 'its end could not be recorded', finished_at = now()
			WHERE run_id = $1 AND status = 'running'
		)
		UPDATE harvest.runs SET status = $2, error = nullif($3, ''), finished_at = now() WHERE id = $1`,
		r.ID, status, message)
	if err != nil {
		return fmt.Errorf("record the end of the run: %w", err)
	}
	return nil
}

// Lock takes a stream for this run, waiting up to patience for another run to let go. lost is called if the hold ends
// before unlock is.
func (r *Run) Lock(ctx context.Context, stream string, patience time.Duration, lost func()) (unlock func(), err error) {
	unlock, err = r.Session.Lock(ctx, warehouse.NamedLock("stream "+stream), patience, lost)
	if errors.Is(err, warehouse.ErrLockHeld) {
		return nil, fmt.Errorf("held by %s; wait for it to end, or stop it", r.holder(ctx, stream))
	}
	return unlock, err
}

func (r *Run) holder(ctx context.Context, stream string) string {
	holder, err := warehouse.Value[string](ctx, r.db, `
		SELECT format('run %s (harvester %s, process %s on %s, since %s UTC)', r.id, r.command, r.pid, r.host,
			to_char(r.started_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS'))
		FROM harvest.run_streams s JOIN harvest.runs r ON r.id = s.run_id JOIN harvest.live_runs USING (id)
		WHERE s.stream = $1 AND r.id <> $2 ORDER BY r.id DESC LIMIT 1`, stream, r.ID)
	if err != nil {
		return "another run"
	}
	return holder
}

// BeginStream records that the run has taken a stream up.
func (r *Run) BeginStream(ctx context.Context, stream, source string, oneOff bool) error {
	return r.db.Do(ctx, `
		WITH known AS (INSERT INTO harvest.streams (name, source, one_off) VALUES ($2, $3, $4) ON CONFLICT DO NOTHING)
		INSERT INTO harvest.run_streams (run_id, stream) VALUES ($1, $2)
		ON CONFLICT (run_id, stream) DO UPDATE SET status = 'running', finished_at = NULL`, r.ID, stream, source, oneOff)
}

// EndStream records how the run left a stream.
func (r *Run) EndStream(ctx context.Context, stream, status, message string) error {
	return r.db.Do(ctx, `
		WITH fresh AS (UPDATE harvest.streams SET last_success_at = now() WHERE name = $2 AND $3 = 'succeeded')
		UPDATE harvest.run_streams SET status = $3, message = nullif($4, ''), finished_at = now() WHERE run_id = $1 AND stream = $2`,
		r.ID, stream, status, message)
}

// Tally is what a run has done to a stream.
type Tally struct {
	load.Counts
	Requests int64 `json:"requests"`
	Retries  int64 `json:"retries"`
}

// Tally reads the run's counts for a stream, including the work of any workers.
func (r *Run) Tally(ctx context.Context, stream string) (Tally, error) {
	return warehouse.Row(ctx, r.db, pgx.RowToStructByName[Tally], `
		SELECT new, changed, unchanged, removed, rejected, requests, retries FROM harvest.run_streams
		WHERE run_id = $1 AND stream = $2`, r.ID, stream)
}

// Spent counts the requests that a run has sent to a source, retries aside.
func Spent(ctx context.Context, db *warehouse.DB, runID int64, source string) (int, error) {
	return warehouse.Value[int](ctx, db, `
		SELECT coalesce(sum(r.requests - r.retries), 0) FROM harvest.run_streams r JOIN harvest.streams s ON s.name = r.stream
		WHERE r.run_id = $1 AND s.source = $2`, runID, source)
}

// AddTally adds to a run's counts for a stream and to the stream's lifetime totals.
func AddTally(ctx context.Context, tx pgx.Tx, runID int64, stream string, t Tally) error {
	if t == (Tally{}) {
		return nil
	}
	const add = `SET new = new + $2, changed = changed + $3, unchanged = unchanged + $4, removed = removed + $5,
		rejected = rejected + $6, requests = requests + $7, retries = retries + $8`
	_, err := tx.Exec(ctx, `
		WITH total AS (UPDATE harvest.streams `+add+` WHERE name = $1)
		UPDATE harvest.run_streams `+add+` WHERE stream = $1 AND run_id = $9`,
		stream, t.New, t.Changed, t.Unchanged, t.Removed, t.Rejected, t.Requests, t.Retries, runID)
	return err
}
