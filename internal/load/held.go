package load

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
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
	olds, err = lookUp(ctx, tx, entity, changed, true)
	if err != nil {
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

// HeldKeys is the records of one entity that a pass has held back.
type HeldKeys struct {
	Entity string
	Keys   []string
}

// Held lists them for a pass.
func Held(ctx context.Context, db *warehouse.DB, passID int64) ([]HeldKeys, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[HeldKeys], `
		SELECT entity, array_agg(key ORDER BY key) FROM harvest.held_back WHERE pass_id = $1 GROUP BY entity ORDER BY entity`, passID)
}

// Blank is a column, named in full, that held-back records would empty.
type Blank struct {
	Column  string
	Records int64
}

// Blanks lists the columns that at least so many of a pass's held-back records would empty, the worst hit first.
func Blanks(ctx context.Context, db *warehouse.DB, passID int64, atLeast int) ([]Blank, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Blank], `
		SELECT blank, count(*) FROM harvest.held_back, unnest(blanks) AS blank WHERE pass_id = $1
		GROUP BY 1 HAVING count(*) >= $2 ORDER BY 2 DESC, 1`, passID, atLeast)
}

// ReadHeld reads held-back records, so that they can be loaded after all.
func ReadHeld(ctx context.Context, db *warehouse.DB, passID int64, entity *transform.Entity, keys []string) (Reread, error) {
	const chosen = `FROM harvest.held_back WHERE pass_id = $1 AND entity = $2 AND key = ANY($3)`
	args := []any{passID, entity.String(), keys}
	raws, err := warehouse.Rows(ctx, db, rawOf(entity), `SELECT raw, context `+chosen, args...)
	return Reread{raws, Taken{`DELETE ` + chosen, args}}, err
}

// HoldLookups keeps with each held-back record, as JSON, the look-ups that its arrival would have left.
func HoldLookups[Lookup any](ctx context.Context, tx pgx.Tx, passID int64, byKey map[string][]Lookup) error {
	if len(byKey) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		UPDATE harvest.held_back h SET lookups = l.value FROM jsonb_each($2) AS l WHERE h.pass_id = $1 AND h.key = l.key`, passID, byKey)
	return err
}

// HeldLookups gives those that [HoldLookups] kept with these records.
func HeldLookups[Lookup any](ctx context.Context, db *warehouse.DB, passID int64, keys []string) ([]Lookup, error) {
	lookups, err := warehouse.Rows(ctx, db, pgx.RowTo[[]Lookup], `
		SELECT lookups FROM harvest.held_back WHERE pass_id = $1 AND key = ANY($2) AND lookups IS NOT NULL`, passID, keys)
	return slices.Concat(lookups...), err
}

// DropHeld forgets what a pass has held back.
func DropHeld(ctx context.Context, tx pgx.Tx, passID int64) error {
	_, err := tx.Exec(ctx, `DELETE FROM harvest.held_back WHERE pass_id = $1`, passID)
	return err
}
