package bundle

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/getftr"
	"harvester/internal/standin/gtr"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/opencitations"
	"harvester/internal/standin/sherpa"
)

type response struct {
	status int
	header http.Header
	body   string
	err    error
}

func (r response) at(path string) string { return gjson.Get(r.body, path).String() }

func call(ctx context.Context, method, address, body string, header ...string) response {
	request, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(body))
	if err != nil {
		return response{err: err}
	}
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	answer, err := http.DefaultTransport.RoundTrip(request) // follows no redirect
	if err != nil {
		return response{err: err}
	}
	defer answer.Body.Close()
	read, err := io.ReadAll(answer.Body)
	return response{answer.StatusCode, answer.Header, string(read), err}
}

func get(t *testing.T, address string, header ...string) response {
	return call(t.Context(), http.MethodGet, address, "", header...)
}

func askGetFTR(t *testing.T, s *Services, body string) response {
	return call(t.Context(), http.MethodPost, s.GetFTR.EntitlementsURL(), body, "X-API-KEY", getftr.Key)
}

func lines(raws ...string) [][]byte {
	records := make([][]byte, len(raws))
	for i, raw := range raws {
		records[i] = []byte(raw)
	}
	return records
}

func threeWorks(t *testing.T) *crossref.Service {
	return start(t, World{Crossref: standin.Entities{"works": lines(
		`{"DOI":"10.5555/a","indexed":{"date-time":"2026-01-01T09:59:59.9Z"},"aliases":["10.5555/old"],"funder":[{"DOI":"10.13039/1"}]}`,
		`{"DOI":"10.5555/b,1", "indexed":{"date-time":"2026-01-01T10:00:00Z"},"funder":[{"id":[{"id":"10.13039/2"}]}]}`,
		`{"DOI":"10.5555/c","indexed":{"date-time":"2026-01-02T00:00:00Z"},"title":["Glacier melt"]}`,
	)}}).Crossref
}

func TestCrossrefFilters(t *testing.T) {
	c := threeWorks(t)
	for query, want := range map[string]string{
		"filter=until-index-date:2026-01-01T09:59:59":                      `["10.5555/a"]`,
		"filter=from-index-date:2026-01-01T10,until-index-date:2026-01-01": `["10.5555/b,1"]`,
		"filter=funder:1,funder:10.13039/2":                                `["10.5555/a","10.5555/b,1"]`,
		"filter=doi:10.5555/B,1,doi:10.5555/old":                           `["10.5555/b,1"]`,
		"query=glacier&select=DOI,author":                                  `["10.5555/c"]`,
		"sort=indexed&rows=1":                                              `["10.5555/c"]`,
	} {
		equal(t, query, get(t, c.URL+"/works?"+query).at("message.items.#.DOI"), want)
	}
	equal(t, "select", get(t, c.URL+"/works?rows=1&select=DOI,author").at("message.items"), `[{"DOI":"10.5555/a"}]`)
	for path, want := range map[string]int{
		"/works?filter=doi:10.5555/a,b:c": 400, "/works?colour=red": 400, "/works?rows=1001": 400, "/works?offset=9990": 400,
		"/works?cursor=*&sort=published": 400, "/types?cursor=*": 400, "/works?cursor=nonsense": 404, "/works?filter=issn:abc": 500,
		"/works/10.5555/old": 301, "/v1/works/10.5555%2FA": 200, "/works/10.5555/a/agency": 200, "/works/10.5555/z/agency": 404,
		"/prefixes": 404, "/works?query=" + strings.Repeat("x", 4096): 414,
	} {
		equal(t, path, get(t, c.URL+path).status, want)
	}
}

func TestCrossrefCursors(t *testing.T) {
	c := threeWorks(t)
	page := func(cursor string) response { return get(t, c.URL+"/works?rows=2&cursor="+url.QueryEscape(cursor)) }
	token := page("*").at("message.next-cursor")
	equal(t, "awkward characters in "+token, strings.Contains(token, "+/") && strings.HasSuffix(token, "="), true)
	equal(t, "token not encoded", get(t, c.URL+"/works?cursor="+token).status, 404)
	equal(t, "second page", page(token).at("message.items.#.DOI"), `["10.5555/c"]`)
	equal(t, "past the end", page(page(token).at("message.next-cursor")).at("message.[items,next-cursor]"), "[[]]")

	c.SetOptions(crossref.Options{LastPageWithoutToken: true})
	equal(t, "token on the last page", page(token).at("message.next-cursor"), "")

	c.SetOptions(crossref.Options{ScrollCursors: true})
	token = page("*").at("message.next-cursor")
	equal(t, "scroll", page(token).at("message.items.#"), "1")
	equal(t, "scroll again", page(token).at("message.[items,next-cursor].#"), "2")
	equal(t, "scroll past the end", page(token).at("message.items.#"), "0")
	c.ExpireCursors()
	equal(t, "expired", page(token).status, 404)
}

