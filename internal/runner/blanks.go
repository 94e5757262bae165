package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/pipeline"
)

const (
	releaseKind pipeline.Kind[pipeline.Keys] = "release held back"
	// Fewer records than fewBlanks that lose a column are edits, whatever their share. From manyBlanks on, a column that
	// no record of the pass has is taken to have vanished, however many other records are stored.
	fewBlanks  = 10
	manyBlanks = 100
	// vanishedTopic remembers the columns that an operator has let vanish.
	vanishedTopic = "vanished columns"
)

// holdBack takes the records that would blank a stored value out of the batch. Their look-ups go with them, so that they
// stay due if the pass is given up.
func holdBack(ctx context.Context, tx pgx.Tx, guard load.Guard, batch load.Batch, lookups []checkpoint.Lookup) (load.Batch, []checkpoint.Lookup, error) {
	rest, held, err := guard.HoldBack(ctx, tx, batch)
	if err != nil {
		return batch, lookups, err
	}
	ofHeld := map[string][]checkpoint.Lookup{}
	var others []checkpoint.Lookup
	for _, lookup := range lookups {
		if slices.Contains(held, lookup.Key) {
			ofHeld[lookup.Key] = append(ofHeld[lookup.Key], lookup)
		} else {
			others = append(others, lookup)
		}
	}
	return rest, others, load.HoldLookups(ctx, tx, guard.PassID, ofHeld)
}

// settleHeld decides on the records that the pass has held back. It plans their loading, or gives the pass up if so
// many would lose a column that the source must have changed shape.
func (p *passRunner) settleHeld(ctx context.Context) ([]checkpoint.NewTask, error) {
	if !p.Planned() {
		return nil, nil
	}
	held, err := load.Held(ctx, p.DB, p.ID)
	if err != nil || len(held) == 0 {
		return nil, err
	}
	if err := p.guardBlanks(ctx); err != nil {
		return nil, err
	}
	var tasks []checkpoint.NewTask
	for _, keys := range held {
		tasks = append(tasks, pipeline.KeyTasks(releaseKind, "held back", pipeline.Keys(keys), 10_000)...)
	}
	return pipeline.ExpectingNothing(tasks), nil
}

func (p *passRunner) guardBlanks(ctx context.Context) error {
	blanks, err := load.Blanks(ctx, p.DB, p.ID, fewBlanks)
	if err != nil || len(blanks) == 0 {
		return err
	}
	filled, err := p.Filled(ctx, p.DB)
	if err != nil {
		return err
	}
	var columns []string
	var most int64
	for _, blank := range blanks {
		refuses := p.refusesVanishing
		if slices.Contains(filled, blank.Column) {
			refuses = p.refusesShare
		}
		refused, err := refuses(ctx, blank)
		if err != nil {
			return fmt.Errorf("count the values of %s: %w", blank.Column, err)
		}
		if refused {
			columns = append(columns, blank.Column)
			most = max(most, blank.Records)
		}
	}
	if len(columns) == 0 {
		return nil
	}
	return pipeline.AbandonPass.Of(fmt.Errorf("a field has vanished from %d records: %s. The source may have renamed it, so the stored "+
		"records were left as they are. %s", most, p.entities.Describe(columns), pipeline.IfLossIsReal(p.stream.Source())))
}

// refusesVanishing judges a column that no record of the pass has.
func (p *passRunner) refusesVanishing(ctx context.Context, blank load.Blank) (bool, error) {
	if p.options.AcceptDeletes {
		// Remembered, or it would fail every night for as long as any stored record has the column.
		acceptance := []checkpoint.Lookup{{Topic: vanishedTopic, Key: blank.Column, Outcome: "accepted"}}
		return false, p.DB.Tx(ctx, func(tx pgx.Tx) error { return checkpoint.SaveLookups(ctx, tx, acceptance) })
	}
	accepted, err := checkpoint.ReadLookups(ctx, p.DB, vanishedTopic, []string{blank.Column})
	switch {
	case err != nil, len(accepted) > 0:
		return false, err
	case blank.Records >= manyBlanks:
		return true, nil
	}
	return p.refusesShare(ctx, blank)
}

// refusesShare is true if more than max_delete_share of the records that have the column would lose it.
func (p *passRunner) refusesShare(ctx context.Context, blank load.Blank) (bool, error) {
	table, column := p.entities.Column(blank.Column)
	if table == nil || p.options.AcceptDeletes {
		return false, nil
	}
	allowed := p.Config.MaxDeleteShare
	enough := int64(float64(blank.Records)/max(allowed, 1e-6)) + 1
	holders, err := load.CountHolders(ctx, p.DB, table, column.Name, enough)
	return holders > 0 && float64(blank.Records)/float64(holders) > allowed, err
}

// release loads held-back records.
func (e *Engine) release(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity, err := e.entities.Named(spec.Entity)
	if err != nil {
		return err
	}
	return w.EachBatch(ctx, spec.Keys, 200, func(keys []string) (pipeline.Page, error) {
		held, err := load.ReadHeld(ctx, e.DB, w.PassID(), entity, keys)
		if err != nil {
			return pipeline.Page{}, err
		}
		page := pipeline.Page{Raws: held.Raws, Taken: held.Taken, Unguarded: true, KnownBad: true}
		page.Lookups, err = load.HeldLookups[checkpoint.Lookup](ctx, e.DB, w.PassID(), keys)
		return page, err
	})
}
