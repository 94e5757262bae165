package standin

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
)

const maxEntitlementDOIs = 20

// GetFTR imitates the GetFTR entitlement API. A record is the answer for one DOI, and a DOI without
// one gets a per-item 404. A request that names no organisation is entitled to nothing paid.
type GetFTR struct {
	*Server
	*store[struct{}]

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
	return where(scenarios, func(s Scenario) bool { return s.Status != 0 }), nil
}

func newGetFTR() *GetFTR {
	read := func(_ string, raw []byte) record[struct{}] {
		return record[struct{}]{key: strings.ToLower(gjson.GetBytes(raw, "doi").String())}
	}
	return &GetFTR{Server: &Server{}, store: newStore([]string{"entitlements"}, read), timeouts: map[string]int{}}
}

// EntitlementsURL is the address to configure.
func (g *GetFTR) EntitlementsURL() string { return g.URL + "/v2.1/entitlements" }

// TimeOut gives a DOI a per-item 504 the next n times it is asked about.
func (g *GetFTR) TimeOut(doi string, n int) {
	g.locked(func() { g.timeouts[strings.ToLower(doi)] = n })
}

// Play answers every valid request with the scenario's response; nil goes back to the records.
func (g *GetFTR) Play(scenario *Scenario) { g.locked(func() { g.scenario = scenario }) }

var entitlementsPath = regexp.MustCompile(`^/v2(\.\d)?/entitlements$`)

func (g *GetFTR) serve(w http.ResponseWriter, r *http.Request) {
	g.send(w, r, g.unlessPoisoned(g.answer(r)))
}

func (g *GetFTR) answer(r *http.Request) reply {
	var request struct {
		Org  map[string]string `json:"org"`
		DOIs []string          `json:"dois"`
	}
	err := json.NewDecoder(r.Body).Decode(&request)
	switch {
	case !entitlementsPath.MatchString(r.URL.Path):
		return messageReply(http.StatusNotFound, "Not Found")
	case r.Method != http.MethodPost:
		return messageReply(http.StatusMethodNotAllowed, "Method Not Allowed")
	case r.Header.Get("X-Api-Key") != GetFTRKey:
		return messageReply(http.StatusUnauthorized, "Unauthorized")
	case err != nil || len(request.DOIs) == 0 || len(request.DOIs) > maxEntitlementDOIs:
		return messageReply(http.StatusBadRequest, "Send from 1 to 20 DOIs as JSON")
	case request.Org != nil && len(request.Org) == 0:
		return messageReply(http.StatusBadRequest, "org needs at least one id")
	case request.Org["entityID"] == "" && request.Org["openAthensOrgID"]+request.Org["eduPersonScopedAffiliation"] != "":
		return messageReply(http.StatusBadRequest, "SAML attributes need an entityID")
	}
	var scenario *Scenario
	g.locked(func() { scenario = g.scenario })
	if scenario != nil {
		return reply{scenario.Status, jsonType, scenario.Response}
	}
	items := make([][]byte, len(request.DOIs))
	for i, doi := range request.DOIs {
		items[i] = g.entitlement(doi, request.Org != nil)
	}
	return okJSON(enclose(`{"entitlements":[`, items, "]}"))
}

func (g *GetFTR) entitlement(doi string, hasOrg bool) []byte {
	raw, status := g.Get("entitlements", doi), http.StatusNotFound
	g.locked(func() {
		if key := strings.ToLower(doi); g.timeouts[key] > 0 {
			g.timeouts[key]--
			raw, status = nil, http.StatusGatewayTimeout
		}
	})
	switch {
	case raw == nil:
		return []byte(jsonf(`{"doi":%s,"statusCode":%d}`, quote(doi), status))
	case hasOrg:
		return raw
	case gjson.GetBytes(raw, "accessType").Str == "paid":
		raw = withField(withoutFields(raw, "vor", "accessType"), "entitled", `"no"`)
	}
	return withoutFields(raw, "org")
}
