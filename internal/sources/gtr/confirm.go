package gtr

import (
	"context"
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

// confirmKind asks for the records that a walk with a gap has not seen. Those that GtR has are loaded, those that fail
// are kept, and only the rest are removed.
const confirmKind pipeline.Kind[confirmation] = "gtr removals"

type confirmation struct {
	Route   string `json:"route"`
	Release string `json:"release"`
	Total   int64  `json:"total"`
	// Known is a key that the walk did see. Unless GtR answers for that, its silence on the others says nothing.
	Known string   `json:"known"`
	Keys  []string `json:"keys"`
}

func confirmTasks(kind pipeline.Kind[confirmation], spec confirmation, keys []string) (tasks []checkpoint.NewTask) {
	for spec.Keys = range slices.Chunk(keys, 500) {
		tasks = append(tasks, kind.Task("removals", spec))
	}
	return tasks
}

// settle asks for each key, and emits the pages that pageOf makes of the records that came and the keys that are gone.
func (spec confirmation) settle(ctx context.Context, w *pipeline.Work, service pipeline.Service,
	byKey func(context.Context, string) (extract.Record, error), pageOf func(items []extract.Record, gone []string) (pipeline.Page, error),
) error {
	ask := func(key string) (item extract.Record, answered bool, err error) {
		err = service.Ask(ctx, func(ctx context.Context) (err error) {
			item, err = byKey(ctx, key)
			return err
		})
		if pipeline.IsFlaw(err) {
			return nil, false, nil
		}
		return item, err == nil, err
	}
	known, _, err := ask(spec.Known)
	if known == nil {
		return err
	}
	return w.EachBatch(ctx, spec.Keys, 50, func(keys []string) (pipeline.Page, error) {
		var items []extract.Record
		var gone []string
		for _, key := range keys {
			item, answered, err := ask(key)
			switch {
			case err != nil:
				return pipeline.Page{}, err
			case item != nil:
				items = append(items, item)
			case answered:
				gone = append(gone, key)
			}
		}
		return pageOf(items, gone)
	})
}

func removalsOf(entity *transform.Entity, keys []string) (removals []load.Removal) {
	for _, key := range keys {
		removals = append(removals, load.Removal{Entity: entity, Key: key})
	}
	return removals
}

func (h *harvester) confirmGone(ctx context.Context, w *pipeline.Work, spec confirmation) error {
	maker, err := h.newPageMaker(ctx, w, spec.Route, spec.Release)
	if err != nil {
		return err
	}
	byKey := func(ctx context.Context, key string) (extract.Record, error) { return h.byKey(ctx, spec.Route, key) }
	return spec.settle(ctx, w, h.serviceOf(spec.Route, spec.Release, spec.Total), byKey, func(items []extract.Record, gone []string) (pipeline.Page, error) {
		page, _ := maker.page(items)
		page.Removals = removalsOf(maker.entity, gone)
		// A release that has landed meanwhile may know none of these ids.
		return page, h.stillRelease(ctx, spec.Release, time.Time{}, true)
	})
}

// byKey fetches the record that is stored under this key, or nil if GtR has none.
func (h *harvester) byKey(ctx context.Context, route, key string) (extract.Record, error) {
	if route != tables.Projects.Name {
		return h.byID(ctx, route, key)
	}
	ids, err := warehouse.Strings(ctx, h.db, `SELECT id FROM gtr.projects WHERE project_key = $1 AND id IS NOT NULL`, key)
	if err != nil {
		return nil, err
	}
	isGrant := func(item extract.Record) bool { return tables.Identify(item).Reference == key }
	for _, id := range ids {
		item, err := h.byID(ctx, route, id)
		if err != nil || strings.HasSuffix(key, id) || isGrant(item) {
			return item, err
		}
	}
	// Its id may have been reissued. An exact reference ranks first.
	page, err := h.client.List(ctx, api.Query{Route: route, Reference: key, Page: 1, Size: api.SmallestPage})
	i := slices.IndexFunc(page.Items, isGrant)
	if i >= 0 {
		return page.Items[i], nil
	}
	return nil, err
}

// byID checks what comes back, as GtR may answer an unknown id with another record.
func (h *harvester) byID(ctx context.Context, route, id string) (extract.Record, error) {
	item, err := h.client.One(ctx, route, id)
	if err != nil || !strings.EqualFold(tables.Identify(item).ID, id) {
		return nil, err
	}
	return item, nil
}
