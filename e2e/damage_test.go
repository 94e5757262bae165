package e2e

import (
	"fmt"
	"strings"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/crossref"
)

// Changes upstream that must not end in exit 0 and a wrong warehouse, and bookkeeping that must not grow for ever.

func TestRecordsWithoutIDsRemoveNothing(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ every, code, reissue int }{"four in ten": {10, 1, 0}, "four in ten of a reissue": {10, 1, 1}, "a few": {100, 0, 0}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := fundedRig(t, 500)
			r.run()
			if c.reissue > 0 {
				r.renumber(1)
			}
			answerWhen(r.GtR.Server, -1, asking("/funds?"), rewrite(func(body string) string {
				for i := range 500 {
					if i%c.every < 4 {
						body = strings.Replace(body, `"id":"`+renumbered(uuid(3, i), c.reissue)+`",`, "", 1)
					}
				}
				return body
			}))
			r.GtR.NewRelease(false)
			for range 2 {
				ended := r.exits(c.code, "run")
				if c.code == 1 {
					ended.says("none was removed", "200 records came without an id")
				}
				r.expect(`SELECT count(*), count(DISTINCT amount) FROM gtr.funds`, "500|500")
			}
			r.run("--accept-deletes")
			r.expect(`SELECT count(*) FROM gtr.funds`, 500)
			r.GtR.Intercept(nil)
			r.age("7 days").run("--full")
			r.heals()
			r.expect(`SELECT count(*) FROM harvest.rejects`, 0)
		})
	}
}

func TestRenamedIdentifierTypeLeavesTheGrants(t *testing.T) {
	t.Parallel()
	for _, n := range []int{5, 250} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			t.Parallel()
			r := fundedRig(t, n)
			r.run()
			r.editGtR("projects", strings.NewReplacer("RCUK", "UKRI").Replace)
			r.GtR.NewRelease(true)
			for range 2 {
				r.exits(1, "run").says("gtr.projects.grant_reference (from the identifier of type RCUK)", "--accept-deletes")
				r.expect(`SELECT count(*), count(awarded) FROM analysis.grants`, fmt.Sprintf("%d|%[1]d", n))
				r.expect(misfunded)
			}
			if n > 5 {
				r.expect(`SELECT count(*) FROM gtr.projects`, n)
			}
			r.editGtR("projects", strings.NewReplacer("UKRI", "RCUK").Replace)
			r.heals()
		})
	}
}

func TestVanishedFieldIsNamedAndBlanksNothing(t *testing.T) {
	t.Parallel()
	rename := func(records [][]byte, old, new string) [][]byte {
		return numbered(len(records), func(i int) []byte { return []byte(strings.ReplaceAll(string(records[i]), old, new)) })
	}
	for name, c := range map[string]struct {
		rig     func(*testing.T) *rig
		publish func(*rig)
		column  string
		count   string
	}{
		"a fund's amount": {
			func(t *testing.T) *rig { return fundedRig(t, 120) },
			func(r *rig) {
				r.editGtR("funds", strings.NewReplacer("valuePounds", "value").Replace)
				r.GtR.NewRelease(false)
			},
			"gtr.funds.amount (from valuePounds.amount)", `SELECT count(amount) FROM gtr.funds`,
		},
		"the same in a reissue": {
			func(t *testing.T) *rig { return fundedRig(t, 120) },
			func(r *rig) {
				r.editGtR("funds", strings.NewReplacer("valuePounds", "value").Replace)
				r.renumber(1)
			},
			"gtr.funds.amount (from valuePounds.amount)", `SELECT count(amount) FROM gtr.funds`,
		},
		"a paper's link to its project": {
			func(t *testing.T) *rig { return fundedRig(t, 120) },
			func(r *rig) {
				r.editGtR("outcomes/publications", strings.NewReplacer("/projects/", "/grants/").Replace)
				r.GtR.NewRelease(false)
			},
			"gtr.publications.grant_reference", `SELECT count(grant_reference) FROM gtr.publications`,
		},
		"a work's authors": {
			func(t *testing.T) *rig { return crossrefRig(t, works(120)...) },
			func(r *rig) {
				r.Crossref.Put("works", numbered(120, func(i int) []byte { return work(doi(i), now(), `"creator":[{"family":"A"}]`) })...)
			},
			"crossref.work_contributors", `SELECT count(*) FROM crossref.work_contributors`,
		},
		"the embargo of a policy inside a journal": {
			func(t *testing.T) *rig {
				r := sherpaRig(t, 0)
				r.Sherpa.Put("publication", numbered(120, func(i int) []byte { return journal(i+1, 1, nestedPolicy(i+1, 6)) })...)
				return r
			},
			func(r *rig) {
				r.Sherpa.Put("publication", rename(rename(r.Sherpa.Records("publication"), "embargo", "delay"), "2024-01-01", "2024-01-02")...)
			},
			"sherpa.pathways.embargo", `SELECT count(embargo) FROM sherpa.pathways`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := c.rig(t)
			r.run()
			c.publish(r)
			for range 2 {
				r.exits(1, "run").says(c.column, "--accept-deletes")
				r.expect(c.count, 120)
			}
			r.run("--accept-deletes")
			r.expect(c.count, 0)
			r.heals()
			r.expect(`SELECT count(*) FROM harvest.held_back`, 0)
		})
	}
}

