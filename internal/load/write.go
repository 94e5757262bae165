package load

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jackc/pgerrcode"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// writeChanges writes harvest.records first: its primary key is where two writers of one record meet.
func (w *writer) writeChanges(ctx context.Context, entity *transform.Entity, changes []*change) error {
	if len(changes) == 0 {
		return nil
	}
	if err := w.giveSerialIDs(ctx, entity, changes); err != nil {
		return err
	}
	if err := w.dropStored(ctx, entity, changes); err != nil {
		return err
	}
	if err := w.copyStored(ctx, entity, changes); err != nil {
		return err
	}
	owners := make([][]byte, len(changes))
	var written, overwritten, replaced [][]byte
	for i, c := range changes {
		owners[i] = ownerField(entity, c.Key, c.serialID)
		if !c.row && !c.children {
			continue
		}
		written = append(written, owners[i])
		if c.old != nil {
			overwritten = append(overwritten, owners[i])
		}
		if c.old != nil && c.children {
			replaced = append(replaced, owners[i])
		}
	}
	if err := noteChanges(ctx, w.tx, entity, overwritten, 0); err != nil {
		return err
	}
	if err := w.upsertRows(ctx, entity.Table, changes, owners); err != nil {
		return err
	}
	if err := deleteRows(ctx, w.tx, entity, entity.Children, replaced); err != nil {
		return err
	}
	if err := w.copyRows(ctx, entity, changes, owners); err != nil {
		return err
	}
	return noteChanges(ctx, w.tx, entity, written, len(written))
}

