package standin

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

const maxRequestLine = 4096

// CrossrefOptions choose between the behaviours Crossref has had or is reported to have.
type CrossrefOptions struct {
	LastPageWithoutToken bool // the last page with items has no next-cursor
	ScrollCursors        bool // as before August 2026: one token, whose position moves with every request
	OffsetCap            int  // most that offset+rows may be; zero is 10,000 for works and licenses, and 100,000 for the rest
	// SingleRate, if set, is advertised for single records, and Limits.PerSecond only for lists.
	SingleRate int
}

// Crossref imitates the Crossref REST API. It advertises the Limits it is given, and none by default.
// A work put without a readable index time is filed as indexed two hours before it was put.
type Crossref struct {
	*Server
	*store[crossrefFields]
	options[CrossrefOptions]
	scrolls scrolls
}

type crossrefRecord = record[crossrefFields]

// crossrefKinds gives each entity's message type.
var crossrefKinds = map[string]string{
	"works": "work", "funders": "funder", "members": "member", "journals": "journal",
	"types": "type", "licenses": "license", "prefixes": "prefix",
}

func newCrossref() *Crossref {
	entities := []string{"agencies"}
	for entity := range crossrefKinds {
		entities = append(entities, entity)
	}
	return &Crossref{Server: &Server{gzip: true}, store: newStore(entities, readCrossref)}
}

func readCrossref(entity string, raw []byte) crossrefRecord {
	field := func(path string) string { return gjson.GetBytes(raw, path).String() }
	switch entity {
	case "works":
		return readWork(raw)
	case "agencies":
		return crossrefRecord{key: strings.ToLower(field("DOI"))}
	case "licenses":
		return crossrefRecord{key: field("URL")}
	case "journals": // a journal has no id
		issns := textsAt(raw, "ISSN")
		return crossrefRecord{key: strings.Join(append(slices.Clone(issns), field("title")), " "), tags: issns}
	case "prefixes":
		prefix := field("prefix")
		return crossrefRecord{key: prefix[strings.LastIndex(prefix, "/")+1:]}
	default:
		return crossrefRecord{key: field("id"), order: numericOrder(gjson.GetBytes(raw, "id").Int())}
	}
}

// SetAgency makes /works/{doi}/agency name another registration agency, such as "datacite".
func (c *Crossref) SetAgency(doi, agency string) {
	c.Put("agencies", []byte(agencyJSON(doi, agency)))
}

func agencyJSON(doi, agency string) string {
	label := cmp.Or(map[string]string{"crossref": "Crossref", "datacite": "DataCite", "medra": "mEDRA"}[agency], agency)
	return jsonf(`{"DOI":%s,"agency":{"id":%s,"label":%s}}`, quote(doi), quote(agency), quote(label))
}

// Alias turns a DOI into an alias of a work that is being served, which is re-indexed now.
// Any DOI in a work's aliases field is redirected, unless it has a record of its own.
func (c *Crossref) Alias(doi, primary string) {
	if work := c.Get("works", primary); work != nil {
		c.Put("works", Reindexed(withField(work, "aliases.-1", quote(doi)), time.Now()))
		c.Delete("works", doi)
	}
}

// Reindexed returns a copy of a work with another index time.
func Reindexed(work []byte, at time.Time) []byte { return withField(work, "indexed", fullDate(at)) }

func (c *Crossref) serve(w http.ResponseWriter, r *http.Request) {
	c.send(w, r, c.unlessPoisoned(c.answer(w.Header(), r)))
}

