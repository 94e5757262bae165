package crossref

import (
	"context"
	"fmt"
	"strings"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

const searchKind pipeline.Kind[searchSpec] = "crossref search"

type searchSpec struct {
	Text string `json:"text"`
	Rows int    `json:"rows"`
}

// SearchTask loads the best matches of a free-text query.
func SearchTask(text string, rows int) (checkpoint.NewTask, error) {
	if rows < 1 || rows > api.MaxRows || len(text) > 1000 || strings.TrimSpace(text) == "" {
		return checkpoint.NewTask{}, fmt.Errorf("a search takes a text of up to 1000 characters, and loads from 1 to %d works", api.MaxRows)
	}
	return searchKind.Task("search", searchSpec{transform.Clean(text), rows}), nil
}

// search sends no cursor, as only then do works come in order of relevance.
func (h *Harvester) search(ctx context.Context, w *pipeline.Work, spec searchSpec) error {
	matches, err := h.client.List(ctx, api.Query{Route: "works", Search: spec.Text, Rows: spec.Rows})
	if err != nil {
		return err
	}
	page := h.newPage()
	if page.Add(h.works, matches.Items...); len(matches.Items) == 0 {
		page.NotFound = []string{spec.Text}
	}
	return w.Emit(ctx, page)
}
