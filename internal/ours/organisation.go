// Package ours keeps what the warehouse's owner has said is theirs: an organisation, and lists of DOIs. From these, the
// analysis package works out which papers are ours.
package ours

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// DecidedBy is how the names begin of the streams whose records can make a paper ours.
var DecidedBy = []string{"crossref/works", "crossref/dois", "gtr/", "ror/", "openalex/works"}

// Organisation is the one whose papers are ours. Its JSON is part of `organisation show --json`.
type Organisation struct {
	ROR string `json:"ror_id"`
	// Name is ROR's or, failing that, the first of Names or the id. It is not stored.
	Name string `json:"name"`
	// Names are the further spellings that the owner has given.
	Names []string `json:"names"`
	// RightsRetentionFrom is a day, or empty.
	RightsRetentionFrom string `json:"rights_retention_from,omitempty"`
}

// ReadOrganisation gives nil if none is set, as in a warehouse that has not been migrated.
func ReadOrganisation(ctx context.Context, db *warehouse.DB) (*Organisation, error) {
	organisation, err := warehouse.Row(ctx, db, pgx.RowToAddrOfStructByPos[Organisation], `
		SELECT ror_id, coalesce(r.name, names[1], ror_id), names, coalesce(to_char(rights_retention_from, 'YYYY-MM-DD'), '')
		FROM ours.organisation LEFT JOIN ror.organisations r ON r.id = ror_id`)
	if errors.Is(err, pgx.ErrNoRows) || isUnmigrated(err) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("read the organisation: %w", err)
	}
	return organisation, nil
}

func isUnmigrated(err error) bool { return warehouse.HasCode(err, pgerrcode.UndefinedTable) }

// Save replaces the organisation.
func (o Organisation) Save(ctx context.Context, db *warehouse.DB) error {
	return db.Do(ctx, `
		INSERT INTO ours.organisation (ror_id, names, rights_retention_from) VALUES ($1, coalesce($2, '{}'::text[]), nullif($3, '')::date)
		ON CONFLICT ((true)) DO UPDATE SET ror_id = $1, names = excluded.names, rights_retention_from = excluded.rights_retention_from`,
		o.ROR, o.Names, o.RightsRetentionFrom)
}

// RemoveOrganisation leaves the lists, and all that has been harvested.
func RemoveOrganisation(ctx context.Context, db *warehouse.DB) error {
	return db.Do(ctx, `DELETE FROM ours.organisation`)
}

// CheckDay refuses any spelling but 2023-01-31, as 01/02/2023 can be read in two ways.
func CheckDay(text string) error {
	if day, err := time.Parse(time.DateOnly, text); err != nil || day.Year() == 0 {
		return fmt.Errorf("%q is not a day such as 2023-01-31", text)
	}
	return nil
}

// Tally is what is ours, as of the last refresh of the analyses. Its JSON is part of `organisation show --json`.
type Tally struct {
	SubUnits int64 `json:"sub_units"`
	Grants   int64 `json:"grants"`
	// Papers counts DOIs. One can be ours on several grounds.
	Papers        int64 `json:"papers"`
	ByGrant       int64 `json:"by_grant"`
	ByAffiliation int64 `json:"by_affiliation"`
	ByOpenAlex    int64 `json:"by_openalex"`
	ByList        int64 `json:"by_list"`
}

// Count takes the tally.
func Count(ctx context.Context, db *warehouse.DB) (Tally, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Tally], `
		SELECT (SELECT count(*) FROM analysis.our_units WHERE is_sub_unit), (SELECT count(*) FROM analysis.our_grants), count(*),
			count(*) FILTER (WHERE 'grant' = ANY (grounds)), count(*) FILTER (WHERE 'affiliation' = ANY (grounds)),
			count(*) FILTER (WHERE 'openalex' = ANY (grounds)), count(*) FILTER (WHERE 'list' = ANY (grounds))
		FROM analysis.our_dois`)
}
