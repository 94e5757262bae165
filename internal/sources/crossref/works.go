package crossref

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
)

// overlap is how far a pass reaches back before the watermark, for works that became visible late.
const overlap = 10 * time.Minute

var beginning = time.Unix(0, 0).UTC()

// indexRange is what one pass walks: the works indexed from one second to another, both included.
type indexRange struct {
	from, until time.Time
	// mark is what the stream has come to once they are all in.
	mark checkpoint.Mark
}

// rangeChooser decides on the range of a new pass.
type rangeChooser func(pass *pipeline.Pass) indexRange

// rangeStream makes a stream whose passes have two steps. The first plans the windows of a range, and keeps the range's
// mark as its state. The second sets that mark, so a watermark moves only over works that are loaded or in a gap.
func (h *harvester) rangeStream(name string, filter Filter, choose rangeChooser) pipeline.Stream {
	plan := func(_ context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
		if pass.Planned() {
			return setMark(pass)
		}
		return planWindows(filter, choose(pass)), nil
	}
	return pipeline.Stream{Name: name, Concurrency: h.cfg.Concurrency, Plan: plan}
}

func planWindows(filter Filter, r indexRange) checkpoint.Step {
	if r.until.IsZero() || r.until.Before(r.from) {
		return checkpoint.Step{} // nothing is due
	}
	step := checkpoint.Step{State: r.mark}
	for _, win := range filter.windows(r.from, r.until) {
		step.Tasks = append(step.Tasks, win.task())
	}
	return step
}

func setMark(pass *pipeline.Pass) (checkpoint.Step, error) {
	var mark checkpoint.Mark
	err := pass.ReadState(&mark)
	return checkpoint.Step{State: mark, Mark: mark}, err
}

// worksStream keeps the works under a filter current.
func (h *harvester) worksStream(filter Filter) pipeline.Stream {
	name := "crossref/works:" + filter.Name
	stream := h.rangeStream(name, filter, func(pass *pipeline.Pass) indexRange { return h.nightlyRange(pass, filter) })
	plan := stream.Plan
	stream.Plan = func(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
		if !pass.Planned() && pass.Mark.Watermark == nil {
			h.announce(ctx, filter)
		}
		return plan(ctx, pass)
	}
	stream.Entity = h.works
	stream.Growth = h.growthOf(filter, h.firstFrom(filter, h.began), h.began)
	stream.Verify = func(ctx context.Context) (pipeline.Finding, error) { return h.verifyWorks(ctx, name, filter) }
	return stream
}

// settledAt is the latest index time whose works are taken to be all visible by now.
func (h *harvester) settledAt(pass *pipeline.Pass) time.Time {
	return pass.StartedAt.Add(-h.cfg.Settle).Truncate(time.Second)
}

// nightlyRange runs up to the present. The mark's stamp says from when on the stream is then complete.
func (h *harvester) nightlyRange(pass *pipeline.Pass, filter Filter) indexRange {
	until := h.settledAt(pass)
	from := h.firstFrom(filter, until)
	completeFrom := from

	start, sameTerms := filter.startIn(pass.Mark)
	hasHistory := !start.IsZero() && !pass.Ahead(&start)
	if hasHistory {
		from = h.resumeFrom(pass, filter, history{start: start, firstFrom: from, sameTerms: sameTerms})
		completeFrom = earlier(start, from)
	}
	return indexRange{from, until, checkpoint.Mark{Watermark: &until, Stamp: filter.stamp(completeFrom)}}
}

// history is what is known of a stream that has completed a pass.
type history struct {
	// start is from when on it is complete, and firstFrom where it would begin if it were new today.
	start, firstFrom time.Time
	// sameTerms is false if its preset has changed since.
	sameTerms bool
}

// resumeFrom is where a pass of a stream with a history begins.
func (h *harvester) resumeFrom(pass *pipeline.Pass, filter Filter, past history) time.Time {
	carryOn := pass.Mark.Watermark.Add(-overlap)
	if !past.sameTerms || pass.Ahead(pass.Mark.Watermark) {
		return earlier(past.start, past.firstFrom) // what was walked before does not count
	}
	if !pass.Full {
		return later(past.start, carryOn)
	}
	firstFromMovesDaily := h.cfg.From.IsZero() && filter.Terms == ""
	if firstFromMovesDaily {
		return past.start
	}
	return earlier(past.firstFrom, carryOn) // or the watermark would jump over what lies between
}

// firstFrom is where a new stream begins.
func (h *harvester) firstFrom(filter Filter, until time.Time) time.Time {
	switch {
	case !h.cfg.From.IsZero():
		return h.cfg.From.Time
	case filter.Terms != "":
		return beginning
	}
	return until.UTC().AddDate(0, 0, -1).Truncate(24 * time.Hour) // all of Crossref is an import's job
}

func later(a, b time.Time) time.Time { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }

func earlier(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }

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
