package pipeline

import (
	"context"
	"fmt"
	"slices"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/plural"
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
	r := remover{Pass: p, Listing: listing, db: p.env.DB}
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
	if err := r.dropUnlistedRejects(ctx); err != nil {
		return err
	}
	r.last, err = r.LastListing(ctx)
	if err != nil {
		return err
	}
	r.unseen, err = r.books.Unseen(ctx, r.db, r.Entity.String(), r.last)
	return err
}

// dropUnlistedRejects deletes the rejects that the pass shows to have left the source. Those without a key can be told
// only if the pass has fetched every record, and not just listed them.
func (r *remover) dropUnlistedRejects(ctx context.Context) error {
	rejected, err := load.RejectedKeys(ctx, r.db, r.Entity)
	if !r.FetchedAll {
		rejected = slices.DeleteFunc(rejected, func(key string) bool { return key == "" })
	}
	if err != nil || len(rejected) == 0 {
		return err
	}
	unlisted, err := r.books.UnseenAmong(ctx, r.db, rejected)
	if err != nil {
		return err
	}
	return load.DropRejects(ctx, r.db, r.Entity, unlisted, r.StartedAt)
}

// isLeftOver is true of a record that only a pass that was given up, or a fetch, has brought. Its loss is not guarded.
func (r *remover) isLeftOver(record checkpoint.Unseen) bool {
	return record.Newer && r.last.PassID != 0
}

// replace pairs unseen records with arrivals that have the same content.
func (r *remover) replace(ctx context.Context, state *Removal) ([]checkpoint.NewTask, error) {
	arrivals, err := r.books.Arrivals(ctx, r.db, r.Entity.String(), r.last)
	if err != nil || len(arrivals) == 0 {
		return nil, err
	}
	unpaired, wholes := map[uint64]int32{}, map[uint64]bool{}
	err = load.EachStored(ctx, r.db, r.Entity, arrivals, func(record *transform.Record) {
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
	err = load.EachStored(ctx, r.db, r.Entity, keys, func(record *transform.Record) {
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

func (r *remover) remove(ctx context.Context, state Removal) ([]checkpoint.NewTask, error) {
	gaps, err := r.Gaps(ctx)
	if err != nil {
		return nil, err
	}
	have, err := load.HoldingsAt(ctx, r.db, r.Entity, r.last.EndedAt)
	if err != nil {
		return nil, err
	}
	gone, atRisk := r.sortOut(have, len(gaps) > 0, state.Reissued)
	loss := int64(len(atRisk))
	for _, gap := range gaps {
		loss -= gap.Records
	}
	if err := r.guard(ctx, have, have.Settled+state.Replaced, loss, atRisk); err != nil {
		return nil, err
	}
	kept := len(r.unseen) - len(gone)
	if kept > 0 {
		r.Note("kept %s that the source did not list, as a gap or a reject may be hiding them", plural.Of(kept, "record"))
	}
	if r.Confirm != nil && (r.Doubtful || len(gaps) > 0) {
		return ExpectingNothing(r.Confirm(gone)), nil
	}
	return r.tasks(removeKind, gone), nil
}

// sortOut picks from the unseen records those that nothing can be hiding, and those whose loss counts for the guard.
func (r *remover) sortOut(have load.Holdings, hasGaps, reissued bool) (gone, atRisk []string) {
	for _, record := range r.unseen {
		// A reject that was listed beside the record is not that record. After a reissue, a key that the source no
		// longer knows says nothing, and a record that was kept at the last listing may be from before one.
		inReject := have.Keyless > 0 && (!record.Listed || have.KeylessAt.After(r.last.EndedAt))
		keyInDoubt := !r.StableKeys && (reissued || !record.Listed && !record.Newer)
		inGap := hasGaps && (r.Confirm == nil || keyInDoubt)
		if !inReject && !inGap {
			gone = append(gone, record.Key)
		}
		if !inGap && !r.isLeftOver(record) {
			atRisk = append(atRisk, record.Key)
		}
	}
	return gone, atRisk
}

// guard gives the pass up if it would lose too many of the records that were stored before.
func (r *remover) guard(ctx context.Context, have load.Holdings, before, loss int64, atRisk []string) error {
	allowed := r.env.Config.MaxDeleteShare
	share := float64(loss) / float64(max(before, 1))
	swapped := loss <= fewSwaps && loss <= have.Newer+have.Keyless
	if share <= allowed || swapped || r.AcceptDeletes {
		return nil
	}
	problem := fmt.Sprintf("the stored records that the source still lists fell from %d to %d (%.0f%%), more than max_delete_share (%.0f%%), "+
		"so none was removed", before, before-loss, 100*share, 100*allowed)
	if have.Keyless > 0 {
		problem += fmt.Sprintf("; %s came without an id (see harvest.rejects)", plural.Of(have.Keyless, "record"))
	}
	vanished, err := r.vanished(ctx, atRisk[:min(len(atRisk), 100)])
	if err != nil {
		return err
	}
	if len(vanished) > 0 {
		problem += "; none of those that it lists has " + transform.Catalogue{r.Entity}.Describe(vanished)
	}
	return AbandonPass.Of(fmt.Errorf("%s. %s", problem, IfLossIsReal(r.Entity.Source)))
}

// vanished names the columns that all of these stored records have filled, and no record of the pass.
func (r *remover) vanished(ctx context.Context, keys []string) ([]string, error) {
	filled, err := r.books.Filled(ctx, r.db)
	if err != nil || len(filled) == 0 || !r.FetchedAll {
		return nil, err
	}
	holders := map[string]int{}
	err = load.EachStored(ctx, r.db, r.Entity, keys, func(record *transform.Record) {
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

// IfLossIsReal ends the message of a guard that has refused a loss.
func IfLossIsReal(source string) string {
	return fmt.Sprintf("If the loss is real, run `harvester run --source %s --accept-deletes`", source)
}

// RemovalKinds is for the runner: it executes the tasks that [Pass.Remove] plans, for any of these entities.
func RemovalKinds(entities transform.Catalogue) []TaskKind {
	removing := func(reissued bool) func(context.Context, *Work, Keys) error {
		return func(ctx context.Context, w *Work, spec Keys) error {
			entity, err := entities.Named(spec.Entity)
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
	return []TaskKind{removeKind.Does(removing(false)), reissuedKind.Does(removing(true))}
}
