package crossref

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/transform"
	"harvester/internal/usage"
)

const searchKind pipeline.Kind[searchSpec] = "crossref search"

type searchSpec struct {
	Text string `json:"text"`
	Rows int    `json:"rows"`
}

var fetchCommand = registry.Command[registry.Fetch]{
	Use:   "crossref [DOI]...",
	Short: "Load works by DOI, or the best matches of a search",
	Define: func(flags *pflag.FlagSet) registry.Action[registry.Fetch] {
		text := flags.String("query", "", "search for this `TEXT` instead")
		rows := flags.Int("limit", 20, "with --query, how many of the best matches to load")
		return func(ctx context.Context, shell registry.Fetch, args []string) error {
			if !flags.Changed("query") {
				return shell.ByID(ctx, shell.Source().Fetch, args)
			}
			if shell.GaveIDs(args) {
				return usage.Errorf("give either DOIs or --query, with its text in quotes")
			}
			task, err := searchTask(*text, *rows)
			if err != nil {
				return usage.Mistake(err)
			}
			return shell.Load(ctx, task)
		}
	},
}

// searchTask loads the best matches of a free-text query.
func searchTask(text string, rows int) (checkpoint.NewTask, error) {
	if rows < 1 || rows > api.MaxRows || len(text) > 1000 || strings.TrimSpace(text) == "" {
		return checkpoint.NewTask{}, fmt.Errorf("a search takes a text of up to 1000 characters, and loads from 1 to %d works", api.MaxRows)
	}
	return searchKind.Task("search", searchSpec{transform.Clean(text), rows}), nil
}

// search sends no cursor, as only then do works come in order of relevance.
func (h *harvester) search(ctx context.Context, w *pipeline.Work, spec searchSpec) error {
	matches, err := h.client.List(ctx, api.Query{Route: "works", Search: spec.Text, Rows: spec.Rows})
	if err != nil {
		return err
	}
	page := h.newPage()
	page.Add(h.works, matches.Items...)
	if len(matches.Items) == 0 {
		page.NotFound = []string{spec.Text}
	}
	return w.Emit(ctx, page)
}
