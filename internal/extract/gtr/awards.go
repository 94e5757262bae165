package gtr

import (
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
	// SmallestAwardPage is the fewest awards that can be asked for. The most is [PageSize].
	SmallestAwardPage = 20
	// maxAwards is the most that one query yields.
	maxAwards = 10_000
)

var acceptJSON = http.Header{"Accept": {"application/json"}}

// ErrNoV3 means that the new API is not where the settings say.
var ErrNoV3 = errors.New("GtR's new API is not there (HTTP 404), so gtr.awards stays as it is; if it has moved, set gtr.v3_url")

func v3URL(cfg Settings) string {
	base, err := url.Parse(cfg.BaseURL)
	if cfg.V3URL != "" || err != nil {
		return strings.TrimRight(cfg.V3URL, "/")
	}
	return base.Scheme + "://" + base.Host + "/api/v3"
}

// Term is one parameter of a filter, such as year=2020.
type Term struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Order is a sortfield and a sortorder. None is known to be free of ties.
type Order struct {
	Field     string `json:"field"`
	Direction string `json:"direction"`
}

// AwardQuery asks for one page of awards. Pages count from 1.
type AwardQuery struct {
	Filter []Term `json:"filter,omitempty"`
	Order  Order  `json:"order"`
	Page   int    `json:"page"`
	Size   int    `json:"size"`
}

// AwardPage is the answer. Past its last page, a query gives the last page again.
type AwardPage struct {
	Items []extract.Record
	// Total is how many awards match, and Reachable how many of those the query's pages hold.
	Total, Reachable int64
	// DataDate is when UKRI loaded the data, as 2026-11-02, or empty if the answer does not say.
	DataDate string
}

// Awards fetches a page.
func (c *Client) Awards(ctx context.Context, q AwardQuery) (page AwardPage, err error) {
	params := url.Values{"page": {strconv.Itoa(q.Page)}, "size": {strconv.Itoa(q.Size)}, "sortfield": {q.Order.Field}, "sortorder": {q.Order.Direction}}
	for _, term := range q.Filter {
		params.Add(term.Name, term.Value)
	}
	err = c.Do(ctx, extract.Request{URL: c.v3URL + "/awards?" + params.Encode(), Header: acceptJSON, Read: func(body []byte) (err error) {
		page, err = readAwards(body, q)
		return err
	}})
	switch {
	case !extract.IsStatus(err, http.StatusNotFound) || q.Page > 1:
		return page, err
	case len(q.Filter) > 0:
		return AwardPage{}, nil // it may be how the service says that nothing matches
	}
	return AwardPage{}, ErrNoV3
}

func readAwards(body []byte, q AwardQuery) (page AwardPage, _ error) {
	var envelope struct {
		List   []extract.Record `json:"awardList"`
		Paging struct {
			Total *int64 `json:"totalSize"`
			Pages int64  `json:"totalPages"`
		} `json:"paging"`
		Common struct {
			Refreshed string `json:"lastDataRefreshDate"`
		} `json:"common"`
	}
	if err := extract.Decode(body, &envelope); err != nil {
		return page, err
	}
	if day, err := time.Parse(time.DateOnly, fmt.Sprintf("%.10s", envelope.Common.Refreshed)); err == nil {
		page.DataDate = day.Format(time.DateOnly)
	}
	total := envelope.Paging.Total
	switch {
	case total == nil && len(q.Filter) > 0 && len(envelope.List) == 0:
		return page, nil
	case total == nil:
		return page, errors.New("the answer is not a list of awards: check gtr.v3_url")
	case *total < 0 || *total > MaxTotal:
		return page, extract.Stop(fmt.Errorf("the total of %d is outside the limit of %d", *total, MaxTotal))
	case *total > 0 && q.Page == 1 && envelope.List == nil:
		return page, extract.Stop(fmt.Errorf(`the answer counts %d awards but has no "awardList", so GtR may have changed its format`, *total))
	}
	page.Total, page.Reachable = *total, min(*total, maxAwards)
	if pages := envelope.Paging.Pages; pages > 0 && pages < maxAwards {
		page.Reachable = min(page.Reachable, pages*int64(q.Size))
	}
	for _, entry := range envelope.List {
		var wrapped struct {
			Item extract.Record `json:"awardListItem"`
		}
		if extract.Decode(entry, &wrapped) == nil && wrapped.Item != nil {
			entry = wrapped.Item
		}
		page.Items = append(page.Items, entry)
	}
	return page, nil
}

// Award fetches the award's own page, or nil. It is not laid out as an item of the list is.
func (c *Client) Award(ctx context.Context, id string) (extract.Record, error) {
	return c.one(ctx, c.v3URL+"/awards/"+url.PathEscape(id), acceptJSON)
}
