package analysis_test

import (
	"fmt"
	"strings"
	"testing"

	"harvester/internal/transform/sherpa"
)

// answer refreshes, runs a question and checks some of its columns. DOIs in want have no prefix.
func (w *world) answer(sql, columns string, want ...string) {
	w.t.Helper()
	w.refresh()
	w.expect(fmt.Sprintf(`SELECT replace(concat_ws('|', %s), '10.5555/', '') FROM (%s) answer`, columns, strings.TrimRight(sql, ";\n")), want...)
}

func TestQuestion1And2(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(0, "cc_by"))
	w.journal(2, green(6, "cc_by"))
	w.grant("MR/Z000001/1", "MRC", 1, 0)
	w.work("open", "2023", publishedBy("Press 1"), fundedBy(epsrc), ccBy, inJournal(1))
	w.work("nc", "2023", publishedBy("Press 1"), fundedBy(epsrc), licensed(cc("by-nc", "vor", 0)), inJournal(1))
	w.work("silent", "2024", publishedBy("Press 2"), inJournal(2))
	w.work("early", "2021", fundedBy(epsrc))
	w.work("unfunded", "2023", fundedBy(charity))
	w.workOfType("posted-content", "preprint", "2023", fundedBy(epsrc))
	w.work("open-again", "2023", publishedBy("Press 1"), fundedBy(epsrc), ccBy, related("is-version-of", "open"))
	w.report("MR/Z000001/1", "open", "silent")

	w.answer(w.question("1"), "name, articles, yes, no, unknown, percent_yes, percent_at_most",
		"all|3|1|1|1|33.3|66.7", "EPSRC|2|1|1|0|50.0|50.0", "MRC|2|1|0|1|50.0|100.0", "Press 1|2|1|1|0|50.0|50.0",
		"Press 2|1|0|0|1|0.0|100.0", "2023|2|1|1|0|50.0|50.0", "2024|1|0|0|1|0.0|100.0")
	w.answer(w.question("2"), "doi, route_1, route_2", "nc|no|yes", "silent|unknown|no")
}

func TestQuestion3(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(12, "cc_by"))
	w.journal(2, green(0, "cc_by_sa"))
	w.journal(3, green(12, "cc_by"), pathway("published", "this_journal", "yes", 0, "cc_by"))
	w.journal(4)
	for i, journal := range []int{1, 1, 2, 3, 4} {
		w.work(fmt.Sprint(i), "2024", inJournal(journal))
	}
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.grant("EP/Z000002/1", "EPSRC", 2, 0)
	w.report("EP/Z000001/1", "0", "1", "2", "3")
	w.report("EP/Z000002/1", "4")

	w.answer(w.question("3", "organisation", "'University 1'"), "journal, papers, policy, publisher_route, repository_route",
		"Journal 1|2|ukri|no|no", "Journal 1|2|plan_s|no|no", "Journal 2|1|ukri|no|no")
}

const atUniversity = `"author":[{"family":"Author 1","affiliation":[{"name":"School 1, University 1"}]}]`

func TestQuestion4(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(6, "cc_by_nc"))
	w.journal(2, green(12, "cc_by_nc"))
	w.journal(3)
	w.journal(4, green(12, "cc_by_nc"), green(0, "cc_by", onlyFor(1, "Charity 1", charity)))
	w.work("six", "2026,2,1", inJournal(1))
	w.work("twelve", "2026,2,1", inJournal(2), atUniversity)
	w.work("open", "2026,2,1", inJournal(2), licensed(cc("by", "unspecified", 0)))
	w.work("board", "2026,2,1", inJournal(2), titled("Editorial Board"))
	w.work("registered-in-2025", "2026,2", inJournal(2), registered("2025-08-30"))
	w.work("online-in-2025", "2025,12,20", inJournal(2), `"published-print":{"date-parts":[[2026,2]]}`)
	w.work("closed", "2026,2,1", inJournal(3))
	w.work("for-others", "2026,2,1", inJournal(4))
	w.work("unlisted", "2026,2,1", inJournal(5))

	w.answer(w.question("4"), "doi, panels, problem", "closed|A and B|no repository pathway", "closed|C and D|no repository pathway",
		"for-others|A and B|within the limit only under a condition", "twelve|A and B|embargo too long")
	w.answer(w.question("4", "organisation", "'university 1'"), "doi", "twelve")
}

