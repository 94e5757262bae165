// Package crossref declares how the records of the Crossref REST API and its data files fill the crossref schema.
package crossref

import (
	"fmt"
	"slices"
	"strings"

	"harvester/internal/transform"
)

const source = "crossref"

// Entities lists every kind of Crossref record.
var Entities = []*transform.Entity{Works, Funders, FunderHierarchies, Members, Journals, Types, Licenses, Prefixes}

// keyAt reads a record's key from one member, in the spelling that normalise gives.
func keyAt(member string, normalise func(string) (string, bool)) func(*transform.Item) (string, error) {
	return func(root *transform.Item) (string, error) {
		key, ok := transform.Parse(root.Get(member), normalise)
		if !ok {
			return "", fmt.Errorf("the record has no usable %q", member)
		}
		return key, nil
	}
}

func trimmed(text string) (string, bool) {
	text = strings.TrimSpace(text)
	return text, text != ""
}

// lastSegment reads an id that Crossref writes either bare or as a URL, such as http://id.crossref.org/member/78.
func lastSegment(text string) (string, bool) {
	return trimmed(text[strings.LastIndexByte(text, '/')+1:])
}

// table declares a table whose columns come singly or in groups.
func table(name, owner string, rows transform.Rows, groups ...[]transform.Column) *transform.Table {
	return &transform.Table{Name: source + "." + name, Owner: owner, Rows: rows, Columns: transform.Columns(groups...)}
}

type columns = []transform.Column

// position is every list's counter.
var position = transform.Position("position")

// either returns the first of the members that n has, for a value that Crossref has renamed.
func either(n transform.Node, member, older string) transform.Node {
	if value := n.Get(member); value.Exists() {
		return value
	}
	return n.Get(older)
}

// renamedCount is an integer column read from member or, failing that, from its older name.
func renamedCount(name, member, older string) transform.Column {
	return transform.Computed(name, transform.IntType, func(it *transform.Item) (int64, bool) {
		node := either(it.Node, member, older)
		count, ok := node.Int()
		if count != int64(int32(count)) {
			node.Unusable()
		}
		return count, ok
	})
}

func hasText(it *transform.Item) bool {
	_, ok := it.Text()
	return ok
}

// only yields the object at path, for a table with at most one row per record.
func only(path string) transform.Rows {
	return transform.Each(path).Where(func(it *transform.Item) bool { return it.Position == 1 })
}

// concat yields the items of each of several Rows in turn.
func concat(all ...transform.Rows) transform.Rows {
	return func(parent *transform.Item, yield func(*transform.Item)) {
		for _, rows := range all {
			rows(parent, yield)
		}
	}
}

// renumbered counts items that come from several lists as one list.
func renumbered(rows transform.Rows) transform.Rows {
	return func(parent *transform.Item, yield func(*transform.Item)) {
		count := 0
		rows(parent, func(item *transform.Item) {
			count++
			item.Position = count
			yield(item)
		})
	}
}

// outerPosition is the position of the item that this one lies in, or NULL if it lies in the record itself.
func outerPosition(name string) transform.Column {
	return transform.Computed(name, transform.IntType, func(it *transform.Item) (int64, bool) {
		return int64(it.Parent.Position), it.Parent.Position > 0
	})
}

func trimmedText(name, path string) transform.Column {
	return transform.Field(name, transform.TextType, path, func(n transform.Node) (string, bool) { return transform.Parse(n, trimmed) })
}

// sorted lists the values that read finds in the rows.
func sorted(root *transform.Item, rows transform.Rows, read func(transform.Node) (string, bool)) []string {
	var values []string
	rows(root, func(it *transform.Item) {
		if value, ok := read(it.Node); ok {
			values = append(values, value)
		}
	})
	slices.Sort(values)
	return values
}

// distinct is sorted without repeats.
func distinct(root *transform.Item, rows transform.Rows, read func(transform.Node) (string, bool)) []string {
	return slices.Compact(sorted(root, rows, read))
}
