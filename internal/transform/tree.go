package transform

import (
	"bytes"
	"errors"
	"fmt"
	"io"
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
	tokens  []token
	source  string
	valid   bool // the source is valid UTF-8, so its strings need no further check
	decoder jsontext.Decoder
}

var trees = sync.Pool{New: func() any { return new(tree) }}

// lenient makes a decoder pass over broken UTF-8 and repeated names, which should cost a character or a field and not
// the record or page around them.
var lenient = []jsontext.Options{jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true)}

// parse reads one JSON object and hands it to use. Nodes are valid only until use returns.
func parse(data []byte, use func(Node) error) error {
	if len(data) > MaxRecordSize {
		return fmt.Errorf("the record has %d bytes, over the limit of %d MiB", len(data), MaxRecordSize>>20)
	}
	t := trees.Get().(*tree)
	defer trees.Put(t)
	// The record's bytes are never changed, and copying them would be a tenth of the cost of an import.
	t.tokens, t.source, t.valid = t.tokens[:0], unsafe.String(unsafe.SliceData(data), len(data)), utf8.Valid(data)
	t.decoder.Reset(bytes.NewBuffer(data), lenient...)
	if t.decoder.PeekKind() != '{' {
		return errors.New("the record is not a JSON object")
	}
	if err := t.value("", '{', 1); err != nil {
		return fmt.Errorf("read the record's JSON: %w", err)
	}
	if _, err := t.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return errors.New("read the record's JSON: text follows its closing brace")
	}
	return use(Node{t, 0})
}

func (t *tree) value(name string, kind jsontext.Kind, depth int) error {
	if len(t.tokens) >= MaxValues {
		return fmt.Errorf("it holds over %d values", MaxValues)
	}
	if kind != '{' && kind != '[' {
		text, err := t.scalar()
		t.tokens = append(t.tokens, token{name: name, text: text, next: int32(len(t.tokens) + 1)})
		return err
	}
	if depth > MaxDepth {
		return fmt.Errorf("it nests over %d levels deep", MaxDepth)
	}
	if _, err := t.decoder.ReadToken(); err != nil {
		return err
	}
	index, start := len(t.tokens), t.decoder.InputOffset()-1
	t.tokens = append(t.tokens, token{name: name})
	for {
		next := t.decoder.PeekKind()
		if next == '}' || next == ']' {
			break
		}
		member := ""
		if kind == '{' {
			quoted, err := t.scalar()
			if err != nil {
				return err
			}
			member = unescape(quoted)
			t.tokens[index].names |= nameBit(member)
			next = t.decoder.PeekKind()
		}
		if err := t.value(member, next, depth+1); err != nil {
			return err
		}
	}
	if _, err := t.decoder.ReadToken(); err != nil {
		return err
	}
	t.tokens[index].text, t.tokens[index].next = t.source[start:t.decoder.InputOffset()], int32(len(t.tokens))
	return nil
}

func (t *tree) scalar() (string, error) {
	value, err := t.decoder.ReadValue()
	if err != nil {
		return "", err
	}
	end := int(t.decoder.InputOffset())
	return t.source[end-len(value) : end], nil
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
	// The only errors left are broken UTF-8 and lone surrogates, and the result has U+FFFD for those.
	text, _ := jsontext.AppendUnquote(make([]byte, 0, len(quoted)), []byte(quoted))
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
