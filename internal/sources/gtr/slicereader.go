package gtr

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/gtr"
)

// orders has each descending one, and then its reverse, which the service is not known to have.
var orders = []api.Order{
	{Field: "startDate", Direction: "D"}, {Field: "startDate", Direction: "A"},
	{Field: "endDate", Direction: "D"}, {Field: "endDate", Direction: "A"},
	{Field: "totalGrantValue", Direction: "D"}, {Field: "totalGrantValue", Direction: "A"},
}

// position is a task's cursor: how many times it has been through its slice, and the next page.
type position struct {
	Round int `json:"round"`
	Page  int `json:"page"`
}

// sliceReader loads the awards of one slice.
type sliceReader struct {
	awardsStream
	slice
	w  *pipeline.Work
	at position
}

func (r *sliceReader) pages(size int) int { return int((r.Reachable + int64(size) - 1) / int64(size)) }

// readPage loads a page, apart from any small pages in it that fail, and moves the cursor on.
func (r *sliceReader) readPage(ctx context.Context, order api.Order, number, size int) (items []extract.Record, lost []place, err error) {
	queryOf := func(p place) api.AwardQuery {
		return api.AwardQuery{Filter: r.Filter, Order: order, Page: p.number, Size: p.size}
	}
	search := pipeline.Search[place]{
		Service: r.service(), Split: place.split,
		Gap: func(p place, _ error) checkpoint.NewGap { return r.gapOf(queryOf(p), p.length()) },
		Fetch: func(ctx context.Context, p place) error {
			page, err := r.client.Awards(ctx, queryOf(p))
			items = append(items, page.Items...)
			if errors.Is(err, api.ErrNoV3) {
				return pipeline.RedoPass.Of(err)
			}
			return cmp.Or(err, r.stillCurrent(page))
		},
	}
	lost, err = search.Run(ctx, r.w, place{number, size, api.SmallestAwardPage, r.Reachable})
	if err != nil {
		return nil, nil, err
	}
	r.at.Page++
	page := pipeline.Page{Walk: true}
	page.Add(tables.Awards, items...)
	page.Cursor = r.at
	for _, small := range lost {
		page.Seen.Hidden += small.length()
	}
	return items, lost, r.w.Emit(ctx, page)
}

var errNoGap = errors.New("the shortfall is not this slice's to record")

// walk reads a slice that fits for as long as the judge says, each time in another order and with other page
// boundaries. unsteady means that it is still short, and that each walk has brought awards that the others did not.
func (r *sliceReader) walk(ctx context.Context) (unsteady bool, _ error) {
	err := r.w.Walk(ctx, pipeline.Walk{
		KeepSeen: true,
		Pages: func() (counts pipeline.Counts, err error) {
			size := pageSizes[r.at.Round]
			for err == nil && r.at.Page <= r.pages(size) {
				_, _, err = r.readPage(ctx, orders[2*r.at.Round], r.at.Page, size)
			}
			return pipeline.Counts{Highest: r.Total, AtStart: r.Total}, err
		},
		Recount: func() (int64, error) { return r.Total, nil }, // a list that moves has the whole pass done again
		Restart: func(walk int) any {
			r.at = position{Round: walk - 1, Page: 1}
			return r.at
		},
		Gap: func(judgement pipeline.Judgement) (checkpoint.NewGap, error) {
			census, err := r.w.Census(ctx)
			unsteady = census.Distinct > census.Earlier
			// With no filter, the count is the total.
			if err == nil && (unsteady || r.Again || len(r.Filter) == 0) {
				err = errNoGap
			}
			return judgement.Gap(r.String()+": "+countGap, api.AwardQuery{}), err
		},
	})
	if errors.Is(err, errNoGap) {
		return unsteady, nil
	}
	return false, err
}

// readInEveryOrder is the last resort. Each order reaches other awards, and it stops when they are all in.
func (r *sliceReader) readInEveryOrder(ctx context.Context) error {
	for ; r.at.Round < len(orders); r.at = (position{r.at.Round + 1, 1}) {
		census, err := r.w.Census(ctx)
		if err != nil || census.Distinct+census.Hidden >= r.Total {
			return err
		}
		for err == nil && r.at.Page <= r.pages(api.PageSize) {
			_, _, err = r.readPage(ctx, orders[r.at.Round], r.at.Page, api.PageSize)
		}
		if err != nil && !isRefusedOrder(err) {
			return err
		}
	}
	return nil
}

func isRefusedOrder(err error) bool { return extract.IsStatus(err, http.StatusBadRequest) }

// readEnds looks for the awards that start too early, too late or never. By date they lie at the ends of a slice, so it
// reads inwards from each end that it can reach, for as long as it meets any.
func (r *sliceReader) readEnds(ctx context.Context) error {
	const latestFirst, earliestFirst, fromTheLastPage = 0, 1, 2
	last := r.pages(api.PageSize)
	for ; r.at.Round <= fromTheLastPage; r.at = (position{r.at.Round + 1, 1}) {
		if r.at.Round == earliestFirst && r.fits() || r.at.Round == fromTheLastPage && (!r.fits() || last == 1) {
			continue
		}
		for more := true; more && r.at.Page <= last; {
			order, number := orders[latestFirst], last+1-r.at.Page
			if r.at.Round != fromTheLastPage {
				order, number = orders[r.at.Round], r.at.Page
			}
			items, lost, err := r.readPage(ctx, order, number, api.PageSize)
			if err != nil && !isRefusedOrder(err) {
				return err
			}
			more = len(lost) > 0 || slices.ContainsFunc(items, isYearless)
		}
	}
	return nil
}

func isYearless(item extract.Record) bool {
	year := tables.IdentifyAward(item).StartYear
	return year < firstYear || year > lastYear
}
