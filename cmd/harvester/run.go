package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/schedule"
	"harvester/internal/usage"
)

func runCommand(a *app) *cobra.Command {
	var flags harvestFlags
	var names []string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Migrate, then bring every source up to date",
		Long: `Run migrates the warehouse and harvests what has changed since the last run. It prints, for each stream, how many
records were new, changed, unchanged, removed and rejected. Stopping at --limit or --max-duration is no failure, and
the next run carries on. What a service will not give is recorded as a gap, and an open gap makes the exit status 1.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error { return a.run(ctx, names, flags) }),
	}
	flags.addLong(cmd, "ignore watermarks and skip rules")
	flags.addDistributed(cmd)
	flags.addAcceptDeletes(cmd)
	addSourceFlag(cmd, &names)
	return cmd
}

func (a *app) run(ctx context.Context, names []string, flags harvestFlags) error {
	if len(names) == 0 {
		if err := a.heedOrganisation(ctx); err != nil {
			ready, _, _ := a.sources.ToHarvest(nil)
			return a.endRun(ctx, schedule.NewReport(ready.Names()), err)
		}
	}
	ready, err := a.readySources(names)
	if err != nil {
		return err
	}
	_, err = a.runSources(ctx, ready, flags, a.harvest)
	return err
}

// harvestFunc runs streams, and shows how it goes.
type harvestFunc func(context.Context, *job.Job, []pipeline.Stream, harvestFlags) ([]runner.Result, error)

// runSources is one run of these sources, by hand or on a schedule.
func (a *app) runSources(ctx context.Context, names []string, flags harvestFlags, harvest harvestFunc) (*schedule.Report, error) {
	report := schedule.NewReport(names)
	err := a.writeShared(ctx, "run", &flags, func(j *job.Job) (err error) {
		chosen, _ := j.Sources.Only(names)
		report.RunID = j.Run.ID
		report.Streams, err = harvest(ctx, j, chosen.Streams(), flags)
		return err
	})
	return report, a.endRun(ctx, report, err)
}

// endRun tells the heartbeat and the webhook how a run went.
func (a *app) endRun(ctx context.Context, report *schedule.Report, err error) error {
	report.Finish(err)
	report.Send(ctx, a.cfg, a.log)
	return err
}

// readySources names the sources to work on, and says which are skipped or could do better.
func (a *app) readySources(names []string) ([]string, error) {
	ready, skipped, err := a.sources.ToHarvest(names)
	for _, remark := range skipped {
		a.remark("%s", remark)
	}
	for _, source := range ready {
		if source.Advice != "" {
			a.remark("%s", source.Advice)
		}
	}
	if err == nil && len(ready.Streams()) == 0 {
		return nil, usage.Errorf("there is nothing to harvest: enable a source, and give it some entities")
	}
	return ready.Names(), usage.Mistake(err)
}

func addSourceFlag(cmd *cobra.Command, names *[]string) {
	cmd.Flags().StringSliceVar(names, "source", nil, "only this source; may be repeated")
}
