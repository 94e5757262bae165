package standin

import (
	"strings"
	"time"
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
	return jsonf(`%q:%q,"%[1]s_phrases":%[3]s`, field, value, phrases(value))
}

// codedList is coded for a field that holds several values.
func codedList(field string, values ...string) string {
	return jsonf(`%q:%s,"%[1]s_phrases":%[3]s`, field, arrayOf(values, quote), phrases(values...))
}

func phrases(values ...string) string {
	return arrayOf(values, func(value string) string {
		return jsonf(`{"value":%q,"phrase":%q,"language":"en"}`, value, strings.ToUpper(value[:1])+strings.ReplaceAll(value[1:], "_", " "))
	})
}

func sherpaName(field, text string) string {
	return jsonf(`%[1]q:[{%[1]q:%q,%s,%s}]`, field, text, coded("language", "en"), coded("preferred", "name"))
}

func sherpaURI(itemType string, id int) string {
	return jsonf(`"id":%[1]d,"uri":"https://sherpa.example.org/id/%[2]s/%[1]d"`, id, itemType)
}

func (p plan) systemMetadata(itemType string, id int) string {
	return jsonf(`"system_metadata":{%s,"publicly_visible":"yes","date_created":"2019-06-03 09:00:00","date_modified":%q}`,
		sherpaURI(itemType, id), p.settled.AddDate(0, 0, -(id%400)).Format(time.DateTime))
}

func pathway(version, fee string, months int, licence string, rest ...string) string {
	fields := append([]string{codedList("article_version", version)}, rest...)
	if fee != "" {
		fields = append(fields, coded("additional_oa_fee", fee))
	}
	if months > 0 {
		fields = append(fields, jsonf(`"embargo":{"amount":%d,%s}`, months, coded("units", "months")))
	}
	if licence != "" {
		fields = append(fields, jsonf(`"license":[{%s,"version":"4.0"}]`, coded("license", licence)))
	}
	return "{" + strings.Join(fields, ",") + "}"
}

func location(places ...string) string {
	return `"location":{` + codedList("location", places...) + "}"
}

