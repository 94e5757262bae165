package render

import (
	"bufio"
	"io"
	"strings"

	"github.com/mattn/go-runewidth"
)

const (
	// The first rows are held back to measure the columns, up to either limit.
	measuredRows  = 1000
	measuredBytes = 16 << 20
	// A cell wider than maxColumnWidth overhangs its column rather than padding every other row.
	maxColumnWidth = 120
)

type table struct {
	out     *bufio.Writer
	columns []Column
	widths  []int
	gap     int
	// held starts with the header, and is nil once the widths are settled.
	held      [][]string
	heldBytes int
}

func newTable(w io.Writer, columns []Column) *table {
	t := &table{out: bufio.NewWriter(w), columns: columns, widths: make([]int, len(columns)), gap: 2}
	header := make([]string, len(columns))
	for i, column := range columns {
		header[i] = Printable(column.Name)
	}
	t.hold(header)
	return t
}

func (t *table) Write(cells []*string) error {
	row := make([]string, len(cells))
	for i, cell := range cells {
		if cell != nil {
			row[i] = Printable(spelledOut(t.columns[i].Kind, *cell))
		}
	}
	if t.held == nil {
		return t.print(row)
	}
	if t.hold(row); len(t.held) > measuredRows || t.heldBytes > measuredBytes {
		return t.release()
	}
	return nil
}

func (t *table) Close() error { return t.release() }

func (t *table) hold(row []string) {
	t.held = append(t.held, row)
	for i, cell := range row {
		t.heldBytes += len(cell)
		t.widths[i] = max(t.widths[i], min(runewidth.StringWidth(cell), maxColumnWidth))
	}
}

func (t *table) release() error {
	for i, row := range t.held {
		_ = t.print(row) // Flush repeats any error
		if i == 0 {
			rule := make([]string, len(t.widths))
			for column, width := range t.widths {
				rule[column] = strings.Repeat("-", width)
			}
			_ = t.print(rule)
		}
	}
	t.held = nil
	return t.out.Flush()
}

func (t *table) print(row []string) error {
	// Spaces are owed until text follows them, so that no line ends in padding.
	owed := 0
	for i, cell := range row {
		padding := max(0, t.widths[i]-runewidth.StringWidth(cell))
		if t.columns[i].Kind == Number {
			owed, padding = owed+padding, 0
		}
		if cell != "" {
			_, _ = t.out.WriteString(strings.Repeat(" ", owed) + cell) // WriteByte repeats any error
			owed = 0
		}
		owed += padding + t.gap
	}
	return t.out.WriteByte('\n')
}
