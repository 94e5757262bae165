package analysis

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// wanted is the temporary table that holds the rows a derived table should have.
var wanted = pgx.Identifier{"pg_temp", "wanted"}

// table is a derived table.
type table struct {
	name string
	key  string // the columns of its primary key
	fill filler
}

// filler puts a table's rows into wanted.
type filler func(context.Context, pgx.Tx) error

func fromQuery(query string, args ...any) filler {
	return func(ctx context.Context, tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `INSERT INTO `+wanted.Sanitize()+"\n"+query, args...)
		return err
	}
}

// sync works out the table's rows and writes those that differ.
func (t table) sync(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, `CREATE TEMPORARY TABLE wanted (LIKE `+t.name+`)`); err != nil {
		return err
	}
	if err := t.fill(ctx, tx); err != nil {
		return err
	}
	sameKey := fmt.Sprintf("(stored.%s) = (fresh.%s)",
		strings.ReplaceAll(t.key, ", ", ", stored."), strings.ReplaceAll(t.key, ", ", ", fresh."))
	_, err := tx.Exec(ctx, fmt.Sprintf(`
		ANALYZE pg_temp.wanted (%[2]s);
		DELETE FROM %[1]s stored WHERE NOT EXISTS (
			SELECT FROM pg_temp.wanted fresh WHERE %[3]s AND ROW(stored.*) IS NOT DISTINCT FROM ROW(fresh.*));
		INSERT INTO %[1]s SELECT * FROM pg_temp.wanted fresh WHERE NOT EXISTS (SELECT FROM %[1]s stored WHERE %[3]s) ORDER BY %[2]s;
		DROP TABLE pg_temp.wanted`, t.name, t.key, sameKey))
	if err != nil {
		return err
	}
	return analyseStale(ctx, tx, []string{t.name})
}

// analyseStale analyses those of the tables that hold rows and have no statistics, or have doubled or been largely
// rewritten since they got them. It goes by file size first, because the server's counts of writes arrive late.
func analyseStale(ctx context.Context, tx pgx.Tx, tables []string) error {
	rows, _ := tx.Query(ctx, `
		SELECT name FROM unnest($1::text[]) name
		JOIN pg_class c ON c.oid = name::regclass,
		LATERAL (SELECT pg_relation_size(c.oid) / current_setting('block_size')::int AS pages) size
		WHERE pages > 2 * c.relpages OR pg_stat_get_mod_since_analyze(c.oid) > c.reltuples + 1000
			OR pages > 0 AND NOT EXISTS (
				SELECT FROM pg_stats s WHERE s.schemaname = split_part(name, '.', 1)::name AND s.tablename = c.relname)`, tables)
	stale, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(stale) == 0 {
		return err
	}
	_, err = tx.Exec(ctx, `ANALYZE (SKIP_LOCKED) `+strings.Join(stale, ", "))
	return err
}
