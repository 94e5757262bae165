package idlist

import (
	"fmt"
	"slices"
	"strings"

	"harvester/internal/dump"
)

// headerRows is how far down a header is looked for.
const headerRows = 30

// table is the rows of a text file or of one sheet.
type table struct {
	rows []row
	// separator is what the rows were split at; it is empty for a sheet or for whole lines.
	separator string
}

// header is a row that names the wanted columns.
type header struct {
	index int
	// columns are best first. A row falls back on a later one when the earlier are blank.
	columns []int
}

func (c *collector) namedColumns(r row) []int {
	var columns []int
	for _, name := range c.Headers {
		name = dump.HeaderKey(name)
		for i, cell := range r.cells {
			if key := dump.HeaderKey(cell); key == name || key == name+"s" {
				columns = append(columns, i)
			}
		}
	}
	return columns
}

// findHeader returns the widest of the top rows that name a column, since a title may use the name too.
func (c *collector) findHeader(rows []row) (found header, width int) {
	for i, r := range rows[:min(len(rows), headerRows)] {
		if columns := c.namedColumns(r); columns != nil && len(r.filled()) > width {
			found, width = header{i, columns}, len(r.filled())
		} else if width > 1 {
			break // the data has begun
		}
	}
	return found, width
}

func (c *collector) readTable(t table) error {
	head, width := c.findHeader(t.rows)
	if width > 0 {
		below := t.rows[head.index+1:]
		useful := slices.ContainsFunc(below, func(r row) bool { return c.ids(r.cell(head.columnFor(r))) != nil })
		if useful || !slices.ContainsFunc(t.rows, c.holdsID) || len(below) == 0 {
			c.readBelow(head, t)
			return nil
		}
	}
	if !slices.ContainsFunc(t.rows, func(r row) bool { return len(r.filled()) > 1 }) {
		c.readEveryCell(t.rows)
		return nil
	}
	return c.readByContent(t)
}

func (h header) columnFor(r row) int {
	for _, column := range h.columns {
		if trim(r.cell(column)) != "" {
			return column
		}
	}
	return h.columns[0]
}

func (c *collector) readBelow(head header, t table) {
	names := t.rows[head.index]
	for _, r := range t.rows[:head.index] {
		if c.freeText {
			c.note("took line %d for a title, as it is above the header", r.line)
		} else if c.holdsID(r) {
			c.reject(r.line, r.String(), fmt.Sprintf("above the header on line %d", names.line))
		}
	}
	for _, r := range t.rows[head.index+1:] {
		column := head.columnFor(r)
		switch {
		case slices.Equal(r.cells, names.cells): // lists that were joined
		case t.separator != "" && c.mayBeCut(r, column, len(names.cells), t.separator):
			c.reject(r.line, strings.Join(r.cells, t.separator),
				fmt.Sprintf("more cells than the header has; put quotes round any that contains %q", t.separator))
		default:
			c.addCell(r, column)
		}
	}
}

// mayBeCut reports whether an overlong row's identifier could run on into the next cell.
func (c *collector) mayBeCut(r row, column, width int, separator string) bool {
	if len(r.cells) <= width || len(row{cells: r.cells[width:]}.filled()) == 0 {
		return false
	}
	return c.ids(r.cell(column)+separator+r.cell(column+1)) != nil
}

func (c *collector) addCell(r row, column int) {
	if trim(r.cell(column)) == "" {
		c.reject(r.line, r.String(), "no "+c.Noun+" in this row")
		return
	}
	c.add(r.line, r.cell(column))
}

func (c *collector) readEveryCell(rows []row) {
	for i, r := range rows {
		// A label such as "Article DOI" is a header too.
		if words := strings.Fields(r.String()); i == 0 && len(words) == 2 && !c.holdsID(r) && c.namedColumns(row{cells: words}) != nil {
			continue
		}
		for _, cell := range r.filled() {
			c.add(r.line, cell)
		}
	}
}

// readByContent takes the column with the most identifiers, unless another is a real rival.
func (c *collector) readByContent(t table) error {
	advice := fmt.Sprintf("put the header %q above the right one", append(slices.Clone(c.Headers), c.Noun)[0])
	if c.freeText || !slices.ContainsFunc(t.rows, c.holdsID) {
		return fmt.Errorf("cannot tell which column holds the %s; %s", c.Noun, advice)
	}
	hits, others := c.countIDs(t.rows)
	best := slices.Index(hits, slices.Max(hits))
	for column, count := range hits {
		if column == best || !c.addsIDs(t.rows, column, best) {
			continue
		}
		if others < len(t.rows) && !slices.ContainsFunc(t.rows, func(r row) bool { return !c.holdsID(r) }) {
			c.readEveryCell(t.rows) // not a table, but several identifiers to a line
			return nil
		}
		if 2*count > hits[best] {
			return fmt.Errorf("columns %d and %d could each be the %s; %s", min(best, column)+1, max(best, column)+1, c.Noun, advice)
		}
	}
	c.note("no header names the %s, so column %d was chosen by its content", c.Noun, best+1)
	first := slices.IndexFunc(t.rows, c.holdsID)
	for i, r := range t.rows {
		// Titles and headers come first. One with a digit may be a mistyped identifier instead.
		if i >= first || len(r.filled()) > 1 && strings.ContainsAny(r.cell(best), "0123456789") {
			c.addCell(r, best)
		}
	}
	return nil
}

// countIDs returns how many cells of each column hold identifiers, and how many cells hold something else.
func (c *collector) countIDs(rows []row) (hits []int, others int) {
	for _, r := range rows {
		hits = append(hits, make([]int, max(0, len(r.cells)-len(hits)))...)
		for column, cell := range r.cells {
			if c.ids(cell) != nil {
				hits[column]++
			} else if trim(cell) != "" {
				others++
			}
		}
	}
	return hits, others
}

// addsIDs reports whether a column has identifiers that differ from those beside it in another.
func (c *collector) addsIDs(rows []row, column, other int) bool {
	return slices.ContainsFunc(rows, func(r row) bool {
		ids := c.ids(r.cell(column))
		return ids != nil && !slices.Equal(ids, c.ids(r.cell(other)))
	})
}
