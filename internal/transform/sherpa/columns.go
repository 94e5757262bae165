package sherpa

import (
	"math"
	"strings"
	"time"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// itemTable is an item type's own table: the given columns, then the system metadata that all types have.
func itemTable(name string, columns ...transform.Column) *transform.Table {
	return &transform.Table{Name: name, Owner: "id", Columns: append(columns,
		either("uri", transform.TextType, transform.Node.Text, "system_metadata.uri", "uri"),
		transform.Bool("publicly_visible", "system_metadata.publicly_visible"),
		transform.Field("created_at", transform.TimeType, "system_metadata.date_created", stamp),
		transform.Field("modified_at", transform.TimeType, "system_metadata.date_modified", stamp),
	)}
}

// listTable is a child table with a row for each of rows, numbered by its place in its list.
func listTable(name, owner string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	return &transform.Table{Name: name, Owner: owner, Rows: rows,
		Columns: append([]transform.Column{transform.Position("position")}, columns...)}
}

// namesTable lists names, or titles if member is "title", in all their languages.
func namesTable(name, owner, path, member string) *transform.Table {
	return listTable(name, owner, transform.Each(path),
		wrappedText(member),
		transform.Text("acronym", "acronym"),
		transform.Text("language", "language"),
		transform.Text("preferred", "preferred"))
}

// identifiersTable keeps each identifier as written, as some are remarks, and spelled for joining where it is one.
func identifiersTable(name, owner, path string) *transform.Table {
	spelled := func(column string, normalise func(string) (string, bool)) transform.Column {
		return transform.Computed(column, transform.ShortTextType, func(it *transform.Item) (string, bool) {
			text, _ := it.Get("identifier").Text()
			return normalise(text)
		})
	}
	return listTable(name, owner, objects(path),
		transform.Text("type", "type"),
		transform.Text("identifier", "identifier"),
		spelled("ror_id", ident.ROR),
		spelled("funder_doi", func(text string) (string, bool) {
			doi, ok := ident.DOI(text)
			return doi, ok && strings.HasPrefix(doi, "10.13039/")
		}))
}

var documentColumns = []transform.Column{
	wrappedText("url"),
	transform.Text("type", "type"),
	transform.Text("description", "description"),
}

// objects yields the objects in the list at path. Anything else in it is left unread, and so reported.
func objects(path string) transform.Rows { return transform.Each(path).Where(isObject) }

func isObject(it *transform.Item) bool { return it.IsObject() }

// link is the id of the item copied at path, or the id that stands there alone.
func link(name, path string) transform.Column {
	return transform.Field(name, transform.BigIntType, path, linkedID)
}

func linkedID(n transform.Node) (int64, bool) {
	if n.IsObject() || n.IsArray() {
		return idOf(n).Int()
	}
	return n.Int()
}

// firstOf returns the first of paths that has a value, for fields that are published in more than one place.
func firstOf(n transform.Node, paths ...string) transform.Node {
	for _, path := range paths {
		if found := n.At(path); found.Exists() {
			return found
		}
	}
	return transform.Node{}
}

func either[T any](name string, typ transform.Type[T], read func(transform.Node) (T, bool), paths ...string) transform.Column {
	return transform.Computed(name, typ, func(it *transform.Item) (T, bool) { return read(firstOf(it.Node, paths...)) })
}

func eitherTexts(name string, paths ...string) transform.Column {
	return either(name, transform.TextsType, transform.Node.Texts, paths...)
}

// unwrap returns n's member, or n itself where the documentation has plain text and the service an object.
func unwrap(n transform.Node, member string) transform.Node {
	if n.IsObject() {
		return n.Get(member)
	}
	return n
}

// wrappedText is the item's member of the column's name, or the item itself if that is plain text.
func wrappedText(name string) transform.Column {
	return transform.Computed(name, transform.TextType, func(it *transform.Item) (string, bool) {
		return unwrap(it.Node, name).Text()
	})
}

// leading is the first value of member in the multilingual list at path.
func leading(name, path, member string) transform.Column {
	return firstInList(name, path, func(entry transform.Node) transform.Node { return unwrap(entry, member) })
}

// acronym is the first acronym in the multilingual list at path.
func acronym(path string) transform.Column {
	return firstInList("acronym", path, func(entry transform.Node) transform.Node { return entry.Get("acronym") })
}

func firstInList(name, path string, pick func(entry transform.Node) transform.Node) transform.Column {
	return transform.Field(name, transform.TextType, path, func(list transform.Node) (string, bool) {
		for _, entry := range list.Elements() {
			if text, ok := pick(entry).Text(); ok {
				return text, true
			}
		}
		return "", false
	})
}

func stamp(n transform.Node) (time.Time, bool) { return transform.Parse(n, ParseStamp) }

// date stores a date that may be partial, from the first of paths that has one.
func date(name string, paths ...string) []transform.Column {
	return transform.PartialDateColumns(name, "", func(item transform.Node) (transform.PartialDate, bool) {
		n := firstOf(item, paths...)
		text, _ := n.Text()
		if day, ok := ParseStamp(text); ok {
			return transform.NewPartialDate(int64(day.Year()), int64(day.Month()), int64(day.Day()))
		}
		return n.ISODate()
	})
}

// period stores {amount, units} as published, and as an interval that can be compared across units.
func period(name string, paths ...string) []transform.Column {
	return []transform.Column{
		either(name+"_amount", transform.IntType, func(n transform.Node) (int64, bool) {
			amount, ok := n.Get("amount").Int()
			if amount != int64(int32(amount)) {
				n.Get("amount").Unusable()
			}
			return amount, ok
		}, paths...),
		either(name+"_units", transform.TextType, func(n transform.Node) (string, bool) { return n.Get("units").Text() }, paths...),
		either(name, transform.IntervalType, interval, paths...),
	}
}

var unitLengths = map[string]transform.Interval{
	"days": {Days: 1}, "weeks": {Days: 7}, "months": {Months: 1}, "years": {Months: 12},
}

func interval(n transform.Node) (transform.Interval, bool) {
	amount, ok := n.Get("amount").Int()
	if !ok || amount < 0 || amount > math.MaxInt32/12 {
		return transform.Interval{}, false
	}
	units, _ := n.Get("units").Text()
	unit, known := unitLengths[units]
	// Nought needs no units, and comes without them.
	return transform.Interval{Months: unit.Months * int32(amount), Days: unit.Days * int32(amount)}, known || amount == 0
}

// stubs ignores the given members of the partial copies at path.
func stubs(reason, path string, members ...string) map[string]string {
	ignored := map[string]string{}
	for _, member := range members {
		ignored[path+"."+member] = reason
	}
	return ignored
}
