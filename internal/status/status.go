// Package status reads, without writing, how fresh and how complete the warehouse is. Its types are the JSON of
// `harvester status --json`, so their names never change.
package status

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// Report is the state of the warehouse.
type Report struct {
	Streams []Stream              `json:"streams"`
	Running []checkpoint.Activity `json:"running"`
	Runs    []checkpoint.RunState `json:"runs"` // the latest first
	Rejects []load.RejectGroup    `json:"rejects"`
	Gaps    []checkpoint.Gap      `json:"gaps"` // the open ones first
	// UnknownFields have no column; UnusableFields have one that could not take a value.
	UnknownFields  []load.Field `json:"unknown_fields"`
	UnusableFields []load.Field `json:"unusable_fields"`
	// DeferredObjects is how many steps remain to bring back what a first import has put aside.
	DeferredObjects int64      `json:"deferred_objects"`
	DataDates       []DataDate `json:"data_dates"`
}

// Stream is one stream, with its gaps and its backlog.
type Stream struct {
	checkpoint.StreamState
	OpenGaps     int64 `json:"open_gaps"`
	AcceptedGaps int64 `json:"accepted_gaps"`
	// Backlog is how many DOIs are due, and BacklogNights how many runs they need: 0 if there is no budget for them.
	// [Report.AddBacklogs] sets these.
	Backlog       int64  `json:"backlog"`
	BacklogNights int64  `json:"backlog_nights"`
	BacklogAdvice string `json:"backlog_advice,omitempty"`
}

// Empty is the report where there is no warehouse.
func Empty() Report {
	return Report{ // lists, and never null
		Streams: []Stream{}, Running: []checkpoint.Activity{}, Runs: []checkpoint.RunState{}, Rejects: []load.RejectGroup{},
		Gaps: []checkpoint.Gap{}, UnknownFields: []load.Field{}, UnusableFields: []load.Field{}, DataDates: []DataDate{},
	}
}

// Read gathers the report. That of a warehouse that has not been migrated is empty.
func Read(ctx context.Context, db *warehouse.DB) (Report, error) {
	r := Empty()
	migrated, err := checkpoint.Exists(ctx, db)
	if err == nil && migrated {
		err = r.read(ctx, db)
	}
	if err != nil {
		return r, fmt.Errorf("read the status: %w", err)
	}
	return r, nil
}

func (r *Report) read(ctx context.Context, db *warehouse.DB) error {
	var errs [9]error
	var states []checkpoint.StreamState
	states, errs[0] = checkpoint.StreamStates(ctx, db)
	r.Running, errs[1] = checkpoint.Activities(ctx, db, 0)
	r.Runs, errs[2] = checkpoint.LatestRuns(ctx, db)
	r.Rejects, errs[3] = load.RejectGroups(ctx, db)
	r.UnknownFields, errs[4] = load.UnknownFields.Latest(ctx, db)
	r.UnusableFields, errs[5] = load.UnusableFields.Latest(ctx, db)
	r.DeferredObjects, errs[6] = load.CountDeferred(ctx, db)
	r.Gaps, errs[7] = checkpoint.Gaps(ctx, db)
	r.DataDates, errs[8] = readDataDates(ctx, db)
	for _, state := range states {
		own := slices.DeleteFunc(slices.Clone(r.Gaps), func(gap checkpoint.Gap) bool { return gap.Stream != state.Name })
		r.Streams = append(r.Streams, Stream{
			StreamState:  state,
			OpenGaps:     checkpoint.CountGaps(own, checkpoint.GapOpen),
			AcceptedGaps: checkpoint.CountGaps(own, checkpoint.GapAccepted),
		})
	}
	return errors.Join(errs[:]...)
}

// AddBacklogs counts the DOIs that are due in those of the report's streams that are configured. It is apart from
// [Read] because it goes through every DOI.
func (r *Report) AddBacklogs(ctx context.Context, db *warehouse.DB, configured []pipeline.Stream) error {
	migrated, err := checkpoint.HasGaps(ctx, db)
	if !migrated {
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
