package opencitations_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load/loadtest"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/opencitations"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type warehouse struct {
	*testing.T
	pool *pgxpool.Pool
}

func open(t *testing.T) warehouse { return warehouse{t, testdb.Pool(t, testdb.New(t))} }

func (w warehouse) works(rows ...string) { loadtest.LoadJSON(w, w.pool, opencitations.Works, rows...) }

func (w warehouse) citations(rows ...string) {
	loadtest.LoadJSON(w, w.pool, opencitations.Citations, rows...)
}

func (w warehouse) hold(doi string) {
	testdb.Strings(w, w.pool, `INSERT INTO crossref.works (work_id, doi, is_deleted) VALUES (nextval('harvest.serial_ids'), $1, false)`, doi)
}

func (w warehouse) want(sql string, rows ...string) {
	w.Helper()
	if diff := cmp.Diff(rows, testdb.Strings(w, w.pool, sql)); diff != "" {
		w.Errorf("%s (-want +got):\n%s", sql, diff)
	}
}

func edge(citing, cited string) string { return fmt.Sprintf(`{"citing":%q,"cited":%q}`, citing, cited) }

const fullWork = `{"id":"doi:10.5555/A openalex:W1 omid:br/0601","title":"Title 1","pub_date":"2020-07","issue":"2","volume":"9",
	"author":"Author 1, A. [orcid:0000-0002-1825-0097 omid:ra/061]; Author 2, [omid:ra/062]; Group [X] 3 [omid:ra/063]; [omid:ra/064]",
	"venue":"Journal; Series [A] [doi:10.5555/1(2004)057[0613:ab]2.0.co;2 issn:1234-567x omid:br/0609]","type":"journal article",
	"page":"e308","publisher":"Publisher 1, Ltd [crossref:297 omid:ra/065]","editor":"Editor 1, B.; Editor 2, C. [omid:ra/066]; Editor 3, D."}`

func TestSchemaMatches(t *testing.T) { loadtest.CheckSchema(t, open(t).pool, opencitations.Entities) }

