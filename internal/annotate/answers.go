package annotate

import (
	"context"
	_ "embed" // the query
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

//go:embed answers.sql
var answersSQL string

// batchSize bounds the work of one query.
const batchSize = 5000

// Answers has one for each DOI that was asked about.
type Answers map[string]answer

type answer struct {
	DOI string
	// Cells has one for each of columns.
	Cells []string
}

// Unknown lists those of the DOIs that the warehouse has no record of.
func Unknown(ctx context.Context, db *warehouse.DB, dois []string) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT asked FROM unnest($1::text[]) asked LEFT JOIN analysis.alias_targets a ON a.alias_doi = asked
		WHERE NOT EXISTS (SELECT FROM crossref.works w WHERE w.doi = coalesce(a.doi, asked)) ORDER BY 1`, dois)
}

// Answer judges the DOIs, whether they are ours or not.
func Answer(ctx context.Context, db *warehouse.DB, dois []string) (Answers, error) {
	answers := make(Answers, len(dois))
	for batch := range slices.Chunk(dois, batchSize) {
		err := db.Tx(ctx, func(tx pgx.Tx) error {
			if _, err := tx.Exec(ctx, `SET LOCAL jit = off`); err != nil { // compiling the plan would cost more than it saves
				return err
			}
			rows, _ := tx.Query(ctx, answersSQL, batch)
			found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[answer])
			for _, a := range found {
				answers[a.DOI] = a
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("judge the DOIs: %w", err)
		}
	}
	return answers, nil
}
