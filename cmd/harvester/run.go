package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/job"
)

func runCommand(a *app) *cobra.Command {
	var flags harvestFlags
	var names []string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Migrate, then bring every source up to date",
		Long: `Run migrates the warehouse and harvests what has changed since the last run. It prints, for each stream, how many
records were new, changed, unchanged, removed and rejected. Stopping at --limit or --max-duration is no failure, and
the next run carries on.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error { return a.run(ctx, names, flags) }),
	}
	flags.addLong(cmd, "ignore watermarks and skip rules")
	cmd.Flags().BoolVar(&flags.AcceptDeletes, "accept-deletes", false, "remove records even if a listing has shrunk by more than max_delete_share")
	addSourceFlag(cmd, &names)
	return cmd
}

func (a *app) run(ctx context.Context, names []string, flags harvestFlags) error {
	ready, err := a.readySources(names)
	if err != nil {
		return err
	}
	return a.write(ctx, "run", func(j *job.Job) error {
		chosen, _ := j.Sources.Only(ready)
		_, err := a.harvest(ctx, j, chosen.Streams(), flags)
		return err
	})
}

// readySources names the sources to work on, and says which are skipped.
func (a *app) readySources(names []string) ([]string, error) {
	ready, skipped, err := a.sources.ToHarvest(names)
	for _, remark := range skipped {
		a.remark("%s", remark)
	}
	if err == nil && len(ready.Streams()) == 0 {
		return nil, usagef("there is nothing to harvest: enable a source, and give it some entities")
	}
	return ready.Names(), usage(err)
}

func addSourceFlag(cmd *cobra.Command, names *[]string) {
	cmd.Flags().StringSliceVar(names, "source", nil, "only this source; may be repeated")
}
