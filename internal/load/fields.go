package load

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// FieldTable counts the JSON paths whose values reached no column, for one reason.
type FieldTable string

// UnknownFields have no column. UnusableFields have one that could not take the value.
const (
	UnknownFields  FieldTable = "harvest.unknown_fields"
	UnusableFields FieldTable = "harvest.unusable_fields"
)

// maxPathsPerEntity bounds harvest.unknown_fields should a source start using ids as member names.
const maxPathsPerEntity = 2000

// storeUnread counts the paths whose values reached no column.
func storeUnread(ctx context.Context, tx pgx.Tx, written []*transform.Record) error {
	type place struct {
		table                FieldTable
		source, entity, path string
	}
	counts, examples := map[place]int64{}, map[place]string{}
	for _, record := range written {
		for _, unread := range record.Unread {
			p := place{UnknownFields, record.Entity.Source, record.Entity.Name, unread.Path}
			if unread.Unusable {
				p.table = UnusableFields
			}
			counts[p]++
			examples[p] = record.Key
		}
	}
	var batch pgx.Batch
	for _, p := range slices.SortedFunc(maps.Keys(counts), func(a, b place) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.entity, b.entity), cmp.Compare(a.path, b.path))
	}) {
		batch.Queue(fmt.Sprintf(`
			INSERT INTO %[1]s AS f (source, entity, path, count, example_key)
			SELECT $1, $2, $3, $4, $5
			WHERE (SELECT count(*) FROM %[1]s WHERE source = $1 AND entity = $2 AND path <> $3) < $6
			ON CONFLICT (source, entity, path) DO UPDATE
			SET count = f.count + excluded.count, example_key = excluded.example_key, last_seen_at = now()`, p.table),
			p.source, p.entity, p.path, counts[p], examples[p], maxPathsPerEntity)
	}
	return send(ctx, tx, &batch, "count unknown fields")
}

// Field is a JSON path whose values reached no column. Its JSON is part of `harvester status --json`.
type Field struct {
	Source      string    `json:"source"`
	Entity      string    `json:"entity"`
	Path        string    `json:"path"`
	Count       int64     `json:"count"`
	ExampleKey  string    `json:"example_key"`
	FirstSeenAt time.Time `json:"first_seen_at"`
	New         bool      `json:"new"` // first seen in the last week
}

// Latest lists the 500 paths that were first seen most recently.
func (t FieldTable) Latest(ctx context.Context, db *warehouse.DB) ([]Field, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Field], `
		SELECT source, entity, path, count, example_key, first_seen_at, first_seen_at > now() - interval '7 days'
		FROM `+string(t)+` ORDER BY first_seen_at DESC, source, entity, path LIMIT 500`)
}

// ZeroFieldCounts is for the start of a replay, which counts a source's paths afresh.
func ZeroFieldCounts(ctx context.Context, db *warehouse.DB, source string) error {
	return db.Tx(ctx, func(tx pgx.Tx) error {
		return onFieldTables(ctx, tx, `UPDATE %s SET count = 0 WHERE source = $1`, source)
	})
}

// DropUncountedFields is for its end: a path that was not counted again now has a column.
func DropUncountedFields(ctx context.Context, db *warehouse.DB, source string) error {
	return db.Tx(ctx, func(tx pgx.Tx) error {
		return onFieldTables(ctx, tx, `DELETE FROM %s WHERE source = $1 AND count = 0`, source)
	})
}

func onFieldTables(ctx context.Context, tx pgx.Tx, sql string, args ...any) error {
	var batch pgx.Batch
	for _, table := range []FieldTable{UnknownFields, UnusableFields} {
		batch.Queue(fmt.Sprintf(sql, table), args...)
	}
	return send(ctx, tx, &batch, "update the counts of unknown fields")
}
