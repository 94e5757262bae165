package crossref

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

const (
	windowKind pipeline.Kind[window] = "crossref window"
	// A window with more works is split, which bounds the cost of walking it again and lets its parts run side by side.
	maxWindowWorks = 20_000
	maxWindowParts = 16
	filterTime     = "2006-01-02T15:04:05"
	// doisAndTimes is all that a listing selects.
	doisAndTimes = "DOI,indexed"
)

// window is the works under a filter that were indexed in a range of seconds, both ends included.
type window struct {
	Terms string    `json:"terms"`
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Gap, if set, is the key of the gap that the window is walked to try again.
	Gap string `json:"gap,omitempty"`
}

func (w window) between(from, until time.Time) window {
	return window{Terms: w.Terms, From: from, Until: until}
}

func (w window) filter() string {
	dates := "from-index-date:" + w.From.UTC().Format(filterTime) + ",until-index-date:" + w.Until.UTC().Format(filterTime)
	return strings.TrimPrefix(w.Terms+","+dates, ",")
}

func (w window) label() string {
	return w.From.UTC().Format(filterTime) + " to " + w.Until.UTC().Format(filterTime)
}

func (w window) task() checkpoint.NewTask { return windowKind.Task(w.label(), w) }

// split cuts a large window into equal spans. A window of a few seconds is walked whatever it holds.
func (w window) split(total int64) []checkpoint.NewTask {
	if total <= maxWindowWorks {
		return nil
	}
	return w.cut(int(min(max(2*total/maxWindowWorks, 4), maxWindowParts)), time.Minute)
}

// cut makes that many windows, unless they would be shorter than shortest. Neighbours share a second, as it is not
// known whether `until` covers the milliseconds of its own.
func (w window) cut(parts int, shortest time.Duration) []checkpoint.NewTask {
	span := (w.Until.Sub(w.From) / time.Duration(parts)).Truncate(time.Second)
	if span < shortest {
		return nil
	}
	tasks := make([]checkpoint.NewTask, parts)
	for i := range tasks {
		part := w.between(w.From.Add(time.Duration(i)*span), w.Until)
		if i < len(tasks)-1 {
			part.Until = part.From.Add(span)
		}
		tasks[i] = part.task()
	}
	return tasks
}

// windowList is a window as a list. Its second walk only lists DOIs, which still works where one work breaks every
// page that would hold it, and then fetches those that are not stored yet.
type windowList struct {
	*harvester
	window
	w *pipeline.Work
}

func (h *harvester) walkWindow(ctx context.Context, w *pipeline.Work, win window) error {
	k := walker{list: windowList{h, win, w}, client: h.client, service: h.windowService(win), w: w}
	k.at.Second = win.Gap != ""
	return k.walk(ctx, pipeline.Walk{})
}

// windowService has the same filter over a time that holds nothing as its control, so a filter that fails is no gap.
func (h *harvester) windowService(win window) pipeline.Service {
	return h.serviceOf("works", win.between(beginning, beginning).filter())
}

func (l windowList) request(at position) api.Query {
	query := api.Query{Route: "works", Filter: l.filter()}
	if at.Second {
		query.Select = doisAndTimes
	}
	return query
}

func (l windowList) page(ctx context.Context, items []extract.Record, at position) (page pipeline.Page, err error) {
	page = l.newPage()
	if at.Received == len(items) {
		page.Split = l.split(at.Total)
		if page.Split != nil {
			return page, nil
		}
	}
	if at.Second {
		page, err = l.fetchListed(ctx, items)
	} else {
		page.Add(l.works, items...)
		page.Walk, page.Heals = true, doisStream
	}
	// A work can leave a filter unseen, so it joins the DOIs that are asked for again.
	if l.Terms != "" {
		cover := l.filterWith(l.Terms)
		page.LookupsFor = foundUnder(func(*transform.Record) string { return cover })
	}
	return page, err
}

// fetchListed makes the page for a listing: the works that are missing or stale, fetched by DOI.
func (l windowList) fetchListed(ctx context.Context, items []extract.Record) (pipeline.Page, error) {
	wanted, err := l.compareWorks(ctx, items)
	if err != nil {
		return pipeline.Page{}, err
	}
	dois := make([]string, len(wanted))
	for i, work := range wanted {
		dois[i] = work.DOI
	}
	fetch := l.newFetch(l.w)
	for batch := range slices.Chunk(dois, api.DOIsPerRequest) {
		if err := fetch.batch(ctx, batch); err != nil {
			return pipeline.Page{}, err
		}
	}
	page := fetch.page
	page.NotFound, page.LookupsFor = nil, nil
	for _, item := range items {
		raw := transform.Raw{Entity: l.works, Data: item}
		doi := transform.KeyOf(raw)
		page.Seen.Keys = append(page.Seen.Keys, pipeline.IDOrHash(doi, item))
		switch {
		case doi == "":
			page.Raws = append(page.Raws, raw) // to be rejected
		case slices.Contains(dois, doi):
		case l.Terms != "":
			page.Lookups = append(page.Lookups, checkpoint.Lookup{Topic: doiTopic, Key: doi, Outcome: found, Detail: l.filterWith(l.Terms)})
			fallthrough
		default:
			page.Unchanged++
		}
	}
	return page, nil
}

func (l windowList) parts() []checkpoint.NewTask {
	parts := l.cut(4, time.Second)
	if parts != nil {
		return parts
	}
	return l.cut(2, time.Second)
}

func (l windowList) gap(key string, detail gapDetail) checkpoint.NewGap {
	if detail.Window == nil {
		detail.Window = new(l.between(l.From, l.Until))
	}
	name := "the works indexed " + detail.Window.label() + " under " + l.nameOf(l.Terms)
	return checkpoint.NewGap{Key: cmp.Or(key, name), RetriedBy: doisStream, Records: 1, Detail: detail}
}