// copyRows adds all the rows of new records, and the child rows of those whose children were deleted.
func (w *writer) copyRows(ctx context.Context, entity *transform.Entity, changes []*change, owners [][]byte) error {
	for t, table := range entity.Tables() {
		var chosen []int
		size := 0
		for i, c := range changes {
			if len(c.Rows[t]) > 0 && (c.old == nil || t > 0 && c.children) {
				chosen, size = append(chosen, i), size+len(c.Rows[t])
			}
		}
		rows := newCopy(table.Name, table.ColumnNames(), size)
		for _, i := range chosen {
			rows.addRows(owners[i], changes[i].Rows[t])
		}
		if err := rows.send(ctx, w.tx); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) giveSerialIDs(ctx context.Context, entity *transform.Entity, changes []*change) error {
	if entity.ID != transform.SerialID {
		return nil
	}
	var fresh []*change
	for _, c := range changes {
		if c.old == nil {
			fresh = append(fresh, c)
		} else {
			c.serialID = c.old.serialID
		}
	}
	rows, _ := w.tx.Query(ctx, `SELECT nextval('harvest.serial_ids') FROM generate_series(1, $1::int)`, len(fresh))
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	for i, id := range ids {
		fresh[i].serialID = id
	}
	return err
}

// dropStored deletes the rows of harvest.records that are about to be replaced, checks that they are still the ones
// that were compared, and moves their raw copies to the history.
func (w *writer) dropStored(ctx context.Context, entity *transform.Entity, changes []*change) error {
	pending := map[string]*change{}
	var keys []string
	for _, c := range changes {
		if c.old != nil {
			pending[c.Key] = c
			keys = append(keys, c.Key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	keepHistory := entity.History && !w.Replay
	rows, _ := w.tx.Query(ctx, `
		DELETE FROM harvest.records WHERE entity = $1 AND key = ANY($2)
		RETURNING key, loaded_at, CASE WHEN $3 THEN raw END`, entity.String(), keys, keepHistory)
	var (
		earlier  history
		key      string
		loadedAt time.Time
		raw      []byte
	)
	_, err := pgx.ForEachRow(rows, []any{&key, &loadedAt, &raw}, func() error {
		c := pending[key]
		if loadedAt.Equal(c.old.loadedAt) {
			delete(pending, key)
		}
		if keepHistory && c.makesHistory(raw) {
			earlier.add(key, raw)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case len(pending) > 0:
		return ErrConflict
	}
	return earlier.store(ctx, w.tx, entity, "updated")
}

// makesHistory is true if the stored raw record is an earlier version that is worth keeping.
func (c *change) makesHistory(stored []byte) bool {
	if c.old.nested || !c.old.differsFrom(c.Record) || bytes.Equal(stored, c.Data) {
		return false
	}
	return !c.OnlyReissued(transform.Raw{Entity: c.Entity, Data: stored, Context: c.old.context})
}

func (w *writer) copyStored(ctx context.Context, entity *transform.Entity, changes []*change) error {
	name, size := []byte(entity.String()), 0
	for _, c := range changes {
		if !w.DropRaw {
			size += len(c.Data)
		}
	}
	rows := newCopy("harvest.records",
		[]string{"entity", "key", "serial_id", "version", "hash", "child_hash", "nested", "context", "raw", "first_loaded_at"}, size)
	for _, c := range changes {
		var serialID, rawContext, raw, firstLoadedAt []byte
		nested := []byte{0}
		if entity.ID == transform.SerialID {
			serialID = bigint(c.serialID)
		}
		if c.Nested {
			nested[0] = 1
		}
		if c.Context != "" {
			rawContext = []byte(c.Context)
		}
		if w.keepsRaw(entity) {
			raw = c.Data
		}
		if c.old != nil && c.old.nested == c.Nested {
			firstLoadedAt = timestamp(c.old.firstLoadedAt)
		}
		rows.addFields(name, []byte(c.Key), serialID, bigint(c.Version), bigint(c.Hash), bigint(c.ChildHash), nested, rawContext, raw, firstLoadedAt)
	}
	err := rows.send(ctx, w.tx)
	if warehouse.HasCode(err, pgerrcode.UniqueViolation) {
		return ErrConflict
	}
	return err
}

// upsertRows rewrites the own rows of stored records in place, as deleting one would take its children with it.
func (w *writer) upsertRows(ctx context.Context, table *transform.Table, changes []*change, owners [][]byte) error {
	isUpdate := func(c *change) bool { return c.old != nil && c.row }
	if !slices.ContainsFunc(changes, isUpdate) {
		return nil
	}
	sql := upsertSQL(table)
	statement, err := w.tx.Prepare(ctx, sql, sql)
	if err != nil {
		return err
	}
	var batch pgconn.Batch
	var params [][]byte
	for i, c := range changes {
		if !isUpdate(c) {
			continue
		}
		params = append(params[:0], owners[i])
		for row, _ := transform.NextField(c.Rows[0]); len(row) > 0; {
			var field []byte
			field, row = transform.NextField(row)
			params = append(params, field)
		}
		batch.ExecPrepared(statement.Name, params, []int16{pgx.BinaryFormatCode}, nil)
	}
	return w.tx.Conn().PgConn().ExecBatch(ctx, &batch).Close()
}

func upsertSQL(table *transform.Table) string {
	var params, updates []string
	for i, name := range table.ColumnNames() {
		params = append(params, "$"+strconv.Itoa(i+1))
		updates = append(updates, fmt.Sprintf("%s = excluded.%[1]s", quote(name)))
	}
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s) ON CONFLICT (%s) DO UPDATE SET %s", table.Name,
		quote(table.ColumnNames()...), strings.Join(params, ", "), quote(table.Owner), strings.Join(updates[1:], ", "))
}

// deleteRows does not lean on ON DELETE CASCADE, which a first import may have put aside.
func deleteRows(ctx context.Context, tx pgx.Tx, entity *transform.Entity, tables []*transform.Table, owners [][]byte) error {
	if len(owners) == 0 || len(tables) == 0 {
		return nil
	}
	ids := ownerIDs(entity, owners)
	var batch pgx.Batch
	for _, table := range tables {
		batch.Queue(fmt.Sprintf("DELETE FROM %s WHERE %s = ANY($1)", table.Name, quote(table.Owner)), ids)
	}
	return tx.SendBatch(ctx, &batch).Close()
}

// ownerIDs makes a parameter of some results of ownerField.
func ownerIDs(entity *transform.Entity, owners [][]byte) []any {
	ids := make([]any, len(owners))
	for i, owner := range owners {
		if entity.ID == transform.TextID {
			ids[i] = string(owner)
		} else {
			ids[i] = int64(binary.BigEndian.Uint64(owner))
		}
	}
	return ids
}

// ownerField is the value of a record's owner columns, in binary form.
func ownerField(entity *transform.Entity, key string, serialID int64) []byte {
	switch entity.ID {
	case transform.SerialID:
		return bigint(serialID)
	case transform.IntegerID:
		id, _ := strconv.ParseInt(key, 10, 64) // transform.Apply has checked it
		return bigint(id)
	default:
		return []byte(key)
	}
}

func bigint(v int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(v)) }

// timestamp is a timestamptz in binary form: microseconds since 2000.
func timestamp(t time.Time) []byte {
	return bigint(t.UnixMicro() - time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro())
}

func quote(names ...string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = pgx.Identifier{name}.Sanitize()
	}
	return strings.Join(quoted, ", ")
}
