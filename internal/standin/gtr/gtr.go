package gtr

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// Options choose between the behaviours GtR has had or is reported to have.
type Options struct {
	HrefPrefix    string // replaces every href up to and including /gtr/api/
	PastEndStatus int    // for a page past the last; zero is 404 for the next page and 500 for later ones
	Awards        AwardOptions
}

// Service imitates the Gateway to Research API. Its entities are the old API's routes, and the new one's awards. The
// new API, and the two dead routes outcomes/exploitations and outcomes/otherresearchitems, answer 404 while they have no records.
type Service struct {
	*standin.Server
	*standin.Store[searchFields]
	standin.Switches[Options]
	sorted sortedAwards
}

// searchFields are a record's words by search field.
type searchFields map[string][]string

type record = standin.Record[searchFields]

// arrayNames gives the key under which each route lists its records.
var arrayNames = map[string]string{
	"projects":                              "project",
	"funds":                                 "fund",
	"organisations":                         "organisation",
	"persons":                               "person",
	"outcomes/publications":                 "publication",
	"outcomes/keyfindings":                  "keyFinding",
	"outcomes/impactsummaries":              "impactSummary",
	"outcomes/collaborations":               "collaboration",
	"outcomes/disseminations":               "dissemination",
	"outcomes/furtherfundings":              "futherfunding", // GtR's own spelling
	"outcomes/intellectualproperties":       "intellectualProperty",
	"outcomes/policyinfluences":             "policyInfluence",
	"outcomes/products":                     "product",
	"outcomes/researchmaterials":            "researchMaterial",
	"outcomes/spinouts":                     "spinOut",
	"outcomes/artisticandcreativeproducts":  "artisticAndCreativeProduct",
	"outcomes/researchdatabaseandmodels":    "researchDatabaseAndModel",
	"outcomes/softwareandtechnicalproducts": "softwareAndTechnicalProduct",
	"outcomes/exploitations":                "exploitation",
	"outcomes/otherresearchitems":           "otherResearchItem",
}

var deadRoutes = []string{"outcomes/exploitations", "outcomes/otherresearchitems"}

var searchPaths = map[string]map[string]string{
	"projects":              {"pro.gr": "identifiers.identifier.#.value", "pro.lf": "leadFunder", "pro.t": "title"},
	"organisations":         {"org.n": "name"},
	"persons":               {"per.fn": "firstName", "per.sn": "surname", "per.orcidId": "orcidId"},
	"outcomes/publications": {"pub.doi": "doi"},
}

func newService() *Service {
	return &Service{Server: &standin.Server{}, Store: standin.NewStore(append(slices.Collect(maps.Keys(arrayNames)), awards, refresh), read)}
}

// read tags a record with the ids that it links to.
func read(route string, raw []byte) record {
	if route == awards {
		return readAward(raw)
	}
	rec := record{Key: strings.ToLower(gjson.GetBytes(raw, "id").String()), Fields: searchFields{}}
	for _, href := range rawjson.TextsAt(raw, "links.link.#.href") {
		rec.Tags = append(rec.Tags, href[strings.LastIndex(href, "/")+1:])
	}
	for field, path := range searchPaths[route] {
		rec.Fields[field] = standin.Words(strings.Join(rawjson.TextsAt(raw, path), " "))
	}
	return rec
}

// BaseURL is the address to configure.
func (g *Service) BaseURL() string { return g.URL + "/gtr/api" }

var (
	hrefPrefix = regexp.MustCompile(`https?://[^"/]+/gtr/api/`)
	routePath  = regexp.MustCompile(`^/gtr/api/+(outcomes/[^/]+|[^/]+)(?:/([^/]+)(?:/(outcomes/[^/]+|[^/]+))?)?/?$`)
)

func (g *Service) serve(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.URL.Path, "/api/v3/") {
		g.Send(w, r, g.UnlessPoisoned(g.answerV3(r.URL.Path, r.URL.Query())))
		return
	}
	path, suffixed := strings.CutSuffix(r.URL.Path, ".json")
	answer := g.UnlessPoisoned(g.answer(path, r.URL.Query()))
	prefix := g.Options().HrefPrefix
	if prefix != "" {
		answer.Body = hrefPrefix.ReplaceAllLiteral(answer.Body, []byte(prefix))
	}
	accept := r.Header.Get("Accept")
	switch {
	case strings.Contains(accept, "vnd.rcuk.gtr.json-v7"):
		answer.ContentType = "application/vnd.rcuk.gtr.json-v7"
	case !strings.Contains(accept, "json") && !suffixed: // only the outline: enough to upset a JSON client
		answer = standin.Replyf(answer.Status, "application/xml", `<?xml version="1.0"?><ns1:page xmlns:ns1="http://gtr.rcuk.ac.uk/gtr/api"/>`)
	}
	g.Send(w, r, answer)
}

