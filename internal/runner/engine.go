// Package runner executes what sources describe with the pipeline package. Nightly runs, backfills, imports, replays
// and remote workers all go through it, and it knows no particular source.
//
//	engine := runner.New(env, run, sources)
//	results := engine.Harvest(ctx, streams, runner.Options{})
//	err := runner.Failure(results)
//
// The work nests, a file to each level:
//
//	harvest.go  the streams of a run, side by side, each after those that it waits for
//	stream.go   one stream: its lock, its passes, and how it ended
//	pass.go     one pass: a step of the planner, then that step's tasks, until it plans none
//	tasks.go    one step's tasks, so many at a time, here or on workers
//	execute.go  one task: fetching, transforming and committing, a page in each
package runner

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

// Engine runs streams and executes tasks for one run. It is safe for concurrent use.
type Engine struct {
	pipeline.Env
	Run       *checkpoint.Run
	kinds     map[string]pipeline.TaskKind
	entities  transform.Catalogue
	outOfTime atomic.Bool
	// waiting has the names of the streams that others hold back.
	waiting sync.Map
}

// New makes an engine that can execute the tasks of these sources. env must have a warehouse.
func New(env pipeline.Env, run *checkpoint.Run, sources []*pipeline.Source) *Engine {
	e := &Engine{Env: env, Run: run, kinds: map[string]pipeline.TaskKind{}}
	kinds := []pipeline.TaskKind{releaseKind.Does(e.release), replayKind.Does(e.replay)}
	for _, source := range sources {
		kinds = append(kinds, source.Tasks...)
		e.entities = append(e.entities, source.Entities...)
	}
	for _, kind := range append(kinds, pipeline.RemovalKinds(e.entities)...) {
		e.kinds[kind.Name] = kind
	}
	return e
}

// OutOfTime reports whether the [Options.MaxDuration] of a harvest has run out.
func (e *Engine) OutOfTime() bool { return e.outOfTime.Load() }

// Activities says how far each of the run's streams has got.
func (e *Engine) Activities(ctx context.Context) ([]checkpoint.Activity, error) {
	activities, err := checkpoint.Activities(ctx, e.DB, e.Run.ID)
	for name := range e.waiting.Range {
		activities = append(activities, checkpoint.Activity{RunID: e.Run.ID, Stream: name.(string), Waiting: true})
	}
	return activities, err
}

// addRequests books the requests that no batch has carried.
func (e *Engine) addRequests(ctx context.Context, runID int64, stream string, meter *extract.Meter) error {
	var tally checkpoint.Tally
	tally.Requests, tally.Retries = meter.Take()
	if tally == (checkpoint.Tally{}) {
		return nil
	}
	return e.DB.Tx(ctx, func(tx pgx.Tx) error { return checkpoint.AddTally(ctx, tx, runID, stream, tally) })
}
