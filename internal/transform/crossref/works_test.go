package crossref_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/transform/crossref"
)

func TestArticleFillsItsTables(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Works, article)
	w.expectUnread()
	w.expect(`SELECT doi, title, container_title, member_id, prefix, cited_by_count, reference_count, issue, status_descriptions, is_deleted FROM crossref.works`,
		`10.5555/article|Title 1|Journal 1|7|10.5555|4|3|3|{"Reason 1"}|f`)
	w.expect(`SELECT indexed_at AT TIME ZONE 'UTC', deposited_at AT TIME ZONE 'UTC', created_at AT TIME ZONE 'UTC' FROM crossref.works`,
		"2026-03-01 10:00:00.123|2025-01-02 03:04:05|2024-05-06 00:00:00")
	w.expect(`SELECT issued_year, issued, issued_precision, published_online_precision, published_print, issue_published_print FROM crossref.works`,
		"2024|2024-05-01|month|day|NULL|2024-06-01")
	w.expect(`SELECT kind, date, date_precision FROM crossref.work_dates ORDER BY date`,
		"posted|2023-01-01|year", "free-to-read.start-date|2025-01-01|day", "status.update|2025-02-01|month")
	w.expect(`SELECT kind, position, title FROM crossref.work_titles ORDER BY 1, 2`,
		"container-title|1|Journal 1", "group-title|1|Group 1", "subtitle|1|Subtitle 1", "title|1|Title 1", "title|2|Title 2")
	w.expect(`SELECT left(abstract, 12), plain_text FROM crossref.work_abstracts`, "<jats:title>|Abstract CO2 & heat")
	w.expect(`SELECT position, issn, type FROM crossref.work_issns ORDER BY 1`,
		"1|1234-567X|print", "2|1234-567X|electronic", "3|2345-6789|electronic")
	w.expect(`SELECT isbn, type FROM crossref.work_isbns`, "9780000000002|print")
	w.expect(`SELECT role, position, family, name, orcid, stated_roles FROM crossref.work_contributors ORDER BY 1, 2`,
		"author|1|Author 1|NULL|0000-0002-1825-0097|{crossref:author}", "author|2|NULL|Consortium 2|NULL|NULL", "editor|1|Editor 1|NULL|NULL|NULL")
	w.expect(`SELECT role, contributor_position, position, name, ror_id, other_ids FROM crossref.work_affiliations ORDER BY 1, 2, 3`,
		"author|1|1|University 1|NULL|NULL", "author|1|2|NULL|00x0x0x00|{isni:0001}", "editor|1|1|University 2|NULL|NULL")
	w.expect(`SELECT kind, name, acronyms FROM crossref.work_institutions ORDER BY 1`, "institution|Institute 1|NULL", "standards-body|Body 1|{B1}")
	w.expect(`SELECT position, funder_doi, doi_asserted_by, ror_id, other_ids FROM crossref.work_funders ORDER BY 1`,
		"1|10.13039/1|publisher|NULL|NULL", "2|10.13039/2|crossref|00y0y0y00|NULL")
	w.expect(`SELECT funder_position, award FROM crossref.work_awards ORDER BY position`, "1|A/1", "1|A/2", "1|A/3", "2|A/1")
	w.expect(`SELECT url, delay_days, start_at AT TIME ZONE 'UTC' FROM crossref.work_licenses`, "https://example.org/licence|0|2024-05-06 00:00:00")
	w.expect(`SELECT position, doi, broken_doi, year, issn FROM crossref.work_references ORDER BY 1`,
		"1|10.5555/cited|NULL|199o|NULL", "2|NULL|10.5555/bro ken|NULL|2345-6789", "3|NULL|NULL|NULL|NULL")
	w.expect(`SELECT type, target_id, target_doi FROM crossref.work_relations ORDER BY 1`,
		"has-preprint|10.5555/PRE|10.5555/pre", "has-review|https://example.org/review|NULL")
	w.expect(`SELECT direction, article_doi, notice_doi, type, record_id FROM crossref.work_updates ORDER BY type`,
		"update-to|10.5555/earlier|10.5555/article|correction|NULL", "updated-by|10.5555/article|10.5555/notice|retraction|77")
	w.expect(`SELECT name, sponsors, start_date, end_date FROM crossref.work_events`, `Event 1|{"Sponsor 1"}|2024-04-01|NULL`)
}

