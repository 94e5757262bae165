package idlist

import (
	"regexp"
	"slices"
	"strings"

	"harvester/internal/dump"
)

const (
	// headerRows is how far down a header is looked for.
	headerRows = 30
	// maxOwnColumns is how many columns are taken by their name. A DOI in a further one is found as in any other.
	maxOwnColumns = 50
	// longestName is in bytes. Research information systems name a column by its whole path.
	longestName = 150
	// longestLabel tells a row of names that we do not know from a reference that has no DOI.
	longestLabel = 30
)

var (
	wordBreak = regexp.MustCompile(`(\p{Ll})(\p{Lu})|[^\pL\d]+`)
	// doiWords and othersWords are matched against a name's words, in lower case and parted by spaces.
	doiWords = regexp.MustCompile(`\b(dois?\d*|digital object identifiers?|versionofrecord)\b`)
	// othersWords marks a column whose DOIs are those of other works than the row's. The short ones are the Web of Science's.
	othersWords = regexp.MustCompile(`\b(cited|citing|cites|citations|refs|references|referenced|related|relations?|ispartof|parent|` +
		`notes?|comments?|abstract|description|book|journal|series|funder|funding|data|datasets?|preprint|supplementary|` +
		`erratum|correction|retraction|cr|d2|ab|fx)\b`)
	// endsReference is a label whose DOI is on the next line.
	endsReference = regexp.MustCompile(`(?:^ |\. )doi:\s*$`)
	// variantMark numbers a column that repeats, or gives its language.
	variantMark = regexp.MustCompile(`\[[^\]]*\]|\d+`)
)

func wordsOf(name string) string { return strings.ToLower(wordBreak.ReplaceAllString(name, "$1 $2")) }

func isOthers(name string) bool {
	return len(name) <= longestName && othersWords.MatchString(wordsOf(name))
}

func sameName(a, b string) bool {
	return dump.HeaderKey(variantMark.ReplaceAllString(a, "")) == dump.HeaderKey(variantMark.ReplaceAllString(b, ""))
}

// header is a row that names the wanted columns.
type header struct {
	// width counts its names. It is 0 if there is no header.
	index, width int
	// columns are best first. A row falls back on a later one when the earlier have nothing.
	columns []int
	// exact is true if the first has one of the kind's own names, and does not only have DOI among its words.
	exact bool
}

func (c *collector) asHeader(r row) header {
	head := header{}
	if c.isDOI && slices.ContainsFunc(r.cells, endsReference.MatchString) {
		return head
	}
	for _, name := range c.Headers {
		name = dump.HeaderKey(name)
		for i, cell := range r.cells {
			key := dump.HeaderKey(cell[:min(len(cell), longestName)])
			if key == name || key == name+"s" {
				head.columns, head.exact = append(head.columns, i), true
			}
		}
	}
	if c.isDOI && !c.mentionsID(r) {
		for i, cell := range r.cells {
			if len(cell) <= longestName && doiWords.MatchString(wordsOf(cell)) && !isOthers(cell) && !slices.Contains(head.columns, i) {
				head.columns = append(head.columns, i)
			}
		}
	}
	if head.columns != nil {
		head.columns = head.columns[:min(len(head.columns), maxOwnColumns)]
		head.width = len(r.filled())
	}
	return head
}

// findHeader returns the widest of the top rows that name a column, since a title may use the name too.
func (c *collector) findHeader(rows []row) (found header) {
	dataSeen := false
	for i, r := range rows[:min(len(rows), headerRows)] {
		head := c.asHeader(r)
		if head.width > found.width && (head.exact || !dataSeen) {
			found, found.index = head, i
		} else if found.width > 1 && (found.exact || dataSeen) {
			break
		}
		dataSeen = dataSeen || c.isDOI && c.mentionsID(r)
	}
	return found
}

// labels returns a row of names that we do not know: the first of the widest rows above any identifier, if its cells are short.
func (c *collector) labels(rows []row) (index int, found bool) {
	widest := 1
	for i, r := range rows[:min(len(rows), headerRows)] {
		if c.mentionsID(r) {
			break
		}
		names := r.filled()
		if len(names) > widest && !slices.ContainsFunc(names, isSentence) {
			index, widest = i, len(names)
		}
	}
	return index, widest > 1
}

func isSentence(cell string) bool {
	return len(cell) > longestLabel && strings.Contains(cell, ". ") || strings.HasSuffix(cell, ".") && strings.HasPrefix(cell, " ")
}

func (c *collector) holdsID(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return c.ids(cell) != nil })
}

func (c *collector) mentionsID(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return c.mentions(cell) != nil })
}
