package crossref

import (
	"harvester/internal/transform"
)

var titleRows = concat(
	transform.EachOf("title", "subtitle", "short-title", "original-title", "container-title", "short-container-title",
		"issue-title", "group-title").Where(hasText),
	inProjects("project-title"),
)

var workTitles = workTable("work_titles", titleRows, columns{
	transform.Label("kind"),
	position,
	outerPosition("project_position"),
	transform.Field("title", transform.TextType, "", func(n transform.Node) (string, bool) {
		if n.IsObject() {
			n = n.Get("title")
		}
		return n.Text()
	}),
	transform.Text("language", "language"),
})

var workAbstracts = workTable("work_abstracts", only("abstract").Where(hasText), columns{
	transform.Text("abstract", ""),
	transform.Field("plain_text", transform.TextType, "", func(n transform.Node) (string, bool) {
		markup, _ := n.Text()
		return trimmed(plainText(markup))
	}),
})

var rareDateRows = transform.EachOf("published-other", "posted", "approved", "content-created", "content-updated",
	"award-start", "award-end", "free-to-read.start-date", "free-to-read.end-date", "status.update",
).Where(func(it *transform.Item) bool {
	if it.Position > 1 {
		return false
	}
	_, ok := partialDate(it.Node)
	return ok
})

var workDates = workTable("work_dates", rareDateRows, columns{transform.Label("kind")}, dateColumns("date", ""))

var workISSNs = workTable("work_issns", issnRows, issnColumns)

var workISBNs = workTable("work_isbns", typedNumbers("ISBN", "isbn-type", isbn),
	columns{position, transform.Identifier("isbn", "", isbn), numberType})

var workLicenses = workTable("work_licenses", transform.Each("license"), columns{
	position,
	transform.Int("delay_days", "delay-in-days"),
	instantColumn("start_at", "start"),
	trimmedText("url", "URL"),
	transform.Text("content_version", "content-version"),
})

var workLinks = workTable("work_links", transform.Each("link"), columns{
	position,
	transform.Text("url", "URL"),
	transform.Text("content_type", "content-type"),
	transform.Text("content_version", "content-version"),
	transform.Text("intended_application", "intended-application"),
})

var workResources = workTable("work_resources", transform.Each("resource.secondary"), columns{
	position,
	transform.Text("url", "URL"),
	transform.Text("label", "label"),
})

var workAssertions = workTable("work_assertions", transform.Each("assertion"), columns{
	position,
	transform.Int("display_order", "order"),
	transform.Text("name", "name"),
	transform.Text("label", "label"),
	transform.Text("value", "value"),
	transform.Text("url", "URL"),
	transform.Text("explanation_url", "explanation.URL"),
	transform.Text("group_name", "group.name"),
	transform.Text("group_label", "group.label"),
})

var workClinicalTrials = workTable("work_clinical_trials", transform.Each("clinical-trial-number"), columns{
	position,
	transform.ShortText("trial_number", "clinical-trial-number"),
	transform.Text("registry", "registry"),
	transform.Text("type", "type"),
})

var workEvents = workTable("work_events", only("event"),
	columns{
		transform.Text("name", "name"),
		transform.Text("acronym", "acronym"),
		transform.Text("number", "number"),
		transform.Text("theme", "theme"),
		transform.Text("location", "location"),
		transform.Texts("sponsors", "sponsor"),
	},
	dateColumns("start_date", "start"),
	dateColumns("end_date", "end"),
)

var workReviews = workTable("work_reviews", only("review"), columns{
	transform.Text("type", "type"),
	transform.Text("stage", "stage"),
	transform.Text("recommendation", "recommendation"),
	transform.Text("revision_round", "revision-round"),
	transform.Text("running_number", "running-number"),
	transform.Text("language", "language"),
	transform.Text("competing_interest_statement", "competing-interest-statement"),
})
