package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/opencitations"
	"harvester/internal/standin/sherpa"
	"harvester/internal/status"
)

// Flaws that last: each costs only its own records, and is healed by a later run.

const (
	liveGaps   = `SELECT stream, key, status FROM harvest.gaps WHERE status <> 'closed' ORDER BY id`
	countWorks = `SELECT count(*) FROM crossref.works`
)

func poison(keys ...string) standin.Flaws { return standin.Flaws{Poisoned: keys} }

// requests counts those that do sends to the server.
func requests(server *standin.Server, do func()) int {
	server.ResetRequests()
	do()
	return len(server.Requests())
}

// takesAtMost requires that do sends the server no more requests than this.
func (r *rig) takesAtMost(most int, server *standin.Server, do func()) {
	r.t.Helper()
	if n := requests(server, do); n > most {
		var uris []string
		for _, request := range server.Requests()[:min(n, 60)] {
			uris = append(uris, request.URI)
		}
		r.t.Errorf("%d requests, where %d would do:\n%s", n, most, strings.Join(uris, "\n"))
	}
}

func (r *rig) fails() { r.t.Helper(); r.exits(1, "run") }

func (r *rig) succeeds() { r.t.Helper(); r.run() }

// heals lifts every flaw, and requires the next run to leave no gap and the tables of a clean harvest.
func (r *rig) heals() {
	r.t.Helper()
	r.LiftFlaws()
	r.run()
	r.expect(liveGaps)
	clean := r.twin()
	clean.run()
	r.same(clean.everything(), r.everything())
}

// followedRig follows the DOIs of n papers that GtR reports. It would wait a quarter of an hour for an outage to end.
func followedRig(t *testing.T, n int) *rig {
	r := gtrRig(t, n).set("crossref.enabled", "true", "crossref.entities", "works", "crossref.filters", "retractions", "retry.give_up_after", "15m")
	r.Crossref.Put("works", works(n)...)
	return r
}

func TestPoisonedDOIIsAloneInItsGap(t *testing.T) {
	t.Parallel()
	for _, status := range []int{500, 502, 504} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			t.Parallel()
			r := followedRig(t, 400)
			r.Crossref.SetFlaws("works", standin.Flaws{Poisoned: []string{doi(137)}, Status: status})
			r.takesAtMost(45, r.Crossref.Server, func() {
				r.exits(1, "run").says(doi(137), fmt.Sprint("HTTP ", status), "1 open gap", "gaps accept")
			})
			r.expect(countWorks, 399)
			r.expect(liveGaps, "crossref/dois|"+doi(137)+"|open")
			r.takesAtMost(8, r.Crossref.Server, r.fails)
			r.heals()
		})
	}
}

func TestAnswerThatIsAlwaysCutOrDroppedIsAGapToo(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 60)
	r.Crossref.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
		switch {
		case strings.Contains(req.RequestURI, "w00007"):
			next = standin.CutBody(next)
		case strings.Contains(req.RequestURI, "w00055"):
			next = standin.DropConnection()
		}
		next.ServeHTTP(w, req)
	})
	r.fails()
	r.expect(countWorks, 58)
	r.expect(`SELECT key FROM harvest.gaps ORDER BY 1`, doi(7), doi(55))
}

func TestPoisonedWorkCostsItsWindowNothingElse(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1500)...).set("retry.give_up_after", "15m")
	r.Crossref.SetFlaws("works", poison(doi(1200)))
	r.fails()
	r.expect(countWorks, 1499)
	r.expect(liveGaps, allWorks+"|"+doi(1200)+"|open")
	r.expect(watermark, "t")

	r.Crossref.Put("works", work("10.5555/new", now()))
	r.takesAtMost(8, r.Crossref.Server, func() { r.exits(1, "run", "--json").counted(allWorks, load.Counts{New: 1}) })
	r.exits(1, "verify")

	r.ok("gaps", "accept", "--all").says("Accepted 1 gap.")
	r.run().says("1 accepted gap")
	r.ok("verify")
	r.heals()
	r.expect(`SELECT status, tries FROM harvest.gaps`, "closed|3")
}

