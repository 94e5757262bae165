package idlist

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
)

var errNoTable = errors.New("it is a document or a reference manager's export, and has no columns to add to; give CSV or xlsx")

// Tables is a spreadsheet of DOIs, read so that columns can be added to it.
type Tables struct {
	List
	// File is its bytes, as they came.
	File   []byte
	Sheets []Sheet
}

// Sheet is a sheet of a workbook, or the whole of a text file.
type Sheet struct {
	// Name is empty for text, and Separator for a workbook.
	Name, Separator string
	// Header is nil if no row names the columns. Otherwise it has those names.
	Header []string
	Rows   []Row
}

// Role is what a row is to its table.
type Role int

// The roles.
const (
	// Aside is a title above the header, or a row of empty cells.
	Aside Role = iota
	Heading
	Entry
)

// Row is one that is not an empty line.
type Row struct {
	Role Role
	// Lines count from 1. In text, a row can run from FirstLine on to Line. Cells is how many it has.
	FirstLine, Line, Cells int
	// DOIs is those of an entry. Problem says why one that it seems to have cannot be used.
	DOIs    []string
	Problem string
}

// tableNotes is what has been found in a table, by the line on which each row begins.
type tableNotes struct {
	table
	header   row
	indexes  map[int][]int // in List.IDs
	problems map[int]string
}

func (c *collector) beginTable(t table) {
	if c.keepsTables {
		c.tables = append(c.tables, &tableNotes{table: t, indexes: map[int][]int{}, problems: map[int]string{}})
	}
}

func (c *collector) inTable(note func(*tableNotes)) {
	if c.keepsTables {
		note(c.tables[len(c.tables)-1])
	}
}

func (c *collector) noteHeader(names row) { c.inTable(func(t *tableNotes) { t.header = names }) }

func (c *collector) noteID(line, index int) {
	c.inTable(func(t *tableNotes) { t.indexes[line] = append(t.indexes[line], index) })
}

func (c *collector) noteProblem(line int, reason string) {
	c.inTable(func(t *tableNotes) { t.problems[line] = reason })
}

// ReadTables is [Read] and then [List.Settle], for DOIs in CSV or xlsx, and says which row has which.
func ReadTables(ctx context.Context, r io.Reader, name string, knows Knows) (Tables, error) {
	c := newCollector(DOIs, name)
	c.keepsTables = true
	file, err := c.collect(r)
	if err != nil {
		return Tables{}, err
	}
	c.list.chooseSpellings(ctx, knows)
	tables := Tables{File: file}
	for _, t := range c.tables {
		tables.Sheets = append(tables.Sheets, c.sheetOf(t))
	}
	c.list.dropRepeats()
	tables.List = c.list
	return tables, nil
}

func (c *collector) sheetOf(t *tableNotes) Sheet {
	sheet := Sheet{Name: t.sheet}
	if t.header.cells == nil {
		t.header = c.labelOf(t)
	}
	rows := t.rows
	if t.sheet == "" {
		sheet.Separator = cmp.Or(t.separator, ",")
		rows = t.rowsOfText(sheet.Separator)
	}
	for _, r := range rows {
		out := Row{FirstLine: r.line, Line: max(r.line, r.lastLine), Cells: max(r.width, len(r.cells))}
		switch {
		case out.Line < t.header.line || r.cells == nil:
		case r.line <= t.header.line:
			out.Role, sheet.Header = Heading, r.cells
		default:
			out.Role = Entry
		}
		for line := r.line; line <= out.Line && out.Role == Entry; line++ {
			out.Problem = cmp.Or(out.Problem, t.problems[line])
			for _, index := range t.indexes[line] {
				out.DOIs = append(out.DOIs, c.list.IDs[index])
			}
		}
		out.DOIs = slices.Compact(out.DOIs)
		sheet.Rows = append(sheet.Rows, out)
	}
	return sheet
}

// labelOf finds the header of a single column: above its first DOI, the last row that names a DOI, or else the first row.
func (c *collector) labelOf(t *tableNotes) (label row) {
	for i, r := range t.rows {
		if t.indexes[r.line] != nil || t.problems[r.line] != "" {
			break
		}
		if i == 0 || c.isLabel(r) {
			label = r
		}
	}
	return label
}

// rowsOfText splits the text as a spreadsheet will, and adds the lines that have only separators, without cells.
func (t *tableNotes) rowsOfText(separator string) (all []row) {
	filled := t.rows
	if separator != t.separator {
		filled, _ = splitRows(t.text, separator)
	}
	number := 0
	for line := range strings.Lines(t.text) {
		number++
		switch {
		case len(filled) > 0 && filled[0].lastLine == number:
			all, filled = append(all, filled[0]), filled[1:]
		case len(filled) > 0 && filled[0].line <= number:
		case strings.Contains(line, separator):
			all = append(all, row{line: number, width: strings.Count(line, separator) + 1})
		}
	}
	return all
}
