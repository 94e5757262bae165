package gtr

import (
	"strings"
	"time"

	"harvester/internal/transform"
)

// Projects are keyed by grant reference, so that a grant keeps its row when its id is reissued.
var Projects = func() *transform.Entity {
	projects := entity(projectsRoute,
		&transform.Table{Name: "gtr.projects", Owner: "project_key", Watched: []string{"grant_reference"}, Columns: []transform.Column{
			idColumn("id", "id"),
			referenceColumn(),
			text("title", "title"),
			text("status", "status"),
			text("grant_category", "grantCategory"),
			transform.Field("lead_funder", transform.ShortTextType, "leadFunder", readText),
			derived("lead_organisation_id", func(root *transform.Item) string { return linkedID(root, "LEAD_ORG") }),
			text("lead_organisation_department", "leadOrganisationDepartment"),
			fundedDate("start_date", "start", time.Time.Before),
			fundedDate("end_date", "end", time.Time.After),
			text("abstract", "abstractText"),
			text("technical_abstract", "techAbstractText"),
			text("potential_impact", "potentialImpact"),
		}},
		projectTable("gtr.project_identifiers", identifiers,
			transform.Text("type", "type"),
			transform.ShortText("value", "value")).Watch("grant_reference"),
		projectTable("gtr.project_links", links, linkColumns...),
		projectTable("gtr.project_participants", transform.Each("participantValues.participant"),
			idColumn("organisation_id", "organisationId"),
			text("organisation_name", "organisationName"),
			transform.Text("role", "role"),
			transform.Numeric("project_cost", "projectCost"),
			transform.Numeric("grant_offer", "grantOffer")),
		classification("gtr.project_subjects", "researchSubjects.researchSubject"),
		classification("gtr.project_topics", "researchTopics.researchTopic"),
		classification("gtr.project_programmes", "rcukProgrammes.rcukProgramme"),
		classification("gtr.project_health_categories", "healthCategories.healthCategory"),
		classification("gtr.project_research_activities", "researchActivities.researchActivity"),
	)
	projects.Key, projects.Vital = projectKey, "grant_reference"
	projects.Reissue.Relinked = sameID // a reissue gives the project itself a new id too
	return projects
}()

var identifiers = transform.Each("identifiers.identifier")

func referenceColumn() transform.Column {
	column := derived("grant_reference", func(root *transform.Item) string { return grantReference(root.Node) })
	column.From = "the identifier of type RCUK"
	return column
}

func projectKey(root *transform.Item) (string, error) {
	reference := grantReference(root.Node)
	if reference == "" {
		return idKey(root)
	}
	if !DecodeContext(root.Raw.Context).Twin {
		return reference, nil
	}
	id, err := idKey(root)
	return reference + "#" + id, err
}

// grantReference returns a project's RCUK identifier, which need not be its first, or "".
func grantReference(project transform.Node) string {
	for _, identifier := range project.At("identifiers.identifier").Elements() {
		if kind, _ := identifier.Get("type").Text(); !strings.EqualFold(strings.TrimSpace(kind), "RCUK") {
			continue
		}
		value, _ := identifier.Get("value").Text()
		if reference := spellReference(value); reference != "" && len(reference) <= transform.MaxShortText {
			return reference
		}
	}
	return ""
}

// fundedDate is the date on the project's FUND links that beats the others. A project's own dates have always been
// null, and serve only where the links have none.
func fundedDate(name, member string, beats func(a, b time.Time) bool) transform.Column {
	return transform.Computed(name, transform.DateType, func(root *transform.Item) (best time.Time, found bool) {
		links(root, func(link *transform.Item) {
			if relOf(link.Node) != "FUND" {
				return
			}
			if day, ok := readDate(link.Get(member)); ok && (!found || beats(day, best)) {
				best, found = day, true
			}
		})
		if !found {
			return readDate(root.Get(member))
		}
		return best, true
	})
}

// projectTable is a child table of projects. Its rows also carry the id and the reference, to join on either.
func projectTable(name string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	labelled := transform.Rows(func(root *transform.Item, yield func(*transform.Item)) {
		yield(root.Child(root.Node, 0, grantReference(root.Node)))
	})
	return &transform.Table{Name: name, Owner: "project_key", Rows: labelled.Then(rows), Columns: append([]transform.Column{
		transform.Position("position"),
		transform.Up(idColumn("project_id", "id")),
		transform.Up(labelAsReference),
	}, columns...)}
}

func classification(name, path string) *transform.Table {
	return projectTable(name, transform.Each(path),
		transform.Text("term_id", "id"),
		text("term", "text"),
		transform.Numeric("percentage", "percentage"))
}
