// Package analysis keeps the derived tables of the analysis schema, and the search indexes, up to date. The schema's
// views and functions are in the migrations.
//
// The loader notes in harvest.changes what each batch changed. From that, each derived table in turn finds its stale
// keys, works out their rows, writes those that differ, and notes them in the same way for the tables after it.
package analysis

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

// Refresh brings the derived tables up to date with the source tables. It is one transaction, so readers are never
// blocked and see all of it or none. Of two callers, the second waits and then does only what is left.
func Refresh(ctx context.Context, db *warehouse.DB) error { return RefreshUnlessLocked(ctx, db, 0) }

// RefreshUnlessLocked is Refresh, but fails once it has waited this long for a table. Zero waits as long as it takes.
func RefreshUnlessLocked(ctx context.Context, db *warehouse.DB, patience time.Duration) error {
	err := db.Tx(ctx, func(tx pgx.Tx) error {
		// With one snapshot, a batch that commits meanwhile is left whole for the next call. Unlike an advisory lock, LOCK
		// TABLE comes before that snapshot. The time-out frees the lock of a process that has frozen. Compiling these
		// plans costs more than it saves.
		_, err := tx.Exec(ctx, fmt.Sprintf(`
			SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;
			SET LOCAL idle_in_transaction_session_timeout = '2min';
			SET LOCAL jit = off;
			SET LOCAL work_mem = '64MB';
			SET LOCAL cursor_tuple_fraction = 1;
			LOCK TABLE analysis.refreshes IN SHARE ROW EXCLUSIVE MODE;
			SET LOCAL lock_timeout = %d`, patience.Milliseconds()))
		if err != nil {
			return err
		}
		if err := syncFunders(ctx, tx); err != nil {
			return err
		}
		for _, g := range groups {
			if err := g.refresh(ctx, tx); err != nil {
				return err
			}
		}
		_, err = tx.Exec(ctx, `DELETE FROM harvest.changes`)
		return err
	})
	if err != nil {
		return fmt.Errorf("refresh the analysis schema (the harvested records are safe, and the next run tries again): %w", err)
	}
	return nil
}

func syncFunders(ctx context.Context, tx pgx.Tx) error {
	var dois, rors, councils []string
	for _, f := range ident.UKRIFunders {
		dois, rors, councils = append(dois, f.DOI()), append(rors, f.ROR), append(councils, f.Council)
	}
	var same bool
	const listed = `SELECT doi, nullif(ror, ''), council FROM unnest($1::text[], $2::text[], $3::text[]) AS f (doi, ror, council)`
	err := tx.QueryRow(ctx, `SELECT NOT EXISTS ((`+listed+` EXCEPT TABLE analysis.ukri_funders)
		UNION (TABLE analysis.ukri_funders EXCEPT `+listed+`))`, dois, rors, councils).Scan(&same)
	if err != nil || same {
		return err
	}
	fill := func(ctx context.Context, tx pgx.Tx, _ scope) error {
		return insertWanted(ctx, tx, listed, dois, rors, councils)
	}
	return table{name: "ukri_funders", key: "funder_doi", by: "funder_doi", fill: fill}.sync(ctx, tx, everything)
}

// refresh works the group out in full if its fingerprint has changed, and otherwise follows harvest.changes.
func (g group) refresh(ctx context.Context, tx pgx.Tx) error {
	var inputs string
	var hasData, sameInputs bool
	err := tx.QueryRow(ctx, `
		SELECT has_data, now.inputs, EXISTS (SELECT FROM analysis.refreshes r WHERE r.name = $1 AND r.inputs = now.inputs)
		FROM (SELECT `+g.hasData+` AS has_data OFFSET 0) data, LATERAL (
			SELECT concat_ws(' ', $2::int, has_data, (SELECT sum(hashtextextended(f::text, 0)) FROM analysis.ukri_funders f),
				`+cmp.Or(g.also, `NULL`)+`) AS inputs OFFSET 0) now`, g.name, method).Scan(&hasData, &inputs, &sameInputs)
	if err != nil || sameInputs && !hasData {
		return err
	}
	worked := false
	for _, t := range g.tables {
		reach := whole
		if sameInputs {
			reach, err = t.reach(ctx, tx)
		}
		if err == nil && reach != untouched && hasData && !worked {
			err = analyseStale(ctx, tx, g.reads)
		}
		if err == nil && reach != untouched {
			worked = true
			err = t.refresh(ctx, tx, reach, hasData)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.fullName(), err)
		}
	}
	if !worked {
		return nil
	}
	_, err = tx.Exec(ctx, `
		INSERT INTO analysis.refreshes VALUES ($1, $2, now())
		ON CONFLICT (name) DO UPDATE SET inputs = excluded.inputs, refreshed_at = excluded.refreshed_at`, g.name, inputs)
	return err
}
