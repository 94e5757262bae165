// Package load is the one writer of source tables, and of the records, history and rejects behind them. It puts a batch
// of records and their child rows into the caller's transaction, by COPY, and skips what has not changed. It knows
// entities only as declarations.
//
//	var batch load.Batch
//	batch.Add(transform.Raw{Entity: entity, Data: record})
//	err := db.Tx(ctx, func(tx pgx.Tx) (err error) {
//		counts, err = load.Write(ctx, tx, batch)
//		return err
//	})
//
// It also answers a planner's questions about what is stored, such as [Versions] and [EachStored].
package load

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jackc/pgerrcode"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// ErrConflict means that another transaction wrote one of the batch's records first. Roll back and write it again.
var ErrConflict = fmt.Errorf("%w: it changed a record of this batch", warehouse.ErrClash)

// Counts says what became of a batch's records. Nested copies are not counted.
type Counts struct {
	New       int64 `json:"new"`
	Changed   int64 `json:"changed"`
	Unchanged int64 `json:"unchanged"` // the same as the stored record, or older
	Removed   int64 `json:"removed"`
	Rejected  int64 `json:"rejected"`
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.New += other.New
	c.Changed += other.Changed
	c.Unchanged += other.Unchanged
	c.Removed += other.Removed
	c.Rejected += other.Rejected
}

// Received is the number of records that arrived, whatever became of them.
func (c Counts) Received() int64 { return c.New + c.Changed + c.Unchanged + c.Rejected }

// Options changes how records are written.
type Options struct {
	// DropRaw keeps no raw copy.
	DropRaw bool
	// Replay is for records read back from harvest.records: their rows are written even if the hashes match, no
	// history is made, and a record whose stored raw copy has changed meanwhile is left alone.
	Replay bool
}

func (o Options) keepsRaw(entity *transform.Entity) bool { return !o.DropRaw && !entity.RowsOnly }

// Batch is what one transaction writes.
type Batch struct {
	Options
	Records  []*transform.Record
	Rejects  []Reject
	Removals []Removal
}

// Add transforms a raw record into the batch, as a record or as a reject, and returns it.
func (b *Batch) Add(raw transform.Raw) *transform.Record {
	record, err := transform.Apply(raw)
	if err != nil {
		b.Rejects = append(b.Rejects, Reject{record, err.Error()})
	} else {
		b.Records = append(b.Records, record)
	}
	return record
}

// Write loads the batch. A record that PostgreSQL refuses goes to harvest.rejects, and the rest load.
func Write(ctx context.Context, tx pgx.Tx, batch Batch) (Counts, error) {
	if err := preferIndexes(ctx, tx); err != nil {
		return Counts{}, err
	}
	if err := takeTurn(ctx, tx, batch); err != nil {
		return Counts{}, err
	}
	w := writer{tx: tx, Options: batch.Options, rejects: slices.Clone(batch.Rejects)}
	if err := w.writeOrSplit(ctx, batch.Records); err != nil {
		return Counts{}, err
	}
	removed, err := remove(ctx, tx, slices.Concat(batch.Removals, w.aliases))
	if err != nil {
		return Counts{}, err
	}
	if err := storeRejects(ctx, tx, w.rejects); err != nil {
		return Counts{}, err
	}
	w.counts.Add(Counts{Removed: removed, Rejected: int64(len(w.rejects))})
	return w.counts, storeUnread(ctx, tx, w.written)
}

// entity is that of the batch's first record or removal, or nil. All are of one source.
func (b *Batch) entity() *transform.Entity {
	switch {
	case len(b.Records) > 0:
		return b.Records[0].Entity
	case len(b.Removals) > 0:
		return b.Removals[0].Entity
	}
	return nil
}

// preferIndexes is for statements that find their rows by key. A plan cached while a table was empty would otherwise
// scan it for ever.
func preferIndexes(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `SET LOCAL enable_seqscan = off; SET LOCAL jit = off`)
	return err
}

// takeTurn queues the writers of a source whose streams share records; they would otherwise deadlock on every batch.
func takeTurn(ctx context.Context, tx pgx.Tx, batch Batch) error {
	entity := batch.entity()
	if entity == nil || !entity.Shared {
		return nil
	}
	_, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('harvester load ' || $1, 0))`, entity.Source)
	return err
}

// writer is the state of one Write.
type writer struct {
	Options
	tx      pgx.Tx
	rejects []Reject
	result
}

// result is what writing some records came to.
type result struct {
	counts  Counts
	written []*transform.Record
	aliases []Removal
}

// writeOrSplit finds the records that PostgreSQL refuses by halving.
func (w *writer) writeOrSplit(ctx context.Context, records []*transform.Record) error {
	if len(records) == 0 {
		return nil
	}
	before := w.result
	err := pgx.BeginFunc(ctx, w.tx, func(pgx.Tx) error {
		for _, group := range groupWithCopies(records) {
			if err := w.writeEntity(ctx, group); err != nil {
				return fmt.Errorf("load %s: %w", group[0].Entity, err)
			}
		}
		return nil
	})
	refusal, refused := asRefusal(err)
	if !refused {
		return err
	}
	w.result = before
	if len(records) == 1 {
		w.rejects = append(w.rejects, Reject{records[0], "PostgreSQL refused it: " + refusal.Message})
		return nil
	}
	if err := w.writeOrSplit(ctx, records[:len(records)/2]); err != nil {
		return err
	}
	return w.writeOrSplit(ctx, records[len(records)/2:])
}

// asRefusal picks out the errors that a record's own content causes: bad data, a broken constraint, or a size limit.
func asRefusal(err error) (*pgconn.PgError, bool) {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return nil, false
	}
	code := pgErr.Code
	return pgErr, pgerrcode.IsDataException(code) || pgerrcode.IsIntegrityConstraintViolation(code) || pgerrcode.IsProgramLimitExceeded(code)
}

// groupWithCopies groups the records, and the copies inside them, by entity.
func groupWithCopies(records []*transform.Record) [][]*transform.Record {
	all := slices.Clone(records)
	for _, record := range records {
		all = append(all, record.Copies...)
	}
	return byEntity(all, func(r *transform.Record) *transform.Entity { return r.Entity })
}

// byEntity groups items in one fixed order, so that all writers take their locks in that order.
func byEntity[T any](items []T, entityOf func(T) *transform.Entity) [][]T {
	groups := map[*transform.Entity][]T{}
	for _, item := range items {
		groups[entityOf(item)] = append(groups[entityOf(item)], item)
	}
	return slices.SortedFunc(maps.Values(groups), func(a, b []T) int {
		return strings.Compare(entityOf(a[0]).String(), entityOf(b[0]).String())
	})
}
