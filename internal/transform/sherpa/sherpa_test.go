package sherpa

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const problems = `SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields
	UNION ALL SELECT reason FROM harvest.rejects ORDER BY 1`

func expect(t *testing.T, pool *pgxpool.Pool, sql string, want ...string) {
	t.Helper()
	if got := testdb.Strings(t, pool, sql); !slices.Equal(got, want) {
		t.Errorf("%s\n got %q\nwant %q", sql, got, want)
	}
}

func read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// full returns a made-up item with every documented field.
func full(t testing.TB, entity *transform.Entity) string {
	return read(t, "testdata", entity.Name+".json")
}

func TestEveryDocumentedFieldHasAColumn(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.CheckSchema(t, pool, Entities)
	for _, entity := range ItemTypes {
		loadtest.LoadJSON(t, pool, entity, full(t, entity))
	}
	expect(t, pool, problems)
	for _, entity := range Entities {
		for _, table := range entity.Tables() {
			expect(t, pool, `SELECT key FROM `+table.Name+` r, jsonb_each_text(to_jsonb(r)) c GROUP BY 1 HAVING count(c.value) = 0`)
			expect(t, pool, `SELECT count(*) > 0 FROM `+table.Name, "t")
		}
	}
	expect(t, pool, `SELECT title, issn, modified_at = '2024-07-01 12:00Z' FROM sherpa.publications, sherpa.publication_issns`,
		"Journal 1|5555-000X|t")
	expect(t, pool, `SELECT id, name, imprint_of_id, nested FROM sherpa.publishers ORDER BY 1`,
		"2|Publisher 2|20|f", "20|Publisher 20|NULL|t", "21|Publisher 21|2|t")
	expect(t, pool, `SELECT publisher_id, imprint_id FROM sherpa.publisher_imprints ORDER BY 1`, "2|21", "20|2")
	expect(t, pool, `SELECT funder_id, repository_id, repository_name FROM sherpa.pathway_funders
		JOIN sherpa.pathway_deposits USING (policy_id, pathway_position)`, "4|6|Repository 6")
	expect(t, pool, `SELECT section, location, requirement FROM sherpa.funder_policy_locations ORDER BY 1`,
		"archiving|named_repository|required", "data|named_repository|required", "publishing|paid_oa|optional")
	expect(t, pool, `SELECT permitted_embargo, existing_projects_from, existing_projects_from_precision
		FROM sherpa.funder_publication_policies`, "1 year|2023-04-01|month")
	expect(t, pool, `SELECT ror_id, funder_doi FROM sherpa.repository_organisation_identifiers ORDER BY position`,
		"00x0x0x00|NULL", "NULL|10.13039/555000001", "NULL|NULL")
}

