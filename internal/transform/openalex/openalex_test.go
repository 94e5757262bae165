package openalex_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/tidwall/gjson"

	"harvester/internal/load/loadtest"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/openalex"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const full = `{"id":"https://openalex.org/W1","doi":"https://doi.org/10.5555/ABC","title":"Tides","type":"article",
	"publication_date":"2024-03-01","updated_date":"2026-07-22T07:51:19.307946",
	"open_access":{"is_oa":true,"oa_status":"green","oa_url":"https://example.org/a.pdf","any_repository_has_fulltext":true},
	"locations":[{"id":"pmh:oai:x:1","is_oa":true,"version":"acceptedVersion","license":"cc-by","landing_page_url":"https://example.org/a",
			"pdf_url":"https://example.org/a.pdf","source":{"id":"https://openalex.org/S2","display_name":"Store","type":"repository","host_organization_name":"Host"}},
		{"is_oa":false,"landing_page_url":"https://example.org/b","source":null}],
	"authorships":[{"author":{"id":null,"display_name":"Author 1"},"institutions":[]},
		{"author":{"id":"https://openalex.org/A3","display_name":"Author 2","orcid":"https://orcid.org/0000-0000-0000-001X"},"is_corresponding":true,
			"raw_affiliation_strings":["Unit, Town"],"institutions":[{"id":"https://openalex.org/I4","display_name":"Unit","ror":"https://ror.org/00x0x0000",
			"country_code":"GB","type":"facility","lineage":["https://openalex.org/I5","https://openalex.org/I4"]}]}]}`

func TestEachFieldHasItsColumn(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, openalex.Works, full)
	testdb.Expect(t, pool, `SELECT id, doi, title, type, publication_date, is_oa, oa_status, oa_url, any_repository_has_fulltext,
		updated_at AT TIME ZONE 'UTC' FROM openalex.works`, "W1|10.5555/abc|Tides|article|2024-03-01|t|green|https://example.org/a.pdf|t|2026-07-22 07:51:19.307946")
	testdb.Expect(t, pool, `TABLE openalex.work_locations ORDER BY position`,
		"W1|1|pmh:oai:x:1|t|acceptedVersion|cc-by|https://example.org/a|https://example.org/a.pdf|S2|Store|repository|Host",
		"W1|2|https://example.org/b|f|NULL|NULL|https://example.org/b|NULL|NULL|NULL|NULL|NULL")
	testdb.Expect(t, pool, `TABLE openalex.work_authorships ORDER BY position`,
		"W1|1|NULL|Author 1|NULL|NULL|NULL", `W1|2|A3|Author 2|0000-0000-0000-001X|t|{"Unit, Town"}`)
	testdb.Expect(t, pool, `TABLE openalex.work_institutions`, "W1|2|1|I4|00x0x0000|Unit|GB|facility|{I5,I4}")
}

func TestRecordedResponsesLoadWhole(t *testing.T) {
	t.Parallel()
	lines, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(t), "openalex", "responses.jsonl.gz"))
	testdb.Must(t, err)
	var works []string
	locations := map[string]int{}
	for _, line := range lines {
		if gjson.GetBytes(line, "status").Int() != 200 {
			continue
		}
		body := gjson.Parse(gjson.GetBytes(line, "body").Str)
		if body.Get("results").Exists() {
			body = body.Get("results")
		}
		for _, work := range body.Array() {
			works, locations[work.Get("id").Str+work.Get("doi").Str] = append(works, work.Raw), len(work.Get("locations").Array())
		}
	}
	total := 0
	for _, count := range locations {
		total += count
	}
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, openalex.Works, works...)
	testdb.Expect(t, pool, `SELECT reason FROM harvest.rejects UNION ALL SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
	testdb.Expect(t, pool, `SELECT count(*), (SELECT count(*) FROM openalex.work_locations) FROM openalex.works`, fmt.Sprint(len(locations), "|", total))
	testdb.Expect(t, pool, `SELECT repository FROM analysis.repository_copies WHERE repository = 'PubMed' OR repository ~* 'doaj|rxiv|repec|mdpi'`)
	testdb.Expect(t, pool, `SELECT bool_or(repository = 'PubMed Central' AND is_open) FROM analysis.repository_copies`, "t")
	t.Log(len(works), "works:", testdb.Strings(t, pool, `SELECT count(*), is_open, version, string_agg(DISTINCT left(repository, 20), '; ') FROM analysis.repository_copies GROUP BY 2, 3`))
}

func FuzzWorks(f *testing.F) {
	loadtest.Fuzz(f, openalex.Entities, map[*transform.Entity][]string{openalex.Works: {
		full, `{"doi":"10.5555/a","locations":{"id":7},"authorships":[{"institutions":{"lineage":"x"}}],"updated_date":"0000-01-01"}`,
	}})
}
