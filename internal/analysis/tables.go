package analysis

import "embed"

// method is part of every fingerprint. Raise it when a change to the matcher or to sql/ would alter stored rows.
const method = 4

// sqlFiles has, for each derived table, the query for its rows and, under stale/, the one for its stale keys.
//
//go:embed sql
var sqlFiles embed.FS

func sqlFile(name string) string {
	text, err := sqlFiles.ReadFile("sql/" + name + ".sql")
	if err != nil {
		panic(err)
	}
	return string(text)
}

// group is tables that share a row of analysis.refreshes.
type group struct {
	name    string
	also    string   // an expression for any input that harvest.changes does not cover, which ends the fingerprint
	hasData string   // a condition that is false when the tables can only be empty
	reads   []string // the large tables, whose statistics decide the plans
	tables  []table
}

// groups are in order: a table may read those before it.
var groups = []group{{
	name: "aliases",
	// A look-up can find an alias without loading anything.
	also:    `(SELECT sum(hashtextextended(doi || ' ' || primary_doi, 0)) FROM crossref.doi_lookups WHERE outcome = 'alias')`,
	hasData: `true`,
	tables:  []table{{name: "alias_targets", key: "alias_doi", by: "alias_doi", among: "crossref.works"}},
}, {
	name:    "versions",
	hasData: `EXISTS (SELECT FROM crossref.work_relations) OR EXISTS (SELECT FROM crossref.work_updates)`,
	reads:   []string{"crossref.works", "crossref.work_relations", "crossref.work_updates"},
	tables:  []table{{name: "work_groups", key: "doi", by: "doi", among: "crossref.works", fill: groupVersions}},
}, {
	name:    "grants",
	also:    `analysis.awards_are_fresher()`,
	hasData: `EXISTS (SELECT FROM gtr.projects) OR EXISTS (SELECT FROM gtr.awards) OR EXISTS (SELECT FROM gtr.publications)`,
	reads: []string{"gtr.projects", "gtr.awards", "gtr.funds", "gtr.organisations", "gtr.publications", "harvest.lookups",
		"crossref.works", "crossref.work_awards", "crossref.work_funders", "crossref.work_aliases"},
	tables: []table{
		{name: "grants", key: "grant_reference", by: "grant_reference", among: "analysis.grants"},
		{name: "grant_keys", key: "grant_reference", by: "grant_reference", among: "analysis.grants", fill: listGrantKeys},
		{name: "award_matches", key: "work_id, award_position, position", by: "work_id", among: "crossref.works",
			fill: matchAwards, prepare: noteAwardsOfChangedGrants},
		{name: "doi_mendings", key: "typed, position", by: "typed", among: "gtr.publications", fill: mendDOIs},
		{name: "mended_dois", key: "typed", by: "typed", among: "gtr.publications"},
		{name: "grant_publications", key: "grant_reference, doi", by: "doi", among: "crossref.works"},
	},
}, {
	// It names no tables to analyse, so an import without GtR is spared the wait for that.
	name:    "funding",
	hasData: `EXISTS (SELECT FROM crossref.works)`,
	tables:  []table{{name: "funded_works", key: "work_id", by: "work_id", among: "crossref.works"}},
}, {
	name:    "citations",
	hasData: `EXISTS (SELECT FROM analysis.grant_publications) AND EXISTS (SELECT FROM opencitations.citations)`,
	reads:   []string{"opencitations.work_ids", "opencitations.citations"},
	tables:  []table{{name: "citation_counts", key: "doi", by: "doi", among: "opencitations.work_ids"}},
}, {
	name:    "journals",
	hasData: `EXISTS (SELECT FROM sherpa.publication_issns)`,
	reads: []string{"sherpa.publications", "sherpa.publication_issns", "sherpa.publication_policies", "sherpa.publisher_policies", "sherpa.pathways",
		"sherpa.pathway_licenses", "sherpa.pathway_funders", "sherpa.funders", "sherpa.funder_identifiers"},
	tables: []table{{name: "journal_pathways", key: "issn, route, publication_id, position", by: "issn", among: "sherpa.publication_issns"}},
}, {
	name:    "verdicts",
	also:    `analysis.ukri_rules_digest()`,
	hasData: `EXISTS (SELECT FROM analysis.funded_works)`,
	tables:  []table{{name: "ukri_verdicts", key: "work_id", by: "work_id", among: "crossref.works"}},
}, {
	name:    "organisation",
	also:    `(SELECT hashtextextended(concat(ror_id, names, institution_id), 0) FROM ours.organisation LEFT JOIN openalex.institution_lookups USING (ror_id))`,
	hasData: `EXISTS (SELECT FROM ours.organisation)`,
	reads:   []string{"ror.relationships", "ror.names", "crossref.work_affiliations", "gtr.project_links"},
	tables: []table{
		{name: "our_units", key: "ror_id", by: "ror_id", among: "ror.organisations"},
		{name: "our_names", key: "name, kind", by: "name", among: "ror.names", fill: listOurNames},
		{name: "our_affiliations", key: "work_id", by: "work_id", among: "crossref.works", fill: matchAffiliations},
		{name: "our_grants", key: "grant_reference", by: "grant_reference", among: "analysis.grants", fill: matchGrants},
	},
}, {
	name:    "our papers",
	also:    `(SELECT sum(hashtextextended(list || ' ' || doi, 0)) FROM ours.list_dois)`,
	hasData: `EXISTS (SELECT FROM ours.organisation) OR EXISTS (SELECT FROM ours.lists)`,
	reads:   []string{"ours.list_dois", "openalex.works", "openalex.work_institutions"},
	tables:  []table{{name: "our_dois", key: "doi", by: "doi", among: "crossref.works"}},
}, {
	name:    "our verdicts",
	also:    `analysis.our_rules_digest()`,
	hasData: `EXISTS (SELECT FROM analysis.our_dois)`,
	reads:   []string{"openalex.work_locations", "openalex.sightings"},
	tables:  []table{{name: "our_verdicts", key: "work_id", by: "work_id", among: "crossref.works"}},
}}
