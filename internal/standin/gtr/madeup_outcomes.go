package gtr

import (
	"fmt"
	"strings"
	"time"

	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// Fields that several outcome kinds have.
const (
	described = `"description":"A made-up description &amp; more.",`
	titled    = `"title":"Made-up outcome",` + described
	supported = `"supportingUrl":"https://outcomes.example.org"`
	effective = `"impact":"A made-up impact.",` + supported
)

// outcomeKinds are the 13 kinds other than publications. 1625094000000 is 1 July 2021 in London.
var outcomeKinds = []struct{ route, rel, fields string }{
	{"keyfindings", "KEY_FINDING", described + `"nonAcademicUses":null,"exploitationPathways":"Made-up pathways.",
		"sectors":{"item":["Energy","Healthcare"]},` + supported},
	{"impactsummaries", "IMPACT_SUMMARY", titled + `"impactTypes":{"item":["Societal","Economic"]},"summary":null,"beneficiaries":null,
		"contributionMethod":null,"sector":"Energy","firstYearOfImpact":2022`},
	{"collaborations", "COLLABORATION", titled + `"parentOrganisation":"Made-up Company","childOrganisation":"Made-up Laboratory",
		"principalInvestigatorContribution":"Made-up data.","partnerContribution":"Made-up equipment.","start":1625094000000,"end":null,
		"sector":"Private","country":"United Kingdom",` + effective},
	{"disseminations", "DISSEMINATION", titled + `"form":"A talk or presentation","primaryAudience":"Schools","yearsOfDissemination":"2021,2022",
		"results":null,"typeOfPresentation":"Workshop","geographicReach":"National","partOfOfficialScheme":false,` + effective},
	{"furtherfundings", "FURTHER_FUNDING", titled + `"narrative":null,"amount":{"currencyCode":"EUR","amount":150000},
		"organisation":"Made-up Charity","department":"Made-up Programme","fundingId":"MUC-1","start":1625094000000,"end":1735689600000,
		"sector":"Charity/Non Profit","country":"United Kingdom"`},
	{"intellectualproperties", "IP", titled + `"protection":"Patent granted","patentId":"ZZ0000001","yearProtectionGranted":2023,"type":null,
		"impact":"A made-up impact.","licensed":"Yes","patentUrl":null,"start":null,"end":null`},
	{"policyinfluences", "POLICY", `"influence":"Made-up advice","type":"Citation in other policy documents","guidelineTitle":"Made-up guideline",
		"methods":null,"areas":{"item":["Transport"]},"geographicReach":"Europe",` + effective},
	{"products", "PRODUCT", titled + `"type":"Diagnostic Tool","stage":"Initial development","status":"Under active development",
		"clinicalTrial":true,"ukcrnIsctnId":"MU00000001","yearDevelopmentCompleted":2023,` + effective},
	{"researchmaterials", "RESEARCH_MATERIAL", titled + `"type":"Technology assay or reagent","softwareDeveloped":null,"softwareOpenSourced":null,
		"providedToOthers":true,"yearFirstProvided":2022,` + effective},
	{"spinouts", "SPIN_OUT", described + `"companyName":"Made-up Company","companyDescription":null,"impact":"A made-up impact.",
		"website":"https://company.example.org","registrationNumber":null,"yearEstablished":"2022","ipExploited":null,"jointVenture":null`},
	{"artisticandcreativeproducts", "ARTISTIC_AND_CREATIVE_PRODUCT", titled + `"type":"Artwork","yearFirstProvided":2022,` + effective},
	{"researchdatabaseandmodels", "RESEARCH_DATABASE_AND_MODEL", titled + `"type":"Database/Collection of data","providedToOthers":true,
		"yearFirstProvided":"2023",` + effective},
	{"softwareandtechnicalproducts", "SOFTWARE_AND_TECHNICAL_PRODUCT", titled + `"type":"Software","softwareOpenSourced":true,
		"openSourceLicense":null,"yearFirstProvided":2024,` + effective},
}

func (g *graph) addOutcomes(projects int, papers []madeup.Paper) {
	add := func(project int, route, rel, fields string) {
		outcome := g.add(gtrRef{"outcomes/" + route, len(g.refs)}, fields)
		g.join(gtrRef{"projects", project}, rel, outcome, "PROJECT", undated)
	}
	publish := func(project int, w madeup.Paper, doi string) {
		add(project, "publications", "PUBLICATION", publicationFields(w, doi))
	}
	for n := range projects {
		for i := 0; i < 2 && madeup.NthGrant(n).HasOutcomes(); i++ {
			kind := madeup.Nth(2*n+i, outcomeKinds...)
			add(n, kind.route, kind.rel, rawjson.Layout.Replace(kind.fields))
		}
	}
	for _, w := range papers {
		next := madeup.NthGrant((w.Grant.N + 1) % projects)
		switch {
		case w.Reported:
			publish(w.Grant.N, w, rawjson.Quote(typedDOI(w)))
		case w.Acknowledged && w.Grant.HasOutcomes() && w.N%7 == 0:
			publish(w.Grant.N, w, "null")
		}
		if w.N%12 == 6 && next.N != w.Grant.N && next.HasOutcomes() { // reported under another grant, as well or instead
			publish(next.N, w, rawjson.Quote(w.DOI))
		}
	}
	for n, doi := range []string{madeup.AliasDOI, madeup.DataCiteDOI, madeup.DeadDOI, "http://dx.doi.org/10.?5555/?damaged"} {
		w := madeup.Paper{Title: fmt.Sprint("Made-up output ", n), Published: time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC), Authors: []int{n}}
		publish(0, w, rawjson.Quote(doi))
	}
}

// typedDOI is a paper's DOI as a researcher may report it.
func typedDOI(w madeup.Paper) string {
	if w.N%50 == 21 {
		return "https://doi.org/" + w.DOI + "."
	}
	return madeup.Nth(w.N, w.DOI, w.DOI, "http://dx.doi.org/"+w.DOI, strings.ToUpper(w.DOI))
}

func publicationFields(w madeup.Paper, doi string) string {
	return rawjson.Fill(`"title":%q,"type":"Journal Article/Review","abstractText":null,"otherInformation":null,"journalTitle":%q,"datePublished":%d,
		"publicationUrl":"https://journals.example.org/%[4]d","pubMedId":"99%06[4]d","isbn":null,"issn":%[5]q,"seriesNumber":null,"seriesTitle":null,
		"subTitle":null,"volumeTitle":"%d","doi":%s,"volumeNumber":null,"issue":"%d","totalPages":null,"edition":null,"chapterNumber":null,
		"chapterTitle":null,"pageReference":"1-12","conferenceEvent":null,"conferenceLocation":null,"conferenceNumber":null,"author":"Author %d M"`,
		w.Title, madeup.JournalTitle(w.Journal), londonMidnight(w.Published.Year(), w.Published.Month(), 1), w.N, madeup.ISSN(w.Journal, 0),
		w.Published.Year()-2000, doi, w.Published.Month(), w.Authors[0])
}
