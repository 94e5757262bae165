package crossref

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
)

const (
	windowKind pipeline.Kind[window] = "crossref window"
	// overlap is how far a pass reaches back before the watermark, for works that became visible late.
	overlap = 10 * time.Minute
	// A window with more works is split, which bounds the cost of walking it again and lets its parts run side by side.
	maxWindowWorks = 20_000
	maxWindowParts = 16
	filterTime     = "2006-01-02T15:04:05"
)

var beginning = time.Unix(0, 0).UTC()

// window is the works under a filter that were indexed in a range of seconds, both ends included.
type window struct {
	Terms string    `json:"terms"`
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

func (w window) filter() string {
	dates := "from-index-date:" + w.From.UTC().Format(filterTime) + ",until-index-date:" + w.Until.UTC().Format(filterTime)
	return strings.TrimPrefix(w.Terms+","+dates, ",")
}

func (w window) task() checkpoint.NewTask {
	return windowKind.Task(w.From.UTC().Format(filterTime)+" to "+w.Until.UTC().Format(filterTime), w)
}

// split cuts the window into equal spans. Neighbours share a second, as it is not known whether `until` covers the
// milliseconds of its own. A window of a few seconds is walked whatever it holds.
func (w window) split(total int64) []checkpoint.NewTask {
	parts := min(max(2*total/maxWindowWorks, 4), maxWindowParts)
	span := (w.Until.Sub(w.From) / time.Duration(parts)).Truncate(time.Second)
	if total <= maxWindowWorks || span < time.Minute {
		return nil
	}
	tasks := make([]checkpoint.NewTask, parts)
	for i := range tasks {
		part := window{w.Terms, w.From.Add(time.Duration(i) * span), w.Until}
		if i < len(tasks)-1 {
			part.Until = part.From.Add(span)
		}
		tasks[i] = part.task()
	}
	return tasks
}

func (h *Harvester) walkWindow(ctx context.Context, w *pipeline.Work, win window) error {
	return h.walk(ctx, w, cursorWalk{
		query: api.Query{Route: "works", Filter: win.filter()},
		page: func(items []extract.Record, at api.Position) pipeline.Page {
			page := h.newPage()
			if at.Received == len(items) {
				if page.Split = win.split(at.Total); page.Split != nil {
					return page
				}
			}
			page.Add(h.works, items...)
			if win.Terms != "" {
				page.LookupsFor = found // a work can leave a filter unseen, so it joins the DOIs that are asked for again
			}
			return page
		},
	})
}

// planWindow plans a pass over one window, whose mark is set only when all of it is done.
func planWindow(pass *pipeline.Pass, next func() (window, checkpoint.Mark)) (checkpoint.Step, error) {
	var mark checkpoint.Mark
	if pass.Planned() {
		err := pass.ReadState(&mark)
		return checkpoint.Step{State: mark, Mark: mark}, err
	}
	win, mark := next()
	if win.Until.Before(win.From) {
		return checkpoint.Step{}, nil
	}
	return checkpoint.Step{State: mark, Tasks: []checkpoint.NewTask{win.task()}}, nil
}

func (h *Harvester) worksStream(filter Filter) pipeline.Stream {
	name := "crossref/works:" + filter.Name
	return pipeline.Stream{
		Name:   name,
		Entity: h.works,
		Verify: func(ctx context.Context) (pipeline.Finding, error) { return h.verifyWorks(ctx, name, filter) },
		Plan: func(_ context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
			return planWindow(pass, func() (window, checkpoint.Mark) {
				win := window{Terms: filter.Terms, Until: pass.StartedAt.Add(-h.cfg.Settle).Truncate(time.Second)}
				start, begun := filter.startIn(pass.Mark)
				switch {
				case begun && !pass.Full:
					win.From = pass.Mark.Watermark.Add(-overlap)
					if win.From.Before(start) {
						win.From = start
					}
					return win, checkpoint.Mark{Watermark: &win.Until}
				case !h.cfg.From.IsZero():
					win.From = h.cfg.From.Time
				case filter.Terms != "":
					win.From = beginning
				case begun:
					win.From = start
				default:
					win.From = win.Until.UTC().AddDate(0, 0, -1).Truncate(24 * time.Hour) // all of Crossref is an import's job
				}
				if !begun || win.From.Before(start) {
					start = win.From
				}
				if begun && win.From.After(*pass.Mark.Watermark) {
					win.From = pass.Mark.Watermark.Add(-overlap) // or the watermark would jump a gap
				}
				return win, checkpoint.Mark{Watermark: &win.Until, Stamp: filter.stamp(start)}
			})
		},
	}
}

// stamp records where a stream began and under which terms: a later release may add to a preset.
func (f Filter) stamp(start time.Time) string {
	return fmt.Sprintf("%016x from %s", xxh3.HashString(f.Terms), start.UTC().Format(time.RFC3339))
}

func (f Filter) startIn(mark checkpoint.Mark) (start time.Time, begun bool) {
	_, from, _ := strings.Cut(mark.Stamp, " from ")
	start, err := time.Parse(time.RFC3339, from)
	return start, err == nil && mark.Watermark != nil && mark.Stamp == f.stamp(start)
}
