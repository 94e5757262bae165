package analysis_test

import (
	"fmt"
	"testing"

	"harvester/internal/transform/sherpa"
)

// verdicts gives the answers under ukri, plan_s, ref_ab and ref_cd, in that order.
func verdicts(column, view, where string) string {
	return fmt.Sprintf(`SELECT string_agg(coalesce(%s::text, 'null'), ' ' ORDER BY array_position('{ukri,plan_s,ref_ab,ref_cd}', policy))
		FROM analysis.%s WHERE %s`, column, view, where)
}

func routeOf(name, route string) string {
	return fmt.Sprintf(`doi = '10.5555/%s' AND route = '%s'`, name, route)
}

func TestPublisherRoute(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	address := func(url string) string {
		return licensed(fmt.Sprintf(`{"URL":%q,"content-version":"vor","delay-in-days":0}`, url))
	}
	for name, c := range map[string]struct{ date, licences, want string }{
		"by":              {"2024,5,1", licensed(cc("by-nc", "vor", 0), cc("by", "vor", 0)), "yes yes yes yes"},
		"untidy":          {"2024,5,1", address("HTTP://www.creativecommons.org/licenses/BY/3.0/legalcode"), "yes yes yes yes"},
		"government":      {"2024,5,1", address("https://www.nationalarchives.gov.uk/doc/open-government-licence/version/3/"), "yes no yes yes"},
		"look-alike":      {"2024,5,1", address("https://example.org/licenses/by/4.0/"), "unknown unknown unknown unknown"},
		"nc":              {"2024,5,1", licensed(cc("by-nc", "vor", 0)), "no no yes yes"},
		"sa":              {"2024,5,1", licensed(cc("by-sa", "vor", 0)), "no yes yes yes"},
		"nd":              {"2024,5,1", licensed(cc("by-nd", "vor", 0)), "unknown unknown yes yes"},
		"delayed":         {"2024,5,1", licensed(cc("by", "vor", 1)), "no no no no"},
		"same-month":      {"2024,5", licensed(cc("by", "vor", 30)), "unknown unknown unknown unknown"},
		"next-month":      {"2024,5", licensed(cc("by", "vor", 31)), "no no no no"},
		"two-halves":      {"2024,5,1", licensed(cc("by", "vor", 365), cc("by-nc", "vor", 0)), "no no yes yes"},
		"unspecified":     {"2024,5,1", licensed(cc("by", "unspecified", 0)), "yes yes yes yes"},
		"outranked":       {"2024,5,1", licensed(cc("by", "unspecified", 0), cc("by-nc", "vor", 0)), "no no yes yes"},
		"outranked-later": {"2024,5,1", licensed(cc("by", "unspecified", 0), cc("by-nc", "vor", 400)), "yes yes yes yes"},
		"zero":            {"2024,5,1", address("https://creativecommons.org/publicdomain/zero/1.0/"), "yes yes yes yes"},
		"public-domain":   {"2024,5,1", address("https://creativecommons.org/publicdomain/mark/1.0/"), "yes yes yes yes"},
		"own":             {"2024,5,1", address("https://example.org/terms"), "no no no no"},
		"mining":          {"2024,5,1", licensed(cc("by", "tdm", 0), cc("by", "am", 0)), "unknown unknown unknown unknown"},
		"none":            {"2024,5,1", licensed(), "unknown unknown unknown unknown"},
	} {
		w.work(name, c.date, c.licences)
		w.expect(verdicts("available", "open_access_routes", routeOf(name, "publisher")), c.want)
	}
	w.expect(`SELECT embargo_ok, licence_ok, reason FROM analysis.open_access_routes WHERE policy = 'ukri' AND `+routeOf("two-halves", "publisher"),
		"f|t|The version of record is under CC BY from 365 days after publication (no delay is allowed).")
}

