package ours

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// Catalogue is the source that has the records of our papers.
const Catalogue = "crossref"

// maxNameLength is in characters, for the name of a list or of the organisation.
const maxNameLength = 300

// CheckName refuses a name that is blank, too long or not plain text.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return fmt.Errorf("the name %q is blank", name)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the name %.50q is not one line of UTF-8 text", name)
	case utf8.RuneCountInString(name) > maxNameLength:
		return fmt.Errorf("the name %.50q… has more than %d characters", name, maxNameLength)
	}
	return nil
}

// List describes a list of DOIs. Its JSON is that of `list show --json`.
type List struct {
	Name    string    `json:"name"`
	SavedAt time.Time `json:"saved_at"`
	DOIs    int64     `json:"dois"`
	// InCrossref counts those whose records are in the warehouse.
	InCrossref int64 `json:"in_crossref"`
}

// Lists describes them all.
func Lists(ctx context.Context, db *warehouse.DB) ([]List, error) {
	lists, err := warehouse.Rows(ctx, db, pgx.RowToStructByPos[List], `
		SELECT name, saved_at, count(d.doi), count(w.doi)
		FROM ours.lists LEFT JOIN ours.list_dois d ON d.list = name
		LEFT JOIN analysis.alias_targets a ON a.alias_doi = d.doi LEFT JOIN crossref.works w ON w.doi = coalesce(a.doi, d.doi)
		GROUP BY name ORDER BY name`)
	if isUnmigrated(err) {
		return []List{}, nil
	}
	return lists, err
}

// Change is what saving a list did to it.
type Change struct{ Added, Removed int64 }

// SaveList gives the list with this name, in any letter case, exactly these DOIs.
func SaveList(ctx context.Context, db *warehouse.DB, name string, dois []string) (change Change, _ error) {
	err := db.Tx(ctx, func(tx pgx.Tx) error {
		var stored string
		err := tx.QueryRow(ctx, `
			INSERT INTO ours.lists VALUES ($1, now()) ON CONFLICT (analysis.fold(name)) DO UPDATE SET saved_at = now() RETURNING name`, name).Scan(&stored)
		if err != nil {
			return err
		}
		return tx.QueryRow(ctx, `
			WITH removed AS (
				DELETE FROM ours.list_dois WHERE list = $1 AND doi IN (SELECT doi FROM ours.list_dois WHERE list = $1 EXCEPT SELECT unnest($2::text[]))
				RETURNING 1
			), added AS (
				INSERT INTO ours.list_dois SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING RETURNING 1
			)
			SELECT (SELECT count(*) FROM added), (SELECT count(*) FROM removed)`, stored, dois).Scan(&change.Added, &change.Removed)
	})
	if err != nil {
		return change, fmt.Errorf("save the list %s: %w", name, err)
	}
	return change, nil
}

// RemoveList takes the name as it is stored.
func RemoveList(ctx context.Context, db *warehouse.DB, name string) error {
	return db.Do(ctx, `DELETE FROM ours.lists WHERE name = $1`, name)
}
