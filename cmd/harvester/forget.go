package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/job"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func forgetCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "forget STREAM...",
		Short: "Drop a stream that is no longer configured from the books",
		Long: `Forget deletes a stream's watermark, passes and gaps, so that it leaves status, the metrics and analysis.freshness.
The records that it loaded stay. If it is configured again, it begins afresh.`,
		Example: "  harvester forget crossref/works:retractions",
		Args:    cobra.MinimumNArgs(1),
		RunE: a.action(func(ctx context.Context, streams []string) error {
			if !warehouse.MayExist(a.cfg) {
				return usage.Errorf("there is no warehouse here, and so no stream to forget")
			}
			return a.maintain(ctx, "forget", func(j *job.Job) error { return a.forget(ctx, j, streams) })
		}),
	}
}

func (a *app) forget(ctx context.Context, j *job.Job, streams []string) error {
	known, err := checkpoint.StreamNames(ctx, j.DB)
	if err != nil {
		return err
	}
	for _, stream := range streams {
		switch {
		case len(known) == 0:
			return usage.Errorf("nothing has been harvested, so there is no stream to forget")
		case !slices.Contains(known, stream):
			return usage.Errorf("there is no stream %q; the nearest is %s", stream, config.Nearest(stream, known))
		case j.Sources.Configures(stream):
			return usage.Errorf("%s is still configured, so the next run would begin it again: first take it out of the "+
				"source's entities or filters, or disable the source", stream)
		}
	}
	for _, stream := range streams {
		if err := j.Run.ForgetStream(ctx, stream); err != nil {
			return fmt.Errorf("forget %s: %w", stream, err)
		}
		a.printf("Forgot %s. Its records stay.", stream)
	}
	return nil
}
