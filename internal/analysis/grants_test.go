package analysis_test

import "testing"

func TestGrantPublications(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 100)
	w.grant("EP/Z000001/2", "EPSRC", 2, 50)
	w.grant("9000001", "MRC", 1, 0)
	w.work("both", "2023", fundedBy(epsrc, "EP/Z000001", "EP/Z000001/1"), `"aliases":["10.5555/old-both"]`)
	w.work("moved", "2023", fundedBy(epsrc, "EP Z000001"))
	w.work("number", "2023", `"funder":[{"id":[{"id":"https://ror.org/03x94j517","id-type":"ROR"}],"award":["9000001"]}]`)
	w.work("other-funder", "2023", fundedBy(charity, "9000001"))
	w.workOfType("grant", "the-grant", "2020", `"award":"EP/Z000001/1"`)
	w.report("EP/Z000001/1", "old-both", "old-both", "dataset")
	w.report("EP/Z000001/2", "old-moved")
	w.lookedUp("old-moved", "alias", "10.5555/moved")
	w.refresh()

	w.expect(`SELECT grant_reference, grant_family, doi, reported_in_gtr, acknowledged_in_crossref, match_tier, work_id IS NOT NULL
		FROM analysis.grant_publications ORDER BY doi`,
		"EP/Z000001/1|EP/Z000001|10.5555/both|t|t|1|t",
		"EP/Z000001/1|EP/Z000001|10.5555/dataset|t|f|NULL|f",
		"EP/Z000001/2|EP/Z000001|10.5555/moved|t|t|3|t",
		"9000001|9000001|10.5555/number|f|t|5|t")
}

func TestGrantSummaryCountsMoneyOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "Made-up Programme", 1, 100)
	w.grant("MR/Z000002/1", "MRC", 1, 70)
	w.exec(`
		INSERT INTO gtr.projects (project_key, id, grant_reference, lead_funder) VALUES ('EP/Z000001/1#twin', 'twin', 'EP/Z000001/1', 'NERC');
		INSERT INTO gtr.funds (id, project_id, grant_reference, category, amount) VALUES
			('second', 'EP/Z000001/1', 'EP/Z000001/1', 'INCOME_ACTUAL', 20),
			('spent', 'EP/Z000001/1', 'EP/Z000001/1', 'EXPENDITURE_ACTUAL', 7),
			('before the reissue', 'old id', 'EP/Z000001/1', 'INCOME_ACTUAL', 100);
		UPDATE gtr.projects SET id = 'reissued, unlike its fund' WHERE grant_reference = 'MR/Z000002/1'`)
	w.work("a", "2023", fundedBy(epsrc, "EP/Z000001/1"), ccBy, inJournal(1), `"author":[{"family":"Author 1"}]`, updates("updated-by", "retraction n 2024"))
	w.report("EP/Z000001/1", "a", "b")
	w.cite("x", "a", "1 year")
	w.cite("y", "a", "3 years")
	w.refresh()

	w.expect(`SELECT grant_reference, council, lead_organisation, awarded, publications, reported, acknowledged, retracted, citations
		FROM analysis.grant_summary ORDER BY 1`,
		"EP/Z000001/1|EPSRC|University 1|120|2|2|1|1|2",
		"MR/Z000002/1|MRC|University 1|70|0|0|0|0|0")
	w.expect(`SELECT doi, issns, authors, councils, grant_references, licences, is_retracted, open_citations FROM analysis.work_overview`,
		`10.5555/a|{`+issn(1)+`}|{"Author 1"}|{EPSRC}|{EP/Z000001/1}|{cc_by}|t|2`)
}

func TestRetractedWorks(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("both-ends", "2020", updates("updated-by", "retraction notice 2022", "retraction notice 2021"))
	w.work("notice", "2021", updates("update-to", "retraction both-ends 2021", "retraction unharvested 2021", "retraction old 2021"))
	w.work("merged", "2020", `"aliases":["10.5555/old"]`)
	w.work("in-place", "2020", updates("update-to", "retraction in-place 2023"))
	w.work("doubted", "2020", updates("updated-by", "expression_of_concern c 2021", "correction d 2021"))
	w.work("cleared", "2020", updates("updated-by", "retraction e 2021", "reinstatement f 2022"))

	w.expect(`SELECT doi, notice_doi, retracted_on, title FROM analysis.retracted_works ORDER BY doi`,
		"10.5555/both-ends|10.5555/notice|2021-06-01|Study both-ends",
		"10.5555/in-place|10.5555/in-place|2023-06-01|Study in-place",
		"10.5555/merged|10.5555/notice|2021-06-01|Study merged",
		"10.5555/unharvested|10.5555/notice|2021-06-01|NULL")
}

func TestRetractionsDepositedInBothDirections(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("later", "2020", updates("updated-by", "retraction n1 2022"), updates("update-to", "retraction n1 2021"))
	w.work("watched", "2020", updates("update-to", "retraction n2 2023"),
		`"updated-by":[{"type":"retraction","DOI":"10.5555/n2","source":"retraction-watch","updated":{"date-time":"2021-01-01T00:00:00Z"}}]`)
	w.work("tied", "2020", updates("updated-by", "retraction n3 2021"), updates("update-to", "retraction n3 2021"))
	w.work("other-kind", "2020", updates("updated-by", "Retration n4 2022"), updates("update-to", "erratum n4 2021"))
	w.work("n1", "2022", updates("update-to", "retraction later 2022"))

	w.expect(`SELECT substr(doi, 9) FROM analysis.retracted_works ORDER BY 1`, "later", "n3", "other-kind", "tied", "watched")
	w.expect(`SELECT substr(doi, 9), work_kind FROM analysis.work_overview WHERE work_kind <> 'research article'`, "n1|notice")
}

