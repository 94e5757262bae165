package gtr

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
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
	First   int    `json:"first"`
	Last    int    `json:"last"`
}

func (h *harvester) walkPages(ctx context.Context, w *pipeline.Work, spec pageRange) error {
	next := spec.First
	if err := w.ReadCursor(&next); err != nil {
		return err
	}
	entity := entityOf(spec.Route)
	contextOf := h.projectContext
	if entity == tables.Projects {
		if err := h.learnHolders(ctx, w.PassID()); err != nil {
			return err
		}
	} else {
		index, err := h.indexOf(ctx, spec.Release)
		if err != nil {
			return err
		}
		contextOf = index.contextOf
	}
	// A resumed walk may ask for a page that a later release no longer has.
	if err := h.stillRelease(ctx, spec.Release, time.Time{}, false); err != nil {
		return err
	}
	for ; next <= spec.Last; next++ {
		items, err := h.fetchPage(ctx, spec, next)
		if err != nil {
			return err
		}
		page := pipeline.Page{Walk: true}
		page.Cursor = next + 1
		var newest time.Time
		for _, item := range items {
			record := tables.Identify(item)
			raw := transform.Raw{Entity: entity, Data: item, Context: contextOf(record)}
			page.Raws, newest = append(page.Raws, raw), later(newest, record.Created)
			if entity == tables.Projects {
				page.Seen.IDs = append(page.Seen.IDs, pipeline.IDOrHash(record.ID, item))
			}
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

// fetchPage fetches a page of the list that was planned for. If that list has changed, the pass is given up.
func (h *harvester) fetchPage(ctx context.Context, spec pageRange, number int) ([]extract.Record, error) {
	query := api.Query{Route: spec.Route, Page: number, Size: api.PageSize, MaxTries: 3}
	page, err := h.client.List(ctx, query)
	if extract.IsTransient(err) && ctx.Err() == nil {
		// A page past the end of a list that has shrunk answers 500 for ever, so look before waiting out an outage.
		page, err = h.client.List(ctx, api.Query{Route: spec.Route, Page: 1, Size: api.SmallestPage})
		if query.MaxTries = 0; err == nil && page.Total == spec.Total {
			page, err = h.client.List(ctx, query)
		}
	}
	var changed error
	switch {
	case extract.IsStatus(err, http.StatusNotFound):
		changed = fmt.Errorf("page %d is missing, so nothing was deleted: %w", number, err)
	case err != nil:
		return nil, err
	case page.Total != spec.Total:
		changed = fmt.Errorf("the total moved from %d to %d during the walk", spec.Total, page.Total)
	default:
		return page.Items, nil
	}
	if err := h.stillRelease(ctx, spec.Release, time.Time{}, true); err != nil {
		return nil, err
	}
	return nil, pipeline.RedoPass.Of(changed)
}

// resolve gives stored records the grant references that were not known when they were loaded.
func (h *harvester) resolve(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity := entityOf(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, api.PageSize, func(keys []string) (page pipeline.Page, _ error) {
		raws, err := warehouse.Rows(ctx, h.db, func(row pgx.CollectableRow) (raw transform.Raw, err error) {
			err = row.Scan(&raw.Data, &raw.Context)
			return raw, err
		}, `SELECT raw, context FROM harvest.records WHERE entity = $1 AND key = ANY($2) AND context IS NOT NULL`, entity.String(), keys)
		if err != nil {
			return page, err
		}
		var index *projectIndex
		for _, raw := range raws {
			release := tables.DecodeContext(raw.Context).Pending
			if release == "" {
				continue
			}
			if index == nil || index.release != release {
				if index, err = h.indexOf(ctx, release); err != nil {
					return page, err
				}
			}
			page.Raws = append(page.Raws, transform.Raw{Entity: entity, Data: raw.Data, Context: index.contextOf(tables.Identify(raw.Data))})
		}
		return page, nil
	})
}
