package analysis_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestLicenceAddresses(t *testing.T) {
	t.Parallel()
	const cc = "https://creativecommons.org"
	newWorld(t).expectEach(`analysis.licence_code($1)`, map[string]string{
		cc + "/licences/by/4.0/":                            "cc_by",
		"\n  " + cc + "/licenses/ by/3.0/legalcode)":        "cc_by",
		"http://creative commons.org/licenses/CC-BY/4.0":    "cc_by",
		cc + "/licenses/by/3.0/nl/deed.en?fbclid=a-nc-b":    "cc_by",
		"https://press.example.org/choice_ccby_terms.html":  "cc_by",
		cc + "/licenses/by/nc/4.0/":                         "cc_by_nc",
		cc + "/licenses/by‐nc/4.0/":                         "cc_by_nc",
		cc + "/licenses/by/4.0/ " + cc + "/licenses/by-nc/": "cc_by_nc",
		cc + "/licenses/by/4.0/ (NonCommercial)":            "cc_by_nc",
		cc + "/licenses/by-nd-nc/1.0/":                      "cc_by_nc_nd",
		cc + "/licenses/by/NC-ND 4.0/":                      "cc_by_nc_nd",
		cc + "/licenses/bync-%20sa/4.0/":                    "cc_by_nc_sa",
		cc + "/publicdomain/zero/1.0/legalcode":             "cc0",
		cc + "/licenses/by-n/4.0/":                          "unclear",
		cc + "/licenses/nd/4.0":                             "unclear",
		cc + "/licenses/4.0":                                "unclear",
		"https://press.example.org/about#openAccessPolicy":  "unclear",
		"https://opendatacommons.org/licenses/by/1.0/":      "unclear",
		"https://digitalcommons.example.org/copyright.html": "bespoke_license",
		"https://press.example.org/open-access/userlicense": "bespoke_license",
	})
}

func startingOn(day string, delay int) string {
	return licensed(fmt.Sprintf(`{"URL":"https://creativecommons.org/licenses/by/4.0/","content-version":"vor","delay-in-days":%d,
		"start":{"date-time":"%sT00:00:00Z"}}`, delay, day))
}

func TestDelayIsCountedFromFirstAppearance(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("from-online", "2025,1,2", online("2025,5,22"), startingOn("2025-05-22", 140))
	w.work("from-registration", "2025,1", registered("2025-03-10"), startingOn("2025-03-10", 68))
	w.work("late", "2025,1,2", online("2025,5,22"), registered("2025-05-22"), startingOn("2025-05-23", 141))
	w.work("back-file", "2001,1,2", registered("2021-03-10"), startingOn("2021-03-10", 7372))
	w.work("not-yet", "2025,1,2", startingOn("2999-01-01", 355_000))
	w.expect(`SELECT substr(doi, 9), available, licences FROM analysis.open_access_routes JOIN analysis.work_overview USING (doi)
		WHERE policy = 'ukri' AND route = 'publisher' ORDER BY 1`,
		"back-file|no|{cc_by}", "from-online|yes|{cc_by}", "from-registration|yes|{cc_by}", "late|no|{cc_by}", "not-yet|no|{}")
}

func TestFirstAppearance(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("a-cover-ahead", "2026,1", registered("2025-08-30"))
	w.work("b-back-file", "1942,9", registered("2021-01-04"))
	w.work("c-nominal-cover", "2025,1,2", online("2025,5,22"), registered("2025-05-22"))
	w.work("d-digitised", "1998,3", online("2005,5,22"), registered("2005-05-22"))
	w.work("e-registered-at-acceptance", "2025,5,22", online("2025,5,22"), registered("2025-03-01"))
	w.expect(`SELECT published_on, published_precision, published_is_estimate FROM analysis.work_dates ORDER BY doi`,
		"2025-08-30|day|t", "1942-09-01|month|f", "2025-05-22|day|f", "1998-03-01|month|f", "2025-05-22|day|f")
}

