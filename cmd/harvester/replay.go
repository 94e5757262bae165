package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/usage"
)

func replayCommand(a *app) *cobra.Command {
	var flags harvestFlags
	var names []string
	var rejects bool
	cmd := &cobra.Command{
		Use:   "replay",
		Short: "Rebuild the tables from the stored raw records, with no network",
		Long: `Replay transforms the stored raw records again and rewrites their rows, so that a column added by an upgrade is filled
without a harvest. It says how many records it had no raw copy of. If it is stopped, run it again.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			if _, err := a.sources.Only(names); err != nil {
				return usage.Mistake(err)
			}
			return a.maintain(ctx, "replay", func(j *job.Job) error {
				chosen, _ := j.Sources.Only(names)
				var streams []pipeline.Stream
				for _, source := range chosen {
					streams = append(streams, j.Replay(source, rejects))
				}
				_, err := a.harvest(ctx, j, streams, flags)
				return err
			})
		}),
	}
	flags.addLong(cmd, "start again instead of finishing a replay that was stopped")
	addSourceFlag(cmd, &names)
	cmd.Flags().BoolVar(&rejects, "rejects", false, "try the rejected records again instead")
	return cmd
}
