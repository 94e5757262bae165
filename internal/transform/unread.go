package transform

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/zeebo/xxh3"
)

// Limits on what one record can report, so that an object keyed by ids cannot flood harvest.unknown_fields.
const (
	maxUnreadPaths = 50
	maxPathLength  = 300
)

// Unread is a place in a record whose value reached no column.
type Unread struct {
	Path string // such as author[].nickname
	// Unusable is true when a column exists but could not take the value, and false when nothing reads the path.
	Unusable bool
}

// ignoredPath is a key of Entity.Ignored, split into member names.
type ignoredPath []string

func (p ignoredPath) apply(n Node) {
	switch {
	case !n.Exists():
	case len(p) == 0:
		n.Ignore()
	case n.IsArray():
		for _, element := range n.Elements() {
			p.apply(element)
		}
	default:
		p[1:].apply(n.Get(p[0]))
	}
}

// noteUnread lists the values that reached no column, and adds them to the hash: a change in one must still refresh
// the stored raw record, or a later replay would fill a new column from a stale copy.
func (r *Record) noteUnread(root Node) {
	r.Entity.markIgnored(root)
	root.visit()
	r.walkUnread(root, make([]Node, 0, 8))
}

func (e *Entity) markIgnored(root Node) {
	e.ignoredOnce.Do(func() {
		for path := range e.Ignored {
			e.ignoredPaths = append(e.ignoredPaths, strings.Split(strings.ReplaceAll(path, "[]", ""), "."))
		}
	})
	for _, path := range e.ignoredPaths {
		path.apply(root)
	}
}

func (r *Record) walkUnread(n Node, ancestors []Node) {
	switch t := n.token(); {
	case t.mark == ignored:
	case t.mark == read:
		if t.next > n.index+1 {
			ancestors = append(ancestors, n)
			for child := range n.children() {
				r.walkUnread(child, ancestors)
			}
		}
	case !n.isEmpty():
		found := Unread{pathOf(append(ancestors, n)), t.mark == unusable}
		r.Hash += int64(xxh3.HashStringSeed(found.Path, n.hash(false)))
		if len(r.Unread) < maxUnreadPaths && !slices.Contains(r.Unread, found) {
			r.Unread = append(r.Unread, found)
		}
	}
}

func (n Node) isEmpty() bool {
	if !n.IsObject() && !n.IsArray() {
		return !n.Exists() || n.token().text == `""`
	}
	for child := range n.children() {
		if !child.isEmpty() {
			return false
		}
	}
	return true
}

// hash is the same for any order of an object's members. With skipIgnored, it leaves out what is marked as ignored.
func (n Node) hash(skipIgnored bool) (sum uint64) {
	if !n.IsObject() && !n.IsArray() {
		return xxh3.HashString(n.token().text)
	}
	for child := range n.children() {
		if skipIgnored && child.token().mark == ignored {
			continue
		}
		if n.IsArray() {
			sum *= 31
		}
		sum += xxh3.HashStringSeed(child.token().name, child.hash(skipIgnored))
	}
	return sum
}

func pathOf(chain []Node) string {
	var path strings.Builder
	for i := 1; i < len(chain) && path.Len() < maxPathLength; i++ {
		if chain[i-1].IsArray() {
			path.WriteString("[]")
			continue
		}
		if i > 1 {
			path.WriteByte('.')
		}
		name := chain[i].token().name
		path.WriteString(name[:min(len(name), maxPathLength)])
	}
	return Clean(path.String())
}

// StorableJSON rewrites a record so that a jsonb column takes it: strings are cleaned, and a number beyond any float
// becomes a string. It returns nil for what is not a record.
func StorableJSON(data []byte) (storable []byte) {
	_ = parse(data, func(n Node) error {
		storable = n.appendStorable(nil)
		return nil
	})
	return storable
}

func (n Node) appendStorable(buf []byte) []byte {
	quote := func(text string) { buf, _ = jsontext.AppendQuote(buf, Clean(text)) } // clean text cannot fail
	switch text := n.token().text; n.kind() {
	case '"':
		quote(unescape(text))
	case '{', '[':
		buf = append(buf, text[0])
		for child := range n.children() {
			if child.index > n.index+1 {
				buf = append(buf, ',')
			}
			if n.IsObject() {
				quote(child.token().name)
				buf = append(buf, ':')
			}
			buf = child.appendStorable(buf)
		}
		buf = append(buf, text[len(text)-1])
	case 't', 'f', 'n':
		buf = append(buf, text...)
	default:
		if _, exponent, _ := strings.Cut(strings.ToLower(text), "e"); len(text) > 300 || len(exponent) > 4 {
			quote(text)
		} else {
			buf = append(buf, text...)
		}
	}
	return buf
}
