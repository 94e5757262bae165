package analysis

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/orgname"
)

// unitName is a name that ROR or the owner gives one of our units.
type unitName struct {
	orgname.Name
	// IsSure is true of the organisation's display name, and of those that the owner has given.
	IsSure bool
}

// listOurNames fills analysis.our_names. A name that is not sure is left out if it is one word, or if an organisation
// outside ours has it too.
func listOurNames(ctx context.Context, tx pgx.Tx, _ scope) error {
	rows, _ := tx.Query(ctx, `
		SELECT n.name, CASE WHEN u.is_sub_unit THEN 'sub-unit' ELSE 'own' END, NOT u.is_sub_unit AND 'ror_display' = ANY (coalesce(n.types, '{}'))
		FROM analysis.our_units u JOIN ror.names n ON n.organisation_id = u.ror_id
		WHERE n.name IS NOT NULL AND n.types IS DISTINCT FROM '{acronym}'
		UNION
		SELECT unnest(names), 'own', true FROM ours.organisation`)
	candidates, err := pgx.CollectRows(rows, pgx.RowToStructByPos[unitName])
	if err != nil {
		return err
	}
	var names []orgname.Name
	for _, s := range candidates {
		if s.IsSure || strings.Contains(orgname.Key(s.Text), " ") {
			names = append(names, s.Name)
		}
	}
	others, err := othersHolding(ctx, tx, orgname.NewMatcher(names))
	if err != nil {
		return err
	}
	shared := map[string]bool{}
	for _, other := range others {
		shared[orgname.Key(other.Text)] = true
	}
	names = slices.DeleteFunc(names, func(name orgname.Name) bool {
		return shared[orgname.Key(name.Text)] && !slices.Contains(candidates, unitName{name, true})
	})
	var texts, kinds []string
	for _, name := range append(names, others...) {
		texts, kinds = append(texts, name.Text), append(kinds, string(name.Kind))
	}
	return insertWanted(ctx, tx, `SELECT DISTINCT * FROM unnest($1::text[], $2::text[])`, texts, kinds)
}

func othersHolding(ctx context.Context, tx pgx.Tx, ours orgname.Matcher) (others []orgname.Name, err error) {
	var name string
	rows, _ := tx.Query(ctx, `
		SELECT name FROM ror.names n WHERE name IS NOT NULL AND NOT EXISTS (SELECT FROM analysis.our_units WHERE ror_id = n.organisation_id)`)
	_, err = pgx.ForEachRow(rows, []any{&name}, func() error {
		if ours.Holds(name) {
			others = append(others, orgname.Name{Text: name, Kind: orgname.Other})
		}
		return nil
	})
	return others, err
}

func readOurNames(ctx context.Context, tx pgx.Tx) (orgname.Matcher, error) {
	rows, _ := tx.Query(ctx, `SELECT name, kind FROM analysis.our_names ORDER BY name, kind`)
	names, err := pgx.CollectRows(rows, pgx.RowToStructByPos[orgname.Name])
	return orgname.NewMatcher(names), err
}

// matchAffiliations fills analysis.our_affiliations.
func matchAffiliations(ctx context.Context, tx pgx.Tx, within scope) error {
	matcher, err := readOurNames(ctx, tx)
	if err != nil {
		return err
	}
	var work int64
	var affiliation string
	var works []int64
	var names []string
	rows, _ := tx.Query(ctx, `
		SELECT work_id, left(name, $2) FROM crossref.work_affiliations
		WHERE name IS NOT NULL AND ($1::bigint[] IS NULL OR work_id = ANY ($1)) AND role = 'author'`, unprepared, within, orgname.MaxBytes)
	_, err = pgx.ForEachRow(rows, []any{&work, &affiliation}, func() error {
		if name, found := matcher.Find(affiliation); found {
			works, names = append(works, work), append(names, name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return insertWanted(ctx, tx, sqlFile("our_affiliations"), within, works, names)
}

// matchGrants fills analysis.our_grants. GtR has no ROR ids, and gives a name alone, so only the whole of it counts.
func matchGrants(ctx context.Context, tx pgx.Tx, within scope) error {
	matcher, err := readOurNames(ctx, tx)
	if err != nil {
		return err
	}
	var reference, name string
	var leads bool
	isOurs, led := map[string]bool{}, map[string]bool{}
	rows, _ := tx.Query(ctx, sqlFile("grant_organisations"), unprepared, within)
	_, err = pgx.ForEachRow(rows, []any{&reference, &name, &leads}, func() error {
		if _, known := isOurs[name]; !known {
			isOurs[name] = matcher.Is(name)
		}
		if isOurs[name] {
			led[reference] = led[reference] || leads
		}
		return nil
	})
	if err != nil {
		return err
	}
	var found [][]any
	for reference, leads := range led {
		found = append(found, []any{reference, leads})
	}
	_, err = tx.CopyFrom(ctx, wanted, []string{"grant_reference", "we_lead"}, pgx.CopyFromRows(found))
	return err
}
