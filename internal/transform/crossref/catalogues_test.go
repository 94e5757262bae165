package crossref_test

import (
	"testing"

	"harvester/internal/transform/crossref"
)

const (
	funder = `{"id":"2","name":"Funder 2","location":null,"uri":"https://example.org/2","alt-names":["F2"],"replaces":["9"],"replaced-by":[],
		"tokens":["funder"],"work-count":5,"descendant-work-count":8,"descendants":["3","4","5"],
		"hierarchy":{"1":{"2":{"4":{"more":true},"3":{}}}},"hierarchy-names":{"1":"Funder 1","2":"Funder 2","3":"Funder 3","more":null}}`
	member = `{"id":7,"primary-name":"Publisher 1","names":["Imprint 1"],"tokens":["publisher"],"last-status-check-time":86400000,
		"prefixes":["10.5555","10.5556"],"prefix":[{"name":"Imprint 1","value":"10.5555"}],
		"counts":{"total-dois":3,"current-dois":0,"backfile-dois":3},"breakdowns":{"dois-by-issued-year":[[2001,2],[1999,1]]},
		"flags":{"deposits-orcids-backfile":true,"deposits-articles":false,"deposits":true},"coverage":{"orcids-backfile":0.5},
		"counts-type":{"all":{"book":3}},"coverage-type":{"all":{"book":{"ror-ids":0.25,"last-status-check-time":1}},"current":null}}`
	journal = `{"title":"Journal 1","publisher":"Publisher 1","ISSN":["2345-6789","1234-567X"],"issn-type":[{"type":"print","value":"1234-567X"}],
		"subjects":[{"name":"Subject 1","ASJC":2700}],"counts":null,"coverage":{"orcids-current":0},
		"coverage-type":{"all":{"orcids":0.5,"last-status-check-time":1},"current":{"orcids":0},"backfile":null}}`
	workType = `{"id":"book","label":"Book"}`
	prefix   = `{"member":"https://example.org/member/7","name":"Imprint 1","prefix":"https://example.org/prefix/10.5555"}`
)

func TestFunderAndItsHierarchyShareOneAnswer(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Funders, funder)
	w.load(crossref.FunderHierarchies, funder)
	w.expectUnread()
	w.expect(`SELECT id, doi, f.name, a.name, direction, other_funder_id FROM crossref.funders f, crossref.funder_alt_names a, crossref.funder_replacements`,
		"2|10.13039/2|Funder 2|F2|replaces|9")
	w.expect(`SELECT * FROM crossref.funder_hierarchies`, "2|5|8")
	w.expect(`SELECT parent_id, parent_name, child_id, child_name, child_has_more FROM crossref.funder_hierarchy_edges ORDER BY position`,
		"1|Funder 1|2|Funder 2|f", "2|Funder 2|3|Funder 3|f", "2|Funder 2|4|NULL|t")
	w.expect(`SELECT descendant_id FROM crossref.funder_descendants ORDER BY position`, "3", "4", "5")
}

func TestMemberKeepsItsStatistics(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Members, member)
	w.expectUnread()
	w.expect(`SELECT id, name, total_dois, current_dois, flags FROM crossref.members`, "7|Publisher 1|3|0|{deposits,deposits-orcids-backfile}")
	w.expect(`SELECT prefix, name FROM crossref.member_prefixes ORDER BY position`, "10.5555|Imprint 1", "10.5556|NULL")
	w.expect(`SELECT issued_year, doi_count FROM crossref.member_years ORDER BY position`, "2001|2", "1999|1")
	w.expect(`SELECT period, orcids_share, abstracts_share FROM crossref.member_coverage`, "backfile|0.5|NULL")
	w.expect(`SELECT period, type, doi_count, ror_ids_share FROM crossref.member_type_counts NATURAL JOIN crossref.member_type_coverage`, "all|book|3|0.25")
}

func TestJournalKeepsItsISSNsAndCoverage(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Journals, journal)
	w.expectUnread()
	w.expect(`SELECT issn, type FROM crossref.journal_issns ORDER BY position`, "2345-6789|NULL", "1234-567X|print")
	w.expect(`SELECT period, orcids_share FROM crossref.journal_coverage ORDER BY 1`, "all|0.5", "current|0")
	w.expect(`SELECT title, total_dois, asjc_code FROM crossref.journals, crossref.journal_subjects`, "Journal 1|NULL|2700")
}

func TestJournalIsKnownByItsISSNsTitleAndPublisher(t *testing.T) {
	key := apply(t, crossref.Journals, journal).Key
	for text, same := range map[string]bool{
		`{"title":["Journal 1"],"publisher":"Publisher 1","ISSN":["1234-567x","2345-6789"]}`: true,
		`{"title":"Journal 2","publisher":"Publisher 1","ISSN":["1234-567X","2345-6789"]}`:   false,
		`{"title":"Journal 1","publisher":"Publisher 2","ISSN":["1234-567X","2345-6789"]}`:   false,
		`{"title":"Journal 1","publisher":"Publisher 1","ISSN":[]}`:                          false,
	} {
		if got := apply(t, crossref.Journals, text).Key == key; got != same {
			t.Errorf("%s: same key = %t, want %t", text, got, same)
		}
	}
}

func TestLicencesThatDifferByWhiteSpaceStayApart(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Licenses, `{"URL":"https://example.org/l","work-count":1}`, `{"URL":"\n https://example.org/l","work-count":2}`)
	w.expect(`SELECT trimmed_url, count(*), sum(work_count) FROM crossref.licenses GROUP BY 1`, "https://example.org/l|2|3")
}

func TestTypesAndPrefixesHaveBareKeys(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Types, workType)
	w.load(crossref.Prefixes, prefix)
	w.expect(`SELECT * FROM crossref.types, crossref.prefixes`, "book|Book|10.5555|7|Imprint 1")
}
