// Package gtr reads UKRI's Gateway to Research: the old API, GtR-2, and the awards of the new one, v3. It builds every
// address from the configured bases, and never follows an href.
package gtr

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"harvester/internal/extract"
)

const (
	// PageSize is the most items that a page can hold, and SmallestPage the fewest that can be asked for.
	PageSize     = 100
	SmallestPage = 10
	// MaxTotal is a hundred times the largest route.
	MaxTotal = 100_000_000
)

// arrayKeys names each route's list of items, matched in any letter case. "futherfunding" is GtR's own spelling.
var arrayKeys = map[string][]string{
	"projects":                              {"project"},
	"funds":                                 {"fund"},
	"organisations":                         {"organisation"},
	"persons":                               {"person"},
	"outcomes/publications":                 {"publication"},
	"outcomes/keyfindings":                  {"keyFinding"},
	"outcomes/impactsummaries":              {"impactSummary"},
	"outcomes/collaborations":               {"collaboration"},
	"outcomes/disseminations":               {"dissemination"},
	"outcomes/furtherfundings":              {"futherfunding", "furtherFunding"},
	"outcomes/intellectualproperties":       {"intellectualProperty"},
	"outcomes/policyinfluences":             {"policyInfluence"},
	"outcomes/products":                     {"product"},
	"outcomes/researchmaterials":            {"researchMaterial"},
	"outcomes/spinouts":                     {"spinOut"},
	"outcomes/artisticandcreativeproducts":  {"artisticAndCreativeProduct"},
	"outcomes/researchdatabaseandmodels":    {"researchDatabaseAndModel"},
	"outcomes/softwareandtechnicalproducts": {"softwareAndTechnicalProduct"},
	"outcomes/exploitations":                {"exploitation"},
	"outcomes/otherresearchitems":           {"otherResearchItem"},
}

// MayBeDead is true of the two documented routes that no harvester is known to get an answer from.
func MayBeDead(route string) bool {
	return route == "outcomes/exploitations" || route == "outcomes/otherresearchitems"
}

// Client calls both APIs, within one rate limit.
type Client struct {
	*extract.Client
	baseURL, v3URL string
}

// New makes a client.
func New(cfg Settings, options extract.Options) *Client {
	service := extract.Service{
		Service: cfg.Service, Name: "gtr", Explain: explain,
		Header: http.Header{"Accept": {"application/vnd.rcuk.gtr.json-v7"}},
	}
	return &Client{extract.NewClient(service, options), strings.TrimRight(cfg.BaseURL, "/"), v3URL(cfg)}
}

// Query asks for one page of a route.
type Query struct {
	Route string
	// Project, if set, keeps to that project's funds or outcomes.
	Project string
	// Reference, if set, searches for a grant reference. The search matches loosely, so check each hit.
	Reference  string
	Page, Size int
	MaxTries   int
}

// Page is one page of a route. Never ask for one past Pages: the answer is an error.
type Page struct {
	Items []extract.Record
	Total int64
	Pages int
}

// List fetches a page.
func (c *Client) List(ctx context.Context, q Query) (page Page, err error) {
	err = c.Do(ctx, extract.Request{URL: c.url(q), MaxTries: q.MaxTries, Read: func(body []byte) (err error) {
		page, err = readPage(body, q)
		return err
	}})
	// A filtered list with no hits has no first page. A whole route without one is a failure.
	if filtered := q.Project != "" || q.Reference != ""; filtered && q.Page == 1 && extract.IsStatus(err, http.StatusNotFound) {
		return Page{}, nil
	}
	return page, err
}

// AnyPage fetches whichever of a route's first three small pages answers, trying them in turn from the given one. If
// the route turns out to end before that page, Total is only the most that it can hold, and Pages is 0.
func (c *Client) AnyPage(ctx context.Context, route string, first int) (page Page, err error) {
	q := Query{Route: route, Page: first - 1, Size: SmallestPage}
	err = c.Do(ctx, extract.Request{
		Prepare: func(request *extract.Request) {
			q.Page = q.Page%3 + 1
			request.URL = c.url(q)
		},
		Read: func(body []byte) (err error) {
			page, err = readPage(body, q)
			return err
		},
	})
	if q.Page > 1 && extract.IsStatus(err, http.StatusNotFound) {
		return Page{Total: int64((q.Page - 1) * SmallestPage)}, nil
	}
	return page, err
}

func (c *Client) url(q Query) string {
	path, params := q.Route, url.Values{"p": {strconv.Itoa(q.Page)}, "s": {strconv.Itoa(q.Size)}}
	if q.Project != "" {
		path = "projects/" + url.PathEscape(q.Project) + "/" + q.Route
	}
	if q.Reference != "" {
		params.Set("q", q.Reference)
		params.Set("f", "pro.gr")
	}
	return c.baseURL + "/" + path + "?" + params.Encode()
}

func readPage(body []byte, q Query) (Page, error) {
	var envelope struct {
		Page  int                       `json:"page"`
		Pages int                       `json:"totalPages"`
		Total *int64                    `json:"totalSize"`
		Rest  map[string]extract.Record `json:",embed"` //nolint:staticcheck // the linter is older than this option
	}
	if err := extract.Decode(body, &envelope); err != nil {
		return Page{}, err
	}
	switch {
	case envelope.Total == nil:
		return Page{}, errors.New("the answer is not a GtR list: check gtr.base_url")
	case *envelope.Total < 0 || *envelope.Total > MaxTotal:
		return Page{}, extract.Stop(fmt.Errorf("the total of %d is outside the limit of %d", *envelope.Total, MaxTotal))
	case envelope.Page != 0 && envelope.Page != q.Page:
		return Page{}, fmt.Errorf("got page %d instead", envelope.Page)
	}
	page := Page{Total: *envelope.Total, Pages: envelope.Pages}
	known := false
	for name, value := range envelope.Rest {
		for _, key := range arrayKeys[q.Route] {
			// Nobody has seen the key of a route that may be dead.
			if (strings.EqualFold(name, key) || MayBeDead(q.Route)) && value.Kind() == '[' && len(page.Items) == 0 {
				if err := extract.Decode(value, &page.Items); err != nil {
					return Page{}, err
				}
				known = true
			}
		}
	}
	if !known && page.Total > 0 {
		return Page{}, extract.Stop(fmt.Errorf("the answer counts %d items but has no %q list, so GtR may have changed its format",
			page.Total, arrayKeys[q.Route][0]))
	}
	return page, nil
}

// One fetches the record with this id, or nil. For an unknown id GtR may send another record, so check.
func (c *Client) One(ctx context.Context, route, id string) (extract.Record, error) {
	return c.one(ctx, c.baseURL+"/"+route+"/"+url.PathEscape(id), nil)
}

func (c *Client) one(ctx context.Context, address string, header http.Header) (record extract.Record, err error) {
	err = c.Do(ctx, extract.Request{URL: address, Header: header, Read: func(body []byte) error { return extract.Decode(body, &record) }})
	if extract.IsStatus(err, http.StatusNotFound) {
		return nil, nil
	}
	return record, err
}

func explain(body []byte) string {
	var failure struct {
		Text        string `json:"text"`
		Message     string `json:"errorMessage"`
		Description string `json:"detailedDescription"`
	}
	_ = extract.Decode(body, &failure) // a web page has no reason worth showing
	return strings.TrimSpace(failure.Text + failure.Message + " " + failure.Description)
}
