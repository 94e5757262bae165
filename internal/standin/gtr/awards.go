package gtr

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"
	"github.com/zeebo/xxh3"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

const (
	awardsPath = "/api/v3/awards"
	// The new API's entities. The second has one record, with the date of the data.
	awards, refresh = "awards", "refresh"
)

// AwardOptions choose between the behaviours that the new API may have.
type AwardOptions struct {
	// Cap is the most awards that a query yields. Zero is 10,000.
	Cap int
	// NoHits is how it says that nothing matches: with an empty list, or "no list" or "404".
	NoHits string
	// UnsteadyTies has every answer take tied awards in one of so many orders.
	UnsteadyTies int
	// MissingFirst sorts awards that lack the value before the others, and not after them.
	MissingFirst bool
	// OnlyDescending refuses sortorder=A, and NoOwnPages answers 404 for every award's own address.
	OnlyDescending, NoOwnPages bool
	// Ignored is a filter that has no effect.
	Ignored string
}

var awardFilters = []string{"year", "region", "status", "amount", "funder", "category"}

// readAward keeps what an award is filtered and sorted by.
func readAward(raw []byte) record {
	award := gjson.ParseBytes(raw).Map()
	start, value := award["startDate"].String(), award["totalGrantValue"]
	fields := searchFields{
		"year": {fmt.Sprintf("%.4s", start)}, "region": {award["leadOrgRegion"].String()}, "status": {award["projectStatus"].String()},
		"funder": {award["fundingOrgName"].String()}, "category": {award["grantCategory"].String()}, "amount": {""},
		"startDate": {start}, "endDate": {award["endDate"].String()}, "totalGrantValue": {""}, "score": {"1"},
		"query": {strings.ToLower(award["grantRefNumber"].String() + " " + award["projectTitle"].String())},
	}
	if value.Type == gjson.Number {
		band, _ := slices.BinarySearch([]int64{100_000, 1_000_000, 10_000_000}, value.Int()+1)
		fields["amount"][0], fields["totalGrantValue"][0] = []string{"lt100k", "100k-1m", "1m-10m", "gte10m"}[band], standin.NumericOrder(value.Int())
	}
	return record{Key: strings.ToLower(award["id"].String()), Fields: fields}
}

// SetDataDate makes the new API say that its data is of this day.
func (g *Service) SetDataDate(day time.Time) { g.Put(refresh, refreshRecord(day)) }

func refreshRecord(day time.Time) []byte {
	return fmt.Appendf(nil, `{"id":"latest","date":%q}`, day.Format(time.DateOnly))
}

func (g *Service) dataDate() string { return rawjson.Text(g.Get(refresh, "latest"), "date") }

func awardFailure(status int, message string) standin.Reply {
	return standin.Replyf(status, standin.JSONType, `{"errorMessage":%q,"detailedDescription":%q}`, http.StatusText(status), message)
}

// answerV3 answers 404 to everything while there are no awards.
func (g *Service) answerV3(path string, query url.Values) standin.Reply {
	options := g.Options().Awards
	id, isOwnPage := strings.CutPrefix(path, awardsPath+"/")
	award := g.Get(awards, id)
	switch {
	case path == awardsPath && len(g.List(awards)) > 0:
		return g.awardPage(query, options)
	case isOwnPage && award != nil && !options.NoOwnPages:
		return standin.OK(rawjson.Enclose(`{"awardListItem":`, [][]byte{award}, `,"projectAdditionalData":{"abstractText":"Made up."},"links":[]}`))
	}
	return awardFailure(http.StatusNotFound, "No such resource")
}