func TestWorkThatBreaksEvenAListingIsFoundByOffset(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(10_300)...)
	r.Crossref.Intercept(func(w http.ResponseWriter, req *http.Request, next http.Handler) {
		answer := recorded(next, req)
		if strings.Contains(answer.Body.String(), doi(700)) {
			answer.Code = http.StatusInternalServerError
		}
		w.WriteHeader(answer.Code)
		fmt.Fprint(w, answer.Body)
	})
	r.fails()
	r.expect(countWorks, 10_299)
	r.expect(liveGaps, allWorks+"|record 1 after "+doi(699)+"|open")
	r.takesAtMost(8, r.Crossref.Server, r.fails)
	r.Crossref.Intercept(nil)
	r.run()
	r.expect(countWorks, 10_300)
	r.expect(liveGaps)
}

func TestGapOfAFetchOrABackfillIsTriedByTheNightlyRun(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(30)...).set("crossref.filters", "retractions")
	r.Crossref.SetFlaws("works", poison(doi(3), doi(20)))
	r.exits(1, "fetch", "crossref", doi(2), doi(3)).says(doi(3), "HTTP 500")
	r.ok("fetch", "crossref", doi(4))
	r.exits(1, "backfill", "crossref", "--filter", "all", "--from", "2024-05-06", "--until", "2024-05-06")
	r.expect(`SELECT key FROM harvest.gaps ORDER BY 1`, doi(3), doi(20))
	r.fails()
	r.LiftFlaws()
	r.run()
	r.expect(countWorks, 30)
}

func TestOutageIsNoGap(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("crossref.filters", "all", "crossref.from", "2000", "getftr.store", "true")
	r.run()
	marks := r.rows(`SELECT name, watermark FROM harvest.streams ORDER BY 1`)
	contents := r.contents()
	for _, server := range r.Servers() {
		answerWhen(server, -1, asking(""), reply(503, ""))
	}
	r.set("retry.give_up_after", "100ms").exits(1, "run", "--full").says("an outage", "HTTP 503")
	r.expect(liveGaps)
	r.expect(`SELECT source FROM harvest.streams JOIN harvest.run_streams ON stream = name WHERE run_id = 2 AND status = 'failed' GROUP BY 1 ORDER BY 1`,
		"crossref", "getftr", "gtr", "opencitations", "sherpa")
	if after := r.rows(`SELECT name, watermark FROM harvest.streams ORDER BY 1`); !slices.Equal(marks, after) {
		t.Errorf("the watermarks went from %v to %v", marks, after)
	}
	r.same(contents, r.contents())
}

func TestOutageInTheMiddleOfASearchIsWaitedOut(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 50).set("retry.first_wait", "1ms")
	r.Crossref.SetFlaws("works", poison(doi(49)))
	down := 0
	answerWhen(r.Crossref.Server, 22, func(req *http.Request) bool {
		if req.URL.Query().Get("rows") == "25" {
			down++
		}
		return down > 0
	}, reply(503, ""))
	r.fails()
	r.expect(`SELECT key FROM harvest.gaps`, doi(49))
	r.expect(countWorks, 49)
}

func TestServiceThatFailsOnMostRecordsIsBrokenAndLeavesNoGap(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(100)...).set("retry.first_wait", "1ms")
	var half []string
	for i := range 50 {
		half = append(half, doi(2*i))
	}
	r.Crossref.SetFlaws("works", poison(half...))
	r.takesAtMost(300, r.Crossref.Server, func() { r.exits(1, "run").says("21 requests failed for good", "taken to be broken") })
	r.expect(liveGaps)
	r.expect(watermark, "f")
	r.heals()
}

