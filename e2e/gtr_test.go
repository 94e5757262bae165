package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/gtr"
)

const (
	projects = "gtr/projects"
	papers   = "gtr/outcomes/publications"
	// misplaced lists the papers of a gtrRig that are not under the grant with their own number.
	misplaced = `SELECT doi, grant_reference FROM gtr.publications WHERE grant_reference IS DISTINCT FROM 'EP/Z0' || right(doi, 5) || '/1'`
)

// reissue publishes a release of a gtrRig in which each grant has the id that the next one had.
func reissue(r *rig, n int) {
	for i := range n {
		id := projectID((i + 1) % n)
		r.GtR.Put("projects", project(id, grantReference(i), 1))
		r.GtR.Put("outcomes/publications", paper(i, id, doi(i), 1))
	}
}

func TestGtRIsWalkedForANewRelease(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 250)
	r.run().counted(projects, load.Counts{New: 250}).counted(papers, load.Counts{New: 250})
	if beyond := sent(r.GtR.Server, "p=4"); len(beyond) > 0 {
		t.Errorf("asked past the last page: %s", beyond[0].URI)
	}
	r.run().counted(projects, load.Counts{}).counted(papers, load.Counts{})

	versions := r.versions()
	r.GtR.NewRelease(false)
	r.GtR.SetOptions(gtr.Options{HrefPrefix: "https://elsewhere.invalid:443/gtr/api/"})
	r.run().counted(projects, load.Counts{Unchanged: 250}).counted(papers, load.Counts{Unchanged: 250})
	r.same(versions, r.versions())
}

func TestReissuedIDsMoveNoOutcomeEvenIfTheRunFails(t *testing.T) {
	t.Parallel()
	for name, failing := range map[string][]string{"among the projects": {"/projects?", "p=2"}, "among the outcomes": {"/publications?", "p=2"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := gtrRig(t, 250).set("retry.give_up_after", "100ms", "gtr.concurrency", "1")
			r.run()
			reissue(r, 250)
			whole := func() {
				r.expect(`SELECT count(*), count(DISTINCT grant_reference) FROM gtr.projects`, "250|250")
				r.expect(misplaced)
			}
			answerWhen(r.GtR.Server, -1, asking(failing...), reply(503, ""))
			r.exits(1, "run")
			whole()
			r.ok("replay")
			whole()
			r.GtR.Intercept(nil)
			r.run()
			whole()
			r.expect(`SELECT count(*) FROM gtr.publications o JOIN gtr.projects p ON p.id = o.project_id AND p.grant_reference = o.grant_reference`, 250)
		})
	}
}

func TestReleaseInMidRunMovesNoOutcome(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 250).set("gtr.concurrency", "1")
	r.run()
	answerWhen(r.GtR.Server, 1, asking("/publications?", "p=2"), func(next http.Handler) http.Handler {
		reissue(r, 250)
		return next
	})
	r.exits(1, "run", "--full").says("GtR moved from release", "waits for the next run")
	r.expect(misplaced)
	r.run()
	r.expect(misplaced)
	r.expect(`SELECT count(*) FROM gtr.publications WHERE project_id = '`+projectID(1)+`' AND doi = '`+doi(0)+`'`, 1)
}

func TestOutcomesLoadedBeforeTheirProjectsAreResolvedLater(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 250).set("gtr.concurrency", "1")
	for i := 1; i < 249; i++ {
		r.GtR.Delete("outcomes/publications", uuid(2, i))
	}
	r.run("--limit", "100").counted(papers, load.Counts{New: 2})
	r.expect(misplaced, doi(249)+"|NULL")
	r.GtR.ResetRequests()
	r.run().counted(papers, load.Counts{Changed: 1})
	r.expect(misplaced)
	if walked := sent(r.GtR.Server, "/publications?", "s=100"); len(walked) > 0 {
		t.Errorf("walked again: %s", walked[0].URI)
	}
}

