package crossref

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/zeebo/xxh3"

	"harvester/internal/extract"
)

// ErrEndless means that a walk is going round in a circle.
var ErrEndless = errors.New("the server keeps sending pages that it has sent before")

// Position is how far a walk has come. The zero value is its start. It can be stored and taken up later.
type Position struct {
	Token string `json:"token,omitempty"`
	// Rows is the page size, where it is not MaxRows.
	Rows int `json:"rows,omitempty"`
	// ByOffset means that the rest is to be asked for by offset: the route gives no cursors, or they do not work.
	ByOffset bool   `json:"by_offset,omitempty"`
	Received int    `json:"received,omitempty"`
	Total    int64  `json:"total,omitempty"` // the highest that any page has stated
	LastPage uint64 `json:"last_page,omitempty"`
	Ended    bool   `json:"ended,omitempty"`
}

// OffsetCap is how far offsets reach on a route, as Crossref documents it or its users report.
func OffsetCap(route string) int {
	if route == "works" || route == "licenses" {
		return 10_000
	}
	return 100_000
}

// Next fetches the page at the position's cursor, and moves the position past it. A short page is not the end; an empty
// one or a missing token is. After an error the position is where it was.
func (c *Client) Next(ctx context.Context, q Query, at *Position) ([]extract.Record, error) {
	q.Rows, q.Cursor = cmp.Or(at.Rows, MaxRows), cmp.Or(at.Token, FirstCursor)
	page, err := c.List(ctx, q)
	if errors.Is(err, extract.ErrTooLarge) && q.Rows > 1 {
		at.Rows = max(q.Rows/4, 1)
		return c.Next(ctx, q, at)
	}
	if err != nil {
		return nil, err
	}

	hash := xxh3.New()
	for _, item := range page.Items {
		_, _ = hash.Write(item) // never fails
	}
	repeated := len(page.Items) > 0 && page.Next == at.Token && hash.Sum64() == at.LastPage
	at.Total = max(at.Total, page.Total)
	if repeated || int64(at.Received) > 3*at.Total+MaxRows {
		return nil, ErrEndless
	}
	at.ByOffset = at.Received == 0 && page.Next == "" && q.Route != "works" && int64(len(page.Items)) < page.Total
	at.Token, at.LastPage, at.Received = page.Next, hash.Sum64(), at.Received+len(page.Items)
	at.Ended = len(page.Items) == 0 || page.Next == "" && !at.ByOffset
	return page.Items, nil
}

const (
	// DOIsPerRequest is the size of a batch of ordinary DOIs.
	DOIsPerRequest = 50
	// maxFilterLength leaves room for the rest of a request line of 4,096 bytes.
	maxFilterLength = 3500
)

// Works fetches the works with these DOIs, in as few requests as fit. Unknown DOIs and aliases are simply absent, and
// so are DOIs with a comma, which a filter cannot hold: ask for those with [Client.One].
func (c *Client) Works(ctx context.Context, dois []string) ([]extract.Record, error) {
	var terms []string
	for _, doi := range dois {
		if !strings.Contains(doi, ",") {
			terms = append(terms, "doi:"+doi)
		}
	}
	return c.worksByTerms(ctx, terms)
}

func (c *Client) worksByTerms(ctx context.Context, terms []string) ([]extract.Record, error) {
	if len(terms) == 0 {
		return nil, nil
	}
	if filter := strings.Join(terms, ","); len(url.QueryEscape(filter)) <= maxFilterLength {
		page, err := c.List(ctx, Query{Route: "works", Filter: filter, Rows: len(terms)})
		// A 400 is an odd DOI that the filter will not take, a 414 a limit lower than the documented one.
		if !errors.Is(err, extract.ErrTooLarge) && !extract.IsStatus(err, 400, 414) {
			return page.Items, err
		}
	}
	if len(terms) == 1 {
		return nil, nil
	}
	first, err := c.worksByTerms(ctx, terms[:len(terms)/2])
	if err != nil {
		return nil, err
	}
	rest, err := c.worksByTerms(ctx, terms[len(terms)/2:])
	return append(first, rest...), err
}
