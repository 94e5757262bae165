package load

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Reread is raw records read back from the warehouse, to be loaded again.
type Reread struct {
	Raws []transform.Raw
	// Taken is the rows that they were read from, where loading them makes those obsolete.
	Taken Taken
}

// Taken is rows of the rejects, or of the held-back records. The zero value is none.
type Taken struct {
	deletion string
	args     []any
}

// Drop deletes the rows. Call it after [Write], in the same transaction.
func (t Taken) Drop(ctx context.Context, tx pgx.Tx) error {
	if t.deletion == "" {
		return nil
	}
	_, err := tx.Exec(ctx, t.deletion, t.args...)
	return err
}

// Place is the last record, or reject, that was read. Its JSON is stored as a task's cursor.
type Place struct {
	Key string `json:"key,omitempty"`
	ID  int64  `json:"id,omitempty"`
}

// NextRecords reads the batch of raw records that follows a place, and moves the place on. At the end it reads none.
func NextRecords(ctx context.Context, db *warehouse.DB, entity *transform.Entity, at *Place) (Reread, error) {
	next, err := readNext(ctx, db, entity, at, `
		SELECT key, 0::bigint AS id, raw, context, nested, version FROM harvest.records
		WHERE entity = $3 AND key > $4 AND raw IS NOT NULL ORDER BY key LIMIT $1`, entity.String(), at.Key)
	return Reread{Raws: next.raws}, err
}

// NextRejects is [NextRecords] for the rejects.
func NextRejects(ctx context.Context, db *warehouse.DB, entity *transform.Entity, at *Place) (Reread, error) {
	next, err := readNext(ctx, db, entity, at, `
		SELECT '' AS key, id, raw, context, false AS nested, version FROM harvest.rejects
		WHERE source = $3 AND entity = $4 AND id > $5 ORDER BY id LIMIT $1`, entity.Source, entity.Name, at.ID)
	// Those that are rejected again have last_seen_at moved, and so stay.
	taken := Taken{`DELETE FROM harvest.rejects WHERE id = ANY($1) AND last_seen_at < $2`, []any{next.ids, next.readAt}}
	return Reread{next.raws, taken}, err
}

type nextBatch struct {
	raws   []transform.Raw
	ids    []int64
	readAt time.Time
}

func readNext(ctx context.Context, db *warehouse.DB, entity *transform.Entity, at *Place, from string, args ...any) (nextBatch, error) {
	var next nextBatch
	err := db.Retry(ctx, func() error {
		next = nextBatch{}
		rows, _ := db.Query(ctx, `
			SELECT key, id, raw, coalesce(context, ''), nested, version, now()
			FROM (SELECT *, sum(length(raw)) OVER (ORDER BY key, id) - length(raw) AS before FROM (`+from+`) AS next) AS sized
			WHERE before < $2 ORDER BY key, id`, append([]any{storedBatchRecords, storedBatchBytes}, args...)...)
		raw := transform.Raw{Entity: entity}
		fields := []any{&at.Key, &at.ID, &raw.Data, &raw.Context, &raw.Nested, &raw.NestedVersion, &next.readAt}
		_, err := pgx.ForEachRow(rows, fields, func() error {
			next.raws = append(next.raws, raw)
			next.ids = append(next.ids, at.ID)
			return nil
		})
		return err
	})
	return next, err
}

// ForgetLostRows makes [Write] write again the records whose rows were deleted behind its back. They keep their ids.
// With nil keys it looks at every record.
func ForgetLostRows(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string) error {
	owner := map[transform.IDKind]string{
		transform.TextID: `r.key COLLATE "default"`, transform.IntegerID: "r.key::bigint", transform.SerialID: "r.serial_id",
	}[entity.ID]
	among := "key = ANY($2)"
	if keys == nil {
		among = "$2::text[] IS NULL"
	}
	return db.Do(ctx, fmt.Sprintf(`
		WITH r AS MATERIALIZED (SELECT key, serial_id FROM harvest.records WHERE entity = $1 AND %s)
		UPDATE harvest.records SET version = 0, hash = 0, child_hash = 0,
			first_loaded_at = coalesce(first_loaded_at, loaded_at), loaded_at = now()
		WHERE entity = $1 AND key IN (SELECT key FROM r WHERE NOT EXISTS (SELECT FROM %s t WHERE t.%s = %s))`,
		among, entity.Table.Name, entity.Table.Owner, owner), entity.String(), keys)
}
