package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin"
)

const (
	funds = "gtr/funds"
	// misfunded lists the funds of a fundedRig that are not under the grant with their own number.
	misfunded = `SELECT amount, grant_reference FROM gtr.funds WHERE grant_reference IS DISTINCT FROM 'EP/Z' || to_char(amount - 1000, 'FM000000') || '/1'`
	gtrCounts = `SELECT (SELECT count(*) FROM gtr.projects), (SELECT count(*) FROM gtr.funds), count(*) FROM gtr.publications`
)

// fund is the fund of the grant with this number.
func fund(id, projectID string, i int) []byte {
	return fmt.Appendf(nil, `{"id":%q,"created":1700000000000,"category":"INCOME_ACTUAL","valuePounds":{"amount":%d,"currencyCode":"GBP"},`+
		`"links":{"link":[{"rel":"FUNDED","href":"http://lb.invalid/gtr/api/projects/%s"}]}}`, id, 1000+i, projectID)
}

// fundedRig is a gtrRig in which each project has a fund too.
func fundedRig(t testing.TB, n int) *rig {
	r := gtrRig(t, n).set("gtr.entities", "projects,funds,outcomes/publications", "retry.give_up_after", "15m")
	r.GtR.Put("funds", numbered(n, func(i int) []byte { return fund(uuid(3, i), projectID(i), i) })...)
	return r
}

// editGtR replaces each record of a route by its edited text, which may have another id.
func (r *rig) editGtR(route string, edit func(record string) string) {
	records := r.GtR.Records(route)
	r.GtR.Clear(route)
	for _, record := range records {
		r.GtR.Put(route, []byte(edit(string(record))))
	}
}

// renumber publishes a release of a fundedRig in which every record has a new id, and nothing else is new. The nth
// such release has n in the second group of its ids.
func (r *rig) renumber(nth int) {
	ids := strings.NewReplacer(fmt.Sprintf("-%04d-4000-", nth-1), fmt.Sprintf("-%04d-4000-", nth))
	for _, route := range []string{"projects", "funds", "outcomes/publications"} {
		r.editGtR(route, ids.Replace)
	}
	r.GtR.NewRelease(false)
}

func renumbered(id string, nth int) string {
	return strings.Replace(id, "-0000-4000-", fmt.Sprintf("-%04d-4000-", nth), 1)
}

func TestProjectListedTwiceIsOneGap(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 250)
	r.GtR.SetFlaws("projects", standin.Flaws{Repeated: []string{projectID(120)}})
	r.exits(1, "run").says("received 250 different records where the source counts 251, in 2 walks")
	r.expect(liveGaps, projects+"|the count|open")
	r.expect(gtrCounts, "250|250|250")
	r.expect(misfunded + ` UNION ALL SELECT 0, doi FROM (` + misplaced + `) AS papers`)
	r.takesAtMost(7, r.GtR.Server, r.fails)

	// Beside the gap, a project that has really gone is removed.
	r.GtR.Delete("projects", projectID(200))
	r.GtR.NewRelease(false)
	r.fails()
	r.expect(gtrCounts, "249|250|250")
	r.expect(liveGaps, projects+"|the count|open")
	r.heals()
}

func TestRecordThatAnUnstableOrderHidesAtABoundaryIsFoundByTheNextWalk(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 250)
	answerWhen(r.GtR.Server, -1, asking("/projects?", "p=2", "s=100"), rewrite(func(body string) string {
		return strings.Replace(body, string(r.GtR.Get("projects", projectID(100))), string(r.GtR.Get("projects", projectID(99))), 1)
	}))
	r.run()
	r.expect(gtrCounts, "250|250|250")
	r.expect(liveGaps)
}

func TestGtRRecordThatIsCountedButNotListedIsKeptAndHeals(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 250)
	r.GtR.SetFlaws("funds", standin.Flaws{Omitted: []string{uuid(3, 40)}})
	r.fails()
	r.expect(gtrCounts, "250|249|250")
	r.heals()

	r.GtR.SetFlaws("funds", standin.Flaws{Omitted: []string{uuid(3, 41)}})
	r.GtR.Delete("funds", uuid(3, 42))
	r.fails()
	r.expect(`SELECT id FROM gtr.funds WHERE amount IN (1041, 1042)`, uuid(3, 41))
	r.heals()
}