func TestCountThatStaysTooHighIsOneGap(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flaws standin.Flaws
		key   string
	}{
		"in every window":  {standin.Flaws{Phantoms: 1}, "the count of every window"},
		"in one place":     {standin.Flaws{Phantoms: 1, Beside: doi(1800)}, "the works indexed 2024-05-07T"},
		"a work is hidden": {standin.Flaws{Omitted: []string{doi(300)}}, "the works indexed 2024-05-06T"},
		"a work repeats":   {standin.Flaws{Repeated: []string{doi(300)}}, "the works indexed 2024-05-06T"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := crossrefRig(t, works(2100)...)
			r.Crossref.SetFlaws("works", c.flaws)
			r.exits(1, "run").says(c.key, "where the source counts")
			r.expect(countWorks, 2100-len(c.flaws.Omitted))
			r.expect(watermark, "t")

			r.ok("gaps", "accept", "1")
			r.Crossref.Put("works", work("10.5555/new", now()))
			r.takesAtMost(15, r.Crossref.Server, func() {
				if listed := r.run().result("crossref/dois").Unchanged; listed > 100 {
					t.Errorf("trying the gap took a listing of %d works", listed)
				}
			})
			r.expect(`SELECT status FROM harvest.gaps`, "accepted")
			r.heals()
		})
	}
}

func TestWindowThatLacksMuchIsNoGap(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(100)...)
	r.Crossref.SetFlaws("works", standin.Flaws{Phantoms: 100})
	for range 2 {
		r.Crossref.Put("works", work("10.5555/"+now(), now()))
		r.exits(1, "run").says("too many for a gap")
	}
	r.expect(countWorks, 102)
	r.expect(liveGaps)
	r.expect(watermark, "f")
	r.heals()
}

func TestOldGapIsTriedLessOften(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 3)
	r.Crossref.SetFlaws("works", poison(doi(1)))
	r.fails()
	r.set("crossref.max_refresh", "0")
	const tries = `SELECT tries FROM harvest.gaps`
	for i, night := range []struct {
		after string
		tries int
	}{{"1 day", 2}, {"39 days", 3}, {"1 day", 3}, {"5 days", 3}, {"8 days", 4}} {
		r.age(night.after).exits(1, "run", "--source", "crossref")
		if got := r.rows(tries)[0]; got != fmt.Sprint(night.tries) {
			t.Errorf("run %d: %s tries, not %d", i+1, got, night.tries)
		}
	}
	r.exits(1, "run", "--source", "crossref", "--full")
	r.expect(tries, 5)
	r.run("--source", "gtr")
}

func members30() [][]byte {
	return numbered(30, func(i int) []byte { return fmt.Appendf(nil, `{"id":%d,"primary-name":"Member %[1]d"}`, i+1) })
}

func TestPoisonedMemberIsKeptWhileAnotherGoes(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("crossref.entities", "members")
	r.Crossref.Put("members", members30()...)
	r.run()
	r.Crossref.SetFlaws("members", poison("12"))
	r.Crossref.Delete("members", "20")
	r.age("7 days").fails()
	r.expect(liveGaps, "crossref/members|record 1 after 11|open")
	r.expect(`SELECT count(*), count(*) FILTER (WHERE id = 12) FROM crossref.members`, "29|1")

	// The gap keeps its name, and so its acceptance, when the list moves.
	r.ok("gaps", "accept", "--all")
	r.takesAtMost(6, r.Crossref.Server, r.succeeds)
	r.Crossref.Delete("members", "3")
	r.age("7 days").run().counted("crossref/members", load.Counts{Unchanged: 27, Removed: 1})
	r.age("4 days").heals()
}

func TestMemberThatIsCountedButNotListedIsKept(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("crossref.entities", "members")
	r.Crossref.Put("members", members30()...)
	r.run()
	r.Crossref.SetFlaws("members", standin.Flaws{Omitted: []string{"12"}})
	r.Crossref.Delete("members", "20")
	r.age("7 days").fails()
	r.expect(liveGaps, "crossref/members|the count of /members|open")
	r.expect(`SELECT count(*), count(*) FILTER (WHERE id = 12) FROM crossref.members`, "29|1")
	r.heals()
}

