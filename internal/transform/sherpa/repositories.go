package sherpa

import "harvester/internal/transform"

var repositoryTables = []*transform.Table{
	itemTable("sherpa.repositories",
		leading("name", "repository_metadata.name", "name"),
		acronym("repository_metadata.name"),
		transform.Text("type", "repository_metadata.type"),
		transform.Text("url", "repository_metadata.url"),
		transform.Text("oai_url", "repository_metadata.oai_url"),
		transform.Text("description", "repository_metadata.description"),
		transform.Text("notes", "repository_metadata.notes"),
		transform.Text("software", "repository_metadata.software.name"),
		transform.Text("software_other", "repository_metadata.software.name_other"),
		transform.Text("software_version", "repository_metadata.software.version"),
		transform.Text("software_notes", "repository_metadata.software.notes"),
		transform.Texts("content_types", "repository_metadata.content_types"),
		transform.Texts("content_subjects", "repository_metadata.content_subjects"),
		transform.BigInt("metadata_record_count", "repository_metadata.metadata_record_count"),
		transform.BigInt("full_text_record_count", "repository_metadata.full_text_record_count"),
		leading("organisation_name", "organisation.name", "name"),
		transform.Text("organisation_url", "organisation.url"),
		transform.Text("organisation_country", "organisation.country"),
		transform.Text("organisation_notes", "organisation.notes")),
	namesTable("sherpa.repository_names", "repository_id", "repository_metadata.name", "name"),
	listTable("sherpa.repository_policy_urls", "repository_id", objects("repository_metadata.policy_urls"),
		transform.Text("url", "policy_url"),
		transform.Text("type", "type")),
	namesTable("sherpa.repository_organisation_names", "repository_id", "organisation.name", "name"),
	identifiersTable("sherpa.repository_organisation_identifiers", "repository_id", "organisation.identifiers"),
}