func TestFieldThatVanishesFromOneNightsWorksIsAcceptedOnce(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1000)...)
	r.run()
	withoutAuthors := func(from int) {
		r.Crossref.Put("works", numbered(100, func(i int) []byte { return work(doi(from+i), now()) })...)
	}
	withoutAuthors(0)
	r.exits(1, "run").says("a field has vanished from 100 records")
	r.run("--accept-deletes")
	withoutAuthors(100)
	r.run()
	r.expect(`SELECT count(*) FROM crossref.work_contributors`, 800)
}

func TestValuesThatGoFromSomeRecordsAreEdits(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 500)
	r.run()
	for i := range 100 { // all of the first page, and exactly the allowed share
		r.GtR.Put("funds", []byte(strings.Replace(string(fund(uuid(3, i), projectID(i), i)), `"category":"INCOME_ACTUAL",`, "", 1)))
	}
	r.GtR.NewRelease(false)
	r.run().counted(funds, load.Counts{Changed: 100, Unchanged: 400})
	r.heals()
}

func TestListingOfOtherRecordsWithTheSameCountRemovesNothing(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 100)
	r.run()
	real := r.GtR.Records("funds")
	r.GtR.Clear("funds")
	r.GtR.Put("funds", numbered(100, func(i int) []byte { return fund(uuid(4, i), projectID(0), 5000+i) })...)
	r.GtR.NewRelease(false)
	r.exits(1, "run").says("fell from 100 to 0")
	r.GtR.Clear("funds")
	r.GtR.Put("funds", real...)
	r.heals() // the strangers go without a question
}

func TestReplayInTheMiddleOfAReissueDoublesNothing(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 450)
	r.run()
	r.renumber(1)
	for range 3 {
		r.run("--limit", "250")
		r.ok("replay")
	}
	r.renumber(2)
	r.run("--limit", "250")
	r.run()
	r.expect(gtrCounts, "450|450|450")
	r.heals()
}

func nestedPolicy(id, months int) string {
	return fmt.Sprintf(`"publisher_policy":[{"id":%d,"open_access_prohibited":"no","permitted_oa":[{"article_version":["accepted"],
		"additional_oa_fee":"no","location":{"location":["any_repository"]},"license":[{"license":"cc_by"}],
		"embargo":{"amount":%d,"units":"months"}}]}]`, id, months)
}

func TestChangeToANestedCopyReachesTheAnalyses(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 0)
	const issn = `"issns":[{"issn":"1234-5679"}]`
	for months, available := range []string{"yes", "no"} {
		r.Sherpa.Put("publication", journal(1, 1, issn, nestedPolicy(7, 12*months)))
		r.run("--full")
		r.expect(`SELECT available FROM analysis.journal_routes WHERE policy = 'ukri' AND route = 'repository'`, available)
	}
}

func TestWatermarkInTheFutureFailsUntilItIsReset(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(3)...)
	r.run()
	r.exec(`UPDATE harvest.streams SET watermark = watermark + interval '10 years'`)
	r.Crossref.Put("works", work("10.5555/meanwhile", "2025-01-01T00:00:00Z"))
	r.exits(1, "run").says("is in the future", "--full")
	r.run("--full").counted(allWorks, load.Counts{New: 1, Unchanged: 3})
	r.Crossref.Put("works", work("10.5555/later", now()))
	r.run().counted(allWorks, load.Counts{New: 1})
}

func TestOtherTimesInTheFutureHoldNothingUp(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("crossref.filters", "retractions")
	r.run()
	r.age("-10 years").exec(`UPDATE harvest.streams SET watermark = watermark - interval '10 years'`)
	second := r.run()
	for _, stream := range []string{"crossref/members", "crossref/dois", projects, publications, "opencitations/citations", "opencitations/references"} {
		if second.result(stream).Received() == 0 {
			t.Errorf("%s fetched nothing", stream)
		}
	}
}

