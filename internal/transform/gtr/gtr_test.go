package gtr

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const problems = `SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields
	UNION ALL SELECT reason FROM harvest.rejects ORDER BY 1`

var (
	publications = Outcomes[0]
	grantOfA     = Context{References: map[string]string{"A": " ep/z000001/1"}}.Encode()
)

func expect(t *testing.T, pool *pgxpool.Pool, sql string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, testdb.Strings(t, pool, sql)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", sql, diff)
	}
}

// full returns a made-up record of each entity, with every documented field.
func full(t testing.TB) (records map[string]json.RawMessage) {
	data, err := os.ReadFile("testdata/full.json")
	if err == nil {
		err = json.Unmarshal(data, &records)
	}
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func raw(entity *transform.Entity, context, text string) transform.Raw {
	return transform.Raw{Entity: entity, Context: context, Data: []byte(text)}
}

func project(id, reference string) string {
	return fmt.Sprintf(`{"id":%q,"identifiers":{"identifier":[{"type":"RES","value":"RES-1"},{"type":"RCUK","value":%q}]},
		"links":{"link":[{"rel":"PI_PER","href":"https://example.org/persons/P%[1]s"}]}}`, id, reference)
}

func TestEveryDocumentedFieldHasAColumn(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.CheckSchema(t, pool, Entities)
	records := full(t)
	if len(records) != len(Entities) {
		t.Errorf("%d entities for %d routes", len(Entities), len(records))
	}
	for _, entity := range Entities {
		loadtest.Load(t, pool, raw(entity, grantOfA, string(records[entity.Name])))
		for _, table := range entity.Tables() {
			expect(t, pool, `SELECT count(DISTINCT key) FROM `+table.Name+` r, jsonb_each_text(to_jsonb(r)) c WHERE c.value IS NOT NULL`,
				fmt.Sprint(len(table.ColumnNames())))
		}
	}
	expect(t, pool, problems)
	expect(t, pool, `SELECT project_id, grant_reference, project_cost, grant_offer FROM gtr.project_participants`,
		"X1|EP/Z000001/1|12500000|1000.5")
	expect(t, pool, `SELECT project_id, grant_reference, funder_id, amount FROM gtr.funds`, "A|EP/Z000001/1|O1|1200")
	expect(t, pool, `SELECT project_id, grant_reference, years, other_links FROM gtr.disseminations`,
		`A|EP/Z000001/1|{2020,2021}|{"AUTHOR persons/P1"}`)
}

func TestNewReleaseAloneChangesNoHash(t *testing.T) {
	reloaded := strings.NewReplacer("https://example.org/gtr/api/", "http://lb.invalid:8080/gtr/api//", "17884317", "17999999")
	records := full(t)
	for _, entity := range Entities {
		before, err := transform.Apply(raw(entity, grantOfA, string(records[entity.Name])))
		if err != nil {
			t.Fatal(err)
		}
		after, err := transform.Apply(raw(entity, grantOfA, reloaded.Replace(string(before.Data))))
		if err != nil || after.Hash != before.Hash || after.ChildHash != before.ChildHash {
			t.Errorf("%s changed (error %v)", entity, err)
		}
	}
}

func TestGrantKeepsItsRowWhenIDsAreReissued(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, Projects, project("A", " ep/z000001/1"))
	loadtest.LoadJSON(t, pool, Projects, project("A", "NE/Z000002/1"))
	loadtest.LoadJSON(t, pool, Projects, project("B", "EP/Z000001/1"), project("C", " "))
	loadtest.Load(t, pool, raw(Projects, Context{Twin: true}.Encode(), project("D", "EP/Z000001/1")))
	expect(t, pool, `SELECT project_key, id, grant_reference, target_id FROM gtr.projects p
		JOIN gtr.project_links l USING (project_key, grant_reference) WHERE l.project_id = p.id ORDER BY id`,
		"NE/Z000002/1|A|NE/Z000002/1|PA", "EP/Z000001/1|B|EP/Z000001/1|PB", "EP/Z000001/1#D|D|EP/Z000001/1|PD")
	expect(t, pool, `SELECT project_key FROM gtr.projects WHERE grant_reference IS NULL`, "C")
}

