package annotate

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"harvester/internal/dump"
	"harvester/internal/idlist"
)

// textFile is never decoded: its own bytes are copied, and ours are put between them in its encoding.
type textFile struct {
	rest     []byte
	encoder  *encoding.Encoder
	cr, lf   []byte
	endsFile []byte
}

func newTextFile(file []byte) (_ *textFile, mark []byte) {
	found, markLength := dump.WideEncoding(file)
	switch {
	case found != nil:
	case markLength > 0 || utf8.Valid(file):
		found = encoding.Nop
	default:
		found = charmap.Windows1252
	}
	f := &textFile{rest: file[markLength:], encoder: found.NewEncoder()}
	f.cr, f.lf, f.endsFile = f.encode("\r"), f.encode("\n"), f.encode("\x1a")
	return f, file[:markLength]
}

// encode writes a question mark for a character that the encoding lacks.
func (f *textFile) encode(text string) []byte {
	encoded, err := f.encoder.Bytes([]byte(text))
	if err == nil {
		return encoded
	}
	return f.encode(strings.Map(func(r rune) rune {
		if _, ok := charmap.Windows1252.EncodeRune(r); !ok {
			return '?'
		}
		return r
	}, text))
}

// nextLine cuts a line off, at CR LF, CR or LF.
func (f *textFile) nextLine() (line, ending []byte) {
	unit := len(f.lf)
	end := 0
	for end < len(f.rest) && !bytes.HasPrefix(f.rest[end:], f.lf) && !bytes.HasPrefix(f.rest[end:], f.cr) {
		end += unit
	}
	if end >= len(f.rest) {
		line = bytes.TrimSuffix(f.rest, f.endsFile)
		ending, f.rest = f.rest[len(line):], nil
		return line, ending
	}
	next := end + unit
	if bytes.HasPrefix(f.rest[end:], f.cr) && bytes.HasPrefix(f.rest[next:], f.lf) {
		next += unit
	}
	line, ending, f.rest = f.rest[:end], f.rest[end:next], f.rest[next:]
	return line, ending
}

func writeText(w io.Writer, file []byte, sheet idlist.Sheet, answers Answers) error {
	width := 0
	for _, row := range sheet.Rows {
		width = max(width, row.Cells)
	}
	// addition fills a row of so many cells up to the widest, and goes on with ours.
	addition := func(has int, cells []string) string {
		text := strings.Repeat(sheet.Separator, width-has)
		for _, cell := range cells {
			if strings.ContainsAny(cell, `",;`+sheet.Separator) {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			text += sheet.Separator + cell
		}
		return text
	}

	out := bufio.NewWriter(w)
	write := func(pieces ...[]byte) {
		for _, piece := range pieces {
			_, _ = out.Write(piece) // Flush has the error
		}
	}
	f, mark := newTextFile(file)
	write(mark)
	rows := sheet.Rows
	for number := 1; len(f.rest) > 0; number++ {
		line, ending := f.nextLine()
		if LacksHeader(sheet) && number == sheet.Rows[0].FirstLine {
			write(f.encode(addition(1, columns)), f.lineEnd(ending))
		}
		write(line)
		if len(rows) > 0 && rows[0].Line == number {
			// A title is left alone, unless it has been filled out like the rows below it.
			if rows[0].Role != idlist.Aside || rows[0].Cells == width {
				write(f.encode(addition(rows[0].Cells, answers.cellsOf(sheet, rows[0]))))
			}
			rows = rows[1:]
		}
		write(ending)
	}
	return out.Flush()
}

// lineEnd is a line's own ending or, for a last line that has none, LF.
func (f *textFile) lineEnd(ending []byte) []byte {
	if len(ending) == 0 || bytes.Equal(ending, f.endsFile) {
		return f.lf
	}
	return ending
}
