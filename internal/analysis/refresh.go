// Package analysis keeps the derived tables of the analysis schema, and the search indexes, up to date. The schema's
// views and functions are in the migrations.
package analysis

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

// method is part of every fingerprint. Raise it when a change to the matcher or to sql/ would alter stored rows.
const method = 3

var (
	//go:embed sql/grants.sql
	grantsSQL string
	//go:embed sql/grant_publications.sql
	grantPublicationsSQL string
	//go:embed sql/funded_works.sql
	fundedWorksSQL string
	//go:embed sql/citation_counts.sql
	citationCountsSQL string
	//go:embed sql/journal_pathways.sql
	journalPathwaysSQL string
)

// group is tables that are worked out together, when one of their sources has changed.
type group struct {
	name    string
	sources []string // as harvest.writes names them
	also    string   // an expression for any other input, which ends the fingerprint
	hasData string   // a condition that is false when the tables can only be empty
	reads   []string // the large tables, whose statistics decide the plans
	tables  []table
}

// groups are in order: a table may read those before it.
var groups = []group{{
	name:    "versions",
	sources: []string{"crossref"},
	hasData: `EXISTS (SELECT FROM crossref.work_relations) OR EXISTS (SELECT FROM crossref.work_updates)`,
	reads:   []string{"crossref.work_relations", "crossref.work_updates"},
	tables:  []table{{"analysis.work_groups", "doi", groupVersions}},
}, {
	name:    "grants",
	sources: []string{"gtr", "crossref"},
	hasData: `EXISTS (SELECT FROM gtr.projects) OR EXISTS (SELECT FROM gtr.publications)`,
	reads: []string{"gtr.projects", "gtr.funds", "gtr.organisations", "gtr.publications", "harvest.lookups",
		"crossref.works", "crossref.work_awards", "crossref.work_funders", "crossref.work_aliases"},
	tables: []table{
		{"analysis.grants", "grant_reference", fromQuery(grantsSQL)},
		{"analysis.award_matches", "work_id, award_position, position", matchAwards},
		{"analysis.mended_dois", "typed", mendDOIs},
		{"analysis.grant_publications", "grant_reference, doi", fromQuery(grantPublicationsSQL)},
	},
}, {
	// It names no tables to analyse, so an import without GtR is spared the wait for that.
	name:    "funding",
	sources: []string{"gtr", "crossref"},
	hasData: `EXISTS (SELECT FROM crossref.works)`,
	tables:  []table{{"analysis.funded_works", "work_id", fromQuery(fundedWorksSQL)}},
}, {
	name:    "citations",
	sources: []string{"gtr", "crossref", "opencitations"},
	hasData: `EXISTS (SELECT FROM analysis.grant_publications) AND EXISTS (SELECT FROM opencitations.citations)`,
	reads:   []string{"opencitations.work_ids", "opencitations.citations"},
	tables:  []table{{"analysis.citation_counts", "doi", fromQuery(citationCountsSQL)}},
}, {
	name:    "journals",
	sources: []string{"sherpa"},
	hasData: `EXISTS (SELECT FROM sherpa.publication_issns)`,
	reads: []string{"sherpa.publications", "sherpa.publication_issns", "sherpa.publication_policies", "sherpa.publisher_policies", "sherpa.pathways",
		"sherpa.pathway_licenses", "sherpa.pathway_funders", "sherpa.funders", "sherpa.funder_identifiers"},
	tables: []table{{"analysis.journal_pathways", "issn, route, publication_id, position", fromQuery(journalPathwaysSQL)}},
}, {
	name:    "verdicts",
	sources: []string{"gtr", "crossref", "sherpa"},
	also:    `analysis.ukri_rules_digest()`,
	hasData: `EXISTS (SELECT FROM analysis.funded_works)`,
	tables:  []table{{"analysis.ukri_verdicts", "work_id", fromQuery(`SELECT * FROM analysis.judge_ukri_articles()`)}},
}}

// Refresh brings the derived tables up to date with the source tables. It is one transaction, so readers are never
// blocked and see all of it or none. Of two callers, the second waits and then does only what is left.
func Refresh(ctx context.Context, db *warehouse.DB) error { return RefreshUnlessLocked(ctx, db, 0) }

// RefreshUnlessLocked is Refresh, but fails once it has waited this long for a table. Zero waits as long as it takes.
func RefreshUnlessLocked(ctx context.Context, db *warehouse.DB, patience time.Duration) error {
	err := db.Tx(ctx, func(tx pgx.Tx) error {
		// The time-out frees the lock of a process that has frozen. Compiling these plans costs more than it saves.
		_, err := tx.Exec(ctx, fmt.Sprintf(`
			SET LOCAL idle_in_transaction_session_timeout = '2min';
			SET LOCAL jit = off;
			SET LOCAL work_mem = '64MB';
			SET LOCAL cursor_tuple_fraction = 1;
			SELECT pg_advisory_xact_lock(%d)`, warehouse.NamedLock("analysis/refresh")))
		if err != nil {
			return err
		}
		if patience > 0 {
			if _, err := tx.Exec(ctx, fmt.Sprintf(`SET LOCAL lock_timeout = %d`, patience.Milliseconds())); err != nil {
				return err
			}
		}
		if err := syncFunders(ctx, tx); err != nil {
			return err
		}
		// Every fingerprint is taken before any source is read, so a batch that commits meanwhile is left for the next call.
		inputs := make([]string, len(groups))
		for i, g := range groups {
			if inputs[i], err = g.fingerprint(ctx, tx); err != nil {
				return err
			}
		}
		for i, g := range groups {
			if err := g.refresh(ctx, tx, inputs[i]); err != nil {
				return err
			}
		}
		return nil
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
	return table{"analysis.ukri_funders", "funder_doi", fromQuery(listed, dois, rors, councils)}.sync(ctx, tx)
}

// fingerprint changes whenever the group's sources do. The count of writes commits with each batch, and a look-up can
// find an alias without loading anything.
func (g group) fingerprint(ctx context.Context, tx pgx.Tx) (inputs string, err error) {
	err = tx.QueryRow(ctx, `
		SELECT concat_ws(' ', $2::int,
			(SELECT coalesce(sum(batches), 0) || ' writes' FROM harvest.writes WHERE source = ANY ($1)),
			(SELECT sum(hashtextextended(doi || ' ' || primary_doi, 0)) FROM crossref.doi_lookups
				WHERE outcome = 'alias' AND 'crossref' = ANY ($1)),
			(SELECT sum(hashtextextended(f::text, 0)) FROM analysis.ukri_funders f),
			`+cmp.Or(g.also, `NULL`)+`)`, g.sources, method).Scan(&inputs)
	return inputs, err
}

func (g group) refresh(ctx context.Context, tx pgx.Tx, inputs string) error {
	var current, hasData bool
	err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM analysis.refreshes WHERE name = $1 AND inputs = $2), `+g.hasData,
		g.name, inputs).Scan(&current, &hasData)
	if err != nil || current {
		return err
	}
	if hasData {
		if err := analyseStale(ctx, tx, g.reads); err != nil {
			return err
		}
	}
	for _, t := range g.tables {
		if hasData {
			err = t.sync(ctx, tx)
		} else {
			_, err = tx.Exec(ctx, `DELETE FROM `+t.name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	_, err = tx.Exec(ctx, `
		INSERT INTO analysis.refreshes VALUES ($1, $2, now())
		ON CONFLICT (name) DO UPDATE SET inputs = excluded.inputs, refreshed_at = excluded.refreshed_at`, g.name, inputs)
	return err
}
