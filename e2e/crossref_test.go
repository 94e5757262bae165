package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/crossref"
)

const watermark = `SELECT watermark IS NOT NULL FROM harvest.streams WHERE name = '` + allWorks + `'`

func laterPage(r *http.Request) bool {
	return r.URL.Query().Has("cursor") && r.URL.Query().Get("cursor") != "*"
}

func workList(total int, next string, items ...[]byte) string {
	return fmt.Sprintf(`{"status":"ok","message":{"total-results":%d,"next-cursor":%q,"items":[%s]}}`, total, next, joined(items, ","))
}

// pagesByCursor answers each cursor with its page, and a request for a count with the one under "".
func pagesByCursor(r *rig, pages map[string]string) {
	r.Crossref.Intercept(func(w http.ResponseWriter, req *http.Request, _ http.Handler) {
		page, known := pages[req.URL.Query().Get("cursor")]
		if !known {
			http.Error(w, "no such cursor", http.StatusBadRequest)
		}
		fmt.Fprint(w, page)
	})
}

// recorded is the stand-in's answer, uncompressed.
func recorded(next http.Handler, r *http.Request) *httptest.ResponseRecorder {
	r.Header.Del("Accept-Encoding")
	answer := httptest.NewRecorder()
	next.ServeHTTP(answer, r)
	return answer
}

// rewrite passes the stand-in's answer through edit.
func rewrite(edit func(body string) string) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			answer := recorded(next, r)
			w.WriteHeader(answer.Code)
			fmt.Fprint(w, edit(answer.Body.String()))
		})
	}
}

func TestEveryKindOfCursorIsWalkedToItsEnd(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]crossref.Options{
		"stateless": {}, "no token on the last page": {LastPageWithoutToken: true}, "one token for ever": {ScrollCursors: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := crossrefRig(t, works(2100)...)
			r.Crossref.SetOptions(options)
			r.run().counted(allWorks, load.Counts{New: 2100})
			r.expect(`SELECT expected, received, loaded, rejected, walks FROM harvest.coverage`, "2100|2100|2100|0|1")
			if sorted := sent(r.Crossref.Server, "sort="); len(sorted) > 0 {
				t.Errorf("a cursor was sent with a sort: %s", sorted[0].URI)
			}
		})
	}
}

func TestShortPagesAndRepeatedWorksLeaveTheNewest(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	version := func(hour, cited int) []byte {
		return work(doi(1), fmt.Sprintf("2024-01-01T%02d:00:00Z", hour), fmt.Sprintf(`"is-referenced-by-count":%d`, cited))
	}
	pagesByCursor(r, map[string]string{
		"*":        workList(2, "ab+c/d==", version(10, 1)),
		"ab+c/d==": workList(2, "S", version(12, 3), version(11, 2), work(doi(2), someDay)),
		"S":        workList(2, "S"),
	})
	r.run().counted(allWorks, load.Counts{New: 2, Changed: 1, Unchanged: 1})
	r.expect(`SELECT doi, cited_by_count FROM crossref.works ORDER BY 1`, doi(1)+"|3", doi(2)+"|NULL")
	if len(sent(r.Crossref.Server, "cursor=ab%2Bc%2Fd%3D%3D")) != 1 {
		t.Error("the cursor was not encoded exactly once")
	}
}

func TestWindowIsJudgedByAFreshCount(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	pagesByCursor(r, map[string]string{"*": workList(3, "", works(2)...), "": workList(2, "")}) // the third was re-indexed meanwhile
	r.run()
	r.expect(watermark, "t")
	r.expect(`SELECT expected, received, walks FROM harvest.coverage`, "2|2|2")
}

func TestWorkThatLeavesAWindowDoesNotStandInForAMissingOne(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1500)...).set("crossref.settle", "1h")
	r.Crossref.SetFlaws("works", standin.Flaws{Omitted: []string{doi(1200)}})
	answerWhen(r.Crossref.Server, 1, laterPage, func(next http.Handler) http.Handler {
		r.Crossref.Put("works", work(doi(0), now()))
		return next
	})
	r.exits(1, "run").says("1 open gap")
	r.LiftFlaws()
	r.run()
	r.expect(countWorks, 1500)
}

