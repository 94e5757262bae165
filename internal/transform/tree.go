package transform

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"
	"unsafe"

	"github.com/go-json-experiment/json/jsontext"
)

// Limits on one record. The largest known work, with 26,000 references, is about 10 MB; real records nest 12 deep.
const (
	MaxRecordSize = 64 << 20
	MaxDepth      = 64
	MaxValues     = 4 << 20
	MaxKeyLength  = 2000 // bytes; PostgreSQL cannot index much more
)

type mark uint8

const (
	unread   mark = iota
	read          // a scalar was used, or a container was looked into
	ignored       // with everything inside it
	unusable      // looked at, and of no use to its column
)

// token is one JSON value. Tokens lie in document order, so a container's first child follows it.
type token struct {
	name string // in its object
	text string // its JSON text
	// names has a bit set for each member of an object. Most columns are absent from most rows, and this tells at once.
	names uint64
	next  int32 // the first token after it and all it holds
	mark  mark
}

// tree is a parsed record that remembers which of its values were read.
type tree struct {
	tokens []token
	clean  bool // a string without escapes needs no cleaning
}

var trees = sync.Pool{New: func() any { return new(tree) }}

// parse reads one JSON object and hands it to use. Nodes are valid only until use returns.
func parse(data []byte, use func(Node) error) error {
	if len(data) > MaxRecordSize {
		return fmt.Errorf("the record has %d bytes, over the limit of %d MiB", len(data), MaxRecordSize>>20)
	}
	t := trees.Get().(*tree)
	defer trees.Put(t)
	s := t.scannerOf(data)
	if s.peek() != '{' {
		return errors.New("the record is not a JSON object")
	}
	err := s.value("", 1)
	if s.peek(); err == nil && s.at < len(s.source) {
		err = s.unexpected()
	}
	if t.tokens = s.tokens; err != nil {
		return fmt.Errorf("read the record's JSON: %w", err)
	}
	t.clean = utf8.Valid(data) && strings.IndexByte(s.source, 0) < 0
	return use(Node{t, 0})
}

// ValueLength measures the JSON value with which data begins, with any white space before it.
func ValueLength(data []byte) (int, error) {
	t := trees.Get().(*tree)
	defer trees.Put(t)
	s := t.scannerOf(data)
	err := s.value("", 1)
	t.tokens = s.tokens
	return s.at, err
}

func (t *tree) scannerOf(data []byte) scanner {
	// A record's bytes do not change while it is read, so they need not be copied.
	return scanner{source: unsafe.String(unsafe.SliceData(data), len(data)), tokens: t.tokens[:0]} //nolint:gosec // as above
}

func nameBit(name string) uint64 {
	if name == "" {
		return 1
	}
	return 1 << ((uint(len(name))*7 + uint(name[0])*3 + uint(name[len(name)-1])) % 64)
}

func unescape(quoted string) string {
	if strings.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	// Broken UTF-8 and lone surrogates become U+FFFD. A bad escape is the only failure that cuts the text short.
	text, err := jsontext.AppendUnquote(make([]byte, 0, len(quoted)), []byte(quoted))
	if err != nil && !jsontext.Value(quoted).IsValid(jsontext.AllowInvalidUTF8(true)) {
		return quoted[1 : len(quoted)-1]
	}
	return string(text)
}

// Clean makes text that PostgreSQL can store: NUL is dropped and broken UTF-8 becomes U+FFFD.
func Clean(text string) string {
	if strings.IndexByte(text, 0) >= 0 {
		text = strings.ReplaceAll(text, "\x00", "")
	}
	if !utf8.ValidString(text) {
		text = strings.ToValidUTF8(text, "\uFFFD")
	}
	return text
}
