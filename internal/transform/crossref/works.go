package crossref

import (
	"strings"

	"harvester/internal/transform"
)

// Works are the records of /works and of the data files, keyed by DOI.
var Works = worksEntity(transform.Each("reference"), ignoredInWorks())

// WorksWithoutReferences is [Works] with no rows for work_references, so loading a work also clears any it had.
var WorksWithoutReferences = func() *transform.Entity {
	ignored := ignoredInWorks()
	ignored["reference"] = "references are switched off"
	return worksEntity(concat(), ignored)
}()

func worksEntity(references transform.Rows, ignored map[string]string) *transform.Entity {
	return &transform.Entity{
		Source: source, Name: "works", ID: transform.SerialID,
		Key:     workKey,
		Version: workVersion,
		Aliases: aliasesOf,
		Table:   works,
		Children: []*transform.Table{
			workTitles, workAbstracts, workDates, workAliases, workISSNs, workISBNs,
			workContributors, workAffiliations, workInstitutions, workFunders, workAwards,
			workLicenses, workLinks, workResources, workTable("work_references", references, referenceColumns),
			workRelations, workUpdates, workAssertions, workClinicalTrials, workEvents, workReviews,
			workProjects, workProjectDescriptions, workProjectFundings, workProjectInvestigators,
		},
		Ignored:  ignored,
		Stamp:    "indexed",
		Fleeting: []string{"subjects"}, // empty on everything indexed since 2024
	}
}

func ignoredInWorks() map[string]string {
	ignored := map[string]string{
		"URL":                                    "it is the DOI after a resolver's address",
		"score":                                  "it ranks one search's results and says nothing of the work",
		"source":                                 "it is always Crossref",
		"indexed.version":                        "it names the build of Crossref's indexer",
		"reference-count":                        "the older name of references-count, read when that is missing",
		"cited-count":                            "the older name of is-referenced-by-count, read when that is missing",
		"citing-count":                           "it repeats reference-count",
		"status.status-description[].language":   "the description is kept without its language",
		"version.version-description[].language": "the description is kept without its language",
		"version.language":                       "the version's label is kept without its language",
	}
	for _, path := range []string{"indexed", "created", "deposited", "license[].start", "update-to[].updated", "updated-by[].updated"} {
		for _, form := range []string{".date-time", ".date-parts"} {
			ignored[path+form] = "it repeats the timestamp, and is read when that is missing"
		}
	}
	return ignored
}

func workTable(name string, rows transform.Rows, groups ...columns) *transform.Table {
	return table(name, "work_id", rows, groups...)
}

var workKey = keyAt("DOI", registeredDOI)

func workDOI(root *transform.Item) (string, bool) {
	return transform.Parse(root.Get("DOI"), registeredDOI)
}

func workVersion(root *transform.Item) int64 {
	if at, ok := instant(root.Get("indexed")); ok {
		return at.UnixMilli()
	}
	return 0
}

// The citation count and the index time are here and in no child, as they are all that most updates change.
var works = workTable("works", nil,
	columns{
		transform.Computed("doi", transform.TextType, workDOI),
		transform.Text("type", "type"),
		transform.Text("subtype", "subtype"),
		transform.Computed("title", transform.TextType, firstTitle),
		transform.Text("container_title", "container-title"),
		transform.Text("publisher", "publisher"),
		transform.Text("publisher_location", "publisher-location"),
		transform.Field("member_id", transform.BigIntType, "member", memberID),
		transform.Identifier("prefix", "prefix", lastSegment),
		instantColumn("indexed_at", "indexed"),
		instantColumn("deposited_at", "deposited"),
		instantColumn("created_at", "created"),
		renamedCount("cited_by_count", "is-referenced-by-count", "cited-count"),
		renamedCount("reference_count", "references-count", "reference-count"),
		transform.Field("issued_year", transform.IntType, "issued", yearOf),
	},
	dateColumns("issued", "issued"),
	dateColumns("published", "published"),
	dateColumns("published_online", "published-online"),
	dateColumns("published_print", "published-print"),
	dateColumns("accepted", "accepted"),
	dateColumns("issue_published_online", "journal-issue.published-online"),
	dateColumns("issue_published_print", "journal-issue.published-print"),
	columns{
		transform.Text("volume", "volume"),
		transform.Computed("issue", transform.TextType, issueOf),
		transform.Text("page", "page"),
		transform.Text("article_number", "article-number"),
		transform.Text("edition_number", "edition-number"),
		transform.Text("part_number", "part-number"),
		transform.Text("component_number", "component-number"),
		transform.Text("special_numbering", "special_numbering"),
		transform.Text("language", "language"),
		transform.Text("description", "description"),
		transform.Text("proceedings_subject", "proceedings-subject"),
		transform.Text("version", "version.version"),
		transform.Field("version_descriptions", transform.TextsType, "version.version-description", descriptions),
		transform.Text("status", "status.type"),
		transform.Field("status_descriptions", transform.TextsType, "status.status-description", descriptions),
		transform.Texts("subjects", "subject"),
		transform.Texts("degrees", "degree"),
		transform.Texts("alternative_ids", "alternative-id"),
		transform.Texts("archives", "archive"),
		transform.Text("resource_url", "resource.primary.URL"),
		transform.Computed("is_deleted", transform.BoolType, isDeleted),
		transform.Text("update_policy", "update-policy"),
		transform.Texts("crossmark_domains", "content-domain.domain"),
		transform.Bool("crossmark_restricted", "content-domain.crossmark-restriction"),
	},
).Watch("work_id", "doi")

func firstTitle(root *transform.Item) (string, bool) {
	for _, element := range root.Get("title").Elements() {
		if title, ok := element.Text(); ok {
			return title, true
		}
	}
	return root.Get("project").Get("project-title").Get("title").Text()
}

// issueOf reads a number that Crossref gives twice. A second copy that differs is reported.
func issueOf(root *transform.Item) (string, bool) {
	repeat := root.Get("journal-issue").Get("issue")
	repeated, hasRepeat := repeat.Text()
	issue, ok := root.Get("issue").Text()
	if !ok {
		return repeated, hasRepeat
	}
	if hasRepeat && repeated != issue {
		repeat.Unusable()
	}
	return issue, true
}

func descriptions(list transform.Node) ([]string, bool) {
	var texts []string
	for _, element := range list.Elements() {
		if text, ok := element.Get("description").Text(); ok {
			texts = append(texts, text)
		}
	}
	return texts, len(texts) > 0
}

// isDeleted spots the page that Crossref points a DOI at in place of deleting it.
func isDeleted(root *transform.Item) (bool, bool) {
	url, _ := root.Get("resource").Get("primary").Get("URL").Text()
	return strings.HasSuffix(strings.TrimSpace(url), "deleted_DOI.html"), true
}

var aliasRows = transform.Each("aliases").Where(func(it *transform.Item) bool {
	alias, ok := transform.Parse(it.Node, registeredDOI)
	own, _ := workDOI(it.Parent)
	return ok && alias != own
})

var workAliases = workTable("work_aliases", aliasRows, columns{position, transform.Identifier("alias_doi", "", registeredDOI)}).Watch("alias_doi")

func aliasesOf(root *transform.Item) []string {
	return distinct(root, aliasRows, func(n transform.Node) (string, bool) {
		alias, ok := transform.Parse(n, registeredDOI)
		return alias, ok && len(alias) <= transform.MaxKeyLength
	})
}
