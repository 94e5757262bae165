package crossref

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// Token is the made-up one that the stand-in accepts.
const Token = "made-up-crossref-token"

const maxRequestLine = 4096

// Options choose between the behaviours Crossref has had or is reported to have.
type Options struct {
	LastPageWithoutToken bool // the last page with items has no next-cursor
	ScrollCursors        bool // as before August 2026: one token, whose position moves with every request
	OffsetCap            int  // most that offset+rows may be; zero is 10,000 for works and licenses, and 100,000 for the rest
	// SingleRate, if set, is advertised for single records, and Limits.PerSecond only for lists.
	SingleRate int
}

// Service imitates the Crossref REST API. It advertises the Limits it is given, and none by default.
// A work put without a readable index time is filed as indexed two hours before it was put.
type Service struct {
	*standin.Server
	*standin.Store[workFields]
	standin.Switches[Options]
	scrolls scrolls
}

type record = standin.Record[workFields]

// kinds gives each entity's message type.
var kinds = map[string]string{
	"works": "work", "funders": "funder", "members": "member", "journals": "journal",
	"types": "type", "licenses": "license", "prefixes": "prefix",
}

func newService() *Service {
	entities := []string{"agencies"}
	for entity := range kinds {
		entities = append(entities, entity)
	}
	return &Service{Server: &standin.Server{Gzip: true}, Store: standin.NewStore(entities, read)}
}

func read(entity string, raw []byte) record {
	field := func(path string) string { return gjson.GetBytes(raw, path).String() }
	switch entity {
	case "works":
		return readWork(raw)
	case "agencies":
		return record{Key: strings.ToLower(field("DOI"))}
	case "licenses":
		return record{Key: field("URL")}
	case "journals": // a journal has no id
		issns := rawjson.TextsAt(raw, "ISSN")
		return record{Key: strings.Join(append(slices.Clone(issns), field("title")), " "), Tags: issns}
	case "prefixes":
		prefix := field("prefix")
		return record{Key: prefix[strings.LastIndex(prefix, "/")+1:]}
	default:
		return record{Key: field("id"), Order: standin.NumericOrder(gjson.GetBytes(raw, "id").Int())}
	}
}

// SetAgency makes /works/{doi}/agency name another registration agency, such as "datacite".
func (s *Service) SetAgency(doi, agency string) {
	s.Put("agencies", []byte(agencyJSON(doi, agency)))
}

func agencyJSON(doi, agency string) string {
	label := cmp.Or(map[string]string{"crossref": "Crossref", "datacite": "DataCite", "medra": "mEDRA"}[agency], agency)
	return rawjson.Fill(`{"DOI":%s,"agency":{"id":%s,"label":%s}}`, rawjson.Quote(doi), rawjson.Quote(agency), rawjson.Quote(label))
}

// Alias turns a DOI into an alias of a work that is being served, which is re-indexed now.
// Any DOI in a work's aliases field is redirected, unless it has a record of its own.
func (s *Service) Alias(doi, primary string) {
	work := s.Get("works", primary)
	if work != nil {
		s.Put("works", Reindexed(rawjson.With(work, "aliases.-1", rawjson.Quote(doi)), time.Now()))
		s.Delete("works", doi)
	}
}

// Reindexed returns a copy of a work with another index time.
func Reindexed(work []byte, at time.Time) []byte { return rawjson.With(work, "indexed", fullDate(at)) }

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	s.Send(w, r, s.UnlessPoisoned(s.answer(w.Header(), r)))
}

