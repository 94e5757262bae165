package analysis

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// awardBatch is how many award strings are in memory at once.
const awardBatch = 20_000

// storedAward is an award string and the place it came from.
type storedAward struct {
	WorkID   int64
	Position int32
	award
}

// matchAwards fills the rows of analysis.award_matches.
func matchAwards(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `
		SELECT grant_reference, grant_family, coalesce(council, ''),
			coalesce(date_part('year', start_date), 0)::int, coalesce(date_part('year', end_date), 0)::int, others
		FROM analysis.grants
		LEFT JOIN (
			SELECT grant_reference, array_agg(DISTINCT upper(btrim(value) COLLATE "C")) AS others
			FROM gtr.project_identifiers WHERE upper(btrim(value) COLLATE "C") NOT IN (grant_reference, '') GROUP BY grant_reference
		) identifiers USING (grant_reference)
		ORDER BY length(grant_reference), grant_reference`)
	grants, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[grant])
	if err != nil {
		return err
	}
	index := newGrantIndex(grants)

	// An award without a funder is a grant record's own number, which acknowledges nothing.
	_, err = tx.Exec(ctx, fmt.Sprintf(`
		DECLARE awards NO SCROLL CURSOR FOR
		SELECT a.work_id, a.position, left(a.award, %d), coalesce(u.council, ''), coalesce(w.issued_year, 0)
		FROM crossref.work_awards a
		JOIN crossref.works w USING (work_id)
		LEFT JOIN analysis.ukri_acknowledgements u USING (work_id, funder_position)
		WHERE a.award IS NOT NULL AND a.funder_position IS NOT NULL`, maxAwardLength))
	if err != nil {
		return err
	}
	for {
		rows, _ := tx.Query(ctx, fmt.Sprint(`FETCH `, awardBatch, ` FROM awards`), pgx.QueryExecModeDescribeExec)
		awards, err := pgx.CollectRows(rows, pgx.RowToStructByPos[storedAward])
		if err != nil {
			return err
		}
		if len(awards) == 0 {
			_, err = tx.Exec(ctx, `CLOSE awards`)
			return err
		}
		if err := copyMatches(ctx, tx, index, awards); err != nil {
			return err
		}
	}
}

func copyMatches(ctx context.Context, tx pgx.Tx, index *grantIndex, awards []storedAward) error {
	var rows [][]any
	for _, a := range awards {
		for i, m := range index.match(a.award) {
			rows = append(rows, []any{a.WorkID, a.Position, i + 1, orNull(m.tier), m.candidates,
				a.Text, m.fragment, orNull(a.Council), orNull(m.reference)})
		}
	}
	columns := []string{"work_id", "award_position", "position", "match_tier", "candidates", "award", "fragment", "council", "grant_reference"}
	_, err := tx.CopyFrom(ctx, wanted, columns, pgx.CopyFromRows(rows))
	return err
}

func orNull[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}
