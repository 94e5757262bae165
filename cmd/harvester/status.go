package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/plural"
	"harvester/internal/status"
	"harvester/internal/warehouse"
)

// maxListed is how many rejects and fields the text lists. The JSON has more.
const maxListed = 10

func statusCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show how fresh and how complete each stream is",
		Args:  cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			return a.read(ctx, func(db *warehouse.DB) error {
				report, err := status.Read(ctx, db)
				if err == nil {
					err = report.AddBacklogs(ctx, db, a.sources.Streams())
				}
				switch {
				case err != nil:
					return err
				case asJSON:
					return a.printJSON(report)
				case len(report.Streams) == 0:
					fmt.Fprintln(a.stdout, "Nothing has been harvested yet. Begin with `harvester run --limit 1000`.")
					return nil
				}
				return a.printStatus(report)
			})
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) printStatus(report status.Report) error {
	var rows [][]any
	var messages streamMessages
	for _, s := range report.Streams {
		row := []any{s.Name, s.Status, s.LastSuccessAt, s.Watermark, nil, nil, nil, nil, nil}
		c := s.Coverage
		if c != nil {
			row = append(row[:4], c.Pass, c.Expected, c.Received, c.Loaded, c.Rejected)
		}
		rows = append(rows, row)
		messages.add(s.Name, s.Status, s.Message)
	}
	if err := a.printTable("stream,last run,complete (UTC),watermark,last pass,#expected,#received,#loaded,#rejected", rows); err != nil {
		return err
	}
	printSection(a, "Gaps (`harvester gaps`)", report.Gaps, describeGap)
	printSection(a, "Backlog", slices.DeleteFunc(slices.Clone(report.Streams), func(s status.Stream) bool { return s.Backlog == 0 }), describeBacklog)
	printSection(a, "Remarks", messages, streamMessage.String)
	printSection(a, "Runs", report.Runs[:min(len(report.Runs), 3)], func(r checkpoint.RunState) string {
		return fmt.Sprintf("%d: %s on %s, begun %s, %s", r.ID, r.Command, r.Host, cell(&r.StartedAt), r.Status)
	})
	printSection(a, "Rejected records (harvest.rejects; `harvester replay --rejects` tries them again)", report.Rejects, func(r load.RejectGroup) string {
		return fmt.Sprintf("%d of %s/%s: %s", r.Count, r.Source, r.Entity, r.Reason)
	})
	describe := func(f load.Field) string {
		return fmt.Sprintf("%s in %s/%s: %d records since %s, such as %s", f.Path, f.Source, f.Entity, f.Count, cell(&f.FirstSeenAt), f.ExampleKey)
	}
	isOld := func(f load.Field) bool { return !f.New }
	printSection(a, "New unknown fields this week (harvest.unknown_fields)", slices.DeleteFunc(report.UnknownFields, isOld), describe)
	printSection(a, "New unusable values this week (harvest.unusable_fields)", slices.DeleteFunc(report.UnusableFields, isOld), describe)
	if report.DeferredObjects > 0 {
		fmt.Fprintln(a.stdout, "\nAn import has put indexes and foreign keys aside. They come back when it ends, or with `harvester migrate up`.")
	}
	return nil
}

func describeBacklog(s status.Stream) string {
	text := fmt.Sprintf("%s: %s due, which will take %s", s.Name, plural.Of(s.Backlog, "DOI"), plural.Of(s.BacklogNights, "night"))
	if s.BacklogNights == 0 {
		text = fmt.Sprintf("%s: %s due, and its budget allows for none", s.Name, plural.Of(s.Backlog, "DOI"))
	}
	if s.BacklogAdvice != "" {
		text += "; " + s.BacklogAdvice
	}
	return text
}

func printSection[T any](a *app, title string, items []T, line func(T) string) {
	if len(items) > 0 {
		fmt.Fprintf(a.stdout, "\n%s\n", title)
	}
	for _, item := range items[:min(len(items), maxListed)] {
		fmt.Fprintf(a.stdout, "  %s\n", printable(line(item)))
	}
	if len(items) > maxListed {
		fmt.Fprintf(a.stdout, "  and %d more: see `harvester status --json`\n", len(items)-maxListed)
	}
}
