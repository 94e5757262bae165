package analysis

import (
	"context"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform/ident"
)

// mendDOIs fills the rows of analysis.doi_mendings. A DOI that Crossref has as written is left alone.
func mendDOIs(ctx context.Context, tx pgx.Tx, within scope) error {
	reported, _ := tx.Query(ctx, `
		SELECT DISTINCT typed FROM analysis.reported_dois
		WHERE ($1::text[] IS NULL OR typed = ANY ($1)) AND NOT EXISTS (SELECT FROM crossref.works WHERE doi = typed)
			AND NOT EXISTS (SELECT FROM analysis.alias_targets WHERE alias_doi = typed)`, unprepared, within)
	var typed string
	var rows [][]any
	_, err := pgx.ForEachRow(reported, []any{&typed}, func() error {
		for i, doi := range ident.MendedDOIs(typed) {
			rows = append(rows, []any{typed, i + 1, doi})
		}
		return nil
	})
	if err != nil {
		return err
	}
	_, err = tx.CopyFrom(ctx, wanted, []string{"typed", "position", "doi"}, pgx.CopyFromRows(rows))
	return err
}