func TestRepositoryRoute(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cases := []struct {
		name     string
		pathways []string
		want     string
	}{
		{"open", []string{green(12, "cc_by_nc"), green(0, "cc_by")}, "yes yes yes yes"},
		{"two-halves", []string{green(0, "bespoke_license"), green(24, "cc_by")}, "no no no no"},
		{"six", []string{green(6, "cc_by_nc_nd")}, "no no yes yes"},
		{"twelve", []string{green(12, "cc_by")}, "no no no yes"},
		{"a-year", []string{green(0, "cc_by", `"embargo":{"amount":1,"units":"years"}`)}, "no no no yes"},
		{"odd-units", []string{green(0, "cc_by", `"embargo":{"amount":1,"units":"terms"}`)}, "unknown unknown unknown unknown"},
		{"no-licence", []string{green(6, "")}, "no no unknown unknown"},
		{"nd", []string{green(0, "cc_by_nd")}, "unknown unknown yes yes"},
		{"fee", []string{pathway("published", "any_repository", "yes", 0, "cc_by")}, "no no no no"},
		{"preprint", []string{pathway("submitted", "any_repository", "no", 0, "cc_by")}, "no no no no"},
		{"homepage", []string{pathway("accepted", "authors_homepage", "no", 0, "cc_by")}, "no no no no"},
		{"named", []string{pathway("accepted", "named_repository", "no", 0, "cc_by")}, "unknown unknown unknown unknown"},
		{"on-request", []string{green(0, "cc_by", `"prerequisites":{"prerequisites":["when_required_by_funder"]}`)}, "yes yes unknown unknown"},
		{"for-research", []string{green(0, "cc_by", `"prerequisites":{"prerequisites":["when_research_article"]}`)}, "yes yes yes yes"},
		{"by-law", []string{green(0, "cc_by", `"prerequisites":{"prerequisites":["when_research_article","when_required_by_law"]}`)}, "unknown unknown unknown unknown"},
		{"website", []string{pathway("accepted", "non_commercial_website", "no", 0, "cc_by")}, "yes yes yes yes"},
		{"public-domain", []string{green(0, "cc_public_domain")}, "yes yes yes yes"},
	}
	for i, c := range cases {
		w.journal(i+1, c.pathways...)
		w.work(c.name, "2026,3,1", inJournal(i+1))
	}
	w.journalUnder(50, `{"id":50,"open_access_prohibited":"yes","permitted_oa":[`+green(0, "cc_by")+`]}`)
	w.journalUnder(51)
	w.work("prohibited", "2026,3,1", inJournal(50))
	w.work("no-policy", "2026,3,1", inJournal(51))
	w.work("unlisted", "2026,3,1", inJournal(52))
	w.work("second-issn", "2026,3,1", fmt.Sprintf(`"ISSN":[%q,%q,%q]`, issn(52), issn(1), issn(3)))
	w.work("twelve-in-2025", "2025,12,31", inJournal(4))
	w.work("no-licence-in-2025", "2025,12,31", inJournal(7))
	w.work("on-ukris-request", "2026,3,1", inJournal(13), fundedBy(epsrc))
	w.refresh()

	want := map[string]string{"prohibited": "no no no no", "no-policy": "unknown unknown unknown unknown",
		"unlisted": "unknown unknown unknown unknown", "second-issn": "yes yes yes yes", "twelve-in-2025": "no no yes yes",
		"no-licence-in-2025": "no no yes yes", "on-ukris-request": "yes yes yes yes"}
	for i, c := range cases {
		want[c.name] = c.want
		w.expect(verdicts("available", "journal_routes", fmt.Sprintf(`issn = '%s' AND route = 'repository'`, issn(i+1))), c.want)
	}
	for name, answers := range want {
		w.expect(verdicts("available", "open_access_routes", routeOf(name, "repository")), answers)
	}
	w.expect(verdicts("available", "journal_routes", `journal = 'Journal 9' AND route = 'publisher'`), "yes yes yes yes")
	w.expect(`SELECT embargo_ok, licence_ok, reason FROM analysis.open_access_routes WHERE policy = 'ref_ab' AND `+routeOf("twelve", "repository"),
		"f|t|The accepted manuscript may go in a repository with a 12-month embargo (the limit is a 6-month embargo), under CC BY.")

	// No refresh follows the edit.
	w.exec(`INSERT INTO analysis.policy_rules (policy, applies_from, max_embargo, licences) VALUES ('ukri', '2026-02-01', '1 year', '{cc_by}')`)
	w.expect(verdicts("available", "open_access_routes", routeOf("twelve", "repository")), "yes no no yes")
	w.expect(verdicts("available", "open_access_routes", routeOf("twelve-in-2025", "repository")), "no no yes yes")
}