func TestStreamThatALockHoldsUpPastMaxDurationIsNotLeftRunning(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(5)...)
	r.ok("migrate", "up")
	blocker, err := r.pool.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer blocker.Rollback(t.Context()) //nolint:errcheck // nothing was written
	if _, err := blocker.Exec(t.Context(), `LOCK crossref.works`); err != nil {
		t.Fatal(err)
	}
	r.start(nil, "run", "--max-duration", "2s").wait().says("stopped at --max-duration")
	r.expect(`SELECT status FROM harvest.run_streams WHERE stream = '`+allWorks+`'`, "stopped")
	r.expect(`SELECT count(*) FROM harvest.runs WHERE status = 'running'`, 0)
}

func TestReissuesLeaveNoHistoryAndRealChangesDo(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 300)
	r.run()
	for nth := range 3 {
		r.renumber(nth + 1)
		r.run()
	}
	r.expect(`SELECT count(*) FROM harvest.history`, 0)
	r.expect(gtrCounts, "300|300|300")

	r.GtR.Put("funds", fund(renumbered(uuid(3, 7), 3), renumbered(projectID(7), 3), 7000))
	r.renumber(4)
	r.run()
	r.expect(`SELECT entity, change, raw#>>'{valuePounds,amount}' FROM harvest.history`, "funds|deleted|1007")

	r.age("400 days").run()
	r.expect(`SELECT count(*) FROM harvest.history`, 1)
	r.set("history_retention", "365d").run()
	r.expect(`SELECT count(*) FROM harvest.history`, 0)
}

func TestMadeUpWorldsReissueLeavesNoHistory(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).only("gtr")
	r.run()
	r.GtR.NewRelease(true)
	r.run()
	r.expect(`SELECT entity, change, count(*) FROM harvest.history GROUP BY 1, 2`)
}

func TestLastingRejectIsOneRowUntilItLeaves(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 30)
	r.exec(`ALTER TABLE gtr.funds ADD CHECK (amount <> 1005)`)
	r.GtR.Put("funds", []byte(`{"created":1700000000000,"category":"NO ID"}`))
	const rejects = `SELECT key IS NULL FROM harvest.rejects ORDER BY 1`
	for nth := range 3 {
		r.renumber(nth + 1)
		r.run()
		r.expect(rejects, "f", "t")
	}
	// The reject was listed beside this fund, so it is not this fund.
	r.GtR.Delete("funds", renumbered(uuid(3, 9), 3))
	r.run()
	r.expect(`SELECT count(*) FROM gtr.funds`, 28)

	r.editGtR("funds", strings.NewReplacer(`"category":"NO ID"`, `"id":"NEW"`).Replace)
	r.GtR.Delete("funds", renumbered(uuid(3, 5), 3))
	r.run()
	r.expect(rejects)
}

func TestWorkThatIsRejectedAtEachReindexingIsOneReject(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t)
	r.exec(`ALTER TABLE crossref.works ADD CHECK (title <> 'Refused')`)
	for cited := range 3 {
		r.Crossref.Clear("works")
		r.Crossref.Put("works", work(doi(1), now(), `"title":["Refused"]`, fmt.Sprint(`"is-referenced-by-count":`, cited)),
			crossref.Reindexed([]byte(`{"title":["No DOI"]}`), mustTime(now())))
		r.run()
		r.expect(`SELECT count(*) FROM harvest.rejects`, 2)
	}
}

func TestPassesThatNeverCompleteArePrunedToo(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 30).set("gtr.entities", "projects")
	r.GtR.SetFlaws("projects", standin.Flaws{Phantoms: 100})
	r.fails()
	r.fails()
	r.expect(`SELECT status, count(*) FROM harvest.passes GROUP BY 1`, "abandoned|2")
	r.age("91 days").fails()
	r.expect(`SELECT count(DISTINCT pass_id) FROM harvest.tasks UNION ALL SELECT count(*) FROM harvest.passes`, 1, 1)
}

func TestPruningKeepsWhatLaterReleasesAndGapsRestOn(t *testing.T) {
	t.Parallel()
	r := fundedRig(t, 120)
	r.GtR.SetFlaws("projects", poison(projectID(50)))
	r.fails()
	for range 2 {
		r.age("100 days").fails()
	}
	r.age("30 days").heals()
	r.age("100 days").run()
	r.expect(`SELECT count(*) FROM harvest.gaps`, 0)
}
