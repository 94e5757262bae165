package sherpa

import (
	"slices"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

var funderGroups = []string{"UK Research and Innovation (made-up record)", "Plan S (made-up record)"}

func groupsOf(funder int) []int {
	if madeup.Funders[funder] == madeup.Charity {
		return []int{1}
	}
	return []int{0, 1}
}

func sherpaFunderName(n int) string { return madeup.Funders[n].Name + " (made-up record)" }

func funderMetadata(n int) string {
	groups := rawjson.ArrayOf(groupsOf(n), func(group int) string {
		return rawjson.Fill(`{%s,"name":%q,"type":"funder_group"}`, sherpaURI("funder_group", firstGroup+group), funderGroups[group])
	})
	return rawjson.Fill(`"funder_metadata":{"id":%d,"name":[{"name":%q,"acronym":%q,"language":"en",%s}],
		"url":[{"url":"https://funder%[1]d.example.org","language":"en"}],%[5]s,"notes":"A made-up record.","groups":%s,
		"identifiers":[{"identifier":"http://dx.doi.org/10.13039/%s","type":"fundref"},{"identifier":"https://ror.org/%s","type":"ror"}]}`,
		firstFunder+n, sherpaFunderName(n), madeup.Funders[n].Name, coded("preferred", "acronym"), coded("country", "gb"), groups, madeup.Funders[n].FundRef, madeup.Funders[n].ROR)
}

func (p plan) addFunders(into standin.Entities) {
	for n := range madeup.Funders {
		into.Add("funder", rawjson.Fill(`{%s,%s,%s}`, p.systemMetadata("funder", firstFunder+n), funderMetadata(n), funderPolicies(n)))
	}
	for group, name := range funderGroups {
		members := standin.Where(madeup.UpTo(len(madeup.Funders)), func(n int) bool { return slices.Contains(groupsOf(n), group) })
		into.Add("funder_group", rawjson.Fill(`{%s,"funder_group_metadata":{"id":%d,%s,"url":"https://group.example.org",%s,
			"description":"A made-up group.","notes":"A made-up note."},"funders":%s}`,
			p.systemMetadata("funder_group", firstGroup+group), firstGroup+group, sherpaName("name", name), coded("country", "gb"),
			rawjson.ArrayOf(members, func(n int) string {
				return rawjson.Fill(`{%s,"name":%q,"type":"funder"}`, sherpaURI("funder", firstFunder+n), sherpaFunderName(n))
			})))
	}
}

// funderPolicies follows the specification, as no whole funder has been seen. It uses both reported
// spellings of the effective date.
func funderPolicies(n int) string {
	common := rawjson.Fill(`"urls":[{"url":"https://funder.example.org/policy","description":"Made-up policy","type":"policy"}],
		"scope":["applies_to_funded_projects"],"special_conditions":["A made-up condition"],
		%q:{"for_new_projects":"2022-04-01","for_existing_projects":"2022-04-01","earlier_compliance_encouraged":"yes"}`,
		madeup.Nth(n, "policy_effective_date", "policy_effective_date", "policy_effective_data"))
	places := rawjson.Fill(`"where":{"location":[{"location":"institutional_repository","constraint":"alternative"}],
		"named_repositories":[{"name":"Made-up Repository 1","url":"https://repository1.example.org","constraint":"required"}]}`)
	archiving := rawjson.Fill(`%s,%s,"conditions":["include_publisher_url"],"special_conditions":["A made-up archiving condition"],
		"license":[{"license":"cc_by","version":"4.0","applies":"to_all"}],
		"what":{"types":["peer_reviewed_publications"],"versions":[{"version":"authors_final_version","requirement":"required"}]},
		"when":{"when":"on_publication","within":{"start":"on_acceptance","amount":3,"units":"months"},
		"permitted_embargo":{"amount":%d,"units":"months"},"metadata_deposit_at_date_of_publication_required":"yes"}`,
		coded("requirement", "requires"), places, madeup.Nth(n, 0, 0, 6))
	publishing := rawjson.Fill(`%s,"where":{"location":["peer_reviewed_oa_journal"],"constraint":["preferred"],"conditions":["funder_may_reimburse"],
		"special_conditions":["A made-up publishing condition"]},
		"publisher_must_deposit":[{"version":["publishers_version"],"location":["europe_pmc"],"applies":["when_paid_oa"]}]`,
		coded("requirement", "encourages"))
	return rawjson.Fill(`"open_access_publications_policy":{%[1]s,"notes":"A made-up policy.","archiving_policy":{%s},"publishing_policy":{%s}},
		"open_access_data_archiving_policy":{%[1]s,%[4]s,%s,"what":["research_data","source_code"],"access_cost":"free_access",
		"when":{"when":"on_completion","following_project_completion":{"amount":12,"units":"months"}}}`,
		common, archiving, publishing, coded("requirement", madeup.Nth(n, "requires", "encourages", "does_no_mention")), places)
}
