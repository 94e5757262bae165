package standin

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
)

var workParameters = []string{
	"rows", "offset", "mailto", "cursor", "filter", "select", "sort", "order", "query", "query.bibliographic", "query.title",
}

// crossrefPage is one page of a list.
type crossrefPage struct {
	items        []*crossrefRecord
	rows, offset int
	nextCursor   string
}

func (c *Crossref) answerList(entity string, query url.Values) reply {
	allowed := []string{"rows", "offset", "mailto", "cursor"}
	switch entity {
	case "works":
		allowed = workParameters
	case "types":
		allowed = []string{"rows", "offset", "mailto"}
	}
	if refusal := checkParameters(query, allowed...); refusal != nil {
		return *refusal
	}
	matches, refusal := searchWorks(c.list(entity), query)
	if refusal != nil {
		return *refusal
	}
	matches, total := c.listed(entity, matches)
	page, refusal := c.page(entity, matches, query)
	if refusal != nil {
		return *refusal
	}
	raws, refusal := listedFields(entity, rawsOf(page.items), query.Get("select"))
	if refusal != nil {
		return *refusal
	}

	before, after := crossrefOpening(crossrefKinds[entity]+"-list")+"{", "]"
	if entity == "works" {
		before += `"facets":{},`
	}
	if page.nextCursor != "" {
		before += `"next-cursor":` + strings.ReplaceAll(quote(page.nextCursor), "/", `\/`) + ","
	}
	if entity != "types" && entity != "licenses" {
		terms := "null"
		if query.Has("query") {
			terms = quote(query.Get("query"))
		}
		after += jsonf(`,"items-per-page":%d,"query":{"start-index":%d,"search-terms":%s}`, page.rows, page.offset, terms)
	}
	return okJSON(enclose(before+jsonf(`"total-results":%d,"items":[`, total), raws, after+"}}"))
}

func (c *Crossref) page(entity string, matches []*crossrefRecord, query url.Values) (crossrefPage, *reply) {
	opts := c.Options()
	rows, ok := intParam(query, "rows", 20, 0, 1000)
	if !ok {
		return crossrefPage{}, new(invalid("integer-not-valid", query.Get("rows"), "rows must be a whole number up to 1000"))
	}
	if !query.Has("cursor") || entity == "licenses" { // which takes a cursor, and gives none
		limit := 100_000
		if entity == "works" || entity == "licenses" {
			limit = 10_000
		}
		limit = cmp.Or(opts.OffsetCap, limit)
		offset, ok := intParam(query, "offset", 0, 0, limit-rows)
		if !ok {
			return crossrefPage{}, new(invalid("integer-not-valid", query.Get("offset"), fmt.Sprintf("offset and rows may add up to %d", limit)))
		}
		return crossrefPage{items: window(matches, offset, rows), rows: rows, offset: offset}, nil
	}
	if query.Has("offset") {
		return crossrefPage{}, new(invalid("cursor-with-offset-or-sample", "cursor", "A cursor cannot be combined with offset"))
	}

	direction := sortDirection(query)
	page := crossrefPage{rows: rows}
	var more bool
	advance := func(from position) position {
		start := sort.Search(len(matches), func(i int) bool {
			return from == position{} || direction*matches[i].compare(from.order, from.key) > 0
		})
		page.items = window(matches, start, rows)
		more = start+len(page.items) < len(matches)
		if len(page.items) == 0 {
			return from
		}
		last := page.items[len(page.items)-1]
		return position{last.order, last.key}
	}
	if opts.ScrollCursors {
		page.nextCursor, ok = c.scrolls.move(query.Get("cursor"), advance)
	} else if from, readable := parseCursor(query.Get("cursor")); !readable {
		ok = false
	} else if to := advance(from); len(page.items) > 0 && (more || !opts.LastPageWithoutToken) {
		page.nextCursor = to.cursor()
	}
	if !ok {
		return page, new(crossrefFailure(http.StatusNotFound, "resource-failure", "cursor-invalid", query.Get("cursor"), "The cursor is invalid"))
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
func (c *Crossref) ExpireCursors() {
	c.scrolls.mu.Lock()
	defer c.scrolls.mu.Unlock()
	c.scrolls.open = nil
}

// workSorts are the sorts a cursor allows; publicationSorts are those it refuses.
var (
	workSorts = map[string]func(*crossrefFields) int64{
		"created":                func(f *crossrefFields) int64 { return f.created },
		"deposited":              func(f *crossrefFields) int64 { return f.deposited },
		"updated":                func(f *crossrefFields) int64 { return f.deposited },
		"indexed":                func(f *crossrefFields) int64 { return f.indexed },
		"is-referenced-by-count": func(f *crossrefFields) int64 { return f.citedBy },
		"references-count":       func(f *crossrefFields) int64 { return f.references },
		"score":                  func(*crossrefFields) int64 { return 0 },
		"relevance":              func(*crossrefFields) int64 { return 0 },
	}
	publicationSorts = []string{"issued", "published", "published-print", "published-online"}
)

func sortDirection(query url.Values) int {
	if query.Has("sort") && query.Get("order") != "asc" {
		return -1
	}
	return 1
}

func sortWorks(works []*crossrefRecord, query url.Values) ([]*crossrefRecord, *reply) {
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
		value = func(f *crossrefFields) int64 { return f.published + math.MaxInt64/2 } // dates before 1970 are negative
	}
	sorted := make([]*crossrefRecord, len(works))
	for i, work := range works {
		sorted[i] = &crossrefRecord{raw: work.raw, key: work.key, order: numericOrder(value(&work.fields))}
	}
	direction := sortDirection(query)
	slices.SortFunc(sorted, func(a, b *crossrefRecord) int { return direction * a.compare(b.order, b.key) })
	return sorted, nil
}