func TestSherpaCapsAndProtocols(t *testing.T) {
	s := start(t, MadeUp(1, madeup.Size{Journals: 30})).Sherpa
	ask := func(route, query string) response {
		return get(t, s.BaseURL()+route+"?item-type=publication&format=Json&"+query, "x-api-key", sherpa.Key)
	}
	s.SetOptions(sherpa.Options{OffsetCap: 10})
	equal(t, "no key", get(t, s.URL+"/retrieve").status, 403)
	equal(t, "listing lines", strings.Count(ask("/object_ids", "").body, ","), 10)
	equal(t, "offset at the cap", ask("/object_ids", "offset=10").status, 500)
	equal(t, "cursor", ask("/retrieve", "limit=2&search_after=[1020]").at("[totalHits,next_search_after,items.#.id]"), `[10,"[1022]",[1021,1022]]`)
	equal(t, "last page", ask("/retrieve", "search_after=[1029]").at("[next_search_after]"), "[null]")
	equal(t, "filter", ask("/retrieve", "order=-id&filter="+url.QueryEscape(`[["id","gte","1029"]]`)).at("items.#.id"), "[1030,1029]")
	equal(t, "by ISSN", ask("/retrieve_by_id", "identifier="+madeup.ISSN(2, 1)).at("items.#.id"), "[1003]")
	equal(t, "no match", ask("/retrieve_by_id", "identifier=7").body, `{"items":[]}`)

	s.SetOptions(sherpa.Options{Legacy: true})
	equal(t, "legacy with the header", ask("/retrieve", "").status, 403)
	equal(t, "legacy lines", strings.Count(ask("/object_ids", "api-key="+sherpa.Key).body, "\t"), 30)
}

func TestGtRRoutes(t *testing.T) {
	g := start(t, MadeUp(1, testSize)).GtR
	ask := func(path string) response {
		return get(t, g.BaseURL()+path, "Accept", "application/vnd.rcuk.gtr.json-v7")
	}
	for path, want := range map[string]int{
		"/projects?p=3": 200, "/projects?p=4": 404, "/projects?p=99999": 500, "/projects?s=9": 400, "/projects?q=nothing": 404,
		"/projects?q=a&f=nope": 400, "/projects/unknown": 200, "/organisations/unknown": 404, "/outcomes/exploitations": 404,
	} {
		equal(t, path, ask(path).status, want)
	}
	equal(t, "no Accept", strings.HasPrefix(get(t, g.BaseURL()+"/projects").body, "<?xml"), true)
	equal(t, "misspelt array", ask("/outcomes/furtherfundings").at("futherfunding.0.fundingId"), "MUC-1")
	hits := ask("/projects?f=pro.gr&q=EP/Z001000/1")
	equal(t, "best hit", hits.at("project.0.identifiers.identifier.0.value"), "EP/Z001000/1")
	equal(t, "near misses", hits.at("project.#"), "20")
	project := "/projects/" + hits.at("project.0.id")
	equal(t, "funds", ask(project+"/funds").at("fund.#"), "1")
	equal(t, "all outcomes", ask(project+"/outcomes?s=100").at("keyFinding.#"), "1")
	g.SetOptions(gtr.Options{HrefPrefix: "http://lb.invalid:8080/gtr/api/"})
	equal(t, "href", ask(project).at("href"), "http://lb.invalid:8080/gtr/api"+project)
}

