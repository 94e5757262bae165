package sherpa

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"harvester/internal/extract"
)

const (
	listingPageSize = 5000
	// offsetCap is how far today's host lets a listing go.
	offsetCap = 10_000
	// maxListing is thirty times the number of publications.
	maxListing = 1_000_000
)

// Entry is one line of object_ids.
type Entry struct {
	ID       string
	Modified string // as date_modified is written
}

// Listing is the ids of an item type.
type Listing struct {
	Entries []Entry
	// Whole is false when the server would go no further, so that absence from Entries means nothing.
	Whole bool
}

// List reads object_ids as far as the server allows.
func (c *Client) List(ctx context.Context, itemType string) (Listing, error) {
	var listing Listing
	for offset := 0; offset < maxListing; offset += listingPageSize {
		maxTries := 0
		if offset >= offsetCap {
			if !c.legacy {
				return listing, nil
			}
			maxTries = 3 // a cap, if there is one, shows as an error
		}
		entries, err := c.listPage(ctx, itemType, offset, listingPageSize, maxTries)
		if offset >= offsetCap && extract.IsStatus(err, http.StatusBadRequest, http.StatusInternalServerError) {
			return listing, nil
		}
		if err != nil {
			return Listing{}, err
		}
		listing.Entries = append(listing.Entries, entries...)
		if listing.Whole = len(entries) < listingPageSize; listing.Whole {
			return listing, nil
		}
	}
	return Listing{}, fmt.Errorf("the listing of %s goes past the limit of %d ids", itemType, maxListing)
}

// Ping asks for one id.
func (c *Client) Ping(ctx context.Context) error {
	_, err := c.listPage(ctx, "publication", 0, 1, 0)
	return err
}

// A tab parts the fields in the legacy protocol, and a comma today.
var listingLine = regexp.MustCompile(`^"?0*(\d{1,18})"?\s*[\t,]\s*"?(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\dZ?)?"?$`)

func (c *Client) listPage(ctx context.Context, itemType string, offset, limit, maxTries int) (entries []Entry, err error) {
	params := url.Values{"limit": {strconv.Itoa(limit)}, "offset": {strconv.Itoa(offset)}}
	err = c.Do(ctx, extract.Request{
		URL: c.url("object_ids", itemType, params), Header: http.Header{"Accept": {"*/*"}}, MaxTries: maxTries,
		Read: func(body []byte) error {
			entries = nil
			number := 0
			for line := range strings.Lines(string(body)) {
				number++
				line = strings.Trim(line, " \r\n")
				switch fields := listingLine.FindStringSubmatch(line); {
				case fields != nil:
					entries = append(entries, Entry{fields[1], fields[2]})
				case line != "" && (number > 1 || !strings.HasPrefix(strings.ToLower(strings.Trim(line, `"`)), "id")):
					return fmt.Errorf("line %d of the listing is not an id and a date", number)
				}
			}
			return nil
		},
	})
	return entries, err
}