// madeUpPolicies run from fully open to closed. Journals take them in turn.
var madeUpPolicies = func() []sherpaPolicy {
	repository := location("institutional_repository", "subject_repository")
	preprint := pathway("submitted", "no", 0, "", `"embargo":{"amount":0}`, `"location":{`+
		codedList("location", "named_repository", "named_academic_social_network")+
		`,"named_repository":["Made-up Repository 1"],"named_academic_social_network":["Made-up Network"]}`)
	paid := pathway("published", "yes", 0, "cc_by", location("this_journal", "any_website"), coded("copyright_owner", "authors"),
		jsonf(`"publisher_deposit":[{"system_metadata":{%s},"repository_metadata":{%s}}]`, sherpaURI("repository", firstRepository), repositoryBasics(0)))
	forFunders := jsonf(`"prerequisites":{"prerequisite_funders":%s}`, arrayOf(upTo(3), func(n int) string {
		return jsonf(`{"system_metadata":{%s},%s}`, sherpaURI("funder", firstFunder+n), funderMetadata(n))
	}))
	return []sherpaPolicy{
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

func policyOf(journal int) int       { return journal % len(madeUpPolicies) }
func isOpenJournal(journal int) bool { return policyOf(journal) == 0 }

func (p plan) addSherpa(into Entities) {
	policies, publishers := make([]string, len(madeUpPolicies)), make([]string, publisherCount)
	byPolicy, byPublisher := make([][]int, len(policies)), make([][]int, len(publishers))
	for n := range p.Journals {
		byPolicy[policyOf(n)] = append(byPolicy[policyOf(n)], n)
		byPublisher[publisherOf(n)] = append(byPublisher[publisherOf(n)], n)
	}
	for n := range publishers {
		publishers[n] = publisherBasics(n, len(byPublisher[n]))
	}
	listed := func(journals []int) string {
		return arrayOf(journals, func(n int) string {
			return jsonf(`{%s,%s}`, sherpaURI("publication", firstPublication+n), publicationBasics(n))
		})
	}
	for n := range policies {
		policies[n] = policyBasics(n, len(byPolicy[n]))
		into.add("publisher_policy", jsonf(`{%s,%s,"publisher":{%s},"publications":%s,"workflow_dates":{"policy_last_reviewed":"2024-05-01"}}`,
			p.systemMetadata("publisher_policy", firstPolicy+n), policies[n], publishers[n%publisherCount], listed(byPolicy[n])))
	}
	for n := range publishers {
		own := where(upTo(len(policies)), func(policy int) bool { return policy%publisherCount == n })
		family := map[int]string{0: `,"imprints":[{` + publishers[imprint] + "}]", imprint: `,"imprint_of":{` + publishers[0] + "}"}[n]
		into.add("publisher", jsonf(`{%s,%s,"notes":"A made-up publisher.","policies":%s,"publications":%s%s}`,
			p.systemMetadata("publisher", firstPublisher+n), publishers[n],
			arrayOf(own, func(policy int) string { return "{" + policies[policy] + "}" }), listed(byPublisher[n]), family))
	}
	for n := range p.Journals {
		into.add("publication", p.publication(n, publishers[publisherOf(n)], policies))
	}
	p.addSherpaFunders(into)
	for n := range repositoryCount {
		into.add("repository", p.repository(n))
	}
}

// imprint is the publisher that is an imprint of the first.
const imprint = publisherCount - 1

func publisherBasics(n, journals int) string {
	family := map[int]string{0: jsonf(`,"imprints_id":[%d]`, firstPublisher+imprint), imprint: jsonf(`,"imprint_of_id":%d`, firstPublisher)}[n]
	return jsonf(`%s,%s,"url":"https://press%d.example.org",%s,"publication_count":%d,
		"identifiers":[{"identifier":"https://ror.org/00y0y0%[3]d00","type":"ror"}]%[6]s`,
		sherpaURI("publisher", firstPublisher+n), sherpaName("name", publisherName(n)), n+1, coded("country", "gb"), journals, family)
}

func policyBasics(n, journals int) string {
	policy := madeUpPolicies[n]
	access := coded("open_access_prohibited", "yes")
	if policy.pathways != nil {
		access = coded("open_access_prohibited", "no") + `,"permitted_oa":` + arrayOf(upTo(len(policy.pathways)), func(i int) string {
			return jsonf(`{"id":%d,%s`, 10*(n+1)+i, policy.pathways[i][1:])
		})
	}
	return jsonf(`%s,"internal_moniker":"Made-up policy: %s","publication_count":%d,
		"urls":[{"url":"https://journals.example.org/policies/%d","description":"Made-up sharing policy"}],%s`,
		sherpaURI("publisher_policy", firstPolicy+n), policy.moniker, journals, firstPolicy+n, access)
}

func publicationBasics(n int) string {
	return jsonf(`%s,%s,"issns":[{"issn":%q,%s},{"issn":%q,%s}]`, coded("type", "journal"), sherpaName("title", journalTitle(n)),
		issn(n, 0), coded("type", "print"), issn(n, 1), coded("type", "electronic"))
}

func (p plan) publication(n int, publisher string, policies []string) string {
	inDOAJ, extra := "no", ""
	if isOpenJournal(n) {
		inDOAJ = "yes"
	}
	if n%10 == 3 {
		extra = `,"notes":"A made-up note.",` + codedList("tj_status", "plan_s_approved")
	}
	own := []string{"{" + policies[policyOf(n)] + "}"}
	if n == 11 { // a journal can have two policies
		own = append(own, "{"+policies[policyOf(n)+publisherCount]+"}")
	}
	return jsonf(`{"id":%d,%s,%s,"url":"https://journals.example.org/%[1]d",%[4]s,"publishers":[{%s,"publisher":{%s}}],"publisher_policy":%s%s}`,
		firstPublication+n, p.systemMetadata("publication", firstPublication+n), publicationBasics(n), coded("listed_in_doaj", inDOAJ),
		coded("relationship_type", nth(n, "commercial_publisher", "society_publisher", "university_publisher")), publisher, array(own...), extra)
}

func repositoryBasics(n int) string {
	return jsonf(`%s,%s,"url":"https://repository%d.example.org"`,
		sherpaName("name", jsonf("Made-up Repository %d", n+1)), coded("type", nth(n, "disciplinary", "institutional", "institutional")), n+1)
}

func (p plan) repository(n int) string {
	software := nth(n, coded("name", "eprints"), coded("name", "dspace"), coded("name", "other")+`,"name_other":"Made-up Software"`, `"name_phrases":[]`)
	return jsonf(`{%s,"repository_metadata":{%s,"oai_url":"https://repository%[3]d.example.org/oai","notes":"A made-up\nrepository.",
		"software":{%s},%s,%s,"policy_urls":[{"policy_url":"https://repository%[3]d.example.org/policy",%[7]s}],
		"metadata_record_count":%d,"full_text_record_count":%d},
		"organisation":{%s,"url":"https://university.example.org",%s,"identifiers":[{"identifier":%q,%s}]}}`,
		p.systemMetadata("repository", firstRepository+n), repositoryBasics(n), n+1, software,
		codedList("content_types", "journal_articles", "theses_and_dissertations"), codedList("content_subjects", "science", "arts"),
		coded("type", "metadata"), 1000*(n+1), 400*n, sherpaName("name", universityName(n)), coded("country", "gb"),
		nth(n, universityROR(n), universityROR(n), "No ROR ID found"), coded("type", "ror"))
}
