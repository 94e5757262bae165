package analysis

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// wanted holds the rows that a derived table should have. It is made and dropped within one transaction, so nobody else
// sees it. It is no temporary table, as a role may lack the right to those.
var wanted = pgx.Identifier{"harvest", "wanted_rows"}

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

// sync works out the table's rows and writes those that differ. A row that changes is updated in place: deleting it
// would take with it the rows of any table that the warehouse's owner has tied to it.
func (t table) sync(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, `CREATE UNLOGGED TABLE `+wanted.Sanitize()+` (LIKE `+t.name+`)`); err != nil {
		return err
	}
	if err := t.fill(ctx, tx); err != nil {
		return err
	}
	var columns string
	err := tx.QueryRow(ctx, `
		SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped`, t.name).Scan(&columns)
	if err != nil {
		return err
	}
	sameKey := fmt.Sprintf("(stored.%s) = (fresh.%s)",
		strings.ReplaceAll(t.key, ", ", ", stored."), strings.ReplaceAll(t.key, ", ", ", fresh."))
	_, err = tx.Exec(ctx, fmt.Sprintf(`
		ANALYZE %[4]s (%[2]s);
		DELETE FROM %[1]s stored WHERE NOT EXISTS (SELECT FROM %[4]s fresh WHERE %[3]s);
		UPDATE %[1]s stored SET (%[5]s) = ROW(fresh.*) FROM %[4]s fresh WHERE %[3]s AND ROW(stored.*) IS DISTINCT FROM ROW(fresh.*);
		INSERT INTO %[1]s SELECT * FROM %[4]s fresh WHERE NOT EXISTS (SELECT FROM %[1]s stored WHERE %[3]s) ORDER BY %[2]s;
		DROP TABLE %[4]s`, t.name, t.key, sameKey, wanted.Sanitize(), columns))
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