func TestJournalListedTwiceHoldsNoRemovalUp(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("crossref.entities", "journals")
	r.Crossref.Put("journals", numbered(20, func(i int) []byte { return fmt.Appendf(nil, `{"title":"Journal %d","publisher":"P","ISSN":[]}`, i) })...)
	r.Crossref.SetFlaws("journals", standin.Flaws{Repeated: []string{"Journal 3"}})
	r.run()
	r.Crossref.Delete("journals", "Journal 7")
	r.age("7 days").run()
	r.expect(`SELECT count(*), count(*) FILTER (WHERE title = 'Journal 7') FROM crossref.journals`, "19|0")
	r.expect(liveGaps)
	r.ok("verify")
}

func TestLicensesPastTheOffsetCapAreAnAcceptedGap(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("crossref.entities", "licenses")
	licence := func(i int) []byte { return fmt.Appendf(nil, `{"URL":"https://example.org/%05d","work-count":1}`, i) }
	r.Crossref.Put("licenses", numbered(11_753, func(i int) []byte { return licence(i + 5) })...)
	r.takesAtMost(10, r.Crossref.Server, func() { r.run().counted("crossref/licenses", load.Counts{New: 10_000}) })
	r.expect(`SELECT status, records FROM harvest.gaps`, "accepted|1753")
	r.ok("verify")
	r.takesAtMost(0, r.Crossref.Server, r.succeeds)

	r.Crossref.Put("licenses", numbered(5, licence)...) // which push five stored ones past the cap
	r.age("7 days").run().counted("crossref/licenses", load.Counts{New: 5, Unchanged: 9995})
	r.expect(`SELECT status, records FROM harvest.gaps`, "accepted|1758")
}

func TestHierarchyOrPrefixThatFailsIsAGap(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("crossref").set("crossref.entities", "works,funders,prefixes")
	answerWhen(r.Crossref.Server, -1, func(req *http.Request) bool {
		return req.URL.Path == "/funders/501100000266" || req.URL.Path == "/prefixes/10.5555"
	}, reply(500, "{}"))
	for range 2 {
		r.fails()
		r.expect(`SELECT stream, key FROM harvest.gaps ORDER BY 1`, "crossref/funder_hierarchies|501100000266", "crossref/prefixes|10.5555")
	}
	r.Crossref.Intercept(nil)
	r.heals()
}

func TestHierarchyThatIsAnothersOrNotFoundIsAskedForAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("crossref")
	const epsrc = "/funders/501100000266"
	answerWhen(r.Crossref.Server, -1, asking(epsrc), reply(200, `{"message":`+string(r.Crossref.Get("funders", "501100000265"))+`}`))
	r.exits(1, "run").says("501100000266: the answer is the record of 501100000265")
	answerWhen(r.Crossref.Server, -1, asking(epsrc), reply(404, "Resource not found."))
	r.run()
	r.Crossref.Intercept(nil)
	r.age("7 days").heals()
}

func TestDOIThatRedirectsInACircleIsAGap(t *testing.T) {
	t.Parallel()
	r := followedRig(t, 60)
	r.Crossref.Delete("works", doi(7))
	answerWhen(r.Crossref.Server, -1, asking("/works/"), func(http.Handler) http.Handler {
		return http.RedirectHandler("/works/"+doi(7), http.StatusMovedPermanently)
	})
	r.exits(1, "run").says(doi(7) + ": redirected more than 5 times")
	r.expect(countWorks, 59)
	r.Crossref.Intercept(nil)
	r.heals()
}

func TestSherpaIsSweptWhileItsListingFails(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 250).set("retry.give_up_after", "15m")
	r.Sherpa.SetOptions(sherpa.Options{NoListing: true})
	r.run().says("its listing of ids fails").counted(publications, load.Counts{New: 250})
	r.Sherpa.Put("publication", journal(3, 2))
	r.Sherpa.Delete("publication", "9")
	r.run().counted(publications, load.Counts{Changed: 1, Unchanged: 248, Removed: 1})
	r.expect(liveGaps)
}

