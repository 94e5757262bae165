package sherpa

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

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// Key is the made-up one that the stand-in accepts.
const Key = "made-up-sherpa-key"

// Options choose between the behaviours Sherpa has had or is reported to have.
type Options struct {
	Legacy      bool // the retired protocol: /cgi, the key in the query, tabs in listings, no cap and no cursor
	CursorArray bool // next_search_after is [6] and not "[6]"
	NoTotalHits bool // totalHits is left out
	NoListing   bool // object_ids always fails
	OffsetCap   int  // how far offsets and totalHits reach on today's host; zero is 10,000
}

// Service imitates the Open Policy Finder API. Records are keyed by system_metadata.id.
type Service struct {
	*standin.Server
	*standin.Store[itemFields]
	standin.Switches[Options]
}

func newService() *Service {
	return &Service{Server: &standin.Server{Gzip: true}, Store: standin.NewStore(slices.Collect(maps.Keys(paths)), read)}
}

// BaseURL is the address to configure, which depends on SherpaOptions.Legacy.
func (s *Service) BaseURL() string {
	if s.Options().Legacy {
		return s.URL + "/cgi"
	}
	return s.URL
}

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	s.Send(w, r, s.UnlessPoisoned(s.answer(r)))
}

func (s *Service) answer(r *http.Request) standin.Reply {
	opts, query := s.Options(), r.URL.Query()
	route, underCGI := strings.CutPrefix(r.URL.Path, "/cgi")
	opts.OffsetCap = cmp.Or(opts.OffsetCap, 10_000)
	if opts.Legacy {
		opts.OffsetCap = math.MaxInt
	}
	itemType := query.Get("item-type")
	switch {
	case opts.Legacy && (!underCGI || query.Get("api-key") != Key):
		return standin.WebPage(http.StatusForbidden, "Error 403")
	case !opts.Legacy && (underCGI || r.Header.Get("X-Api-Key") != Key):
		return standin.MessageReply(http.StatusForbidden, "Forbidden")
	case !s.Has(itemType):
		return standin.MessageReply(http.StatusBadRequest, "unknown item-type")
	case route == "/object_ids" && opts.NoListing:
		return standin.MessageReply(http.StatusInternalServerError, "Internal server error")
	case route == "/object_ids":
		return s.objectIDs(itemType, query, opts)
	case !opts.Legacy && query.Get("format") == "Ids": // the proxy's errors can hold keys
		return standin.MessageReply(http.StatusInternalServerError, "upstream failed: api-key="+Key)
	case query.Get("format") != "Json" && query.Get("format") != "Ids":
		return standin.MessageReply(http.StatusBadRequest, "format must be Json")
	case route == "/retrieve":
		return s.retrieve(itemType, query, opts)
	case route == "/retrieve_by_id":
		return sherpaItems("{", s.identified(itemType, query.Get("identifier")), query)
	default:
		return standin.MessageReply(http.StatusNotFound, "Not Found")
	}
}

func sherpaItems(opening string, items []*record, query url.Values) standin.Reply {
	if query.Get("format") == "Json" {
		return standin.OK(rawjson.Enclose(opening+`"items":[`, standin.RawsOf(items), "]}"))
	}
	var ids []byte
	for _, item := range items {
		ids = fmt.Appendln(ids, item.Key)
	}
	return standin.Reply{Status: http.StatusOK, ContentType: standin.TextType, Body: ids}
}

// sherpaWindow reads offset and limit. A limit above the most allowed is clipped.
func sherpaWindow(query url.Values, most int, opts Options) (offset, limit int, refusal *standin.Reply) {
	limit, limitOK := standin.IntParam(query, "limit", most, 1, math.MaxInt)
	offset, offsetOK := standin.IntParam(query, "offset", 0, 0, math.MaxInt)
	switch {
	case !limitOK || !offsetOK:
		return 0, 0, new(standin.MessageReply(http.StatusBadRequest, "limit and offset must be whole numbers"))
	case offset >= opts.OffsetCap:
		return 0, 0, new(standin.MessageReply(http.StatusInternalServerError, "Internal server error"))
	}
	return offset, min(limit, most, opts.OffsetCap-offset), nil
}

func (s *Service) objectIDs(itemType string, query url.Values, opts Options) standin.Reply {
	offset, limit, refusal := sherpaWindow(query, 5000, opts)
	if refusal != nil {
		return *refusal
	}
	separator := ","
	if opts.Legacy {
		separator = "\t"
	}
	var lines []byte
	for _, item := range standin.Window(s.List(itemType), offset, limit) {
		lines = fmt.Appendln(lines, item.Key+separator+item.Fields.first("date_modified"))
	}
	return standin.Reply{Status: http.StatusOK, ContentType: standin.TextType, Body: lines}
}

func (s *Service) retrieve(itemType string, query url.Values, opts Options) standin.Reply {
	offset, limit, refusal := sherpaWindow(query, 100, opts)
	if refusal != nil {
		return *refusal
	}
	items, err := search(itemType, s.List(itemType), query)
	if err != nil {
		return standin.MessageReply(http.StatusBadRequest, err.Error())
	}
	items, total := s.Listed(itemType, items)
	if opts.Legacy {
		return sherpaItems("{", standin.Window(items, offset, limit), query)
	}

	opening := rawjson.Fill(`{"totalHits":%d,`, min(total, opts.OffsetCap))
	if opts.NoTotalHits {
		opening = "{"
	}
	if query.Has("search_after") {
		cursor := query.Get("search_after")
		after, err := strconv.ParseInt(strings.Trim(cursor, "[]"), 10, 64)
		if err != nil || cursor != fmt.Sprintf("[%d]", after) || offset > 0 || cmp.Or(query.Get("order"), "id") != "id" {
			return standin.MessageReply(http.StatusBadRequest, "search_after looks like [6], and goes with no offset or other order")
		}
		order := standin.NumericOrder(after)
		items = standin.Where(items, func(item *record) bool { return item.Order > order })
	}
	page := standin.Window(items, offset, limit)
	next := "null"
	if offset+len(page) < len(items) {
		next = rawjson.Array(page[len(page)-1].Key)
		if !opts.CursorArray {
			next = rawjson.Quote(next)
		}
	}
	return sherpaItems(opening+`"next_search_after":`+next+",", page, query)
}

// identified finds items by id or, for publications, by ISSN or title.
func (s *Service) identified(itemType, identifier string) []*record {
	item := s.Find(itemType, identifier)
	if item != nil {
		return []*record{item}
	}
	return s.Tagged(itemType, strings.ToLower(identifier))
}

func read(itemType string, raw []byte) record {
	id := gjson.GetBytes(raw, "system_metadata.id")
	fields := itemFields{"id": {id.String()}, "date_modified": rawjson.Detach(rawjson.TextsAt(raw, "system_metadata.date_modified"))}
	for name, path := range paths[itemType] {
		fields[name] = rawjson.TextsAt(raw, path)
	}
	return record{Key: id.String(), Order: standin.NumericOrder(id.Int()), Tags: slices.Concat(fields["issn"], fields["title"]), Fields: fields}
}