func TestOddAndMissingValues(t *testing.T) {
	for name, c := range map[string]struct {
		entity   *transform.Entity
		item     string
		sql      string
		want     []string
		reported int
	}{
		"an embargo of nought needs no units": {PublisherPolicies, `{"id":1,"permitted_oa":[
			{"embargo":{"amount":18,"units":"months"}},{"embargo":{"amount":0}},{"embargo":{"amount":"3","units":"weeks"}},{},
			{"embargo":{"amount":6}},{"embargo":{"amount":2147483647,"units":"years"}}]}`,
			`SELECT embargo_amount, embargo_units, embargo FROM sherpa.pathways ORDER BY position`,
			[]string{"18|months|1 year 6 mons", "0|NULL|00:00:00", "3|weeks|21 days", "NULL|NULL|NULL", "6|NULL|NULL",
				"2147483647|years|NULL"}, 0},
		"an absent fee is NULL and a policy may have no pathways": {Publications, `{"id":9,"publisher_policy":[
			{"id":1,"permitted_oa":[{"article_version":["accepted"]}]},{"id":2,"open_access_prohibited":"yes"}]}`,
			`SELECT id, open_access_prohibited, position, additional_oa_fee FROM sherpa.publisher_policies
			LEFT JOIN sherpa.pathways ON policy_id = id ORDER BY 1`, []string{"1|NULL|1|NULL", "2|t|NULL|NULL"}, 0},
		"public notes are a list or a lone string": {PublisherPolicies,
			`{"id":1,"permitted_oa":[{"public_notes":["First","Second"]},{"public_notes":"Only"}]}`,
			`SELECT public_notes FROM sherpa.pathways ORDER BY position`, []string{"{First,Second}", "{Only}"}, 0},
		"funders that share a ROR id stay apart": {PublisherPolicies, `{"id":1,"permitted_oa":[{"prerequisites":{"prerequisite_funders":[
			{"system_metadata":{"id":1},"funder_metadata":{"identifiers":[{"identifier":"https://ror.org/00x0x0x00"}]}},
			{"system_metadata":{"id":2},"funder_metadata":{"identifiers":[{"identifier":"https://ror.org/00x0x0x00"}]}}]}}]}`,
			`SELECT funder_id, ror_id FROM sherpa.funder_identifiers ORDER BY 1`, []string{"1|00x0x0x00", "2|00x0x0x00"}, 0},
		"a blank first name gives way to the next": {Repositories,
			`{"id":1,"repository_metadata":{"name":[{"language":"","acronym":""},{"name":"Repository 1"}]}}`,
			`SELECT name, acronym FROM sherpa.repositories`, []string{"Repository 1|NULL"}, 0},
		"a bad ISSN or date costs only that field": {Publications,
			`{"system_metadata":{"id":1,"date_modified":"soon"},"issns":[{"issn":"none"},{"type":"print"},"5555-000x"]}`,
			`SELECT modified_at, issn FROM sherpa.publications, sherpa.publication_issns ORDER BY position`,
			[]string{"NULL|NULL", "NULL|NULL", "NULL|5555-000X"}, 2},
		"a copy without an id is reported": {Publications, `{"id":1,"publishers":[{"publisher":{"name":"Publisher 1"}}]}`,
			`SELECT publication_id, publisher_id FROM sherpa.publication_publishers`, []string{"1|NULL"}, 1},
		"a new field in a copy is reported under the copy's type": {Publications, `{"id":1,"publisher_policy":[{"id":2,"colour":"red"}]}`,
			`SELECT entity, path FROM harvest.unknown_fields`, []string{"publisher_policy|colour"}, 1},
		"an item without an id is rejected": {Funders, `{"funder_metadata":{"name":"Funder 1"}}`,
			`SELECT reason FROM harvest.rejects`, []string{"the item has no system_metadata.id"}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			pool := testdb.Pool(t, testdb.New(t))
			loadtest.LoadJSON(t, pool, c.entity, c.item)
			expect(t, pool, c.sql, c.want...)
			if got := testdb.Strings(t, pool, problems); len(got) != c.reported {
				t.Errorf("reported %q, want %d problems", got, c.reported)
			}
		})
	}
}

func TestNestedCopyOnlyFillsAGap(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	carrier := func(year int, moniker string) string {
		return fmt.Sprintf(`{"system_metadata":{"id":%d,"date_modified":"%[1]d-01-01 00:00:00"},
			"publisher_policy":[{"id":7,"internal_moniker":%q}]}`, year, moniker)
	}
	const policy = `SELECT internal_moniker, nested FROM sherpa.publisher_policies`
	loadtest.LoadJSON(t, pool, Publications, carrier(2022, "newer"))
	loadtest.LoadJSON(t, pool, Publications, carrier(2021, "older"))
	expect(t, pool, policy, "newer|t")
	loadtest.LoadJSON(t, pool, PublisherPolicies,
		`{"system_metadata":{"id":7,"date_modified":"2010-01-01 00:00:00"},"internal_moniker":"own"}`)
	if counts := loadtest.LoadJSON(t, pool, Publications, carrier(2022, "edited"), carrier(2023, "newest")); counts.Changed != 0 {
		t.Errorf("an edit to the copy changed its carrier: %+v", counts)
	}
	expect(t, pool, policy, "own|f")
}

func TestPhrasesKeepTheirVocabulariesApart(t *testing.T) {
	labelled := func(field, label string) string {
		return fmt.Sprintf(`%q:"other","%[1]s_phrases":[{"value":"other","phrase":%q,"language":"en"}]`, field, label)
	}
	issn := `{` + labelled("type", "Other ISSN") + `}`
	publication := `{"id":1,` + labelled("type", "Other serial") + `,"issns":[` + issn + `,` + issn + `],
		"publisher_policy":[{"id":2,"permitted_oa":[{"location":{` + labelled("location", "Other site") + `}}]}]}`
	record, err := transform.Apply(transform.Raw{Entity: Publications, Data: []byte(publication)})
	if err != nil || len(record.Copies) != 4 {
		t.Errorf("got %d copies and error %v, want three phrases and a policy", len(record.Copies), err)
	}
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, Publications, publication)
	loadtest.LoadJSON(t, pool, Funders, `{"id":3,"funder_metadata":{`+labelled("country", "Elsewhere")+`},
		"open_access_data_archiving_policy":{"where":{"location":[{`+labelled("location", "Other archive")+`}]}}}`)
	expect(t, pool, `SELECT field, phrase FROM sherpa.phrases WHERE value = 'other' ORDER BY 1`, "country|Elsewhere",
		"issns.type|Other ISSN", "location.location|Other site", "publication.type|Other serial", "where.location|Other archive")
	expect(t, pool, problems)
}