func TestPoisonedSherpaItemIsAloneInItsGap(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]sherpa.Options{"today": {}, "legacy": {Legacy: true}, "no listing": {NoListing: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := sherpaRig(t, 350).set("retry.give_up_after", "15m")
			r.Sherpa.SetOptions(options)
			r.set("sherpa.key_in", r.Settings()["sherpa.key_in"], "sherpa.base_url", r.Sherpa.BaseURL())
			r.Sherpa.SetFlaws("publication", poison("1", "177"))
			r.fails()
			r.expect(`SELECT count(*) FROM sherpa.publications`, 348)
			r.expect(liveGaps, publications+"|1|open", publications+"|177|open")

			r.Sherpa.Put("publication", journal(200, 2))
			r.Sherpa.SetFlaws("publication", poison("177", "200"))
			r.Sherpa.Delete("publication", "300")
			r.fails()
			r.expect(`SELECT count(*), count(*) FILTER (WHERE id = 200) FROM sherpa.publications`, "348|1")
			r.expect(liveGaps, publications+"|177|open", publications+"|200|open")
			r.heals()
		})
	}
}

func TestSherpaItemThatIsListedAndNeverServedIsAGap(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 250)
	r.Sherpa.SetFlaws("publication", standin.Flaws{Omitted: []string{"9", "10"}, Repeated: []string{"50"}})
	answerWhen(r.Sherpa.Server, -1, asking("identifier=9&"), reply(200, `{"items":[]}`))
	for range 2 {
		r.fails()
		r.expect(`SELECT count(*) FROM sherpa.publications`, 249)
		r.expect(liveGaps, publications+"|9|open")
	}
	r.Sherpa.Delete("publication", "9")
	r.heals()
}

func TestMuchCitedDOIIsAskedLessOftenAndThenLeftToTheDump(t *testing.T) {
	t.Parallel()
	r := citedRig(t, 3).only("opencitations")
	r.OpenCitations.SetOptions(opencitations.Options{TooCited: heldDOI(1)})
	var nights []int
	for night := 1; night <= 16; night++ {
		r.OpenCitations.ResetRequests()
		ended := r.start(nil, "run").wait()
		if tries := len(sent(r.OpenCitations.Server, "/citations/doi:"+heldDOI(1))); tries > 3 {
			t.Errorf("night %d waited for it %d times", night, tries)
		} else if tries > 0 {
			nights = append(nights, night)
		}
		if night < 4 {
			ended.exited(1)
		} else {
			ended.exited(0)
		}
		r.age("1 day")
	}
	if !slices.Equal(nights, []int{1, 2, 4, 8, 16}) {
		t.Errorf("it was asked for on the nights %v", nights)
	}
	r.ok("gaps").says("accepted", heldDOI(1), "import opencitations-index")
	r.expect(`SELECT count(*) FROM opencitations.doi_citations`, 5) // its references too
}

func TestOneTimeOutDoesNotPutAGapOff(t *testing.T) {
	t.Parallel()
	r := citedRig(t, 3)
	for _, status := range []int{500, 500, 500, 504} {
		answerWhen(r.OpenCitations.Server, -1, asking("/citations/doi:"+heldDOI(1)), reply(status, "unavailable"))
		r.enrich(1)
	}
	r.OpenCitations.Intercept(nil)
	r.enrich(0)
	r.expect(liveGaps)
}

