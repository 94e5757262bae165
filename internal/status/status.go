// Package status reads, without writing, how fresh and how complete the warehouse is. Its types are the JSON of
// `harvester status --json`, so their names never change.
package status

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// Report is the state of the warehouse.
type Report struct {
	Streams []Stream              `json:"streams"`
	Running []checkpoint.Activity `json:"running"`
	Runs    []Run                 `json:"runs"` // the latest first
	Rejects []Rejects             `json:"rejects"`
	Gaps    []checkpoint.Gap      `json:"gaps"` // the open ones first
	// UnknownFields have no column; UnusableFields have one that could not take a value.
	UnknownFields  []Field `json:"unknown_fields"`
	UnusableFields []Field `json:"unusable_fields"`
	// DeferredObjects is how many steps remain to bring back what a first import has put aside.
	DeferredObjects int64 `json:"deferred_objects"`
}

// Stream is one stream, as its latest run and its latest pass left it. One-off streams are listed only while they are
// unfinished, and for a week.
type Stream struct {
	Name          string     `json:"stream"`
	Source        string     `json:"source"`
	OneOff        bool       `json:"one_off"`
	Status        string     `json:"status"`
	Message       string     `json:"message,omitempty"`
	LastRunAt     *time.Time `json:"last_run_at"`
	LastSuccessAt *time.Time `json:"last_success_at"`
	Watermark     *time.Time `json:"watermark"`
	// LastRun is what the latest run did.
	LastRun      load.Counts `json:"last_run"`
	Coverage     *Coverage   `json:"coverage"`
	OpenGaps     int64       `json:"open_gaps" db:"-"`
	AcceptedGaps int64       `json:"accepted_gaps" db:"-"`
	// Backlog is how many DOIs are due, and BacklogNights how many runs they need: 0 if there is no budget for them.
	// [Report.AddBacklogs] sets these.
	Backlog       int64  `json:"backlog" db:"-"`
	BacklogNights int64  `json:"backlog_nights" db:"-"`
	BacklogAdvice string `json:"backlog_advice,omitempty" db:"-"`
}

// Coverage sums harvest.coverage over the stream's latest pass that had work to do.
type Coverage struct {
	Pass     string `json:"pass"` // open, complete or abandoned
	Expected *int64 `json:"expected"`
	Received int64  `json:"received"`
	Loaded   int64  `json:"loaded"`
	Rejected int64  `json:"rejected"`
}

// Run is a row of harvest.runs.
type Run struct {
	ID         int64      `json:"id"`
	Command    string     `json:"command"`
	Host       string     `json:"host"`
	Status     string     `json:"status"`
	StartedAt  time.Time  `json:"started_at"`
	FinishedAt *time.Time `json:"finished_at"`
	Error      string     `json:"error,omitempty"`
}

// Rejects is the rejected records of one entity that share a reason.
type Rejects struct {
	Source     string    `json:"source"`
	Entity     string    `json:"entity"`
	Reason     string    `json:"reason"`
	Count      int64     `json:"count"`
	LastSeenAt time.Time `json:"last_seen_at"`
}

// Field is a JSON path whose values reached no column.
type Field struct {
	Source      string    `json:"source"`
	Entity      string    `json:"entity"`
	Path        string    `json:"path"`
	Count       int64     `json:"count"`
	ExampleKey  string    `json:"example_key"`
	FirstSeenAt time.Time `json:"first_seen_at"`
	New         bool      `json:"new"` // first seen in the last week
}

// Read gathers the report. That of a warehouse that has not been migrated is empty.
func Read(ctx context.Context, db *warehouse.DB) (Report, error) {
	r := Report{[]Stream{}, []checkpoint.Activity{}, []Run{}, []Rejects{}, []checkpoint.Gap{}, []Field{}, []Field{}, 0}
	migrated, err := warehouse.Value[bool](ctx, db, `SELECT to_regclass('harvest.streams') IS NOT NULL`)
	if err == nil && migrated {
		err = r.read(ctx, db)
	}
	if err != nil {
		return r, fmt.Errorf("read the status: %w", err)
	}
	return r, nil
}

// A run that has died is shown as interrupted, even before a later run has marked it so.
const statusOf = `CASE WHEN %[1]s.status = 'running' AND %[1]s.%[2]s NOT IN (SELECT id FROM harvest.live_runs)
	THEN 'interrupted' ELSE %[1]s.status END`

func (r *Report) read(ctx context.Context, db *warehouse.DB) error {
	var errs [8]error
	r.Streams, errs[0] = warehouse.Rows(ctx, db, pgx.RowToStructByPos[Stream], `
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
	r.Running, errs[1] = checkpoint.Activities(ctx, db, 0)
	r.Runs, errs[2] = warehouse.Rows(ctx, db, pgx.RowToStructByPos[Run], `
		SELECT id, command, host, `+fmt.Sprintf(statusOf, "r", "id")+`, started_at, finished_at, coalesce(error, '')
		FROM harvest.runs r ORDER BY id DESC LIMIT 10`)
	r.Rejects, errs[3] = warehouse.Rows(ctx, db, pgx.RowToStructByPos[Rejects], `
		SELECT source, entity, left(reason, 300), count(*), max(last_seen_at) FROM harvest.rejects
		GROUP BY 1, 2, 3 ORDER BY 4 DESC, 1, 2, 3 LIMIT 100`)
	r.UnknownFields, errs[4] = fields(ctx, db, "harvest.unknown_fields")
	r.UnusableFields, errs[5] = fields(ctx, db, "harvest.unusable_fields")
	r.DeferredObjects, errs[6] = warehouse.Value[int64](ctx, db, `SELECT count(*) FROM harvest.deferred_objects`)
	r.Gaps, errs[7] = checkpoint.Gaps(ctx, db)
	for i, stream := range r.Streams {
		own := slices.DeleteFunc(slices.Clone(r.Gaps), func(gap checkpoint.Gap) bool { return gap.Stream != stream.Name })
		r.Streams[i].OpenGaps = checkpoint.CountGaps(own, checkpoint.GapOpen)
		r.Streams[i].AcceptedGaps = checkpoint.CountGaps(own, checkpoint.GapAccepted)
	}
	return errors.Join(errs[:]...)
}

// AddBacklogs counts the DOIs that are due in those of the report's streams that are configured. It is apart from
// [Read] because it goes through every DOI.
func (r *Report) AddBacklogs(ctx context.Context, db *warehouse.DB, configured []pipeline.Stream) error {
	if migrated, err := checkpoint.HasGaps(ctx, db); !migrated {
		return err
	}
	for _, stream := range configured {
		i := slices.IndexFunc(r.Streams, func(s Stream) bool { return s.Name == stream.Name })
		if i < 0 || stream.Backlog == nil {
			continue
		}
		backlog, err := stream.Backlog(ctx, db)
		if err != nil {
			return fmt.Errorf("read the backlog of %s: %w", stream.Name, err)
		}
		r.Streams[i].Backlog, r.Streams[i].BacklogNights = backlog.DOIs, backlog.Runs
		if backlog.DOIs > 0 && backlog.Runs != 1 {
			r.Streams[i].BacklogAdvice = backlog.Shortcut
		}
	}
	return nil
}

func fields(ctx context.Context, db *warehouse.DB, table string) ([]Field, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Field], `
		SELECT source, entity, path, count, example_key, first_seen_at, first_seen_at > now() - interval '7 days'
		FROM `+table+` ORDER BY first_seen_at DESC, source, entity, path LIMIT 500`)
}
