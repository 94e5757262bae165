package e2e

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"harvester/internal/load"
	"harvester/internal/standin/sherpa"
)

const publications = "sherpa/publication"

func TestSherpaFetchesExactlyWhatWasEdited(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 250)
	r.run().counted(publications, load.Counts{New: 250})
	r.Sherpa.Put("publication", journal(3, 2, `"notes":"edited"`), journal(120, 2), journal(250, 2))
	r.Sherpa.ResetRequests()
	r.run().counted(publications, load.Counts{Changed: 3})
	var fetched []string
	for _, request := range sent(r.Sherpa.Server, "/retrieve") {
		fetched = append(fetched, request.Query.Get("format")+" "+request.Query.Get("identifier"))
	}
	if slices.Sort(fetched); !slices.Equal(fetched, []string{"Json 120", "Json 250", "Json 3"}) {
		t.Errorf("fetched %q", fetched)
	}
	r.expect(`SELECT change, raw->>'notes', raw#>>'{system_metadata,date_modified}' FROM harvest.history WHERE key = '3'`,
		"updated|NULL|2024-01-01 10:00:00")

	r.Sherpa.Put("publication", numbered(50, func(i int) []byte { return journal(i+1, 3) })...)
	r.run().counted(publications, load.Counts{Changed: 50, Unchanged: 200})
}

func TestSherpaLoadsPastTenThousand(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]sherpa.Options{
		"today": {}, "today, with an array cursor and no total": {CursorArray: true, NoTotalHits: true}, "legacy": {Legacy: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := sherpaRig(t, 10_050)
			r.Sherpa.SetOptions(options)
			r.set("sherpa.key_in", r.Settings()["sherpa.key_in"], "sherpa.base_url", r.Sherpa.BaseURL())
			r.run().counted(publications, load.Counts{New: 10_050})
			r.Sherpa.Put("publication", journal(10_040, 2))
			r.Sherpa.Delete("publication", "10041")
			first := r.run().result(publications)
			r.age("7 days")
			got := r.run().result(publications)
			if got.Add(first.Counts); got.New != 0 || got.Changed != 1 || got.Removed != 1 {
				t.Errorf("past the cut: %+v", got)
			}
		})
	}
}

func TestSherpaSweepThatEndsEarlyOrGoesInCirclesIsMadeByID(t *testing.T) {
	t.Parallel()
	cursor := regexp.MustCompile(`"next_search_after":("[^"]*"|\[\d+\])`)
	for name, fault := range map[string]func(http.Handler) http.Handler{
		"it ends":               rewrite(func(body string) string { return cursor.ReplaceAllString(body, `"next_search_after":null`) }),
		"its cursor sticks":     rewrite(func(body string) string { return cursor.ReplaceAllString(body, `"next_search_after":"[100]"`) }),
		"its cursor goes back":  rewrite(func(body string) string { return cursor.ReplaceAllString(body, `"next_search_after":"[3]"`) }),
		"its cursor is refused": reply(400, "{}"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := sherpaRig(t, 250)
			answerWhen(r.Sherpa.Server, -1, asking("search_after"), fault)
			r.run()
			r.expect(`SELECT count(*) FROM sherpa.publications`, 250)
		})
	}
}

func TestSherpaSweepThatEndsWhereTheListingIsCutGoesOnByID(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 10_050)
	answerWhen(r.Sherpa.Server, -1, func(r *http.Request) bool {
		return r.URL.Query().Has("order") || r.URL.Query().Get("search_after") == "[10000]"
	},
		reply(200, `{"items":[]}`))
	r.run()
	r.expect(`SELECT count(*) FROM sherpa.publications`, 10_050)
}

func TestSherpaItemMissingOnlyFromTheListingIsKept(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 30)
	r.run()
	answerWhen(r.Sherpa.Server, 1, asking("object_ids"), rewrite(func(body string) string { return body[strings.Index(body, "\n")+1:] }))
	r.run().counted(publications, load.Counts{Unchanged: 1})
	r.expect(`SELECT count(*) FROM sherpa.publications`, 30)
}

func TestSherpaListingInItsOtherSpellings(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 3)
	answerWhen(r.Sherpa.Server, -1, asking("object_ids"), rewrite(func(body string) string {
		return "\uFEFFid,date_modified\r\n" + strings.ReplaceAll(strings.ReplaceAll(body, ",", "\t"), "\n", "\r\n") + "\r\n"
	}))
	r.run().counted(publications, load.Counts{New: 3})
	answerWhen(r.Sherpa.Server, -1, asking("object_ids"), reply(200, `{"message":"try later"}`))
	r.run().says("line 1 of the listing is not an id and a date")
	r.expect(`SELECT count(*) FROM sherpa.publications`, 3)
}

func TestCollapsedListingDeletesNothingUntilAccepted(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 10).set("sherpa.enabled", "true", "sherpa.entities", "publication")
	r.Sherpa.Put("publication", numbered(10, func(i int) []byte { return journal(i+1, 1) })...)
	r.run()
	remove := func(from, until int) {
		for i := from; i < until; i++ {
			r.Sherpa.Delete("publication", strconv.Itoa(i+1))
			r.GtR.Delete("outcomes/publications", uuid(2, i))
		}
	}
	const stored = `SELECT (SELECT count(*) FROM sherpa.publications), (SELECT count(*) FROM gtr.publications), count(*)
		FROM harvest.history WHERE change = 'deleted' AND raw IS NOT NULL`
	remove(0, 2) // exactly the allowed share
	r.run()
	r.expect(stored, "8|8|4")
	remove(2, 10)
	for range 2 {
		r.exits(1, "run").says("fell from 8 to 0", "--source sherpa --accept-deletes", "--source gtr --accept-deletes")
		r.expect(stored, "8|8|4")
	}
	r.run("--accept-deletes")
	r.expect(stored, "0|0|20")
}

func TestNestedPolicyFillsAGapAndIsOutsideDeletion(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 0).set("sherpa.entities", "publication,publisher_policy")
	r.Sherpa.Put("publication", journal(1, 9, `"publisher_policy":[{"id":1,"internal_moniker":"copy"},{"id":2,"internal_moniker":"copy"}]`))
	r.Sherpa.Put("publisher_policy", []byte(`{"system_metadata":{"id":1,"date_modified":"2020-01-01 00:00:00"},"internal_moniker":"own"}`))
	for range 2 {
		r.run("--full")
		r.expect(`SELECT id, internal_moniker, nested FROM sherpa.publisher_policies ORDER BY 1`, "1|own|f", "2|copy|t")
	}
	r.ok("verify")
}

func TestSherpaRefusalIsReportedAtOnce(t *testing.T) {
	t.Parallel()
	r := sherpaRig(t, 3)
	answerWhen(r.Sherpa.Server, -1, asking(""), reply(http.StatusForbidden, "<!DOCTYPE html><title>Blocked</title>"+strings.Repeat(" ", 650_000)))
	r.exits(1, "run").says("HTTP 403 Forbidden; check sherpa.api_key")
	if requests := r.Sherpa.Requests(); len(requests) != 1 || requests[0].Header.Get("X-Api-Key") != sherpa.Key || requests[0].Query.Has("api-key") {
		t.Errorf("sent %+v", requests)
	}
	r.set("sherpa.api_key", " ").exits(2, "run", "--source", "sherpa").says("it needs a key")
}
