package idlist

import (
	"slices"
	"strings"
)

var separators = []string{"\t", ",", ";", "|"}

// chooseSeparator returns "" for a list of whole lines. A header settles the matter. Without one,
// a separator must be on every line that has an identifier, or it could be part of one.
func (c *collector) chooseSeparator(sample string) string {
	var byHeader, byContent string
	widest, mostIDs := 0, -1
	for _, separator := range separators {
		rows, _ := splitRows(sample, separator)
		head := c.findHeader(rows)
		if head.width > widest && len(rows[head.index].cells) > 1 && c.headsColumns(rows, head) {
			byHeader, widest = separator, head.width
		}
		if !c.looksTabular(rows, separator) {
			continue
		}
		ids := slices.Max(countByColumn(rows, c.ids))
		if ids > mostIDs && !c.isProse(rows, separator, ids) {
			byContent, mostIDs = separator, ids
		}
	}
	lines, _ := splitRows(sample, "")
	if byHeader != "" || c.findHeader(lines).exact {
		return byHeader
	}
	return byContent
}

// headsColumns tells a header from a line of prose in a plain list: "Title, Deed and Law", or a reference that breaks
// after its "doi:".
func (c *collector) headsColumns(rows []row, head header) bool {
	below := rows[head.index+1:]
	fitting := 0
	for _, r := range below {
		switch {
		case !c.isDOI || !c.mentionsID(r):
		case len(r.cells) == len(rows[head.index].cells) || c.mentions(r.cell(head.columns[0])) != nil:
			fitting++
		case !c.holdsID(r) || len(r.cells) == 1:
			fitting--
		}
	}
	divided := slices.ContainsFunc(below, func(r row) bool { return len(r.cells) > 1 })
	return head.index == 0 && len(below) == 0 || divided && fitting >= 0
}

func (c *collector) looksTabular(rows []row, separator string) bool {
	divided := 0
	for _, r := range rows {
		switch {
		case len(r.cells) == 1:
			if separator != "\t" && c.mentionsID(r) && !c.freeText {
				return false
			}
		case separator == "\t":
			return true
		case c.freeText && strings.HasPrefix(r.cells[1], " "):
			return false // prose
		case c.ids(strings.Join(r.cells, separator)) == nil:
			divided += 2 // no reading of it but as cells
		default:
			divided++
		}
	}
	return divided > 1 && (!c.freeText || 2*divided > len(rows))
}

// isProse is true of references, whose commas and semicolons part no columns. ids is the most that one column has.
func (c *collector) isProse(rows []row, separator string, ids int) bool {
	if !c.isDOI || separator == "\t" {
		return false
	}
	mentioning := 0
	for _, r := range rows {
		if c.mentionsID(r) {
			mentioning++
		}
	}
	_, named := c.labels(rows)
	return !named && ids < mentioning
}