func TestPackedFieldsBecomeOrderedRows(t *testing.T) {
	w := open(t)
	w.works(fullWork)
	w.want(`TABLE opencitations.works`, "br/0601|f|Title 1|journal article|2020-07-01|month|9|2|e308")
	w.want(`SELECT role, position, name, family, given, orcid, agent_omid, crossref_member_id FROM opencitations.work_agents ORDER BY 1, 2`,
		"author|1|Author 1, A.|Author 1|A.|0000-0002-1825-0097|ra/061|NULL",
		"author|2|Author 2|Author 2|NULL|NULL|ra/062|NULL",
		"author|3|Group [X] 3|NULL|NULL|NULL|ra/063|NULL",
		"author|4|NULL|NULL|NULL|NULL|ra/064|NULL",
		"editor|1|Editor 1, B.|Editor 1|B.|NULL|NULL|NULL",
		"editor|2|Editor 2, C.|Editor 2|C.|NULL|ra/066|NULL",
		"editor|3|Editor 3, D.|Editor 3|D.|NULL|NULL|NULL",
		"publisher|1|Publisher 1, Ltd|NULL|NULL|NULL|ra/065|297")
	w.want(`TABLE opencitations.work_venues`, "br/0601|1|Journal; Series [A]|br/0609")
	w.want(`SELECT scheme, value FROM opencitations.work_venue_ids ORDER BY 1`,
		"doi|10.5555/1(2004)057[0613:ab]2.0.co;2", "issn|1234-567X", "omid|br/0609")
	w.want(`SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
}

func TestEveryIdentifierOfACitingWorkIsARow(t *testing.T) {
	w := open(t)
	w.citations(edge("omid:br/0601 openalex:W1 doi:10.5555/a doi:10.5555/b", "omid:br/0603 doi:10.5555/c"),
		edge("omid:br/0602 pmid:7", "omid:br/0603 doi:10.5555/c"))
	w.want(`SELECT scheme, value FROM opencitations.work_ids WHERE omid = 'br/0601' ORDER BY 1, 2`,
		"doi|10.5555/a", "doi|10.5555/b", "omid|br/0601", "openalex|W1")
	w.want(`SELECT oci, citing_omid, cited_omid FROM opencitations.citations ORDER BY 1`, "0601-0603|br/0601|br/0603", "0602-0603|br/0602|br/0603")
	w.want(`SELECT citing_doi, cited_doi FROM opencitations.doi_citations`, "10.5555/a|10.5555/c")
}

func TestAWorkThatCitesItselfIsFlagged(t *testing.T) {
	w := open(t)
	row := `{"oci":"0604-0604","citing":"omid:br/0604 doi:10.5555/a","cited":"omid:br/0604 doi:10.5555/a","timespan":"P0Y0M0D"}`
	w.citations(row, row)
	w.want(`SELECT oci, work_self_citation, timespan FROM opencitations.citations`, "0604-0604|t|00:00:00")
}

func TestAReorderedAuthorListReplacesTheOldOne(t *testing.T) {
	w := open(t)
	w.works(`{"id":"omid:br/0601","author":"A, X [omid:ra/061]; B, Y [omid:ra/062]"}`)
	w.works(`{"id":"omid:br/0601","author":"B, Y [omid:ra/062]; A, X [omid:ra/061]"}`)
	w.want(`SELECT position, family FROM opencitations.work_agents ORDER BY 1`, "1|B", "2|A")
}

func TestTimespansAreSigned(t *testing.T) {
	w := open(t)
	for i, span := range []string{"P133Y6M28D", "-P1Y2M3D", "P3Y", "-P0Y4M", "", "P", "soon"} {
		w.citations(fmt.Sprintf(`{"citing":"omid:br/060%d","cited":"omid:br/069","timespan":%q}`, i, span))
	}
	w.want(`SELECT timespan, timespan_precision FROM opencitations.citations ORDER BY oci`,
		"133 years 6 mons 28 days|day", "-1 years -2 mons -3 days|day", "3 years|year", "-4 mons|month", "NULL|NULL", "NULL|NULL", "NULL|NULL")
	w.want(`SELECT path, count FROM harvest.unusable_fields`, "timespan|2")
}

func TestTheAPIOutranksADumpWhichOutranksACitation(t *testing.T) {
	w := open(t)
	fromDump := func(entity *transform.Entity, row string) {
		loadtest.Load(t, w.pool, transform.Raw{Entity: entity, Data: []byte(row), Context: opencitations.FromDump})
	}
	const state = `SELECT nested, title FROM opencitations.works`
	row := `{"citing":"omid:br/0601 doi:10.5555/a","cited":"omid:br/0602","creation":"2021"}`
	w.citations(row)
	w.want(state, "t|NULL")
	fromDump(opencitations.Works, `{"id":"omid:br/0601 doi:10.5555/a","title":"Dump"}`)
	w.want(state, "f|Dump")
	w.works(`{"id":"doi:10.5555/a omid:br/0601","title":"API"}`)
	fromDump(opencitations.Works, `{"id":"omid:br/0601 doi:10.5555/a","title":"Dump"}`)
	w.citations(row)
	w.want(state, "f|API")
	fromDump(opencitations.Citations, `{"citing":"omid:br/0601","cited":"omid:br/0602","creation":"1999"}`)
	w.want(`SELECT creation_date FROM opencitations.citations`, "2021-01-01")
}

func TestACitationCountsOnceUnderChangingOMIDs(t *testing.T) {
	w := open(t)
	w.citations(
		edge("omid:br/0601 doi:10.5555/a doi:10.5555/b", "omid:br/0603 doi:10.5555/x doi:10.5555/y"),
		edge("omid:br/0602 doi:10.5555/b", "omid:br/0603 doi:10.5555/x doi:10.5555/y"),
		edge("omid:br/0602 doi:10.5555/b", "omid:br/0604 doi:10.5555/x"))
	const pairs = `SELECT citing_doi, cited_doi, is_repeat FROM opencitations.doi_citations ORDER BY 1, 2`
	w.want(pairs, "10.5555/a|10.5555/x|f")
	w.hold("10.5555/y")
	w.hold("10.5555/b")
	w.want(pairs, "10.5555/b|10.5555/y|f")
	w.hold("10.5555/x")
	w.want(pairs, "10.5555/b|10.5555/x|f", "10.5555/b|10.5555/y|t")
}

func TestALookUpByEitherDOIReadsNoWholeTable(t *testing.T) {
	w := open(t)
	var rows []string
	for i := range 3000 {
		rows = append(rows, edge(fmt.Sprintf("omid:br/06%d doi:10.5555/%[1]d", i), fmt.Sprintf("omid:br/06%d doi:10.5555/%[1]d", i+1)))
	}
	w.citations(rows...)
	testdb.Strings(t, w.pool, `ANALYZE opencitations.citations, opencitations.work_ids`)
	for _, column := range []string{"citing_doi", "cited_doi"} {
		plan := strings.Join(testdb.Strings(t, w.pool, `EXPLAIN SELECT * FROM opencitations.doi_citations WHERE `+column+` = '10.5555/7'`), "\n")
		if strings.Contains(plan, "Seq Scan on work_ids") || strings.Contains(plan, "Seq Scan on citations") {
			t.Errorf("a look-up by %s scans a table:\n%s", column, plan)
		}
	}
}

func TestRowsWithoutOMIDsAreRejected(t *testing.T) {
	w := open(t)
	w.works(`{"id":"doi:10.5555/a"}`)
	w.citations(edge("10.5555/a", "10.5555/b"), edge("omid:ra/061", "omid:br/062"))
	w.want(`SELECT entity, count(*) FROM harvest.rejects GROUP BY 1 ORDER BY 1`, "citations|2", "works|1")
}

func TestCorpusLoadsExactly(t *testing.T) {
	dir := filepath.Join(testdb.Corpus(t), "opencitations")
	w := open(t)
	read := func(name string, entity *transform.Entity) (rows []map[string]string) {
		lines, err := rawjson.ReadLines(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range lines {
			var row map[string]string
			if err := json.Unmarshal(line, &row); err != nil {
				t.Fatal(err)
			}
			rows = append(rows, row)
			loadtest.LoadJSON(t, w.pool, entity, string(line))
		}
		return rows
	}
	for _, row := range read("meta.jsonl", opencitations.Works) {
		_, omid, _ := strings.Cut(row["id"], "omid:")
		for _, role := range []string{"author", "editor", "publisher"} {
			w.want(fmt.Sprintf(`SELECT count(*), count(orcid) FROM opencitations.work_agents WHERE omid = '%s' AND role = '%s'`, omid, role),
				fmt.Sprintf("%d|%d", strings.Count(row[role], "omid:ra/"), strings.Count(row[role], "[orcid:")))
		}
		_, venueIDs, _ := strings.Cut(row["venue"], " [")
		w.want(`SELECT count(*) FROM opencitations.work_venue_ids WHERE omid = '`+omid+`'`, strconv.Itoa(len(strings.Fields(venueIDs))))
	}
	for _, row := range append(read("citations.jsonl", opencitations.Citations), read("references.jsonl", opencitations.Citations)...) {
		span, negative := strings.CutPrefix(row["timespan"], "-")
		w.want(fmt.Sprintf(`SELECT timespan IS NOT DISTINCT FROM nullif('%s', '')::interval * CASE WHEN %t THEN -1 ELSE 1 END,
			coalesce(left(creation_date::text, %d), '') FROM opencitations.citations WHERE oci = '%s'`, span, negative, len(row["creation"]), row["oci"]),
			"t|"+row["creation"])
	}
	lists, err := os.ReadFile(filepath.Join(dir, "id-lists.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for list := range strings.Lines(string(lists)) {
		ids := strings.Fields(list)
		w.works(fmt.Sprintf(`{"id":%q}`, strings.Join(ids, " ")))
		stored := testdb.Strings(t, w.pool, `SELECT count(*), count(*) FILTER (WHERE scheme || ':' || value = ANY($2))
			FROM opencitations.work_ids WHERE 'omid:' || omid = $1`, ids[0], ids)
		if want := fmt.Sprintf("%d|%[1]d", len(ids)); stored[0] != want {
			t.Errorf("%s: stored|matching = %s, want %s", list, stored[0], want)
		}
	}
	w.want(`SELECT reason FROM harvest.rejects UNION ALL SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
}

func FuzzRows(f *testing.F) {
	loadtest.Fuzz(f, opencitations.Entities, map[*transform.Entity][]string{
		opencitations.Works: {fullWork, `{"id":"omid:br/1 a:b a:b","venue":"]; [a:b]; [a:b a:b]","author":["x"]}`},
		opencitations.Citations: {`{"oci":"1-2","citing":"omid:br/1 doi:10.5555/a","cited":"omid:br/2 pmid:1","creation":"2020-02-30",
			"timespan":"-P99999Y99999M9999999D","journal_sc":"no","author_sc":"yes"}`},
	})
}
