package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/openalex"
	"harvester/internal/standin/rawjson"
)

const (
	ourListing, ourOtherDOIs = "openalex/works", "openalex/dois"
	// ourROR is that of the first made-up university.
	ourROR = "00x0x0000"
)

var (
	atOurs        = []string{openalex.Authorship(1, openalex.University(0))}
	acceptedCopy  = openalex.Location{ID: "pmh:oai:store:1", Source: "Store", Version: "accepted", Licence: "cc-by"}
	countOpenAlex = `SELECT count(*) FROM openalex.works`
)

func openAlexWork(i int, authorships []string, locations ...openalex.Location) []byte {
	return openalex.Work(i, doi(i), mustTime(someDay), authorships, locations...)
}

func openAlexID(i int) string { return fmt.Sprint("W", 9_900_000+i) }

// withOpenAlex serves these works, to be harvested without a key, and switches ROR off.
func (r *rig) withOpenAlex(works ...[]byte) *openalex.Service {
	service, err := openalex.Start(standin.Entities{"works": works, "institutions": {[]byte(openalex.University(0))}})
	must(r.t, err)
	r.t.Cleanup(service.Close)
	r.setAll(service.Settings()).set("openalex.api_key", " ", "ror.enabled", "false")
	return service
}

// openAlexRig has an organisation with n works, and no other source.
func openAlexRig(t testing.TB, n int) (*rig, *openalex.Service) {
	r := newRig(t, bundle.World{}).only("openalex")
	service := r.withOpenAlex(numbered(n, func(i int) []byte { return openAlexWork(i, atOurs) })...)
	r.ok("organisation", "set", ourROR, "--name", "Made-up University 1")
	return r, service
}

func TestOpenAlexStopsAtItsBudgetAndCarriesOn(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]openalex.Options{"by its 429": {Hushed: true}, "before prepaid money is spent": {Prepaid: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, service := openAlexRig(t, 450)
			options.Credits = 3
			service.SetOptions(options)
			first := r.run().counted(ourListing, load.Counts{New: 300}).says("budget", "midnight UTC")
			if first.result(ourListing).Status != checkpoint.Stopped || service.Spent() != 3 || first.result(ourListing).Retries > 0 {
				t.Errorf("after %d credits: %+v", service.Spent(), first.result(ourListing))
			}
			service.NewDay()
			r.age("12 hours").run().counted(ourListing, load.Counts{New: 150})
			if service.Spent() != 2 {
				t.Errorf("the last two pages took %d credits", service.Spent())
			}
			r.expect(`SELECT count(*), (SELECT count(*) FROM harvest.gaps) FROM analysis.our_papers`, "450|0")
		})
	}
}

func TestOpenAlexWaitsOnlyWhenItIsTooFast(t *testing.T) {
	t.Parallel()
	r, service := openAlexRig(t, 3)
	answerWhen(service.Server, 2, asking("/works?"), reply(http.StatusTooManyRequests, `{"error":"Rate limit exceeded","message":"Slow down."}`))
	r.run().counted(ourListing, load.Counts{New: 3})
	r.ok("verify").says(ourListing)

	service.ResetRequests()
	answerWhen(service.Server, -1, asking("lineage"), reply(http.StatusTooManyRequests, `{"error":"Plan upgrade required","message":"No."}`))
	r.exits(1, "run", "--full").says("paid plan")
	if asked := sent(service.Server, "lineage"); len(asked) != 1 {
		t.Errorf("a request for a paid plan was sent %d times", len(asked))
	}
	r.set("openalex.api_key", "wrong-key").exits(1, "check").says("openalex.api_key")
}

func TestOpenAlexWalkOutlastsARefusedCursorAndAPhantom(t *testing.T) {
	t.Parallel()
	r, service := openAlexRig(t, 150)
	isLaterPage := func(request *http.Request) bool { return len(request.URL.Query().Get("cursor")) > 1 }
	answerWhen(service.Server, 1, isLaterPage, reply(http.StatusBadRequest, `{"error":"Pagination error.","message":"Invalid cursor value"}`))
	service.SetFlaws("works", standin.Flaws{Phantoms: 1})
	r.exits(1, "run").says("1 open gap", "received 150 different records where the source counts 151")
	service.LiftFlaws()
	r.age("1 day").run()
	r.expect(`SELECT status, (`+countOpenAlex+`) FROM harvest.gaps`, "closed|150")
}

func TestOpenAlexIsAskedAboutOurOtherDOIs(t *testing.T) {
	t.Parallel()
	r, service := openAlexRig(t, 1)
	dois := []string{"10.5555/a,b", "10.5555/a+b&c"}
	for i := range 130 {
		dois = append(dois, doi(100+i)+strings.Repeat("(x)", i%9))
	}
	for i, doi := range dois {
		service.Put("works", openalex.Work(100+i, doi, mustTime(someDay), nil, acceptedCopy))
	}
	service.Put("works", openalex.Work(999, dois[3], mustTime(someDay), nil)) // a second work with that DOI
	r.ok("list", "add", "pure", r.file("pure.txt", []byte(strings.Join(slices.Concat(dois, []string{doi(0), doi(5)}), "\n"))))
	r.run().counted(ourOtherDOIs, load.Counts{New: int64(len(dois)) + 1})
	r.expect(`SELECT doi FROM openalex.doi_lookups WHERE outcome <> 'found'`, doi(5))
	if again := sent(service.Server, "w00000"); len(again) > 0 {
		t.Errorf("a work that the walk had brought was asked for: %s", again[0].URI)
	}
	service.ResetRequests()
	if r.run(); len(service.Requests()) > 0 {
		t.Errorf("the same day's second run asked for %s", service.Requests()[0].URI)
	}
}

func TestOpenAlexWorksAreMergedCorrectedAndCutShort(t *testing.T) {
	t.Parallel()
	r, service := openAlexRig(t, 4)
	embargoed := acceptedCopy
	embargoed.Closed = true
	crowd := slices.Repeat([]string{openalex.Authorship(2)}, 120)
	service.Put("works", openAlexWork(0, atOurs, embargoed), openAlexWork(3, append(crowd, openalex.Authorship(1, openalex.Institute(0)))))
	r.run()
	r.expect(`SELECT count(*), min(why_ours) FROM analysis.our_papers`, "4|OpenAlex has an author at Made-up Institute 1")
	r.exec(`UPDATE openalex.sightings SET first_seen_on = '2025-01-01'`)

	service.Delete("works", openAlexID(0))
	service.Put("works", openalex.Work(50, doi(0), mustTime(someDay), atOurs, acceptedCopy), // has taken that one's place
		rawjson.With(openAlexWork(1, atOurs), "authorships", rawjson.Array(openalex.Authorship(1, openalex.University(1)))))
	service.SetFlaws("works", standin.Flaws{Omitted: []string{openAlexID(2)}})
	r.age("1 day").exits(1, "run", "--json").counted(ourOtherDOIs, load.Counts{Changed: 1, Unchanged: 1})
	r.age("1 day").exits(1, "run", "--full")
	r.expect(`SELECT doi FROM analysis.our_papers ORDER BY 1`, doi(0), doi(2), doi(3))
	r.expect(`SELECT key FROM harvest.history WHERE change = 'deleted'`, openAlexID(0))
	r.expect(`SELECT is_open, first_seen_on, first_open_on > first_seen_on FROM analysis.repository_copies`, "t|2025-01-01|t")
}