func TestLinksTakeReferencesOnlyFromTheContext(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, Projects, project("B", "NE/Z000002/1"))
	loadtest.Load(t, pool, raw(Persons, grantOfA, `{"id":"P","links":{"link":[
		{"rel":"PI_PER","href":"http://example.org:80/gtr/api/projects/A"},
		{"rel":"EMPLOYED","href":"http://example.org/gtr/api/organisations/A/"},
		{"rel":"COI_PER","href":"/projects/B?x=/y"},
		{"rel":"AUTHOR","href":"http://lb.invalid:8080/gtr/api//outcomes/furtherFundings/A"},
		{"rel":"ORCID_ID","href":"https://example.org/0000-0002-1825-0097"},
		{"rel":"ODD","href":"https://example.org/projects"}]}}`))
	expect(t, pool, `SELECT target_kind, target_id, grant_reference FROM gtr.person_links ORDER BY position`,
		"projects|A|EP/Z000001/1", "organisations|A|NULL", "projects|B|NULL", "outcomes/furtherfundings|A|NULL",
		"orcid|0000-0002-1825-0097|NULL", "NULL|NULL|NULL")
	expect(t, pool, problems, "links.link[].href")
}

func TestProjectDatesSpanItsFundsInLondonTime(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, Projects, `{"id":"A","links":{"link":[{"rel":"COLLABORATION","start":0},
		{"rel":"FUND","start":1754002800000,"end":1767225600000},{"rel":"FUND","start":1751324400000,"end":1754002800000}]}}`,
		`{"id":"B","start":"2020-07-05+01:00"}`)
	expect(t, pool, `SELECT start_date, end_date FROM gtr.projects ORDER BY id`, "2025-07-01|2026-01-01", "2020-07-05|NULL")
}

func TestOddValues(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, Funds, `{"id":"1","valuePounds":{"amount":0}}`, `{"id":"2","valuePounds":{"amount":"lots"},"links":null}`,
		`{"id":"3","updated":1}`, `{"category":"INCOME_ACTUAL"}`)
	expect(t, pool, `SELECT amount, project_id FROM gtr.funds ORDER BY id`, "0|NULL", "NULL|NULL", "NULL|NULL")
	loadtest.LoadJSON(t, pool, Organisations, `{"id":"1","name":"&nbsp;","addresses":{"address":[{"region":"Unknown","city":"Town 1"}]}}`)
	expect(t, pool, `SELECT name, region, city FROM gtr.organisations, gtr.organisation_addresses`, "NULL|NULL|Town 1")
	loadtest.LoadJSON(t, pool, Outcomes[2], `{"id":"1","firstYearOfImpact":0,"impactTypes":["A &amp; B"]}`, `{"id":"2","firstYearOfImpact":"2020"}`)
	expect(t, pool, `SELECT first_year_of_impact, impact_types FROM gtr.impact_summaries ORDER BY id`, `NULL|{"A & B"}`, "2020|NULL")
	expect(t, pool, problems, "the record has no id", "updated", "valuePounds.amount")
}

func TestDamagedDOIsKeepTheirRawText(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	for typed, want := range map[string]string{
		"http://dx.doi.org/10.5555/ABC":     "10.5555/abc",
		"10.5555/abc":                       "10.5555/abc",
		"Online at DOI 10.5555/abc":         "10.5555/abc",
		"10.5555/1&lt;2::a&gt;3.0.CO;2&pi;": "10.5555/1<2::a>3.0.co;2&pi;",
		"http://dx.doi.org/10.?5555/?abc":   "NULL",
		"10.5555/?abc":                      "NULL",
		"in press":                          "NULL",
	} {
		loadtest.LoadJSON(t, pool, publications, fmt.Sprintf(`{"id":"1","doi":%q}`, typed))
		expect(t, pool, `SELECT doi, doi_raw FROM gtr.publications`, want+"|"+typed)
	}
	expect(t, pool, problems)
}

