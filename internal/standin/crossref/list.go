package crossref

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

var workParameters = []string{
	"rows", "offset", "mailto", "cursor", "filter", "select", "sort", "order", "query", "query.bibliographic", "query.title",
}

// listPage is one page of a list.
type listPage struct {
	items        []*record
	rows, offset int
	nextCursor   string
}

func (s *Service) answerList(entity string, query url.Values) standin.Reply {
	allowed := []string{"rows", "offset", "mailto", "cursor"}
	switch entity {
	case "works":
		allowed = workParameters
	case "types":
		allowed = []string{"rows", "offset", "mailto"}
	}
	refusal := checkParameters(query, allowed...)
	if refusal != nil {
		return *refusal
	}
	matches, refusal := searchWorks(s.List(entity), query)
	if refusal != nil {
		return *refusal
	}
	matches, total := s.Listed(entity, matches)
	page, refusal := s.page(entity, matches, query)
	if refusal != nil {
		return *refusal
	}
	raws, refusal := listedFields(entity, standin.RawsOf(page.items), query.Get("select"))
	if refusal != nil {
		return *refusal
	}

	before, after := opening(kinds[entity]+"-list")+"{", "]"
	if entity == "works" {
		before += `"facets":{},`
	}
	if page.nextCursor != "" {
		before += `"next-cursor":` + strings.ReplaceAll(rawjson.Quote(page.nextCursor), "/", `\/`) + ","
	}
	if entity != "types" && entity != "licenses" {
		terms := "null"
		if query.Has("query") {
			terms = rawjson.Quote(query.Get("query"))
		}
		after += rawjson.Fill(`,"items-per-page":%d,"query":{"start-index":%d,"search-terms":%s}`, page.rows, page.offset, terms)
	}
	return standin.OK(rawjson.Enclose(before+rawjson.Fill(`"total-results":%d,"items":[`, total), raws, after+"}}"))
}

func (s *Service) page(entity string, matches []*record, query url.Values) (listPage, *standin.Reply) {
	opts := s.Options()
	rows, ok := standin.IntParam(query, "rows", 20, 0, 1000)
	if !ok {
		return listPage{}, new(invalid("integer-not-valid", query.Get("rows"), "rows must be a whole number up to 1000"))
	}
	if !query.Has("cursor") || entity == "licenses" { // which takes a cursor, and gives none
		limit := 100_000
		if entity == "works" || entity == "licenses" {
			limit = 10_000
		}
		limit = cmp.Or(opts.OffsetCap, limit)
		offset, ok := standin.IntParam(query, "offset", 0, 0, limit-rows)
		if !ok {
			return listPage{}, new(invalid("integer-not-valid", query.Get("offset"), fmt.Sprintf("offset and rows may add up to %d", limit)))
		}
		return listPage{items: standin.Window(matches, offset, rows), rows: rows, offset: offset}, nil
	}
	if query.Has("offset") {
		return listPage{}, new(invalid("cursor-with-offset-or-sample", "cursor", "A cursor cannot be combined with offset"))
	}

	direction := sortDirection(query)
	page := listPage{rows: rows}
	var more bool
	advance := func(from position) position {
		start := sort.Search(len(matches), func(i int) bool {
			return from == position{} || direction*matches[i].Compare(from.order, from.key) > 0
		})
		page.items = standin.Window(matches, start, rows)
		more = start+len(page.items) < len(matches)
		if len(page.items) == 0 {
			return from
		}
		last := page.items[len(page.items)-1]
		return position{last.Order, last.Key}
	}
	if opts.ScrollCursors {
		page.nextCursor, ok = s.scrolls.move(query.Get("cursor"), advance)
	} else {
		var from position
		from, ok = parseCursor(query.Get("cursor"))
		to := advance(from)
		if len(page.items) > 0 && (more || !opts.LastPageWithoutToken) {
			page.nextCursor = to.cursor()
		}
	}
	if !ok {
		return page, new(failure(http.StatusNotFound, "resource-failure", "cursor-invalid", query.Get("cursor"), "The cursor is invalid"))
	}
	return page, nil
}

// position is the last record of a page. The zero value is the start of the list.
type position struct{ order, key string }

// cursorMark encodes as "++//", so every token breaks a client that does not percent-encode it.
const cursorMark = "\xfb\xef\xff"

func (p position) cursor() string {
	text := cursorMark + p.order + "," + p.key + "\x00"
	if len(text)%3 == 0 { // so that the token ends in "="
		text += "\x00"
	}
	return base64.StdEncoding.EncodeToString([]byte(text))
}

func parseCursor(token string) (position, bool) {
	if token == "*" {
		return position{}, true
	}
	decoded, err := base64.StdEncoding.DecodeString(token)
	text, marked := strings.CutPrefix(string(decoded), cursorMark)
	order, key, ok := strings.Cut(strings.TrimRight(text, "\x00"), ",")
	return position{order, key}, err == nil && marked && ok
}

// scrolls are the server-side cursors of CrossrefOptions.ScrollCursors.
type scrolls struct {
	mu     sync.Mutex
	opened int
	open   map[string]position
}

func (s *scrolls) move(token string, advance func(position) position) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	from, ok := s.open[token]
	if token == "*" {
		s.opened++
		token = position{"scroll", strconv.Itoa(s.opened)}.cursor()
	} else if !ok {
		return "", false
	}
	if s.open == nil {
		s.open = map[string]position{}
	}
	s.open[token] = advance(from)
	return token, true
}

// ExpireCursors forgets every scroll cursor, as five idle minutes would.
func (s *Service) ExpireCursors() {
	s.scrolls.mu.Lock()
	defer s.scrolls.mu.Unlock()
	s.scrolls.open = nil
}

// workSorts are the sorts a cursor allows; publicationSorts are those it refuses.
var (
	workSorts = map[string]func(*workFields) int64{
		"created":                func(f *workFields) int64 { return f.created },
		"deposited":              func(f *workFields) int64 { return f.deposited },
		"updated":                func(f *workFields) int64 { return f.deposited },
		"indexed":                func(f *workFields) int64 { return f.indexed },
		"is-referenced-by-count": func(f *workFields) int64 { return f.citedBy },
		"references-count":       func(f *workFields) int64 { return f.references },
		"score":                  func(*workFields) int64 { return 0 },
		"relevance":              func(*workFields) int64 { return 0 },
	}
	publicationSorts = []string{"issued", "published", "published-print", "published-online"}
)

func sortDirection(query url.Values) int {
	if query.Has("sort") && query.Get("order") != "asc" {
		return -1
	}
	return 1
}

func sortWorks(works []*record, query url.Values) ([]*record, *standin.Reply) {
	name := query.Get("sort")
	value := workSorts[name]
	switch {
	case !query.Has("sort"):
		return works, nil
	case value != nil:
	case !slices.Contains(publicationSorts, name):
		return nil, new(invalid("sort-field-not-valid", name, "There is no such sort field"))
	case query.Has("cursor"):
		return nil, new(invalid("sort-criteria-incompatible-with-cursor", "sort", "A cursor cannot be sorted by "+name))
	default:
		value = func(f *workFields) int64 { return f.published + math.MaxInt64/2 } // dates before 1970 are negative
	}
	sorted := make([]*record, len(works))
	for i, work := range works {
		sorted[i] = &record{Raw: work.Raw, Key: work.Key, Order: standin.NumericOrder(value(&work.Fields))}
	}
	direction := sortDirection(query)
	slices.SortFunc(sorted, func(a, b *record) int { return direction * a.Compare(b.Order, b.Key) })
	return sorted, nil
}
