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

	"harvester/internal/dump"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/transform"
	tables "harvester/internal/transform/opencitations"
)

// layout describes one of the two dumps.
type layout struct {
	entity    *transform.Entity
	operation api.Operation
	required  []string
	// works is the fields that hold a work's ids.
	works []string
	ours  ours
}

var (
	metaDump  = layout{tables.Works, api.Metadata, []string{"id", "title"}, []string{"id"}, oursOrCited}
	indexDump = layout{tables.Citations, api.Citations, []string{"citing", "cited"}, []string{"citing", "cited"}, withOurDOI}
)

var namedLikeCSV = regexp.MustCompile(`(?i)\.csv(\.\w+)?$`)

func (s *source) readFile(l layout) func(context.Context, *pipeline.Work, fileimport.File[importOptions]) error {
	var shared passIDs
	return func(ctx context.Context, w *pipeline.Work, file fileimport.File[importOptions]) (err error) {
		var wanted idSet
		if !file.Options.All {
			if wanted, err = shared.of(ctx, w, l.ours.listed(s.DOIs)); err != nil {
				return err
			}
		}
		return fileimport.Read(ctx, w, file, fileimport.Format{
			Named:   namedLikeCSV,
			Records: func(r io.Reader) iter.Seq2[[]byte, error] { return l.rows(r, wanted) },
			Page: func(rows [][]byte) (page pipeline.Page, err error) {
				if !file.Options.All {
					rows, err = l.ours.keep(ctx, s.Env, rows)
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

// rows yields the lines of a CSV file as the API's JSON, and nil for those that plainly have none of the wanted ids.
func (l layout) rows(r io.Reader, wanted idSet) iter.Seq2[[]byte, error] {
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
		if err == nil && wanted != nil {
			table.PassOver(l.lacksAll(wanted))
		}
		for err == nil {
			var row []byte
			row, err = nextRow(table, fields)
			if err == nil && !yield(row, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, err)
		}
	}
}

// nextRow makes of a malformed line a row that will be rejected.
func nextRow(table *dump.Rows, fields []string) ([]byte, error) {
	cells, err := table.Next()
	if cells != nil {
		return api.Row(fields, cells), nil
	}
	if malformed, ok := errors.AsType[*dump.RowError](err); ok {
		return api.Row([]string{tables.Malformed, "cells"}, []string{malformed.Error(), strings.Join(malformed.Cells, ",")}), nil
	}
	return nil, err
}

// lacksAll makes the test of whether no work of a row has a wanted id.
func (l layout) lacksAll(wanted idSet) func(cells []string) bool {
	var places []int
	for _, field := range l.works {
		places = append(places, slices.Index(l.operation.Fields(), field))
	}
	return func(cells []string) bool {
		return !slices.ContainsFunc(places, func(place int) bool { return !wanted.lacks(cells[place]) })
	}
}
