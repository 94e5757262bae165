package gtr

import (
	"fmt"
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// londonMidnight is how GtR sends a date. It holds for days up to the 24th, before which the clocks never change.
func londonMidnight(year int, month time.Month, day int) int64 {
	at := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if month >= time.April && month <= time.October {
		at = at.Add(-time.Hour)
	}
	return at.UnixMilli()
}

// gtrRef names a GtR record before it is written.
type gtrRef struct {
	route string
	name  any
}

func (r gtrRef) href() string {
	route := strings.Replace(r.route, "outcomes/", "/outcomes/", 1) // GtR doubles this slash
	return "http://gtr.example.org/gtr/api/" + route + "/" + uuid(r.route, r.name)
}

const undated = `"start":null,"end":null`

func link(href, rel, dates string) string {
	return rawjson.Fill(`{"href":%q,"rel":%q,%s,"otherAttributes":{}}`, href, rel, dates)
}

// graph gathers records and links, and writes them once every link is known.
type graph struct {
	refs   []gtrRef
	fields map[gtrRef]string
	links  map[gtrRef][]string
}

func (g *graph) add(ref gtrRef, fields string) gtrRef {
	g.refs, g.fields[ref] = append(g.refs, ref), fields
	return ref
}

// join links two records, each to the other.
func (g *graph) join(from gtrRef, rel string, to gtrRef, backRel, dates string) {
	g.links[from] = append(g.links[from], link(to.href(), rel, dates))
	g.links[to] = append(g.links[to], link(from.href(), backRel, dates))
}

func (p plan) addRecords(into standin.Entities, papers []madeup.Paper) {
	created := p.Settled.AddDate(0, 0, -30).UnixMilli()
	g := &graph{fields: map[gtrRef]string{}, links: map[gtrRef][]string{}}
	for n := range madeup.UniversityCount {
		g.add(gtrRef{"organisations", n}, organisationFields(madeup.UniversityName(n), n, created))
	}
	for _, funder := range madeup.Funders {
		g.add(gtrRef{"organisations", funder.Name}, rawjson.Fill(`"name":"%s (made-up record)","regNumber":null,"website":null,"addresses":{"address":[]}`, funder.Name))
	}
	for n := range p.Projects {
		g.addPerson(n)
		p.addProject(g, madeup.NthGrant(n))
	}
	p.addAwards(into)
	g.addOutcomes(p.Projects, papers)

	for _, ref := range g.refs {
		outcomeID := "null"
		if strings.HasPrefix(ref.route, "outcomes/") {
			outcomeID = rawjson.Fill(`"%s.00000001"`, strings.ToLower(uuid("outcome", ref)[24:]))
		}
		into.Add(ref.route, rawjson.Fill(`{"links":{"link":%s},"ext":null,"id":%q,"outcomeid":%s,"href":%q,"created":%d,"updated":null,%s}`,
			rawjson.Array(g.links[ref]...), uuid(ref.route, ref.name), outcomeID, ref.href(), created, g.fields[ref]))
	}
}

func organisationFields(name string, n int, created int64) string {
	return rawjson.Fill(`"name":%q,"regNumber":"RC%06d","website":"https://university.example.org","addresses":{"address":[
		{"links":null,"ext":null,"id":%q,"outcomeid":null,"href":null,"created":%d,"updated":null,"line1":"1 Made-up Street","line2":null,
		"line3":null,"line4":null,"line5":null,"city":"Made-up Town","county":null,"postCode":"ZZ1 1ZZ","region":%q,
		"country":"United Kingdom","type":"MAIN_ADDRESS"}]}`, name, n, uuid("address", n), created, madeup.Nth(n, "Scotland", "London", "Wales", "Unknown"))
}

func (g *graph) addPerson(n int) {
	person, id := gtrRef{"persons", n}, "null"
	if n%2 == 0 {
		id = rawjson.Quote(madeup.ORCID(n))
		g.links[person] = append(g.links[person], link("https://orcid.org/"+madeup.ORCID(n), "ORCID_ID", undated))
	}
	g.add(person, rawjson.Fill(`"firstName":"Made-up","otherNames":%s,"surname":"Investigator %d","email":null,"orcidId":%s`, madeup.Nth(n, "null", `""`, `"M"`), n, id))
	g.join(person, "EMPLOYED", gtrRef{"organisations", n % madeup.UniversityCount}, "EMPLOYEE", undated)
}

// terms is what both APIs say of a grant. Its dates are as the old one sends them.
type terms struct {
	start, end int64
	status     string
	amount     int
}

func (p plan) termsOf(grant madeup.Grant) terms {
	rng := p.Rand(madeup.ProjectStream, grant.N)
	t := terms{status: "Active"}
	t.start = londonMidnight(2018+rng.IntN(3), time.Month(1+rng.IntN(12)), 1)
	t.end = londonMidnight(2024+rng.IntN(5), time.Month(1+rng.IntN(12)), 20)
	if t.end < p.Settled.UnixMilli() {
		t.status = "Closed"
	}
	if grant.Category != "Studentship" {
		t.amount = 1000 * (100 + rng.IntN(2000))
	}
	return t
}

func (p plan) addProject(g *graph, grant madeup.Grant) {
	n, t := grant.N, p.termsOf(grant)
	dates, status, amount := rawjson.Fill(`"start":%d,"end":%d`, t.start, t.end), t.status, t.amount
	project := g.add(gtrRef{"projects", n}, projectFields(grant, status))
	fund := g.add(gtrRef{"funds", n}, fundFields(dates, "INCOME_ACTUAL", amount))
	g.join(project, "FUND", fund, "FUNDED", dates)
	funder := link(gtrRef{"organisations", grant.Funder.Name}.href(), "FUNDER", dates)
	g.links[fund] = append(g.links[fund], funder)
	if n%madeup.GrantCycle == 3 {
		spent := g.add(gtrRef{"funds", fmt.Sprint("spent ", n)}, fundFields(dates, "EXPENDITURE_ACTUAL", amount/2))
		g.join(project, "FUND", spent, "FUNDED", dates)
		g.links[spent] = append(g.links[spent], funder)
	}
	g.join(project, "LEAD_ORG", gtrRef{"organisations", n % madeup.UniversityCount}, "PROJECT", undated)
	g.join(project, madeup.Nth(n, "COLLAB_ORG", "PP_ORG"), gtrRef{"organisations", (n + 1) % madeup.UniversityCount}, "PROJECT", undated)
	g.join(project, "PI_PER", gtrRef{"persons", n}, "PI_PER", undated)
	g.join(project, "COI_PER", gtrRef{"persons", (n + 1) % p.Projects}, "COI_PER", undated)
	if grant.Category == "Fellowship" {
		g.join(project, "FELLOW_PER", gtrRef{"persons", n}, "FELLOW_PER", undated)
	}
	if n%madeup.GrantCycle == madeup.TransferSlot {
		g.join(project, "TRANSFER_FROM", gtrRef{"projects", n - 1}, "TRANSFER", dates)
	}
}

func fundFields(dates, category string, amount int) string {
	return rawjson.Fill(`%s,"category":%q,"valuePounds":{"currencyCode":"GBP","amount":%d}`, dates, category, amount)
}

func projectFields(grant madeup.Grant, status string) string {
	n := grant.N
	identifiers := rawjson.Fill(`{"value":%q,"type":"RCUK"}`, grant.Reference)
	if n%10 == 4 {
		identifiers = rawjson.Fill(`{"value":"RES-999-99-%04d","type":"RES"},`, n) + identifiers
	}
	class := func(kind, text, percentage string) string {
		return rawjson.Fill(`{%q:[{"id":%q,"text":%q,"percentage":%s}]}`, kind, uuid(kind, text), text, percentage)
	}
	health, activities := `{"healthCategory":[]}`, `{"researchActivity":[]}`
	if grant.Funder.Name == "MRC" {
		health, activities = class("healthCategory", "Made-up Health Category", "null"), class("researchActivity", "Made-up Activity", "100")
	}
	participants := "null"
	if grant.Funder == madeup.Innovate {
		participants = rawjson.Fill(`{"participant":%s}`, rawjson.ArrayOf(madeup.UpTo(2), func(i int) string {
			return rawjson.Fill(`{"organisationId":%q,"organisationName":%q,"role":%q,"projectCost":%s,"grantOffer":%s}`,
				uuid("organisations", (n+i)%madeup.UniversityCount), madeup.UniversityName(n+i), madeup.Nth(i, "LEAD_PARTICIPANT", "PARTICIPANT"),
				madeup.Nth(i, "1.25E7", "80000.5"), madeup.Nth(i, "500000.0", "40000.25"))
		}))
	}
	return rawjson.Fill(`"identifiers":{"identifier":[%s]},"title":"Made-up project %d: %[3]s &amp; society","status":%q,"grantCategory":%q,
		"leadFunder":%q,"leadOrganisationDepartment":%s,"abstractText":"A made-up &quot;abstract&quot; about %[3]s.",
		"techAbstractText":%[8]s,"potentialImpact":%[8]s,"healthCategories":%s,"researchActivities":%s,"researchSubjects":%s,
		"researchTopics":%s,"rcukProgrammes":%s,"participantValues":%s,"start":null,"end":null`,
		identifiers, n, madeup.Topic(n), status, grant.Category, grant.Funder.Name, madeup.Nth(n, `"Made-up Department"`, `"Made-up School"`, "null"),
		madeup.Nth(n, "null", `"Made-up text."`), health, activities, class("researchSubject", "Made-up Subject", "100"),
		class("researchTopic", madeup.Topic(n), madeup.Nth(n, "100", "null")), class("rcukProgramme", "Made-up Programme", "0"), participants)
}