func TestGrantTakesItsTitleFromItsProject(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Works, grant)
	w.expectUnread()
	w.expect(`SELECT title, cited_by_count, indexed_at FROM crossref.works`, "Project 1|NULL|NULL")
	w.expect(`SELECT kind, position, project_position, title, language FROM crossref.work_titles ORDER BY 2`,
		"project-title|1|1|Project 1|en", "project-title|2|2|Project 2|NULL")
	w.expect(`SELECT funder_position, award FROM crossref.work_awards`, "NULL|7")
	w.expect(`SELECT position, amount, currency, end_date FROM crossref.work_projects ORDER BY 1`, "1|1200.5|GBP|2023-01-01", "2|NULL|NULL|NULL")
	w.expect(`SELECT project_position, scheme, funder_doi, name FROM crossref.work_project_fundings`, "1|Scheme 1|10.13039/3|Funder 3")
	w.expect(`SELECT i.project_position, i.family, a.country FROM crossref.work_project_investigators i
		LEFT JOIN crossref.work_affiliations a ON (a.work_id, a.role, a.contributor_position) = (i.work_id, i.role, i.position) ORDER BY 2`,
		"1|Investigator 1|NULL", "1|Investigator 2|NULL", "2|Investigator 3|GB")
}

func TestFunderWithOnlyARORAndANullYearLoad(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Works, `{"DOI":"10.5555/r","issued":{"date-parts":[[null]]},"funder":[{"id":[{"id":"https://ror.org/00x0x0x00","id-type":"ROR"}],"award":["1"]}]}`)
	w.expectUnread()
	w.expect(`SELECT issued, issued_year, name, ror_id, award FROM crossref.works, crossref.work_funders, crossref.work_awards`, "NULL|NULL|NULL|00x0x0x00|1")
}

func TestPunctuationInADOIIsKept(t *testing.T) {
	for _, doi := range []string{"10.5555/j.1,2", "10.5555/a,b:c", "10.5555/(x)1+<2::y>3;2-#", "10.5555/a b%2f", "10.5555/http://example.org/1"} {
		if key := apply(t, crossref.Works, `{"DOI":" `+strings.ToUpper(doi)+` "}`).Key; key != doi {
			t.Errorf("key = %q, want %q", key, doi)
		}
	}
}

func TestAliasIsRetiredAndDeletedDOIIsFlagged(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Works, `{"DOI":"10.5555/old"}`, `{"DOI":"10.5555/parked","resource":{"primary":{"URL":"https://example.org/deleted_DOI.html"}}}`)
	w.load(crossref.Works, `{"DOI":"10.5555/new","aliases":["10.5555/NEW","10.5555/OLD"]}`)
	w.expect(`SELECT doi, is_deleted, alias_doi FROM crossref.works LEFT JOIN crossref.work_aliases USING (work_id) ORDER BY 1`,
		"10.5555/new|f|10.5555/old", "10.5555/parked|t|NULL")
}

func TestVersionIsTheMostExactIndexTime(t *testing.T) {
	for indexed, want := range map[string]int64{
		`{"timestamp":86400123,"date-time":"1970-01-02T00:00:00Z"}`:      86400123,
		`{"date-time":"1970-01-02T00:00:01Z","date-parts":[[1970,1,2]]}`: 86401000,
		`{"timestamp":"soon","date-parts":[[1970,1,2]]}`:                 86400000,
		`null`: 0,
	} {
		if got := apply(t, crossref.Works, `{"DOI":"10.5555/a","indexed":`+indexed+`}`).Version; got != want {
			t.Errorf("version of %s = %d, want %d", indexed, got, want)
		}
	}
}

func TestReindexingChangesNoChildRow(t *testing.T) {
	before := apply(t, crossref.Works, article)
	after := apply(t, crossref.Works, strings.NewReplacer(`"score": 1`, `"score": 9`, "1772359200123", "1772359999999", "3.56.0", "4",
		`"is-referenced-by-count": 4`, `"is-referenced-by-count": 5`).Replace(article))
	if after.Hash == before.Hash || after.ChildHash != before.ChildHash {
		t.Errorf("hashes went from %d, %d to %d, %d; want only the first to move", before.Hash, before.ChildHash, after.Hash, after.ChildHash)
	}
}

