package pipeline

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	removeKind Kind[Keys] = "remove"
	// reissuedKind removes records that have arrived again, unchanged, under other keys.
	reissuedKind Kind[Keys] = "remove reissued"
	// fewSwaps is how many records may give way to new ones in a list that is too short for shares to mean anything.
	fewSwaps = 2
)

// Listing describes a pass that has seen all that its source lists of an entity, apart from any gaps.
type Listing struct {
	Entity *transform.Entity
	// FetchedAll is true if every record was fetched, and not just named.
	FetchedAll bool
	// Confirm, if set, makes tasks that ask for each record by its key and remove it only if the source says that it is
	// gone. Beside a gap, no record is removed otherwise.
	Confirm func(keys []string) []checkpoint.NewTask
	// Doubtful has every removal confirmed, gap or not.
	Doubtful bool
	// StableKeys is true if the source never gives a record another key.
	StableKeys bool
}

// Removal is how far a pass has got with its removals. A planner keeps it in its state.
type Removal struct {
	Matched bool `json:"matched,omitempty"`
	// Reissued is true if any record gave way to the same content under a new key. Replaced counts those of them that
	// the last listing had.
	Reissued bool  `json:"reissued,omitempty"`
	Replaced int64 `json:"replaced,omitempty"`
	Done     bool  `json:"done,omitempty"`
}

// Remove plans the removal of what the listing lacked. Call it at each step until it plans no task.
//
// First it replaces the records whose content has arrived under new keys. Of the others it keeps those that a gap or
// a reject may hide, and gives the pass up if the rest are more than max_delete_share of what was stored.
func (p *Pass) Remove(ctx context.Context, listing Listing, state *Removal) ([]checkpoint.NewTask, error) {
	if state.Done {
		return nil, nil
	}
	r := remover{Pass: p, Listing: listing, db: p.runner.DB}
	if err := r.look(ctx); err != nil {
		return nil, fmt.Errorf("find the records that have gone: %w", err)
	}
	if !state.Matched && len(r.unseen) > 0 && listing.Entity.Reissue != nil {
		state.Matched = true
		tasks, err := r.replace(ctx, state)
		if err != nil || len(tasks) > 0 {
			return tasks, err
		}
	}
	state.Done = true
	if len(r.unseen) == 0 {
		return nil, nil
	}
	return r.remove(ctx, *state)
}

type remover struct {
	*Pass
	Listing
	db     *warehouse.DB
	last   checkpoint.Listing
	unseen []checkpoint.Unseen
}

func (r *remover) look(ctx context.Context) (err error) {
	if err := r.DropUnlistedRejects(ctx, r.db, r.Entity.Source, r.Entity.Name, r.FetchedAll); err != nil {
		return err
	}
	if r.last, err = r.LastListing(ctx, r.db); err != nil {
		return err
	}
	r.unseen, err = r.Unseen(ctx, r.db, r.Entity.String(), r.last)
	return err
}

// isLeftOver is true of a record that only a pass that was given up, or a fetch, has brought. Its loss is not guarded.
func (r *remover) isLeftOver(record checkpoint.Unseen) bool {
	return record.Newer && r.last.PassID != 0
}

// replace pairs unseen records with arrivals that have the same content.
func (r *remover) replace(ctx context.Context, state *Removal) ([]checkpoint.NewTask, error) {
	arrivals, err := r.Arrivals(ctx, r.db, r.Entity.String(), r.last)
	if err != nil || len(arrivals) == 0 {
		return nil, err
	}
	unpaired, wholes := map[uint64]int32{}, map[uint64]bool{}
	err = EachStored(ctx, r.db, r.Entity, arrivals, func(record *transform.Record) {
		content := record.Content()
		unpaired[content.Own]++
		wholes[content.Whole] = true
	})
	if err != nil {
		return nil, err
	}

	keys, newer := make([]string, len(r.unseen)), map[string]bool{}
	for i, record := range r.unseen {
		keys[i] = record.Key
		if record.Newer {
			newer[record.Key] = true
		}
	}
	var same, changed []string
	err = EachStored(ctx, r.db, r.Entity, keys, func(record *transform.Record) {
		content := record.Content()
		left, arrived := unpaired[content.Own]
		switch {
		case !arrived, left == 0 && !newer[record.Key]:
			return
		case !newer[record.Key]: // a newer one is a copy from a reissue in between, and takes no arrival's place
			unpaired[content.Own]--
			state.Replaced++
		}
		state.Reissued = true
		if wholes[content.Whole] {
			same = append(same, record.Key)
		} else {
			changed = append(changed, record.Key)
		}
	})
	return append(r.tasks(reissuedKind, same), r.tasks(removeKind, changed)...), err
}

func (r *remover) tasks(kind Kind[Keys], keys []string) []checkpoint.NewTask {
	return ExpectingNothing(KeyTasks(kind, "removals", Keys{Entity: r.Entity.String(), Keys: keys}, 10_000))
}

// holdings is what the warehouse has of the entity.
type holdings struct {
	// Settled records were there at the last listing, and Newer ones have come since.
	Settled, Newer int64
	// Keyless counts the rejects that could be any record. KeylessAt is when the latest of them was first met.
	Keyless   int64
	KeylessAt time.Time
}

