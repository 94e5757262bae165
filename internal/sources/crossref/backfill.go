package crossref

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/usage"
)

var backfillCommand = registry.Command[registry.Shell]{
	Use:   "crossref --from DATE --until DATE",
	Short: "Harvest the works indexed on a range of days, both included",
	Long: `Backfill harvests the works that Crossref indexed on a range of days (UTC), under the configured filters unless
--filter is given. It leaves the nightly watermark alone and shares the rate limit with any other run. If it is
stopped, run the same command again.`,
	Example: "  harvester backfill crossref --from 2024-01-01 --until 2024-12-31 --filter issn:1234-567X",
	Define: func(flags *pflag.FlagSet) registry.Action[registry.Shell] {
		var f backfillFlags
		flags.StringVar(&f.from, "from", "", "the first `DATE`, such as 2024-01-01")
		flags.StringVar(&f.until, "until", "", "the last `DATE`")
		flags.StringArrayVar(&f.filters, "filter", nil, "a preset (ukri, retractions, all) or a Crossref filter; may be repeated")
		flags.BoolVar(&f.estimateOnly, "estimate", false, "only say how long it would take")
		return f.run
	},
}

type backfillFlags struct {
	from, until  string
	filters      []string
	estimateOnly bool
}

func (f *backfillFlags) run(ctx context.Context, shell registry.Shell, _ []string) error {
	b, err := f.parse(config.Of[Settings](shell.Env().Config))
	if err != nil {
		return usage.Mistake(err)
	}
	return shell.Write(ctx, func(job registry.Job) error {
		h, err := newHarvester(job.Env())
		if err != nil {
			return err
		}
		size, err := h.estimate(ctx, b)
		if err != nil {
			return err
		}
		shell.Remark("%s", size)
		if f.estimateOnly {
			return nil
		}
		_, err = job.Harvest(ctx, h.backfillStreams(b)...)
		return err
	})
}

// backfill is the works indexed on a range of days, both included.
type backfill struct {
	firstDay, lastDay time.Time
	filters           []Filter
}

// end is the midnight after the last day.
func (b backfill) end() time.Time { return b.lastDay.AddDate(0, 0, 1) }

func (f *backfillFlags) parse(settings Settings) (b backfill, err error) {
	b.firstDay, err = time.Parse(time.DateOnly, f.from)
	if err != nil {
		return b, fmt.Errorf("--from must be a date such as 2024-01-31, not %q", f.from)
	}
	b.lastDay, err = time.Parse(time.DateOnly, f.until)
	if err != nil {
		return b, fmt.Errorf("--until must be a date such as 2024-01-31, not %q", f.until)
	}
	filters := f.filters
	if len(filters) == 0 {
		filters = settings.Filters
	}
	b.filters, err = parseFilters(filters)
	switch {
	case err != nil:
		return b, fmt.Errorf("--filter %w", err)
	case b.lastDay.Before(b.firstDay):
		return b, fmt.Errorf("--until %s is before --from %s", f.until, f.from)
	case b.firstDay.After(time.Now()):
		return b, fmt.Errorf("--from %s is in the future", f.from)
	case len(b.filters) == 0:
		return b, errors.New("crossref.filters is empty: give --filter")
	}
	return b, nil
}

// backfillStreams makes a stream for each filter. They have marks of their own, so the nightly ones do not move.
func (h *harvester) backfillStreams(b backfill) []pipeline.Stream {
	var streams []pipeline.Stream
	for _, filter := range b.filters {
		name := fmt.Sprintf("crossref/backfill:%s:%s..%s", filter.Name, b.firstDay.Format(time.DateOnly), b.lastDay.Format(time.DateOnly))
		stream := h.rangeStream(name, filter, func(pass *pipeline.Pass) indexRange { return h.backfillRange(pass, b) })
		stream.Mode = pipeline.Ranged
		stream.Growth = h.growthOf(filter, b.firstDay, b.end().Add(-time.Second))
		streams = append(streams, stream)
	}
	return streams
}

// backfillRange is what earlier passes have left of the days, as far as the index has settled.
func (h *harvester) backfillRange(pass *pipeline.Pass, b backfill) indexRange {
	from, end := b.firstDay, b.end()
	reached := pass.Mark.Watermark
	carriesOn := reached != nil && !pass.Full
	if carriesOn && !reached.Before(end) {
		if !pass.JustResumed {
			pass.Note("already complete (--full walks it again)")
		}
		return indexRange{}
	}
	if carriesOn {
		from = later(from, reached.Add(-overlap))
	}
	settled := h.settledAt(pass)
	if settled.Before(end) {
		pass.Note("the index has settled only up to %s UTC: run the same command later for the rest", settled.UTC().Format(time.DateTime))
		return indexRange{from, settled, checkpoint.Mark{Watermark: &settled}}
	}
	return indexRange{from, end.Add(-time.Second), checkpoint.Mark{Watermark: &end}}
}

// estimate says how many works the range holds, and the least time that the rate limit allows them.
func (h *harvester) estimate(ctx context.Context, b backfill) (string, error) {
	e, err := h.measure(ctx, b.firstDay, b.end().Add(-time.Second), b.filters...)
	if err != nil {
		return "", fmt.Errorf("count the works to backfill: %w", err)
	}
	return fmt.Sprintf("The range holds %d works. Estimate: about %d requests, so at least %s at %.3g requests a second.",
		e.works, e.requests, h.leastTime(e).Round(time.Second), h.client.Limits().Rate), nil
}