func TestKeyOrderChangesNoRow(t *testing.T) {
	var work any
	if err := json.Unmarshal([]byte(article), &work); err != nil {
		t.Fatal(err)
	}
	sorted, err := json.Marshal(work)
	if err != nil {
		t.Fatal(err)
	}
	if a, b := apply(t, crossref.Works, article), apply(t, crossref.Works, string(sorted)); a.Hash != b.Hash || a.ChildHash != b.ChildHash {
		t.Error("the same work with its keys sorted has other hashes")
	}
}

func TestReferencesCanBeLeftOut(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.WorksWithoutReferences, article)
	w.expectUnread()
	const counts = `SELECT reference_count, (SELECT count(*) FROM crossref.work_references) FROM crossref.works`
	w.expect(counts, "3|0")
	w.load(crossref.Works, article)
	w.expect(counts, "3|3")
}

var oddWork = `{"DOI":"10.5555/odd","title":"Nul\u0000 title","member":"none","is-referenced-by-count":1e12,"novelty":1,
	"issued":{"date-parts":[[2023,2,30]]},"accepted":{"date-parts":[[2023,null,5]]},"ISSN":["12"],
	"author":[null,{"ORCID":"0000"}],"funder":[{"DOI":"n/a","award":["` + strings.Repeat("x", 3000) + `"]}]}`

func TestOddValueCostsOnlyItsField(t *testing.T) {
	w := newWarehouse(t)
	w.load(crossref.Works, oddWork)
	w.expect(`SELECT title, member_id, cited_by_count, issued, issued_precision, accepted_precision FROM crossref.works`,
		"Nul title|NULL|NULL|2023-02-01|month|year")
	w.expect(`SELECT position, orcid FROM crossref.work_contributors`, "2|NULL")
	w.expectUnread("ISSN[]", "accepted.date-parts[]", "author[].ORCID", "funder[].DOI", "funder[].award[]", "is-referenced-by-count",
		"issued.date-parts[]", "member", "novelty")
}

func TestAbstractAsPlainText(t *testing.T) {
	w := newWarehouse(t)
	var works, want []string
	for i, c := range [][2]string{
		{`<jats:p xml:lang="en">One.</jats:p><P>Two<br/>three</P>`, "One. Two three"},
		{"p < 0.05 and q > 1, a<b <i>c</i>", "p < 0.05 and q > 1, a<b c"},
		{"x &lt;y&gt; z&amp;nbsp;&#945;", "x <y> z α"},
		{"\n  spaced \t out <", "spaced out <"},
		{"<jats:p/>", "NULL"},
	} {
		works, want = append(works, fmt.Sprintf(`{"DOI":"10.5555/%d","abstract":%q}`, i, c[0])), append(want, c[1])
	}
	w.load(crossref.Works, works...)
	w.expect(`SELECT plain_text FROM crossref.work_abstracts JOIN crossref.works USING (work_id) ORDER BY doi`, want...)
}

func TestSummarise(t *testing.T) {
	for text, want := range map[string]crossref.Summary{
		article: {
			DOI: "10.5555/article", Type: "journal-article", Prefix: "10.5555", IssuedYear: 2024, IndexedAt: time.UnixMilli(1772359200123),
			ISSNs: []string{"1234-567X", "2345-6789"}, FunderDOIs: []string{"10.13039/1", "10.13039/2"}, FunderRORs: []string{"00y0y0y00"},
			UpdateTypes: []string{"correction"},
		},
		grant: {DOI: "10.5555/grant", Type: "grant", FunderDOIs: []string{"10.13039/3"}},
	} {
		got, err := crossref.Summarise([]byte(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("error %v; (-want +got):\n%s", err, diff)
		}
	}
	for _, text := range []string{`{"type":"grant"}`, `{"DOI":`} {
		if _, err := crossref.Summarise([]byte(text)); err == nil {
			t.Errorf("%s was summarised", text)
		}
	}
}
