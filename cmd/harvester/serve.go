package main

import (
	"context"
	"fmt"
	"net"
	"slices"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"harvester/internal/checkpoint"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/queue"
	"harvester/internal/runner"
	"harvester/internal/schedule"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
	"harvester/internal/web"
)

func serveCommand(a *app) *cobra.Command {
	flags := harvestFlags{workerPatience: queue.WorkerWait} // workers may be starting at the same time
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Harvest on a schedule, and serve a status page and metrics",
		Long: `Serve runs each source on its cron schedule until it is stopped. A source that has missed its time, or has never been
harvested, runs at once. With "schedule: never" it harvests nothing. On the address in "listen" it serves a status
page, /report, /healthz and Prometheus /metrics.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error { return unlessStopped(ctx, a.serve(ctx, flags)) }),
	}
	flags.addDistributed(cmd)
	return cmd
}

func (a *app) serve(ctx context.Context, flags harvestFlags) error {
	listener, err := a.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := a.heedOrganisation(ctx); err != nil {
		return err
	}
	if _, err := a.readySources(nil); err != nil {
		return err
	}
	return a.serveOn(ctx, listener, flags)
}

func (a *app) listen() (net.Listener, error) {
	listener, err := net.Listen("tcp", a.cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("serve the status page: %w; stop what has the port, or set listen (HARVESTER_LISTEN) to another", err)
	}
	return listener, nil
}

func (a *app) serveOn(ctx context.Context, listener net.Listener, flags harvestFlags) error {
	ready, skipped, _ := a.sources.WithOrganisation().ToHarvest(nil)
	scheduled, err := schedule.Sources(ready, a.cfg.Schedule)
	if err != nil {
		return usage.Mistake(err)
	}
	return a.read(ctx, func(db *warehouse.DB) error {
		harvests := slices.ContainsFunc(scheduled, func(source schedule.Source) bool { return source.Schedule != nil })
		if harvests {
			if err := a.admitRecords(ctx, db); err != nil {
				return err
			}
		}
		if err := db.Migrate(ctx); err != nil {
			return err
		}
		last, err := schedule.LastTurns(ctx, db, scheduled)
		if err != nil {
			return err
		}
		site := &web.Site{DB: db, Sources: scheduled, Skipped: skipped, Holdings: a.sources, Secrets: a.cfg.Secrets(), Log: a.log}
		scheduler := &schedule.Scheduler{Sources: scheduled, Last: last, Log: a.log,
			Harvest: func(ctx context.Context, turn *schedule.Turn) {
				// If the warehouse cannot be read, the run fails and says so.
				inForce, _ := schedule.InForce(ctx, db, scheduled)
				if turn.Narrow(inForce) {
					a.takeTurn(ctx, turn, flags)
				}
			}}
		a.log.Info("serving the status page", zap.String("url", "http://"+listener.Addr().String()))
		group, ctx := errgroup.WithContext(ctx)
		group.Go(func() error { return site.Serve(ctx, listener) })
		group.Go(func() error {
			db.KeepUp(ctx)
			return nil
		})
		scheduler.Run(ctx)
		return group.Wait()
	})
}

// takeTurn is one scheduled run. Runs may overlap, so they are logged and draw no progress bars.
func (a *app) takeTurn(ctx context.Context, turn *schedule.Turn, flags harvestFlags) {
	a.log.Info("harvesting", zap.Strings("sources", turn.Sources))
	flags.Pacer = turn
	report, err := a.runSources(ctx, turn.Sources, flags,
		func(ctx context.Context, j *job.Job, streams []pipeline.Stream, flags harvestFlags) ([]runner.Result, error) {
			a.warnOfRoom(ctx, j, streams, flags)
			results := j.Harvest(ctx, streams, flags.Options)
			return results, runner.Failure(results)
		})
	var messages streamMessages
	for _, result := range report.Streams {
		messages.add(result.Stream, result.Status, result.Message)
		for _, gap := range result.Gaps {
			if gap.Status == checkpoint.GapOpen {
				a.log.Warn(describeGap(gap))
			}
		}
	}
	for _, message := range messages {
		if message.failed {
			a.log.Error("failed", zap.Stringer("reason", message))
		}
	}
	if report.Status == checkpoint.Failed {
		a.log.Error(report.Text, zap.Error(err))
	} else {
		a.log.Info(report.Text)
	}
}