func TestTotalThatPromisesAPageTooManyIsOneGap(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 200).set("retry.give_up_after", "15m")
	answerWhen(r.GtR.Server, -1, asking("/publications?"), rewrite(strings.NewReplacer(`"totalSize":200`, `"totalSize":201`).Replace))
	r.fails()
	r.expect(liveGaps, papers+"|records 201 to 201|open")
	r.expect(`SELECT count(*) FROM gtr.publications`, 200)
}

func TestPoisonedProjectCostsOneSmallPage(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		size, poisoned int
		key            string
	}{
		"in the middle": {250, 137, "records 131 to 140"}, "on the first page": {250, 0, "records 1 to 10"}, "on the last": {244, 243, "records 241 to 244"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := fundedRig(t, c.size)
			r.GtR.SetFlaws("projects", poison(projectID(c.poisoned)))
			r.fails()
			r.expect(liveGaps, projects+"|"+c.key+"|open")
			r.expect(`SELECT (SELECT count(*) FROM gtr.projects) + records, (SELECT count(*) FROM gtr.funds WHERE grant_reference IS NULL) = records,
				(SELECT count(*) FROM gtr.publications) FROM harvest.gaps`, fmt.Sprintf("%d|t|%[1]d", c.size))
			r.takesAtMost(25, r.GtR.Server, r.fails)

			r.LiftFlaws()
			r.takesAtMost(7, r.GtR.Server, r.succeeds) // no route is walked again
			r.heals()
		})
	}
}

func TestRouteOfOneSmallPageThatFailsIsAGap(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 5)
	r.run()
	r.GtR.SetFlaws("funds", poison(uuid(3, 1)))
	r.fails()
	r.expect(liveGaps, funds+"|records 1 to 10|open")
	r.expect(gtrCounts, "5|5|5")
	r.heals()
}

func TestGrantsThatAGapHidesKeepTheirFundsAndPapers(t *testing.T) {
	t.Parallel()
	for name, publish := range map[string]func(*rig) (poisoned string){
		"the ids stay": func(r *rig) string {
			r.GtR.NewRelease(false)
			return projectID(137)
		},
		"projects get new ids": func(r *rig) string {
			r.GtR.NewRelease(true)
			return field(r.GtR.Records("projects")[137], "id")
		},
		"everything gets new ids": func(r *rig) string {
			r.renumber(1)
			return renumbered(projectID(137), 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := fundedRig(t, 250)
			r.run()
			r.GtR.SetFlaws("projects", poison(publish(r)))
			for range 2 {
				r.fails()
				r.expect(gtrCounts, "250|250|250")
				r.expect(misfunded)
				r.expect(misplaced)
				r.expect(`SELECT count(awarded) FROM analysis.grants`, 250)
			}
			r.heals()
		})
	}
}

func TestReissueBesideAGapReplacesWhatArrivedAndKeepsTheRest(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 250)
	r.run()
	r.renumber(1)
	r.GtR.SetFlaws("funds", poison(renumbered(uuid(3, 55), 1)))
	r.exits(1, "run", "--json").says("kept 10 records").counted(funds, load.Counts{New: 240, Removed: 240})
	r.expect(`SELECT count(*), count(DISTINCT amount) FROM gtr.funds`, "250|250")
	r.heals()
	r.expect(`SELECT count(*) FROM harvest.history`, 0)
}

func TestReleaseThatLandsWhileRemovalsAreConfirmedRemovesNothing(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 250)
	r.run()
	r.GtR.NewRelease(false)
	r.GtR.SetFlaws("funds", poison(uuid(3, 55)))
	answerWhen(r.GtR.Server, 1, asking("/funds/"+uuid(3, 50)), func(next http.Handler) http.Handler {
		r.renumber(1)
		return next
	})
	r.exits(1, "run").says("GtR moved from release")
	r.expect(`SELECT count(*) FROM gtr.funds`, 250)
	r.heals()
}

func TestRouteThatFailsPastItsFirstPageIsBroken(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 1000).set("retry.first_wait", "1ms")
	answerWhen(r.GtR.Server, -1, func(req *http.Request) bool {
		return strings.HasSuffix(req.URL.Path, "/publications") && req.URL.Query().Get("p") != "1"
	}, reply(500, "{}"))
	r.exits(1, "run").says("taken to be broken")
	r.expect(liveGaps)
}
