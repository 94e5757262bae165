package sherpa

import "harvester/internal/transform"

var (
	pathways            = objects("permitted_oa")
	prerequisiteFunders = pathways.Then(objects("prerequisites.prerequisite_funders"))
)

var policyTables = []*transform.Table{
	itemTable("sherpa.publisher_policies", transform.Columns(
		[]transform.Column{
			transform.Text("internal_moniker", "internal_moniker"),
			link("publisher_id", "publisher"),
			transform.Bool("open_access_prohibited", "open_access_prohibited"),
			transform.Int("publication_count", "publication_count"),
			transform.Text("notes", "notes"),
			transform.Texts("contributors", "contributors"),
		},
		date("last_reviewed", "workflow_dates.policy_last_reviewed"),
		date("publisher_last_contacted", "workflow_dates.publisher_last_contacted"),
		[]transform.Column{transform.IsNested("nested")})...).Watch("id"),
	listTable("sherpa.policy_urls", "policy_id", transform.Each("urls"), documentColumns...),
	listTable("sherpa.policy_publications", "policy_id", transform.Each("publications"), link("publication_id", "")),
	listTable("sherpa.pathways", "policy_id", pathways, transform.Columns(
		[]transform.Column{
			transform.BigInt("pathway_id", "id"),
			transform.Texts("article_versions", "article_version"),
			transform.Texts("locations", "location.location"),
			transform.Texts("named_repositories", "location.named_repository"),
			transform.Texts("named_social_networks", "location.named_academic_social_network"),
		},
		period("embargo", "embargo"),
		[]transform.Column{
			transform.Bool("additional_oa_fee", "additional_oa_fee"),
			transform.Text("copyright_owner", "copyright_owner"),
			transform.Texts("prerequisites", "prerequisites.prerequisites"),
			transform.Texts("prerequisite_subjects", "prerequisites.prerequisite_subjects"),
			transform.Texts("conditions", "conditions"),
			transform.Texts("public_notes", "public_notes"),
		})...),
	pathwayTable("sherpa.pathway_licenses", pathways.Then(transform.Each("license")),
		wrappedText("license"),
		transform.Text("version", "version")),
	pathwayTable("sherpa.pathway_funders", prerequisiteFunders, link("funder_id", "")),
	pathwayTable("sherpa.pathway_deposits", pathways.Then(objects("publisher_deposit")),
		link("repository_id", ""),
		leading("repository_name", "repository_metadata.name", "name")),
}

var repositoryStubs = stubs("part of the repository's own record", "permitted_oa[].publisher_deposit[]",
	"system_metadata.uri", "repository_metadata.name", "repository_metadata.type", "repository_metadata.url",
	"repository_metadata.description", "repository_metadata.notes")

// pathwayTable is a table of a list within each pathway.
func pathwayTable(name string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	return within(transform.Position("pathway_position"), listTable(name, "policy_id", rows, columns...))
}

// within adds a leading column that says which outer item each of the table's rows belongs to.
func within(outer transform.Column, table *transform.Table) *transform.Table {
	table.Columns = append([]transform.Column{transform.Up(outer)}, table.Columns...)
	return table
}