func TestPathwaysForSomeFunders(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(12, "cc_by"), green(0, "cc_by", onlyFor(1, "Council 1", mrc)))
	w.journal(2, green(0, "cc_by", onlyFor(2, "Every council", ukri)))
	w.journal(3, green(0, "cc_by", onlyFor(3, "Plan S", "")))
	w.load(sherpa.Funders, `{"system_metadata":{"id":4},"funder_metadata":{"id":4,"groups":[{"id":9,"name":"Plan S Funders"}],
		"identifiers":[{"type":"fundref","identifier":"`+charity+`"}]}}`)
	w.grant("MR/Z000001/1", "MRC", 1, 0)
	w.report("MR/Z000001/1", "by-grant")
	w.work("by-grant", "2024", inJournal(1))
	w.work("by-id", "2024", inJournal(1), fundedBy(mrc))
	w.work("by-group", "2024", inJournal(3), fundedBy(charity))
	w.work("by-ukri", "2024", inJournal(2), fundedBy(epsrc))
	w.work("other", "2024", inJournal(1), fundedBy(epsrc))
	w.refresh()

	w.expect(`SELECT doi, available FROM analysis.open_access_routes WHERE policy = 'ukri' AND route = 'repository' ORDER BY doi`,
		"10.5555/by-grant|yes", "10.5555/by-group|yes", "10.5555/by-id|yes", "10.5555/by-ukri|yes", "10.5555/other|unknown")
	w.expect(`SELECT publication_id, policy FROM analysis.journal_routes WHERE available = 'yes' ORDER BY 1`, "1|ref_cd", "2|ukri", "3|plan_s")
}

func TestScope(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	received := func(date string) string { return asserted("received", date) }
	w.work("eve", "2022,3,31")
	w.work("first-day", "2022,4,1")
	w.work("vague", "2022")
	w.work("online", "2022", `"published-online":{"date-parts":[[2022,6,1]]}`)
	w.work("undated", "null")
	w.work("sent-early", "2023", received("31 March 2022"))
	w.work("sent-early-iso", "2023", received("2022-02-31"))
	w.work("sent-late", "2023", received("1 April 2022"))
	w.work("accepted-early", "2017", `"accepted":{"date-parts":[[2016,3]]}`)
	w.work("registered-early", "2023,5", registered("2022-01-27"))
	w.work("online-late", "2022,6,1", online("2022,6,1"), registered("2022-03-31"))
	w.work("online-late-for-ref", "2016,6,1", online("2016,6,1"), registered("2016-03-31"))
	w.work("vague-but-registered", "2022", registered("2022-09-17"))
	w.work("vague-back-file", "2022", registered("2024-09-17"))
	w.work("vague-but-accepted", "2022", asserted("accepted", "3 November 2022"))
	w.workOfType("book-chapter", "in-a-series", "2024", inJournal(1), asserted("conference_name", "A made-up meeting"))
	w.workOfType("book-chapter", "chapter", "2024", inJournal(1))
	w.workOfType("book-chapter", "one-off", "2024", asserted("conference_name", "A made-up meeting"))
	w.work("corrigendum", "2024", updates("update-to", "erratum eve 2024"))
	w.work("in-place", "2024", updates("update-to", "correction in-place 2024"))
	w.work("second-version", "2024", updates("update-to", "new_version eve 2024"))
	w.work("after-ref", "2029")
	w.workOfType("posted-content", "preprint", "2024")
	w.workOfType("proceedings-article", "talk", "2024")
	w.workOfType("proceedings-article", "serial", "2024", inJournal(1))
	for name, want := range map[string]string{
		"eve": "false true true true", "first-day": "true true true true", "vague": "null true true true",
		"online": "true true true true", "undated": "null null null null", "sent-early": "false true true true",
		"sent-early-iso": "false true true true", "sent-late": "true true true true", "accepted-early": "false false false false",
		"after-ref": "true true false false", "preprint": "false false false false", "talk": "false false false false",
		"serial": "true true true true", "registered-early": "false true true true", "online-late": "false true true true",
		"online-late-for-ref": "false false false false", "vague-but-accepted": "true true true true",
		"vague-but-registered": "true true true true", "vague-back-file": "null true true true",
		"in-a-series": "true true true true", "chapter": "false false false false", "one-off": "false false false false",
		"corrigendum": "false false false false", "in-place": "true true true true", "second-version": "true true true true",
	} {
		w.expect(verdicts("in_scope", "open_access_routes", routeOf(name, "publisher")), want)
	}
}

