package checkpoint

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// ErrTakenOver means that another process has claimed the task since this one did, or that its pass was given up.
var ErrTakenOver = errors.New("another process has taken this work over")

// NewTask is a task to be planned.
type NewTask struct {
	Kind     string
	Label    string // tasks with one label make one row of harvest.coverage; labels also order the work
	Spec     any
	Expected *int64
	Bytes    *int64
	// Rewalks is how often the task's list has been walked before in this pass.
	Rewalks int
}

func addTasks(ctx context.Context, tx pgx.Tx, passID int64, tasks []NewTask) error {
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"harvest", "tasks"}, []string{"pass_id", "kind", "label", "spec", "expected", "bytes", "walks"},
		pgx.CopyFromSlice(len(tasks), func(i int) ([]any, error) {
			spec, err := json.Marshal(tasks[i].Spec)
			return []any{passID, tasks[i].Kind, tasks[i].Label, spec, tasks[i].Expected, tasks[i].Bytes, 1 + tasks[i].Rewalks}, err
		}))
	return err
}

// Task is a claimed row of harvest.tasks.
type Task struct {
	ID      int64
	PassID  int64
	Stream  string
	Kind    string
	Label   string
	Spec    json.RawMessage
	Cursor  *string
	Claim   int32
	Batches int64
	Schema  int64 // the warehouse's schema version at the claim
}

// Claim takes a task for this run and fences off whoever had it before. It returns nil if the task is no longer
// pending.
func (r *Run) Claim(ctx context.Context, id int64) (*Task, error) {
	task, err := warehouse.Row(ctx, r.db, pgx.RowToAddrOfStructByPos[Task], `
		UPDATE harvest.tasks t SET claim = claim + 1, claimed_by = $2, error = NULL
		FROM harvest.passes p WHERE t.id = $1 AND t.status = 'pending' AND p.id = t.pass_id AND p.status = 'open'
		RETURNING t.id, t.pass_id, p.stream, t.kind, t.label, t.spec, t.cursor, t.claim, t.batches,
			(SELECT max(version_id) FROM harvest.schema_migrations)`, id, r.ID)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("claim task %d: %w", id, err)
	}
	return task, migrations.CheckVersion(task.Schema)
}

// Progress is what a batch changes in the books.
type Progress struct {
	// Cursor, unless nil, is where the task carries on after this batch.
	Cursor any
	// Expected, unless nil, is how many records the source says that the task covers.
	Expected  *int64
	BytesRead *int64
	Seen      Seen
	Lookups   []Lookup
	// Gaps are opened, or noted as still there. Healed are closed, unless this pass has met them.
	Gaps   []NewGap
	Healed GapKeys
	// Filled names the columns for which the batch had a value.
	Filled   []string
	NotFound []string
	// Rewalk begins another walk of the task's list. What the earlier ones received still counts as seen.
	Rewalk bool
	// StartAfresh forgets all the task's walks, so that the next run makes its own.
	StartAfresh bool
	// Split ends the task and puts these in its place.
	Split []NewTask
	Done  bool
	// ForgetSeen, with Done, drops the task's seen ids, where the pass has no use for them.
	ForgetSeen bool
}

// Commit runs write and records the progress in one transaction: rows and cursor land together or not at all. A commit
// whose outcome was never heard is not applied twice. runID is the run that the work is done for.
func (t *Task) Commit(ctx context.Context, db *warehouse.DB, runID int64, write func(pgx.Tx) (load.Counts, Progress, error)) error {
	err := db.Tx(ctx, func(tx pgx.Tx) error {
		var claim int32
		var batches int64
		var open bool
		err := tx.QueryRow(ctx, `
			SELECT t.claim, t.batches, p.status = 'open' FROM harvest.tasks t JOIN harvest.passes p ON p.id = t.pass_id
			WHERE t.id = $1 FOR UPDATE OF t`, t.ID).Scan(&claim, &batches, &open)
		switch {
		case err != nil:
			return err
		case claim == t.Claim && batches > t.Batches:
			return nil
		case claim != t.Claim || !open:
			return ErrTakenOver
		}
		counts, progress, err := write(tx)
		if err != nil {
			return err
		}
		if err := saveGaps(ctx, tx, Meeting{runID, t.PassID, t.Stream}, progress.Gaps, progress.Healed); err != nil {
			return err
		}
		return t.record(ctx, tx, counts, progress)
	})
	if err == nil {
		t.Batches++
	}
	return err
}

func (t *Task) record(ctx context.Context, tx pgx.Tx, counts load.Counts, p Progress) error {
	var cursor *string
	if p.Cursor != nil {
		encoded, err := json.Marshal(p.Cursor)
		if err != nil {
			return err
		}
		cursor = new(string(encoded))
	}
	status := "pending"
	switch {
	case len(p.Split) > 0:
		status = "split"
		if err := addTasks(ctx, tx, t.PassID, p.Split); err != nil {
			return err
		}
	case p.Done:
		status = "done"
	}
	if p.StartAfresh || p.ForgetSeen {
		if _, err := tx.Exec(ctx, `DELETE FROM harvest.seen WHERE pass_id = $1 AND task_id = $2`, t.PassID, t.ID); err != nil {
			return err
		}
	}
	if err := addSeen(ctx, tx, t.PassID, &t.ID, p.Seen); err != nil {
		return err
	}
	if err := SaveLookups(ctx, tx, p.Lookups); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `
		UPDATE harvest.tasks SET batches = batches + 1, status = $2, cursor = coalesce($3, cursor),
			expected = coalesce($4, expected), bytes_read = coalesce($5, bytes_read), not_found = not_found || $6::text[],
			walks = CASE WHEN $10 THEN 1 ELSE walks + $7::bool::int END,
			received = CASE WHEN $7 OR $10 THEN 0 ELSE received + $8 END, rejected = CASE WHEN $7 OR $10 THEN 0 ELSE rejected + $9 END,
			filled = CASE WHEN $11::text[] IS NULL OR filled @> $11 THEN filled ELSE ARRAY(SELECT DISTINCT unnest(filled || $11)) END,
			finished_at = CASE WHEN $2 <> 'pending' THEN now() END
		WHERE id = $1`, t.ID, status, cursor, p.Expected, p.BytesRead, p.NotFound, p.Rewalk, counts.Received(), counts.Rejected,
		p.StartAfresh, p.Filled)
	return err
}

// NoteFailure records why the task's attempt failed. The task stays pending, at its last checkpoint.
func (t *Task) NoteFailure(ctx context.Context, db *warehouse.DB, message string) error {
	return db.Do(ctx, `UPDATE harvest.tasks SET error = $3 WHERE id = $1 AND claim = $2`, t.ID, t.Claim, message)
}
