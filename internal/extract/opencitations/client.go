// Package opencitations asks OpenCitations Index v2 for citations and references, and Meta v1 for metadata.
package opencitations

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"go.uber.org/zap"

	"harvester/internal/extract"
)

// Operation is one kind of call.
type Operation string

// The operations.
const (
	Citations  Operation = "citations"  // of a work, by others
	References Operation = "references" // from a work, to others
	Metadata   Operation = "metadata"
)

// Fields lists the fields of the operation's rows.
func (o Operation) Fields() []string {
	if o == Metadata {
		return []string{"id", "title", "author", "pub_date", "issue", "volume", "venue", "type", "page", "publisher", "editor"}
	}
	return []string{"oci", "citing", "cited", "creation", "timespan", "journal_sc", "author_sc"}
}

const (
	// BatchSize is how many DOIs go in one call to Meta, which is reported to fail at 15.
	BatchSize = 10
	// A failing batch is soon halved. One id is tried for about two minutes by default, and then left for later.
	batchTries, singleTries = 2, 8
	// rowCap is where Index cuts an answer off, without saying so.
	rowCap = 200_000
)

// ErrNotAddressable marks a DOI that the service would misread however it was encoded.
var ErrNotAddressable = errors.New("the API cannot take this DOI; the dumps have it if OpenCitations does")

// Client asks Index and Meta, which share one rate limit.
type Client struct {
	http              *extract.Client
	indexURL, metaURL string
	log               *zap.Logger
}

// New makes a client. Its error is a mistake in the settings.
func New(settings Settings, options extract.Options) (*Client, error) {
	c := &Client{indexURL: strings.TrimRight(settings.IndexURL, "/"), metaURL: strings.TrimRight(settings.MetaURL, "/"), log: options.Log}
	if strings.HasSuffix(c.indexURL, "/v1") {
		return nil, fmt.Errorf("opencitations.index_url ends in /v1: %w", ErrVersion1)
	}
	service := extract.Service{
		Service: settings.Service, Name: "opencitations", KeySetting: "opencitations.token",
		Patience: 4, // the service's own time limit is 200 seconds
		Explain: func(body []byte) string {
			if text := strings.TrimSpace(string(body)); !strings.HasPrefix(text, "<") {
				return text
			}
			return ""
		},
	}
	if settings.Token != "" {
		service.Header = http.Header{"Authorization": {settings.Token}}
	}
	c.http = extract.NewClient(service, options)
	return c, nil
}

func (c *Client) get(ctx context.Context, operation Operation, ids []string, params Params) (rows []extract.Record, _ error) {
	base, setting, tries := c.indexURL, "index_url", singleTries
	if operation == Metadata {
		base, setting = c.metaURL, "meta_url"
	}
	if len(ids) > 1 {
		tries = batchTries
	}
	path := strings.NewReplacer("%2F", "/", "%3A", ":").Replace(escape(strings.Join(ids, "__")))
	err := c.http.Do(ctx, extract.Request{
		URL:      fmt.Sprintf("%s/%s/%s?%s", base, operation, path, params.Encode()),
		MaxTries: tries,
		Read: func(body []byte) (err error) {
			rows, err = readRows(body, operation)
			return err
		},
	})
	if extract.IsStatus(err, http.StatusNotFound, http.StatusGone) {
		err = fmt.Errorf("%w; an unknown work gets an empty answer and never this, so check opencitations.%s", err, setting)
	}
	return rows, err
}

// IsGeneral is true of a failure that any other DOI would meet too.
func IsGeneral(err error) bool {
	return errors.Is(err, ErrVersion1) || extract.IsUnreachable(err) || extract.IsStatus(err, http.StatusUnauthorized,
		http.StatusForbidden, http.StatusGone, http.StatusUnprocessableEntity, http.StatusTooManyRequests)
}

