package render

import (
	"io"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
)

const (
	// Width is that of the screen that harvester's own results are made for.
	Width = 80
	// narrowest is the least that a column is squeezed to.
	narrowest = 12
)

// Fit writes a short table within [Width], and cuts nothing off. If the last column is the widest, its text is wrapped.
// Otherwise the columns close up, and a first cell that is still too long gets a line of its own.
func Fit(w io.Writer, columns []Column, rows [][]string) error {
	t := newTable(w, columns)
	for _, row := range rows {
		t.hold(row)
	}
	last := len(columns) - 1
	squeezed, split := 0, t.splitFirst
	if t.widths[last] == slices.Max(t.widths) {
		squeezed, split = last, t.wrapLast
	} else if t.width() > Width {
		t.gap = 1
	}
	excess := max(t.width()-Width, 0)
	t.widths[squeezed] = max(t.widths[squeezed]-excess, min(t.widths[squeezed], narrowest))
	t.held = t.held[:1]
	for _, row := range rows {
		t.held = append(t.held, split(row)...)
	}
	return t.release()
}

func (t *table) width() int {
	width := t.gap * (len(t.widths) - 1)
	for _, column := range t.widths {
		width += column
	}
	return width
}

func (t *table) splitFirst(row []string) [][]string {
	if runewidth.StringWidth(row[0]) <= t.widths[0] {
		return [][]string{row}
	}
	return [][]string{row[:1], append([]string{""}, row[1:]...)}
}

// wrapLast moves a word that is too long for the column, such as an address, to the left on a line of its own.
func (t *table) wrapLast(row []string) [][]string {
	last := len(row) - 1
	lines := [][]string{slices.Clone(row[:last])}
	for i, text := range Wrap(row[last], t.widths[last]) {
		width := runewidth.StringWidth(text)
		switch {
		case width > t.widths[last]:
			lines = append(lines, []string{strings.Repeat(" ", max(Width-width, 0)) + text})
		case i == 0:
			lines[0] = append(lines[0], text)
		default:
			lines = append(lines, append(make([]string, last), text))
		}
	}
	return lines
}

// Wrap breaks one line of text at spaces. A word is never broken, so that it can be copied.
func Wrap(text string, width int) []string {
	var lines []string
	line := ""
	for i, word := range strings.Split(text, " ") {
		switch {
		case i == 0:
			line = word
		case runewidth.StringWidth(line)+1+runewidth.StringWidth(word) > width && strings.TrimSpace(line) != "":
			lines, line = append(lines, line), word
		default:
			line += " " + word
		}
	}
	return append(lines, line)
}
