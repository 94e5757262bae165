package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/gtr"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
	"harvester/internal/testdb"
)

const (
	awards    = "gtr/awards"
	awardGaps = `SELECT key, records FROM harvest.gaps WHERE status = 'open' ORDER BY 1`
)

func awardID(i int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", i) }

// isUnreachable is true of an award with nothing to be filtered by but its status, and nothing to be sorted by.
func isUnreachable(i int) bool { return i%499 == 7 }

// award shares each of its values with many others. 2020 has twice the awards of any other year. A few lack a date or a
// region, or start before the first year that can be asked for.
func award(i int) []byte {
	fields := []string{fmt.Sprintf(`"id":%q,"grantRefNumber":"EP/Y%06d/1","projectStatus":%q`, awardID(i), i, madeup.Nth(i/3, "Active", "Closed"))}
	year := 2006 + i/7%20
	switch {
	case i%23 == 0:
		year = 2020
	case i%311 == 0:
		year = 1999
	}
	if i%401 != 0 && !isUnreachable(i) {
		fields = append(fields, fmt.Sprintf(`"startDate":"%d-%02d-01T00:00:00Z","endDate":"%d-03-31T00:00:00Z"`, year, 1+i%11, year+1+i%3))
	}
	if (i%101 != 1 || i%401 == 0 || year < 2006) && !isUnreachable(i) {
		fields = append(fields, fmt.Sprintf(`"leadOrgRegion":%q`, madeup.Nth(i, "London", "Scotland", "Wales", "North East", "North West",
			"South East", "South West", "East Midlands", "West Midlands", "East of England", "Yorkshire and the Humber", "Non-UK", "Unknown")))
	}
	if i%5 != 0 && !isUnreachable(i) {
		fields = append(fields, fmt.Sprintf(`"totalGrantValue":%d`, madeup.Nth(i, 50_000, 99_999, 100_000, 750_000, 1_000_000, 12_000_000)))
	}
	return []byte("{" + strings.Join(fields, ",") + "}")
}

// awardsRig serves n awards, of which one query yields a twentieth unless the options give a cap.
func awardsRig(t testing.TB, n int, options gtr.AwardOptions) *rig {
	r := newRig(t, bundle.World{GtR: standin.Entities{"awards": numbered(n, award)}}).only("gtr").set("gtr.entities", "awards")
	options.Cap = cmp.Or(options.Cap, n/20)
	r.GtR.SetOptions(gtr.Options{Awards: options})
	r.GtR.SetDataDate(mustTime("2026-11-02T00:00:00Z"))
	return r
}

// lacksOnly requires that gtr.awards has each of the first n awards but those, and returns how many it lacks.
func (r *rig) lacksOnly(n int, lacking func(int) bool) (lacks int) {
	r.t.Helper()
	stored := r.rows(`SELECT id FROM gtr.awards ORDER BY id COLLATE "C"`)
	for i := range n {
		_, has := slices.BinarySearch(stored, awardID(i))
		if has == lacking(i) {
			r.t.Fatalf("%s is stored: %t", award(i), has)
		}
		if !has {
			lacks++
		}
	}
	return lacks
}

func none(int) bool { return false }

func (r *rig) newAwardData() { r.GtR.SetDataDate(mustTime("2026-12-01T00:00:00Z")) }

// HARVESTER_TEST_AWARDS=200000 gives the real size and the real cap.
func TestAwardsAreHarvestedInSlices(t *testing.T) {
	t.Parallel()
	n, err := strconv.Atoi(cmp.Or(os.Getenv("HARVESTER_TEST_AWARDS"), "6000"))
	must(t, err)
	r := awardsRig(t, n, gtr.AwardOptions{})
	first := r.exits(1, "run", "--json").says("1 open gap").results()[0]
	lacks := r.lacksOnly(n, isUnreachable)
	t.Logf("%d awards took %d requests and %s MB; %d are in the gap", n, len(r.GtR.Requests()),
		r.rows(`SELECT (pg_total_relation_size('gtr.awards') + pg_total_relation_size('harvest.records')) / 1000000`)[0], lacks)
	r.expect(awardGaps, fmt.Sprint("the count|", lacks))
	r.expect(`SELECT count(*), min(api), max(api) FROM analysis.grants`, fmt.Sprint(n-lacks, "|v3|v3"))
	if first.New != int64(n-lacks) || first.Changed > 0 {
		t.Errorf("counted %+v", first.Counts)
	}

	r.GtR.ResetRequests()
	r.exits(1, "run")
	r.expect(`SELECT tries FROM harvest.gaps`, 2)
	if asked := len(r.GtR.Requests()); asked > 3 {
		t.Errorf("a night with no new data took %d requests", asked)
	}
	r.exits(1, "verify")
	r.ok("gaps", "accept", "--all")
	r.ok("verify")
}

func TestAwardsWhateverTheNewAPITurnsOutToDo(t *testing.T) {
	t.Parallel()
	const n = 1500
	for name, c := range map[string]struct {
		options gtr.AwardOptions
		lacking func(int) bool
	}{
		"no list for no hits, and no reverse order": {gtr.AwardOptions{NoHits: "no list", OnlyDescending: true}, isUnreachable},
		"404 for no hits, and missing values first": {gtr.AwardOptions{NoHits: "404", MissingFirst: true}, none},
		"a filter that is ignored":                  {gtr.AwardOptions{Ignored: "year"}, isUnreachable},
		"ties in an unsteady order":                 {gtr.AwardOptions{UnsteadyTies: 50, Cap: n}, none},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.options.Cap = cmp.Or(c.options.Cap, 400)
			r := awardsRig(t, n, c.options)
			r.start(nil, "run").wait()
			r.expect(`SELECT status FROM harvest.run_streams`, "succeeded")
			r.expect(`SELECT coalesce(sum(records), 0) FROM harvest.gaps`, r.lacksOnly(n, c.lacking))
		})
	}
}

