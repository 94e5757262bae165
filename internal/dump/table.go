package dump

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// MaxRowBytes is the size limit of one row. Author lists reach about a megabyte.
	MaxRowBytes = 16 << 20
	// The header must lie within both of these limits.
	headerLines = 20
	headerBytes = 64 << 10
)

// ErrNotTable means that the input has no header with the wanted columns: a README, say.
var ErrNotTable = errors.New("not the expected table")

// Column is a wanted column. Headers match whatever their case, spacing and punctuation.
type Column struct {
	Name    string
	Aliases []string
	// An Optional column may be absent, and is then empty in every row.
	Optional bool
	// A Date column is returned as 2018-06-29, however a spreadsheet has written it.
	Date bool
}

// RowError is a malformed row. Reading can go on after it.
type RowError struct {
	Line   int
	Reason string
	// Cells are those that could be read, in the file's order.
	Cells []string
}

func (e *RowError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// Rows reads the rows below a header.
type Rows struct {
	csv    *csv.Reader
	source *rowSource
	// unread is the buffer that csv reads from, and sieve takes rows out of.
	unread *bufio.Reader
	sieve  *sieve
	header []string
	// positions holds each wanted column's place in the file, or -1.
	positions []int
	// skipped is the number of lines that csv has not seen: those down to the header, and those passed over.
	skipped int
	line    int
	dates   []*dateColumn
	// ahead is the rows that have been read to learn how dates are written, and not yet returned.
	ahead []readRow
}

// Table finds the header of the CSV in r, with any usual separator, below any title.
func Table(r io.Reader, columns []Column) (*Rows, error) {
	buffered := bufio.NewReaderSize(Text(r), headerBytes)
	head, readErr := buffered.Peek(headerBytes)
	source := &rowSource{Reader: buffered, newline: '\n'}
	if bytes.IndexByte(head, '\n') < 0 {
		source.newline = '\r'
	}
	lines := bytes.SplitAfterN(head, []byte{source.newline}, headerLines+1)
	consumed := 0
	for number, line := range lines[:min(len(lines), headerLines)] {
		consumed += len(line)
		for _, separator := range ",;\t|" {
			header, _ := newCSV(bytes.NewReader(line), separator).Read()
			if positions, ok := locate(header, columns); ok {
				_, _ = buffered.Discard(consumed)
				unread := bufio.NewReaderSize(source, sieveBytes)
				return &Rows{csv: newCSV(unread, separator), source: source, unread: unread, header: header, positions: positions,
					skipped: number + 1, dates: newDateColumns(columns)}, nil
			}
		}
	}
	if readErr != nil && !errors.Is(readErr, io.EOF) {
		return nil, readErr
	}
	var required []string
	for _, column := range columns {
		if !column.Optional {
			required = append(required, column.Name)
		}
	}
	return nil, fmt.Errorf("%w: none of the first %d lines is a header with the columns %s", ErrNotTable, headerLines, strings.Join(required, ", "))
}

func newCSV(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.ReuseRecord = true
	reader.LazyQuotes = separator == '\t' // tab-separated files seldom escape their quotes
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

func locate(header []string, columns []Column) (positions []int, ok bool) {
	for _, column := range columns {
		position := -1
		for _, name := range append([]string{column.Name}, column.Aliases...) {
			if position < 0 {
				position = slices.IndexFunc(header, func(cell string) bool { return HeaderKey(cell) == HeaderKey(name) })
			}
		}
		if position < 0 && !column.Optional {
			return nil, false
		}
		positions, ok = append(positions, position), ok || position >= 0
	}
	return positions, ok
}

// HeaderKey reduces a column's name to lower-case letters and digits, so that "Pub Date" equals "pub_date".
func HeaderKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Next returns the next row's cells, trimmed and in the order of the wanted columns, and io.EOF after the last.
// It passes over blank rows, and the repeated header of files that were joined. Any error other
// than a *RowError is final. A row that [Rows.PassOver] has had passed over has no cells.
func (r *Rows) Next() ([]string, error) {
	var row readRow
	switch {
	case len(r.ahead) > 0:
		row, r.ahead = r.ahead[0], r.ahead[1:]
	case r.sieve != nil && r.sift():
		return nil, nil
	default:
		row = r.read()
	}
	if row.err != nil {
		return nil, row.err
	}
	for _, column := range r.dates {
		if err := r.rewriteDate(column, row); err != nil {
			return nil, fmt.Errorf("line %d, column %s: %w; format the column as YYYY-MM-DD, or import the file as it was published",
				row.line, column.name, err)
		}
	}
	return row.cells, nil
}

type readRow struct {
	line  int
	cells []string
	err   error
}

func (r *Rows) read() readRow {
	cells, err := r.readCells()
	return readRow{r.line, cells, err}
}

func (r *Rows) readCells() ([]string, error) {
	for {
		r.source.allowance = MaxRowBytes
		cells, err := r.csv.Read()
		if r.source.err != nil {
			return nil, fmt.Errorf("after line %d: %w", max(r.line, r.skipped), r.source.err)
		}
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			r.line = r.skipped + malformed.StartLine
			return nil, &RowError{r.line, malformed.Err.Error(), slices.Clone(cells)}
		}
		if err != nil {
			return nil, err
		}
		line, _ := r.csv.FieldPos(0)
		r.line = r.skipped + line
		if blank(cells) || r.repeatsHeader(cells) {
			continue
		}
		if len(cells) < len(r.header) || !blank(cells[len(r.header):]) {
			return nil, &RowError{r.line, fmt.Sprintf("%d cells where the header has %d", len(cells), len(r.header)), slices.Clone(cells)}
		}
		row := make([]string, len(r.positions))
		for i, position := range r.positions {
			if position >= 0 {
				row[i] = plainCell(cells[position])
			}
		}
		return row, nil
	}
}

func (r *Rows) repeatsHeader(cells []string) bool {
	return len(cells) == len(r.header) && slices.Equal(cells[1:], r.header[1:]) && HeaderKey(cells[0]) == HeaderKey(r.header[0])
}

// plainCell is as UTF-8, whether or not a spreadsheet has saved it so.
func plainCell(cell string) string {
	if !utf8.ValidString(cell) {
		cell = string(FromWindows1252([]byte(cell)))
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\x1a' })
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return plainCell(cell) != "" })
}

// rowSource bounds what encoding/csv may read for one row, and gives it the line ends it knows.
type rowSource struct {
	io.Reader
	newline   byte
	allowance int
	// err is a failure to read, which encoding/csv may report as a malformed row instead.
	err error
}

func (s *rowSource) Read(p []byte) (int, error) {
	if s.allowance < 0 {
		s.err = fmt.Errorf("a row is larger than %d MiB; look for a quote that is never closed", MaxRowBytes>>20)
		return 0, s.err
	}
	n, err := s.Reader.Read(p)
	s.allowance -= n
	if n == 0 && !errors.Is(err, io.EOF) {
		s.err = err
	}
	if s.newline == '\r' {
		copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), []byte("\n")))
	}
	if n > 0 {
		return n, nil // Text repeats an error, so the rows before it come first
	}
	return 0, err
}