func TestQuestion5(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(6, "cc_by_nc"))
	w.work("due", "2026,1,10", inJournal(1), atUniversity)
	w.work("month", "2026,2")
	w.work("later", "2026,2,2")
	w.work("open", "2026,1,10", licensed(cc("by", "unspecified", 0)))
	w.journal(2, pathway("accepted", "named_repository", "no", 0, "cc_by_nc"), green(24, "cc_by_nc"), green(12, "cc_by_nc"))
	w.work("unconditional", "2025,4,11", inJournal(2))
	w.work("by-assertion", "2025,12,1", asserted("accepted", "6 January 2026"))
	w.work("freed", "2025,10,31", inJournal(1))
	w.work("by-acceptance", "2025,12,1", `"accepted":{"date-parts":[[2026,1,5]]}`)
	w.work("past", "2025,9,30", inJournal(1))

	const april = "date '2026-04-01'"
	w.answer(w.question("5", "first_day", april), "due_on, event, doi, date_precision",
		"2026-04-05|deposit deadline|by-acceptance|day", "2026-04-06|deposit deadline|by-assertion|day",
		"2026-04-10|deposit deadline|due|day", "2026-04-11|embargo ends|unconditional|day",
		"2026-04-30|embargo ends|freed|day", "2026-05-01|deposit deadline|month|month")
	w.answer(w.question("5", "first_day", april, "organisation", "'University 1'"), "doi", "due")
}

func TestQuestion6(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.grant("EP/Z000001/2", "EPSRC", 2, 0)
	w.grant("EP/Z000002/1", "EPSRC", 2, 0)
	w.grant("99001", "Innovate UK", 1, 0)
	for _, name := range []string{"missing", "reported", "after-transfer", "elsewhere", "by-title"} {
		w.work(name, "2019", fundedBy(epsrc, "EP/Z000001/1"))
	}
	w.work("new", w.rows(`SELECT extract(year FROM current_date)`)[0], fundedBy(epsrc, "EP/Z000001/1"))
	w.work("company", "2019", fundedBy("10.13039/501100006041", "99001"))
	w.work("theirs", "2019", fundedBy(epsrc, "EP/Z000002/1"))
	w.report("EP/Z000001/1", "reported")
	w.report("EP/Z000001/2", "after-transfer")
	w.report("EP/Z000002/1", "elsewhere")
	w.exec(`INSERT INTO gtr.publications (id, grant_reference, title, published_date) VALUES
		('1', 'EP/Z000001/2', 'STUDY: by title.', '2019-05-01'), ('2', 'EP/Z000001/1', 'Study missing', '2012-01-01')`)

	w.answer(w.question("6", "organisation", "'University 1'"), "doi, status", "missing|missing", "company|not reportable",
		"by-title|probably reported without a DOI", "elsewhere|reported under another grant", "new|too recent")
}

func TestQuestion7(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.grant("EP/Z000002/1", "EPSRC", 1, 0)
	w.work("tagged", "2020", publishedBy("Press 1"), fundedBy(epsrc))
	w.work("bare", "2020", publishedBy("Press 1"))
	w.work("charity", "2020", publishedBy("Press 1"), fundedBy(charity))
	w.work("unreported", "2020", publishedBy("Press 2"))
	w.report("EP/Z000001/1", "tagged", "bare", "charity", "dataset")
	w.report("EP/Z000002/1", "bare", "dataset")
	w.lookedUp("dataset", "other_agency", "datacite")

	w.answer(w.question("7"), "publisher, papers, no_funder, no_ukri_funder, percent_no_ukri_funder",
		"Press 1|3|1|2|66.7", "(registered with datacite)|1")
}

func TestQuestion8(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.grant("MR/Z000001/1", "MRC", 1, 0)
	w.grant("9000001", "MRC", 1, 0)
	w.work("a", "2020", fundedBy(charity, "EP/Z000001/1 and EP/Z000009/1", "ABC-1"))
	w.work("b", "2021", fundedBy(charity, "ep/z000009/1"))
	w.work("c", "2021", fundedBy(ukri, "Z000001"))
	w.work("repeated", "2021", `"funder":[{"DOI":"`+epsrc+`","award":["9000001"]},{"DOI":"`+mrc+`","award":["9000001"]}]`)

	w.answer(w.question("8"), "fragment, matches, works, first_year", "EP/Z000009/1|no grant|2|2020", "Z000001|2 grants|1|2021")
}

