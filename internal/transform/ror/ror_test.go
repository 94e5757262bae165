package ror_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"harvester/internal/load/loadtest"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/ror"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// full has every field of schema 2.1, and the odd shapes that real records have.
const full = `{"id":"https://ror.org/00x0x0000","status":"inactive","types":["education","funder"],"established":1904,
	"domains":["a.example.org","b.example.org"],
	"admin":{"created":{"date":"2018-11-14","schema_version":"1.0"},"last_modified":{"date":"2025-03-17","schema_version":"2.1"}},
	"names":[{"value":"MU","types":["acronym"],"lang":null},{"value":"Made-up University","types":["label","ror_display"],"lang":"en"},
		{"value":"MU","types":["alias"],"lang":"cy"}],
	"locations":[{"geonames_id":1,"geonames_details":{"name":"Town","lat":54,"lng":-1.5,"country_code":"GB","country_name":"United Kingdom",
			"continent_code":"EU","continent_name":"Europe","country_subdivision_code":"ENG","country_subdivision_name":"England"}},
		{"geonames_id":2,"geonames_details":{"name":"Ville","lat":48.5,"lng":2,"country_code":"FR","country_name":"France"}}],
	"external_ids":[{"type":"fundref","all":["555500000001","555500000002"],"preferred":"555500000002"},
		{"type":"isni","all":["0000 0001 0000 0001"],"preferred":null},{"type":"wikidata","all":["Q1"],"preferred":"Q2"}],
	"links":[{"type":"website","value":"https://example.org"}],
	"relationships":[{"type":"parent","id":"https://ror.org/00x0x0100","label":"Other"},{"type":"successor","id":"https://ror.org/00x0x0100","label":"Other"}]}`

func TestEveryFieldHasItsColumn(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, ror.Organisations, full)
	testdb.Expect(t, pool, `TABLE ror.organisations`,
		"00x0x0000|Made-up University|GB|inactive|{education,funder}|1904|{a.example.org,b.example.org}|2018-11-14|1.0|2025-03-17|2.1")
	testdb.Expect(t, pool, `SELECT position, name, types, language FROM ror.names ORDER BY 1`,
		"1|MU|{acronym}|NULL", "2|Made-up University|{label,ror_display}|en", "3|MU|{alias}|cy")
	testdb.Expect(t, pool, `TABLE ror.locations ORDER BY position`,
		"00x0x0000|1|1|Town|54|-1.5|ENG|England|GB|United Kingdom|EU|Europe", "00x0x0000|2|2|Ville|48.5|2|NULL|NULL|FR|France|NULL|NULL")
	testdb.Expect(t, pool, `SELECT type, value, is_preferred FROM ror.external_ids ORDER BY position`,
		"fundref|555500000001|f", "fundref|555500000002|t", "isni|0000 0001 0000 0001|f", "wikidata|Q1|f", "wikidata|Q2|t")
	testdb.Expect(t, pool, `SELECT type, url FROM ror.links`, "website|https://example.org")
	testdb.Expect(t, pool, `SELECT type, related_id, related_name FROM ror.relationships ORDER BY position`, "parent|00x0x0100|Other", "successor|00x0x0100|Other")
	testdb.Expect(t, pool, `SELECT funder_doi, organisation_id, is_preferred FROM ror.funder_ids ORDER BY 1`,
		"10.13039/555500000001|00x0x0000|f", "10.13039/555500000002|00x0x0000|t")
	testdb.Expect(t, pool, `SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields`)
}

func TestRecordInSchema1OrWithoutAnIDIsRejected(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.LoadJSON(t, pool, ror.Organisations, `{"id":"https://ror.org/00x0x0000","name":"Old"}`, `{"id":"grid.1.1","names":[]}`)
	testdb.Expect(t, pool, `SELECT reason FROM harvest.rejects ORDER BY id`,
		"the record is in ROR's schema 1, which harvester does not read", "the record has no ROR id")
}

func TestLineageFollowsEitherRecordAndEndsACircle(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	// Each organisation is a letter, with its links.
	for letter, links := range map[string]string{
		"a": "child b, child c, related h, child a",
		"b": "child d",
		"c": "",
		"d": "parent c, parent b, child z, successor f", // z has no record
		"e": "parent d, child d",                        // each is the other's parent
		"f": "",
		"g": "predecessor f",
		"h": "",
	} {
		var relationships []string
		for link := range strings.SplitSeq(links, ", ") {
			kind, other, ok := strings.Cut(link, " ")
			if ok {
				relationships = append(relationships, fmt.Sprintf(`{"type":%q,"id":"https://ror.org/0%sxxxxx00"}`, kind, other))
			}
		}
		loadtest.LoadJSON(t, pool, ror.Organisations, fmt.Sprintf(`{"id":"0%sxxxxx00","relationships":[%s]}`, letter, strings.Join(relationships, ",")))
	}
	testdb.Expect(t, pool, `
		SELECT substr(organisation_id, 2, 1), relation, string_agg(substr(related_id, 2, 1), '' ORDER BY related_id)
		FROM ror.lineage GROUP BY 1, 2 ORDER BY 1, 2`,
		"a|descendant|bcdez", "b|descendant|dez", "c|descendant|dez", "d|descendant|ez", "d|successor|fg", "e|descendant|dz", "f|successor|g")
}

// The recording has each organisation's versions in the order of their releases.
func TestRecordedVersionsEndAtTheLatest(t *testing.T) {
	t.Parallel()
	lines, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(t), "ror", "records-v2-gb-versions.jsonl.gz"))
	testdb.Must(t, err)
	stepwise, direct := testdb.Pool(t, testdb.New(t)), testdb.Pool(t, testdb.New(t))
	latest := map[string]string{}
	for _, line := range lines {
		record := gjson.GetBytes(line, "record")
		latest[record.Get("id").Str] = record.Raw
		loadtest.LoadJSON(t, stepwise, ror.Organisations, record.Raw)
	}
	loadtest.LoadJSON(t, direct, ror.Organisations, slices.Collect(maps.Values(latest))...)
	for _, table := range ror.Organisations.Tables() {
		sql := `TABLE ` + table.Name + ` ORDER BY 1, 2`
		testdb.Expect(t, stepwise, sql, testdb.Strings(t, direct, sql)...)
	}
	testdb.Expect(t, stepwise, `SELECT count(*) FROM ror.organisations`, fmt.Sprint(len(latest)))
}

func FuzzOrganisations(f *testing.F) {
	loadtest.Fuzz(f, ror.Entities, map[*transform.Entity][]string{ror.Organisations: {
		full, `{"id":"00x0x0000","names":"x","external_ids":{"all":"a","preferred":["b"]},"admin":{"last_modified":{"date":"0000-01-01"}}}`,
	}})
}
