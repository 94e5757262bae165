package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Offer is DOIs that a source keeps in its tables, for other sources to ask about. It is all that they know of it.
type Offer struct {
	// By names the source for a person.
	By string
	// Table, with its schema, has the DOIs in an indexed column called doi.
	Table string
	// Mentioned means that the source only names these works, any number of times, and has no record of them.
	Mentioned bool
	// Typed, if set, is the table's column with what a person wrote, which may be mended where doi is NULL.
	Typed string
	// FilledBy is how the names begin of the streams that add to the table, if any do.
	FilledBy string
	// References, if set, is a table of each work's references, joined to Table by its column WorkID.
	References, WorkID string
}

// OurPapers is the papers of the warehouse's owner, as of the last refresh of the analyses.
var OurPapers = Offer{By: "our organisation", Table: "analysis.our_dois", Mentioned: true}

// DOIs is the offers of some sources.
type DOIs []Offer

// Want says which DOIs a source asks about.
type Want int

// The wants.
const (
	NoDOIs Want = iota
	// MentionedDOIs is those that other sources name without having their records.
	MentionedDOIs
	AllDOIs
)

// Wanted keeps the offers that meet a want.
func (d DOIs) Wanted(want Want) DOIs {
	return slices.DeleteFunc(slices.Clone(d), func(offer Offer) bool {
		return want == NoDOIs || want == MentionedDOIs && !offer.Mentioned
	})
}

// FilledBy is for [Stream.After], so that a stream asks about what the same run has brought.
func (d DOIs) FilledBy() []string {
	var prefixes []string
	for _, offer := range d {
		if offer.FilledBy != "" {
			prefixes = append(prefixes, offer.FilledBy)
		}
	}
	return prefixes
}

// By names the offering sources for a person, as in "A or B".
func (d DOIs) By() string {
	var names []string
	for _, offer := range d {
		if offer != OurPapers {
			names = append(names, offer.By)
		}
	}
	return strings.Join(names, " or ")
}

// Each selects every DOI once. Those that are mentioned come first, as they are somebody's own papers.
func (d DOIs) Each() []checkpoint.Selection {
	mentioned := d.Wanted(MentionedDOIs)
	ordered := slices.Concat(mentioned, slices.DeleteFunc(slices.Clone(d), func(offer Offer) bool { return offer.Mentioned }))
	selections := make([]checkpoint.Selection, len(ordered))
	for i, offer := range ordered {
		query := `SELECT doi FROM `
		if offer.Mentioned {
			query = `SELECT DISTINCT doi FROM `
		}
		query += offer.Table + ` AS offered WHERE doi IS NOT NULL`
		for _, earlier := range ordered[:i] {
			query += ` AND NOT EXISTS (SELECT FROM ` + earlier.Table + ` WHERE doi = offered.doi)`
		}
		selections[i] = checkpoint.Query(query)
	}
	return selections
}

// All writes a query for every DOI, some of them more than once.
func (d DOIs) All() string {
	selects := []string{`SELECT NULL::text WHERE false`}
	for _, offer := range d {
		selects = append(selects, `SELECT doi FROM `+offer.Table+` WHERE doi IS NOT NULL`)
	}
	return strings.Join(selects, " UNION ALL ")
}

// Unreadable lists what people wrote in the offers' rows that have no DOI, where that may yet be mended into one.
func (d DOIs) Unreadable(ctx context.Context, db *warehouse.DB) (typed []string, _ error) {
	for _, offer := range d {
		if offer.Typed == "" {
			continue
		}
		texts, err := warehouse.Strings(ctx, db, fmt.Sprintf(
			`SELECT DISTINCT %[1]s FROM %[2]s WHERE doi IS NULL AND %[1]s LIKE '%%10.%%' AND octet_length(%[1]s) <= $1`, offer.Typed, offer.Table), transform.MaxShortText)
		if err != nil {
			return nil, err
		}
		typed = append(typed, texts...)
	}
	return typed, nil
}

// Include writes an SQL condition: that an expression is one of the DOIs.
func (d DOIs) Include(expression string) string {
	return d.anyOffer(func(offer Offer) string { return offer.Table + ` AS offered WHERE offered.doi = ` + expression })
}

// HaveReferences writes an SQL condition: that a source has given the references of the work with this DOI.
func (d DOIs) HaveReferences(expression string) string {
	withReferences := slices.DeleteFunc(slices.Clone(d), func(offer Offer) bool { return offer.References == "" })
	return withReferences.anyOffer(func(offer Offer) string {
		return fmt.Sprintf(`%s AS offered JOIN %s USING (%s) WHERE offered.doi = %s`, offer.Table, offer.References, offer.WorkID, expression)
	})
}

// Exist writes an SQL condition: that there is any DOI at all.
func (d DOIs) Exist() string {
	return d.anyOffer(func(offer Offer) string { return offer.Table + ` WHERE doi IS NOT NULL` })
}

// anyOffer has OFFSET 0 make PostgreSQL probe the indexes, where it might otherwise hash every DOI.
func (d DOIs) anyOffer(from func(Offer) string) string {
	conditions := []string{"false"}
	for _, offer := range d {
		conditions = append(conditions, `EXISTS (SELECT FROM `+from(offer)+` OFFSET 0)`)
	}
	return "(" + strings.Join(conditions, " OR ") + ")"
}
