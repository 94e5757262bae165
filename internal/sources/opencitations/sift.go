package opencitations

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"

	"harvester/internal/extract"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/opencitations"
	"harvester/internal/warehouse"
)

// Rows are sifted twice. Nearly all are passed over on their bytes, by a set of our ids. The warehouse is asked about the rest.

// ours says which rows of a dump are kept: those with a work that has one of some ids.
type ours struct {
	// listed writes a query for those ids.
	listed func(pipeline.DOIs) string
	// include writes a condition on ids.scheme and ids.value that says the same. OFFSET 0 makes PostgreSQL probe an
	// index, where it might otherwise hash a whole table for every batch.
	include func(pipeline.DOIs) string
}

var (
	oursOrCited = ours{
		listed: func(dois pipeline.DOIs) string {
			return dois.All() + ` UNION ALL (SELECT citing_omid FROM opencitations.citations UNION SELECT cited_omid FROM opencitations.citations)`
		},
		include: func(dois pipeline.DOIs) string {
			return `ids.scheme = 'doi' AND ` + dois.Include("ids.value") + ` OR ids.scheme = 'omid' AND (
				EXISTS (SELECT FROM opencitations.citations WHERE citing_omid = ids.value OFFSET 0) OR
				EXISTS (SELECT FROM opencitations.citations WHERE cited_omid = ids.value OFFSET 0))`
		},
	}
	withOurDOI = ours{
		listed: func(dois pipeline.DOIs) string {
			return `SELECT omid FROM opencitations.work_ids WHERE scheme = 'doi' AND value IN (` + dois.All() + `)`
		},
		include: func(dois pipeline.DOIs) string {
			return `EXISTS (SELECT FROM opencitations.work_ids i WHERE omid = ids.value AND scheme = 'doi' AND ` + dois.Include("i.value") + ` OFFSET 0)`
		},
	}
)

// passIDs keeps the set of the latest pass, which its files share.
type passIDs struct {
	mu   sync.Mutex
	pass int64
	set  idSet
}

func (p *passIDs) of(ctx context.Context, w *pipeline.Work, query string) (idSet, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.pass != w.PassID() {
		set, err := readIDSet(ctx, w.Env.DB, query)
		if err != nil {
			return nil, err
		}
		p.pass, p.set = w.PassID(), set
	}
	return p.set, nil
}

// lacks is true of a cell that plainly names a work, by no id that the set has.
func (s idSet) lacks(cell string) bool {
	const bare = "omid:br/"
	number, isBare := strings.CutPrefix(cell, bare)
	if isBare && isNumber(number) { // as in every row of the Index
		return !s.mayHave(cell[len("omid:"):])
	}
	if strings.ContainsFunc(cell, func(r rune) bool { return r < ' ' || r > '~' || r == '"' }) {
		return false // it would be read otherwise once decoded
	}
	ids, _ := tables.ParseIDs(cell)
	_, hasOMID := ids.First("omid")
	return hasOMID && !slices.ContainsFunc(ids, func(id tables.ID) bool { return isMatchedOn(id) && s.mayHave(id.Value) })
}

func isNumber(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != "" && len(text) <= tables.MaxOMIDDigits
}

func isMatchedOn(id tables.ID) bool { return id.Scheme == "doi" || id.Scheme == "omid" }

// keep asks the warehouse about a batch.
func (o ours) keep(ctx context.Context, env pipeline.Env, rows [][]byte) (kept [][]byte, _ error) {
	idsOfRow := make([]tables.IDs, len(rows))
	wanted := map[tables.ID]bool{}
	var schemes, values []string
	for i, row := range rows {
		idsOfRow[i] = idsOf(row)
		for _, id := range idsOfRow[i] {
			if _, listed := wanted[id]; !listed && isMatchedOn(id) {
				wanted[id], schemes, values = false, append(schemes, id.Scheme), append(values, id.Value)
			}
		}
	}
	hits, err := warehouse.Rows(ctx, env.DB, pgx.RowToStructByPos[tables.ID],
		`SELECT scheme, value FROM unnest($1::text[], $2::text[]) AS ids (scheme, value) WHERE `+o.include(env.DOIs), schemes, values)
	if err != nil {
		return nil, fmt.Errorf("match a batch against the warehouse's DOIs: %w", err)
	}
	for _, id := range hits {
		wanted[id] = true
	}
	for i, ids := range idsOfRow {
		// A row without an OMID is let through, to be reported as a reject.
		_, hasOMID := ids.First("omid")
		if !hasOMID || slices.ContainsFunc(ids, func(id tables.ID) bool { return wanted[id] }) {
			kept = append(kept, rows[i])
		}
	}
	return kept, nil
}

// idsOf lists the identifiers of the work, or the two works, that a row is about.
func idsOf(row []byte) tables.IDs {
	var lists struct {
		ID     string `json:"id"`
		Citing string `json:"citing"`
		Cited  string `json:"cited"`
	}
	_ = extract.Decode(row, &lists) // api.Row wrote it
	ids, _ := tables.ParseIDs(lists.ID + " " + lists.Citing + " " + lists.Cited)
	return ids
}