func TestDOIThatFailsAtGetFTRIsAGap(t *testing.T) {
	t.Parallel()
	r := entitledRig(t, 45).only("getftr").set("getftr.store", "true")
	r.GetFTR.SetFlaws("entitlements", poison(heldDOI(3)))
	r.GetFTR.TimeOut(heldDOI(30), 1000)
	r.fails()
	r.expect(`SELECT count(*) FROM getftr.entitlements`, 43)
	r.expect(`SELECT key FROM harvest.gaps ORDER BY 1`, heldDOI(3), heldDOI(30))
	r.LiftFlaws()
	r.GetFTR.TimeOut(heldDOI(30), 0)
	r.run()
	r.expect(`SELECT count(*) FROM getftr.entitlements`, 45)
	r.expect(liveGaps)
	r.set("getftr.keep_for", "1us", "getftr.store", "false").ok("replay")
	if tables := r.traces("10.5555/held"); tables != nil {
		t.Errorf("the purge left DOIs in %v", tables)
	}
}

func TestGapsShowEverywhere(t *testing.T) {
	t.Parallel()
	const odd = "10.5555/<b>\x1b[2j"
	r := crossrefRig(t, append(works(5), work("10.5555/<b>", someDay))...).set("schedule", yearly)
	r.ok("gaps").says("There are no gaps.")
	r.ok("gaps", "--json").says(`"gaps": []`)
	r.Crossref.SetFlaws("works", poison(doi(1), "10.5555/<b>"))
	m := r.monitor()
	serve, url := r.serve()
	if report := <-m.reports; report.Status != "failed" || report.OpenGaps != 2 || report.Streams[0].Gaps[0].Key != "10.5555/<b>" ||
		!strings.HasSuffix(report.Text, "2 open gaps") || len(m.beats) > 0 {
		t.Errorf("%d heartbeats, and the report %+v", len(m.beats), report)
	}
	r.exits(1, "gaps", "accept", "2", "3").says("no such gap")
	r.exits(2, "gaps", "accept").says("--all")
	r.exits(2, "gaps", "accept", doi(1)).says("is not a gap's id")
	r.ok("gaps", "accept", "2")

	r.pageHas(url, "Open gaps: crossref", "10.5555/&lt;b&gt;", doi(1), "HTTP 500")
	r.pageHas(url+"/metrics", `harvester_gaps{source="crossref",status="open",stream="`+allWorks+`"} 1`,
		`harvester_gaps{source="crossref",status="accepted",stream="`+allWorks+`"} 1`)
	serve.signal(syscall.SIGTERM).wait().exited(0)
	r.expect(`SELECT open_gaps, accepted_gaps, gaps FROM analysis.freshness WHERE stream = '`+allWorks+`'`, "1|1|0")

	var listed struct{ Gaps []checkpoint.Gap }
	var report status.Report
	if json.Unmarshal([]byte(r.ok("gaps", "--json").stdout), &listed) != nil || json.Unmarshal([]byte(r.ok("status", "--json").stdout), &report) != nil ||
		len(listed.Gaps) != 2 || listed.Gaps[1].Key != doi(1) || len(report.Gaps) != 2 || report.Streams[1].OpenGaps != 1 {
		t.Errorf("gaps gave %+v, and status %+v", listed, report)
	}
	r.exec(`UPDATE harvest.gaps SET key = $1 WHERE id = 1`, odd)
	for _, command := range []string{"gaps", "status"} {
		if shown := r.ok(command).says(doi(1), "accepted").stdout; strings.Contains(shown, "\x1b") {
			t.Errorf("%s sent an escape to the terminal: %q", command, shown)
		}
	}
}

func TestWorkersRecordGapsAndHoldRecordsBack(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 120)
	r.workers(2)
	r.await(`SELECT count(worker_slots) = 2 FROM harvest.runs`)
	r.GtR.SetFlaws("funds", poison(uuid(3, 55)))
	r.exits(1, "run", "--distributed").says("records 51 to 60")
	r.LiftFlaws()
	r.editGtR("funds", strings.NewReplacer("valuePounds", "value").Replace)
	r.GtR.NewRelease(false)
	r.exits(1, "run", "--distributed").says("gtr.funds.amount")
	r.expect(`SELECT count(amount) FROM gtr.funds`, 110)
}
