package warehouse

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"harvester/internal/disk"
	"harvester/migrations"
)

// Size is the server, and the room that the database takes on it. Its JSON is part of `harvester db status --json`.
type Size struct {
	Version  string    `json:"version"`
	Database string    `json:"database"`
	Role     string    `json:"role"`
	Encoding string    `json:"encoding"`
	Total    disk.Size `json:"size_bytes"`
	// Schemas is the warehouse's own, the largest first.
	Schemas []SchemaSize `json:"schemas"`
}

// SchemaSize counts a schema's tables with their indexes.
type SchemaSize struct {
	Name string    `json:"schema"`
	Size disk.Size `json:"size_bytes"`
}

// Size measures the database. It reads no table.
func (db *DB) Size(ctx context.Context) (Size, error) {
	size, err := Row(ctx, db, pgx.RowToStructByPos[Size], `
		SELECT split_part(current_setting('server_version'), ' ', 1), current_database(), current_user, current_setting('server_encoding'),
			pg_database_size(current_database()), coalesce(json_agg(schemas ORDER BY size_bytes DESC, schema), '[]')
		FROM (
			SELECT nspname AS schema, coalesce(sum(pg_total_relation_size(c.oid)), 0) AS size_bytes
			FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = ANY($1) AND relkind IN ('r', 'm') GROUP BY 1
		) schemas`, migrations.Schemas())
	if err != nil {
		return size, fmt.Errorf("measure the warehouse: %w", err)
	}
	return size, nil
}

// largestCounted is the size of table above which counting its rows would hold a page up.
const largestCounted = 20 * disk.MB

// Count is a table's rows.
type Count struct {
	Rows int64
	// Estimated is true if the number comes from the server's statistics.
	Estimated bool
}

// Count counts the rows of a small table, and estimates those of a large one as the planner does or, before it has
// been analysed, from the server's count of writes.
func (db *DB) Count(ctx context.Context, table string) (Count, error) {
	estimate, err := Value[*int64](ctx, db, `
		SELECT CASE WHEN bytes <= $2 THEN NULL
			WHEN relpages > 0 AND reltuples > 0 THEN reltuples / relpages * (bytes / current_setting('block_size')::int)
			ELSE pg_stat_get_live_tuples(oid) END::bigint
		FROM pg_class, pg_relation_size(oid) AS bytes WHERE oid = $1::text::regclass`, table, int64(largestCounted))
	switch {
	case err != nil:
		return Count{}, err
	case estimate != nil:
		return Count{Rows: *estimate, Estimated: true}, nil
	}
	rows, err := Value[int64](ctx, db, `SELECT count(*) FROM `+table)
	return Count{Rows: rows}, err
}
