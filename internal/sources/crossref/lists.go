package crossref

import (
	"cmp"
	"context"
	"errors"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
)

const (
	listKind    pipeline.Kind[string]        = "crossref list"
	confirmKind pipeline.Kind[pipeline.Keys] = "crossref removals"
	// shortList is how many records a list may have for walking it to be a cheap way of trying a gap.
	shortList = 5 * api.MaxRows
)

// routeList is a route that has no date filter. It is walked whole, once a week.
type routeList struct {
	*harvester
	entity *transform.Entity
}

func (h *harvester) listStream(entity *transform.Entity) pipeline.Stream {
	l := routeList{h, entity}
	stream := pipeline.Stream{Name: entity.String(), Entity: entity, Plan: l.plan, Verify: l.verify}
	if entity != tables.Types && entity != tables.Licenses {
		stream.Growth = pipeline.About(largeList)
	}
	return stream
}

func (l routeList) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if !pass.Planned() {
		due, err := l.due(ctx, pass)
		if due {
			step.Tasks = []checkpoint.NewTask{listKind.Task("walk", l.entity.Name)}
		}
		return step, err
	}
	var removal pipeline.Removal
	if err := pass.ReadState(&removal); err != nil {
		return step, err
	}
	if err := pass.CloseUnmetGaps(ctx); err != nil {
		return step, err
	}
	census, err := pass.Census(ctx)
	if err != nil {
		return step, err
	}
	listing := pipeline.Listing{Entity: l.entity, FetchedAll: true, StableKeys: true}
	if l.entity != tables.Journals && l.entity != tables.Licenses { // which cannot be asked for by key
		listing.Confirm = func(keys []string) []checkpoint.NewTask {
			return pipeline.KeyTasks(confirmKind, "removals", pipeline.Keys{Entity: l.entity.Name, Keys: keys}, 500)
		}
	}
	step.Tasks, err = pass.Remove(ctx, listing, &removal)
	step.State, step.Listing, step.Mark.Listed = removal, true, &census.Distinct
	return step, err
}

// due is true once a week, and when a look at one of the list's gaps suggests that it has healed.
func (l routeList) due(ctx context.Context, pass *pipeline.Pass) (bool, error) {
	if pass.Due(pipeline.Weekly) {
		return true, nil
	}
	leads, err := pipeline.Probe(ctx, pass, l.serviceOf(l.entity.Name, ""), func(ctx context.Context, detail gapDetail) (bool, error) {
		switch {
		case detail.Offset != nil:
			_, err := l.client.List(ctx, api.Query{Route: l.entity.Name, Offset: *detail.Offset, Rows: 1})
			return true, err
		case detail.Total > 0:
			total, err := l.client.Count(ctx, l.entity.Name, "")
			return total != detail.Total || total <= shortList, err
		}
		return false, nil // only the weekly walk can tell
	})
	return len(leads) > 0, err
}

func (l routeList) verify(ctx context.Context) (pipeline.Finding, error) {
	total, err := l.client.Count(ctx, l.entity.Name, "")
	if err != nil {
		return pipeline.Finding{}, err
	}
	finding, err := pipeline.CompareCounts(ctx, l.db, l.entity, total)
	if l.entity == tables.Journals && finding.Missing <= pipeline.LookAlikes(total) {
		finding.Missing = 0
	}
	return finding, err
}

func (h *harvester) walkList(ctx context.Context, w *pipeline.Work, route string) error {
	l := routeList{h, entityNamed(route)}
	k := walker{list: l, client: h.client, service: h.serviceOf(route, ""), w: w}
	return k.walk(ctx, pipeline.Walk{KeepSeen: true, Anonymous: l.entity == tables.Journals})
}

func (l routeList) request(position) api.Query { return api.Query{Route: l.entity.Name} }

func (l routeList) page(_ context.Context, items []extract.Record, _ position) (pipeline.Page, error) {
	page := l.newPage()
	page.Walk = true
	page.Add(l.entity, items...)
	if l.entity == tables.Journals { // two with one key may still differ in their statistics
		for _, raw := range page.Raws {
			page.Seen.IDs = append(page.Seen.IDs, pipeline.IDOrHash("", raw.Data))
		}
	}
	return page, nil
}

func (l routeList) parts() []checkpoint.NewTask { return nil }

func (l routeList) gap(key string, detail gapDetail) checkpoint.NewGap {
	return checkpoint.NewGap{Key: cmp.Or(key, "/"+l.entity.Name), Records: 1, Detail: detail}
}

func (l routeList) shortfall(_ context.Context, j pipeline.Judgement, total int64) (checkpoint.NewGap, error) {
	return j.Gap("the count of /"+l.entity.Name, gapDetail{Total: total}), nil
}

// confirmGone removes the records that Crossref says it does not have. One that fails is the gap's, and stays.
func (h *harvester) confirmGone(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity := entityNamed(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, 10, func(keys []string) (pipeline.Page, error) {
		page := h.newPage()
		for _, key := range keys {
			err := h.serviceOf(entity.Name, "").Ask(ctx, func(ctx context.Context) error {
				record, err := h.client.One(ctx, entity.Name, key)
				if err == nil {
					page.Add(entity, record)
				}
				return err
			})
			if errors.Is(err, api.ErrNotFound) {
				page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: key})
			} else if err != nil && !pipeline.IsFlaw(err) {
				return page, err
			}
		}
		return page, nil
	})
}
