package extract

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// Lines reads a file whose lines end in LF, CRLF or CR, and holds no more of it than one line of a limited size.
type Lines struct {
	in    *bufio.Reader
	limit TooLong
	// Number is that of the line that was read last.
	Number  int
	afterCR bool
}

// NewLines reads in, whose lines may take up to limit bytes.
func NewLines(in *bufio.Reader, limit int) *Lines { return &Lines{in: in, limit: TooLong(limit)} }

// Next returns a line that the caller may keep, and io.EOF with the last. One that is [TooLong] is passed over.
func (l *Lines) Next() ([]byte, error) {
	l.Number++
	var pieces [][]byte
	for size := 0; ; {
		piece, ended, err := l.piece()
		size += len(piece)
		if size <= int(l.limit) {
			pieces = append(pieces, bytes.Clone(piece))
		}
		switch {
		case !ended && err == nil:
		case size > int(l.limit) && (err == nil || errors.Is(err, io.EOF)):
			return nil, l.limit
		case len(pieces) == 1:
			return pieces[0], err
		default:
			return bytes.Join(pieces, nil), err
		}
	}
}

// piece returns what the buffer has of the line.
func (l *Lines) piece() (piece []byte, ended bool, err error) {
	if _, err := l.in.Peek(1); err != nil {
		return nil, true, err
	}
	piece, _ = l.in.Peek(l.in.Buffered()) // which cannot fail, nor can the Discards
	if l.afterCR && piece[0] == '\n' {
		piece = piece[1:]
		_, _ = l.in.Discard(1)
	}
	piece, _, ended = bytes.Cut(piece, []byte("\n"))
	piece, _, l.afterCR = bytes.Cut(piece, []byte("\r"))
	ended = ended || l.afterCR
	_, _ = l.in.Discard(len(piece))
	if ended {
		_, _ = l.in.Discard(1)
	}
	return piece, ended, nil
}