func TestJournalsInDOAJAreOpen(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for id, pathways := range map[int][]string{
		1: {pathway("published", "this_journal", "no", 0, "cc_by_nc"), pathway("published", "any_website", "no", 0, "cc_by")},
		2: {pathway("published", "any_website", "no", 0, "cc_by_nc")},
		3: {pathway("published", "any_website", "no", 0, "")},
		4: {green(0, "cc_by")},
	} {
		w.journal(id, pathways...)
	}
	w.exec(`UPDATE sherpa.publications SET listed_in_doaj = true`)
	w.journalUnder(5, `{"id":1}`)
	w.refresh()
	w.expect(`SELECT available FROM analysis.journal_routes WHERE policy = 'ukri' AND route = 'publisher' ORDER BY publication_id`,
		"yes", "no", "unknown", "unknown", "no")
}

func TestChoiceAtPublicationBindsTheWork(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	either := func(licence string) string {
		return `{"article_version":["accepted","published"],"location":{"location":["any_repository","this_journal"]},"license":[` + licence + `]}`
	}
	w.journal(1, either(`{"license":"cc_by"}`), either(`{"license":"cc_by_nc_nd"}`))
	w.journal(2, either(`{"license":"cc_by"},{"license":"cc_by_nc_nd"}`))
	w.journal(3, either(`{"license":"cc_by"}`))
	w.journal(4, either(`{"license":"cc_by"}`), green(0, "cc_by"))
	for id := 1; id <= 4; id++ {
		w.work(fmt.Sprint("by", id), "2024", inJournal(id), ccBy)
		w.work(fmt.Sprint("nd", id), "2024", inJournal(id), licensed(cc("by-nc-nd", "unspecified", 0)))
	}
	w.refresh()
	for name, want := range map[string]string{
		"by1": "yes yes yes yes", "by2": "yes yes yes yes", "by3": "yes yes yes yes",
		"nd1": "no no yes yes", "nd2": "no no yes yes", "nd3": "no no no no", "nd4": "yes yes yes yes",
	} {
		w.expect(verdicts("available", "open_access_routes", routeOf(name, "repository")), want)
	}
	w.expect(`SELECT reason FROM analysis.open_access_routes WHERE policy = 'ukri' AND `+routeOf("nd3", "repository"),
		"The journal allows this only for works published under CC BY, which this was not.")
}

func TestUKRIArticlesFollowAnEditedRuleAtOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("sa", "2024", fundedBy(epsrc), licensed(cc("by-sa", "vor", 0)))
	w.refresh()
	const shown, kept = `SELECT route_1 FROM analysis.ukri_articles`, `SELECT route_1 FROM analysis.ukri_verdicts`
	w.expect(shown, "no")

	w.exec(`UPDATE analysis.policy_rules SET licences = licences || '{cc_by_sa}' WHERE policy = 'ukri'`)
	w.expect(shown, "yes")
	w.expect(kept, "no")
	w.refresh()
	w.expect(kept, "yes")

	w.exec(`UPDATE analysis.ukri_verdicts SET route_1 = 'as kept'`)
	w.expect(shown, "as kept")
}
