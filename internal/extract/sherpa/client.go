// Package sherpa reads Jisc's Open Policy Finder API, and the legacy Sherpa v2 protocol that it replaced.
package sherpa

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"harvester/internal/extract"
)

// PageSize is the most items that a page can hold.
const PageSize = 100

// ErrEndless means that a sweep's cursor has stopped moving.
var ErrEndless = errors.New("the server sent the same search_after twice")

// Client calls the API.
type Client struct {
	*extract.Client
	baseURL string
	legacy  bool
}

// New makes a client. Error bodies are never shown: the service's proxy has been known to put its own keys in them.
func New(cfg Settings, options extract.Options) *Client {
	service := extract.Service{Service: cfg.Service, Name: "sherpa", KeySetting: "sherpa.api_key (with sherpa.key_in and sherpa.base_url)"}
	c := &Client{baseURL: strings.TrimRight(cfg.BaseURL, "/"), legacy: cfg.KeyIn == InQuery}
	if !c.legacy {
		service.Header = http.Header{"X-Api-Key": {cfg.APIKey}}
	} else {
		service.Query = url.Values{"api-key": {cfg.APIKey}}
		if base, err := url.Parse(c.baseURL); err == nil && base.Path == "" {
			c.baseURL += "/cgi"
		}
	}
	c.Client = extract.NewClient(service, options)
	return c
}

// Position is how far a sweep has come. The zero value is its start.
type Position struct {
	After  string `json:"after,omitempty"`
	Offset int    `json:"offset,omitempty"`
	Ended  bool   `json:"ended,omitempty"`
}

// Next fetches the page of all items at the position, and moves the position past it. It follows search_after where
// the server gives it, as offsets there stop at 10,000.
func (c *Client) Next(ctx context.Context, itemType string, at *Position) ([]extract.Record, error) {
	params := url.Values{"limit": {strconv.Itoa(PageSize)}, "offset": {strconv.Itoa(at.Offset)}}
	if at.After != "" {
		params.Set("search_after", at.After)
	}
	if c.legacy {
		params.Set("order", "id")
	}
	page, err := c.items(ctx, "retrieve", itemType, params, 0)
	if err != nil {
		return nil, err
	}
	switch after := cursorText(page.After); {
	case len(page.Items) == 0, page.After.Kind() == 'n', after == "" && at.After != "":
		at.Ended = true
	case after == "":
		at.Offset += len(page.Items)
	case after == at.After:
		return nil, ErrEndless
	default:
		at.After = after
	}
	return page.Items, nil
}

// cursorText accepts the cursor as the string "[6]" or the array [6]: both are reported.
func cursorText(cursor extract.Record) (text string) {
	switch cursor.Kind() {
	case '"':
		_ = extract.Decode(cursor, &text) // it was parsed with its envelope
	case '[':
		_ = cursor.Compact()
		text = string(cursor)
	default: // null, on the last page
	}
	return text
}

// Find fetches the items that an id, or a publication's ISSN or title, names. The caller must check what comes back.
func (c *Client) Find(ctx context.Context, itemType, identifier string) ([]extract.Record, error) {
	page, err := c.items(ctx, "retrieve_by_id", itemType, url.Values{"identifier": {identifier}}, 0)
	return page.Items, err
}

// Where fetches the first page of items whose field equals value.
func (c *Client) Where(ctx context.Context, itemType, field, value string) ([]extract.Record, error) {
	filter, _ := json.Marshal([][]string{{field, "equals", value}}) // strings cannot fail
	page, err := c.items(ctx, "retrieve", itemType, url.Values{"filter": {string(filter)}}, 0)
	return page.Items, err
}

// Range is the items with ids from From up to, and without, Until.
type Range struct {
	From, Until int64
	// Since, if set, keeps to those modified at or after this time, written as 2020-09-10T14:15:48Z.
	Since string
}

// Between fetches the first page of a range. Nobody is known to have sent a cursor with a filter, so ask for the next
// page as a range of its own.
func (c *Client) Between(ctx context.Context, itemType string, r Range) ([]extract.Record, error) {
	conditions := [][]string{{"id", "gte", strconv.FormatInt(r.From, 10)}, {"id", "lte", strconv.FormatInt(r.Until-1, 10)}}
	if r.Since != "" {
		conditions = append(conditions, []string{"date_modified", "gte", r.Since})
	}
	filter, _ := json.Marshal(conditions) // strings cannot fail
	params := url.Values{"filter": {string(filter)}, "limit": {strconv.Itoa(PageSize)}}
	if c.legacy {
		params.Set("order", "id")
	}
	page, err := c.items(ctx, "retrieve", itemType, params, 0)
	return page.Items, err
}

// Last fetches the item with the highest id, or nothing, and the number of items as far as the server counts. It does
// not try for long, as ordering is unconfirmed on today's host.
func (c *Client) Last(ctx context.Context, itemType string) (items []extract.Record, total int64, err error) {
	page, err := c.items(ctx, "retrieve", itemType, url.Values{"order": {"-id"}, "limit": {"1"}}, 2)
	_ = extract.Decode(page.Total, &total) // it is optional, and its type is not confirmed
	return page.Items, total, err
}

type page struct {
	Items []extract.Record `json:"items"`
	After extract.Record   `json:"next_search_after"`
	Total extract.Record   `json:"totalHits"`
}

func (c *Client) items(ctx context.Context, route, itemType string, params url.Values, maxTries int) (p page, err error) {
	params.Set("format", "Json")
	err = c.Do(ctx, extract.Request{URL: c.url(route, itemType, params), MaxTries: maxTries, Read: func(body []byte) error {
		p = page{}
		if err := extract.Decode(body, &p); err != nil {
			return err
		}
		if p.Items == nil {
			return errors.New("the answer has no items list: check sherpa.base_url")
		}
		return nil
	}})
	return p, err
}

func (c *Client) url(route, itemType string, params url.Values) string {
	params.Set("item-type", itemType)
	return c.baseURL + "/" + route + "?" + strings.ReplaceAll(params.Encode(), "+", "%20")
}
