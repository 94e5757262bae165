package ours

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/orgname"
	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

// Registry is the source that names organisations.
const Registry = "ror"

// maxCandidates is how many organisations a message offers.
const maxCandidates = 10

// Entry is an organisation in ROR.
type Entry struct {
	ROR, Name, Place, Status string
	// Successors names those that carry on its work.
	Successors string
}

func (e Entry) String() string {
	return fmt.Sprintf("%s  %s (%s; %s)", e.ROR, e.Name, e.Place, e.Status)
}

// DescribeSuccessors is a sentence.
func (e Entry) DescribeSuccessors() string {
	if e.Successors == "" {
		return "It names no successor."
	}
	return "Its work goes on in " + e.Successors + "."
}

// ParseID reads a ROR id, bare or as an address.
func ParseID(text string) (id string, ok bool) { return ident.ROR(text) }

// HasCheckDigits reports whether an id's last two digits fit the rest, as those of every real one do.
func HasCheckDigits(id string) bool {
	const base32 = "0123456789abcdefghjkmnpqrstvwxyz"
	n := 0
	for _, digit := range id[:7] {
		if !strings.ContainsRune(base32, digit) {
			return false
		}
		n = (n*32 + strings.IndexRune(base32, digit)) % 97
	}
	check, _ := strconv.Atoi(id[7:])
	return check == 98-n*100%97
}

// Search is what the warehouse's copy of ROR has for an id or a name.
type Search struct {
	// Exact has the id, or the whole name. If the name is that of an active organisation, closed ones are left out, and
	// if it is a display name, so are those that have it as an alias.
	Exact []Entry
	// Near has every word of the name.
	Near []Entry
}

// Find looks for a ROR id, or else a name.
func Find(ctx context.Context, db *warehouse.DB, text string) (found Search, err error) {
	exact, near := []string{}, []string{}
	if id, ok := ParseID(text); ok {
		exact = append(exact, id)
	} else if exact, near, err = idsNamed(ctx, db, text); err != nil {
		return found, fmt.Errorf("look for %q in ROR: %w", text, err)
	}
	if found.Exact, err = entries(ctx, db, exact); err != nil {
		return found, err
	}
	found.Near, err = entries(ctx, db, near)
	found.Exact = preferring(found.Exact, func(e Entry) bool { return e.Status == "active" })
	found.Exact = preferring(found.Exact, func(e Entry) bool { return orgname.Key(e.Name) == orgname.Key(text) })
	return found, err
}

func preferring(all []Entry, isBetter func(Entry) bool) []Entry {
	if !slices.ContainsFunc(all, isBetter) {
		return all
	}
	return slices.DeleteFunc(all, func(e Entry) bool { return !isBetter(e) })
}

func idsNamed(ctx context.Context, db *warehouse.DB, name string) (exact, near []string, _ error) {
	wanted := orgname.Key(name)
	if wanted == "" {
		return nil, nil, nil
	}
	var id, candidate string
	rows, _ := db.Query(ctx, `SELECT organisation_id, name FROM ror.names WHERE name IS NOT NULL`)
	_, err := pgx.ForEachRow(rows, []any{&id, &candidate}, func() error {
		key := orgname.Key(candidate)
		isMissing := func(word string) bool { return !strings.Contains(" "+key, " "+word) }
		if key == wanted {
			exact = append(exact, id)
		} else if !slices.ContainsFunc(strings.Fields(wanted), isMissing) {
			near = append(near, id)
		}
		return nil
	})
	return exact, near, err
}

func entries(ctx context.Context, db *warehouse.DB, ids []string) ([]Entry, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Entry], `
		SELECT id, coalesce(o.name, ''), concat_ws(', ', (SELECT l.name FROM ror.locations l WHERE organisation_id = id AND position = 1), country_code),
			coalesce(status, ''), coalesce((
				SELECT string_agg(concat_ws(' ', related_id, related_name), ', ') FROM ror.relationships WHERE organisation_id = id AND type = 'successor'), '')
		FROM ror.organisations o WHERE id = ANY ($1)
		ORDER BY status <> 'active', country_code <> 'GB', 'education' <> ALL (types), length(o.name), id LIMIT $2`, ids, 10*maxCandidates)
}

// One is the organisation that was meant. Its error offers the candidates.
func (s Search) One(text string) (Entry, error) {
	if len(s.Exact) == 1 {
		return s.Exact[0], nil
	}
	problem, candidates := fmt.Sprintf("several organisations in ROR are called %q", text), s.Exact
	if len(s.Exact) == 0 {
		problem, candidates = fmt.Sprintf("ROR has no organisation %q", text), s.Near
	}
	var lines string
	for _, entry := range candidates[:min(len(candidates), maxCandidates)] {
		lines += "\n" + entry.String()
	}
	return Entry{}, fmt.Errorf("%s: give the ROR id of yours%s", problem, cmp.Or(lines, ", which ror.org can find"))
}
