package getftr

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// Key is the made-up one that the stand-in accepts.
const Key = "made-up-getftr-key"

// EntityID names the organisation that the made-up answers are for.
const EntityID = "https://idp.example.org"

const maxEntitlementDOIs = 20

// Service imitates the GetFTR entitlement API. A record is the answer for one DOI, and a DOI without
// one gets a per-item 404. A request that names no organisation is entitled to nothing paid.
type Service struct {
	*standin.Server
	*standin.Store[struct{}]

	timeouts map[string]int // guarded by Server.mu, as is scenario
	scenario *Scenario
}

// Scenario is one exchange from GetFTR's specification.
type Scenario struct {
	Name     string          `json:"name"`
	Request  json.RawMessage `json:"request"`
	Status   int             `json:"status"`
	Response json.RawMessage `json:"response"`
}

// ReadScenarios reads a JSON array of scenarios, leaving out any that has no exchange.
func ReadScenarios(path string) ([]Scenario, error) {
	var scenarios []Scenario
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &scenarios)
	}
	if err != nil {
		return nil, fmt.Errorf("read GetFTR scenarios from %s: %w", path, err)
	}
	return standin.Where(scenarios, func(s Scenario) bool { return s.Status != 0 }), nil
}

func newService() *Service {
	read := func(_ string, raw []byte) standin.Record[struct{}] {
		return standin.Record[struct{}]{Key: strings.ToLower(gjson.GetBytes(raw, "doi").String())}
	}
	return &Service{Server: &standin.Server{}, Store: standin.NewStore([]string{"entitlements"}, read), timeouts: map[string]int{}}
}

// EntitlementsURL is the address to configure.
func (g *Service) EntitlementsURL() string { return g.URL + "/v2.1/entitlements" }

// TimeOut gives a DOI a per-item 504 the next n times it is asked about.
func (g *Service) TimeOut(doi string, n int) {
	g.Locked(func() { g.timeouts[strings.ToLower(doi)] = n })
}

// Play answers every valid request with the scenario's response; nil goes back to the records.
func (g *Service) Play(scenario *Scenario) { g.Locked(func() { g.scenario = scenario }) }

var entitlementsPath = regexp.MustCompile(`^/v2(\.\d)?/entitlements$`)

func (g *Service) serve(w http.ResponseWriter, r *http.Request) {
	g.Send(w, r, g.UnlessPoisoned(g.answer(r)))
}

func (g *Service) answer(r *http.Request) standin.Reply {
	var request struct {
		Org  map[string]string `json:"org"`
		DOIs []string          `json:"dois"`
	}
	err := json.NewDecoder(r.Body).Decode(&request)
	switch {
	case !entitlementsPath.MatchString(r.URL.Path):
		return standin.MessageReply(http.StatusNotFound, "Not Found")
	case r.Method != http.MethodPost:
		return standin.MessageReply(http.StatusMethodNotAllowed, "Method Not Allowed")
	case r.Header.Get("X-Api-Key") != Key:
		return standin.MessageReply(http.StatusUnauthorized, "Unauthorized")
	case err != nil || len(request.DOIs) == 0 || len(request.DOIs) > maxEntitlementDOIs:
		return standin.MessageReply(http.StatusBadRequest, "Send from 1 to 20 DOIs as JSON")
	case request.Org != nil && len(request.Org) == 0:
		return standin.MessageReply(http.StatusBadRequest, "org needs at least one id")
	case request.Org["entityID"] == "" && request.Org["openAthensOrgID"]+request.Org["eduPersonScopedAffiliation"] != "":
		return standin.MessageReply(http.StatusBadRequest, "SAML attributes need an entityID")
	}
	var scenario *Scenario
	g.Locked(func() { scenario = g.scenario })
	if scenario != nil {
		return standin.Reply{Status: scenario.Status, ContentType: standin.JSONType, Body: scenario.Response}
	}
	items := make([][]byte, len(request.DOIs))
	for i, doi := range request.DOIs {
		items[i] = g.entitlement(doi, request.Org != nil)
	}
	return standin.OK(rawjson.Enclose(`{"entitlements":[`, items, "]}"))
}

func (g *Service) entitlement(doi string, hasOrg bool) []byte {
	raw, status := g.Get("entitlements", doi), http.StatusNotFound
	g.Locked(func() {
		key := strings.ToLower(doi)
		if g.timeouts[key] > 0 {
			g.timeouts[key]--
			raw, status = nil, http.StatusGatewayTimeout
		}
	})
	switch {
	case raw == nil:
		return []byte(rawjson.Fill(`{"doi":%s,"statusCode":%d}`, rawjson.Quote(doi), status))
	case hasOrg:
		return raw
	case gjson.GetBytes(raw, "accessType").Str == "paid":
		raw = rawjson.With(rawjson.Without(raw, "vor", "accessType"), "entitled", `"no"`)
	}
	return rawjson.Without(raw, "org")
}