func TestOnlyCompleteEntitiesAreDecoded(t *testing.T) {
	for escaped, want := range map[string]string{
		"R&amp;D &quot;&ouml;&#233;&#xE9;&quot;": `R&D "öéé"`,
		"&amp;amp; &amp;amp;lt; &#38;pound;":     "& < £",
		"R&D; &notit; &amp;nothing; &":           "R&D; &notit; &nothing; &",
		"/?a=1&copy=2&amp;reg=3&sect":            "/?a=1&copy=2&reg=3&sect",
	} {
		if got := decodeText(escaped); got != want {
			t.Errorf("decodeText(%q) = %q, want %q", escaped, got, want)
		}
	}
	if got, want := decodeAddress("/?a=1&amp;b&copy;c"), "/?a=1&b&copy;c"; got != want {
		t.Errorf("decodeAddress gave %q, want %q", got, want)
	}
}

func TestIdentify(t *testing.T) {
	for text, want := range map[string]Identity{
		project("A", "ep/z000001/1 "): {ID: "A", Reference: "EP/Z000001/1"},
		`{"id":"O","created":1500,"links":{"link":[{"href":"/projects/B"},{"href":"/persons/P"},{"href":"/projects/A"},{"href":"/projects/B"}]}}`: {
			ID: "O", Created: time.UnixMilli(1500), ProjectIDs: []string{"B", "A"}},
		`{"id":{},"created":"today","links":7}`: {},
		`<html>`:                                {},
	} {
		if diff := cmp.Diff(want, Identify([]byte(text))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", text, diff)
		}
	}
}

func TestContextHasOneEncoding(t *testing.T) {
	context := Context{References: map[string]string{"B": "2", "A": "1"}, Twin: true, Pending: "p"}
	const want = `{"references":{"A":"1","B":"2"},"twin":true,"pending":"p"}`
	if got := context.Encode(); got != want || !cmp.Equal(DecodeContext(got), context) {
		t.Errorf("got %s, want %s and back", got, want)
	}
	if got := (Context{References: map[string]string{}}).Encode(); got != "" {
		t.Errorf("the empty context is %q", got)
	}
}

func TestCorpus(t *testing.T) {
	dir := filepath.Join(testdb.Corpus(t), "gtr")
	pool := testdb.Pool(t, testdb.New(t))
	const link, resolved = "$.links.link[*]", " WHERE target_id IS NOT NULL"
	for entity, rows := range map[*transform.Entity]map[string]string{ // a table, and the JSON path of its rows in the input
		Projects: {"projects WHERE project_key = grant_reference AND start_date <= end_date": "$", "project_links" + resolved: link,
			"project_identifiers": "$.identifiers.identifier[*]", "project_subjects": "$.researchSubjects.researchSubject[*]",
			"project_topics": "$.researchTopics.researchTopic[*]", "project_programmes": "$.rcukProgrammes.rcukProgramme[*]"},
		Funds:         {"funds WHERE project_id IS NOT NULL": "$", "fund_links" + resolved: link},
		Organisations: {"organisations": "$", "organisation_addresses": "$.addresses.address[*]"},
		Persons:       {"persons": "$", "person_links" + resolved: link},
	} {
		data, err := os.ReadFile(filepath.Join(dir, entity.Name+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		records := strings.Split(strings.TrimSpace(string(data)), "\n")
		loadtest.LoadJSON(t, pool, entity, records...)
		for table, path := range rows {
			want := testdb.Strings(t, pool,
				`SELECT sum(jsonb_array_length(jsonb_path_query_array(r::jsonb, $2::text::jsonpath))) FROM unnest($1::text[]) r`, records, path)
			expect(t, pool, `SELECT count(*) FROM gtr.`+table, want...)
		}
	}
	expect(t, pool, problems)
	expect(t, pool, `SELECT id FROM gtr.projects p WHERE p::text ~ '&[A-Za-z]{2,6};'`)
}

func FuzzRecords(f *testing.F) {
	records, seeds := full(f), map[*transform.Entity][]string{}
	for _, entity := range Entities {
		seeds[entity] = []string{string(records[entity.Name])}
	}
	seeds[Awards] = []string{`{"id":"A","grantRefNumber":"1","startDate":"2028-09-30T00:00:00Z","totalGrantValue":1.5,"leadPersonName":{"surname":"B"}}`}
	loadtest.Fuzz(f, append(slices.Clone(Entities), Awards), seeds)
}
