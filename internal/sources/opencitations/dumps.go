package opencitations

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/dump"
	"harvester/internal/extract"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/transform"
	tables "harvester/internal/transform/opencitations"
	"harvester/internal/warehouse"
)

// layout describes one of the two dumps.
type layout struct {
	entity    *transform.Entity
	operation api.Operation
	required  []string
	// wanted writes a condition on ids.scheme and ids.value. A row is kept if any of its works' ids meets it. OFFSET 0
	// makes PostgreSQL probe an index, where it might otherwise hash a whole table for every batch.
	wanted func(pipeline.DOIs) string
}

var (
	metaDump  = layout{tables.Works, api.Metadata, []string{"id", "title"}, isOursOrCited}
	indexDump = layout{tables.Citations, api.Citations, []string{"citing", "cited"}, hasOurDOI}
)

func isOursOrCited(dois pipeline.DOIs) string {
	return `ids.scheme = 'doi' AND ` + dois.Include("ids.value") + ` OR ids.scheme = 'omid' AND (
		EXISTS (SELECT FROM opencitations.citations WHERE citing_omid = ids.value OFFSET 0) OR
		EXISTS (SELECT FROM opencitations.citations WHERE cited_omid = ids.value OFFSET 0))`
}

func hasOurDOI(dois pipeline.DOIs) string {
	return `EXISTS (SELECT FROM opencitations.work_ids i WHERE omid = ids.value AND scheme = 'doi' AND ` + dois.Include("i.value") + ` OFFSET 0)`
}

var namedLikeCSV = regexp.MustCompile(`(?i)\.csv(\.\w+)?$`)

func (s *source) readFile(l layout) func(context.Context, *pipeline.Work, fileimport.File[importOptions]) error {
	return func(ctx context.Context, w *pipeline.Work, file fileimport.File[importOptions]) error {
		return fileimport.Read(ctx, w, file, fileimport.Format{
			Named: namedLikeCSV, Records: l.rows,
			Page: func(rows [][]byte) (page pipeline.Page, err error) {
				if !file.Options.All {
					rows, err = l.keepWanted(ctx, s.Env, rows)
				}
				page.Options = load.Options{DropRaw: !file.Options.KeepRaw}
				for _, row := range rows {
					page.Raws = append(page.Raws, transform.Raw{Entity: l.entity, Data: row, Context: tables.FromDump})
				}
				return page, err
			},
		})
	}
}

// rows yields the lines of a CSV file as the API's JSON.
func (l layout) rows(r io.Reader) iter.Seq2[[]byte, error] {
	fields := l.operation.Fields()
	columns := make([]dump.Column, len(fields))
	for i, field := range fields {
		columns[i] = dump.Column{Name: field, Optional: !slices.Contains(l.required, field), Date: field == "creation" || field == "pub_date"}
		if field == "oci" {
			columns[i].Aliases = []string{"id"}
		}
	}
	return func(yield func([]byte, error) bool) {
		table, err := dump.Table(r, columns)
		if errors.Is(err, dump.ErrNotTable) {
			err = fmt.Errorf("it %w: %w", fileimport.ErrNotData, err)
		}
		for err == nil {
			var cells []string
			cells, err = table.Next()
			row := api.Row(fields, cells)
			if malformed, ok := errors.AsType[*dump.RowError](err); ok {
				row, err = api.Row([]string{tables.Malformed, "cells"}, []string{malformed.Error(), strings.Join(malformed.Cells, ",")}), nil
			}
			if err == nil && !yield(row, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, err)
		}
	}
}

// keepWanted asks the warehouse about each batch, so that memory grows with neither the dump nor the warehouse.
func (l layout) keepWanted(ctx context.Context, env pipeline.Env, rows [][]byte) (kept [][]byte, _ error) {
	idsOfRow := make([]tables.IDs, len(rows))
	wanted := map[tables.ID]bool{}
	var schemes, values []string
	for i, row := range rows {
		idsOfRow[i] = idsOf(row)
		for _, id := range idsOfRow[i] {
			if _, listed := wanted[id]; !listed && (id.Scheme == "doi" || id.Scheme == "omid") {
				wanted[id], schemes, values = false, append(schemes, id.Scheme), append(values, id.Value)
			}
		}
	}
	hits, err := warehouse.Rows(ctx, env.DB, pgx.RowToStructByPos[tables.ID],
		`SELECT scheme, value FROM unnest($1::text[], $2::text[]) AS ids (scheme, value) WHERE `+l.wanted(env.DOIs), schemes, values)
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