func TestStampsAreUTC(t *testing.T) {
	want := time.Date(2020, 7, 5, 14, 15, 48, 0, time.UTC)
	for _, text := range []string{"2020-07-05 14:15:48", "2020-07-05T14:15:48Z", " 2020-07-05T15:15:48+01:00\r"} {
		if got, ok := ParseStamp(text); !ok || !got.Equal(want) {
			t.Errorf("ParseStamp(%q) = %v, %t", text, got, ok)
		}
	}
	if _, ok := ParseStamp("date_modified"); ok {
		t.Error("took a header for a stamp")
	}
	record, err := transform.Apply(transform.Raw{Entity: Funders,
		Data: []byte(`{"system_metadata":{"id":1,"date_modified":"2020-07-05 14:15:48"}}`)})
	if err != nil || record.Version != want.Unix() {
		t.Errorf("version %d, error %v; want %d", record.Version, err, want.Unix())
	}
}

func TestCorpus(t *testing.T) {
	dir := filepath.Join(testdb.Corpus(t), "sherpa")
	const pathway = "$.permitted_oa[*]"
	for _, c := range []struct {
		file   string
		entity *transform.Entity
		rows   map[string]string // a table, and the JSON path of its rows in the input
	}{
		{"publication.jsonl", Publications, map[string]string{"publications": "$", "publication_titles": "$.title[*]",
			"publication_issns": "$.issns[*]", "publication_publishers": "$.publishers[*]", "publication_policies": "$.publisher_policy[*]"}},
		{"older/publication.jsonl", Publications, map[string]string{"publications": "$"}},
		{"publisher.jsonl", Publishers, map[string]string{"publishers": "$", "publisher_publications": "$.publications[*]",
			"publisher_policy_links": "$.policies[*]", "pathways": "$.policies[*].permitted_oa[*]"}},
		{"repository.jsonl", Repositories, map[string]string{"repositories": "$", "repository_names": "$.repository_metadata.name[*]",
			"repository_policy_urls": "$.repository_metadata.policy_urls[*]", "repository_organisation_names": "$.organisation.name[*]",
			"repository_organisation_identifiers": "$.organisation.identifiers[*]"}},
		{"embedded/publisher.jsonl", Publishers, map[string]string{"publisher_imprints": "$.imprints_id[*]"}},
		{"embedded/publisher_policy.jsonl", PublisherPolicies, map[string]string{"publisher_policies": "$", "policy_urls": "$.urls[*]",
			"pathways": pathway, "pathway_licenses": pathway + ".license[*]", "pathway_deposits": pathway + ".publisher_deposit[*]",
			"pathway_funders": pathway + ".prerequisites.prerequisite_funders[*]", "pathways WHERE embargo IS NOT NULL": pathway + ".embargo",
			"pathways, unnest(locations)": pathway + ".location.location[*]", "pathways, unnest(conditions)": pathway + ".conditions[*]"}},
		{"embedded/funder.jsonl", Funders, map[string]string{"funders": "$", "funder_memberships": "$.funder_metadata.groups[*]",
			"funder_identifiers WHERE coalesce(ror_id, funder_doi) IS NOT NULL": "$.funder_metadata.identifiers[*]"}},
	} {
		t.Run(c.file, func(t *testing.T) {
			pool := testdb.Pool(t, testdb.New(t))
			items := strings.Split(strings.TrimSpace(read(t, dir, c.file)), "\n")
			loadtest.LoadJSON(t, pool, c.entity, items...)
			expect(t, pool, problems)
			for table, path := range c.rows {
				expect(t, pool, `SELECT count(*) FROM sherpa.`+table, testdb.Strings(t, pool,
					`SELECT count(*) FROM unnest($1::text[]) item, jsonb_path_query(item::jsonb, $2::text::jsonpath)`, items, path)...)
			}
			if again := loadtest.LoadJSON(t, pool, c.entity, items...); again.Unchanged != int64(len(items)) {
				t.Errorf("second load of %d items: %+v", len(items), again)
			}
		})
	}
}

func FuzzItems(f *testing.F) {
	seeds := map[*transform.Entity][]string{Phrases: {`{"field":"country","value":"gb","language":"en","phrase":"United Kingdom"}`}}
	for _, entity := range ItemTypes {
		seeds[entity] = []string{full(f, entity)}
	}
	loadtest.Fuzz(f, Entities, seeds)
}
