package crossref

import (
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

var (
	contributorRows  = transform.EachOf("author", "editor", "translator", "chair")
	investigatorRows = concat(inProjects("lead-investigator"), inProjects("co-lead-investigator"), inProjects("investigator"))
)

var personColumns = columns{
	position,
	transform.Label("role"),
	transform.Text("given", "given"),
	transform.Text("family", "family"),
	transform.Text("name", "name"),
	transform.Text("suffix", "suffix"),
	transform.Identifier("orcid", "ORCID", ident.ORCID),
	transform.Bool("orcid_authenticated", "authenticated-orcid"),
	transform.Text("sequence", "sequence"),
	transform.Field("stated_roles", transform.TextsType, "role", statedRoles),
}

var workContributors = workTable("work_contributors", contributorRows, personColumns)

var workProjectInvestigators = workTable("work_project_investigators", investigatorRows,
	columns{outerPosition("project_position")},
	personColumns,
	columns{transform.Texts("alternate_names", "alternate-name")},
	dateColumns("role_start", "role-start"),
	dateColumns("role_end", "role-end"),
)

var workAffiliations = workTable("work_affiliations", concat(contributorRows, investigatorRows).Then(transform.Each("affiliation")),
	columns{outerPosition("contributor_position"), position, transform.Up(transform.Label("role"))},
	organisationColumns,
)

var workInstitutions = workTable("work_institutions", transform.EachOf("institution", "standards-body"),
	columns{position, transform.Label("kind")},
	organisationColumns,
)

// statedRoles are a list and not a table, which would have a row for nearly every contributor.
func statedRoles(list transform.Node) ([]string, bool) {
	var roles []string
	for _, element := range list.Elements() {
		if role, ok := element.Get("role").Text(); ok {
			if vocabulary, ok := element.Get("vocabulary").Text(); ok {
				role = vocabulary + ":" + role
			}
			roles = append(roles, role)
		}
	}
	return roles, len(roles) > 0
}
