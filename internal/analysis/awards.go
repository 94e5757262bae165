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
func matchAwards(ctx context.Context, tx pgx.Tx, within scope) error {
	// An award without a funder is a grant record's own number, which acknowledges nothing.
	_, err := tx.Exec(ctx, fmt.Sprintf(`
		DECLARE awards NO SCROLL CURSOR FOR
		SELECT a.work_id, a.position, left(a.award, %d), coalesce(u.council, ''), coalesce(w.issued_year, 0)
		FROM crossref.work_awards a
		JOIN crossref.works w USING (work_id)
		LEFT JOIN (SELECT * FROM analysis.ukri_acknowledgements WHERE $1::bigint[] IS NULL OR work_id = ANY ($1)) u USING (work_id, funder_position)
		WHERE a.award IS NOT NULL AND a.funder_position IS NOT NULL AND ($1 IS NULL OR a.work_id = ANY ($1))`, maxAwardLength), unprepared, within)
	if err != nil {
		return err
	}
	var index *grantIndex
	for {
		rows, _ := tx.Query(ctx, fmt.Sprint(`FETCH `, awardBatch, ` FROM awards`), unprepared)
		awards, err := pgx.CollectRows(rows, pgx.RowToStructByPos[storedAward])
		if err != nil {
			return err
		}
		if len(awards) == 0 {
			_, err = tx.Exec(ctx, `CLOSE awards`)
			return err
		}
		switch {
		case index != nil && !index.isPartial():
		case within == everything:
			index, err = readIndex(ctx, tx, nil)
		default:
			index, err = indexFor(ctx, tx, awards)
		}
		if err == nil {
			err = copyMatches(ctx, tx, index, awards)
		}
		if err != nil {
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
