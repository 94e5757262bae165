package dump

import (
	"bytes"
	"strings"
	"unsafe"
)

// sieveBytes is the longest row that can be passed over without being parsed.
const sieveBytes = 256 << 10

// sieve holds the cells of the row that is being looked at.
type sieve struct {
	unwanted     func(cells []string) bool
	found, cells []string
}

// PassOver has [Rows.Next] pass over the rows that unwanted is true of, without making anything of them. It is shown
// only rows that are plainly well-formed, so any other is still returned, or reported. Their cells are not trimmed or
// decoded, have their quotes doubled, and must not be kept. unwanted must be false of a blank row and of the header.
func (r *Rows) PassOver(unwanted func(cells []string) bool) {
	r.sieve = &sieve{unwanted: unwanted, cells: make([]string, len(r.positions))}
}

// sift drops the next line if it is a whole row, and unwanted.
func (r *Rows) sift() bool {
	line, ok := r.peekLine()
	if !ok {
		return false
	}
	s := r.sieve
	s.found, ok = splitPlainly(s.found[:0], bytes.TrimSuffix(line, []byte("\r")), byte(r.csv.Comma))
	if !ok || len(s.found) != len(r.header) {
		return false
	}
	for i, position := range r.positions {
		if position >= 0 {
			s.cells[i] = s.found[position]
		}
	}
	// Any other date may show the order of day and month, or be an error.
	for _, column := range r.dates {
		date := s.cells[column.index]
		if !isISO(date) || len(strings.TrimSpace(date)) < len(date) {
			return false
		}
		column.noteISO(date)
	}
	if !s.unwanted(s.cells) {
		return false
	}
	_, _ = r.unread.Discard(len(line) + 1) // it is in the buffer
	r.skipped++
	r.line = max(r.line+1, r.skipped)
	return true
}

// peekLine returns the next line without its LF. Whatever keeps it from the buffer is for the CSV reader to meet.
func (r *Rows) peekLine() (line []byte, ok bool) {
	for searched := 0; ; {
		buffered, _ := r.unread.Peek(r.unread.Buffered())
		if end := bytes.IndexByte(buffered[searched:], '\n'); end >= 0 {
			return buffered[:searched+end], true
		}
		searched, r.source.allowance = len(buffered), MaxRowBytes
		if _, err := r.unread.Peek(searched + 1); err != nil {
			return nil, false
		}
	}
}

// splitPlainly appends the cells of a line in which quotes stand only round whole cells, or doubled within those.
// The cells share the line's memory.
func splitPlainly(cells []string, line []byte, separator byte) (_ []string, ok bool) {
	rest := unsafe.String(unsafe.SliceData(line), len(line)) //nolint:gosec // a copy of every line would take a third of the time
	hasQuotes := strings.IndexByte(rest, '"') >= 0
	for more := true; more; {
		var cell string
		end := strings.IndexByte(rest, separator)
		switch {
		case hasQuotes && strings.HasPrefix(rest, `"`):
			end = pastClosingQuote(rest)
			if end < 0 || end < len(rest) && rest[end] != separator {
				return cells, false
			}
			cell = rest[1 : end-1]
		case end < 0:
			end = len(rest)
			fallthrough
		default:
			if cell = rest[:end]; hasQuotes && strings.IndexByte(cell, '"') >= 0 {
				return cells, false
			}
		}
		cells, more = append(cells, cell), end < len(rest)
		rest = rest[min(end+1, len(rest)):]
	}
	return cells, true
}

// pastClosingQuote is where the quoted cell that begins text ends, or -1.
func pastClosingQuote(text string) int {
	for at := 1; ; at++ {
		length := strings.IndexByte(text[at:], '"')
		if length < 0 {
			return -1
		}
		if at += length + 1; at == len(text) || text[at] != '"' {
			return at
		}
	}
}
