package runner

import (
	"context"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const replayKind pipeline.Kind[replaySpec] = "replay"

type replaySpec struct {
	Entity  string `json:"entity"`
	Rejects bool   `json:"rejects"`
}

// Replay makes a stream that transforms a source's stored raw records again, or with rejects its rejected ones. It
// uses no network.
func (e *Engine) Replay(source *pipeline.Source, rejects bool) pipeline.Stream {
	r := replayPlanner{e.DB, source, rejects}
	if rejects {
		return pipeline.Stream{Name: source.Name + "/replay-rejects", Mode: pipeline.Fresh, Concurrency: 2, Plan: r.plan}
	}
	return pipeline.Stream{Name: source.Name + "/replay", Mode: pipeline.Resumable, Concurrency: 2, Plan: r.plan}
}

type replayPlanner struct {
	db      *warehouse.DB
	source  *pipeline.Source
	rejects bool
}

func (r replayPlanner) plan(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	if pass.Planned() {
		return checkpoint.Step{}, r.finish(ctx, pass)
	}
	tasks, err := r.tasks(ctx)
	switch {
	case err != nil:
	case len(tasks) == 0:
		err = r.finish(ctx, pass)
	case !r.rejects:
		err = load.ZeroFieldCounts(ctx, r.db, r.source.Name)
	}
	return checkpoint.Step{Tasks: tasks}, err
}

// tasks makes one for each entity that has something to replay.
func (r replayPlanner) tasks(ctx context.Context) ([]checkpoint.NewTask, error) {
	var tasks []checkpoint.NewTask
	for _, entity := range r.source.Entities {
		task := replayKind.Task(entity.Name, replaySpec{entity.String(), r.rejects})
		count, err := r.count(ctx, entity)
		if err != nil {
			return nil, err
		}
		if count > 0 {
			task.Expected = &count
			tasks = append(tasks, task)
		}
	}
	return tasks, nil
}

func (r replayPlanner) count(ctx context.Context, entity *transform.Entity) (int64, error) {
	if r.rejects {
		return load.CountRejects(ctx, r.db, entity)
	}
	stock, err := load.TakeStock(ctx, r.db, entity)
	return stock.WithRaw, err
}

func (r replayPlanner) finish(ctx context.Context, pass *pipeline.Pass) error {
	if r.rejects {
		return nil
	}
	var withoutRaw int64
	for _, entity := range r.source.Entities {
		stock, err := load.TakeStock(ctx, r.db, entity)
		if err != nil {
			return err
		}
		withoutRaw += stock.Records - stock.WithRaw
	}
	if withoutRaw > 0 {
		pass.Note("%d records have no raw copy and were left as they are; harvest or import them again to rebuild them", withoutRaw)
	}
	return load.DropUncountedFields(ctx, r.db, r.source.Name)
}

func (e *Engine) replay(ctx context.Context, w *pipeline.Work, spec replaySpec) error {
	entity, err := e.entities.Named(spec.Entity)
	if err != nil {
		return err
	}
	var at load.Place
	if err := w.ReadCursor(&at); err != nil {
		return err
	}
	readNext := load.NextRecords
	if spec.Rejects {
		readNext = load.NextRejects
	}
	for {
		next, err := readNext(ctx, e.DB, entity, &at)
		if err != nil || len(next.Raws) == 0 {
			return err
		}
		page := pipeline.Page{Raws: next.Raws, Taken: next.Taken, KnownBad: spec.Rejects}
		page.Replay = !spec.Rejects
		page.Cursor = at
		if err := w.Emit(ctx, page); err != nil {
			return err
		}
	}
}
