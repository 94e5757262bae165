package render

import (
	"bufio"
	"encoding/csv"
	"io"
	"strings"
	"unicode"
)

type csvWriter struct {
	out      *bufio.Writer
	csv      *csv.Writer
	columns  []Column
	terminal bool
}

func newCSV(w io.Writer, columns []Column, terminal bool) (*csvWriter, error) {
	out := bufio.NewWriter(w)
	c := &csvWriter{out: out, csv: csv.NewWriter(out), columns: columns, terminal: terminal}
	header := make([]string, len(columns))
	for i, column := range columns {
		header[i] = c.inert(column.Name)
	}
	return c, c.csv.Write(header)
}

func (c *csvWriter) Write(cells []*string) error {
	record := make([]string, len(cells))
	for i, cell := range cells {
		if cell != nil {
			record[i] = c.inert(spelledOut(c.columns[i].Kind, *cell))
		}
	}
	if len(record) == 1 && record[0] == "" {
		// Readers skip an empty line, which would lose the row. c.csv shares this buffer.
		_, err := c.out.WriteString("\"\"\n")
		return err
	}
	return c.csv.Write(record)
}

func (c *csvWriter) Close() error { return c.out.Flush() }

// Inert puts an apostrophe before text that a spreadsheet would run as a formula.
func Inert(cell string) string {
	start := strings.TrimLeftFunc(cell, unicode.IsSpace)
	if len(start) > 1 && strings.ContainsAny(start[:1], "=+-@") && !decimal.MatchString(cell) {
		return "'" + cell
	}
	return cell
}

func (c *csvWriter) inert(cell string) string {
	cell = Inert(cell)
	if c.terminal {
		return Printable(cell)
	}
	return cell
}
