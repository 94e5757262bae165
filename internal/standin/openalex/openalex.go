// Package openalex imitates OpenAlex's works and institutions, with its daily budget.
package openalex

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// Key is the one key that it knows. It also answers without any.
const Key = "made-up-openalex-key"

const (
	works, institutions = "works", "institutions"

	freeCredits   = 1000
	maxURLBytes   = 4094
	maxValues     = 100
	listedAuthors = 100
)

// record needs no fields beyond its tags.
type record = standin.Record[struct{}]

// Options are departures from the free plan.
type Options struct {
	// Credits, if set, is the day's budget.
	Credits int
	// Prepaid has it go on answering when that is spent.
	Prepaid bool
	// Hushed leaves out the headers that say what is left.
	Hushed bool
}

// Service is the running stand-in. Its entities are works and institutions, by bare id.
type Service struct {
	*standin.Server
	*standin.Store[struct{}]
	standin.Switches[Options]
	spent int
}

func newService() *Service {
	return &Service{Server: &standin.Server{Gzip: true}, Store: standin.NewStore([]string{works, institutions}, read)}
}

func lastPart(address string) string { return address[strings.LastIndex(address, "/")+1:] }

// read orders works by their citations, the most cited first, and tags them with what a filter can ask for.
func read(_ string, raw []byte) record {
	rec := record{
		Key:   lastPart(rawjson.Text(raw, "id")),
		Order: standin.NumericOrder(1<<40 - gjson.GetBytes(raw, "cited_by_count").Int()),
		Tags:  []string{"doi:" + strings.TrimPrefix(rawjson.Text(raw, "doi"), "https://doi.org/"), "ror:" + lastPart(rawjson.Text(raw, "ror"))},
	}
	for _, field := range []string{"ror", "lineage"} {
		for _, id := range rawjson.TextsAt(raw, "authorships.#.institutions.#."+field) {
			rec.Tags = append(rec.Tags, "authorships.institutions."+field+":"+strings.ToLower(lastPart(id)))
		}
	}
	return rec
}

// Spent is how many credits have been used today.
func (s *Service) Spent() (credits int) {
	s.Locked(func() { credits = s.spent })
	return credits
}

// NewDay restores the budget.
func (s *Service) NewDay() { s.Locked(func() { s.spent = 0 }) }

func refuse(status int, kind, message string) standin.Reply {
	return standin.Replyf(status, standin.JSONType, `{"error":%s,"message":%s}`, rawjson.Quote(kind), rawjson.Quote(message))
}

func invalid(message string) standin.Reply {
	return refuse(http.StatusBadRequest, "Invalid query parameters error.", message)
}

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	key := cmp.Or(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), query.Get("api_key"))
	entity, id, single := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	var answer standin.Reply
	switch {
	case key != "" && key != Key:
		answer = refuse(http.StatusUnauthorized, "Invalid or missing API key", "API key not found")
	case len(s.URL+r.RequestURI) > maxURLBytes:
		answer = standin.WebPage(http.StatusBadRequest, "Request Line is too large")
	case !s.Has(entity):
		answer = standin.WebPage(http.StatusNotFound, "Not Found")
	case strings.Contains(query.Get("filter")+query.Get("sort"), "ated_date"):
		answer = refuse(http.StatusTooManyRequests, "Plan upgrade required", "This filter needs a paid plan.")
	case !s.charge(w.Header(), key, !single || strings.HasPrefix(id, "http")):
		w.Header().Set("Retry-After", "36000")
		answer = refuse(http.StatusTooManyRequests, "Rate limit exceeded", "Insufficient budget. It resets at midnight UTC.")
	case single:
		answer = s.one(entity, id, query)
	default:
		answer = s.list(entity, query)
	}
	s.Send(w, r, answer)
}

// charge reports whether the request can be afforded.
func (s *Service) charge(header http.Header, key string, costs bool) (afforded bool) {
	options := s.Options()
	budget := freeCredits
	if key != "" {
		budget *= 10
	}
	budget = cmp.Or(options.Credits, budget)
	s.Locked(func() {
		afforded = !costs || s.spent < budget || options.Prepaid
		if costs && afforded {
			s.spent++
		}
		if !options.Hushed {
			header.Set("X-RateLimit-Limit", strconv.Itoa(budget))
			header.Set("X-RateLimit-Remaining", strconv.Itoa(max(budget-s.spent, 0)))
		}
	})
	return afforded
}

