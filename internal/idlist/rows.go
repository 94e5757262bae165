package idlist

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// siciEnd follows the semicolon in DOIs such as 10.5555/(SICI)1234-5678(199601)1:1<1::AID-X>3.0.CO;2-A.
var siciEnd = regexp.MustCompile(`^2-[0-9A-Za-z#]\.?\s*$`)

// row is a line of text or of a sheet. Blank rows are never kept.
type row struct {
	line  int
	cells []string
	// lastLine and width are of text: where the row ends, and how many cells a spreadsheet would give it.
	lastLine, width int
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

func isFilled(cell string) bool { return trim(cell) != "" }

// filled returns the cells that are not blank.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return !isFilled(cell) })
}

func (r row) String() string { return strings.Join(r.filled(), ", ") }

// splitRows reads CSV, or whole lines if separator is empty.
//
// A spreadsheet quotes a cell that has a line break, and a citation database writes a title's quotation marks as they
// come. So both readings are tried, and the one with more even rows counts. If that has parted lines which the other would
// join, strayQuote is the first of them.
func splitRows(text, separator string) (rows []row, strayQuote int) {
	s := splitter{separator: separator, buffer: bufio.NewReader(nil)}
	quoted, firstJoined := s.rows(text, true)
	if separator == "" || firstJoined == 0 && (separator != "\t" || !strings.Contains(text, `"`)) {
		return quoted, 0
	}
	lines, _ := s.rows(text, false)
	if uneven(lines) <= uneven(quoted) {
		return lines, firstJoined
	}
	return quoted, 0
}

// uneven counts the rows that do not have the commonest number of cells.
func uneven(rows []row) int {
	counts, most := map[int]int{}, 0
	for _, r := range rows {
		counts[len(r.cells)]++
		most = max(most, counts[len(r.cells)])
	}
	return len(rows) - most
}

type splitter struct {
	separator string
	// One buffer serves every line, as a csv.Reader takes over a bufio.Reader that it is given.
	buffer *bufio.Reader
}

// rows splits the text. With mayJoin, a quoted cell can run over several lines, and firstJoined is where one first does.
func (s splitter) rows(text string, mayJoin bool) (rows []row, firstJoined int) {
	rows = make([]row, 0, strings.Count(text, "\n")+1)
	for line := 1; text != ""; {
		cells, length := s.next(text, mayJoin)
		r := row{line: line, lastLine: line + strings.Count(text[:length-1], "\n"), width: len(cells)}
		r.cells = rejoinSICI(cells, s.separator)
		if slices.ContainsFunc(r.cells, isFilled) {
			rows = append(rows, r)
		}
		if firstJoined == 0 && r.lastLine > line {
			firstJoined = line
		}
		line += strings.Count(text[:length], "\n")
		text = text[length:]
	}
	return rows, firstJoined
}

// next reads the first row. A line with a stray quote is split by itself, so that it cannot swallow the lines below.
func (s splitter) next(text string, mayJoin bool) (cells []string, length int) {
	first, _, _ := strings.Cut(text, "\n")
	length = min(len(first)+1, len(text))
	if !strings.Contains(first, `"`) {
		return s.literally(first), length
	}
	if mayJoin {
		if cells, end, err := s.parse(text, s.separator, false); err == nil {
			return cells, end
		}
	}
	if s.separator == "\t" || s.separator == "" {
		return s.unquoted(s.literally(first)), length
	}
	cells, _, _ = s.parse(first, s.separator, true) // which takes any quotes
	return cells, length
}

func (s splitter) literally(line string) []string {
	if s.separator == "" {
		return []string{line}
	}
	return strings.Split(line, s.separator)
}

// unquoted takes the quotes off each cell that is properly quoted.
func (s splitter) unquoted(cells []string) []string {
	for i, cell := range cells {
		if plain, _, err := s.parse(cell, "", false); err == nil {
			cells[i] = plain[0]
		}
	}
	return cells
}

func (s splitter) parse(text, separator string, lenient bool) (cells []string, length int, err error) {
	s.buffer.Reset(strings.NewReader(text))
	reader := csv.NewReader(s.buffer)
	reader.Comma, _ = utf8.DecodeRuneInString(cmp.Or(separator, "\x1f"))
	reader.LazyQuotes, reader.TrimLeadingSpace = lenient, separator != "\t" && separator != " "
	cells, err = reader.Read()
	return cells, int(reader.InputOffset()), err
}

func rejoinSICI(cells []string, separator string) []string {
	if separator != ";" || len(cells) == 0 {
		return cells
	}
	joined := cells[:1]
	for _, cell := range cells[1:] {
		if last := &joined[len(joined)-1]; siciEnd.MatchString(cell) && strings.HasSuffix(strings.ToUpper(*last), ".CO") {
			*last += separator + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}
