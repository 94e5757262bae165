package crossref

import (
	"context"
	"errors"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
)

// cursorWalk is a task that follows a cursor to the end of a list.
type cursorWalk struct {
	query api.Query
	// page makes the page to load. at is the position after it.
	page func(items []extract.Record, at api.Position) pipeline.Page
	// repeats is how many records may look the same in a whole list of this size.
	repeats  func(total int64) int64
	keepSeen bool
}

var errSplit = errors.New("the task was split")

// walk follows the cursor, and then checks that as many different records arrived as the list has. Records leave a list
// while it is walked, so a shortfall is judged against a fresh count.
func (h *Harvester) walk(ctx context.Context, w *pipeline.Work, cw cursorWalk) error {
	var at api.Position
	if err := w.ReadCursor(&at); err != nil {
		return err
	}
	resumed := at.Received > 0
	err := w.WalkUntilWhole(ctx, pipeline.Walk{
		KeepSeen: cw.keepSeen,
		Pages: func() error {
			for ; !at.Ended; resumed = false {
				items, err := h.client.Next(ctx, cw.query, &at)
				forgotten := resumed && extract.IsRefusedPosition(err)
				if errors.Is(err, api.ErrDeadCursor) || errors.Is(err, api.ErrEndless) || forgotten {
					return pipeline.Shortfall(err.Error())
				}
				if err != nil {
					return err
				}
				page := cw.page(items, at)
				page.Walk, page.Cursor, page.Expected = true, at, new(at.Total)
				if err := w.Emit(ctx, page); err != nil {
					return err
				}
				if len(page.Split) > 0 {
					return errSplit
				}
			}
			return nil
		},
		Judge: func(census checkpoint.Census) error {
			whole := func(total int64) bool {
				return census.Distinct >= total || cw.repeats != nil && census.Received >= total && census.Distinct >= total-cw.repeats(total)
			}
			if whole(at.Total) {
				return nil
			}
			total, err := h.client.Count(ctx, cw.query.Route, cw.query.Filter)
			switch {
			case err != nil:
				return err
			case !whole(total):
				return pipeline.Short(census, total)
			}
			return w.Emit(ctx, pipeline.Page{Progress: checkpoint.Progress{Expected: &total}})
		},
		Restart: func() any {
			at, resumed = api.Position{Rows: at.Rows}, false
			return at
		},
	})
	if errors.Is(err, errSplit) {
		return nil
	}
	return err
}
