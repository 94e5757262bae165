// Package dictionary writes the data dictionary, a Markdown page for each schema, from a migrated database's comments.
package dictionary

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Schema is what the catalogue says of one schema.
type Schema struct {
	Name, Comment string
	Tables, Views []Relation
	Functions     []Function
}

// Relation is a table or a view.
type Relation struct {
	Name, Comment string
	Columns       []Column
	Parents       []Parent
}

// Column is a column of a Relation.
type Column struct {
	Name, Type, Comment             string
	NotNull, PrimaryKey, ForeignKey bool
}

// Parent is the target of a foreign key. Table has its schema only if that is another.
type Parent struct {
	Table, Columns string
	// OneChild is set when the foreign key is also the child's primary key.
	OneChild bool
}

// Function is a function or a procedure.
type Function struct{ Name, Arguments, Result, Comment string }

// schemasQuery orders everything by name, which sorts the same in every locale. It leaves out goose's own table.
const schemasQuery = `
WITH relations AS (
	SELECT c.relnamespace, c.relname, c.relkind IN ('v', 'm') AS is_view, json_build_object(
		'Name', c.relname, 'Comment', obj_description(c.oid, 'pg_class'),
		'Columns', (
			SELECT json_agg(json_build_object(
				'Name', attname, 'Type', replace(format_type(atttypid, atttypmod), 'timestamp with time zone', 'timestamptz'),
				'Comment', col_description(c.oid, attnum), 'NotNull', attnotnull, 'PrimaryKey', attnum = ANY (pk.conkey),
				'ForeignKey', EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f' AND attnum = ANY (conkey))
			) ORDER BY attnum)
			FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
		'Parents', (
			SELECT json_agg(json_build_object(
				'Table', CASE WHEN p.relnamespace = c.relnamespace THEN p.relname::text ELSE p.oid::regclass::text END,
				'Columns', (SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (fk.conkey)),
				'OneChild', fk.conkey = pk.conkey
			) ORDER BY fk.conname)
			FROM pg_constraint fk JOIN pg_class p ON p.oid = fk.confrelid WHERE fk.conrelid = c.oid AND fk.contype = 'f')
	) AS relation
	FROM pg_class c LEFT JOIN pg_constraint pk ON pk.conrelid = c.oid AND pk.contype = 'p'
	WHERE c.relkind IN ('r', 'p', 'v', 'm') AND NOT c.relispartition AND c.relname <> 'schema_migrations'
)
SELECT json_build_object(
	'Name', nspname, 'Comment', obj_description(n.oid, 'pg_namespace'),
	'Tables', (SELECT json_agg(relation ORDER BY relname) FROM relations WHERE relnamespace = n.oid AND NOT is_view),
	'Views', (SELECT json_agg(relation ORDER BY relname) FROM relations WHERE relnamespace = n.oid AND is_view),
	'Functions', (
		SELECT json_agg(json_build_object(
			'Name', proname, 'Arguments', pg_get_function_arguments(oid), 'Result', pg_get_function_result(oid),
			'Comment', obj_description(oid, 'pg_proc')
		) ORDER BY proname, pg_get_function_arguments(oid) COLLATE "C")
		FROM pg_proc WHERE pronamespace = n.oid))
FROM pg_namespace n WHERE nspname !~ '^(pg_|public$|information_schema$)' ORDER BY nspname`

// Read describes every schema but PostgreSQL's own and public.
func Read(ctx context.Context, pool *pgxpool.Pool) ([]Schema, error) {
	rows, _ := pool.Query(ctx, schemasQuery)
	schemas, err := pgx.CollectRows(rows, pgx.RowTo[Schema])
	if err != nil {
		return nil, fmt.Errorf("read the catalogue: %w", err)
	}
	return schemas, nil
}

// Uncommented names what lacks a comment, as COMMENT ON would name it.
func (s Schema) Uncommented() (names []string) {
	need := func(comment, name string) {
		if comment == "" {
			names = append(names, name)
		}
	}
	relations := func(kind string, all []Relation) {
		for _, r := range all {
			need(r.Comment, kind+" "+s.Name+"."+r.Name)
			for _, c := range r.Columns {
				need(c.Comment, "COLUMN "+s.Name+"."+r.Name+"."+c.Name)
			}
		}
	}
	need(s.Comment, "SCHEMA "+s.Name)
	relations("TABLE", s.Tables)
	relations("VIEW", s.Views)
	for _, f := range s.Functions {
		need(f.Comment, "FUNCTION "+s.Name+"."+f.Name)
	}
	return names
}