func TestOpenCitationsQuirks(t *testing.T) {
	o := start(t, World{OpenCitations: standin.Entities{
		"meta": lines(
			`{"id":"doi:10.5555/a omid:br/061","pub_date":"2020-06","volume":"9","author":"A, X; B","type":"journal article"}`,
			`{"id":"doi:10.5555/b omid:br/062","pub_date":"2020","volume":"10","author":"","type":"book"}`),
		"citations": lines(`{"oci":"061-062","citing":"omid:br/061 doi:10.5555/a","cited":"omid:br/062 doi:10.5555/b"}`),
	}}).OpenCitations
	both := o.MetaURL() + "/metadata/doi:10.5555/A__doi:10.5555/b?"
	for query, want := range map[string]string{
		"require=author": `["9"]`, "filter=pub_date:>2020": `["9"]`, "filter=volume:>5": `["9"]`,
		"filter=type:journal%20article": `["9"]`, "filter=type:journal+article": `[]`,
		"sort=desc(pub_date)&sort=asc(volume)": `["10","9"]`, "sort=asc(volume)&sort=desc(pub_date)": `["10","9"]`,
	} {
		equal(t, query, get(t, both+query).at("#.volume"), want)
	}
	split := url.PathEscape(`array("; ", author)`) + "&json=" + url.PathEscape(`dict(", ", author, family, given)`)
	equal(t, "json", get(t, both+"json="+split).at("#.author"), `[[],[{"family":"A","given":"X"},{"family":"B"}]]`)
	equal(t, "csv lines", strings.Count(get(t, both+"format=csv").body, "\r\n"), 3)
	equal(t, "citations", get(t, o.IndexURL()+"/citations/doi:10.5555/b").at("#.oci"), `["061-062"]`)
	equal(t, "cut at #", get(t, o.IndexURL()+"/reference-count/doi:10.5555/a%23z").body, `[{"count":"1"}]`)
	for address, want := range map[string]int{
		o.MetaURL() + "/metadata/doi:a" + strings.Repeat("__doi:a", 13): 200, o.MetaURL() + "/metadata/doi:a" + strings.Repeat("__doi:a", 14): 500,
		o.IndexURL() + "/citations/10.5555/a": 404, o.IndexURL() + "/citations/doi:10.5555/bromide": 500,
		o.IndexURL() + "/citations/doi:10.5555/b?filter=timespan:>P1Y": 422, both + "sort=colour": 422,
	} {
		equal(t, address, get(t, address).status, want)
	}
	equal(t, "Bearer", get(t, both, "authorization", "Bearer "+opencitations.Token).status, 403)
}

func TestGetFTRAnswers(t *testing.T) {
	s := start(t, World{GetFTR: standin.Entities{"entitlements": lines(`{"doi":"10.5555/a","statusCode":200,"entitled":"yes","accessType":"paid"}`)}})
	const request = `{"org":{"ipv4":"192.0.2.1"},"dois":["10.5555/A","10.5555/z"]}`
	s.GetFTR.TimeOut("10.5555/a", 1)
	equal(t, "first ask", askGetFTR(t, s, request).at("entitlements.#.statusCode"), "[504,404]")
	equal(t, "second ask", askGetFTR(t, s, request).at("entitlements.0.entitled"), "yes")
	equal(t, "no org", askGetFTR(t, s, `{"dois":["10.5555/a"]}`).at("entitlements.0.entitled"), "no")
	equal(t, "21 DOIs", askGetFTR(t, s, `{"dois":["a"`+strings.Repeat(`,"a"`, 20)+"]}").status, 400)
	equal(t, "no key", call(t.Context(), http.MethodPost, s.GetFTR.EntitlementsURL(), request).status, 401)
}

func TestConcurrencyLimit(t *testing.T) {
	c := threeWorks(t)
	c.SetLimits(standin.Limits{Concurrent: 1})
	for range 20 {
		equal(t, "advertised limit", get(t, c.URL+"/works").header.Get("x-concurrency-limit"), "1")
	}
	var overlapping response
	c.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		inner := get(t, c.URL+"/types")
		c.Locked(func() { overlapping = inner })
		next.ServeHTTP(w, r)
	})
	equal(t, "first request", get(t, c.URL+"/works").status, 200)
	c.Locked(func() { equal(t, "overlapping request", overlapping.status, 429) })
	equal(t, "breaches", c.Breaches(), 1)
	equal(t, "logged", len(c.Requests()), 22)
}

func TestRateLimit(t *testing.T) {
	c := threeWorks(t)
	c.SetLimits(standin.Limits{PerSecond: 1})
	for range 5 {
		status, log := get(t, c.URL+"/works").status, c.Requests()
		if len(log) > 1 && log[len(log)-1].Time.Sub(log[0].Time) < time.Second {
			equal(t, "a further request within the second", status, 429)
			equal(t, "breaches", c.Breaches(), len(log)-1)
		}
	}
}

func TestStalledBodyLastsUntilTheClientLeaves(t *testing.T) {
	c := threeWorks(t)
	ended := make(chan struct{})
	c.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		defer close(ended)
		standin.StallBody(next).ServeHTTP(w, r)
	})
	answer, err := http.Get(c.URL + "/works")
	if err != nil {
		t.Fatal(err)
	}
	select {
	case <-ended:
		t.Error("the answer ended while the client was waiting")
	default:
	}
	answer.Body.Close()
	<-ended
}

func TestEveryFaultSpoilsTheAnswer(t *testing.T) {
	c := threeWorks(t)
	c.SetFaults(standin.Faults{Seed: 1, Share: 1})
	for range 60 {
		if answer := get(t, c.URL+"/works"); answer.err == nil && gjson.Valid(answer.body) {
			t.Fatalf("a whole answer got through: %s", answer.body)
		}
	}
	c.SetFaults(standin.Faults{})
	equal(t, "faults off", get(t, c.URL+"/works").at("message.total-results"), "3")
}
