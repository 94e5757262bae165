package crossref

import (
	"context"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
)

// Backfill is the works indexed on a range of days, both included.
type Backfill struct {
	From, Until time.Time
	Filters     []Filter // empty: the configured ones
}

func (h *Harvester) backfillFilters(b Backfill) []Filter {
	if len(b.Filters) == 0 {
		return h.filters
	}
	return b.Filters
}

// BackfillStreams makes a stream for each filter. They have marks of their own, so the nightly ones do not move.
func (h *Harvester) BackfillStreams(b Backfill) (streams []pipeline.Stream) {
	whole := window{From: b.From, Until: b.Until.AddDate(0, 0, 1)}
	for _, filter := range h.backfillFilters(b) {
		plan := func(_ context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
			done := pass.Mark.Watermark
			if done != nil && !done.Before(whole.Until) && !pass.Full && !pass.Planned() {
				if !pass.JustResumed {
					pass.Note("already complete (--full walks it again)")
				}
				return checkpoint.Step{}, nil
			}
			return planWindow(pass, filter, func() (window, checkpoint.Mark) {
				win, settled := whole, pass.StartedAt.Add(-h.cfg.Settle).Truncate(time.Second)
				if done != nil && !pass.Full && done.Add(-overlap).After(win.From) {
					win.From = done.Add(-overlap)
				}
				if settled.Before(win.Until) {
					win.Until = settled
					pass.Note("the index has settled only up to %s UTC: run the same command later for the rest", settled.UTC().Format(time.DateTime))
				} else {
					settled, win.Until = win.Until, win.Until.Add(-time.Second)
				}
				return win, checkpoint.Mark{Watermark: &settled}
			})
		}
		name := fmt.Sprintf("crossref/backfill:%s:%s..%s", filter.Name, b.From.Format(time.DateOnly), b.Until.Format(time.DateOnly))
		streams = append(streams, pipeline.Stream{Name: name, Mode: pipeline.Ranged, Concurrency: h.cfg.Concurrency, Plan: plan})
	}
	return streams
}

// Estimate is the size of a backfill, and the least time that the rate limit allows it.
type Estimate struct {
	Works    int64
	Requests int64
	Rate     float64
	AtLeast  time.Duration
}

// Estimate asks Crossref how many works the range holds.
func (h *Harvester) Estimate(ctx context.Context, b Backfill) (e Estimate, err error) {
	var windows []window
	for _, filter := range h.backfillFilters(b) {
		windows = append(windows, filter.windows(b.From, b.Until.AddDate(0, 0, 1).Add(-time.Second))...)
	}
	for _, win := range windows {
		works, err := h.client.Count(ctx, "works", win.filter())
		if err != nil {
			return e, fmt.Errorf("count the works to backfill: %w", err)
		}
		// A window is about half full, and costs two requests beyond its whole pages.
		e.Works, e.Requests = e.Works+works, e.Requests+works/api.MaxRows+2*(1+2*works/maxWindowWorks)
	}
	e.Rate = h.client.Limits().Rate
	e.AtLeast = time.Duration(float64(e.Requests) / e.Rate * float64(time.Second))
	return e, nil
}