func (g *Service) answer(path string, query url.Values) standin.Reply {
	parts := routePath.FindStringSubmatch(path)
	if parts == nil || !g.alive(parts[1]) || parts[3] != "" && !g.alive(parts[3]) {
		return failure(http.StatusNotFound, "No such resource")
	}
	route, id, child := parts[1], parts[2], parts[3]
	if id == "" {
		return g.page(route, query, g.List)
	}
	var rec *record
	if route != "outcomes" {
		rec = g.Find(route, id)
	}
	if rec == nil && route == "projects" && child == "" { // an unknown id opens some other project
		rec = cmp.Or(standin.Window(g.List(route), 0, 1)...)
	}
	switch {
	case rec == nil:
		return failure(http.StatusNotFound, "No such record")
	case child == "":
		return standin.OK(rec.Raw)
	}
	return g.page(child, query, func(route string) []*record { return g.linked(rec, route) })
}

func (g *Service) alive(route string) bool {
	return route == "outcomes" || arrayNames[route] != "" && (!slices.Contains(deadRoutes, route) || len(g.List(route)) > 0)
}

// linked finds a route's records that link to rec, or that rec links to.
func (g *Service) linked(rec *record, route string) []*record {
	found := slices.Clone(g.Tagged(route, rec.Key))
	for _, id := range rec.Tags {
		target := g.Find(route, id)
		if target != nil && !slices.Contains(found, target) {
			found = append(found, target)
		}
	}
	return found
}

func failure(status int, text string) standin.Reply {
	return standin.Replyf(status, standin.JSONType, `{"text":%s,"timestamp":%d}`, rawjson.Quote(text), time.Now().UnixMilli())
}

func (g *Service) page(route string, query url.Values, list func(route string) []*record) standin.Reply {
	page, pageOK := standin.IntParam(query, "p", 1, 1, math.MaxInt32)
	size, sizeOK := standin.IntParam(query, "s", 20, 10, 100)
	if !pageOK || !sizeOK {
		return failure(http.StatusBadRequest, "p starts at 1, and s is from 10 to 100")
	}
	routes := []string{route}
	if route == "outcomes" {
		routes = standin.Where(slices.Sorted(maps.Keys(arrayNames)), func(r string) bool { return strings.HasPrefix(r, "outcomes/") && g.alive(r) })
	}

	var arrays []byte
	total, skip, room := 0, (page-1)*size, size
	for _, each := range routes {
		records, ok := search(each, list(each), query)
		if !ok {
			return failure(http.StatusBadRequest, "Unknown search field")
		}
		records, stated := g.Listed(each, records)
		key := arrayNames[each]
		if route == "outcomes" && each == "outcomes/furtherfundings" {
			key = "furtherFunding"
		}
		shown := standin.Window(records, max(skip-total, 0), room)
		arrays = append(arrays, rawjson.Enclose(`,"`+key+`":[`, standin.RawsOf(shown), "]")...)
		total, room = total+stated, room-len(shown)
	}

	pages := (total + size - 1) / size
	if page > pages && (page > 1 || query.Get("q") != "") {
		status := http.StatusNotFound
		if page > pages+1 {
			status = http.StatusInternalServerError
		}
		return failure(cmp.Or(g.Options().PastEndStatus, status), rawjson.Fill("Page %d was asked for, but the highest available page is %d", page, pages))
	}
	opening := rawjson.Fill(`{"links":null,"ext":null,"page":%d,"size":%d,"totalPages":%d,"totalSize":%d`, page, size, pages, total)
	return standin.OK(rawjson.Enclose(opening, [][]byte{arrays}, "}"))
}

// search ranks records by the words they share with q, so near misses come back too.
func search(route string, records []*record, query url.Values) ([]*record, bool) {
	fields := query["f"]
	if slices.ContainsFunc(fields, func(field string) bool { return searchPaths[route][field] == "" }) {
		return nil, false
	}
	if query.Get("q") == "" {
		return records, true
	}
	if fields == nil {
		fields = slices.Collect(maps.Keys(searchPaths[route]))
	}
	wanted, scores := standin.Words(query.Get("q")), map[*record]int{}
	hits := standin.Where(records, func(rec *record) bool {
		for _, field := range fields {
			scores[rec] += standin.Shared(wanted, rec.Fields[field])
		}
		return scores[rec] > 0
	})
	slices.SortStableFunc(hits, func(a, b *record) int { return scores[b] - scores[a] })
	return hits, true
}
