package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	"harvester/internal/job"
	"harvester/internal/queue"
	"harvester/internal/usage"
)

func workerCommand(a *app) *cobra.Command {
	var concurrency int
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Execute the tasks of commands that were given --distributed",
		Long: `Worker executes tasks for run, backfill, import and serve with --distributed, until it is stopped. Start any number,
on any machines, with the same database_url and the same version of harvester. Each needs the sources' keys in its own
settings. Together they keep to each service's limits, and a dead worker's tasks resume on another.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			if concurrency < 1 || concurrency > config.MaxConcurrency {
				return usage.Errorf("--concurrency must be between 1 and %d", config.MaxConcurrency)
			}
			spec := a.jobSpec("worker")
			spec.SkipTidying = true
			return unlessStopped(ctx, job.Do(ctx, spec, func(j *job.Job) error { return queue.Work(ctx, j.Engine, j.Sources, concurrency) }))
		}),
	}
	cmd.Flags().IntVar(&concurrency, "concurrency", 8, "execute up to `N` tasks at a time")
	return cmd
}

// unlessStopped is for a command that runs until it is stopped, so that being stopped is no failure.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// writeShared is write for a command that takes --distributed. With that flag, it sets flags.Remote before work begins.
func (a *app) writeShared(ctx context.Context, command string, flags *harvestFlags, work func(*job.Job) error) error {
	return a.write(ctx, command, func(j *job.Job) error {
		if flags.distributed {
			coordinator, err := queue.Coordinate(ctx, j.Engine, flags.workerPatience)
			if err != nil {
				return err
			}
			defer coordinator.Close()
			flags.Remote = coordinator
		}
		return work(j)
	})
}
