package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/usage"
)

func fetchCommand(s *shell, command registry.Command[registry.Fetch]) *cobra.Command {
	command.TakesIDs = true
	command.Long = cmp.Or(command.Long, command.Short+".") + "\n\n" + idsHelp
	cmd := build(s, command, func([]string) (registry.Fetch, error) { return fetchShell{s}, nil })
	if cmd.Flags().Lookup("json") == nil {
		s.flags.addJSON(cmd)
	}
	return cmd
}

// fetchShell implements [registry.Fetch].
type fetchShell struct{ *shell }

func (f fetchShell) AnswerInJSON() { f.flags.json = true }

func (f fetchShell) ByID(ctx context.Context, fetcher *pipeline.Fetcher, args []string) error {
	source := f.Source()
	if source.Skip != "" {
		return usage.Errorf("cannot fetch from %s: %s", source.Name, source.Skip)
	}
	list, err := f.ReadIDs(ctx, fetcher.IDs, args)
	if err != nil {
		return err
	}
	return errors.Join(f.Load(ctx, fetcher.Tasks(list.IDs)...), list.Err())
}

func fetchStream(source *pipeline.Source, tasks []checkpoint.NewTask) pipeline.Stream {
	return pipeline.Once(source.Name+"/fetch", source.Settings.Concurrency, tasks)
}

func (f fetchShell) Load(ctx context.Context, tasks ...checkpoint.NewTask) error {
	stream := fetchStream(f.Source(), tasks)
	return f.app.write(ctx, "fetch", func(j *job.Job) error {
		results, err := f.app.harvest(ctx, j, []pipeline.Stream{stream}, f.flags)
		notFound := results[0].NotFound
		for _, id := range notFound {
			f.Warn("not found: %s", id)
		}
		if err == nil && len(notFound) > 0 {
			return fmt.Errorf("%d not found; the rest is loaded", len(notFound))
		}
		return err
	})
}
