package analysis

import (
	"context"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform/ident"
)

// mendDOIs fills the rows of analysis.mended_dois. A DOI that Crossref has as written is left alone.
func mendDOIs(ctx context.Context, tx pgx.Tx) error {
	const crossrefHas = `(EXISTS (SELECT FROM crossref.works WHERE doi = spelling) OR spelling IN (SELECT alias_doi FROM analysis.doi_aliases))`
	rows, _ := tx.Query(ctx, `
		SELECT DISTINCT spelling FROM gtr.publications p, LATERAL (SELECT coalesce(p.doi, p.doi_raw) AS spelling) reported
		WHERE octet_length(spelling) <= $1 AND NOT `+crossrefHas, ident.MaxDOILength)
	var typed string
	var written, mended []string
	_, err := pgx.ForEachRow(rows, []any{&typed}, func() error {
		for _, doi := range ident.MendedDOIs(typed) {
			written, mended = append(written, typed), append(mended, doi)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return fromQuery(`
		SELECT DISTINCT ON (typed) typed, spelling FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS tried (typed, spelling, place)
		WHERE `+crossrefHas+` ORDER BY typed, place`, written, mended)(ctx, tx)
}
