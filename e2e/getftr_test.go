package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harvester/internal/standin/bundle"
	"harvester/internal/standin/getftr"
)

// entitledRig holds n works that the organisation can read.
func entitledRig(t *testing.T, n int) *rig {
	r := newRig(t, bundle.World{}).set("getftr.store", "false")
	for i := range n {
		r.holdDOIs(heldDOI(i))
		r.GetFTR.Put("entitlements", fmt.Appendf(nil, `{"doi":%q,"statusCode":200,"entitled":"yes","accessType":"paid","novelty":1,
			"vor":[{"contentType":"application/pdf","url":"https://example.org/%d.pdf"}]}`, heldDOI(i), i))
	}
	return r
}

// traces names the tables, in GetFTR's schema or the books, that mention the text.
func (r *rig) traces(text string) (tables []string) {
	for _, table := range r.rows(`SELECT schemaname || '.' || tablename FROM pg_tables WHERE schemaname IN ('getftr', 'harvest') ORDER BY 1`) {
		if r.rows(`SELECT 1 FROM `+table+` t WHERE strpos(t::text, $1) > 0 LIMIT 1`, text) != nil {
			tables = append(tables, table)
		}
	}
	return tables
}

func TestEntitlementsNeedsNoDatabaseAndWritesNothing(t *testing.T) {
	r := entitledRig(t, 1)
	r.GetFTR.Put("entitlements",
		[]byte(`{"doi":"10.5555/av","statusCode":200,"entitled":"no","av":[{"contentType":"text/html","url":"https://example.org/av"}]}`),
		[]byte(`{"doi":"10.5555/maybe","statusCode":200,"entitled":"maybe","accessType":"paid"}`))
	r.set("database_url", "", "data_dir", filepath.Join(r.dir, "data"))
	got := r.ok("entitlements", "--format", "csv", heldDOI(0), "doi:10.5555/AV", "10.5555/maybe", "10.5555/unknown").stdout
	want := `doi,status,entitled,access_type,vor,av,document,remark
10.5555/held.00,200,yes,paid,https://example.org/0.pdf,,,
10.5555/av,200,no,,,https://example.org/av,,
10.5555/maybe,200,maybe,paid,,,,
10.5555/unknown,404,,,,,,GetFTR does not know this DOI
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if files, _ := os.ReadDir(r.dir); len(files) > 0 {
		t.Errorf("the command wrote %v", files)
	}
}

func TestEntitlementsOfAQuery(t *testing.T) {
	r := entitledRig(t, 45)
	var answers []struct {
		DOI, Entitled string
		VoR           []struct{ URL string }
	}
	out := r.ok("entitlements", "--query", "SELECT doi, work_id FROM crossref.works ORDER BY doi", "--format", "json").stdout
	if err := json.Unmarshal([]byte(out), &answers); err != nil || len(answers) != 45 || answers[44].VoR[0].URL != "https://example.org/44.pdf" {
		t.Errorf("%v\n%s", err, out)
	}
	if n := len(r.GetFTR.Requests()); n != 3 {
		t.Errorf("45 DOIs took %d requests", n)
	}
	if o := r.start(nil, "entitlements", "--query", "DELETE FROM crossref.works RETURNING doi").wait(); o.code == 0 {
		t.Error("a query that writes was run")
	}
	r.expect(`SELECT count(*) FROM crossref.works`, 45)
	r.exits(2, "run", "--source", "getftr").says("getftr.store")
	if tables := r.traces("10.5555/held"); tables != nil {
		t.Errorf("answers were kept in %v", tables)
	}
}

func TestEntitlementsReportsWhatItCouldNotAnswer(t *testing.T) {
	r := entitledRig(t, 2)
	r.GetFTR.TimeOut(heldDOI(0), 1000)
	r.exits(1, "entitlements", "--format", "csv", heldDOI(0), heldDOI(1), "123.abc").says(heldDOI(0)+",504,,", heldDOI(1)+",200,yes", `"123.abc"`)

	r.GetFTR.ResetRequests()
	r.exits(2, "entitlements", "--format", "yaml", heldDOI(1))
	r.twin().set("getftr.org.ringoldid", "7").exits(2, "entitlements", heldDOI(1)).says("ringgoldID")
	r.twin().set("getftr.api_key", "").exits(2, "entitlements", heldDOI(1)).says("getftr.api_key")
	if n := len(r.GetFTR.Requests()); n > 0 {
		t.Errorf("mistakes sent %d requests", n)
	}
	if o := r.set("getftr.api_key", "a-wrong-key-123").exits(1, "entitlements", heldDOI(1)).says("getftr.api_key"); strings.Contains(o.stderr, "wrong-key") {
		t.Errorf("the key was shown: %s", o.stderr)
	}
}

func TestGetFTRStoresPerOrganisationWithinItsBudget(t *testing.T) {
	r := entitledRig(t, 45).set("getftr.store", "true", "getftr.max_requests", "2")
	const count = `SELECT count(*) FROM getftr.entitlements JOIN getftr.entitlement_links ON entitlement_id = id WHERE entitled = 'yes'`
	for _, want := range []int{40, 45, 45} {
		r.run("--source", "getftr")
		r.expect(count, want)
	}
	if n := len(r.GetFTR.Requests()); n != 3 {
		t.Errorf("45 DOIs took %d requests", n)
	}

	r.exec(`UPDATE harvest.lookups SET checked_at = now() - interval '8 days' WHERE key = $1`, heldDOI(0))
	r.GetFTR.TimeOut(heldDOI(0), 1000)
	r.exits(1, "run", "--source", "getftr").says(heldDOI(0))
	r.expect(count, 45)

	r.set("getftr.org.ringgoldid", "777").ok("entitlements", heldDOI(1))
	r.expect(`SELECT org FROM getftr.entitlements WHERE doi = '`+heldDOI(1)+`' ORDER BY 1`,
		"entityID="+getftr.EntityID, "entityID="+getftr.EntityID+"&ringgoldID=777")
	r.expect(`SELECT count(raw) FROM harvest.records`, 0)
}

func TestGetFTRPurgeLeavesNoTraceEvenWithStoreOff(t *testing.T) {
	r := entitledRig(t, 3).set("getftr.store", "true")
	r.GetFTR.TimeOut(heldDOI(2), 1000)
	r.exits(1, "run", "--source", "getftr")
	r.set("getftr.store", "false", "getftr.api_key", "").ok("replay")
	r.expect(`SELECT count(*) FROM getftr.entitlements`, 2)

	r.set("getftr.keep_for", "1us").ok("replay")
	for _, answered := range []string{heldDOI(0), heldDOI(1), "example.org"} {
		if tables := r.traces(answered); tables != nil {
			t.Errorf("%s is still in %v", answered, tables)
		}
	}
}
