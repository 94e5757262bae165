package opencitations_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/extract/opencitations"
	"harvester/internal/standin/bundle"
	imitation "harvester/internal/standin/opencitations"
)

func start(t *testing.T) (*imitation.Service, *opencitations.Client) {
	t.Helper()
	services, err := bundle.Start(bundle.World{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(services.Close)
	service := services.OpenCitations
	client, err := opencitations.New(opencitations.Settings{
		Service: config.Service{Rate: 1e5, Concurrency: 2}, IndexURL: service.IndexURL(), MetaURL: service.MetaURL(), Token: imitation.Token,
	}, extract.Options{Log: zap.NewNop(), Retry: config.Retry{FirstWait: time.Microsecond, GiveUpAfter: time.Minute, StallTimeout: time.Minute}})
	if err != nil {
		t.Fatal(err)
	}
	return service, client
}

// putWork gives the DOI a Meta row and one citation.
func putWork(service *imitation.Service, n int, doi string) {
	ids := fmt.Sprintf("doi:%s omid:br/06%d", doi, n)
	service.Put("meta", fmt.Appendf(nil, `{"id":%q}`, ids))
	service.Put("citations", fmt.Appendf(nil, `{"oci":"07-06%d","citing":"omid:br/07","cited":%q}`, n, ids))
}

func TestFailingBatchesAreHalvedUntilAllLoad(t *testing.T) {
	service, client := start(t)
	service.SetOptions(imitation.Options{MaxIDs: 3})
	var dois, answered []string
	for n := range 15 {
		dois = append(dois, fmt.Sprint("10.5555/", n))
		putWork(service, n, dois[n])
	}
	for batch := range client.Metadata(t.Context(), dois, opencitations.Params{}) {
		for _, doi := range batch.DOIs {
			if batch.Err == nil && batch.OMID(doi) == "omid:br/06"+strings.TrimPrefix(doi, "10.5555/") {
				answered = append(answered, doi)
			}
		}
	}
	if diff := cmp.Diff(dois, answered); diff != "" {
		t.Error(diff)
	}
}

func TestAwkwardDOIsCostOnlyWhatTheServiceCannotTake(t *testing.T) {
	service, client := start(t)
	want := map[string]string{
		"10.5555/1(2004)057[0613:ab]2.0.co;2": "meta index",
		"10.5555/a+b<c>%41":                   "meta index",
		"10.5555/bromide.1":                   "meta index",
		"10.5555/d'e":                         "meta index",
		"10.5555/ends_":                       "meta index",
		"10.5555/f__g":                        " index",
		"10.5555/h#":                          " ",
		"10.5555/i/../j":                      " ",
		"10.5555/plain":                       "meta index",
	}
	var dois []string
	for doi := range want {
		dois = append(dois, doi)
		putWork(service, len(dois), doi)
	}
	slices.Sort(dois)
	got := map[string]string{}
	for batch := range client.Metadata(t.Context(), dois, opencitations.Params{}) {
		for _, doi := range batch.DOIs {
			rows, err := client.Edges(t.Context(), opencitations.Citations, doi, batch, opencitations.Params{})
			got[doi] = reached(t, "meta", batch.OMID(doi) != "", batch.Err) + " " + reached(t, "index", len(rows) == 1, err)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	for _, request := range service.Requests() {
		if strings.HasPrefix(request.Path, "/index") && strings.Count(request.Path, "doi:") > 1 {
			t.Errorf("several ids went to Index: %s", request.Path)
		}
	}
}

func reached(t *testing.T, service string, found bool, err error) string {
	t.Helper()
	if errors.Is(err, opencitations.ErrNotAddressable) {
		return ""
	}
	if err != nil || !found {
		t.Errorf("%s: found %t, error %v", service, found, err)
	}
	return service
}

func TestEveryFormOfAnswerPacksToTheSameRow(t *testing.T) {
	service, client := start(t)
	want := map[string]string{
		"id": "doi:10.5555/a omid:br/061", "title": "One, \"two\"\nthree", "author": "Author 1, A. B. [omid:ra/061]; Group 2 [omid:ra/062]",
		"pub_date": "2020", "issue": "", "volume": "", "venue": "", "type": "", "page": "1-2", "publisher": "", "editor": "",
	}
	row, _ := json.Marshal(want)
	service.Put("meta", row)
	for _, given := range []opencitations.QueryParams{{}, {Format: "csv"}, {JSON: list{
		`array("; ", author)`, `dict(", ", author, family, given)`, `array(" ", author.given)`, `array("; ", editor)`, `dict("-", page, z, a)`,
	}}} {
		params := parse(t, given, opencitations.Metadata)
		batch := slices.Collect(client.Metadata(t.Context(), list{"10.5555/a"}, params))[0]
		if batch.Err != nil || len(batch.Rows) != 1 {
			t.Fatalf("%+v: %+v", given, batch)
		}
		if split := strings.Contains(string(batch.Rows[0]), `"family"`); split != (given.JSON != nil) {
			t.Errorf("%+v: the answer is %s", given, batch.Rows[0])
		}
		var got map[string]string
		if err := json.Unmarshal(params.Pack(batch.Rows[0]), &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%+v: %s", given, diff)
		}
	}
}

func TestBadAnswersAreErrorsAndNeverAnEmptyList(t *testing.T) {
	for _, c := range []struct {
		status         int
		body, want     string
		retried, fatal bool
	}{
		{500, "backend unavailable", "HTTP 500 Internal Server Error: backend unavailable", true, false},
		{200, "backend unavailable", "neither JSON nor CSV", true, false},
		{200, "", "neither JSON nor CSV", true, false},
		{200, `{"error":1}`, "unexpected kind", true, false},
		{404, "", "check opencitations.index_url", false, false},
		{410, "", "check opencitations.index_url", false, true},
		{403, "", "check opencitations.token", false, true},
		{200, `[{"oci":"1-2","citing":"10.5555/a","cited":"10.5555/b"}]`, "Index v1", false, true},
	} {
		service, client := start(t)
		service.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		_, err := client.Edges(t.Context(), opencitations.Citations, "10.5555/a", opencitations.Batch{}, opencitations.Params{})
		tries := len(service.Requests())
		if err == nil || !strings.Contains(err.Error(), c.want) || tries > 1 != c.retried || opencitations.IsGeneral(err) != c.fatal {
			t.Errorf("%+v: %d tries, error %v", c, tries, err)
		}
	}
}
