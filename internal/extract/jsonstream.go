package extract

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// TooLong is a record that is over the limit, which it gives in bytes. Reading can go on after it.
type TooLong int

func (limit TooLong) Error() string {
	return fmt.Sprintf("a record is over the limit of %d MiB", limit>>20)
}

// JSONStream reads a file of any size, and holds no more of it than one value of a limited size.
type JSONStream struct {
	*jsontext.Decoder
	limit     TooLong
	allowance io.LimitedReader
}

// NewJSONStream reads r, whose values may take up to limit bytes.
func NewJSONStream(r io.Reader, limit int) *JSONStream {
	s := &JSONStream{limit: TooLong(limit), allowance: io.LimitedReader{R: r, N: int64(limit)}}
	s.Decoder = jsontext.NewDecoder(&s.allowance, Lenient)
	return s
}

// Next is the kind of the next token, and begins a new allowance.
func (s *JSONStream) Next() jsontext.Kind {
	s.allowance.N = int64(s.limit)
	return s.PeekKind()
}

// Token reads the next token.
func (s *JSONStream) Token() (jsontext.Token, error) {
	token, err := s.ReadToken()
	if err != nil && s.allowance.N == 0 {
		return token, errors.New(s.limit.Error()) // and not one to go on after
	}
	return token, err
}

// Value reads the next value, which is valid until the next call. One that is [TooLong] is passed over.
func (s *JSONStream) Value() (jsontext.Value, error) {
	value, err := s.ReadValue()
	if err == nil || s.allowance.N > 0 {
		return value, err
	}
	rest := bufio.NewReader(io.MultiReader(bytes.NewReader(s.UnreadBuffer()), s.allowance.R))
	if err := skipValue(rest); err != nil {
		return nil, fmt.Errorf("%s, and the file ends or breaks in it: %s", s.limit.Error(), err.Error())
	}
	return nil, errors.Join(s.limit, s.resume(rest))
}

// resume has a new decoder carry on after a value that was passed over. It is first fed the brackets that were open.
func (s *JSONStream) resume(rest io.Reader) error {
	var opening strings.Builder
	tokens := 1
	for level := 1; level <= s.StackDepth(); level++ {
		if kind, _ := s.StackIndex(level); kind == '{' {
			opening.WriteString(`{"":`)
			tokens += 2
		} else {
			opening.WriteString(`[`)
			tokens++
		}
	}
	opening.WriteString("null ")
	s.allowance = io.LimitedReader{R: io.MultiReader(strings.NewReader(opening.String()), rest), N: int64(s.limit)}
	s.Decoder = jsontext.NewDecoder(&s.allowance, Lenient)
	for range tokens {
		if _, err := s.ReadToken(); err != nil {
			return err
		}
	}
	return nil
}

// skipValue reads to the end of a string, an object or an array. It only pairs quotes and brackets.
func skipValue(in io.ByteReader) error {
	depth, inString, escaped := 0, false, false
	for {
		b, err := in.ReadByte()
		closes := false
		switch {
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		case err != nil:
			return err
		case escaped:
			escaped = false
		case b == '"':
			inString, closes = !inString, inString
		case inString:
			escaped = b == '\\'
		case b == '{' || b == '[':
			depth++
		case b == '}' || b == ']':
			depth, closes = depth-1, true
		}
		if closes && depth <= 0 {
			return nil
		}
	}
}
