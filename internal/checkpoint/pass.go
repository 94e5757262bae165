package checkpoint

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/warehouse"
)

// Mark is what a stream's last complete pass left for the next.
type Mark struct {
	Watermark *time.Time
	Stamp     string
	Listed    *int64 // records in the last complete listing
	PassAt    *time.Time
}

// ReadMark returns the zero Mark for a stream that has never completed a pass.
func ReadMark(ctx context.Context, db *warehouse.DB, stream string) (Mark, error) {
	mark, err := warehouse.Row(ctx, db, pgx.RowToStructByPos[Mark],
		`SELECT watermark, coalesce(stamp, ''), listed, last_pass_at FROM harvest.streams WHERE name = $1`, stream)
	if errors.Is(err, pgx.ErrNoRows) {
		return Mark{}, nil
	}
	return mark, err
}

// Pass is a row of harvest.passes. Its ID is 0 until its first step is saved.
type Pass struct {
	ID        int64
	Stream    string
	Full      bool
	State     json.RawMessage
	Step      int
	StartedAt time.Time
	// Now is the database's time when the pass was opened by this run.
	Now time.Time
}

// OpenPass returns the stream's unfinished pass or, if it has none, a new one.
func OpenPass(ctx context.Context, db *warehouse.DB, stream string, full bool) (*Pass, error) {
	return warehouse.Row(ctx, db, pgx.RowToAddrOfStructByPos[Pass], `
		SELECT id, stream, is_full, state, step, started_at, now() FROM harvest.passes WHERE stream = $1 AND status = 'open'
		UNION ALL SELECT 0, $1, $2, 'null', 0, now(), now()
		ORDER BY id DESC LIMIT 1`, stream, full)
}

// ClockSlack is how far ahead of the database's clock a stored time may be before it is taken for a wrong one.
const ClockSlack = 5 * time.Minute

// Planned is false at the start of a pass, and true once a step of it has been saved.
func (p *Pass) Planned() bool { return p.Step > 0 }

// Ahead is true of a stored time that is in the future, as after a wrong clock.
func (p *Pass) Ahead(t *time.Time) bool { return t != nil && t.After(p.Now.Add(ClockSlack)) }

// Step is a planner's decision: the next round of tasks or, with none, that the pass is complete.
type Step struct {
	// State is handed back to the planner at the next step.
	State any
	Tasks []NewTask
	// More has the planner called again, although the step has no tasks.
	More bool
	// Listed is keys that a listing has shown the source to have.
	Listed []string
	// Inherit takes over what the stream's last listing saw, for a pass that only adds to it.
	Inherit bool
	// Mark, on the last step, replaces the fields of the stream's mark that it sets.
	Mark Mark
	// Listing, on the last step, keeps the pass's seen ids as the stream's last listing, in place of the one before.
	Listing bool
	// Interim, on the last step, leaves Mark.PassAt as it is: the pass was not the thorough look that it dates.
	Interim bool
}

// Last reports whether the step completes its pass.
func (s Step) Last() bool { return len(s.Tasks) == 0 && !s.More }

// Save commits a step. It is safe to repeat.
func (p *Pass) Save(ctx context.Context, db *warehouse.DB, step Step) error {
	state, err := json.Marshal(step.State)
	if err != nil {
		return err
	}
	if p.ID == 0 {
		p.ID, err = warehouse.Value[int64](ctx, db, `SELECT nextval(pg_get_serial_sequence('harvest.passes', 'id'))`)
		if err != nil {
			return err
		}
	}
	err = db.Tx(ctx, func(tx pgx.Tx) error {
		saved, err := tx.Exec(ctx, `
			INSERT INTO harvest.passes AS p (id, stream, is_full, state, started_at) OVERRIDING SYSTEM VALUE
			VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (id) DO UPDATE SET state = excluded.state, step = p.step + 1 WHERE p.step = $6 AND p.status = 'open'`,
			p.ID, p.Stream, p.Full, state, p.StartedAt, p.Step)
		if err != nil {
			return err
		}
		if saved.RowsAffected() == 0 {
			return p.checkSaved(ctx, tx)
		}
		if step.Last() {
			return p.complete(ctx, tx, step)
		}
		if step.Inherit {
			if err := p.inheritListing(ctx, tx); err != nil {
				return err
			}
		}
		if err := addSeen(ctx, tx, p.ID, nil, Seen{Keys: step.Listed}); err != nil {
			return err
		}
		return addTasks(ctx, tx, p.ID, step.Tasks)
	})
	if err != nil {
		return fmt.Errorf("save the plan: %w", err)
	}
	p.State, p.Step = state, p.Step+1
	return nil
}

