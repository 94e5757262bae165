// Package render streams rows of results as a table, CSV, JSON or an Excel workbook.
package render

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Formats are the names that New accepts.
var Formats = []string{"table", "csv", "json", "xlsx"}

// Kind is the type of a column's values.
type Kind int

// The kinds of column. A value that does not fit its kind, such as the date "infinity", is written as text.
const (
	Text Kind = iota
	Number
	Bool
	JSON
	Date
	Timestamp
)

// Column describes one column of results.
type Column struct {
	Name string
	Kind Kind
}

// Writer writes rows.
type Writer interface {
	// Write takes a cell for each column, in PostgreSQL's text form; nil is NULL. It keeps no reference to cells.
	Write(cells []*string) error
	// Close finishes the output. It does not close the underlying writer.
	Close() error
}

// New returns a Writer of one of the Formats.
func New(w io.Writer, format string, columns []Column) (Writer, error) {
	file, ok := w.(interface{ Fd() uintptr })
	return newWriter(w, format, columns, ok && term.IsTerminal(int(file.Fd())))
}

func newWriter(w io.Writer, format string, columns []Column, terminal bool) (Writer, error) {
	var writer Writer
	var err error
	switch format {
	case "table":
		writer = newTable(w, columns)
	case "csv":
		writer, err = newCSV(w, columns, terminal)
	case "json":
		writer = newJSON(w, columns)
	case "xlsx":
		writer, err = newWorkbook(w, columns, terminal)
	default:
		err = fmt.Errorf("unknown format %q; choose from %s", format, strings.Join(Formats, ", "))
	}
	if err != nil {
		return nil, err
	}
	return checked{writer, len(columns)}, nil
}

type checked struct {
	Writer
	columns int
}

func (c checked) Write(cells []*string) error {
	if len(cells) != c.columns {
		return fmt.Errorf("write a row: %d cells for %d columns", len(cells), c.columns)
	}
	return c.Writer.Write(cells)
}

// Printable returns s with everything that could move the cursor, restyle a terminal or reorder
// the line shown as an escape: \n, \x1b, \u202e.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, unprintable) {
		return s
	}
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if unprintable(r) || r == utf8.RuneError && size == 1 {
			out.WriteString(escape(s[:size]))
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

func escape(character string) string {
	return strings.Trim(strconv.QuoteToASCII(character), `"`)
}

func unprintable(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// decimal matches a finite number as both PostgreSQL and JSON spell it.
var decimal = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)

// spelledOut turns PostgreSQL's t and f into true and false.
func spelledOut(kind Kind, cell string) string {
	switch {
	case kind == Bool && cell == "t":
		return "true"
	case kind == Bool && cell == "f":
		return "false"
	}
	return cell
}
