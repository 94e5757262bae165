package standin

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
)

// GtROptions choose between the behaviours GtR has had or is reported to have.
type GtROptions struct {
	HrefPrefix    string // replaces every href up to and including /gtr/api/
	PastEndStatus int    // for a page past the last; zero is 404 for the next page and 500 for later ones
}

// GtR imitates the Gateway to Research API. Its entities are its routes. The two dead routes,
// outcomes/exploitations and outcomes/otherresearchitems, answer 404 while they have no records.
type GtR struct {
	*Server
	*store[gtrFields]
	options[GtROptions]
}

// gtrFields are a record's words by search field.
type gtrFields map[string][]string

type gtrRecord = record[gtrFields]

// gtrArrays gives the key under which each route lists its records.
var gtrArrays = map[string]string{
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

var gtrDeadRoutes = []string{"outcomes/exploitations", "outcomes/otherresearchitems"}

var gtrSearchPaths = map[string]map[string]string{
	"projects":              {"pro.gr": "identifiers.identifier.#.value", "pro.lf": "leadFunder", "pro.t": "title"},
	"organisations":         {"org.n": "name"},
	"persons":               {"per.fn": "firstName", "per.sn": "surname", "per.orcidId": "orcidId"},
	"outcomes/publications": {"pub.doi": "doi"},
}

func newGtR() *GtR {
	return &GtR{Server: &Server{}, store: newStore(slices.Collect(maps.Keys(gtrArrays)), readGtR)}
}

// readGtR tags a record with the ids that it links to.
func readGtR(route string, raw []byte) gtrRecord {
	rec := gtrRecord{key: strings.ToLower(gjson.GetBytes(raw, "id").String()), fields: gtrFields{}}
	for _, href := range textsAt(raw, "links.link.#.href") {
		rec.tags = append(rec.tags, href[strings.LastIndex(href, "/")+1:])
	}
	for field, path := range gtrSearchPaths[route] {
		rec.fields[field] = words(strings.Join(textsAt(raw, path), " "))
	}
	return rec
}

// BaseURL is the address to configure.
func (g *GtR) BaseURL() string { return g.URL + "/gtr/api" }

var (
	hrefPrefix = regexp.MustCompile(`https?://[^"/]+/gtr/api/`)
	gtrPath    = regexp.MustCompile(`^/gtr/api/+(outcomes/[^/]+|[^/]+)(?:/([^/]+)(?:/(outcomes/[^/]+|[^/]+))?)?/?$`)
)

func (g *GtR) serve(w http.ResponseWriter, r *http.Request) {
	path, suffixed := strings.CutSuffix(r.URL.Path, ".json")
	answer := g.unlessPoisoned(g.answer(path, r.URL.Query()))
	if prefix := g.Options().HrefPrefix; prefix != "" {
		answer.body = hrefPrefix.ReplaceAllLiteral(answer.body, []byte(prefix))
	}
	switch accept := r.Header.Get("Accept"); {
	case strings.Contains(accept, "vnd.rcuk.gtr.json-v7"):
		answer.contentType = "application/vnd.rcuk.gtr.json-v7"
	case !strings.Contains(accept, "json") && !suffixed: // only the outline: enough to upset a JSON client
		answer = replyf(answer.status, "application/xml", `<?xml version="1.0"?><ns1:page xmlns:ns1="http://gtr.rcuk.ac.uk/gtr/api"/>`)
	}
	g.send(w, r, answer)
}

func (g *GtR) answer(path string, query url.Values) reply {
	parts := gtrPath.FindStringSubmatch(path)
	if parts == nil || !g.alive(parts[1]) || parts[3] != "" && !g.alive(parts[3]) {
		return gtrFailure(http.StatusNotFound, "No such resource")
	}
	route, id, child := parts[1], parts[2], parts[3]
	if id == "" {
		return g.page(route, query, g.list)
	}
	var rec *gtrRecord
	if route != "outcomes" {
		rec = g.find(route, id)
	}
	if rec == nil && route == "projects" && child == "" { // an unknown id opens some other project
		rec = cmp.Or(window(g.list(route), 0, 1)...)
	}
	switch {
	case rec == nil:
		return gtrFailure(http.StatusNotFound, "No such record")
	case child == "":
		return okJSON(rec.raw)
	}
	return g.page(child, query, func(route string) []*gtrRecord { return g.linked(rec, route) })
}

func (g *GtR) alive(route string) bool {
	return route == "outcomes" || g.has(route) && (!slices.Contains(gtrDeadRoutes, route) || len(g.list(route)) > 0)
}

// linked finds a route's records that link to rec, or that rec links to.
func (g *GtR) linked(rec *gtrRecord, route string) []*gtrRecord {
	found := slices.Clone(g.tagged(route, rec.key))
	for _, id := range rec.tags {
		if target := g.find(route, id); target != nil && !slices.Contains(found, target) {
			found = append(found, target)
		}
	}
	return found
}

func gtrFailure(status int, text string) reply {
	return replyf(status, jsonType, `{"text":%s,"timestamp":%d}`, quote(text), time.Now().UnixMilli())
}

func (g *GtR) page(route string, query url.Values, list func(route string) []*gtrRecord) reply {
	page, pageOK := intParam(query, "p", 1, 1, math.MaxInt32)
	size, sizeOK := intParam(query, "s", 20, 10, 100)
	if !pageOK || !sizeOK {
		return gtrFailure(http.StatusBadRequest, "p starts at 1, and s is from 10 to 100")
	}
	routes := []string{route}
	if route == "outcomes" {
		routes = where(slices.Sorted(maps.Keys(gtrArrays)), func(r string) bool { return strings.HasPrefix(r, "outcomes/") && g.alive(r) })
	}

	var arrays []byte
	total, skip, room := 0, (page-1)*size, size
	for _, each := range routes {
		records, ok := searchGtR(each, list(each), query)
		if !ok {
			return gtrFailure(http.StatusBadRequest, "Unknown search field")
		}
		records, stated := g.listed(each, records)
		key := gtrArrays[each]
		if route == "outcomes" && each == "outcomes/furtherfundings" {
			key = "furtherFunding"
		}
		shown := window(records, max(skip-total, 0), room)
		arrays = append(arrays, enclose(`,"`+key+`":[`, rawsOf(shown), "]")...)
		total, room = total+stated, room-len(shown)
	}

	pages := (total + size - 1) / size
	if page > pages && (page > 1 || query.Get("q") != "") {
		status := http.StatusNotFound
		if page > pages+1 {
			status = http.StatusInternalServerError
		}
		return gtrFailure(cmp.Or(g.Options().PastEndStatus, status), jsonf("Page %d was asked for, but the highest available page is %d", page, pages))
	}
	opening := jsonf(`{"links":null,"ext":null,"page":%d,"size":%d,"totalPages":%d,"totalSize":%d`, page, size, pages, total)
	return okJSON(enclose(opening, [][]byte{arrays}, "}"))
}

// searchGtR ranks records by the words they share with q, so near misses come back too.
func searchGtR(route string, records []*gtrRecord, query url.Values) ([]*gtrRecord, bool) {
	fields := query["f"]
	if slices.ContainsFunc(fields, func(field string) bool { return gtrSearchPaths[route][field] == "" }) {
		return nil, false
	}
	if query.Get("q") == "" {
		return records, true
	}
	if fields == nil {
		fields = slices.Collect(maps.Keys(gtrSearchPaths[route]))
	}
	wanted, scores := words(query.Get("q")), map[*gtrRecord]int{}
	hits := where(records, func(rec *gtrRecord) bool {
		for _, field := range fields {
			scores[rec] += shared(wanted, rec.fields[field])
		}
		return scores[rec] > 0
	})
	slices.SortStableFunc(hits, func(a, b *gtrRecord) int { return scores[b] - scores[a] })
	return hits, true
}
