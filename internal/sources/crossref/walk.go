package crossref

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
)

// otherRows gives a second walk other page boundaries.
const otherRows = 937

// position is the cursor of a walk's task.
type position struct {
	api.Position
	// Second is set from the second walk on, and has a window only list its DOIs.
	Second bool `json:"second,omitempty"`
	// Highest is the highest count before this walk, and Recounted the fresh one that ended the walk before.
	Highest   int64 `json:"highest,omitempty"`
	Recounted int64 `json:"recounted,omitempty"`
	// Narrowed means that ByOffset is a way round a flaw, and not the route's only way.
	Narrowed bool `json:"narrowed,omitempty"`
	// Last is the key of the latest record that came by offset, and LastAt its place, counted from 1.
	Last   string `json:"last,omitempty"`
	LastAt int    `json:"last_at,omitempty"`
}

// list is a route or a window, as far as the two are walked differently.
type list interface {
	// request is the query for a page, without its place.
	request(at position) api.Query
	// page makes the page to load. at is the position after it.
	page(ctx context.Context, items []extract.Record, at position) (pipeline.Page, error)
	// parts is smaller lists to walk in this one's place, if it can be cut up.
	parts() []checkpoint.NewTask
	// gap describes a gap in the list. An empty key stands for the list itself.
	gap(key string, detail gapDetail) checkpoint.NewGap
	shortfall(ctx context.Context, j pipeline.Judgement, total int64) (checkpoint.NewGap, error)
}

// gapDetail is how to try a gap in a list again.
type gapDetail struct {
	Window *window `json:"window,omitempty"`
	// Offset is the place of a record that fails, and Total the count of a list that falls short.
	Offset *int  `json:"offset,omitempty"`
	Total  int64 `json:"total,omitempty"`
}

// walker follows a list to its end. A cursor cannot step over a page that fails, so each walk narrows the one before:
// the second has other page boundaries, and the third goes by offsets, which can be halved.
type walker struct {
	list
	client  *api.Client
	service pipeline.Service
	w       *pipeline.Work
	at      position
	// resumed is true until the first request of a walk that an earlier run began.
	resumed bool
}

var errSplit = errors.New("the task was split")

func (k *walker) walk(ctx context.Context, walk pipeline.Walk) error {
	if err := k.w.ReadCursor(&k.at); err != nil {
		return err
	}
	k.resumed = k.at.Received > 0
	walk.Pages = func() (pipeline.Counts, error) {
		err := k.pages(ctx)
		k.at.Highest = max(k.at.Highest, k.at.Total)
		return pipeline.Counts{Highest: k.at.Highest, AtStart: min(k.at.Total, cmp.Or(k.at.Recounted, k.at.Total))}, err
	}
	walk.Recount = func() (int64, error) {
		err := k.count(ctx)
		if pipeline.IsFlaw(err) {
			return max(k.at.Total, 1), nil // which has the next walk narrow it
		}
		return k.at.Total, err
	}
	walk.Restart = k.restart
	walk.Gap = func(j pipeline.Judgement) (checkpoint.NewGap, error) { return k.shortfall(ctx, j, k.at.Total) }
	err := k.w.Walk(ctx, walk)
	if errors.Is(err, errSplit) {
		return nil
	}
	return err
}

func (k *walker) restart(walk int) any {
	before := k.at
	k.at, k.resumed = position{Highest: before.Highest, Recounted: before.Total}, false
	switch walk {
	case 1:
		k.at = position{}
	case 2:
		k.at.Second, k.at.Rows = true, min(cmp.Or(before.Rows, otherRows), otherRows)
	default:
		k.at.ByOffset, k.at.Narrowed = true, !before.ByOffset
		k.at.Second = before.Received > 0 // listing works, and names a work that fails by its DOI
	}
	return k.at
}

func (k *walker) count(ctx context.Context) error {
	query := k.request(k.at)
	return k.service.Ask(ctx, func(ctx context.Context) error {
		total, err := k.client.Count(ctx, query.Route, query.Filter)
		if err == nil {
			k.at.Total = total
		}
		return err
	})
}

func (k *walker) pages(ctx context.Context) error {
	k.at.ByOffset = k.at.ByOffset || k.request(k.at).Route == "types"
	for !k.at.Ended {
		next := k.nextByCursor
		if k.at.ByOffset {
			next = k.nextByOffset
		}
		if err := next(ctx); err != nil {
			return err
		}
		k.resumed = false
	}
	return nil
}

func (k *walker) nextByCursor(ctx context.Context) error {
	query := k.request(k.at)
	var items []extract.Record
	err := k.service.Ask(ctx, func(ctx context.Context) (err error) {
		items, err = k.client.Next(ctx, query, &k.at.Position)
		return err
	})
	switch {
	case errors.Is(err, api.ErrDeadCursor), errors.Is(err, api.ErrEndless), pipeline.IsFlaw(err), k.resumed && extract.IsRefusedPosition(err):
		return pipeline.Derailed(extract.Cause(err))
	case query.Route == "licenses" && k.at.Received == 0 && extract.IsStatus(err, http.StatusBadRequest):
		k.at.ByOffset = true // it may refuse cursors as well as ignore them
		return nil
	case err != nil:
		return err
	}
	return k.emit(ctx, items)
}

func (k *walker) emit(ctx context.Context, items []extract.Record) error {
	page, err := k.page(ctx, items, k.at)
	if err != nil {
		return err
	}
	return k.emitPage(ctx, page)
}

func (k *walker) emitPage(ctx context.Context, page pipeline.Page) error {
	page.Cursor, page.Expected = k.at, new(k.at.Total)
	err := k.w.Emit(ctx, page)
	if err == nil && len(page.Split) > 0 {
		return errSplit
	}
	return err
}
