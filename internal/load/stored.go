package load

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// A batch of stored records ends at whichever of these it reaches first.
const (
	storedBatchRecords = 1000
	storedBatchBytes   = 16 << 20
)

// EachStored transforms the stored raw records with these keys again, a batch at a time, and visits each that loads.
func EachStored(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string, visit func(*transform.Record)) error {
	for batch := range slices.Chunk(keys, storedBatchRecords) {
		raws, err := warehouse.Rows(ctx, db, rawOf(entity), `
			SELECT raw, coalesce(context, '') FROM harvest.records WHERE entity = $1 AND key = ANY($2) AND raw IS NOT NULL ORDER BY key`,
			entity.String(), batch)
		if err != nil {
			return err
		}
		for _, raw := range raws {
			record, err := transform.Apply(raw)
			if err == nil {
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

// Stock is what the warehouse has of an entity.
type Stock struct {
	// Records includes nested copies. WithRaw is those that have a raw copy.
	Records, WithRaw int64
}

// TakeStock counts it.
func TakeStock(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (Stock, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Stock], `SELECT count(*), count(raw) FROM harvest.records WHERE entity = $1`, entity.String())
}

// CountRows counts the rows of the entity's own table, nested copies aside. Unlike [TakeStock], it misses a row that
// was deleted by hand.
func CountRows(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (int64, error) {
	sql := "SELECT count(*) FROM " + entity.Table.Name
	if slices.Contains(entity.Table.ColumnNames(), "nested") {
		sql += " WHERE NOT nested"
	}
	return warehouse.Value[int64](ctx, db, sql)
}

// Holdings is an entity's records, parted at the time of a listing.
type Holdings struct {
	// Settled records were there by then, and Newer ones have come since.
	Settled, Newer int64
	// Keyless counts the rejects that could be any record. KeylessAt is when the latest of them was first met.
	Keyless   int64
	KeylessAt time.Time
}

// HoldingsAt counts them. With the zero time, every record is settled.
func HoldingsAt(ctx context.Context, db *warehouse.DB, entity *transform.Entity, listedAt time.Time) (Holdings, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Holdings], `
		SELECT stored.*, rejects.*
		FROM (SELECT count(*) FILTER (WHERE NOT newer), count(*) FILTER (WHERE newer)
				FROM (SELECT $4 AND coalesce(first_loaded_at, loaded_at) > $5 AS newer
					FROM harvest.records WHERE entity = $1 AND NOT nested) AS records) AS stored,
			(SELECT count(*), coalesce(max(first_seen_at), 'epoch')
				FROM harvest.rejects WHERE source = $2 AND entity = $3 AND key IS NULL) AS rejects`,
		entity.String(), entity.Source, entity.Name, !listedAt.IsZero(), listedAt)
}

// Versions gives the version of each record that has its row, by key. The entity's id must not be a serial one.
func Versions(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (map[string]int64, error) {
	return warehouse.Map[int64](ctx, db, fmt.Sprintf(`
		SELECT key, version FROM harvest.records WHERE entity = $1 AND NOT nested AND key IN (SELECT %s::text FROM %s)`,
		quote(entity.Table.Owner), entity.Table.Name), entity.String())
}

// NewestVersion is the highest version of any record, or 0.
func NewestVersion(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (int64, error) {
	return warehouse.Value[int64](ctx, db, `SELECT coalesce(max(version), 0) FROM harvest.records WHERE entity = $1 AND NOT nested`, entity.String())
}

// Digests gives, for those of the keys that are stored, a text that changes whenever the record does.
func Digests(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string) (map[string]string, error) {
	return warehouse.Map[string](ctx, db, `
		SELECT key, (hash # child_hash)::text FROM harvest.records WHERE entity = $1 AND key = ANY($2)`, entity.String(), keys)
}

const aliasesSQL = `SELECT key, version FROM harvest.aliases WHERE entity = $1 AND key = ANY($2)`

// Aliases gives, for those of the keys that have given way to another, the version as of which that is known.
func Aliases(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string) (map[string]int64, error) {
	return warehouse.Map[int64](ctx, db, aliasesSQL, entity.String(), keys)
}

// KeysByContext lists the records whose [transform.Raw.Context] holds text, and is one that keep accepts. The text is
// looked for first, and on the server.
func KeysByContext(ctx context.Context, db *warehouse.DB, entity *transform.Entity, text string, keep func(string) bool) ([]string, error) {
	var keys []string
	err := db.Retry(ctx, func() error {
		keys = nil
		rows, _ := db.Query(ctx, `SELECT key, context FROM harvest.records WHERE entity = $1 AND strpos(context, $2) > 0`, entity.String(), text)
		var key, rawContext string
		_, err := pgx.ForEachRow(rows, []any{&key, &rawContext}, func() error {
			if keep(rawContext) {
				keys = append(keys, key)
			}
			return nil
		})
		return err
	})
	return keys, err
}

// CountHolders counts the records that have a value in a column. It stops at enough, as a table may be very large.
func CountHolders(ctx context.Context, db *warehouse.DB, table *transform.Table, column string, enough int64) (int64, error) {
	return warehouse.Value[int64](ctx, db, fmt.Sprintf(
		`SELECT count(*) FROM (SELECT DISTINCT %s FROM %s WHERE %s IS NOT NULL LIMIT $1) AS holders`,
		quote(table.Owner), table.Name, quote(column)), enough)
}