// checkSaved tells a repeat of a commit that was never heard from a pass that another run has closed.
func (p *Pass) checkSaved(ctx context.Context, tx pgx.Tx) error {
	var saved bool
	err := tx.QueryRow(ctx, `SELECT step = $2 AND status <> 'abandoned' FROM harvest.passes WHERE id = $1`, p.ID, p.Step+1).Scan(&saved)
	if err == nil && !saved {
		return ErrTakenOver
	}
	return err
}

func (p *Pass) complete(ctx context.Context, tx pgx.Tx, step Step) error {
	// A watermark never goes back, unless it is ahead of the clock. The specs of finished tasks can be long lists of
	// ids, and nothing reads them again.
	_, err := tx.Exec(ctx, `
		WITH mark AS (
			UPDATE harvest.streams
			SET watermark = CASE WHEN watermark > $6::timestamptz + $9::interval THEN $3 ELSE greatest(watermark, $3) END,
				stamp = coalesce(nullif($4, ''), stamp), listed = coalesce($5, listed),
				last_pass_at = CASE WHEN $8 THEN last_pass_at ELSE $6 END
			WHERE name = $2
		), seen AS (
			DELETE FROM harvest.seen s USING harvest.passes p WHERE p.id = s.pass_id AND p.stream = $2 AND (p.id = $1) <> $7
		), specs AS (
			UPDATE harvest.tasks SET spec = 'null', filled = NULL WHERE pass_id = $1
		)
		UPDATE harvest.passes SET status = 'complete', finished_at = now() WHERE id = $1`,
		p.ID, p.Stream, step.Mark.Watermark, step.Mark.Stamp, step.Mark.Listed, p.StartedAt, step.Listing, step.Interim, ClockSlack)
	return err
}

// Abandon gives the pass up. What it loaded stays, and the stream's next pass will not be skipped as too soon.
func (p *Pass) Abandon(ctx context.Context, db *warehouse.DB, why string) error {
	return db.Tx(ctx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `
			WITH seen AS (DELETE FROM harvest.seen WHERE pass_id = $1),
				specs AS (UPDATE harvest.tasks SET spec = 'null', filled = NULL WHERE pass_id = $1 AND status <> 'pending'),
				mark AS (UPDATE harvest.streams SET last_pass_at = NULL WHERE name = $2)
			UPDATE harvest.passes SET status = 'abandoned', note = $3, finished_at = now() WHERE id = $1 AND status = 'open'`,
			p.ID, p.Stream, why)
		if err != nil {
			return err
		}
		return load.DropHeld(ctx, tx, p.ID)
	})
}

// PassState is what a pass that is open or complete has come to.
type PassState struct {
	ID       int64
	Complete bool
	State    json.RawMessage
	// LastSeen grows with each batch that the pass sees. It is 0 if what it saw is not kept.
	LastSeen int64
}

// PassStates lists a stream's passes that were not given up, the oldest first.
func PassStates(ctx context.Context, db *warehouse.DB, stream string) ([]PassState, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[PassState], `
		SELECT id, status = 'complete', state, (SELECT coalesce(max(id), 0) FROM harvest.seen WHERE pass_id = p.id)
		FROM harvest.passes p WHERE stream = $1 AND status <> 'abandoned' ORDER BY id`, stream)
}

// Filled names the columns for which any record of the pass had a value.
func (p *Pass) Filled(ctx context.Context, db *warehouse.DB) ([]string, error) {
	return warehouse.Strings(ctx, db, `SELECT DISTINCT unnest(filled) FROM harvest.tasks WHERE pass_id = $1`, p.ID)
}

// PendingTasks lists up to limit unfinished tasks in the order to take them, leaving out those in except.
func (p *Pass) PendingTasks(ctx context.Context, db *warehouse.DB, except []int64, limit int) ([]int64, error) {
	return warehouse.Rows(ctx, db, pgx.RowTo[int64], `
		SELECT id FROM harvest.tasks WHERE pass_id = $1 AND status = 'pending' AND id <> ALL(coalesce($2::bigint[], '{}'))
			AND EXISTS (SELECT FROM harvest.passes WHERE id = $1 AND status = 'open')
		ORDER BY label, id LIMIT $3`, p.ID, except, limit)
}

// NotFound lists the ids that the pass's tasks asked for in vain.
func (p *Pass) NotFound(ctx context.Context, db *warehouse.DB) ([]string, error) {
	return warehouse.Strings(ctx, db, `SELECT unnest(not_found) FROM harvest.tasks WHERE pass_id = $1 ORDER BY id`, p.ID)
}
