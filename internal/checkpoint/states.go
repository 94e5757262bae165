package checkpoint

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/warehouse"
)

// The JSON of these types is part of `harvester status --json`, so the names never change.

// StreamState is one stream, as its latest run and its latest pass left it.
type StreamState struct {
	Name          string     `json:"stream"`
	Source        string     `json:"source"`
	OneOff        bool       `json:"one_off"`
	Status        string     `json:"status"`
	Message       string     `json:"message,omitempty"`
	LastRunAt     *time.Time `json:"last_run_at"`
	LastSuccessAt *time.Time `json:"last_success_at"`
	Watermark     *time.Time `json:"watermark"`
	// LastRun is what the latest run did.
	LastRun  load.Counts `json:"last_run"`
	Coverage *Coverage   `json:"coverage"`
}

// Coverage sums harvest.coverage over the stream's latest pass that had work to do.
type Coverage struct {
	Pass     string `json:"pass"` // open, complete or abandoned
	Expected *int64 `json:"expected"`
	Received int64  `json:"received"`
	Loaded   int64  `json:"loaded"`
	Rejected int64  `json:"rejected"`
}

// RunState is a row of harvest.runs.
type RunState struct {
	ID         int64      `json:"id"`
	Command    string     `json:"command"`
	Host       string     `json:"host"`
	Status     string     `json:"status"`
	StartedAt  time.Time  `json:"started_at"`
	FinishedAt *time.Time `json:"finished_at"`
	Error      string     `json:"error,omitempty"`
}

// A run that has died is shown as interrupted, even before a later run has marked it so.
const statusOf = `CASE WHEN %[1]s.status = 'running' AND %[1]s.%[2]s NOT IN (SELECT id FROM harvest.live_runs)
	THEN 'interrupted' ELSE %[1]s.status END`

// StreamStates lists the streams. One-off streams are listed only while they are unfinished, and for a week.
func StreamStates(ctx context.Context, db *warehouse.DB) ([]StreamState, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[StreamState], `
		SELECT s.name, s.source, s.one_off, coalesce(`+fmt.Sprintf(statusOf, "latest", "run_id")+`, 'idle'),
			coalesce(latest.message, ''), latest.started_at, s.last_success_at, s.watermark,
			coalesce(to_json(latest), '{}'), to_json(coverage)
		FROM harvest.streams s
		LEFT JOIN LATERAL (SELECT * FROM harvest.run_streams WHERE stream = s.name ORDER BY run_id DESC LIMIT 1) latest ON true
		LEFT JOIN LATERAL (
			SELECT id FROM harvest.passes p
			WHERE stream = s.name AND EXISTS (SELECT FROM harvest.tasks WHERE pass_id = p.id) ORDER BY id DESC LIMIT 1
		) pass ON true
		LEFT JOIN LATERAL (
			SELECT pass_status AS pass, sum(expected) AS expected, sum(received) AS received, sum(loaded) AS loaded,
				sum(rejected) AS rejected
			FROM harvest.coverage WHERE pass_id = pass.id GROUP BY pass_status
		) coverage ON true
		WHERE NOT s.one_off OR latest.started_at > now() - interval '7 days' OR latest.status <> 'succeeded'
		ORDER BY s.one_off, s.name`)
}

// LatestRuns lists the last ten, the latest first.
func LatestRuns(ctx context.Context, db *warehouse.DB) ([]RunState, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[RunState], `
		SELECT id, command, host, `+fmt.Sprintf(statusOf, "r", "id")+`, started_at, finished_at, coalesce(error, '')
		FROM harvest.runs r ORDER BY id DESC LIMIT 10`)
}

// Exists is false of a database that has never been migrated.
func Exists(ctx context.Context, db *warehouse.DB) (bool, error) {
	return warehouse.Value[bool](ctx, db, `SELECT to_regclass('harvest.runs') IS NOT NULL`)
}

// Unharvested reports whether the warehouse has its tables but has never been harvested into. In doubt it is false.
func Unharvested(ctx context.Context, db *warehouse.DB) bool {
	var empty bool
	err := db.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM harvest.runs WHERE command <> 'migrate')`).Scan(&empty)
	return err == nil && empty
}

// LastTurn is when the stream among these that has waited longest was last taken to an end, good or bad. It is nil if
// one never was.
func LastTurn(ctx context.Context, db *warehouse.DB, streams []string) (*time.Time, error) {
	// The last success stands in for runs that have been pruned.
	return warehouse.Value[*time.Time](ctx, db, `
		SELECT coalesce(
			(SELECT max(started_at) FROM harvest.run_streams WHERE stream = name AND status IN ('succeeded', 'failed')),
			last_success_at)
		FROM unnest($1::text[]) AS name LEFT JOIN harvest.streams USING (name) ORDER BY 1 NULLS FIRST LIMIT 1`, streams)
}
