package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline/crossref"
)

func backfillCommand(a *app) *cobra.Command {
	var flags harvestFlags
	var from, until string
	var filters []string
	var estimateOnly bool
	cmd := &cobra.Command{
		Use:   "crossref --from DATE --until DATE",
		Short: "Harvest the works indexed on a range of days, both included",
		Long: `Backfill harvests the works that Crossref indexed on a range of days (UTC), under the configured filters unless
--filter is given. It leaves the nightly watermark alone and shares the rate limit with any other run. If it is
stopped, run the same command again.`,
		Example: "  harvester backfill crossref --from 2024-01-01 --until 2024-12-31 --filter issn:1234-567X",
		Args:    cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			backfill, err := a.parseBackfill(from, until, filters)
			if err != nil {
				return err
			}
			return a.writeShared(ctx, "backfill", &flags, func(j *job.Job) error {
				h, err := crossref.NewHarvester(j.Env)
				if err != nil {
					return err
				}
				estimate, err := h.Estimate(ctx, backfill)
				if err != nil {
					return err
				}
				a.remark("The range holds %d works. Estimate: about %d requests, so at least %s at %.3g requests a second.",
					estimate.Works, estimate.Requests, estimate.AtLeast.Round(time.Second), estimate.Rate)
				if !estimateOnly {
					_, err = a.harvest(ctx, j, h.BackfillStreams(backfill), flags)
				}
				return err
			})
		}),
	}
	flags.addLong(cmd, "walk the range again even if it is complete")
	flags.addDistributed(cmd)
	flags.addAcceptDeletes(cmd)
	cmd.Flags().StringVar(&from, "from", "", "the first `DATE`, such as 2024-01-01")
	cmd.Flags().StringVar(&until, "until", "", "the last `DATE`")
	cmd.Flags().StringArrayVar(&filters, "filter", nil, "a preset (ukri, retractions, all) or a Crossref filter; may be repeated")
	cmd.Flags().BoolVar(&estimateOnly, "estimate", false, "only say how long it would take")
	return group("backfill", "Harvest a past range of dates", cmd)
}

func (a *app) parseBackfill(from, until string, filters []string) (b crossref.Backfill, err error) {
	if b.From, err = time.Parse(time.DateOnly, from); err != nil {
		return b, usagef("--from must be a date such as 2024-01-31, not %q", from)
	}
	if b.Until, err = time.Parse(time.DateOnly, until); err != nil {
		return b, usagef("--until must be a date such as 2024-01-31, not %q", until)
	}
	if b.Filters, err = crossref.ParseFilters(filters); err != nil {
		return b, usagef("--filter %w", err)
	}
	switch {
	case b.Until.Before(b.From):
		return b, usagef("--until %s is before --from %s", until, from)
	case b.From.After(time.Now()):
		return b, usagef("--from %s is in the future", from)
	case len(b.Filters)+len(a.cfg.Crossref.Filters) == 0:
		return b, usagef("crossref.filters is empty: give --filter")
	}
	return b, nil
}
