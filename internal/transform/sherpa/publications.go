package sherpa

import (
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

var publicationTables = []*transform.Table{
	itemTable("sherpa.publications",
		leading("title", "title", "title"),
		acronym("title"),
		transform.Text("type", "type"),
		transform.Text("url", "url"),
		transform.Bool("listed_in_doaj", "listed_in_doaj"),
		transform.Texts("tj_statuses", "tj_status"),
		transform.Text("notes", "notes")),
	namesTable("sherpa.publication_titles", "publication_id", "title", "title"),
	listTable("sherpa.publication_issns", "publication_id", transform.Each("issns"),
		transform.Computed("issn", transform.ShortTextType, func(it *transform.Item) (string, bool) {
			return transform.Parse(unwrap(it.Node, "issn"), ident.ISSN)
		}),
		transform.Text("type", "type")).Watch("issn"),
	listTable("sherpa.publication_publishers", "publication_id", objects("publishers"),
		link("publisher_id", "publisher"),
		transform.Text("relationship_type", "relationship_type")),
	listTable("sherpa.publication_policies", "publication_id", transform.Each("publisher_policy"), link("policy_id", "")),
}

var publicationStubs = stubs("part of the publication's own record", "publications[]", "title", "issns", "type", "uri")

var publisherTables = []*transform.Table{
	itemTable("sherpa.publishers",
		leading("name", "name", "name"),
		acronym("name"),
		transform.Text("url", "url"),
		transform.Text("country", "country"),
		either("imprint_of_id", transform.BigIntType, linkedID, "imprint_of_id", "imprint_of"),
		transform.Int("publication_count", "publication_count"),
		transform.Text("notes", "notes"),
		transform.IsNested("nested")),
	namesTable("sherpa.publisher_names", "publisher_id", "name", "name"),
	identifiersTable("sherpa.publisher_identifiers", "publisher_id", "identifiers"),
	listTable("sherpa.publisher_imprints", "publisher_id", imprints, link("imprint_id", "")),
	listTable("sherpa.publisher_policy_links", "publisher_id", transform.Each("policies"), link("policy_id", "")),
	listTable("sherpa.publisher_publications", "publisher_id", transform.Each("publications"), link("publication_id", "")),
}

// imprints yields each imprint once: a publisher's own record lists copies of them, and a copy lists their ids.
func imprints(publisher *transform.Item, yield func(*transform.Item)) {
	seen := map[int64]bool{}
	transform.EachOf("imprints", "imprints_id")(publisher, func(imprint *transform.Item) {
		if id, ok := linkedID(imprint.Node); ok && !seen[id] {
			seen[id] = true
			yield(publisher.Child(imprint.Node, len(seen), ""))
		}
	})
}
