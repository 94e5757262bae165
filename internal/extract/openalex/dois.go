package openalex

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"harvester/internal/extract"
)

// maxFilterBytes, encoded, leaves room for the rest of an address within the 4,094 bytes that OpenAlex documents.
const maxFilterBytes = 3600

// canBeListed is false of a DOI that a filter would read as several, however it is encoded.
func canBeListed(doi string) bool { return !strings.ContainsAny(doi, `,|" `) }

// Batches cuts DOIs into lots for [Client.ByDOI], keeping their order but for those that must go alone.
func Batches(dois []string) (batches [][]string) {
	var open []string
	size := 0
	for _, doi := range dois {
		if !canBeListed(doi) {
			batches = append(batches, []string{doi})
			continue
		}
		length := len(url.QueryEscape(doi + "|"))
		if len(open) == PageSize || len(open) > 0 && size+length > maxFilterBytes {
			batches, open, size = append(batches, open), nil, 0
		}
		open, size = append(open, doi), size+length
	}
	if len(open) > 0 {
		batches = append(batches, open)
	}
	return batches
}

// ByDOI gives the works of a batch, in no order. A DOI may have none, or several.
func (c *Client) ByDOI(ctx context.Context, dois []string) (works []extract.Record, _ error) {
	if !canBeListed(dois[0]) {
		work, err := c.Work(ctx, "doi:"+dois[0])
		if errors.Is(err, ErrNotFound) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		return []extract.Record{work}, nil
	}
	for cursor := FirstCursor; ; {
		page, err := c.List(ctx, "doi:"+strings.Join(dois, "|"), cursor)
		if err != nil {
			return nil, err
		}
		works, cursor = append(works, page.Works...), page.Next
		if cursor == "" || len(page.Works) == 0 || int64(len(works)) >= min(page.Count, maxWorksOfBatch) {
			return works, nil
		}
	}
}

// maxWorksOfBatch ends the list of a service that has ignored the filter.
const maxWorksOfBatch = 10 * PageSize
