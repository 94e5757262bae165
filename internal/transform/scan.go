package transform

import (
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// scanner finds where a record's values begin and end. It checks the structure but not what is inside strings, where a
// fault should cost a character and not the record. Taking tokens from a general decoder instead cost an import a sixth
// more processor time.
type scanner struct {
	source string
	at     int
	tokens []token
}

// peek passes white space, and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.source); s.at++ {
		if c := s.source[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

// skip passes c, if it comes next.
func (s *scanner) skip(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) unexpected() error {
	if s.at >= len(s.source) {
		return errors.New("it ends too soon")
	}
	return fmt.Errorf("unexpected %q at byte %d", s.source[s.at], s.at+1)
}

func (s *scanner) value(name string, depth int) (err error) {
	if len(s.tokens) >= MaxValues {
		return fmt.Errorf("it holds over %d values", MaxValues)
	}
	first := s.peek()
	index, start := len(s.tokens), s.at
	s.tokens = append(s.tokens, token{name: name})
	switch first {
	case '"':
		err = s.quoted()
	case '{':
		err = s.container(index, '}', depth)
	case '[':
		err = s.container(index, ']', depth)
	default:
		err = s.literal()
	}
	t := &s.tokens[index]
	t.text, t.next = s.source[start:s.at], int32(len(s.tokens))
	return err
}

func (s *scanner) container(index int, closer byte, depth int) error {
	if depth > MaxDepth {
		return fmt.Errorf("it nests over %d levels deep", MaxDepth)
	}
	s.at++
	for first := true; !s.skip(closer); first = false {
		if !first && !s.skip(',') {
			return s.unexpected()
		}
		name := ""
		if closer == '}' {
			if s.peek() != '"' {
				return s.unexpected()
			}
			start := s.at
			if err := s.quoted(); err != nil {
				return err
			}
			if name = unescape(s.source[start:s.at]); !s.skip(':') {
				return s.unexpected()
			}
			s.tokens[index].names |= nameBit(name)
		}
		if err := s.value(name, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// quoted passes a string. It ends at the first quote that follows an even number of backslashes.
func (s *scanner) quoted() error {
	for s.at++; ; {
		length := strings.IndexByte(s.source[s.at:], '"')
		if length < 0 {
			s.at = len(s.source)
			return s.unexpected()
		}
		s.at += length + 1
		backslashes := 0
		for s.source[s.at-2-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return nil
		}
	}
}

// literal passes a number, true, false or null.
func (s *scanner) literal() error {
	start, digits := s.at, true
	for ; s.at < len(s.source); s.at++ {
		c := s.source[s.at]
		if c <= ' ' || c == ',' || c == '}' || c == ']' {
			break
		}
		digits = digits && c >= '0' && c <= '9'
	}
	switch text := s.source[start:s.at]; {
	case text == "":
	case digits && (text[0] != '0' || len(text) == 1), text == "true", text == "false", text == "null",
		(text[0] == '-' || text[0] >= '0' && text[0] <= '9') && jsontext.Value(text).IsValid():
		return nil
	}
	s.at = start
	return s.unexpected()
}
