package gtr

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
)

const (
	pagesKind   pipeline.Kind[pageRange]     = "gtr pages"
	resolveKind pipeline.Kind[pipeline.Keys] = "gtr resolve"
)

// pageRange is some pages of a route, as it stood when the walk was planned.
type pageRange struct {
	Route   string `json:"route"`
	Release string `json:"release"`
	Total   int64  `json:"total"`
	// Size is that of a page, if it is not the largest.
	Size  int `json:"size,omitempty"`
	First int `json:"first"`
	Last  int `json:"last"`
}

func (p place) gap(error) checkpoint.NewGap {
	first, last := p.records()
	return checkpoint.NewGap{Key: fmt.Sprintf("records %d to %d", first, last), Records: p.length(), Detail: gapDetail{Page: p.number}}
}

// serviceOf has any small page of the route as its control. A page past the end of a list that has shrunk fails for
// ever, so the control also gives the pass up if the list is no longer the one that was planned for.
func (h *harvester) serviceOf(route, release string, total int64) pipeline.Service {
	return pipeline.Service{Refusals: []int{http.StatusNotFound}, Control: func(ctx context.Context) error {
		page, err := h.client.AnyPage(ctx, route, 1)
		if err != nil || page.Pages == 0 && page.Total > 0 || page.Total == total {
			return err
		}
		if err := h.stillRelease(ctx, release, time.Time{}, true); err != nil {
			return err
		}
		return pipeline.RedoPass.Of(fmt.Errorf("the total moved from %d to %d during the walk", total, page.Total))
	}}
}

func (h *harvester) walkPages(ctx context.Context, w *pipeline.Work, spec pageRange) error {
	next := spec.First
	if err := w.ReadCursor(&next); err != nil {
		return err
	}
	maker, err := h.newPageMaker(ctx, w, spec.Route, spec.Release)
	if err != nil {
		return err
	}
	// A resumed walk may ask for a page that a later release no longer has.
	if err := h.stillRelease(ctx, spec.Release, time.Time{}, false); err != nil {
		return err
	}
	for ; next <= spec.Last; next++ {
		items, lost, err := h.fetchPage(ctx, w, spec, place{next, cmp.Or(spec.Size, api.PageSize), api.SmallestPage, spec.Total})
		if err != nil {
			return err
		}
		page, newest := maker.page(items)
		page.Cursor = next + 1
		for _, small := range lost {
			page.Seen.Hidden += small.length()
		}
		if len(lost) == 0 {
			page.Seen.Page = next
		}
		if err := h.stillRelease(ctx, spec.Release, newest, false); err != nil {
			return err
		}
		if err := w.Emit(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

// fetchPage fetches a page of the list that was planned for, apart from any small pages in it that fail.
func (h *harvester) fetchPage(ctx context.Context, w *pipeline.Work, spec pageRange, whole place) (items []extract.Record, lost []place, err error) {
	service := h.serviceOf(spec.Route, spec.Release, spec.Total)
	totalMoved := false
	search := pipeline.Search[place]{Service: service, Split: place.split, Gap: place.gap, Fetch: func(ctx context.Context, p place) error {
		page, err := h.client.List(ctx, api.Query{Route: spec.Route, Page: p.number, Size: p.size})
		if err == nil {
			items, totalMoved = append(items, page.Items...), totalMoved || page.Total != spec.Total
		}
		return err
	}}
	lost, err = search.Run(ctx, w, whole)
	if err == nil && totalMoved {
		err = service.Control(ctx) // which tells a list that has changed from one page with a wrong total
	}
	return items, lost, err
}

// pageMaker gives the records of one route and release their contexts.
type pageMaker struct {
	entity    *transform.Entity
	contextOf contextFunc
}

func (h *harvester) newPageMaker(ctx context.Context, w *pipeline.Work, route, release string) (pageMaker, error) {
	entity := entityOf(route)
	if entity == tables.Projects {
		return pageMaker{entity, h.projectContext}, h.learnHolders(ctx, w.PassID())
	}
	index, err := h.indexOf(ctx, release)
	if err != nil {
		return pageMaker{}, err
	}
	contextOf, err := h.linkerOf(ctx, index, entity)
	return pageMaker{entity, contextOf}, err
}

// page also returns the latest load stamp among the items.
func (m pageMaker) page(items []extract.Record) (page pipeline.Page, newest time.Time) {
	page.Walk = true
	for _, item := range items {
		record := tables.Identify(item)
		raw := transform.Raw{Entity: m.entity, Data: item, Context: m.contextOf(item, record)}
		page.Raws, newest = append(page.Raws, raw), later(newest, record.Created)
		if m.entity == tables.Projects {
			page.Seen.IDs = append(page.Seen.IDs, pipeline.IDOrHash(record.ID, item))
		}
	}
	return page, newest
}

// resolve gives stored records the grant references that were not known when they were loaded.
func (h *harvester) resolve(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity := entityOf(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, api.PageSize, func(keys []string) (pipeline.Page, error) {
		page := pipeline.Page{Unguarded: true}
		var stored []transform.Raw
		if err := load.EachStored(ctx, h.db, entity, keys, func(r *transform.Record) { stored = append(stored, r.Raw) }); err != nil {
			return page, err
		}
		var index *projectIndex
		for _, raw := range stored {
			before := tables.DecodeContext(raw.Context)
			if before.Pending == "" {
				continue
			}
			if index == nil || index.release != before.Pending {
				var err error
				index, err = h.indexOf(ctx, before.Pending)
				if err != nil {
					return page, err
				}
			}
			resolved := index.contextOf(tables.Identify(raw.Data), before.References)
			if resolved != raw.Context {
				page.Raws = append(page.Raws, transform.Raw{Entity: entity, Data: raw.Data, Context: resolved})
			}
		}
		return page, nil
	})
}
