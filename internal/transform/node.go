package transform

import (
	"iter"
	"math"
	"strconv"
	"strings"
)

// Node is a value inside a record. The zero Node is a missing value, and every method accepts it, so paths can be
// followed without checks. JSON null counts as missing.
//
// Reading a node marks it. A value that is still unmarked when all tables have been filled is an unknown field.
type Node struct {
	tree  *tree
	index int32
}

func (n Node) token() *token { return &n.tree.tokens[n.index] }

func (n Node) kind() byte {
	if n.tree == nil {
		return 'n'
	}
	return n.token().text[0]
}

func (n Node) visit() {
	if t := n.token(); t.mark == unread {
		t.mark = read
	}
}

func (n Node) children() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		tokens := n.tree.tokens
		for i := n.index + 1; i < tokens[n.index].next; i = tokens[i].next {
			if !yield(Node{n.tree, i}) {
				return
			}
		}
	}
}

// Exists reports whether the value is there and not null.
func (n Node) Exists() bool { return n.kind() != 'n' }

// IsObject reports whether the value is a JSON object.
func (n Node) IsObject() bool { return n.kind() == '{' }

// IsArray reports whether the value is a JSON array.
func (n Node) IsArray() bool { return n.kind() == '[' }

// first steps into an array, as sources disagree with themselves on which values are wrapped in one.
func (n Node) first() Node {
	for n.IsArray() {
		n.visit()
		if n.token().next == n.index+1 {
			return Node{}
		}
		n.index++
	}
	return n
}

// Get returns an object's member. Of an array it asks the first element.
func (n Node) Get(name string) Node {
	if !n.IsObject() {
		if n = n.first(); !n.IsObject() {
			return Node{}
		}
	}
	n.visit()
	tokens := n.tree.tokens
	if tokens[n.index].names&nameBit(name) == 0 {
		return Node{}
	}
	for i, end := n.index+1, tokens[n.index].next; i < end; i = tokens[i].next {
		if tokens[i].name == name {
			return Node{n.tree, i}
		}
	}
	return Node{}
}

// lacks is true when n is an object, already looked into, that is sure to have no member with this name bit.
func (n Node) lacks(bit uint64) bool {
	if n.tree == nil || bit == 0 {
		return false
	}
	t := n.token()
	return t.names != 0 && t.names&bit == 0 && t.mark != unread
}

// At follows a dotted path of member names. The empty path is n itself.
func (n Node) At(path string) Node { return ParsePath(path).From(n) }

// Path is a dotted path, split once for use on many records.
type Path []string

// ParsePath splits a dotted path.
func ParsePath(path string) Path {
	if path == "" {
		return nil
	}
	return strings.Split(path, ".")
}

// From follows the path from n.
func (p Path) From(n Node) Node {
	for _, name := range p {
		n = n.Get(name)
	}
	return n
}

// Elements yields an array's elements with their 1-based positions, nulls left out. A lone value is a list of one.
func (n Node) Elements() iter.Seq2[int, Node] {
	return func(yield func(int, Node) bool) {
		if !n.IsArray() {
			if n.Exists() {
				yield(1, n)
			}
			return
		}
		n.visit()
		position := 0
		for element := range n.children() {
			if position++; element.Exists() && !yield(position, element) {
				return
			}
		}
	}
}

// Members yields an object's members in document order, which upstream does not keep stable: see [Keys].
func (n Node) Members() iter.Seq2[string, Node] {
	return func(yield func(string, Node) bool) {
		if !n.IsObject() {
			return
		}
		n.visit()
		for member := range n.children() {
			if !yield(Clean(member.token().name), member) {
				return
			}
		}
	}
}

// Text returns a string, or a number or boolean as written. Blank text is missing. Of an array it takes the first
// element, and leaves the others unread.
func (n Node) Text() (string, bool) {
	switch n = n.first(); n.kind() {
	case 'n':
		return "", false
	case '{':
		n.Unusable()
		return "", false
	case '"':
		n.visit()
		quoted := n.token().text
		text := quoted[1 : len(quoted)-1]
		if !n.tree.clean || strings.IndexByte(text, '\\') >= 0 {
			text = Clean(unescape(quoted))
		}
		if strings.TrimSpace(text) == "" {
			return "", false
		}
		return text, true
	default:
		n.visit()
		return n.token().text, true
	}
}

// Parse passes the node's text through parse, and reports the field as unusable if parse refuses it.
func Parse[T any](n Node, parse func(string) (T, bool)) (value T, ok bool) {
	text, ok := n.Text()
	if !ok {
		return value, false
	}
	if value, ok = parse(text); !ok {
		n.Unusable()
	}
	return value, ok
}

// Int reads a whole number, written as a number or as text.
func (n Node) Int() (int64, bool) { return Parse(n, parseInt) }

// Float reads a finite number, written as a number or as text.
func (n Node) Float() (float64, bool) { return Parse(n, parseFloat) }

// Bool reads true, false, yes, no, 1 or 0.
func (n Node) Bool() (bool, bool) { return Parse(n, parseBool) }

func parseInt(text string) (int64, bool) {
	if value, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil {
		return value, true
	}
	value, ok := parseFloat(text) // 12.0 and 1.2E7
	return int64(value), ok && value == math.Trunc(value) && math.Abs(value) <= 1<<53
}

func parseFloat(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func parseBool(text string) (bool, bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "y", "1":
		return true, true
	case "false", "no", "n", "0":
		return false, true
	}
	return false, false
}

// Ignore leaves the value, with all it holds, out of the record's hash and out of the unknown fields.
func (n Node) Ignore() {
	if n.tree != nil {
		n.token().mark = ignored
	}
}

// Unusable reports that the value was lost because its column cannot take it.
func (n Node) Unusable() {
	if n.tree != nil {
		n.token().mark = unusable
	}
}

// Take returns the value's JSON text for use as a record of its own, and ignores it in this one.
func (n Node) Take() []byte {
	if n.tree == nil {
		return nil
	}
	n.Ignore()
	return []byte(n.token().text)
}
