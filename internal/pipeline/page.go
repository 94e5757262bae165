package pipeline

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/load"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Page is what a task has fetched: one batch, and what it changes in the books. All of it commits in one transaction.
type Page struct {
	checkpoint.Progress
	load.Options
	Raws     []transform.Raw
	Removals []load.Removal
	// Walk notes the records as seen by the pass. Set Seen.IDs as well where keys are not the source's own ids.
	Walk bool
	// LookupsFor, if set, adds look-ups that depend on the records. Pages reach it in order.
	LookupsFor func([]*transform.Record) []checkpoint.Lookup
	// Taken is the rows that stored records were read back from. They are deleted as the page commits.
	Taken load.Taken
	// Heals, if set, names the stream whose gaps are closed by the arrival of records with their keys.
	Heals string
	// Unchanged counts further records that a listing has shown to be stored as they are.
	Unchanged int64
	// Unguarded is for records that are not fresh from the source. They may blank stored values.
	Unguarded bool
	// KnownBad lets most of the records be rejected.
	KnownBad bool
	// RejectScope is what it costs otherwise.
	RejectScope Scope
}

// Add appends records of one entity.
func (p *Page) Add(entity *transform.Entity, records ...extract.Record) {
	for _, record := range records {
		p.Raws = append(p.Raws, transform.Raw{Entity: entity, Data: record})
	}
}

// Transform makes the page's rows, and adds to its progress what depends on them. Whoever loads the page calls it once.
func (p *Page) Transform() load.Batch {
	batch := load.Batch{Options: p.Options, Removals: p.Removals}
	for _, raw := range p.Raws {
		record := batch.Add(raw)
		if p.Walk {
			p.Seen.Keys = append(p.Seen.Keys, IDOrHash(record.Key, raw.Data))
		}
		if p.Heals != "" {
			p.Healed = checkpoint.GapKeys{RetriedBy: p.Heals, Keys: append(p.Healed.Keys, record.Key)}
		}
	}
	if p.LookupsFor != nil {
		p.Lookups = append(p.Lookups, p.LookupsFor(batch.Records)...)
	}
	return batch
}

// Store loads a page's records and look-ups outside any task, for a command that has asked for them itself.
func Store(ctx context.Context, db *warehouse.DB, page Page) error {
	batch := page.Transform()
	return db.Tx(ctx, func(tx pgx.Tx) error {
		if _, err := load.Write(ctx, tx, batch); err != nil {
			return err
		}
		return checkpoint.SaveLookups(ctx, tx, page.Lookups)
	})
}

// Purge deletes an entity's records whose time in a column is before a limit, and all in its source's books that is as
// old. It is for a [Source.Tidy] where the terms of use limit how long answers, and what was asked, may be kept.
func Purge(ctx context.Context, db *warehouse.DB, entity *transform.Entity, column string, before time.Time) error {
	err := db.Tx(ctx, func(tx pgx.Tx) error {
		if err := load.Expire(ctx, tx, entity, column, before); err != nil {
			return err
		}
		return checkpoint.ForgetSource(ctx, tx, entity.Source, before)
	})
	if err != nil {
		return fmt.Errorf("purge %s: %w", entity.Table.Name, err)
	}
	return nil
}
