package crossref

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
)

// overlap is how far a pass reaches back before the watermark, for works that became visible late.
const overlap = 10 * time.Minute

var beginning = time.Unix(0, 0).UTC()

// planWindow plans a pass over a filter's works in one range of time, whose mark is set only when all of it is done.
func planWindow(pass *pipeline.Pass, filter Filter, next func() (window, checkpoint.Mark)) (checkpoint.Step, error) {
	var mark checkpoint.Mark
	if pass.Planned() {
		err := pass.ReadState(&mark)
		return checkpoint.Step{State: mark, Mark: mark}, err
	}
	times, mark := next()
	if times.Until.Before(times.From) {
		return checkpoint.Step{}, nil
	}
	step := checkpoint.Step{State: mark}
	for _, win := range filter.windows(times.From, times.Until) {
		step.Tasks = append(step.Tasks, win.task())
	}
	return step, nil
}

func (h *Harvester) worksStream(filter Filter) pipeline.Stream {
	name := "crossref/works:" + filter.Name
	return pipeline.Stream{
		Name:   name,
		Entity: h.works,
		Verify: func(ctx context.Context) (pipeline.Finding, error) { return h.verifyWorks(ctx, name, filter) },
		Plan: func(_ context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
			return planWindow(pass, filter, func() (window, checkpoint.Mark) {
				until := pass.StartedAt.Add(-h.cfg.Settle).Truncate(time.Second)
				from, start := h.rangeOf(pass, filter, until)
				return window{From: from, Until: until}, checkpoint.Mark{Watermark: &until, Stamp: filter.stamp(start)}
			})
		},
	}
}

// rangeOf says where the pass begins, and from where the stream is complete once it has ended.
func (h *Harvester) rangeOf(pass *pipeline.Pass, filter Filter, until time.Time) (from, start time.Time) {
	start, sameTerms := filter.startIn(pass.Mark)
	if start.IsZero() || pass.Ahead(&start) {
		from = h.firstFrom(filter, until)
		return from, from
	}
	carryOn := pass.Mark.Watermark.Add(-overlap)
	switch {
	case !sameTerms || pass.Ahead(pass.Mark.Watermark):
		from = earlier(start, h.firstFrom(filter, until)) // what was walked before does not count
	case !pass.Full && carryOn.After(start):
		from = carryOn
	case !pass.Full, h.cfg.From.IsZero() && filter.Terms == "":
		from = start
	default:
		from = earlier(h.firstFrom(filter, until), carryOn) // or the watermark would jump over what lies between
	}
	return from, earlier(start, from)
}

// firstFrom is where a new stream begins.
func (h *Harvester) firstFrom(filter Filter, until time.Time) time.Time {
	switch {
	case !h.cfg.From.IsZero():
		return h.cfg.From.Time
	case filter.Terms != "":
		return beginning
	}
	return until.UTC().AddDate(0, 0, -1).Truncate(24 * time.Hour) // all of Crossref is an import's job
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// stamp records where a stream began and under which terms: a later release may add to a preset.
func (f Filter) stamp(start time.Time) string {
	return fmt.Sprintf("%016x from %s", xxh3.HashString(f.Terms+f.ByROR), start.UTC().Format(time.RFC3339))
}

// startIn reads where the stream began, or the zero time if it has not, and whether it had today's terms.
func (f Filter) startIn(mark checkpoint.Mark) (start time.Time, sameTerms bool) {
	_, from, _ := strings.Cut(mark.Stamp, " from ")
	start, err := time.Parse(time.RFC3339, from)
	if err != nil || mark.Watermark == nil {
		return time.Time{}, false
	}
	return start, mark.Stamp == f.stamp(start)
}