func (c *Crossref) answer(header http.Header, r *http.Request) reply {
	if len(r.Method+" "+r.RequestURI+" "+r.Proto) > maxRequestLine {
		return webPage(http.StatusRequestURITooLong, "URI too long")
	}
	pool, ok := crossrefPool(r)
	if !ok {
		return replyf(http.StatusUnauthorized, textType, "The token is not recognised.")
	}
	entity, id, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, "/v1"), "/"), "/")
	c.advertise(header, pool, id == "")
	query, err := url.ParseQuery(r.URL.RawQuery)
	switch {
	case err != nil:
		return invalid("unknown-parameter", r.URL.RawQuery, "The query string cannot be read")
	case crossrefKinds[entity] == "" || entity == "prefixes" && id == "" || entity == "licenses" && id != "":
		return replyf(http.StatusNotFound, jsonType,
			`{"status":"error","message-type":"route-not-found","message-version":"1.0.0","message":"Route not found"}`)
	case id == "":
		return c.answerList(entity, query)
	}
	if refusal := checkParameters(query, "mailto"); refusal != nil {
		return *refusal
	}
	return c.answerSingle(header, entity, id)
}

func crossrefPool(r *http.Request) (pool string, authorised bool) {
	if token := cmp.Or(r.Header.Get("Crossref-Plus-API-Token"), r.Header.Get("Crossref-Api-Key")); token != "" {
		return "plus", token == "Bearer "+CrossrefToken
	}
	if strings.Contains(r.URL.Query().Get("mailto")+r.UserAgent(), "@") {
		return "polite", true
	}
	return "public", true
}

func (c *Crossref) advertise(header http.Header, pool string, list bool) {
	switch {
	case pool == "plus":
	case list:
		pool += "-array"
	default:
		pool += "-single"
	}
	header.Set("X-Api-Pool", pool)
	var limits Limits
	c.locked(func() { limits = c.limits })
	if !list {
		limits.PerSecond = cmp.Or(c.Options().SingleRate, limits.PerSecond)
	}
	if limits.PerSecond > 0 {
		header.Set("X-Rate-Limit-Limit", strconv.Itoa(limits.PerSecond))
		header.Set("X-Rate-Limit-Interval", "1s")
	}
	if limits.Concurrent > 0 {
		header.Set("X-Concurrency-Limit", strconv.Itoa(limits.Concurrent))
	}
}

func (c *Crossref) answerSingle(header http.Header, entity, id string) reply {
	id = strings.ToLower(id)
	if doi, ok := strings.CutSuffix(id, "/agency"); ok && entity == "works" {
		if other := c.Get("agencies", doi); other != nil {
			return crossrefMessage("work-agency", other)
		}
		if c.Get("works", doi) != nil || c.tagged("works", doi) != nil {
			return crossrefMessage("work-agency", []byte(agencyJSON(doi, "crossref")))
		}
	}
	if entity == "funders" {
		id = strings.TrimPrefix(id, "10.13039/")
	}
	raw := c.Get(entity, id)
	if others := c.tagged(entity, id); raw == nil && others != nil {
		if entity == "works" {
			header.Set("Location", (&url.URL{Path: "/works/" + others[0].key}).EscapedPath())
			return reply{status: http.StatusMovedPermanently, contentType: textType}
		}
		raw = others[0].raw
	}
	if raw == nil {
		return replyf(http.StatusNotFound, textType, "Resource not found.")
	}
	return crossrefMessage(crossrefKinds[entity], raw)
}

func crossrefOpening(kind string) string {
	return `{"status":"ok","message-type":"` + kind + `","message-version":"1.0.0","message":`
}

func crossrefMessage(kind string, raw []byte) reply {
	return okJSON(enclose(crossrefOpening(kind), [][]byte{raw}, "}"))
}

func crossrefFailure(status int, kind, problem, value, message string) reply {
	return replyf(status, jsonType, `{"status":"failed","message-type":%q,"message":[{"type":%q,"value":%s,"message":%s}]}`,
		kind, problem, quote(value), quote(message))
}

func invalid(problem, value, message string) reply {
	return crossrefFailure(http.StatusBadRequest, "validation-failure", problem, value, message)
}

func checkParameters(query url.Values, allowed ...string) *reply {
	for name := range query {
		switch {
		case slices.Contains(allowed, name):
		case slices.Contains(workParameters, name):
			return new(invalid("parameter-not-allowed", name, "This route does not support "+name))
		default:
			return new(invalid("unknown-parameter", name, "There is no parameter called "+name))
		}
	}
	return nil
}