func TestQuestion9(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const citesBad = `"reference":[{"key":"1","DOI":"10.5555/bad"}]`
	w.work("bad", "2019", fundedBy(mrc), updates("updated-by", "expression_of_concern doubt 2020", "retraction notice 2021"))
	w.work("notice", "2021", fundedBy(mrc), citesBad, updates("update-to", "retraction bad 2021"))
	w.work("before", "2020", fundedBy(mrc), citesBad)
	w.work("during", "2021", fundedBy(mrc), citesBad)
	w.work("after", "2022", fundedBy(epsrc))
	w.work("unfunded", "2022", citesBad)
	w.work("corrected", "2022", fundedBy(mrc), updates("updated-by", "correction c 2023"))
	w.work("marked", "2022", fundedBy(mrc), titled("RETRACTED ARTICLE: A study"))
	w.cite("after", "bad", "3 years")
	w.cite("before", "bad", "1 year")

	w.answer(w.question("9"), "doi, relation, notice_type", "bad|is the subject|retraction", "after|cites it after the notice|retraction",
		"before|cites it before the notice|retraction", "during|cites it, order unknown|retraction", "marked|is the subject|retraction")
	w.answer(w.question("9", "council", "'EPSRC'"), "doi", "after")
}

func TestQuestion10(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 300_000)
	w.grant("EP/Z000001/2", "EPSRC", 2, 200_000)
	w.grant("9000001", "EPSRC", 1, 0)
	w.work("open", "2020", licensed(cc("by", "unspecified", 0)))
	w.workOfType("posted-content", "preprint", "2019", fundedBy(epsrc, "EP/Z000001/1"), related("is-preprint-of", "open"))
	w.cite("w", "preprint", "1 month")
	w.work("closed", "2020", licensed(cc("by", "tdm", 0)))
	w.report("EP/Z000001/1", "open", "closed")
	w.report("EP/Z000001/2", "open")
	w.report("9000001", "closed")
	w.cite("x", "open", "2 years")
	w.cite("x#2", "open#2", "2 years")
	w.cite("y", "open", "1 month")
	w.cite("z", "open", "25 months")
	w.cite("x", "closed", "1 year")

	w.answer(w.question("10"), `grant_family, awarded, outputs, open_outputs, citations, outputs_per_million, citations_per_million,
		citations_per_open_output, citations_per_closed_output`, "EP/Z000001|300000|2|1|4|6.67|13.33|3.00|1.00", "9000001|0|1|0|1|1.00")
}

func TestQuestion11(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for id := 1; id <= 4; id++ {
		w.journal(id, green(12, "cc_by_nc"))
	}
	w.journal(5, green(24, ""))
	w.journal(5, green(3, ""))
	w.exec(`UPDATE harvest.history SET changed_at = '2020-01-01'`)
	w.load(sherpa.PublisherPolicies, policy(1, green(9, "cc_by")), policy(2, green(0, "cc_by_nc", `"embargo":{"amount":1,"units":"years"}`)))
	w.load(sherpa.PublisherPolicies, policy(1, green(6, "cc_by")))
	w.journalUnder(3, policy(5, green(3, "")))
	w.work("recent", "2025", inJournal(1))
	w.work("old", "2019", inJournal(1))

	const before = "accepted version: a 12-month embargo, CC BY-NC"
	w.answer(w.question("11", "changed_since", "date '2021-01-01'", "published_from", "date '2024-01-01'"), "journal, terms_before, terms_now, doi",
		"Journal 1|"+before+"|accepted version: a 6-month embargo, CC BY|recent",
		"Journal 3|"+before+"|accepted version: a 3-month embargo, no licence stated")
}

func TestQuestion12(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, name := range []string{"free", "subscribed", "barred", "perhaps", "unknown", "unasked"} {
		w.work(name, "2024", fundedBy(mrc))
	}
	w.work("unfunded", "2024")
	w.exec(`INSERT INTO getftr.entitlements (id, doi, org, entitled, access_type)
		SELECT name, '10.5555/' || name, 'ringgoldID=777', entitled, access FROM (VALUES ('free', 'yes', 'free'), ('subscribed', 'yes', 'paid'),
			('barred', 'no', NULL), ('perhaps', 'maybe', 'paid'), ('unknown', NULL, NULL), ('unfunded', 'no', NULL)) v (name, entitled, access)`)

	w.answer(w.question("12"), "doi, our_readers, the_public", "perhaps|maybe|no", "barred|no|no", "unknown|no answer|unknown", "subscribed|yes|no")
	w.answer(w.question("12", "org", "'ringgoldID=1'"), "doi")
}