func (s *Service) answer(header http.Header, r *http.Request) standin.Reply {
	if len(r.Method+" "+r.RequestURI+" "+r.Proto) > maxRequestLine {
		return standin.WebPage(http.StatusRequestURITooLong, "URI too long")
	}
	pool, ok := poolOf(r)
	if !ok {
		return standin.Replyf(http.StatusUnauthorized, standin.TextType, "The token is not recognised.")
	}
	entity, id, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, "/v1"), "/"), "/")
	s.advertise(header, pool, id == "")
	query, err := url.ParseQuery(r.URL.RawQuery)
	switch {
	case err != nil:
		return invalid("unknown-parameter", r.URL.RawQuery, "The query string cannot be read")
	case kinds[entity] == "" || entity == "prefixes" && id == "" || entity == "licenses" && id != "":
		return standin.Replyf(http.StatusNotFound, standin.JSONType,
			`{"status":"error","message-type":"route-not-found","message-version":"1.0.0","message":"Route not found"}`)
	case id == "":
		return s.answerList(entity, query)
	}
	refusal := checkParameters(query, "mailto")
	if refusal != nil {
		return *refusal
	}
	return s.answerSingle(header, entity, id)
}

func poolOf(r *http.Request) (pool string, authorised bool) {
	token := cmp.Or(r.Header.Get("Crossref-Plus-API-Token"), r.Header.Get("Crossref-Api-Key"))
	if token != "" {
		return "plus", token == "Bearer "+Token
	}
	if strings.Contains(r.URL.Query().Get("mailto")+r.UserAgent(), "@") {
		return "polite", true
	}
	return "public", true
}

func (s *Service) advertise(header http.Header, pool string, list bool) {
	switch {
	case pool == "plus":
	case list:
		pool += "-array"
	default:
		pool += "-single"
	}
	header.Set("X-Api-Pool", pool)
	var limits standin.Limits
	s.Locked(func() { limits = s.Limits })
	if !list {
		limits.PerSecond = cmp.Or(s.Options().SingleRate, limits.PerSecond)
	}
	if limits.PerSecond > 0 {
		header.Set("X-Rate-Limit-Limit", strconv.Itoa(limits.PerSecond))
		header.Set("X-Rate-Limit-Interval", "1s")
	}
	if limits.Concurrent > 0 {
		header.Set("X-Concurrency-Limit", strconv.Itoa(limits.Concurrent))
	}
}

func (s *Service) answerSingle(header http.Header, entity, id string) standin.Reply {
	id = strings.ToLower(id)
	doi, ok := strings.CutSuffix(id, "/agency")
	if ok && entity == "works" {
		other := s.Get("agencies", doi)
		if other != nil {
			return message("work-agency", other)
		}
		if s.Get("works", doi) != nil || s.Tagged("works", doi) != nil {
			return message("work-agency", []byte(agencyJSON(doi, "crossref")))
		}
	}
	if entity == "funders" {
		id = strings.TrimPrefix(id, "10.13039/")
	}
	raw := s.Get(entity, id)
	others := s.Tagged(entity, id)
	if raw == nil && others != nil {
		if entity == "works" {
			header.Set("Location", (&url.URL{Path: "/works/" + others[0].Key}).EscapedPath())
			return standin.Reply{Status: http.StatusMovedPermanently, ContentType: standin.TextType}
		}
		raw = others[0].Raw
	}
	if raw == nil {
		return standin.Replyf(http.StatusNotFound, standin.TextType, "Resource not found.")
	}
	return message(kinds[entity], raw)
}

func opening(kind string) string {
	return `{"status":"ok","message-type":"` + kind + `","message-version":"1.0.0","message":`
}

func message(kind string, raw []byte) standin.Reply {
	return standin.OK(rawjson.Enclose(opening(kind), [][]byte{raw}, "}"))
}

func failure(status int, kind, problem, value, message string) standin.Reply {
	return standin.Replyf(status, standin.JSONType, `{"status":"failed","message-type":%q,"message":[{"type":%q,"value":%s,"message":%s}]}`,
		kind, problem, rawjson.Quote(value), rawjson.Quote(message))
}

func invalid(problem, value, message string) standin.Reply {
	return failure(http.StatusBadRequest, "validation-failure", problem, value, message)
}

func checkParameters(query url.Values, allowed ...string) *standin.Reply {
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
