package crossref_test

import (
	_ "embed"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/crossref"
)

var (
	//go:embed testdata/article.json
	article string
	//go:embed testdata/grant.json
	grant string
)

func TestMain(m *testing.M) { testdb.Main(m) }

type warehouse struct {
	*testing.T
	pool *pgxpool.Pool
}

func newWarehouse(t *testing.T) warehouse { return warehouse{t, testdb.Pool(t, testdb.New(t))} }

func (w warehouse) load(entity *transform.Entity, texts ...string) {
	w.Helper()
	loadtest.LoadJSON(w.T, w.pool, entity, texts...)
	w.expect(`SELECT reason FROM harvest.rejects`)
}

func (w warehouse) expect(sql string, want ...string) {
	w.Helper()
	if diff := cmp.Diff(want, testdb.Strings(w.T, w.pool, sql)); diff != "" {
		w.Errorf("%s (-want +got):\n%s", sql, diff)
	}
}

// expectUnread lists the paths that should be reported as unknown or unusable.
func (w warehouse) expectUnread(paths ...string) {
	w.Helper()
	w.expect(`SELECT path COLLATE "C" FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields ORDER BY 1`, paths...)
}

func apply(t testing.TB, entity *transform.Entity, text string) *transform.Record {
	t.Helper()
	record, err := transform.Apply(transform.Raw{Entity: entity, Data: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return record
}

var everyEntity = append(slices.Clone(crossref.Entities), crossref.WorksWithoutReferences)

func TestTablesMatchTheMigration(t *testing.T) {
	loadtest.CheckSchema(t, newWarehouse(t).pool, everyEntity)
}

func TestRecordWithoutAKeyIsRefused(t *testing.T) {
	for _, entity := range everyEntity {
		if _, err := transform.Apply(transform.Raw{Entity: entity, Data: []byte(`{"DOI":" ","id":null}`)}); err == nil {
			t.Errorf("%s took a record with no key", entity)
		}
	}
}

func TestDOILookupsNameTheAgencyAndThePrimary(t *testing.T) {
	w := newWarehouse(t)
	w.expect(`INSERT INTO harvest.lookups (topic, key, outcome, detail) VALUES
		('crossref/doi', '10.5555/a', 'found', NULL), ('crossref/doi', '10.5555/b', 'alias', '10.5555/a'),
		('crossref/doi', '10.5555/c', 'other_agency', 'datacite'), ('crossref/doi', '10.5555/d', 'not_found', NULL),
		('another', '10.5555/e', 'found', NULL)`)
	w.expect(`SELECT doi, outcome, agency, primary_doi FROM crossref.doi_lookups ORDER BY doi`,
		"10.5555/a|found|crossref|NULL", "10.5555/b|alias|crossref|10.5555/a",
		"10.5555/c|other_agency|datacite|NULL", "10.5555/d|not_found|NULL|NULL")
}

func FuzzEntities(f *testing.F) {
	loadtest.Fuzz(f, crossref.Entities, map[*transform.Entity][]string{
		crossref.Works: {article, grant, oddWork,
			`{"DOI":"x","event":[{},{}],"posted":[{"date-parts":[[1]]},{"date-parts":[[2]]}],"abstract":["<","b"],"relation":{"a":[{}],"a":[{}]}}`},
		crossref.Funders:           {funder},
		crossref.FunderHierarchies: {funder},
		crossref.Members:           {member},
		crossref.Journals:          {journal},
		crossref.Types:             {workType},
		crossref.Licenses:          {`{"URL":" a","work-count":1}`},
		crossref.Prefixes:          {prefix},
	})
}
