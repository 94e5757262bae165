package load

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// Guard holds back the records of one pass that would blank a stored value. Whether that is an edit or a field that has
// vanished upstream shows only when the pass knows how many there are.
type Guard struct {
	PassID int64
	// Vital also holds back new records that lack their entity's vital column.
	Vital bool
}

// HoldBack moves such records from the batch to harvest.held_back. It returns the rest, and the keys of those held.
// A stored record without a raw copy is not guarded.
func (g Guard) HoldBack(ctx context.Context, tx pgx.Tx, batch Batch) (rest Batch, held []string, err error) {
	if err := preferIndexes(ctx, tx); err != nil {
		return batch, nil, err
	}
	blanks := map[*transform.Record][]string{}
	for _, group := range groupWithCopies(batch.Records) {
		if err := g.findBlanks(ctx, tx, group, blanks); err != nil {
			return batch, nil, fmt.Errorf("compare %s with what is stored: %w", group[0].Entity, err)
		}
	}
	var inserts pgx.Batch
	rest = batch
	rest.Records = nil
	for _, record := range batch.Records {
		all := blanks[record]
		for _, nested := range record.Copies {
			all = append(all, blanks[nested]...)
		}
		if len(all) == 0 {
			rest.Records = append(rest.Records, record)
			continue
		}
		held = append(held, record.Key)
		inserts.Queue(`
			INSERT INTO harvest.held_back VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (pass_id, entity, key)
			DO UPDATE SET blanks = excluded.blanks, context = excluded.context, raw = excluded.raw`,
			g.PassID, record.Entity.String(), record.Key, all, record.Context, record.Data)
	}
	return rest, held, send(ctx, tx, &inserts, "hold records back")
}

// findBlanks notes the columns that each of these records, all of one entity, would blank.
func (g Guard) findBlanks(ctx context.Context, tx pgx.Tx, records []*transform.Record, blanks map[*transform.Record][]string) error {
	entity := records[0].Entity
	newest := newestOfEach(records)
	olds, err := lookUp(ctx, tx, entity, newest, false)
	if err != nil {
		return err
	}
	var changed []*transform.Record
	for _, record := range newest {
		old := olds[record.Key]
		if old == nil && g.Vital && entity.Vital != "" {
			vital := entity.Table.Name + "." + entity.Vital
			if !slices.Contains(entity.ColumnsOf(record.Filled()), vital) {
				blanks[record] = []string{vital}
			}
		}
		if old != nil && old.hasRaw && old.differsFrom(record) && old.isSucceededBy(record) {
			changed = append(changed, record)
		}
	}
	if len(changed) == 0 {
		return nil
	}
	if olds, err = lookUp(ctx, tx, entity, changed, true); err != nil {
		return err
	}
	for _, record := range changed {
		old := olds[record.Key]
		if old == nil {
			continue // removed just now
		}
		before, err := transform.Apply(transform.Raw{Entity: entity, Data: old.raw, Context: old.context, Nested: old.nested})
		if err == nil {
			blanks[record] = entity.ColumnsOf(before.Filled().Without(record.Filled()))
		}
	}
	return nil
}

// isSucceededBy is true of a later version of the same thing. Copies in different carriers differ in what they hold.
func (s *stored) isSucceededBy(record *transform.Record) bool {
	return s.nested == record.Nested && record.Version >= s.version && (!s.nested || transform.SameCarrier(s.version, record.Version))
}

// FilledColumns names the columns for which any of the records, or of their copies, has a value.
func FilledColumns(records []*transform.Record) (names []string) {
	for _, group := range groupWithCopies(records) {
		var filled transform.Filled
		for _, record := range group {
			filled = filled.With(record.Filled())
		}
		names = append(names, group[0].Entity.ColumnsOf(filled)...)
	}
	return names
}

// Differs reports whether writing the batch, all of one entity, would add or change a record or a reject. It writes nothing.
func Differs(ctx context.Context, tx pgx.Tx, batch Batch) (bool, error) {
	records := batch.Records
	for _, reject := range batch.Rejects {
		var known bool
		err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM harvest.rejects WHERE source = $1 AND entity = $2 AND raw_hash = $3)`,
			reject.Entity.Source, reject.Entity.Name, int64(transform.Fingerprint(reject.Raw))).Scan(&known)
		if err != nil || !known {
			return !known, err
		}
	}
	if len(records) == 0 {
		return false, nil
	}
	entity := records[0].Entity
	olds, err := lookUp(ctx, tx, entity, records, false)
	if err != nil {
		return false, err
	}
	var differing []string
	for _, record := range records {
		if old := olds[record.Key]; old == nil || old.differsFrom(record) {
			differing = append(differing, record.Key)
		}
	}
	var differs bool
	err = tx.QueryRow(ctx, `
		SELECT EXISTS (SELECT unnest($3::text[]) EXCEPT SELECT key FROM harvest.rejects WHERE source = $1 AND entity = $2)`,
		entity.Source, entity.Name, differing).Scan(&differs)
	return differs, err
}
