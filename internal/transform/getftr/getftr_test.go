package getftr_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/getftr"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const fullAnswer = `{"doi":"10.5555/A","statusCode":200,"entitled":"maybe","accessType":"paid","source":"service_request",
	"org":{"ipv4":"192.0.2.1","entityID":"https://idp.example.org"},"document":"https://example.org/a",
	"vor":[{"contentType":"application/pdf","url":"https://example.org/a.pdf"},{"contentType":"text/html","url":"https://example.org/a.html"}],
	"av":[{"contentType":"application/pdf","url":"https://example.org/av.pdf"}],
	"licenses":[{"type":"cc_by","url":"https://example.org/by","startDate":"2020-07-05T00:00:00Z"}],
	"updates":[{"updateDoi":"10.5555/N","source":"crossref","updateType":"retraction","updateDate":"2021-01-02","reasons":["r"],"urls":["u"]}]}`

func TestAnswersAreKeptPerOrganisationAndAsRowsOnly(t *testing.T) {
	pool := testdb.Pool(t, testdb.New(t))
	loadtest.CheckSchema(t, pool, getftr.Entities)
	at := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	answer := func(org string, at time.Time, text string) transform.Raw {
		return transform.Raw{Entity: getftr.Entitlements, Data: []byte(text), Context: getftr.Context(org, at)}
	}
	const no = `{"doi":"10.5555/a","statusCode":200,"entitled":"no"}`
	counts := loadtest.Load(t, pool, answer("ipv4=192.0.2.1", at, fullAnswer), answer("", at, no), answer("", at, `{"entitled":"yes"}`))
	if counts.New != 2 || counts.Rejected != 1 {
		t.Errorf("counts = %+v", counts)
	}
	loadtest.Load(t, pool, answer("ipv4=192.0.2.1", at.Add(-time.Hour), no))

	for sql, want := range map[string][]string{
		`SELECT doi, org, entitled, access_type, matched_org, checked_at = '2026-03-01 12:00Z' FROM getftr.entitlements ORDER BY org`: {
			"10.5555/a|ipv4=192.0.2.1|maybe|paid|{entityID=https://idp.example.org,ipv4=192.0.2.1}|t", "10.5555/a|NULL|no|NULL|NULL|t",
		},
		`SELECT version, position, url FROM getftr.entitlement_links ORDER BY 1, 2`: {
			"av|1|https://example.org/av.pdf", "vor|1|https://example.org/a.pdf", "vor|2|https://example.org/a.html",
		},
		`SELECT type, start_date FROM getftr.entitlement_licenses`:                      {"cc_by|2020-07-05"},
		`SELECT notice_doi, type, update_date, reasons FROM getftr.entitlement_updates`: {"10.5555/n|retraction|2021-01-02|{r}"},
		`SELECT key FROM harvest.records WHERE raw IS NOT NULL UNION ALL SELECT reason FROM harvest.rejects
			UNION ALL SELECT key FROM harvest.history UNION ALL SELECT path FROM harvest.unknown_fields`: nil,
	} {
		if diff := cmp.Diff(want, testdb.Strings(t, pool, sql)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", sql, diff)
		}
	}
}

func FuzzAnswers(f *testing.F) {
	loadtest.Fuzz(f, getftr.Entities, map[*transform.Entity][]string{getftr.Entitlements: {fullAnswer}})
}
