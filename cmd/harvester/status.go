package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/job"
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
			report := status.Empty()
			err := a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
				report, err = status.Read(ctx, db)
				if err != nil {
					return err
				}
				a.sources, err = job.SourcesOf(ctx, db, a.sources)
				if err != nil {
					return err
				}
				return report.AddBacklogs(ctx, db, a.sources.Streams())
			})
			switch {
			case err != nil:
				return err
			case asJSON:
				return a.printJSON(report)
			case len(report.Streams) == 0:
				a.printf("Nothing has been harvested yet. Begin with `harvester run --limit 1000`.")
				return nil
			}
			return a.printStatus(report)
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// printStreams gives every stream a line, and a second table to those whose latest pass has not loaded all it should.
func (a *app) printStreams(streams []status.Stream) error {
	var all, short [][]any
	for _, s := range streams {
		c := s.Coverage
		if c == nil {
			all = append(all, []any{s.Name, s.Status, s.LastSuccessAt})
			continue
		}
		all = append(all, []any{s.Name, s.Status, s.LastSuccessAt, c.Loaded})
		if c.Pass != "complete" || c.Rejected > 0 || c.Expected != nil && *c.Expected != c.Received {
			short = append(short, []any{s.Name, c.Pass, c.Expected, c.Received, c.Rejected})
		}
	}
	err := a.printTable("stream,last run,complete (UTC),#loaded", all)
	if err != nil || short == nil {
		return err
	}
	a.printf("\nPasses that are unfinished, or differ from their count")
	return a.printTable("stream,last pass,#expected,#received,#rejected", short)
}

func streamsWhere(streams []status.Stream, keep func(status.Stream) bool) []status.Stream {
	return slices.DeleteFunc(slices.Clone(streams), func(s status.Stream) bool { return !keep(s) })
}

func (a *app) printStatus(report status.Report) error {
	if err := a.printStreams(report.Streams); err != nil {
		return err
	}
	var messages streamMessages
	for _, s := range report.Streams {
		messages.add(s.Name, s.Status, s.Message)
	}
	printSection(a, "Watermarks (UTC)", streamsWhere(report.Streams, func(s status.Stream) bool { return s.Watermark != nil }),
		func(s status.Stream) string { return s.Name + ": " + cell(s.Watermark) })
	printSection(a, "Dates of the data", report.DataDates, status.DataDate.String)
	printSection(a, "No longer configured (`harvester forget STREAM` drops one from the books)",
		streamsWhere(report.Streams, func(s status.Stream) bool { return !s.OneOff && !a.sources.Configures(s.Name) }),
		func(s status.Stream) string { return s.Name })
	printSection(a, "Gaps (`harvester gaps`)", report.Gaps, describeGap)
	printSection(a, "Backlog", streamsWhere(report.Streams, func(s status.Stream) bool { return s.Backlog > 0 }), describeBacklog)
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
		a.printf("\nAn import has put indexes and foreign keys aside. They come back when it ends, or with `harvester migrate up`.")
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
		a.printf("\n%s", title)
	}
	for _, item := range items[:min(len(items), maxListed)] {
		a.printText("  ", 4, line(item))
	}
	if len(items) > maxListed {
		fmt.Fprintf(a.stdout, "  and %d more: see `harvester status --json`\n", len(items)-maxListed)
	}
}