func TestRetractionsFoundByTitle(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for name, title := range map[string]string{
		"a": "RETRACTED ARTICLE: Tides", "b": "RETRACTED: Tides", "c": "[Retracted] Tides", "d": "<b>Retracted Article:</b> Tides",
		"note": "Retraction Note: Tides", "notice": "Retracted: Tides", "about": "Retracted articles: a survey", "ear": "The retracted eardrum",
	} {
		w.work(name, "2020", titled(title))
	}
	w.work("deposited", "2020", titled("RETRACTED: Waves"), updates("updated-by", "retraction n 2021"))
	w.work("n", "2021", titled("RETRACTED: Waves"), updates("update-to", "retraction deposited 2021"))
	w.work("cleared", "2020", titled("RETRACTED: Winds"), updates("updated-by", "reinstatement m 2022"))
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.report("EP/Z000001/1", "a", "about")
	w.refresh()

	w.expect(`SELECT substr(doi, 9), notice_doi, found_by_title FROM analysis.retracted_works ORDER BY 1`,
		"a|NULL|t", "b|NULL|t", "c|NULL|t", "d|NULL|t", "deposited|10.5555/n|f")
	w.expect(`SELECT retracted FROM analysis.grant_summary`, "1")
}

func TestVersionsAreOnePaper(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	funded := fundedBy(epsrc, "EP/Z000001/1")
	w.work("reported", "2019", funded)
	w.workOfType("posted-content", "p1", "2018", funded, related("is-preprint-of", "reported"))
	w.workOfType("posted-content", "p0", "2018", funded, related("is-version-of", "p1"))
	w.work("unreported", "2019", funded, related("has-preprint", "p2"))
	w.workOfType("posted-content", "p2", "2018", funded)
	w.work("with-the-same-preprint", "2019", funded, related("has-preprint", "p2"))
	w.work("erratum", "2020", funded, updates("update-to", "erratum reported 2020", "erratum unreported 2020"))
	w.work("review", "2019", related("is-review-of", "reported"))
	w.report("EP/Z000001/1", "reported")
	w.refresh()

	w.expect(`SELECT substr(doi, 9), substr(group_doi, 9), counts_for_family FROM analysis.grant_publications ORDER BY 1`,
		"erratum|reported|f", "p0|reported|f", "p1|reported|f", "p2|unreported|f", "reported|reported|t", "unreported|unreported|t",
		"with-the-same-preprint|with-the-same-preprint|t")
	w.expect(`SELECT publications, reported, acknowledged FROM analysis.grant_summary`, "3|1|3")
	w.expect(`SELECT substr(doi, 9), status FROM analysis.unreported_publications ORDER BY 1`, "unreported|missing", "with-the-same-preprint|missing")
}

func TestReportedDOIsAreMended(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	for _, name := range []string{"dot", "real", "real.", "en-dash", "spaced"} {
		w.work(name, "2019", fundedBy(epsrc, "EP/Z000001/1"))
	}
	w.report("EP/Z000001/1", "dot.", "real.", "en–dash", "nowhere.")
	w.exec(`INSERT INTO gtr.publications (id, grant_reference, doi_raw) VALUES ('1', 'EP/Z000001/1', 'DOI 10.5555/ spaced')`)
	w.refresh()

	w.expect(`SELECT substr(doi, 9), reported_in_gtr FROM analysis.grant_publications ORDER BY doi COLLATE "C"`,
		"dot|t", "en-dash|t", "nowhere.|t", "real|f", "real.|t", "spaced|t")
}

func TestSecondIdentifiersMatch(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("ES/Z000001/1", "ESRC", 1, 0)
	w.exec(`INSERT INTO gtr.project_identifiers (project_key, position, grant_reference, type, value)
		VALUES ('ES/Z000001/1', 1, 'ES/Z000001/1', 'RES', 'RES-999-23-0924')`)
	w.work("a", "2012", fundedBy(charity, "res-999-23-0924"))
	w.refresh()
	w.expect(`SELECT grant_reference, match_tier FROM analysis.grant_publications`, "ES/Z000001/1|1")
}

func TestFundersByNameAndSubBodies(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expectEach(`analysis.council_named($1)`, map[string]string{
		"Engineering and Physical Sciences Research Council":                    "EPSRC",
		"the UK's Engineering &amp; Physical Sciences Research Council (EPSRC)": "EPSRC",
		"EPSRC Centre for Doctoral Training":                                    "EPSRC",
		"UK Research and Innovation":                                            "UKRI",
		"UKRI-NERC":                                                             "NERC",
		"Medical Research Council (MRC)":                                        "MRC",
		"Medical Research Council, United Kingdom":                              "MRC",
		"Innovate UK":                                  "Innovate UK",
		"National Eye Research Centre (NERC)":          "NULL",
		"Environmental Science Research Center (ESRC)": "NULL",
		"MRC":                                    "NULL",
		"Medical Research Council of Canada":     "NULL",
		"South African Medical Research Council": "NULL",
		"Cancer Research UK":                     "NULL",
		"Natural Sciences and Engineering Research Council": "NULL",
	})
	w.work("named", "2024", `"funder":[{"name":"Engineering and Physical Sciences Research Council"}]`)
	w.work("facility", "2024", fundedBy("10.13039/501100021200"))
	w.work("namesake", "2024", `"funder":[{"name":"Medical Research Council","DOI":"`+charity+`"}]`)
	w.refresh()
	w.expect(`SELECT substr(doi, 9), councils, names_ukri_funder, found_by_name FROM analysis.funded_works ORDER BY 1`,
		"facility|{STFC}|t|f", "named|{EPSRC}|f|t")
}