func TestTwoProjectsWithOneReferenceBothLoad(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 3)
	r.GtR.Put("projects", project(projectID(7), strings.ToLower(grantReference(0)), 0), []byte(`{"id":"`+projectID(8)+`","title":"No reference"}`))
	r.GtR.Put("outcomes/publications", paper(7, projectID(7), doi(0), 0), paper(8, projectID(8), doi(8), 0))
	r.run().counted(projects, load.Counts{New: 5})
	r.ok("fetch", "gtr", projectID(7), projectID(0))
	r.run("--full").counted(projects, load.Counts{Unchanged: 5})
	r.expect(misplaced, doi(8)+"|NULL")
}

func TestGtRWalkThatIsRefusedOrUnreadableDeletesNothingAndFails(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault func(http.Handler) http.Handler
		says  string
	}{
		"429 for ever":     {func(http.Handler) http.Handler { return standin.TooManyRequests(0) }, "HTTP 429"},
		"an unknown array": {rewrite(func(body string) string { return strings.Replace(body, `"publication"`, `"papers"`, 1) }), `no "publication" list`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := gtrRig(t, 250).set("retry.give_up_after", "100ms")
			r.run()
			r.GtR.Delete("outcomes/publications", uuid(2, 249))
			answerWhen(r.GtR.Server, -1, asking("/publications?", "p=2"), c.fault)
			r.exits(1, "run").says(c.says)
			r.expect(`SELECT count(*) FROM gtr.publications`, 250)
			r.GtR.Intercept(nil)
			r.run()
			r.expect(`SELECT count(*) FROM gtr.publications`, 249)
		})
	}
}

func TestListThatShrinksInMidWalkIsPlannedAgain(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 201).set("gtr.concurrency", "1")
	r.GtR.SetOptions(gtr.Options{PastEndStatus: 500})
	answerWhen(r.GtR.Server, 1, asking("/publications?", "p=3"), func(next http.Handler) http.Handler {
		r.GtR.Delete("outcomes/publications", uuid(2, 0))
		return next
	})
	r.run().says("the total moved from 201 to 200")
	r.expect(`SELECT count(*), min(doi) FROM gtr.publications`, "200|"+doi(1))
}

func TestOneGtRRouteBeingDownLeavesTheOthers(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("gtr").set("retry.give_up_after", "200ms")
	r.run()
	persons := r.rows(`SELECT count(*) FROM gtr.persons`)[0]
	r.GtR.NewRelease(false)
	answerWhen(r.GtR.Server, -1, asking("/persons"), reply(503, ""))
	r.exits(1, "run")
	r.expect(`SELECT stream FROM harvest.run_streams WHERE status <> 'succeeded'`, "gtr/persons")
	r.expect(`SELECT count(*) FROM gtr.persons`, persons)
}

func TestDoubtfulRoutesAreHarvestedOnlyIfTheyAnswer(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 1).set("gtr.entities", "projects,outcomes", "retry.give_up_after", "15m")
	for _, status := range []int{400, 403, 404, 500} {
		answerWhen(r.GtR.Server, -1, asking("exploitations"), reply(status, ""))
		r.run().says("GtR does not serve this route")
	}
	r.GtR.Put("outcomes/exploitations", fmt.Appendf(nil, `{"id":%q,"method":"Licence"}`, uuid(3, 1)))
	r.GtR.Put("outcomes/furtherfundings", fmt.Appendf(nil, `{"id":%q}`, uuid(4, 1)))
	for _, spelling := range []string{"futherfunding", "furtherFunding"} {
		answerWhen(r.GtR.Server, -1, asking("furtherfundings"), rewrite(func(body string) string { return strings.Replace(body, "futherfunding", spelling, 1) }))
		if got := r.run("--full").result("gtr/outcomes/furtherfundings"); got.Received() != 1 {
			t.Errorf("%s: %+v", spelling, got)
		}
	}
	answerWhen(r.GtR.Server, -1, asking("exploitations"), rewrite(func(body string) string { return strings.Replace(body, `"exploitation"`, `"items"`, 1) }))
	r.run("--full").counted("gtr/outcomes/exploitations", load.Counts{Unchanged: 1})
	r.expect(`SELECT method FROM gtr.exploitations`, "Licence")
}