func TestAssertedDates(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expectEach(`analysis.read_date($1)`, map[string]string{
		"2022-11-03": "2022-11-03", "2022/11/3": "2022-11-03", "2022-11-03T10:00:00Z": "2022-11-03", "3 November 2022, 10:11:12": "2022-11-03",
		"3rd Nov. 2022": "2022-11-03", "November 3, 2022": "2022-11-03", "03-NOV-2022": "2022-11-03",
		"03/11/2022": "NULL", "--": "NULL", "": "NULL", "3 Brumaire 2022": "NULL", "2022-13-01": "NULL", "2022-11-00": "NULL",
	})
	w.work("a", "2023", asserted("accepted", "3 November 2022"))
	w.work("b", "2023", asserted("date_accepted", "2022-11-03"))
	w.work("c", "2023", asserted("history", "Received 1 May 2022; Accepted 3 November 2022;  Accepted Manuscript published 9 November 2022"))
	w.work("d", "2023", asserted("history", "Accepted Manuscript published 9 November 2022"))
	w.work("e", "2023", asserted("number_of_full_papers_accepted", "60"))
	w.expect(`SELECT received_on, accepted_on, accepted_precision FROM analysis.work_dates ORDER BY doi`,
		"NULL|2022-11-03|day", "NULL|2022-11-03|day", "2022-05-01|2022-11-03|day", "NULL|NULL|NULL", "NULL|NULL|NULL")
}

func TestKindsByTitle(t *testing.T) {
	t.Parallel()
	wants := map[string]string{}
	for kind, titles := range map[string]string{
		"notice": `Erratum|Corrigendum to “Tides”|Author Correction: Tides|Correction to: Tides|Correction to Tides in Winter|Retraction Note: Tides|` +
			`Expression of Concern: Tides|Correction for Author et al., Tides|Tides: publisher’s note|Tides – CORRIGENDUM|Retraction notice to “Tides”`,
		"front matter": `Editorial Board|Issue Information|Front Cover: Tides|Table of Contents|Acknowledgment to Reviewers 2024|Editorial: Tides`,
		"NULL": `Correction of tidal models|Corrections to scaling|Correction to the Born approximation|Index coding|Cover crops|Contents of the gut|` +
			`Editorial bias in journals|Expression of genes|Retraction of the eyelid|Errata in early printing: a history|RETRACTED ARTICLE: Tides`,
	} {
		for title := range strings.SplitSeq(titles, "|") {
			wants[title] = kind
		}
	}
	newWorld(t).expectEach(`analysis.title_kind($1)`, wants)
}

// Titles are made plain in SQL, and abstracts in Go as they load.
func TestPlainTextIsTheSameForTitlesAndAbstracts(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for i, c := range [][2]string{
		{"Al<sub>2</sub>O<sub>3</sub> in <scp>Z</scp>ennor", "Al2O3 in Zennor"},
		{"CO\n      <sub>2</sub>\n      capture", "CO2 capture"},
		{"Salt &amp; vinegar&#x2014;&eacute;t&#233; &#150; &amp;amp; R&D; &#0;&nosuch; &lpar;&ccaron;&rpar;", "Salt & vinegar—été – & R&D; &#0;&nosuch; (č)"},
		{"&lt;p&gt;One.&lt;/p&gt;&amp;lt;p class=\"a\"&amp;gt;Two&lt;br&gt;three", "One. Two three"},
		{`<mml:math xmlns:mml="x"><mml:mi>B</mml:mi></mml:math>-mesons<!-- a note -->, <emph>really</emph>`, "B-mesons, really"},
		{"<![CDATA[Tides]]>\u00a0 and\twaves", "Tides and waves"},
		{"p < 0.05, a<b and c>d, 0.4<S:F<0.8, the mean &lt;n&gt; along <110>", "p < 0.05, a<b and c>d, 0.4<S:F<0.8, the mean <n> along <110>"},
	} {
		name := fmt.Sprint(i)
		w.work(name, "2020", titled(c[0]), fmt.Sprintf(`"abstract":%[1]q,"container-title":[%[1]q]`, c[0]))
		w.expect(`SELECT title, journal, plain_text FROM analysis.work_overview JOIN crossref.work_abstracts USING (work_id)
			WHERE doi = '10.5555/`+name+`'`, strings.Join([]string{c[1], c[1], c[1]}, "|"))
	}
	for _, indexed := range []bool{false, true} {
		w.exec(`DELETE FROM crossref.work_abstracts`)
		w.setSearchIndex(indexed)
		w.expect(`SELECT title FROM analysis.search_works('Al2O3 Zennor')`, "Al2O3 in Zennor")
	}
}
