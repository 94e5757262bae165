package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/progress"
	"harvester/internal/runner"
)

func verifyCommand(a *app) *cobra.Command {
	var flags harvestFlags
	var names []string
	var repair bool
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Compare the warehouse with the sources",
		Long: `Verify compares each stream with its source, by listings of ids where the source has them and otherwise by counts, and
exits 1 on a gap. --repair fetches what is missing or stale, and compares again; where there are only counts, that
means walking the list.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			if err := a.heedOrganisation(ctx); err != nil {
				return err
			}
			ready, err := a.readySources(names)
			if err != nil {
				return err
			}
			return a.write(ctx, "verify", func(j *job.Job) error {
				chosen, _ := j.Sources.Only(ready)
				return a.verify(ctx, j, slices.DeleteFunc(chosen.Streams(), func(s pipeline.Stream) bool { return s.Verify == nil }), repair, flags)
			})
		}),
	}
	flags.addJSON(cmd)
	addSourceFlag(cmd, &names)
	cmd.Flags().BoolVar(&repair, "repair", false, "close the gaps")
	return cmd
}

func (a *app) verify(ctx context.Context, j *job.Job, streams []pipeline.Stream, repair bool, flags harvestFlags) (err error) {
	report := struct {
		Streams []pipeline.Finding `json:"streams"`
		Repairs []runner.Result    `json:"repairs,omitempty"`
	}{Streams: runner.Verify(ctx, streams)}
	if repair && slices.ContainsFunc(report.Streams, pipeline.Finding.Gap) {
		stop := progress.Watch(a.screen, a.log, j.Activities)
		report.Repairs, err = j.Repair(ctx, streams, report.Streams, flags.Options)
		stop()
		if err == nil && !flags.json {
			err = a.printResults(report.Repairs, false)
		}
		if err != nil {
			return err
		}
		report.Streams = runner.Verify(ctx, streams)
	}

	var rows [][]any
	var messages streamMessages
	gaps := 0
	for _, f := range report.Streams {
		verdict := "ok"
		if f.Gap() {
			verdict = "gap"
			gaps++
		}
		rows = append(rows, []any{f.Stream, f.AtSource, f.Missing, f.Stale, f.Extra, verdict})
		messages.add(f.Stream, verdict, f.Problem)
		messages.add(f.Stream, verdict, f.Note)
	}
	if flags.json {
		err = a.printJSON(report)
	} else {
		err = a.printTable("stream,#at source,#missing,#stale,#extra,verdict", rows)
	}
	for _, message := range messages {
		a.remark("%s", message)
	}
	switch {
	case gaps > 0 && repair:
		return errors.Join(err, fmt.Errorf("%d streams still have a gap; `harvester status` shows what the services will not give, rejects and failures", gaps))
	case gaps > 0:
		return errors.Join(err, fmt.Errorf("%d streams have a gap; `harvester verify --repair` closes them", gaps))
	}
	return err
}
