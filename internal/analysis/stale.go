package analysis

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"
)

// scope is the keys whose rows are worked out, as the text of an array. Queries take it as $1.
type scope = *string

// everything is the scope of a whole table.
var everything scope

// reach is how much of a table the changes bear on.
type reach int

const (
	untouched reach = iota
	partial
	whole
)

// A query for stale keys names its inputs in harvest.changed('schema.table.column'). Any change to one that a line
// `-- wholly: 'schema.table.column'` names makes the whole table stale.
var inputPattern = regexp.MustCompile(`(harvest\.changed\(|-- wholly: )'([a-z_.]+)'`)

// inputs lists the columns whose changes make rows of the table stale, and those of them that make all its rows so.
func (t table) inputs() (all, wholly []string) {
	for _, match := range inputPattern.FindAllStringSubmatch(sqlFile("stale/"+t.name), -1) {
		all = append(all, match[2])
		if strings.HasPrefix(match[1], "--") {
			wholly = append(wholly, match[2])
		}
	}
	return all, wholly
}

// Inputs lists the columns whose changes some derived table follows.
var Inputs = sync.OnceValue(func() (columns []string) {
	for _, g := range groups {
		for _, t := range g.tables {
			all, _ := t.inputs()
			columns = append(columns, all...)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
})

func (t table) reach(ctx context.Context, tx pgx.Tx) (reach, error) {
	all, wholly := t.inputs()
	var isWhole *bool
	err := tx.QueryRow(ctx, `SELECT bool_or(keys IS NULL OR column_name = ANY ($2)) FROM harvest.changes WHERE column_name = ANY ($1)`,
		all, append(wholly, "")).Scan(&isWhole)
	switch {
	case isWhole == nil:
		return untouched, err
	case *isWhole:
		return whole, err
	}
	return partial, err
}

// staleKeys gives [everything] if that is cheaper.
func (t table) staleKeys(ctx context.Context, tx pgx.Tx) (stale scope, found bool, err error) {
	if t.prepare != nil {
		if err := t.prepare(ctx, tx); err != nil {
			return nil, false, err
		}
	}
	err = tx.QueryRow(ctx, `
		WITH stale (key) AS MATERIALIZED (SELECT DISTINCT key FROM (`+sqlFile("stale/"+t.name)+`) found (key) WHERE key IS NOT NULL)
		SELECT CASE WHEN harvest.worth_listing(count(*), $1::text::regclass) THEN ARRAY(TABLE stale)::text END, count(*) > 0 FROM stale`,
		unprepared, t.among).Scan(&stale, &found)
	return stale, found, err
}

// notes writes, for sql/differences.sql, the values to note of each of the table's columns that a later table follows.
func (t table) notes() string {
	var values strings.Builder
	for _, input := range Inputs() {
		if column, own := strings.CutPrefix(input, t.fullName()+"."); own {
			fmt.Fprintf(&values, `, ('%s', CASE WHEN listed THEN ARRAY(
				SELECT DISTINCT value::text FROM differing, LATERAL (VALUES ((before).%[2]s), ((after).%[2]s)) sides (value) WHERE value IS NOT NULL) END)`,
				input, column)
		}
	}
	return values.String()
}
