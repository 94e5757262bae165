package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"harvester/internal/checkpoint"
	"harvester/internal/job"
	"harvester/internal/plural"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func gapsCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "gaps",
		Short: "List what the services will not give",
		Long: `A gap is the smallest thing that a working service will not give: one DOI, one small page, or records that a count
promises. Everything else is loaded, and later runs try the gap again until it heals. While one is open, run exits 1.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			gaps := []checkpoint.Gap{}
			err := a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
				gaps, err = checkpoint.Gaps(ctx, db)
				return err
			})
			if err != nil {
				return fmt.Errorf("read the gaps: %w", err)
			}
			return a.printGaps(gaps, asJSON)
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.AddCommand(acceptGapsCommand(a))
	return cmd
}

func (a *app) printGaps(gaps []checkpoint.Gap, asJSON bool) error {
	if asJSON {
		return a.printJSON(struct {
			Gaps []checkpoint.Gap `json:"gaps"`
		}{gaps})
	}
	if len(gaps) == 0 {
		fmt.Fprintln(a.stdout, "There are no gaps.")
		return nil
	}
	for _, gap := range gaps {
		a.printText("", 2, fmt.Sprintf("%d %s, %s: %s\n%s\nmay hide %s; since %s, last tried %s UTC", gap.ID, gap.Status,
			gap.Stream, gap.Key, gap.Reason, plural.Of(gap.Records, "record"), cell(&gap.FirstSeenAt), cell(&gap.LastTriedAt)))
	}
	if checkpoint.CountGaps(gaps, checkpoint.GapOpen) > 0 {
		a.remark("An open gap makes `harvester run` exit 1. To live with one: `harvester gaps accept ID`")
	}
	return nil
}

// describeGap gives a gap one line.
func describeGap(gap checkpoint.Gap) string {
	return fmt.Sprintf("gap %d (%s) in %s: %s: %s", gap.ID, gap.Status, gap.Stream, gap.Key, gap.Reason)
}

func acceptGapsCommand(a *app) *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "accept ID... | --all",
		Short: "Live with gaps, so that they no longer fail a run",
		Long:  "An accepted gap is still listed and still tried again, and is closed when it heals.",
		RunE: a.action(func(ctx context.Context, args []string) error {
			if all == (len(args) > 0) {
				return usage.Errorf("give either the ids that `harvester gaps` lists, or --all")
			}
			var ids []int64
			for _, arg := range args {
				id, err := strconv.ParseInt(arg, 10, 64)
				if err != nil {
					return usage.Errorf("%q is not a gap's id: give the number that `harvester gaps` lists before it", arg)
				}
				ids = append(ids, id)
			}
			return a.maintain(ctx, "gaps", func(j *job.Job) error {
				accepted, err := checkpoint.AcceptGaps(ctx, j.DB, ids)
				if err == nil {
					fmt.Fprintf(a.stdout, "Accepted %s.\n", plural.Of(accepted, "gap"))
				}
				return err
			})
		}),
	}
	cmd.Flags().BoolVar(&all, "all", false, "accept every open gap")
	return cmd
}
