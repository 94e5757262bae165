package checkpoint

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// LiveRunIDs is a query for the ids of the runs whose process is alive. It is for a statement on another package's
// table that has to judge by them in the same instant.
const LiveRunIDs = `SELECT id FROM harvest.live_runs`

// OfferSlots announces the run as a worker that executes this many tasks at a time.
func (r *Run) OfferSlots(ctx context.Context, slots int) error {
	return r.db.Do(ctx, `UPDATE harvest.runs SET worker_slots = $2 WHERE id = $1`, r.ID, slots)
}

// Live counts the processes at work.
type Live struct {
	// Runs is those of the command `run`. Slots adds up those of the Workers.
	Runs, Workers int64
	Slots         int
}

// CountLive asks once, and does not wait out a lost connection: its callers keep time themselves.
func CountLive(ctx context.Context, db *warehouse.DB) (Live, error) {
	rows, _ := db.Query(ctx, `
		SELECT count(*) FILTER (WHERE command = 'run'), count(worker_slots), coalesce(sum(worker_slots), 0)
		FROM harvest.runs JOIN harvest.live_runs USING (id)`)
	return pgx.CollectOneRow(rows, pgx.RowToStructByPos[Live])
}

// Order is what a worker should know of a task before it claims it.
type Order struct {
	Source, Stream, Label string
	// Version is that of the harvester that wants the task done, and Wanted is false once that run has died.
	Version string
	Wanted  bool
}

// ReadOrder reads it for a task of a run.
func ReadOrder(ctx context.Context, db *warehouse.DB, runID, taskID int64) (Order, error) {
	order, err := warehouse.Row(ctx, db, pgx.RowToStructByPos[Order], `
		SELECT s.source, s.name, t.label, r.version, r.id IN (`+LiveRunIDs+`)
		FROM harvest.runs r, harvest.tasks t JOIN harvest.passes p ON p.id = t.pass_id JOIN harvest.streams s ON s.name = p.stream
		WHERE r.id = $1 AND t.id = $2`, runID, taskID)
	if err != nil {
		return order, fmt.Errorf("read task %d: %w", taskID, err)
	}
	return order, nil
}
