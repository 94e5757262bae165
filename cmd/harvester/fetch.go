package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/crossref"
	"harvester/internal/pipeline/sherpa"
)

func fetchCommand(a *app) *cobra.Command {
	return group("fetch", "Load particular records now",
		fetchCrossrefCommand(a),
		fetchSherpaCommand(a),
		newFetch(a, "gtr [REFERENCE|ID]...", "Load projects, with their funds and outcomes, by grant reference or id").Command,
		fetchOpenCitationsCommand(a),
	)
}

// fetch is the command for one source, which is the first word of its usage line.
type fetch struct {
	*cobra.Command
	app   *app
	flags harvestFlags
	ids   idFlags
}

func newFetch(a *app, use, short string) *fetch {
	f := &fetch{app: a, Command: &cobra.Command{Use: use, Short: short, Long: short + ".\n\n" + idsHelp}}
	f.RunE = a.action(func(ctx context.Context, args []string) error {
		return f.byID(ctx, a.sources.Named(f.Name()).Fetch, args)
	})
	f.flags.addJSON(f.Command)
	f.ids.add(f.Command)
	return f
}

func (f *fetch) byID(ctx context.Context, fetcher *pipeline.Fetcher, args []string) error {
	if skip := f.app.sources.Named(f.Name()).Skip; skip != "" {
		return usagef("cannot fetch from %s: %s", f.Name(), skip)
	}
	list, err := f.app.readIDs(fetcher.IDs, args, f.ids)
	if err != nil {
		return err
	}
	return errors.Join(f.load(ctx, fetcher.Tasks(list.IDs)), unusableError(list))
}

func (f *fetch) load(ctx context.Context, tasks []checkpoint.NewTask) error {
	return f.app.write(ctx, "fetch", func(j *job.Job) error {
		stream := pipeline.Once(f.Name()+"/fetch", j.Sources.Named(f.Name()).Settings.Concurrency, tasks)
		results, err := f.app.harvest(ctx, j, []pipeline.Stream{stream}, f.flags)
		for _, id := range results[0].NotFound {
			f.app.warn("not found: %s", id)
		}
		if missing := len(results[0].NotFound); err == nil && missing > 0 {
			return fmt.Errorf("%d not found; the rest is loaded", missing)
		}
		return err
	})
}

func fetchCrossrefCommand(a *app) *cobra.Command {
	f := newFetch(a, "crossref [DOI]...", "Load works by DOI, or the best matches of a search")
	text := f.Flags().String("query", "", "search for this `TEXT` instead")
	rows := f.Flags().Int("limit", 20, "with --query, how many of the best matches to load")
	f.RunE = a.action(func(ctx context.Context, args []string) error {
		if !f.Flags().Changed("query") {
			return f.byID(ctx, a.sources.Named("crossref").Fetch, args)
		}
		if len(args)+len(f.ids.files) > 0 {
			return usagef("give either DOIs or --query, with its text in quotes")
		}
		task, err := crossref.SearchTask(*text, *rows)
		if err != nil {
			return usage(err)
		}
		return f.load(ctx, []checkpoint.NewTask{task})
	})
	return f.Command
}

func fetchSherpaCommand(a *app) *cobra.Command {
	f := newFetch(a, "sherpa [ISSN|TITLE|ID]...", "Load publications by ISSN, title or id, or other items by id")
	itemType := f.Flags().String("type", "publication", "the item type")
	f.RunE = a.action(func(ctx context.Context, args []string) error {
		chosen, err := config.Choose("--type", []string{*itemType}, sherpa.ItemTypes())
		if err != nil {
			return usage(err)
		}
		return f.byID(ctx, sherpa.Fetcher(chosen[0]), args)
	})
	return f.Command
}