func TestCursorThatGoesInCirclesGivesWayToOffsets(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(5)...)
	answerWhen(r.Crossref.Server, -1, asking("cursor="), reply(200, workList(5, "S", works(1)...)))
	r.run().says("keeps sending pages that it has sent before")
	r.expect(`SELECT count(*) FROM crossref.works`, 5)
}

func TestPageLostUnderAScrollCursorIsWalkedAgain(t *testing.T) {
	t.Parallel()
	for name, expire := range map[string]bool{"the position has moved": false, "the cursor has lapsed": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := crossrefRig(t, works(2100)...)
			r.Crossref.SetOptions(crossref.Options{ScrollCursors: true})
			answerWhen(r.Crossref.Server, 1, laterPage, func(next http.Handler) http.Handler {
				return standin.CutBody(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
					if next.ServeHTTP(w, req); expire {
						r.Crossref.ExpireCursors()
					}
				}))
			})
			r.run()
			r.expect(`SELECT count(*) FROM crossref.works`, 2100)
			r.expect(`SELECT received, walks FROM harvest.coverage`, "2100|2")
		})
	}
}

func TestBrokenAnswersAreAskedForAgain(t *testing.T) {
	t.Parallel()
	instead := func(h http.Handler) func(http.Handler) http.Handler {
		return func(http.Handler) http.Handler { return h }
	}
	for name, fault := range map[string]func(http.Handler) http.Handler{
		"429 as a web page": instead(standin.TooManyRequests(0)),
		"504":               instead(standin.ServerError(504)),
		"HTML under a 200":  instead(standin.HTMLPage()),
		"dropped":           instead(standin.DropConnection()),
		"cut":               standin.CutBody,
		"stalled":           standin.StallBody,
		"cut, ending well":  rewrite(func(body string) string { return body[:len(body)/2] }),
		"another shape":     reply(200, `{"status":"ok","message":{}}`),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := crossrefRig(t, works(50)...)
			if name == "stalled" {
				r.set("retry.stall_timeout", "300ms")
			}
			answerWhen(r.Crossref.Server, 3, asking("/works"), fault)
			if got := r.run().counted(allWorks, load.Counts{New: 50}).result(allWorks); got.Retries < 3 {
				t.Errorf("%d retries", got.Retries)
			}
		})
	}
}

func TestRefusalStopsTheStreamAtOnce(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(5)...)
	for status, want := range map[int]string{400: "sort-criteria-incompatible-with-cursor (why)", 401: "check crossref.token", 403: "blocked"} {
		r.Crossref.ResetRequests()
		answerWhen(r.Crossref.Server, -1, asking("/works"), reply(status, `{"message":[{"type":"sort-criteria-incompatible-with-cursor","message":"why"}]}`))
		r.exits(1, "run").says(fmt.Sprint("HTTP ", status), want)
		if n := len(r.Crossref.Requests()); n != 1 {
			t.Errorf("a %d was sent %d requests", status, n)
		}
	}
	r.expect(watermark, "f")
}

func TestPermanent500IsGivenUpAndNamed(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("retry.give_up_after", "100ms", "crossref.filters", "directory:DOAJ")
	answerWhen(r.Crossref.Server, -1, asking("DOAJ"), reply(500, `{"message":{"stack":["at x"]}}`))
	r.exits(1, "run").says("/works?", "directory%3ADOAJ", "HTTP 500", "retry.give_up_after")
}

func TestAdvertisedLimitsWinAndThePoolIsAskedFor(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("crossref").set("crossref.concurrency", "8", "crossref.entities", "works,members,journals,types,licenses")
	r.Crossref.SetLimits(standin.Limits{PerSecond: 30, Concurrent: 2})
	r.Crossref.SetLatency(20 * time.Millisecond)
	r.run()
	if n := r.Crossref.Breaches(); n > 0 {
		t.Errorf("%d requests broke the limits", n)
	}
	for _, request := range r.Crossref.Requests() {
		if request.Query.Get("mailto") != standin.ContactEmail || !strings.Contains(request.Header.Get("User-Agent"), standin.ContactEmail) ||
			request.Header.Get("Crossref-Plus-API-Token") != "Bearer "+crossref.Token {
			t.Fatalf("%s with %v", request.URI, request.Header)
		}
	}
}

