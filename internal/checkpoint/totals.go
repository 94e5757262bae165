package checkpoint

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// StreamTotal is what all runs together have done to a stream.
type StreamTotal struct {
	Tally
	Name, Source string
	// LastSuccess is in seconds since 1970, and Lag in seconds since the watermark or, without one, the last success.
	LastSuccess, Lag *float64
	// Failed is of the latest run that took the stream to an end.
	Failed, Running        bool
	OpenGaps, AcceptedGaps int64
}

// StreamTotals lists them for every stream there has been.
func StreamTotals(ctx context.Context, db *warehouse.DB) ([]StreamTotal, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByName[StreamTotal], `
		SELECT name, source, new, changed, unchanged, removed, rejected, requests, retries,
			extract(epoch FROM last_success_at)::float8 AS last_success,
			extract(epoch FROM now() - coalesce(watermark, last_success_at))::float8 AS lag,
			coalesce((SELECT status = 'failed' FROM harvest.run_streams WHERE stream = name AND status IN ('succeeded', 'failed')
				ORDER BY run_id DESC LIMIT 1), false) AS failed,
			EXISTS (SELECT FROM harvest.run_streams JOIN harvest.live_runs ON id = run_id
				WHERE stream = name AND finished_at IS NULL) AS running,
			(SELECT count(*) FROM harvest.gaps WHERE stream = name AND status = 'open') AS open_gaps,
			(SELECT count(*) FROM harvest.gaps WHERE stream = name AND status = 'accepted') AS accepted_gaps
		FROM harvest.streams`)
}

// SourceDay is the records that a source's scheduled streams added or changed on one day.
type SourceDay struct {
	Source string
	Day    int // counted from the first that was asked for
	// Peak is the Records of the source's busiest day.
	Records, Peak int64
	Failed        bool
}

// SourceDays lists the days, from first on, on which each source ran.
func SourceDays(ctx context.Context, db *warehouse.DB, first time.Time) ([]SourceDay, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[SourceDay], `
		SELECT s.source, floor(extract(epoch FROM r.started_at - $1) / 86400)::int, sum(r.new + r.changed)::bigint,
			max(sum(r.new + r.changed)) OVER (PARTITION BY s.source)::bigint, bool_or(r.status = 'failed')
		FROM harvest.run_streams r JOIN harvest.streams s ON s.name = r.stream
		WHERE r.started_at >= $1 AND NOT s.one_off GROUP BY 1, 2 ORDER BY 1, 2`, first)
}