// The server parses a decoded path a second time, and pastes the ids into its queries.
func pathTakes(doi string) bool {
	return !strings.ContainsAny(doi, `#?\`) && !strings.Contains(doi+"/", "/../") && !strings.Contains(doi+"/", "/./")
}

func metaTakes(doi string) bool {
	return pathTakes(doi) && !strings.Contains(doi, `"`) && !strings.Contains(doi, "__")
}

// needsOMID is true of a DOI that Index misreads, so that its work has to be named by the OMID from Meta.
func needsOMID(doi string) bool { return strings.Contains(doi, "'") || strings.Contains(doi, "omid") }

// Edges asks Index for the Citations or References of one work. meta is Meta's answer about it.
func (c *Client) Edges(ctx context.Context, operation Operation, doi string, meta Batch, params Params) ([]extract.Record, error) {
	id := "doi:" + doi
	switch {
	case !pathTakes(doi):
		return nil, ErrNotAddressable
	case needsOMID(doi):
		if id = meta.OMID(doi); id == "" {
			return nil, meta.Err // nil when Meta does not know the work, and then Index has nothing on it
		}
	}
	rows, err := c.get(ctx, operation, []string{id}, params)
	if MayBeCut(len(rows)) {
		c.log.Warn("the answer is near the row limit of OpenCitations Index and may be cut short; the Index dump has every row",
			zap.String("doi", doi), zap.String("operation", string(operation)), zap.Int("rows", len(rows)))
	}
	return rows, err
}

// MayBeCut is true of an answer from Index with so many rows that there may be more.
func MayBeCut(rows int) bool { return rows >= rowCap*95/100 }

// IsOverTime is true of the ways in which the service gives up on a work with too many citations: each of its proxies
// has its own.
func IsOverTime(err error) bool {
	return extract.IsTimeLimit(err) || errors.Is(err, extract.ErrTooLarge) ||
		extract.IsStatus(err, http.StatusBadGateway, http.StatusServiceUnavailable)
}

// Batch is Meta's answer about some DOIs. With Err, it is about one.
type Batch struct {
	DOIs []string
	Rows []extract.Record
	Err  error
}

// OMID returns the id, as omid:br/0601, of the first row that has the DOI, or "". Meta promises no order.
func (b Batch) OMID(doi string) string {
	for _, row := range b.Rows {
		var work struct {
			ID string `json:"id"`
		}
		if extract.Decode(row, &work) != nil {
			continue
		}
		ids := strings.Fields(strings.ToLower(work.ID))
		if i := slices.IndexFunc(ids, func(id string) bool { return strings.HasPrefix(id, "omid:") }); i >= 0 && slices.Contains(ids, "doi:"+doi) {
			return ids[i]
		}
	}
	return ""
}

// Metadata asks Meta about the DOIs, and yields each of them once, in order. A failure halves the size of the batches
// for the rest of the BatchSize DOIs, so n DOIs cost at most 2n-1 requests, retries aside.
func (c *Client) Metadata(ctx context.Context, dois []string, params Params) iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		for rest := range slices.Chunk(dois, BatchSize) {
			for size := BatchSize; len(rest) > 0; {
				batch := c.metadataOrHalves(ctx, rest, &size, params)
				rest = rest[len(batch.DOIs):]
				if !yield(batch) {
					return
				}
			}
		}
	}
}

// metadataOrHalves asks about up to size of the first DOIs, and halves the size for as long as that fails. A failure
// that it returns is of one DOI.
func (c *Client) metadataOrHalves(ctx context.Context, dois []string, size *int, params Params) Batch {
	for {
		batch := c.metadata(ctx, dois[:min(*size, len(dois))], params)
		if batch.Err == nil || len(batch.DOIs) == 1 {
			return batch
		}
		// Halving down to one id also rides out a short outage, as one id gets more tries.
		if ctx.Err() != nil || IsGeneral(batch.Err) && !extract.IsUnreachable(batch.Err) {
			batch.DOIs = batch.DOIs[:1]
			return batch
		}
		*size = len(batch.DOIs) / 2
	}
}

// metadata asks about as many of the first DOIs as can share a call.
func (c *Client) metadata(ctx context.Context, dois []string, params Params) Batch {
	var ids []string
	for _, doi := range dois {
		if !metaTakes(doi) {
			break
		}
		if ids = append(ids, "doi:"+doi); strings.HasSuffix(doi, "_") {
			break // it would run into the separator
		}
	}
	if len(ids) == 0 {
		return Batch{DOIs: dois[:1], Err: ErrNotAddressable}
	}
	rows, err := c.get(ctx, Metadata, ids, params)
	return Batch{dois[:len(ids)], rows, err}
}

// Ask yields the answers to one operation for any number of DOIs.
func (c *Client) Ask(ctx context.Context, operation Operation, dois []string, params Params) iter.Seq[Batch] {
	if operation == Metadata {
		return c.Metadata(ctx, dois, params)
	}
	return func(yield func(Batch) bool) {
		for one := range slices.Chunk(dois, 1) {
			var meta Batch
			if needsOMID(one[0]) {
				meta = c.metadata(ctx, one, Params{})
			}
			rows, err := c.Edges(ctx, operation, one[0], meta, params)
			if !yield(Batch{one, rows, err}) {
				return
			}
		}
	}
}

// Check makes one call to Index and one to Meta, about a DOI that is kept for examples.
func (c *Client) Check(ctx context.Context) error {
	for _, operation := range []Operation{References, Metadata} {
		if _, err := c.get(ctx, operation, []string{"doi:10.5555/12345678"}, Params{}); err != nil {
			return err
		}
	}
	return nil
}