func TestLargeWindowIsSplit(t *testing.T) {
	t.Parallel()
	start := time.Date(2024, 1, 1, 0, 0, 0, 500e6, time.UTC)
	r := crossrefRig(t, numbered(20_500, func(i int) []byte {
		return work(doi(i), start.Add(time.Duration(i)*20*time.Minute).Format(time.RFC3339Nano))
	})...).set("crossref.from", "2024-01-01")
	r.run().counted(allWorks, load.Counts{New: 20_500})
	r.expect(`SELECT count(*) > 1, sum(expected), sum(loaded) FROM harvest.coverage`, "t|20500|20500")
}

func TestEachFilterHasItsOwnWatermarkAndSettleHoldsBack(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t,
		work(doi(1), someDay, `"funder":[{"DOI":"10.13039/501100000266"}]`),
		work(doi(2), someDay, `"update-to":[{"DOI":"10.5555/x","type":"expression_of_concern"}]`),
		work(doi(3), someDay, `"ISSN":["1234-5679"]`),
		work(doi(4), now(), `"ISSN":["1234-5679"]`),
	).set("crossref.filters", "ukri,retractions", "crossref.from", " ", "crossref.settle", "1h")
	r.run().counted("crossref/works:ukri", load.Counts{New: 1}).counted("crossref/works:retractions", load.Counts{New: 1})
	r.set("crossref.filters", "ukri,type:journal-article,issn:12345679")
	r.run().counted("crossref/works:ukri", load.Counts{}).counted("crossref/works:issn:1234-5679,type:journal-article", load.Counts{New: 1})
	r.set("crossref.filters", "all", "crossref.settle", "0s").run().counted(allWorks, load.Counts{New: 1}) // from yesterday
}

func TestWorkThatLeavesAFilterIsStillRefreshedWithinTheBudget(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, numbered(3, func(i int) []byte { return work(doi(i), someDay, `"funder":[{"DOI":"10.13039/100014013"}]`) })...)
	r.set("crossref.filters", "ukri", "crossref.max_refresh", "2").run()
	r.Crossref.Put("works", numbered(3, func(i int) []byte { return work(doi(i), now()) })...)
	r.run().counted("crossref/dois", load.Counts{})
	r.exec(`UPDATE harvest.lookups SET checked_at = checked_at - interval '1 day'`)
	r.run().counted("crossref/dois", load.Counts{Changed: 2})
	r.run().counted("crossref/dois", load.Counts{Changed: 1})
	r.expect(`SELECT count(*) FROM crossref.work_funders`, 0)
}

func TestGtRsDOIsAreFollowedOnce(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 300).set("crossref.enabled", "true", "crossref.entities", "works")
	r.Crossref.Put("works", works(300)...)
	awkward := []string{"10.5555/j.1,2", "10.5555/a,b:c", "10.5555/(x)1+<2::y>3;2-#", "10.5555/http://dx.doi.org/1%41"}
	for i := range 60 {
		awkward = append(awkward, fmt.Sprintf("10.5555/%s%d", strings.Repeat("<long>", 15), i))
	}
	for i, doi := range append([]string{"10.5555/old", "10.5555/data", "10.5555/dead"}, awkward...) {
		r.GtR.Put("outcomes/publications", paper(1000+i, projectID(0), doi, 0))
		if i >= 3 {
			r.Crossref.Put("works", work(doi, someDay))
		}
	}
	r.Crossref.Put("works", work("10.5555/new", someDay, `"aliases":["10.5555/old"]`))
	r.Crossref.SetAgency("10.5555/data", "datacite")

	r.run().counted("crossref/dois", load.Counts{New: int64(301 + len(awkward))})
	r.expect(`SELECT doi, outcome, agency, primary_doi FROM crossref.doi_lookups WHERE outcome <> 'found' ORDER BY 1`,
		"10.5555/data|other_agency|datacite|NULL", "10.5555/dead|not_found|NULL|NULL", "10.5555/old|alias|crossref|10.5555/new")
	if stored := r.rows(`SELECT doi FROM crossref.works WHERE doi = ANY($1)`, awkward); len(stored) != len(awkward) {
		t.Errorf("%d of %d awkward DOIs were stored unchanged", len(stored), len(awkward))
	}
	if singles := sent(r.Crossref.Server, "/works/"); len(singles) > 10 {
		t.Errorf("%d DOIs were asked for singly", len(singles))
	}
	r.Crossref.ResetRequests()
	r.run()
	if again := sent(r.Crossref.Server, "10.5555"); len(again) > 0 {
		t.Errorf("asked again: %s", again[0].URI)
	}
}

