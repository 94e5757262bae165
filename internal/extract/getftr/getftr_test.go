package getftr_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/extract/getftr"
	"harvester/internal/standin/bundle"
	imitation "harvester/internal/standin/getftr"
	"harvester/internal/testdb"
)

func start(t *testing.T, org map[string]string) (*imitation.Service, *getftr.Client) {
	t.Helper()
	services, err := bundle.Start(bundle.World{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(services.Close)
	client, err := getftr.New(getftr.Settings{
		Service: config.Service{Rate: 1e5, Concurrency: 1}, URL: services.GetFTR.EntitlementsURL(), APIKey: imitation.Key, Org: org,
	}, extract.Options{Log: zap.NewNop(), Retry: config.Retry{FirstWait: time.Microsecond, GiveUpAfter: time.Minute, StallTimeout: time.Minute}})
	if err != nil {
		t.Fatal(err)
	}
	return services.GetFTR, client
}

func summary(t *testing.T, client *getftr.Client, dois ...string) (lines []string) {
	t.Helper()
	answers, err := client.Ask(t.Context(), dois)
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range answers {
		lines = append(lines, fmt.Sprintf("%s|%d|%s|%t", a.DOI, a.Status, a.Entitled, a.Settled()))
	}
	return lines
}

func TestOnlyItemsThatFailedAreAskedAgainAndNoneBecomesANo(t *testing.T) {
	service, client := start(t, nil)
	for _, doi := range []string{"10.5555/A", "10.5555/slow", "10.5555/down"} {
		service.Put("entitlements", fmt.Appendf(nil, `{"doi":%q,"statusCode":200,"entitled":"yes","accessType":"open"}`, doi))
	}
	service.TimeOut("10.5555/slow", 2)
	service.TimeOut("10.5555/down", 1000)
	want := []string{"10.5555/a|200|yes|true", "10.5555/slow|200|yes|true", "10.5555/down|504||false", "10.5555/unknown|404||true"}
	if diff := cmp.Diff(want, summary(t, client, "10.5555/a", "10.5555/slow", "10.5555/down", "10.5555/unknown")); diff != "" {
		t.Error(diff)
	}
	requests := service.Requests()
	if got := string(requests[1].Body); got != `{"dois":["10.5555/slow","10.5555/down"]}` {
		t.Errorf("the second request is %s", got)
	}
	if id := requests[0].Header.Get("X-Request-Id"); len(id) != 36 || id == requests[1].Header.Get("X-Request-Id") {
		t.Errorf("the request id %q is not a fresh UUID", id)
	}
}

func TestItemsAreMatchedByDOI(t *testing.T) {
	service, client := start(t, nil)
	service.Play(&imitation.Scenario{Status: http.StatusOK, Response: []byte(`{"entitlements":[
		{"doi":"other","statusCode":200,"entitled":"yes"},{"doi":"C","statusCode":500,"entitled":"no"},{"doi":"A","statusCode":200,"entitled":"maybe"}]}`)})
	if diff := cmp.Diff([]string{"a|200|maybe|true", "b|0||false", "c|500||false"}, summary(t, client, "a", "b", "c")); diff != "" {
		t.Error(diff)
	}
}

func TestOrgKeysInAnyCase(t *testing.T) {
	org, err := getftr.ParseOrg(map[string]string{"entityID": "from the file", "ENTITYID": "https://idp.example.org", "ringgold_id": "7&7", "ipv4": ""})
	if want := "entityID=https://idp.example.org&ringgoldID=7%267"; err != nil || org.String() != want {
		t.Errorf("got %s, %v; want %s", org, err, want)
	}
	for want, given := range map[string]map[string]string{
		"nearest is ringgoldID": {"ringoldID": "7"},
		"needs an entityID":     {"openAthensOrgID": "9"},
		"ipv4 must be one":      {"IPV4": "192.0.2.0/24"},
		"ipv6 must be one":      {"ipv6": "192.0.2.1"},
	} {
		if _, err := getftr.ParseOrg(given); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}

func TestTheSpecificationsScenarios(t *testing.T) {
	scenarios, err := imitation.ReadScenarios(filepath.Join(testdb.Corpus(t), "getftr", "scenarios.json"))
	if err != nil || len(scenarios) != 14 {
		t.Fatalf("%d scenarios, %v", len(scenarios), err)
	}
	for _, scenario := range scenarios {
		t.Run(scenario.Name, func(t *testing.T) {
			var asked, sent struct {
				Org  map[string]string
				DOIs []string
			}
			if err := json.Unmarshal(scenario.Request, &asked); err != nil {
				t.Fatal(err)
			}
			service, client := start(t, asked.Org)
			service.Play(&scenario)
			answers, err := client.Ask(t.Context(), asked.DOIs)
			if err != nil {
				t.Fatal(err)
			}
			if err := json.Unmarshal(service.Requests()[0].Body, &sent); err != nil || !cmp.Equal(asked, sent) {
				t.Errorf("sent %+v, want %+v (%v)", sent, asked, err)
			}
			item := gjson.GetBytes(scenario.Response, "entitlements.0")
			links := func(field string) (links []getftr.Link) {
				for _, link := range item.Get(field).Array() {
					links = append(links, getftr.Link{ContentType: link.Get("contentType").Str, URL: link.Get("url").Str})
				}
				return links
			}
			want := getftr.Answer{
				DOI: item.Get("doi").Str, Status: int(item.Get("statusCode").Int()), Entitled: item.Get("entitled").Str,
				AccessType: item.Get("accessType").Str, Document: item.Get("document").Str,
				VersionOfRecord: links("vor"), Alternative: links("av"), Raw: []byte(item.Raw),
			}
			if diff := cmp.Diff([]getftr.Answer{want}, answers); diff != "" {
				t.Error(diff)
			}
		})
	}
}
