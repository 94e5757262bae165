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
