// Package openalex calls OpenAlex: lists of works by cursor, which cost a credit a page, and single records, which are free.
package openalex

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"

	"harvester/internal/config"
	"harvester/internal/extract"
)

// Settings is what the client needs of the openalex section.
type Settings struct {
	config.Service
	BaseURL string `yaml:"base_url" check:"service_url"`
	APIKey  string `yaml:"api_key" check:"key" secret:"true"`
}

const (
	// PageSize is the most works in a page, and the most DOIs in a filter.
	PageSize = 100
	// FirstCursor begins a list.
	FirstCursor = "*"

	allFields = "id,doi,title,type,publication_date,locations,authorships,open_access,updated_date"
)

var (
	// ErrBudget means that no list can be asked for until midnight UTC.
	ErrBudget = errors.New("the day's budget at OpenAlex is spent")
	// ErrNotFound is the answer about a record that OpenAlex never had, or has merged or deleted.
	ErrNotFound = errors.New("OpenAlex has no such record")

	errPaidPlan = errors.New("OpenAlex keeps this request for a paid plan, so asking again will not help; put such a plan's key in " +
		"openalex.api_key, or set openalex.enabled to false")
)

// Client is safe for concurrent use.
type Client struct {
	*extract.Client
	baseURL string
	// spent is set once an answer has said that no credit is left. OpenAlex would go on, and draw on prepaid money.
	spent atomic.Bool
}

// New makes a client.
func New(settings Settings, options extract.Options) *Client {
	c := &Client{baseURL: strings.TrimRight(settings.BaseURL, "/")}
	service := extract.Service{
		Service: settings.Service, Name: "openalex", KeySetting: "openalex.api_key", Final: lastingRefusal,
		Explain: func(body []byte) string { return refusalIn(body).Message },
		Observe: func(header http.Header) {
			if credits, err := strconv.Atoi(header.Get("X-RateLimit-Remaining")); err == nil {
				c.spent.Store(credits <= 0)
			}
		},
	}
	if settings.APIKey != "" {
		service.Header = http.Header{"Authorization": {"Bearer " + settings.APIKey}}
	}
	c.Client = extract.NewClient(service, options)
	return c
}

type refusal struct {
	Error   string `json:"error"`
	Message string `json:"message"`
}

func refusalIn(body []byte) (r refusal) {
	_ = extract.Decode(body, &r) // a gateway's page gives no reason
	return r
}

// lastingRefusal tells the two other causes of a 429 from going too fast.
func lastingRefusal(body []byte) error {
	switch r := refusalIn(body); {
	case strings.HasPrefix(r.Message, "Insufficient budget"):
		return ErrBudget
	case r.Error == "Plan upgrade required":
		return errPaidPlan
	}
	return nil
}

// Page is part of a list.
type Page struct {
	Works []extract.Record
	// Count is the length of the whole list. Next is empty after its last page.
	Count int64
	Next  string
}

// List gives the page of works at a cursor.
func (c *Client) List(ctx context.Context, filter, cursor string) (Page, error) {
	return c.list(ctx, filter, cursor, allFields, PageSize)
}

// ListIDs gives the same page with only each work's id and DOI.
func (c *Client) ListIDs(ctx context.Context, filter, cursor string) (Page, error) {
	return c.list(ctx, filter, cursor, "id,doi", PageSize)
}

// Count costs a credit, like any list.
func (c *Client) Count(ctx context.Context, filter string) (int64, error) {
	page, err := c.list(ctx, filter, FirstCursor, "id", 1)
	return page.Count, err
}

func (c *Client) list(ctx context.Context, filter, cursor, fields string, size int) (page Page, err error) {
	if c.spent.Load() {
		return page, ErrBudget
	}
	query := url.Values{"filter": {filter}, "cursor": {cursor}, "select": {fields}, "per_page": {strconv.Itoa(size)}}
	err = c.Do(ctx, extract.Request{URL: c.baseURL + "/works?" + query.Encode(), Read: func(body []byte) error {
		var envelope struct {
			Meta struct {
				Count *int64 `json:"count"`
				Next  string `json:"next_cursor"`
			} `json:"meta"`
			Results []extract.Record `json:"results"`
		}
		if err := extract.Decode(body, &envelope); err != nil {
			return err
		}
		if envelope.Meta.Count == nil || envelope.Results == nil {
			return errors.New("the answer has no count or no results")
		}
		page = Page{envelope.Results, *envelope.Meta.Count, envelope.Meta.Next}
		return nil
	}})
	return page, err
}

// Work gives one work, with all its authors, by an id such as W123 or doi:10.5555/abc.
func (c *Client) Work(ctx context.Context, id string) (extract.Record, error) {
	record, _, err := c.one(ctx, "works", id, allFields)
	return record, err
}

// InstitutionID gives OpenAlex's id, such as I123, for a ROR id.
func (c *Client) InstitutionID(ctx context.Context, ror string) (string, error) {
	_, id, err := c.one(ctx, "institutions", "ror:"+ror, "id")
	return id, err
}

func (c *Client) one(ctx context.Context, route, id, fields string) (record extract.Record, bareID string, err error) {
	path := strings.ReplaceAll(url.PathEscape(id), "%2F", "/")
	if strings.Contains(id, "//") || strings.Contains(id, "/.") { // which a server would take for steps of a path
		path = url.PathEscape(id)
	}
	err = c.Do(ctx, extract.Request{URL: c.baseURL + "/" + route + "/" + path + "?select=" + fields, Read: func(body []byte) error {
		var head struct {
			ID string `json:"id"`
		}
		err := extract.Decode(body, &head)
		record, bareID = body, head.ID[strings.LastIndex(head.ID, "/")+1:]
		if !isID(bareID) {
			return cmp.Or(err, errors.New("the answer has no OpenAlex id"))
		}
		return err
	}})
	if extract.IsStatus(err, http.StatusNotFound) {
		err = ErrNotFound
	}
	return record, bareID, err
}

func isID(id string) bool { return len(id) > 1 && strings.Trim(id[1:], "0123456789") == "" }