func (g *Service) awardPage(query url.Values, options AwardOptions) standin.Reply {
	page, pageOK := standin.IntParam(query, "page", 1, 1, math.MaxInt32)
	size, sizeOK := standin.IntParam(query, "size", 20, 20, 100)
	sortOK := slices.Contains([]string{"", "score", "startDate", "endDate", "totalGrantValue"}, query.Get("sortfield"))
	if !pageOK || !sizeOK || !sortOK || options.OnlyDescending && query.Get("sortorder") == "A" {
		return awardFailure(http.StatusBadRequest, "A parameter is out of range")
	}
	matches, total := g.Listed(awards, g.sorted.matches(g.List(awards), query, options))
	reachable := min(total, cmp.Or(options.Cap, 10_000))
	pages := (reachable + size - 1) / size
	page = max(min(page, pages), 1) // past the end, the last page comes again
	var items [][]byte
	for _, award := range standin.Window(matches[:min(len(matches), reachable)], (page-1)*size, size) {
		items = append(items, rawjson.Enclose(`{"awardListItem":`, [][]byte{award.Raw}, "}"))
	}
	rest := rawjson.Fill(`"paging":{"page":%d,"size":%d,"totalSize":%d,"totalPages":%d},"totals":[{"entity":"Award","count":%[3]d}],
		"common":{"lastDataRefreshDate":%[5]q}}`, page, size, total, pages, g.dataDate())
	switch {
	case total == 0 && options.NoHits == "404":
		return awardFailure(http.StatusNotFound, "No results")
	case total == 0 && options.NoHits == "no list":
		return standin.OK([]byte("{" + rest))
	}
	return standin.OK(rawjson.Enclose(`{"awardList":[`, items, "],"+rest))
}

// SortedAwards lists the awards' ids as an unfiltered query in this order does, while ties are steady.
func (g *Service) SortedAwards(field, order string) (ids []string) {
	for _, award := range sortAwards(g.List(awards), url.Values{"sortfield": {field}, "sortorder": {order}}, 0, g.Options().Awards.MissingFirst) {
		ids = append(ids, award.Key)
	}
	return ids
}

// sortedAwards remembers the answer to each query for as long as the awards stay the same.
type sortedAwards struct {
	mu      sync.Mutex
	of      []*record
	answers int
	byQuery map[string][]*record
}

func (s *sortedAwards) matches(all []*record, query url.Values, options AwardOptions) []*record {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.of) == 0 || len(all) == 0 || &s.of[0] != &all[0] { // a write replaces the store's list
		s.of, s.byQuery = all, map[string][]*record{}
	}
	s.answers++
	ties := xxh3.HashString(fmt.Sprint(s.answers)) % uint64(max(options.UnsteadyTies, 1))
	query.Del("page")
	query.Del("size")
	query.Del(options.Ignored)
	key := fmt.Sprint(query.Encode(), ties, options.MissingFirst)
	if _, known := s.byQuery[key]; !known {
		s.byQuery[key] = sortAwards(filterAwards(all, query), query, ties, options.MissingFirst)
	}
	return s.byQuery[key]
}

func filterAwards(matches []*record, query url.Values) []*record {
	for _, name := range awardFilters {
		if values := query[name]; values != nil {
			matches = standin.Where(matches, func(award *record) bool { return slices.Contains(values, award.Fields[name][0]) })
		}
	}
	if text := strings.ToLower(query.Get("query")); text != "" {
		matches = standin.Where(matches, func(award *record) bool { return strings.Contains(award.Fields["query"][0], text) })
	}
	return matches
}

func sortAwards(matches []*record, query url.Values, ties uint64, missingFirst bool) []*record {
	type ranked struct {
		*record
		value string
		rank  uint64
	}
	field, direction := cmp.Or(query.Get("sortfield"), "score"), -1
	if query.Get("sortorder") == "A" {
		direction = 1
	}
	all := make([]ranked, len(matches))
	for i, award := range matches {
		all[i] = ranked{award, award.Fields[field][0], xxh3.HashStringSeed(award.Key, ties)}
	}
	slices.SortFunc(all, func(a, b ranked) int {
		if (a.value == "") == (b.value == "") {
			return cmp.Or(direction*strings.Compare(a.value, b.value), cmp.Compare(a.rank, b.rank))
		}
		if (a.value == "") == missingFirst {
			return -1
		}
		return 1
	})
	sorted := make([]*record, len(all))
	for i := range all {
		sorted[i] = all[i].record
	}
	return sorted
}