func TestDOIThatAlwaysFailsDoesNotHoldUpTheRest(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 120).set("crossref.enabled", "true", "crossref.entities", "works", "retry.first_wait", "1ms")
	r.Crossref.Put("works", works(120)[10:]...)
	answerWhen(r.Crossref.Server, -1, asking("/works/", "w0000"), reply(500, "{}"))
	r.exits(1, "run").says("w00000", "HTTP 500")
	r.expect(`SELECT count(*) FROM crossref.works UNION ALL SELECT count(*) FROM crossref.doi_lookups`, 110, 110)

	r.Crossref.Put("works", work(doi(50), now()))
	r.set("crossref.refresh_after", "0s").exits(1, "run", "--json").counted("crossref/dois", load.Counts{Changed: 1, Unchanged: 109})
}

func TestWorkThatBecomesAnAliasIsRetired(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(2)...)
	r.run()
	r.Crossref.Alias(doi(0), doi(1))
	r.run().counted(allWorks, load.Counts{Changed: 1, Removed: 1})
	r.expect(`SELECT doi, family FROM crossref.works FULL JOIN crossref.work_contributors USING (work_id)`, doi(1)+"|Author 1")
	r.expect(`SELECT change, raw->>'DOI' FROM harvest.history`, "deleted|"+doi(0))
	r.ok("import", "crossref", "--json", r.file("older.jsonl", jsonLines(works(2)))).counted(imported, load.Counts{Unchanged: 2})
}

func TestReferenceListsAreWalkedByCursorWeekly(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t).set("crossref.entities", "journals")
	r.Crossref.SetOptions(crossref.Options{OffsetCap: 10})
	journals := numbered(1025, func(i int) []byte { return fmt.Appendf(nil, `{"title":"Journal %d","publisher":"P","ISSN":[]}`, i) })
	r.Crossref.Put("journals", journals...)
	r.run().counted("crossref/journals", load.Counts{New: 1025})
	r.run().counted("crossref/journals", load.Counts{})

	r.exec(`UPDATE harvest.streams SET last_pass_at = last_pass_at - interval '7 days'`)
	answerWhen(r.Crossref.Server, -1, asking("/journals"), reply(200, workList(1000, "", journals[:1000]...)))
	r.run().counted("crossref/journals", load.Counts{Unchanged: 1000, Removed: 25})
}

func TestOddRecordsCostAFieldOrThemselves(t *testing.T) {
	t.Parallel()
	authors := "[" + strings.Repeat(`{"family":"A"},`, 2999) + `{"family":"Z"}]`
	references := "[" + strings.Repeat(`{"key":"k","unstructured":"`+strings.Repeat("x", 300)+`"},`, 25999) + `{"key":"k"}]`
	r := crossrefRig(t,
		work(doi(1), someDay, `"title":["a\u0000b \ud800 `+"\xff"+`"],"issued":{"date-parts":[[2023,2,30]]},"is-referenced-by-count":1e40,"publisher":{"a":1}`),
		work(doi(2), someDay, `"author":`+authors, `"reference":`+references),
		work(doi(3), someDay, `"deep":`+strings.Repeat("[", 100)+strings.Repeat("]", 100)),
		work("10.5555/"+strings.Repeat("k", 5000), someDay),
		work(doi(5), someDay, `"title":["Refused"]`),
	)
	r.exec(`ALTER TABLE crossref.works ADD CONSTRAINT until_fixed CHECK (title <> 'Refused')`)
	r.run().counted(allWorks, load.Counts{New: 2, Rejected: 3})
	r.expect(`SELECT title, issued, issued_precision, cited_by_count, publisher FROM crossref.works WHERE doi = '`+doi(1)+`'`,
		"ab \uFFFD \uFFFD|2023-02-01|month|NULL|NULL")
	r.expect(`SELECT count(*) FROM crossref.work_contributors UNION ALL SELECT count(*) FROM crossref.work_references`, 3000, 26000)
	r.expect(`SELECT count(*) FROM harvest.unusable_fields`, 3)
	r.expect(`SELECT count(*) FROM harvest.rejects WHERE reason ~ 'nests over 64|over the limit|until_fixed'`, 3)

	r.exec(`ALTER TABLE crossref.works DROP CONSTRAINT until_fixed`)
	r.ok("replay", "--rejects", "--json").counted("crossref/replay-rejects", load.Counts{New: 1, Rejected: 2})
	r.expect(`SELECT count(*) FROM harvest.rejects`, 2)
}

