package sherpa

import (
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// Where each item type's ids start. Publishers and policies overlap, as the real ones do.
const (
	firstPublication = 1001
	firstPublisher   = 1
	firstPolicy      = 1
	firstFunder      = 501
	firstGroup       = 901
	firstRepository  = 101
	repositoryCount  = 20
)

// coded writes a field and its _phrases sibling.
func coded(field, value string) string {
	return rawjson.Fill(`%q:%q,"%[1]s_phrases":%[3]s`, field, value, phrases(value))
}

// codedList is coded for a field that holds several values.
func codedList(field string, values ...string) string {
	return rawjson.Fill(`%q:%s,"%[1]s_phrases":%[3]s`, field, rawjson.ArrayOf(values, rawjson.Quote), phrases(values...))
}

func phrases(values ...string) string {
	return rawjson.ArrayOf(values, func(value string) string {
		return rawjson.Fill(`{"value":%q,"phrase":%q,"language":"en"}`, value, strings.ToUpper(value[:1])+strings.ReplaceAll(value[1:], "_", " "))
	})
}

func sherpaName(field, text string) string {
	return rawjson.Fill(`%[1]q:[{%[1]q:%q,%s,%s}]`, field, text, coded("language", "en"), coded("preferred", "name"))
}

func sherpaURI(itemType string, id int) string {
	return rawjson.Fill(`"id":%[1]d,"uri":"https://sherpa.example.org/id/%[2]s/%[1]d"`, id, itemType)
}

func (p plan) systemMetadata(itemType string, id int) string {
	return rawjson.Fill(`"system_metadata":{%s,"publicly_visible":"yes","date_created":"2019-06-03 09:00:00","date_modified":%q}`,
		sherpaURI(itemType, id), p.Settled.AddDate(0, 0, -(id%400)).Format(time.DateTime))
}

func pathway(version, fee string, months int, licence string, rest ...string) string {
	fields := append([]string{codedList("article_version", version)}, rest...)
	if fee != "" {
		fields = append(fields, coded("additional_oa_fee", fee))
	}
	if months > 0 {
		fields = append(fields, rawjson.Fill(`"embargo":{"amount":%d,%s}`, months, coded("units", "months")))
	}
	if licence != "" {
		fields = append(fields, rawjson.Fill(`"license":[{%s,"version":"4.0"}]`, coded("license", licence)))
	}
	return "{" + strings.Join(fields, ",") + "}"
}

func location(places ...string) string {
	return `"location":{` + codedList("location", places...) + "}"
}

// madeUpPolicies run from fully open to closed. Journals take them in turn.
var madeUpPolicies = func() [madeup.PolicyCount]sherpaPolicy {
	repository := location("institutional_repository", "subject_repository")
	preprint := pathway("submitted", "no", 0, "", `"embargo":{"amount":0}`, `"location":{`+
		codedList("location", "named_repository", "named_academic_social_network")+
		`,"named_repository":["Made-up Repository 1"],"named_academic_social_network":["Made-up Network"]}`)
	paid := pathway("published", "yes", 0, "cc_by", location("this_journal", "any_website"), coded("copyright_owner", "authors"),
		rawjson.Fill(`"publisher_deposit":[{"system_metadata":{%s},"repository_metadata":{%s}}]`, sherpaURI("repository", firstRepository), repositoryBasics(0)))
	forFunders := rawjson.Fill(`"prerequisites":{"prerequisite_funders":%s}`, rawjson.ArrayOf(madeup.UpTo(3), func(n int) string {
		return rawjson.Fill(`{"system_metadata":{%s},%s}`, sherpaURI("funder", firstFunder+n), funderMetadata(n))
	}))
	return [...]sherpaPolicy{
		{"fully open", []string{pathway("published", "no", 0, "cc_by", location("this_journal", "any_repository"), coded("copyright_owner", "authors"))}},
		{"no embargo", []string{preprint, pathway("accepted", "no", 0, "cc_by", repository, `"conditions":["Must link to the published version"]`)}},
		{"six months", []string{pathway("accepted", "no", 6, "cc_by_nc", repository, `"public_notes":["A made-up note","Another made-up note"]`), paid}},
		{"twelve months", []string{preprint, pathway("accepted", "no", 12, "cc_by_nc_nd", repository, coded("copyright_owner", "publishers")), paid}},
		{"two years", []string{pathway("accepted", "no", 24, "cc_by_nc_nd", repository), pathway("accepted", "no", 0, "cc_by", location("authors_homepage"))}},
		{"some funders", []string{pathway("accepted", "no", 12, "bespoke_license", repository), pathway("accepted", "no", 0, "cc_by", repository, forFunders)}},
		{"no licence", []string{pathway("accepted", "no", 0, "", repository), pathway("submitted", "", 0, "", location("any_website"))}},
		{"on request", []string{pathway("accepted", "no", 0, "cc_by_nd", repository, `"prerequisites":{`+codedList("prerequisites", "when_required_by_funder")+"}")}},
		{"three months", []string{pathway("accepted", "no", 3, "cc_by", location("any_repository"))}},
		{"closed", nil},
	}
}()

type sherpaPolicy struct {
	moniker  string
	pathways []string
}

func (p plan) addItems(into standin.Entities) {
	policies, publishers := make([]string, len(madeUpPolicies)), make([]string, madeup.PublisherCount)
	byPolicy, byPublisher := make([][]int, len(policies)), make([][]int, len(publishers))
	for n := range p.Journals {
		byPolicy[madeup.PolicyOf(n)] = append(byPolicy[madeup.PolicyOf(n)], n)
		byPublisher[madeup.PublisherOf(n)] = append(byPublisher[madeup.PublisherOf(n)], n)
	}
	for n := range publishers {
		publishers[n] = publisherBasics(n, len(byPublisher[n]))
	}
	listed := func(journals []int) string {
		return rawjson.ArrayOf(journals, func(n int) string {
			return rawjson.Fill(`{%s,%s}`, sherpaURI("publication", firstPublication+n), publicationBasics(n))
		})
	}
	for n := range policies {
		policies[n] = policyBasics(n, len(byPolicy[n]))
		into.Add("publisher_policy", rawjson.Fill(`{%s,%s,"publisher":{%s},"publications":%s,"workflow_dates":{"policy_last_reviewed":"2024-05-01"}}`,
			p.systemMetadata("publisher_policy", firstPolicy+n), policies[n], publishers[n%madeup.PublisherCount], listed(byPolicy[n])))
	}
	for n := range publishers {
		own := standin.Where(madeup.UpTo(len(policies)), func(policy int) bool { return policy%madeup.PublisherCount == n })
		family := map[int]string{0: `,"imprints":[{` + publishers[imprint] + "}]", imprint: `,"imprint_of":{` + publishers[0] + "}"}[n]
		into.Add("publisher", rawjson.Fill(`{%s,%s,"notes":"A made-up publisher.","policies":%s,"publications":%s%s}`,
			p.systemMetadata("publisher", firstPublisher+n), publishers[n],
			rawjson.ArrayOf(own, func(policy int) string { return "{" + policies[policy] + "}" }), listed(byPublisher[n]), family))
	}
	for n := range p.Journals {
		into.Add("publication", p.publication(n, publishers[madeup.PublisherOf(n)], policies))
	}
	p.addFunders(into)
	for n := range repositoryCount {
		into.Add("repository", p.repository(n))
	}
}

// imprint is the publisher that is an imprint of the first.
const imprint = madeup.PublisherCount - 1

func publisherBasics(n, journals int) string {
	family := map[int]string{0: rawjson.Fill(`,"imprints_id":[%d]`, firstPublisher+imprint), imprint: rawjson.Fill(`,"imprint_of_id":%d`, firstPublisher)}[n]
	return rawjson.Fill(`%s,%s,"url":"https://press%d.example.org",%s,"publication_count":%d,
		"identifiers":[{"identifier":"https://ror.org/00y0y0%[3]d00","type":"ror"}]%[6]s`,
		sherpaURI("publisher", firstPublisher+n), sherpaName("name", madeup.PublisherName(n)), n+1, coded("country", "gb"), journals, family)
}

func policyBasics(n, journals int) string {
	policy := madeUpPolicies[n]
	access := coded("open_access_prohibited", "yes")
	if policy.pathways != nil {
		access = coded("open_access_prohibited", "no") + `,"permitted_oa":` + rawjson.ArrayOf(madeup.UpTo(len(policy.pathways)), func(i int) string {
			return rawjson.Fill(`{"id":%d,%s`, 10*(n+1)+i, policy.pathways[i][1:])
		})
	}
	return rawjson.Fill(`%s,"internal_moniker":"Made-up policy: %s","publication_count":%d,
		"urls":[{"url":"https://journals.example.org/policies/%d","description":"Made-up sharing policy"}],%s`,
		sherpaURI("publisher_policy", firstPolicy+n), policy.moniker, journals, firstPolicy+n, access)
}

func publicationBasics(n int) string {
	return rawjson.Fill(`%s,%s,"issns":[{"issn":%q,%s},{"issn":%q,%s}]`, coded("type", "journal"), sherpaName("title", madeup.JournalTitle(n)),
		madeup.ISSN(n, 0), coded("type", "print"), madeup.ISSN(n, 1), coded("type", "electronic"))
}

func (p plan) publication(n int, publisher string, policies []string) string {
	inDOAJ, extra := "no", ""
	if madeup.IsOpenJournal(n) {
		inDOAJ = "yes"
	}
	if n%10 == 3 {
		extra = `,"notes":"A made-up note.",` + codedList("tj_status", "plan_s_approved")
	}
	own := []string{"{" + policies[madeup.PolicyOf(n)] + "}"}
	if n == 11 { // a journal can have two policies
		own = append(own, "{"+policies[madeup.PolicyOf(n)+madeup.PublisherCount]+"}")
	}
	return rawjson.Fill(`{"id":%d,%s,%s,"url":"https://journals.example.org/%[1]d",%[4]s,"publishers":[{%s,"publisher":{%s}}],"publisher_policy":%s%s}`,
		firstPublication+n, p.systemMetadata("publication", firstPublication+n), publicationBasics(n), coded("listed_in_doaj", inDOAJ),
		coded("relationship_type", madeup.Nth(n, "commercial_publisher", "society_publisher", "university_publisher")), publisher, rawjson.Array(own...), extra)
}

func repositoryBasics(n int) string {
	return rawjson.Fill(`%s,%s,"url":"https://repository%d.example.org"`,
		sherpaName("name", rawjson.Fill("Made-up Repository %d", n+1)), coded("type", madeup.Nth(n, "disciplinary", "institutional", "institutional")), n+1)
}

func (p plan) repository(n int) string {
	software := madeup.Nth(n, coded("name", "eprints"), coded("name", "dspace"), coded("name", "other")+`,"name_other":"Made-up Software"`, `"name_phrases":[]`)
	return rawjson.Fill(`{%s,"repository_metadata":{%s,"oai_url":"https://repository%[3]d.example.org/oai","notes":"A made-up\nrepository.",
		"software":{%s},%s,%s,"policy_urls":[{"policy_url":"https://repository%[3]d.example.org/policy",%[7]s}],
		"metadata_record_count":%d,"full_text_record_count":%d},
		"organisation":{%s,"url":"https://university.example.org",%s,"identifiers":[{"identifier":%q,%s}]}}`,
		p.systemMetadata("repository", firstRepository+n), repositoryBasics(n), n+1, software,
		codedList("content_types", "journal_articles", "theses_and_dissertations"), codedList("content_subjects", "science", "arts"),
		coded("type", "metadata"), 1000*(n+1), 400*n, sherpaName("name", madeup.UniversityName(n)), coded("country", "gb"),
		madeup.Nth(n, madeup.UniversityROR(n), madeup.UniversityROR(n), "No ROR ID found"), coded("type", "ror"))
}