func (r *remover) holdings(ctx context.Context) (holdings, error) {
	return warehouse.Row(ctx, r.db, pgx.RowToStructByPos[holdings], `
		SELECT stored.*, rejects.*
		FROM (SELECT count(*) FILTER (WHERE NOT newer), count(*) FILTER (WHERE newer)
				FROM (SELECT $4 AND coalesce(first_loaded_at, loaded_at) > $5 AS newer
					FROM harvest.records WHERE entity = $1 AND NOT nested) AS records) AS stored,
			(SELECT count(*), coalesce(max(first_seen_at), 'epoch')
				FROM harvest.rejects WHERE source = $2 AND entity = $3 AND key IS NULL) AS rejects`,
		r.Entity.String(), r.Entity.Source, r.Entity.Name, r.last.PassID != 0, r.last.EndedAt)
}

func (r *remover) remove(ctx context.Context, state Removal) ([]checkpoint.NewTask, error) {
	gaps, err := r.Gaps(ctx)
	if err != nil {
		return nil, err
	}
	have, err := r.holdings(ctx)
	if err != nil {
		return nil, err
	}
	var gone, atRisk []string
	for _, record := range r.unseen {
		// A reject that was listed beside the record is not that record. After a reissue, a key that the source no
		// longer knows says nothing, and a record that was kept at the last listing may be from before one.
		inReject := have.Keyless > 0 && (!record.Listed || have.KeylessAt.After(r.last.EndedAt))
		keyInDoubt := !r.StableKeys && (state.Reissued || !record.Listed && !record.Newer)
		inGap := len(gaps) > 0 && (r.Confirm == nil || keyInDoubt)
		if !inReject && !inGap {
			gone = append(gone, record.Key)
		}
		if !inGap && !r.isLeftOver(record) {
			atRisk = append(atRisk, record.Key)
		}
	}
	loss := int64(len(atRisk))
	for _, gap := range gaps {
		loss -= gap.Records
	}
	if err := r.guard(ctx, have, have.Settled+state.Replaced, loss, atRisk); err != nil {
		return nil, err
	}
	if kept := len(r.unseen) - len(gone); kept > 0 {
		r.Note("kept %s that the source did not list, as a gap or a reject may be hiding them", Plural(kept, "record"))
	}
	if r.Confirm != nil && (r.Doubtful || len(gaps) > 0) {
		return ExpectingNothing(r.Confirm(gone)), nil
	}
	return r.tasks(removeKind, gone), nil
}

// guard gives the pass up if it would lose too many of the records that were stored before.
func (r *remover) guard(ctx context.Context, have holdings, before, loss int64, atRisk []string) error {
	allowed := r.runner.Config.MaxDeleteShare
	share := float64(loss) / float64(max(before, 1))
	swapped := loss <= fewSwaps && loss <= have.Newer+have.Keyless
	if share <= allowed || swapped || r.runner.options.AcceptDeletes {
		return nil
	}
	problem := fmt.Sprintf("the stored records that the source still lists fell from %d to %d (%.0f%%), more than max_delete_share (%.0f%%), "+
		"so none was removed", before, before-loss, 100*share, 100*allowed)
	if have.Keyless > 0 {
		problem += fmt.Sprintf("; %s came without an id (see harvest.rejects)", Plural(have.Keyless, "record"))
	}
	vanished, err := r.vanished(ctx, atRisk[:min(len(atRisk), 100)])
	if err != nil {
		return err
	}
	if len(vanished) > 0 {
		problem += "; none of those that it lists has " + r.runner.describeColumns(vanished)
	}
	return AbandonPass.Of(fmt.Errorf("%s. %s", problem, ifReal(r.Entity.Source)))
}

// vanished names the columns that all of these stored records have filled, and no record of the pass.
func (r *remover) vanished(ctx context.Context, keys []string) ([]string, error) {
	filled, err := r.Filled(ctx, r.db)
	if err != nil || len(filled) == 0 || !r.FetchedAll {
		return nil, err
	}
	holders := map[string]int{}
	err = EachStored(ctx, r.db, r.Entity, keys, func(record *transform.Record) {
		for _, column := range r.Entity.ColumnsOf(record.Filled()) {
			holders[column]++
		}
	})
	var vanished []string
	for column, n := range holders {
		if n == len(keys) && !slices.Contains(filled, column) {
			vanished = append(vanished, column)
		}
	}
	return vanished, err
}

func ifReal(source string) string {
	return fmt.Sprintf("If the loss is real, run `harvester run --source %s --accept-deletes`", source)
}

func (e *Engine) remover(reissued bool) func(context.Context, *Work, Keys) error {
	return func(ctx context.Context, w *Work, spec Keys) error {
		entity, err := e.entity(spec.Entity)
		if err != nil {
			return err
		}
		return w.EachBatch(ctx, spec.Keys, 500, func(keys []string) (page Page, _ error) {
			for _, key := range keys {
				page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: key, Reissued: reissued})
			}
			return page, nil
		})
	}
}

// EachStored transforms the stored raw records with these keys again, a batch at a time, and visits each that loads.
func EachStored(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string, visit func(*transform.Record)) error {
	for batch := range slices.Chunk(keys, replayRecords) {
		raws, err := warehouse.Rows(ctx, db, rawOf(entity), `
			SELECT raw, coalesce(context, '') FROM harvest.records WHERE entity = $1 AND key = ANY($2) AND raw IS NOT NULL ORDER BY key`,
			entity.String(), batch)
		if err != nil {
			return err
		}
		for _, raw := range raws {
			if record, err := transform.Apply(raw); err == nil {
				visit(record)
			}
		}
	}
	return nil
}

// rawOf scans a raw record and its context.
func rawOf(entity *transform.Entity) pgx.RowToFunc[transform.Raw] {
	return func(row pgx.CollectableRow) (transform.Raw, error) {
		raw := transform.Raw{Entity: entity}
		err := row.Scan(&raw.Data, &raw.Context)
		return raw, err
	}
}
