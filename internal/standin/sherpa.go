package standin

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// SherpaOptions choose between the behaviours Sherpa has had or is reported to have.
type SherpaOptions struct {
	Legacy      bool // the retired protocol: /cgi, the key in the query, tabs in listings, no cap and no cursor
	CursorArray bool // next_search_after is [6] and not "[6]"
	NoTotalHits bool // totalHits is left out
	NoListing   bool // object_ids always fails
	OffsetCap   int  // how far offsets and totalHits reach on today's host; zero is 10,000
}

// Sherpa imitates the Open Policy Finder API. Records are keyed by system_metadata.id.
type Sherpa struct {
	*Server
	*store[sherpaFields]
	options[SherpaOptions]
}

func newSherpa() *Sherpa {
	return &Sherpa{Server: &Server{gzip: true}, store: newStore(slices.Collect(maps.Keys(sherpaPaths)), readSherpa)}
}

// BaseURL is the address to configure, which depends on SherpaOptions.Legacy.
func (s *Sherpa) BaseURL() string {
	if s.Options().Legacy {
		return s.URL + "/cgi"
	}
	return s.URL
}

func (s *Sherpa) serve(w http.ResponseWriter, r *http.Request) {
	s.send(w, r, s.unlessPoisoned(s.answer(r)))
}

func (s *Sherpa) answer(r *http.Request) reply {
	opts, query := s.Options(), r.URL.Query()
	route, underCGI := strings.CutPrefix(r.URL.Path, "/cgi")
	opts.OffsetCap = cmp.Or(opts.OffsetCap, 10_000)
	if opts.Legacy {
		opts.OffsetCap = math.MaxInt
	}
	itemType := query.Get("item-type")
	switch {
	case opts.Legacy && (!underCGI || query.Get("api-key") != SherpaKey):
		return webPage(http.StatusForbidden, "Error 403")
	case !opts.Legacy && (underCGI || r.Header.Get("X-Api-Key") != SherpaKey):
		return messageReply(http.StatusForbidden, "Forbidden")
	case !s.has(itemType):
		return messageReply(http.StatusBadRequest, "unknown item-type")
	case route == "/object_ids" && opts.NoListing:
		return messageReply(http.StatusInternalServerError, "Internal server error")
	case route == "/object_ids":
		return s.objectIDs(itemType, query, opts)
	case !opts.Legacy && query.Get("format") == "Ids": // the proxy's errors can hold keys
		return messageReply(http.StatusInternalServerError, "upstream failed: api-key="+SherpaKey)
	case query.Get("format") != "Json" && query.Get("format") != "Ids":
		return messageReply(http.StatusBadRequest, "format must be Json")
	case route == "/retrieve":
		return s.retrieve(itemType, query, opts)
	case route == "/retrieve_by_id":
		return sherpaItems("{", s.identified(itemType, query.Get("identifier")), query)
	default:
		return messageReply(http.StatusNotFound, "Not Found")
	}
}

func sherpaItems(opening string, items []*sherpaRecord, query url.Values) reply {
	if query.Get("format") == "Json" {
		return okJSON(enclose(opening+`"items":[`, rawsOf(items), "]}"))
	}
	var ids []byte
	for _, item := range items {
		ids = fmt.Appendln(ids, item.key)
	}
	return reply{http.StatusOK, textType, ids}
}

// sherpaWindow reads offset and limit. A limit above the most allowed is clipped.
func sherpaWindow(query url.Values, most int, opts SherpaOptions) (offset, limit int, refusal *reply) {
	limit, limitOK := intParam(query, "limit", most, 1, math.MaxInt)
	offset, offsetOK := intParam(query, "offset", 0, 0, math.MaxInt)
	switch {
	case !limitOK || !offsetOK:
		return 0, 0, new(messageReply(http.StatusBadRequest, "limit and offset must be whole numbers"))
	case offset >= opts.OffsetCap:
		return 0, 0, new(messageReply(http.StatusInternalServerError, "Internal server error"))
	}
	return offset, min(limit, most, opts.OffsetCap-offset), nil
}

func (s *Sherpa) objectIDs(itemType string, query url.Values, opts SherpaOptions) reply {
	offset, limit, refusal := sherpaWindow(query, 5000, opts)
	if refusal != nil {
		return *refusal
	}
	separator := ","
	if opts.Legacy {
		separator = "\t"
	}
	var lines []byte
	for _, item := range window(s.list(itemType), offset, limit) {
		lines = fmt.Appendln(lines, item.key+separator+item.fields.first("date_modified"))
	}
	return reply{http.StatusOK, textType, lines}
}

func (s *Sherpa) retrieve(itemType string, query url.Values, opts SherpaOptions) reply {
	offset, limit, refusal := sherpaWindow(query, 100, opts)
	if refusal != nil {
		return *refusal
	}
	items, err := searchSherpa(itemType, s.list(itemType), query)
	if err != nil {
		return messageReply(http.StatusBadRequest, err.Error())
	}
	items, total := s.listed(itemType, items)
	if opts.Legacy {
		return sherpaItems("{", window(items, offset, limit), query)
	}

	opening := jsonf(`{"totalHits":%d,`, min(total, opts.OffsetCap))
	if opts.NoTotalHits {
		opening = "{"
	}
	if query.Has("search_after") {
		cursor := query.Get("search_after")
		after, err := strconv.ParseInt(strings.Trim(cursor, "[]"), 10, 64)
		if err != nil || cursor != fmt.Sprintf("[%d]", after) || offset > 0 || cmp.Or(query.Get("order"), "id") != "id" {
			return messageReply(http.StatusBadRequest, "search_after looks like [6], and goes with no offset or other order")
		}
		order := numericOrder(after)
		items = where(items, func(item *sherpaRecord) bool { return item.order > order })
	}
	page := window(items, offset, limit)
	next := "null"
	if offset+len(page) < len(items) {
		next = array(page[len(page)-1].key)
		if !opts.CursorArray {
			next = quote(next)
		}
	}
	return sherpaItems(opening+`"next_search_after":`+next+",", page, query)
}

// identified finds items by id or, for publications, by ISSN or title.
func (s *Sherpa) identified(itemType, identifier string) []*sherpaRecord {
	if item := s.find(itemType, identifier); item != nil {
		return []*sherpaRecord{item}
	}
	return s.tagged(itemType, strings.ToLower(identifier))
}

func readSherpa(itemType string, raw []byte) sherpaRecord {
	id := gjson.GetBytes(raw, "system_metadata.id")
	fields := sherpaFields{"id": {id.String()}, "date_modified": detach(textsAt(raw, "system_metadata.date_modified"))}
	for name, path := range sherpaPaths[itemType] {
		fields[name] = textsAt(raw, path)
	}
	return sherpaRecord{key: id.String(), order: numericOrder(id.Int()), tags: slices.Concat(fields["issn"], fields["title"]), fields: fields}
}
