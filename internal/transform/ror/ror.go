// Package ror declares the tables that a record of the Research Organization Registry fills, in its schema 2.1.
package ror

import (
	"errors"
	"slices"
	"time"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// Entities lists everything that ROR fills.
var Entities = []*transform.Entity{Organisations}

// Organisations is every organisation that ROR has had, whatever its status.
var Organisations = &transform.Entity{
	Source: "ror", Name: "organisations", History: true,
	Key: key,
	// A record can change and keep its date. The later arrival then wins.
	Version: func(root *transform.Item) int64 {
		modified, ok := day(root.At("admin.last_modified.date"))
		if !ok {
			return 0
		}
		return modified.Unix()
	},
	Table: &transform.Table{Name: "ror.organisations", Owner: "id", Watched: []string{"id"}, Columns: []transform.Column{
		transform.Computed("name", transform.ShortTextType, displayName),
		transform.Text("country_code", "locations.geonames_details.country_code"),
		transform.Text("status", "status"),
		transform.Texts("types", "types"),
		transform.Int("established", "established"),
		transform.Texts("domains", "domains"),
		transform.Field("created_on", transform.DateType, "admin.created.date", day),
		transform.Text("created_schema_version", "admin.created.schema_version"),
		transform.Field("modified_on", transform.DateType, "admin.last_modified.date", day),
		transform.Text("modified_schema_version", "admin.last_modified.schema_version"),
	}},
	Children: []*transform.Table{
		list("ror.names", transform.Each("names"),
			transform.ShortText("name", "value"),
			transform.Texts("types", "types"),
			transform.Text("language", "lang")),
		list("ror.locations", transform.Each("locations"),
			transform.Int("geonames_id", "geonames_id"),
			transform.Text("name", "geonames_details.name"),
			transform.Float("latitude", "geonames_details.lat"),
			transform.Float("longitude", "geonames_details.lng"),
			transform.Text("subdivision_code", "geonames_details.country_subdivision_code"),
			transform.Text("subdivision_name", "geonames_details.country_subdivision_name"),
			transform.Text("country_code", "geonames_details.country_code"),
			transform.Text("country_name", "geonames_details.country_name"),
			transform.Text("continent_code", "geonames_details.continent_code"),
			transform.Text("continent_name", "geonames_details.continent_name")),
		list("ror.external_ids", externalIDs,
			transform.Up(transform.ShortText("type", "type")),
			transform.ShortText("value", ""),
			transform.Computed("is_preferred", transform.BoolType, func(id *transform.Item) (bool, bool) { return id.Value.(bool), true })),
		list("ror.links", transform.Each("links"),
			transform.Text("type", "type"),
			transform.Text("url", "value")),
		list("ror.relationships", transform.Each("relationships"),
			transform.Text("type", "type"),
			transform.Identifier("related_id", "id", ident.ROR),
			transform.Text("related_name", "label")),
	},
}

func list(name string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	return &transform.Table{Name: name, Owner: "organisation_id", Rows: rows, Columns: append([]transform.Column{transform.Position("position")}, columns...)}
}

func key(root *transform.Item) (string, error) {
	id, ok := transform.Parse(root.Get("id"), ident.ROR)
	if !ok {
		return "", errors.New("the record has no ROR id")
	}
	if !root.Get("names").Exists() && root.Get("name").Exists() {
		return "", errors.New("the record is in ROR's schema 1, which harvester does not read")
	}
	return id, nil
}

func day(node transform.Node) (time.Time, bool) {
	return transform.Parse(node, func(text string) (time.Time, bool) {
		date, err := time.Parse(time.DateOnly, text)
		return date, err == nil
	})
}

// displayName is often not the first of the names.
func displayName(root *transform.Item) (string, bool) {
	for _, name := range root.Get("names").Elements() {
		types, _ := name.Get("types").Texts()
		if slices.Contains(types, "ror_display") {
			return name.Get("value").Text()
		}
	}
	return "", false
}

// externalIDs yields each id of each type, with whether it is the preferred one. That is meant to be among them all, and
// gets a row of its own if it is not.
func externalIDs(root *transform.Item, yield func(*transform.Item)) {
	position := 0
	for _, entry := range root.Get("external_ids").Elements() {
		ofType := root.Child(entry, 0, "")
		emit := func(id transform.Node, isPreferred bool) {
			position++
			item := ofType.Child(id, position, "")
			item.Value = isPreferred
			yield(item)
		}
		preferred, unlisted := entry.Get("preferred").Text()
		for _, id := range entry.Get("all").Elements() {
			text, ok := id.Text()
			if ok {
				emit(id, text == preferred)
				unlisted = unlisted && text != preferred
			}
		}
		if unlisted {
			emit(entry.Get("preferred"), true)
		}
	}
}
