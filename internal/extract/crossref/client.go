// Package crossref reads Crossref's REST API and its dump files.
package crossref

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"harvester/internal/extract"
)

const (
	// MaxRows is the most records that a page can hold.
	MaxRows = 1000
	// FirstCursor begins a walk.
	FirstCursor = "*"
	// usualRate is the polite pool's for lists.
	usualRate = 3
)

var (
	// ErrNotFound means that Crossref has no such record.
	ErrNotFound = errors.New("not found at Crossref")
	// ErrDeadCursor means that the walk has to begin again.
	ErrDeadCursor = errors.New("the cursor is no longer accepted")
)

// Client calls the API.
type Client struct {
	*extract.Client
	baseURL, mailto string
}

// New makes a client. With an e-mail address it uses the polite pool, and with a token the Plus pool.
func New(cfg Settings, mailto string, options extract.Options) *Client {
	service := extract.Service{
		Service: cfg.Service, Name: "crossref", Header: http.Header{}, Advertised: advertised, UsualRate: usualRate, Explain: explain,
	}
	if cfg.Token != "" {
		service.Header.Set("Crossref-Plus-API-Token", "Bearer "+strings.TrimPrefix(cfg.Token, "Bearer "))
		service.KeySetting = "crossref.token"
	}
	return &Client{extract.NewClient(service, options), strings.TrimRight(cfg.BaseURL, "/"), mailto}
}

// Query asks for one page of a list.
type Query struct {
	Route  string // works, funders…
	Filter string
	Search string
	Select string
	Rows   int
	Cursor string // empty: page by Offset
	Offset int
}

// Page is one page of a list.
type Page struct {
	Items []extract.Record
	Total int64
	Next  string // empty at the end of a walk, and when no cursor was sent
}

// List fetches a page.
func (c *Client) List(ctx context.Context, q Query) (Page, error) {
	params := url.Values{"rows": {strconv.Itoa(q.Rows)}}
	for name, value := range map[string]string{"filter": q.Filter, "query": q.Search, "select": q.Select, "cursor": q.Cursor} {
		if value != "" {
			params.Set(name, value)
		}
	}
	if q.Offset > 0 {
		params.Set("offset", strconv.Itoa(q.Offset))
	}
	var page Page
	err := c.Do(ctx, extract.Request{URL: c.url(q.Route, params), Read: func(body []byte) error {
		var envelope struct {
			Message struct {
				Items *[]extract.Record `json:"items"`
				Total *int64            `json:"total-results"`
				Next  string            `json:"next-cursor"`
			} `json:"message"`
		}
		if err := extract.Decode(body, &envelope); err != nil {
			return err
		}
		m := envelope.Message
		if m.Total == nil || m.Items == nil && q.Rows > 0 {
			return errors.New("the answer is not a Crossref list: check crossref.base_url")
		}
		if page = (Page{Total: *m.Total, Next: m.Next}); m.Items != nil {
			page.Items = *m.Items
		}
		return nil
	}})
	if status, ok := errors.AsType[*extract.StatusError](err); ok && q.Cursor != "" && q.Cursor != FirstCursor &&
		(status.Status == http.StatusNotFound || status.Status == http.StatusBadRequest && bytes.Contains(bytes.ToLower(status.Body), []byte("cursor"))) {
		return Page{}, ErrDeadCursor
	}
	return page, err
}

// Count asks how many records a list has.
func (c *Client) Count(ctx context.Context, route, filter string) (int64, error) {
	page, err := c.List(ctx, Query{Route: route, Filter: filter})
	return page.Total, err
}

// One fetches a single record. For a DOI that is an alias, it is the record of the primary DOI.
func (c *Client) One(ctx context.Context, route, id string) (extract.Record, error) {
	return c.message(ctx, route, route+"/"+url.PathEscape(id))
}

// Agency names the agency that registered a DOI, such as datacite.
func (c *Client) Agency(ctx context.Context, doi string) (string, error) {
	message, err := c.message(ctx, "agency", "works/"+url.PathEscape(doi)+"/agency")
	if err != nil {
		return "", err
	}
	var answer struct {
		Agency struct {
			ID string `json:"id"`
		} `json:"agency"`
	}
	if extract.Decode(message, &answer) != nil || answer.Agency.ID == "" {
		return "", ErrNotFound
	}
	return strings.ToLower(answer.Agency.ID), nil
}

// message fetches a single record. Which pool each such route is in is not documented, so each goes by its own answers.
func (c *Client) message(ctx context.Context, route, path string) (message extract.Record, err error) {
	err = c.Do(ctx, extract.Request{URL: c.url(path, url.Values{}), Route: route, Read: func(body []byte) error {
		var envelope struct {
			Message extract.Record `json:"message"`
		}
		if err := extract.Decode(body, &envelope); err != nil {
			return err
		}
		if message = envelope.Message; message.Kind() != '{' {
			return errors.New("the answer is not a Crossref record: check crossref.base_url")
		}
		return nil
	}})
	// A 400 or 414 is an id that the server will never take.
	if extract.IsStatus(err, http.StatusNotFound, http.StatusBadRequest, http.StatusRequestURITooLong) {
		return nil, ErrNotFound
	}
	return message, err
}

func (c *Client) url(path string, params url.Values) string {
	if c.mailto != "" {
		params.Set("mailto", c.mailto)
	}
	return strings.TrimSuffix(c.baseURL+"/"+path+"?"+params.Encode(), "?")
}

// advertised reads the limit headers in each spelling that they have had, and a value sent twice ("50, 50").
func advertised(header http.Header) extract.Limits {
	first := func(names ...string) string {
		for _, name := range names {
			if value, _, _ := strings.Cut(header.Get(name), ","); value != "" {
				return strings.TrimSpace(value)
			}
		}
		return ""
	}
	requests, _ := strconv.Atoi(first("X-Rate-Limit-Limit", "X-Ratelimit-Limit", "X-Rate-Limit"))
	concurrency, _ := strconv.Atoi(first("X-Concurrency-Limit"))
	interval, err := time.ParseDuration(first("X-Rate-Limit-Interval", "X-Ratelimit-Interval"))
	if err != nil || interval <= 0 || interval > time.Hour {
		interval = time.Second
	}
	return extract.Limits{Rate: float64(max(requests, 0)) / interval.Seconds(), Concurrency: max(concurrency, 0)}
}

// explain reads the reasons of a validation failure. Other bodies are web pages or stack traces.
func explain(body []byte) string {
	var failure struct {
		Message []struct {
			Type    string `json:"type"`
			Message string `json:"message"`
		} `json:"message"`
	}
	if extract.Decode(body, &failure) != nil {
		return ""
	}
	var reasons []string
	for _, m := range failure.Message {
		reasons = append(reasons, fmt.Sprintf("%s (%s)", m.Type, m.Message))
	}
	return strings.Join(reasons, "; ")
}
