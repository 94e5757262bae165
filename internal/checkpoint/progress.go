package checkpoint

import (
	"context"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// Activity is how far a running stream has got.
type Activity struct {
	RunID  int64  `json:"run_id"`
	Stream string `json:"stream"`
	// Records is how many this run has received, and Received how many the open pass has, over all runs.
	Records  int64 `json:"records"`
	Received int64 `json:"received"`
	// Done and Total measure the open pass: in bytes for files, otherwise in records. Total is 0 when
	// the source does not say.
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
	// Waiting marks a stream that has not begun. Only its own run knows of it.
	Waiting bool `json:"-" db:"-"`
}

// Activities lists the streams that a run is working on or, for runID 0, that any live run is.
func Activities(ctx context.Context, db *warehouse.DB, runID int64) ([]Activity, error) {
	// A window that has been split still knows the total of its parts, which only say theirs when they begin.
	rows, _ := db.Query(ctx, `
		SELECT s.run_id, s.stream, s.new + s.changed + s.unchanged + s.rejected, coalesce(sum(t.received), 0)::bigint,
			coalesce(sum(CASE WHEN t.status = 'done' THEN t.bytes ELSE t.bytes_read END), sum(t.received), 0)::bigint,
			coalesce(sum(t.bytes), greatest(sum(t.expected) FILTER (WHERE t.status <> 'split'), max(t.expected)), 0)::bigint
		FROM harvest.run_streams s
		LEFT JOIN harvest.passes p ON p.stream = s.stream AND p.status = 'open'
		LEFT JOIN harvest.tasks t ON t.pass_id = p.id
		WHERE s.finished_at IS NULL AND (s.run_id = $1 OR $1 = 0 AND s.run_id IN (SELECT id FROM harvest.live_runs))
		GROUP BY s.run_id, s.stream ORDER BY s.stream`, runID)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Activity])
}