func TestAwardsThatAGapMayHideStay(t *testing.T) {
	t.Parallel()
	for name, ownPages := range map[string]bool{"with pages of their own": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := awardsRig(t, 300, gtr.AwardOptions{Cap: 200, MissingFirst: true, NoOwnPages: !ownPages})
			r.run()
			const hidden, withdrawn = 15, 30
			r.GtR.SetFlaws("awards", standin.Flaws{Omitted: []string{awardID(hidden)}})
			r.GtR.Delete("awards", awardID(withdrawn))
			r.exits(1, "run")
			r.expect(awardGaps, "year 2008: the count|1")
			r.lacksOnly(300, func(i int) bool { return i == withdrawn && ownPages })

			r.LiftFlaws()
			r.newAwardData()
			r.run()
			r.lacksOnly(300, func(i int) bool { return i == withdrawn })
			r.expect(`SELECT key, change FROM harvest.history`, awardID(withdrawn)+"|deleted")
		})
	}
}

func TestAwardsGoOnPastOneThatAlwaysFails(t *testing.T) {
	t.Parallel()
	r := awardsRig(t, 300, gtr.AwardOptions{Cap: 300})
	r.GtR.SetFlaws("awards", poison(awardID(50)))
	r.exits(1, "run").says("1 open gap")
	r.expect(`SELECT count(*) FROM gtr.awards UNION ALL SELECT records FROM harvest.gaps`, 280, 20)
	r.LiftFlaws()
	r.run().counted(awards, load.Counts{New: 20, Unchanged: 280})
	r.expect(awardGaps)
}

func TestAwardsUnderNewIDsAreNotDoubled(t *testing.T) {
	t.Parallel()
	r := awardsRig(t, 50, gtr.AwardOptions{Cap: 100})
	r.run()
	r.GtR.Clear("awards")
	r.GtR.Put("awards", numbered(50, func(i int) []byte {
		return rawjson.With(rawjson.With(award(i), "id", quoted(awardID(1000+i))), "projectStatus", `"Closed"`)
	})...)
	r.GtR.SetFlaws("awards", standin.Flaws{Phantoms: 1})
	r.exits(1, "run")
	r.expect(`SELECT count(*), count(DISTINCT grant_reference), min(id), min(status) FROM gtr.awards`, "50|50|"+awardID(1000)+"|Closed")
	// Only those that were active have an earlier version worth keeping.
	r.expect(`SELECT count(*) FROM harvest.history`, 26)
}

func TestAwardsThatMoveDuringTheWalkAreWalkedAgain(t *testing.T) {
	t.Parallel()
	r := awardsRig(t, 300, gtr.AwardOptions{Cap: 300})
	r.GtR.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
		if req.URL.Query().Get("page") == "3" {
			r.GtR.Delete("awards", awardID(50))
			r.newAwardData()
		}
		next.ServeHTTP(w, req)
	})
	r.run()
	r.lacksOnly(300, func(i int) bool { return i == 50 })
	r.expect(`SELECT data_date FROM analysis.data_dates`, "2026-12-01")
}

func bothAPIsRig(t *testing.T) *rig {
	return newRig(t, bundle.MadeUp(1, madeup.Size{Works: 20, Projects: 10, Journals: 2})).only("gtr").
		set("gtr.entities", "projects,funds,outcomes/publications,awards")
}

