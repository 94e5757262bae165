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

// unprepared has a query planned with its parameters' values, so that `$1 IS NULL OR` costs nothing.
const unprepared = pgx.QueryExecModeDescribeExec

// table is a derived table.
type table struct {
	name string // in the analysis schema, and of its files in sql/
	key  string // the columns of its primary key
	by   string // the column whose values a scope lists
	// among is a table with about as many rows as a scope could have keys.
	among string
	// fill puts the rows of a scope into wanted. Without it, the table's query does.
	fill func(context.Context, pgx.Tx, scope) error
	// prepare, if set, adds to harvest.changes what the query for its stale keys cannot find out.
	prepare func(context.Context, pgx.Tx) error
}

func (t table) fullName() string { return "analysis." + t.name }

func insertWanted(ctx context.Context, tx pgx.Tx, query string, args ...any) error {
	_, err := tx.Exec(ctx, `INSERT INTO `+wanted.Sanitize()+"\n"+query, append([]any{unprepared}, args...)...)
	return err
}

func (t table) refresh(ctx context.Context, tx pgx.Tx, reach reach, hasData bool) error {
	if !hasData {
		t.fill = func(context.Context, pgx.Tx, scope) error { return nil }
	}
	if reach == whole {
		return t.sync(ctx, tx, everything)
	}
	stale, found, err := t.staleKeys(ctx, tx)
	if err != nil || !found {
		return err
	}
	return t.sync(ctx, tx, stale)
}

// sync works out the rows of a scope, and writes those that differ.
func (t table) sync(ctx context.Context, tx pgx.Tx, within scope) (err error) {
	if _, err := tx.Exec(ctx, `CREATE UNLOGGED TABLE `+wanted.Sanitize()+` (LIKE `+t.fullName()+`)`); err != nil {
		return err
	}
	if t.fill != nil {
		err = t.fill(ctx, tx, within)
	} else {
		err = insertWanted(ctx, tx, sqlFile(t.name), within)
	}
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, fmt.Sprintf(`ANALYZE %s (%s)`, wanted.Sanitize(), t.key)); err != nil {
		return err
	}
	if err := t.writeDifferences(ctx, tx, within); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `DROP TABLE `+wanted.Sanitize()); err != nil {
		return err
	}
	return analyseStale(ctx, tx, []string{t.fullName()})
}

// writeDifferences also notes them in harvest.changes. A row that changes is updated in place: deleting it would take
// with it the rows of any table that the warehouse's owner has tied to it.
func (t table) writeDifferences(ctx context.Context, tx pgx.Tx, within scope) error {
	var columns, scopeType string
	err := tx.QueryRow(ctx, `
		SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum), min(atttypid::regtype::text) FILTER (WHERE attname = $2)
		FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped`, t.fullName(), t.by).Scan(&columns, &scopeType)
	if err != nil {
		return err
	}
	keyOf := func(row string) string { return row + "." + strings.ReplaceAll(t.key, ", ", ", "+row+".") }
	statement := strings.NewReplacer(
		"{table}", t.fullName(), "{wanted}", wanted.Sanitize(), "{columns}", columns, "{by}", t.by, "{scope type}", scopeType,
		"{stored key}", keyOf("stored"), "{fresh key}", keyOf("fresh"), "{before key}", keyOf("(before)"), "{after key}", keyOf("(after)"),
		"{notes}", t.notes(),
	).Replace(sqlFile("differences"))
	_, err = tx.Exec(ctx, statement, unprepared, within)
	return err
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
