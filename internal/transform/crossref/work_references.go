package crossref

import (
	"strings"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

var referenceColumns = columns{
	position,
	transform.Field("doi", transform.ShortTextType, "DOI", citedDOI),
	transform.Field("broken_doi", transform.TextType, "DOI", func(n transform.Node) (string, bool) {
		if _, ok := citedDOI(n); ok {
			return "", false
		}
		return n.Text()
	}),
	transform.Text("doi_asserted_by", "doi-asserted-by"),
	transform.Text("key", "key"),
	transform.Text("unstructured", "unstructured"),
	transform.Text("author", "author"),
	transform.Text("year", "year"),
	transform.Text("article_title", "article-title"),
	transform.Text("journal_title", "journal-title"),
	transform.Text("series_title", "series-title"),
	transform.Text("volume_title", "volume-title"),
	transform.Text("volume", "volume"),
	transform.Text("issue", "issue"),
	transform.Text("first_page", "first-page"),
	transform.Text("edition", "edition"),
	transform.Text("component", "component"),
	transform.Text("type", "type"),
	transform.Identifier("issn", "ISSN", orAsWritten(issn)),
	transform.Text("issn_type", "issn-type"),
	transform.Identifier("isbn", "ISBN", orAsWritten(isbn)),
	transform.Text("isbn_type", "isbn-type"),
	transform.Text("standard_designator", "standard-designator"),
	transform.Text("standards_body", "standards-body"),
}

// citedDOI does not report a DOI that is broken, because another column keeps its text.
func citedDOI(n transform.Node) (string, bool) {
	text, _ := n.Text()
	return ident.DOI(text)
}

var workRelations = workTable("work_relations", transform.Keys("relation").Then(transform.Each("")), columns{
	position,
	transform.Up(transform.Label("type")),
	transform.Text("target_id", "id"),
	transform.Text("target_id_type", "id-type"),
	transform.Computed("target_doi", transform.ShortTextType, func(it *transform.Item) (string, bool) {
		if kind, _ := it.Get("id-type").Text(); !strings.EqualFold(kind, "doi") {
			return "", false
		}
		return citedDOI(it.Get("id"))
	}),
	transform.Text("asserted_by", "asserted-by"),
}).Watch("target_doi")

// The lists of updates: a notice has the first, and the article that it concerns has the second.
const (
	updateTo  = "update-to"
	updatedBy = "updated-by"
)

var workUpdates = workTable("work_updates", transform.EachOf(updateTo, updatedBy), columns{
	transform.Label("direction"),
	position,
	updateEnd("article_doi", updatedBy),
	updateEnd("notice_doi", updateTo),
	transform.Text("type", "type"),
	transform.Text("label", "label"),
	instantColumn("updated_at", "updated"),
	transform.Text("source", "source"),
	transform.Text("record_id", "record-id"),
}).Watch("article_doi", "notice_doi")

// updateEnd is the work's own DOI in the list named ownIn, and the DOI that the entry points at in the other.
func updateEnd(name, ownIn string) transform.Column {
	return transform.Computed(name, transform.ShortTextType, func(it *transform.Item) (string, bool) {
		if it.Label == ownIn {
			return workDOI(it.Parent)
		}
		return transform.Parse(it.Get("DOI"), ident.DOI)
	})
}
