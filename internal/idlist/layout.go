package idlist

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// layout says where in a table's rows the identifiers are.
type layout struct {
	// names is the header, and has no cells if there is none.
	names row
	// own is the columns of identifiers, best first.
	own []int
	// separator is set if a row with too many cells may have had an identifier cut in two.
	separator string
}

// rowReader reads the rows of one layout.
type rowReader struct {
	*collector
	layout
	// others marks the columns that are named for other works.
	others []bool
	// By column: the rows whose identifier came from it instead, and those in which it has one that was not taken.
	spared, differing map[int]*tally
}

func (c *collector) readRows(l layout, rows []row) {
	c.noteHeader(l.names)
	t := rowReader{collector: c, layout: l, spared: map[int]*tally{}, differing: map[int]*tally{}}
	for _, name := range l.names.cells {
		t.others = append(t.others, isOthers(name))
	}
	for _, r := range rows {
		t.read(r)
	}
	for _, column := range slices.Sorted(maps.Keys(t.spared)) {
		c.noteTally(t.spared[column], "in %s, took the %s from column %s", c.Noun, columnName(l.names, column))
	}
	for _, column := range slices.Sorted(maps.Keys(t.differing)) {
		c.noteTally(t.differing[column], "in %s, passed over a %s in column %s", c.Noun, columnName(l.names, column))
	}
}

func count(tallies map[int]*tally, column, line int) {
	if tallies[column] == nil {
		tallies[column] = new(tally)
	}
	tallies[column].add(line)
}

func (t rowReader) read(r row) {
	if slices.Equal(r.cells, t.names.cells) {
		return // lists that were joined
	}
	t.nameSwallowed(r)
	var cells []string
	for _, column := range t.own {
		cell := r.cell(column)
		if t.mayBeCut(r, column) {
			t.reject(r.line, strings.Join(r.cells, t.separator),
				fmt.Sprintf("more cells than the header has; put quotes round any that contains %q", t.separator))
			return
		}
		if t.take(r.line, cell) {
			t.takeTwins(r, column)
			return
		}
		cells = append(cells, cell)
	}
	if !t.isDOI || !t.takeSpare(r) {
		t.lacks(r.line, cells...)
	}
}

// nameSwallowed names the DOIs of rows that a spreadsheet has run into one cell, when it opened a tab-separated export
// with a quotation mark in a title. Which of them are the rows' own can no longer be told.
func (t rowReader) nameSwallowed(r row) {
	for _, cell := range r.cells {
		if !t.isDOI || !strings.Contains(cell, "\n") || !strings.Contains(cell, "\t") {
			continue
		}
		for piece := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == '\t' || r == '\n' }) {
			if t.ids(piece) != nil {
				t.reject(r.line, piece, "a quotation mark has run several rows into one cell; give the export as it was downloaded")
			}
		}
	}
}

// excess is how many more cells a row has than the header, blank ones at its end aside.
func (t rowReader) excess(r row) int {
	width := len(r.cells)
	for width > 0 && !isFilled(r.cells[width-1]) {
		width--
	}
	return width - len(t.names.cells)
}

// mayBeCut reports whether an overlong row's identifier could run on into the next cell.
func (t rowReader) mayBeCut(r row, column int) bool {
	if t.separator == "" || t.excess(r) <= 0 || t.ids(r.cell(column)) == nil {
		return false
	}
	return len(t.ids(r.cell(column)+t.separator+r.cell(column+1))) == 1
}

// takeTwins adds the DOIs of columns that repeat the name of the one that was taken, as in "DOI 1" and "DOI 2".
func (t rowReader) takeTwins(r row, taken int) {
	if !t.isDOI {
		return
	}
	for _, column := range t.own[slices.Index(t.own, taken)+1:] {
		ids := t.mentions(r.cell(column))
		switch {
		case ids == nil || slices.Equal(ids, t.mentions(r.cell(taken))):
		case sameName(t.names.cell(column), t.names.cell(taken)):
			t.take(r.line, r.cell(column))
		default:
			count(t.differing, column, r.line)
		}
	}
}

// takeSpare looks for the row's DOI in the other columns: a repository has it as an address or an id, as it was typed in.
func (t rowReader) takeSpare(r row) bool {
	excess := len(r.cells) - len(t.names.cells)
	for column, cell := range r.cells {
		// A comma in a title, with no quotes round it, moves every later cell along.
		shifted := excess > 0 && slices.Contains(t.own, column-excess) && isFilled(r.cell(column-excess))
		if column < len(t.others) && t.others[column] && !shifted {
			continue
		}
		ids := t.ids(cell)
		if t.names.cells == nil || strings.EqualFold(t.names.cell(column), "extra") { // where Zotero keeps a book's
			ids = t.mentions(cell)
		}
		if len(ids) == 1 {
			count(t.spared, column, r.line)
			return t.take(r.line, cell)
		}
		if t.mentions(cell) != nil {
			count(t.differing, column, r.line)
		}
	}
	return false
}
