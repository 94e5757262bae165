package idlist

import (
	"fmt"
	"slices"
	"strings"
)

// table is the rows of a text file or of one sheet.
type table struct {
	rows []row
	// separator is what the rows were split at; it is empty for a sheet or for whole lines.
	separator string
	// A table has the name of its sheet, or else the text that it was split from.
	sheet, text string
}

// readTable finds where a table's identifiers are: under a header, in its only column, or by content.
func (c *collector) readTable(t table) error {
	c.beginTable(t)
	for _, r := range t.rows {
		if len(r.cells)*len(t.rows) > maxArea {
			return errTooManyCells
		}
	}
	oneColumn := !slices.ContainsFunc(t.rows, func(r row) bool { return len(r.cells) > 1 && len(r.filled()) > 1 })
	var head header
	if !oneColumn || !c.isDOI {
		head = c.findHeader(t.rows)
	}
	switch {
	case oneColumn && head.width == 0:
		c.readEveryCell(t.rows)
		return nil
	case head.width > 0 && c.isUseful(head, t.rows):
		return c.readBelow(head, t)
	}
	return c.readByContent(t)
}

// isUseful is false of a header that has no identifier under it while other cells have.
func (c *collector) isUseful(head header, rows []row) bool {
	below := rows[head.index+1:]
	for _, column := range head.columns {
		if slices.ContainsFunc(below, func(r row) bool { return c.mentions(r.cell(column)) != nil }) {
			return true
		}
	}
	return len(below) == 0 || c.isDOI && head.exact && head.index == 0 || !slices.ContainsFunc(rows, c.holdsID)
}

func (c *collector) readEveryCell(rows []row) {
	for i, r := range rows {
		if i == 0 && c.isLabel(r) {
			continue
		}
		for _, cell := range r.filled() {
			c.add(r.line, cell)
		}
	}
}

// isLabel is true of a header such as "Article DOI".
func (c *collector) isLabel(r row) bool {
	words := strings.Fields(r.String())
	return len(words) <= 2 && !c.mentionsID(r) && c.asHeader(row{cells: words}).width > 0
}

func (c *collector) readBelow(head header, t table) error {
	names, below := t.rows[head.index], t.rows[head.index+1:]
	for _, column := range head.columns[1:] {
		best := head.columns[0]
		if !head.exact && !sameName(names.cell(best), names.cell(column)) && c.differences(below, best, column) > 0 {
			return c.rivalry(names, best, column)
		}
	}
	for _, r := range t.rows[:head.index] {
		if c.freeText {
			c.note("took line %d for a title, as it is above the header", r.line)
		} else if c.holdsID(r) {
			c.reject(r.line, r.String(), fmt.Sprintf("above the header on line %d", names.line))
		}
	}
	c.readRows(layout{names: names, own: head.columns, separator: t.separator}, below)
	return nil
}

// differences counts the rows in which two columns both have identifiers, and not the same.
func (c *collector) differences(rows []row, a, b int) (count int) {
	for _, r := range rows {
		second := c.mentions(r.cell(b))
		if second == nil {
			continue
		}
		first := c.mentions(r.cell(a))
		if first != nil && !slices.Equal(first, second) {
			count++
		}
	}
	return count
}

func (c *collector) advice() string {
	return fmt.Sprintf("put the header %q above the right one", append(slices.Clone(c.Headers), c.Noun)[0])
}

func (c *collector) rivalry(names row, a, b int) error {
	return fmt.Errorf("columns %s and %s could each be the %s, and they differ; %s",
		columnName(names, min(a, b)), columnName(names, max(a, b)), c.Noun, c.advice())
}

func columnName(names row, column int) string {
	name := shorten(names.cell(column))
	if name == "" {
		return fmt.Sprint(column + 1)
	}
	return fmt.Sprintf("%d (%q)", column+1, name)
}

// readByContent takes the column with the most identifiers, unless another is a real rival.
func (c *collector) readByContent(t table) error {
	if c.freeText || !slices.ContainsFunc(t.rows, c.mentionsID) {
		return fmt.Errorf("cannot tell which column holds the %s; %s", c.Noun, c.advice())
	}
	var names row
	index, named := c.labels(t.rows)
	if named && c.isDOI {
		names, t.rows = t.rows[index], t.rows[index+1:]
	}
	hits, err := c.candidates(names, t.rows)
	if err != nil {
		return err
	}
	best := slices.Index(hits, slices.Max(hits))
	for column, count := range hits {
		if count == 0 || c.differences(t.rows, best, column) == 0 {
			continue
		}
		if !named && !slices.ContainsFunc(t.rows, func(r row) bool { return !c.holdsID(r) }) {
			c.readEveryCell(t.rows) // not a table, but several identifiers to a line
			return nil
		}
		if 2*count > hits[best] {
			return c.rivalry(names, best, column)
		}
	}
	c.note("no header names the %s, so column %s was chosen by its content", c.Noun, columnName(names, best))
	if !c.isDOI {
		t.rows = c.withoutTitles(t.rows, best)
	}
	c.readRows(layout{names: names, own: []int{best}}, t.rows)
	return nil
}

// withoutTitles drops the rows above the first identifier. One with a digit in the column may be a mistyped one, and stays.
func (c *collector) withoutTitles(rows []row, column int) []row {
	first := slices.IndexFunc(rows, c.holdsID)
	above := slices.DeleteFunc(slices.Clone(rows[:first]), func(r row) bool {
		return len(r.filled()) == 1 || !strings.ContainsAny(r.cell(column), "0123456789")
	})
	return append(above, rows[first:]...)
}

// candidates counts the identifiers of each column that could be the rows' own. Cells that hold nothing else come before
// references, and a column that is named for other works is the last resort.
func (c *collector) candidates(names row, rows []row) ([]int, error) {
	withoutOthers := func(hits []int) []int {
		for column := range hits {
			if isOthers(names.cell(column)) {
				hits[column] = 0
			}
		}
		return hits
	}
	alone, mentioned := countByColumn(rows, c.ids), countByColumn(rows, c.mentions)
	for _, hits := range [][]int{withoutOthers(slices.Clone(alone)), withoutOthers(slices.Clone(mentioned)), alone} {
		if slices.Max(hits) > 0 {
			return hits, nil
		}
	}
	return nil, fmt.Errorf("it has %ss only in the text of column %s, where they are likely to be other works'; if not, %s", c.Noun,
		columnName(names, slices.Index(mentioned, slices.Max(mentioned))), c.advice())
}

// countByColumn counts the cells in which find finds something.
func countByColumn(rows []row, find func(string) []string) []int {
	hits := []int{0}
	for _, r := range rows {
		hits = append(hits, make([]int, max(0, len(r.cells)-len(hits)))...)
		for column, cell := range r.cells {
			if find(cell) != nil {
				hits[column]++
			}
		}
	}
	return hits
}
