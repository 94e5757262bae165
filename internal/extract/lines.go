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
	// joined is a line that came in several pieces.
	joined bytes.Buffer
}

// keptBetweenLines is the most memory that is held on to for the next such line.
const keptBetweenLines = 1 << 20

// NewLines reads in, whose lines may take up to limit bytes.
func NewLines(in *bufio.Reader, limit int) *Lines { return &Lines{in: in, limit: TooLong(limit)} }

// Next returns a line, which is valid until the next call, and io.EOF with the last. One that is [TooLong] is passed over.
func (l *Lines) Next() ([]byte, error) {
	l.Number++
	if l.joined.Cap() > keptBetweenLines {
		l.joined = bytes.Buffer{}
	}
	l.joined.Reset()
	for size := 0; ; {
		piece, ended, err := l.piece()
		size += len(piece)
		fits := size <= int(l.limit)
		if fits && ended && size == len(piece) {
			return piece, err
		}
		if fits {
			l.joined.Write(piece)
		}
		switch {
		case !ended:
		case !fits && (err == nil || errors.Is(err, io.EOF)):
			return nil, l.limit
		default:
			return l.joined.Bytes(), err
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
