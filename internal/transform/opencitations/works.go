package opencitations

import (
	"strconv"
	"strings"

	"harvester/internal/transform"
)

// Works is the rows of Meta, and the works that citations name.
var Works = &transform.Entity{
	Source: source, Name: "works", Shared: true, Version: version,
	Key: func(root *transform.Item) (string, error) {
		if omid, ok := idsAt(root, "id").First("omid"); ok {
			return omid, nil
		}
		return "", noKey(root, "the row's id list has no OMID")
	},
	Table: &transform.Table{Name: "opencitations.works", Owner: "omid", Columns: transform.Columns(
		[]transform.Column{
			transform.IsNested("nested"),
			transform.Text("title", "title"),
			transform.Text("type", "type"),
			transform.Text("volume", "volume"),
			transform.Text("issue", "issue"),
			transform.Text("pages", "page"),
		},
		transform.PartialDateColumns("publication_date", "pub_date", transform.Node.ISODate),
	)},
	Children: []*transform.Table{
		{
			Name: "opencitations.work_ids", Owner: "omid", Columns: idColumns, Watched: []string{"omid", "value"},
			Rows: eachID(func(root *transform.Item) IDs { return idsAt(root, "id") }),
		},
		{Name: "opencitations.work_agents", Owner: "omid", Rows: entries("author", "editor", "publisher"), Columns: []transform.Column{
			transform.Label("role"),
			transform.Position("position"),
			entryName("name"),
			namePart("family", 0),
			namePart("given", 1),
			entryID("orcid", "orcid"),
			entryID("agent_omid", "omid"),
			transform.Computed("crossref_member_id", transform.BigIntType, func(it *transform.Item) (int64, bool) {
				text, _ := entryOf(it).ids.First("crossref")
				id, err := strconv.ParseInt(text, 10, 64)
				return id, err == nil
			}),
			transform.Computed("ids", transform.TextsType, func(it *transform.Item) ([]string, bool) {
				texts := entryOf(it).ids.texts()
				return texts, len(texts) > 0
			}),
		}},
		{Name: "opencitations.work_venues", Owner: "omid", Rows: entries("venue"), Columns: []transform.Column{
			transform.Position("position"),
			entryName("title"),
			entryID("venue_omid", "omid"),
		}},
		{
			Name: "opencitations.work_venue_ids", Owner: "omid",
			Rows:    entries("venue").Then(eachID(func(venue *transform.Item) IDs { return entryOf(venue).ids })),
			Columns: append([]transform.Column{transform.Up(transform.Position("venue_position"))}, idColumns...),
		},
	},
}

func eachID(list func(*transform.Item) IDs) transform.Rows {
	return func(parent *transform.Item, yield func(*transform.Item)) {
		for i, id := range list(parent) {
			item := parent.Child(parent.Node, i+1, id.Scheme)
			item.Value = id.Value
			yield(item)
		}
	}
}

var idColumns = []transform.Column{
	transform.Label("scheme"),
	transform.Computed("value", transform.TextType, func(it *transform.Item) (string, bool) { return it.Value.(string), true }),
}

func entryName(column string) transform.Column {
	return transform.Computed(column, transform.TextType, func(it *transform.Item) (string, bool) {
		name := entryOf(it).name
		if isPeople(it.Label) {
			name = strings.TrimSuffix(name, ",") // a lone family name keeps its comma upstream
		}
		return name, name != ""
	})
}

// namePart is one side of the comma in "Family, Given". An organisation has neither.
func namePart(column string, part int) transform.Column {
	return transform.Computed(column, transform.TextType, func(it *transform.Item) (string, bool) {
		parts := strings.SplitN(entryOf(it).name, ",", 2)
		if !isPeople(it.Label) || len(parts) < 2 {
			return "", false
		}
		text := strings.TrimSpace(parts[part])
		return text, text != ""
	})
}

func entryID(column, scheme string) transform.Column {
	return transform.Computed(column, transform.TextType, func(it *transform.Item) (string, bool) { return entryOf(it).ids.First(scheme) })
}