func TestEitherAPIMayBeGone(t *testing.T) {
	t.Parallel()
	r := bothAPIsRig(t)
	r.run()
	r.expect(`SELECT api, count(*) FROM analysis.grants GROUP BY 1 ORDER BY 1`, "both|9", "old|1", "v3|2")
	r.ok("check").says("release", "the new API has data of", "11 awards")
	before := r.contents()
	gone := func(prefix string) {
		r.GtR.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
			if strings.HasPrefix(req.URL.Path, prefix) {
				next = standin.WebPage(http.StatusNotFound, "Not found")
			}
			next.ServeHTTP(w, req)
		})
	}

	gone("/api/v3")
	for _, command := range [][]string{{"run", "--full"}, {"check"}, {"verify"}} {
		r.ok(command...).says("new API is not there")
	}
	r.same(before, r.contents())
	r.ok("fetch", "gtr", madeup.NthGrant(0).Reference)
	before = r.contents()

	gone("/gtr/api")
	r.GtR.Put("awards", award(1))
	r.exits(1, "run", "--json").says("gtr.entities: [awards]").counted(awards, load.Counts{New: 1, Unchanged: 11})
	r.exits(1, "check").says("gtr.entities: [awards]")
	r.set("gtr.entities", "awards")
	for _, command := range []string{"run", "check", "verify"} {
		r.ok(command)
	}
	after := r.contents()
	after["gtr.awards"] = before["gtr.awards"]
	r.same(before, after)
}

func TestStatusGivesTheDateOfEachAPI(t *testing.T) {
	t.Parallel()
	r := bothAPIsRig(t)
	loaded := time.UnixMilli(gjson.GetBytes(r.GtR.Records("projects")[0], "created").Int()).UTC()
	type dataDate struct {
		Stream, Date string
		Behind       bool
	}
	for _, months := range []int{3, 5} {
		refreshed := loaded.AddDate(0, months, 0)
		r.GtR.SetDataDate(refreshed)
		r.run()
		var report struct {
			Dates []dataDate `json:"data_dates"`
		}
		must(t, json.Unmarshal([]byte(r.ok("status", "--json").stdout), &report))
		want := []dataDate{{projects, loaded.Format(time.DateOnly), months > 4}, {awards, refreshed.Format(time.DateOnly), false}}
		if !slices.Equal(report.Dates, want) {
			t.Errorf("the dates are %+v, not %+v", report.Dates, want)
		}
	}
	behind := "old API has data of " + loaded.Format(time.DateOnly) + ", over four months behind"
	r.ok("status").says(behind, "new API has data of")
	_, page := r.set("schedule", "never").serve()
	r.awaitPage(page)
	r.pageHas(page, behind)
}

func TestFetchLooksForAGrantInBothAPIs(t *testing.T) {
	t.Parallel()
	r := bothAPIsRig(t)
	const both, onlyOld, onlyNew, byItsPage = 0, 1, 10, 11
	reference := func(n int) string { return madeup.NthGrant(n).Reference }
	var page string
	for _, award := range r.GtR.Records("awards") {
		if field(award, "grantRefNumber") == reference(byItsPage) {
			page = "https://gtr.example.org" + field(award, "uiPath")
		}
	}
	r.exits(1, "fetch", "gtr", reference(both), reference(onlyOld), strings.ToLower(reference(onlyNew)), page, "EP/Z00100").says("not found: EP/Z00100")
	for n, api := range map[int]string{both: "both", onlyOld: "old", onlyNew: "v3", byItsPage: "v3"} {
		r.expect(`SELECT api FROM analysis.grants WHERE grant_reference = '`+reference(n)+`'`, api)
	}
	r.expect(`SELECT count(*) FROM gtr.awards`, 3)
}

func TestRecordedAwardsLoadWhole(t *testing.T) {
	t.Parallel()
	recorded, err := os.ReadFile(filepath.Join(testdb.Corpus(t), "gtr", "v3", "awards-2026-11-08.json"))
	must(t, err)
	r := awardsRig(t, 1, gtr.AwardOptions{})
	// The recording was cut to three awards, and is served as it is but for its count.
	r.GtR.Intercept(func(w http.ResponseWriter, req *http.Request, _ http.Handler) {
		standin.OK(rawjson.With(recorded, "paging.totalSize", "3")).ServeHTTP(w, req)
	})
	r.run().counted(awards, load.Counts{New: 3})
	r.expect(`SELECT path FROM harvest.unknown_fields UNION ALL SELECT path FROM harvest.unusable_fields UNION ALL SELECT reason FROM harvest.rejects`)
	r.expect(`SELECT data_date FROM analysis.data_dates`, field(recorded, "common.lastDataRefreshDate"))
	for _, item := range gjson.GetBytes(recorded, "awardList.#.awardListItem").Array() {
		r.expect(`SELECT start_date, council, lead_organisation, title FROM analysis.grants WHERE grant_reference = '`+item.Get("grantRefNumber").Str+`'`,
			fmt.Sprintf("%.10s|%s|%s|%s", item.Get("startDate"), item.Get("fundingOrgName"), item.Get("leadOrgName"), item.Get("projectTitle")))
	}
}
