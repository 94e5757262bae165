package transform

import (
	"encoding/binary"
	"slices"
	"strings"
)

// Table declares how a record fills one table.
type Table struct {
	Name string // with its schema
	// Owner names the column that holds the record's id. The loader fills it, so it is not among Columns.
	Owner   string
	Rows    Rows // nil: one row, read from the record's root
	Columns []Column
	// Watched names the columns by which the analyses find what a change to a record bears on.
	Watched []string
}

// Watch sets Watched, and returns the table.
func (t *Table) Watch(columns ...string) *Table {
	t.Watched = columns
	return t
}

// Item is the part of a record that one row is read from. It is reused for the next row, so do not keep it.
type Item struct {
	Node
	Parent   *Item  // the item that Rows was applied to; nil at the root
	Position int    // 1-based place in its list
	Label    string // the name it was found under, from EachOf or Keys
	Raw      *Raw   // the record
	Value    any    // what Rows written by hand have worked out for their columns, such as a part of a packed string
}

// Child makes an item below this one, for Rows written by hand.
func (it *Item) Child(n Node, position int, label string) *Item {
	return &Item{Node: n, Parent: it, Position: position, Label: label, Raw: it.Raw}
}

// Rows yields an item for each row to be made from parent.
type Rows func(parent *Item, yield func(*Item))

// Each yields the elements of the list at path. A lone value is a list of one.
func Each(path string) Rows { return EachOf(path) }

// EachOf yields the elements of several lists, each labelled with its path and counted from 1.
func EachOf(paths ...string) Rows {
	parsed := make([]Path, len(paths))
	for i, path := range paths {
		parsed[i] = ParsePath(path)
	}
	return func(parent *Item, yield func(*Item)) {
		var item *Item
		for i, path := range parsed {
			for position, element := range path.From(parent.Node).Elements() {
				if item == nil {
					item = parent.Child(Node{}, 0, "")
				}
				item.Node, item.Position, item.Label = element, position, paths[i]
				yield(item)
			}
		}
	}
}

// Keys yields the members of the object at path, labelled with their names and in the order of those names, so that
// rows do not depend on upstream's key order. A repeated or over-long name is left unread.
func Keys(path string) Rows {
	parsed := ParsePath(path)
	return func(parent *Item, yield func(*Item)) {
		var items []*Item
		for name, member := range parsed.From(parent.Node).Members() {
			if len(name) <= MaxShortText {
				items = append(items, parent.Child(member, 0, name))
			}
		}
		slices.SortStableFunc(items, func(a, b *Item) int { return strings.Compare(a.Label, b.Label) })
		for i, item := range slices.CompactFunc(items, func(a, b *Item) bool { return a.Label == b.Label }) {
			item.Position = i + 1
			yield(item)
		}
	}
}

// Then applies inner to each item of r. Use [Up] to read a column from the outer item.
func (r Rows) Then(inner Rows) Rows {
	return func(parent *Item, yield func(*Item)) {
		r(parent, func(outer *Item) { inner(outer, yield) })
	}
}

// Where keeps the items that keep accepts.
func (r Rows) Where(keep func(*Item) bool) Rows {
	return func(parent *Item, yield func(*Item)) {
		r(parent, func(item *Item) {
			if keep(item) {
				yield(item)
			}
		})
	}
}

// ColumnNames lists the owner column and then the others, in the order of a row's fields.
func (t *Table) ColumnNames() []string {
	names := []string{t.Owner}
	for _, column := range t.Columns {
		names = append(names, column.Name)
	}
	return names
}

// appendRows appends the table's rows. A row is its length in four bytes and then its fields, each in PostgreSQL's
// binary form: the bytes that are hashed are the bytes that are sent, with no value boxed in between.
func (t *Table) appendRows(buf []byte, root *Item) []byte {
	if t.Rows == nil {
		return t.appendRow(buf, root)
	}
	t.Rows(root, func(item *Item) { buf = t.appendRow(buf, item) })
	return buf
}

func (t *Table) appendRow(buf []byte, item *Item) []byte {
	buf, start := openField(buf)
	for i := range t.Columns {
		buf = t.Columns[i].write(buf, item)
	}
	return closeField(buf, start)
}

// NextField cuts the first length-prefixed value off data: a row from a table's rows, or a field from a row. The value
// of a NULL field is nil.
func NextField(data []byte) (value, rest []byte) {
	length := int32(binary.BigEndian.Uint32(data))
	if length < 0 {
		return nil, data[4:]
	}
	return data[4 : 4+length], data[4+length:]
}
