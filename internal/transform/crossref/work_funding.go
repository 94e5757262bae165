package crossref

import "harvester/internal/transform"

var (
	funderRows  = transform.Each("funder")
	projectRows = transform.Each("project")
)

var workFunders = workTable("work_funders", funderRows, columns{position}, funderColumns(""))

var plainAwards = transform.Each("award").Where(hasText)

// A grant has its own number where a funder has its awards.
var workAwards = workTable("work_awards", renumbered(concat(funderRows.Then(funderAwards), plainAwards)), columns{
	position,
	outerPosition("funder_position"),
	transform.ShortText("award", ""),
})

// funderAwards yields a funder's award list, and then the numbers in award-info that it lacks.
func funderAwards(funder *transform.Item, yield func(*transform.Item)) {
	plainAwards(funder, yield)
	details := funder.Get("award-info")
	if !details.Exists() {
		return
	}
	seen := map[string]bool{}
	for _, element := range funder.Get("award").Elements() {
		award, _ := transform.Parse(element, trimmed)
		seen[award] = true
	}
	for _, detail := range details.Elements() {
		for _, element := range detail.Get("award-number").Elements() {
			if award, ok := transform.Parse(element, trimmed); ok && !seen[award] {
				seen[award] = true
				yield(funder.Child(element, 0, ""))
			}
		}
	}
}

// inProjects yields the elements of one list in each of a grant's projects, counted through the whole grant.
func inProjects(list string) transform.Rows {
	rows := renumbered(projectRows.Then(transform.Each(list)))
	return func(root *transform.Item, yield func(*transform.Item)) {
		if root.Get("project").Exists() { // spares every other work the allocations
			rows(root, yield)
		}
	}
}

var amountColumns = columns{
	transform.Numeric("amount", "award-amount.amount"),
	transform.Text("currency", "award-amount.currency"),
	transform.Float("percentage", "award-amount.percentage"),
}

var workProjects = workTable("work_projects", projectRows,
	columns{position},
	amountColumns,
	dateColumns("start_date", "award-start"),
	dateColumns("end_date", "award-end"),
	dateColumns("planned_start_date", "award-planned-start"),
	dateColumns("planned_end_date", "award-planned-end"),
)

var workProjectDescriptions = workTable("work_project_descriptions", inProjects("project-description"), columns{
	position,
	outerPosition("project_position"),
	transform.Text("description", "description"),
	transform.Text("language", "language"),
})

var workProjectFundings = workTable("work_project_fundings", inProjects("funding"),
	columns{position, outerPosition("project_position"), transform.Text("type", "type"), transform.Text("scheme", "scheme")},
	funderColumns("funder"),
	amountColumns,
)