func (s *Service) one(entity, id string, query url.Values) standin.Reply {
	found := s.Tagged(entity, strings.ToLower(strings.Replace(id, "https://doi.org/", "doi:", 1)))
	if rec := s.Find(entity, id); rec != nil {
		found = []*record{rec}
	}
	if len(found) == 0 {
		return standin.WebPage(http.StatusNotFound, "Not Found")
	}
	return s.reply(found[:1], query, func(raws [][]byte) []byte { return raws[0] })
}

// reply selects the fields. A poisoned record fails an answer only if its locations are among them.
func (s *Service) reply(records []*record, query url.Values, enclose func([][]byte) []byte) standin.Reply {
	raws, fields := standin.RawsOf(records), query.Get("select")
	if fields == "" || strings.Contains(fields, "locations") {
		if whole := s.UnlessPoisoned(standin.OK(slices.Concat(raws...))); whole.Status != http.StatusOK {
			return whole
		}
	}
	for i, raw := range raws {
		if fields != "" && gjson.ValidBytes(raw) {
			raws[i] = []byte(gjson.GetBytes(raw, "{"+fields+"}").Raw)
		}
	}
	return standin.OK(enclose(raws))
}

func (s *Service) list(entity string, query url.Values) standin.Reply {
	for name := range query {
		if !slices.Contains([]string{"filter", "cursor", "select", "per_page", "api_key", "mailto"}, name) {
			return invalid(name + " is not a valid parameter")
		}
	}
	size, sizeOK := standin.IntParam(query, "per_page", 25, 1, maxValues)
	position, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(query.Get("cursor"), "*"))
	if !sizeOK || err != nil {
		return invalid("per_page or the cursor is not valid")
	}
	matches, err := s.filtered(entity, query.Get("filter"))
	if err != nil {
		return invalid(err.Error())
	}
	shown, count := s.Listed(entity, matches)
	order, key, _ := strings.Cut(string(position), " ")
	page := standin.Window(standin.Where(shown, func(rec *record) bool { return rec.Compare(order, key) > 0 }), 0, size)
	next := "null"
	if len(page) == size && query.Has("cursor") {
		next = rawjson.Quote(base64.StdEncoding.EncodeToString([]byte(page[size-1].Order + " " + page[size-1].Key)))
	}
	return s.reply(page, query, func(raws [][]byte) []byte {
		for i, raw := range raws {
			if authors := gjson.GetBytes(raw, "authorships").Array(); len(authors) > listedAuthors {
				raws[i] = rawjson.With(raw, "authorships", rawjson.ArrayOf(authors[:listedAuthors], func(a gjson.Result) string { return a.Raw }))
			}
		}
		return rawjson.Enclose(fmt.Sprintf(`{"meta":{"count":%d,"per_page":%d,"next_cursor":%s},"results":[`, count, size, next), raws, `],"group_by":[]}`)
	})
}

// filtered parts the filters at every comma, and their values at every bar, whether these were encoded or not.
func (s *Service) filtered(entity, filters string) ([]*record, error) {
	matches := s.List(entity)
	for filter := range strings.FieldsFuncSeq(strings.ToLower(filters), func(r rune) bool { return r == ',' }) {
		name, value, _ := strings.Cut(filter, ":")
		values := strings.Split(value, "|")
		switch {
		case len(values) > maxValues || strings.ContainsAny(value, ` "`):
			return nil, fmt.Errorf("the values of %s cannot be read", name)
		case name == "from_publication_date":
			matches = standin.Where(matches, func(rec *record) bool { return rawjson.Text(rec.Raw, "publication_date") >= value })
		case name == "doi", name == "authorships.institutions.ror", name == "authorships.institutions.lineage":
			wanted := map[*record]bool{}
			for _, value := range values {
				for _, rec := range s.Tagged(entity, name+":"+value) {
					wanted[rec] = true
				}
			}
			matches = standin.Where(matches, func(rec *record) bool { return wanted[rec] })
		default:
			return nil, fmt.Errorf("%s is not a valid field", name)
		}
	}
	return matches, nil
}