func TestMostlyRejectedPageFailsTheStream(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(20)...)
	answerWhen(r.Crossref.Server, -1, asking("/works"), rewrite(func(body string) string { return strings.Replace(body, `"DOI"`, `"doi_v2"`, 11) }))
	r.exits(1, "run").says("11 of the 20 records of a page were rejected")
	r.expect(watermark, "f")
	r.expect(`SELECT count(*) FROM harvest.rejects`, 11)
	r.Crossref.Intercept(nil)
	r.run().counted(allWorks, load.Counts{New: 11, Unchanged: 9})
}

func TestPageOverTheSizeLimitIsAskedForInSmallerPieces(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(300)...)
	answerWhen(r.Crossref.Server, -1, asking("rows=1000"), func(http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "999999999") })
	})
	r.run().counted(allWorks, load.Counts{New: 300})
}

func TestBackfillCoversBothDaysResumesAndLeavesTheWatermark(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(4000)...) // from 07:08 on 6 May, 1,440 a day
	r.Crossref.Put("works", work("10.5555/first", "2024-05-07T00:00:00Z"), work("10.5555/last", "2024-05-08T23:59:59.999Z"))
	const stream = "crossref/backfill:all:2024-05-07..2024-05-08"
	backfill := strings.Fields("backfill crossref --from 2024-05-07 --until 2024-05-08 --json")
	r.ok(append(backfill, "--limit", "1")...).says("holds 2882 works", "at least").counted(stream, load.Counts{New: 1000})
	r.ok(backfill...).counted(stream, load.Counts{New: 1882})
	r.ok(backfill...).says("already complete")
	r.expect(watermark)
}

func TestBackfillUpToTodayCatchesUpWhenItIsResumed(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1100)...).set("crossref.settle", "1h")
	r.Crossref.Put("works", work("10.5555/recent", now()))
	backfill := []string{"backfill", "crossref", "--from", "2024-01-01", "--until", time.Now().AddDate(0, 0, 1).Format(time.DateOnly)}
	r.ok(append(backfill, "--limit", "1")...)
	r.set("crossref.settle", "0s").ok(backfill...).says("run the same command later for the rest")
	r.expect(`SELECT count(*) FROM crossref.works`, 1101)
}

func TestVerifyFindsGapsAndRepairFetchesOnlyThose(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 30).set("crossref.enabled", "true", "crossref.entities", "works", "crossref.filters", "all", "crossref.from", "2000",
		"sherpa.enabled", "true", "sherpa.entities", "publication")
	r.Crossref.Put("works", works(1100)...)
	r.Sherpa.Put("publication", numbered(30, func(i int) []byte { return journal(i+1, 1) })...)
	r.exits(1, "verify").says("no pass has been completed yet")
	r.run()
	r.ok("verify")
	ids := r.rows(`SELECT work_id FROM crossref.works ORDER BY doi`)

	r.exec(`DELETE FROM crossref.works WHERE doi = $1`, doi(5))
	r.exec(`DELETE FROM sherpa.publications WHERE id = 7; DELETE FROM gtr.publications WHERE grant_reference = 'EP/Z000003/1'`)
	r.Crossref.Put("works", work(doi(6), "2025-01-01T00:00:00Z"), work("10.5555/zz-late", someDay))
	r.Sherpa.Put("publication", journal(8, 2))
	r.exits(1, "verify").says("3 streams have a gap", "--repair")

	r.Crossref.ResetRequests()
	r.Sherpa.ResetRequests()
	r.ok("verify", "--repair")
	if batches := sent(r.Crossref.Server, "doi%3A"); len(batches) != 1 || batches[0].Query.Get("rows") != "3" {
		t.Errorf("Crossref was asked for %v", batches)
	}
	if items := sent(r.Sherpa.Server, "/retrieve"); len(items) != 2 {
		t.Errorf("Sherpa was asked for %v", items)
	}
	if after := r.rows(`SELECT work_id FROM crossref.works ORDER BY doi`); strings.Join(after[:len(ids)], ",") != strings.Join(ids, ",") {
		t.Error("a work_id changed")
	}
	clean := r.twin()
	clean.run()
	r.same(clean.contents(), r.contents())
}
