// Package annotate hands back a user's spreadsheet of DOIs with our answers in further columns, and all else as it was.
//
//	tables, err := idlist.ReadTables(ctx, file, name, knows)
//	answers, err := annotate.Answer(ctx, db, tables.IDs)
//	err = annotate.Write(out, tables, answers)
package annotate

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"harvester/internal/dump"
	"harvester/internal/idlist"
	"harvester/internal/render"
)

// columns are those that are added. Scripts go by their names, so none may change.
var columns = []string{"ukri_status", "reason", "licence", "grants", "retraction", "ref_status", "next_step", "deadline"}

const (
	reasonColumn = 1
	// maxCellLength, in characters, is below what Excel holds.
	maxCellLength = 10_000
)

// IsWorkbook is false of text.
func IsWorkbook(tables idlist.Tables) bool {
	return slices.ContainsFunc(tables.Sheets, func(sheet idlist.Sheet) bool { return sheet.Name != "" })
}

// LacksHeader is true if a row has to be put on top, to name the columns that are added.
func LacksHeader(sheet idlist.Sheet) bool { return sheet.Header == nil }

// Write writes the file in the form that it came in.
func Write(out io.Writer, tables idlist.Tables, answers Answers) error {
	if IsWorkbook(tables) {
		return writeWorkbook(out, tables, answers)
	}
	return writeText(out, tables.File, tables.Sheets[0], answers)
}

// namesBeside numbers a name that the user's header has already.
func namesBeside(header []string) (names []string) {
	for _, column := range columns {
		name := column
		isTaken := func(own string) bool { return dump.HeaderKey(own) == dump.HeaderKey(name) }
		for n := 2; slices.ContainsFunc(header, isTaken); n++ {
			name = fmt.Sprint(column, "_", n)
		}
		names = append(names, name)
	}
	return names
}

// cellsOf gives what to add to a row. Each cell is one line of text that no spreadsheet takes for a formula.
func (a Answers) cellsOf(sheet idlist.Sheet, row idlist.Row) []string {
	cells := make([]string, len(columns))
	switch {
	case row.Role == idlist.Heading:
		return namesBeside(sheet.Header)
	case row.Role == idlist.Aside:
	case row.DOIs == nil && row.Problem != "":
		cells[reasonColumn] = "The DOI cannot be used: " + row.Problem + "."
	case row.DOIs == nil:
		cells[reasonColumn] = "The row has no DOI."
	}
	for i := range cells {
		if row.DOIs != nil {
			cells[i] = a.joined(row.DOIs, i)
		}
		cells[i] = render.Inert(fmt.Sprintf("%.*s", maxCellLength, render.Printable(cells[i])))
	}
	return cells
}

// joined is one column's answer for each of a row's DOIs, in their order.
func (a Answers) joined(dois []string, column int) string {
	texts := make([]string, len(dois))
	for i, doi := range dois {
		texts[i] = a[doi].Cells[column]
	}
	if strings.Join(texts, "") == "" {
		return ""
	}
	return strings.Join(texts, " | ")
}
