package crossref

import (
	"context"
	"errors"
	"slices"
	"strings"

	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

// knows implements [idlist.Knows].
func (h *harvester) knows(ctx context.Context, dois []string) (known []string, _ error) {
	ctx = pipeline.Briefly(ctx)
	for batch := range slices.Chunk(dois, api.DOIsPerRequest) {
		works, err := h.client.Works(ctx, batch)
		if err != nil {
			return known, err
		}
		for _, work := range works {
			known = append(known, transform.KeyOf(transform.Raw{Entity: h.works, Data: work}))
		}
	}
	for _, doi := range dois {
		if !strings.Contains(doi, ",") { // no batch can hold a comma
			continue
		}
		_, err := h.client.One(ctx, "works", doi)
		if err == nil {
			known = append(known, doi)
		} else if !errors.Is(err, api.ErrNotFound) {
			return known, err
		}
	}
	return known, nil
}
