package gtr

import (
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// addAwards gives the new API every project but the second, and a fifth as many again that the old one lacks.
func (p plan) addAwards(into standin.Entities) {
	for n := range p.Projects + p.Projects/5 {
		if n != 1 {
			into.Add(awards, p.award(madeup.NthGrant(n)))
		}
	}
	into[refresh] = [][]byte{refreshRecord(p.Settled.AddDate(0, 0, -7))}
}

func (p plan) award(grant madeup.Grant) string {
	n, t := grant.N, p.termsOf(grant)
	day := func(londonMidnight int64) string {
		return time.UnixMilli(londonMidnight).UTC().Round(24 * time.Hour).Format(time.RFC3339)
	}
	university := n % madeup.UniversityCount
	id, organisation := strings.ToLower(uuid(awards, n)), strings.ToLower(uuid("organisations", university))
	led := ""
	if grant.Category != "Studentship" {
		led = rawjson.Fill(`,"totalGrantValue":%d.0,"leadPersonId":%q,"leadPersonName":{"firstName":"Made-up","surname":"Investigator %d"%s}`,
			t.amount, strings.ToLower(uuid("v3 persons", n)), n, madeup.Nth(n, "", `,"preferredName":"M"`))
	}
	return rawjson.Fill(`{"id":%[1]q,"href":"https://gtr.example.org/api/v3/awards/%[1]s","uiPath":"/find-research-and-innovation/project/%[1]s",
		"leadOrgId":%[2]q,"leadOrgHref":"https://gtr.example.org/api/v3/organisations/%[2]s",
		"leadOrgUiPath":"/find-research-and-innovation/organisation/%[2]s","fundingOrgName":%[3]q,"fundingOrgLongName":%[3]q,
		"grantRefNumber":%q,"projectTitle":"Made-up project %d: %s & society","projectStatus":%q,"grantCategory":%q,
		"leadOrgName":%q,"leadOrgRole":"LEAD_RO","leadOrgRegion":%q,"startDate":%q,"endDate":%q%s}`,
		id, organisation, grant.Funder.Name, grant.Reference, n, madeup.Topic(n), t.status, grant.Category,
		madeup.UniversityName(university), madeup.Nth(university, "Scotland", "London", "Wales", "Unknown"), day(t.start), day(t.end), led)
}
