package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-runewidth"

	"github.com/jackc/pgerrcode"

	"harvester/internal/render"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// excerptReach is how many characters of a long line are shown on each side of a mistake.
const excerptReach = 50

// explain words a server's error as psql would, with advice of our own where the server has none.
func explain(ctx context.Context, db *warehouse.DB, sql string, err error) error {
	if err != nil && ctx.Err() != nil {
		return errors.New("the query was cancelled")
	}
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	lines := []string{
		fmt.Sprintf("the query failed: %s (SQLSTATE %s)", pgErr.Message, pgErr.Code),
		pointAt(sql, int(pgErr.Position)), pgErr.Detail, pgErr.Hint, cmp.Or(typeset(sql), advice(ctx, db, pgErr)),
	}
	return errors.New(strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n"))
}

func advice(ctx context.Context, db *warehouse.DB, err *pgconn.PgError) string {
	switch err.Code {
	case pgerrcode.SyntaxError:
		if err.Routine == "exec_parse_message" {
			return "Give one statement at a time."
		}
	case pgerrcode.ReadOnlySQLTransaction:
		return `To change the warehouse, use psql "$(harvester db url)".`
	case pgerrcode.InsufficientPrivilege:
		return "Queries here are read-only. To let a user read the warehouse, its owner runs `harvester db grant USER`."
	case pgerrcode.UndefinedTable, pgerrcode.InvalidSchemaName, pgerrcode.UndefinedFunction, pgerrcode.UndefinedColumn:
		all, _ := migrations.Status(ctx, db.URL) // advice is not worth a second error
		switch pending := slices.IndexFunc(all, func(m migrations.Migration) bool { return m.AppliedAt == nil }); {
		case pending == 0:
			return "The warehouse has no tables yet. Begin with `harvester run --limit 1000`."
		case pending > 0:
			return "The warehouse's schema is older than this harvester: run `harvester migrate up`."
		case err.Code == pgerrcode.UndefinedTable:
			return "Name a table with its schema, as in analysis.grants. The schemas are " + strings.Join(migrations.Schemas(), ", ") + "."
		}
	}
	return ""
}

// pointAt shows the line that holds the character at position, which counts from 1, with a caret below it.
func pointAt(sql string, position int) string {
	characters := []rune(strings.ReplaceAll(sql, "\t", " "))
	if position < 1 || position > len(characters)+1 {
		return ""
	}
	above := string(characters[:position-1])
	before := []rune(above[strings.LastIndexByte(above, '\n')+1:])
	after, _, _ := strings.Cut(string(characters[position-1:]), "\n")
	if len(before) > excerptReach {
		before = append([]rune("..."), before[len(before)-excerptReach:]...)
	}
	lead := fmt.Sprintf("line %d: %s", strings.Count(above, "\n")+1, render.Printable(string(before)))
	return lead + runewidth.Truncate(after, excerptReach, "...") + "\n" + strings.Repeat(" ", runewidth.StringWidth(lead)) + "^"
}
