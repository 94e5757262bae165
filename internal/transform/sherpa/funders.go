package sherpa

import "harvester/internal/transform"

const (
	publicationsPolicy = "open_access_publications_policy"
	archivingPolicy    = publicationsPolicy + ".archiving_policy"
	publishingPolicy   = publicationsPolicy + ".publishing_policy"
	dataPolicy         = "open_access_data_archiving_policy"
)

var funderTables = []*transform.Table{
	itemTable("sherpa.funders", append(profileColumns("funder_metadata"), transform.IsNested("nested"))...).Watch("id"),
	namesTable("sherpa.funder_names", "funder_id", "funder_metadata.name", "name"),
	listTable("sherpa.funder_urls", "funder_id", transform.Each("funder_metadata.url"),
		wrappedText("url"),
		transform.Text("language", "language")),
	identifiersTable("sherpa.funder_identifiers", "funder_id", "funder_metadata.identifiers"),
	listTable("sherpa.funder_memberships", "funder_id", transform.Each("funder_metadata.groups"),
		link("group_id", ""),
		leading("group_name", "name", "name")),

	funderPolicyTable("sherpa.funder_publication_policies", publicationsPolicy,
		[]transform.Column{
			transform.Text("archiving_requirement", "archiving_policy.requirement"),
			transform.Texts("archiving_conditions", "archiving_policy.conditions"),
			transform.Texts("archiving_special_conditions", "archiving_policy.special_conditions"),
			transform.Texts("archiving_types", "archiving_policy.what.types"),
			leading("archiving_when", "archiving_policy.when", "when"),
			// No whole funder has been recorded, and the documentation can be read as having these inside `when`.
			either("archiving_within_start", transform.TextType, transform.Node.Text, "archiving_policy.within.start", "archiving_policy.when.within.start"),
		},
		period("archiving_within", "archiving_policy.within", "archiving_policy.when.within"),
		period("permitted_embargo", "archiving_policy.permitted_embargo", "archiving_policy.when.permitted_embargo"),
		[]transform.Column{
			either("metadata_deposit_required", transform.BoolType, transform.Node.Bool,
				"archiving_policy.metadata_deposit_at_date_of_publication_required", "archiving_policy.when.metadata_deposit_at_date_of_publication_required"),
			transform.Text("publishing_requirement", "publishing_policy.requirement"),
			eitherTexts("publishing_conditions", "publishing_policy.conditions", "publishing_policy.where.conditions"),
			eitherTexts("publishing_special_conditions",
				"publishing_policy.special_conditions", "publishing_policy.where.special_conditions"),
		}),
	funderPolicyTable("sherpa.funder_data_policies", dataPolicy,
		[]transform.Column{
			transform.Text("requirement", "requirement"),
			transform.Texts("data_types", "what"),
			leading("archiving_when", "when", "when"),
			transform.Text("access_cost", "access_cost"),
		},
		period("after_completion", "when.following_project_completion")),
	sectionTable("sherpa.funder_policy_urls", transform.Each("urls"), documentColumns...),
	sectionTable("sherpa.funder_policy_locations", locations,
		wrappedText("location"),
		transform.Computed("requirement", transform.TextType, func(it *transform.Item) (string, bool) {
			if it.Label != "" {
				return it.Label, true
			}
			return it.Get("constraint").Text()
		})),
	sectionTable("sherpa.funder_policy_repositories", objects("where.named_repositories"),
		transform.Text("name", "name"),
		transform.Text("url", "url"),
		transform.Text("requirement", "constraint")),
	listTable("sherpa.funder_archiving_licenses", "funder_id", transform.Each(archivingPolicy+".license"),
		wrappedText("license"),
		transform.Text("version", "version"),
		transform.Text("applies", "applies")),
	listTable("sherpa.funder_archiving_versions", "funder_id", transform.Each(archivingPolicy+".what.versions"),
		wrappedText("version"),
		transform.Text("requirement", "requirement")),
	listTable("sherpa.funder_publisher_deposits", "funder_id", objects(publishingPolicy+".publisher_must_deposit"),
		transform.Texts("versions", "version"),
		transform.Texts("locations", "location"),
		transform.Texts("applies", "applies")),
}

var funderIgnored = map[string]string{
	"funder_metadata.id":            repeatsID,
	"funder_metadata.groups[].type": "always funder_group",
	"funder_metadata.groups[].uri":  "part of the group's own record",
}

var groupTables = []*transform.Table{
	itemTable("sherpa.funder_groups", profileColumns("funder_group_metadata")...).Watch("id"),
	namesTable("sherpa.funder_group_names", "group_id", "funder_group_metadata.name", "name"),
	listTable("sherpa.funder_group_members", "group_id", transform.Each("funders"),
		link("funder_id", ""),
		leading("funder_name", "name", "name")),
}

var groupIgnored = map[string]string{
	"funder_group_metadata.id": repeatsID,
	"funders[].type":           "always funder",
	"funders[].uri":            "part of the funder's own record",
}

// profileColumns describe a funder or a group of them.
func profileColumns(path string) []transform.Column {
	return []transform.Column{
		leading("name", path+".name", "name"),
		acronym(path + ".name"),
		leading("url", path+".url", "url"),
		transform.Text("country", path+".country"),
		transform.Text("description", path+".description"),
		transform.Text("notes", path+".notes"),
	}
}

// funderPolicyTable has one row for a funder that has the policy at path: the given columns, then those that both
// kinds of policy have.
func funderPolicyTable(name, path string, columns ...[]transform.Column) *transform.Table {
	// The documentation has "data" where the service is reported to have "date".
	effective := func(member string) []string {
		return []string{"policy_effective_date." + member, "policy_effective_data." + member}
	}
	return &transform.Table{
		Name: name, Owner: "funder_id",
		Rows: objects(path).Where(func(it *transform.Item) bool { return it.Position == 1 }),
		Columns: transform.Columns(
			transform.Columns(columns...),
			date("new_projects_from", effective("for_new_projects")...),
			date("existing_projects_from", effective("for_existing_projects")...),
			[]transform.Column{
				either("earlier_compliance_encouraged", transform.BoolType, transform.Node.Bool,
					effective("earlier_compliance_encouraged")...),
				transform.Texts("scopes", "scope"),
				transform.Texts("special_conditions", "special_conditions"),
				transform.Text("notes", "notes"),
			}),
	}
}

// sectionTable is a table of a list that several sections of a funder's policies have.
func sectionTable(name string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	return within(transform.Label("section"), listTable(name, "funder_id", transform.Rows(sections).Then(rows), columns...))
}

func sections(funder *transform.Item, yield func(*transform.Item)) {
	for _, section := range [...]struct{ name, path string }{
		{"publications", publicationsPolicy}, {"archiving", archivingPolicy}, {"publishing", publishingPolicy},
		{"data", dataPolicy},
	} {
		yield(funder.Child(funder.At(section.path), 0, section.name))
	}
}

// locations yields the places in a section's `where`. The documentation gives a constraint to each place in some
// sections and to the whole list in another; the latter comes as the label.
func locations(section *transform.Item, yield func(*transform.Item)) {
	position := 0
	for _, where := range section.Get("where").Elements() {
		constraint, _ := where.Get("constraint").Text()
		for _, location := range where.Get("location").Elements() {
			position++
			yield(section.Child(location, position, constraint))
		}
	}
}
