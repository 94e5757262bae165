package crossref

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/warehouse"
)

// singlesKind fetches records that Crossref serves only one at a time. Only those that the stored works name are wanted.
const singlesKind pipeline.Kind[pipeline.Keys] = "crossref singles"

// planHierarchies asks for a funder's hierarchy when it is new, or the funder's own record has changed: the look-up of
// the hierarchy keeps that record's digest. One that was not found is asked for again weekly.
func (h *harvester) planHierarchies(ctx context.Context, pass *pipeline.Pass) ([]checkpoint.NewTask, error) {
	ids, err := warehouse.Strings(ctx, h.db, `
		SELECT id FROM crossref.funders f WHERE EXISTS (SELECT FROM crossref.work_funders WHERE funder_doi = f.doi) ORDER BY id`)
	if err != nil {
		return nil, err
	}
	digests, err := load.Digests(ctx, h.db, tables.Funders, ids)
	if err != nil {
		return nil, err
	}
	answers, err := checkpoint.ReadLookups(ctx, h.db, tables.FunderHierarchies.String(), ids)
	if err != nil {
		return nil, err
	}
	isCurrent := func(id string) bool {
		answer := answers[id]
		if answer.Detail != digests[id] || pass.Full && answer.CheckedAt.Before(h.began) {
			return false
		}
		return answer.Outcome == found || answer.CheckedAt.After(h.began.Add(-pipeline.Weekly))
	}
	ids, err = pass.WithDueGaps(ctx, slices.DeleteFunc(ids, isCurrent))
	return h.singlesTasks(tables.FunderHierarchies, ids), err
}

func singlesStream(entity *transform.Entity, plan func(context.Context, *pipeline.Pass) ([]checkpoint.NewTask, error)) pipeline.Stream {
	return pipeline.Stream{
		Name:   entity.String(),
		Replan: true,
		After:  []string{"crossref/works", doisStream, "crossref/funders", "crossref/members"},
		Plan: func(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
			if !pass.Planned() {
				step.Tasks, err = plan(ctx, pass)
			}
			return step, err
		},
	}
}

func (h *harvester) singlesTasks(entity *transform.Entity, ids []string) []checkpoint.NewTask {
	return pipeline.KeyTasks(singlesKind, "named by works", pipeline.Keys{Entity: entity.Name, Keys: ids}, pipeline.Share(len(ids), h.cfg.Concurrency, 500))
}

func (h *harvester) fetchSingles(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity := entityNamed(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, 10, func(ids []string) (pipeline.Page, error) {
		page := h.newPage()
		search := pipeline.Search[string]{
			Service: h.serviceOf("types", ""),
			Fetch:   func(ctx context.Context, id string) error { return h.askFor(ctx, entity, id, &page) },
			Gap:     func(id string, _ error) checkpoint.NewGap { return checkpoint.NewGap{Key: id, Records: 1} },
		}
		for _, id := range ids {
			if _, err := search.Run(ctx, w, id); err != nil {
				return page, err
			}
		}
		return page, nil
	})
}

func (h *harvester) askFor(ctx context.Context, entity *transform.Entity, id string, page *pipeline.Page) error {
	lookup, route := checkpoint.Lookup{Topic: entity.String(), Key: id, Outcome: found}, entity.Name
	if entity == tables.FunderHierarchies {
		route = tables.Funders.Name
		digests, err := load.Digests(ctx, h.db, tables.Funders, []string{id})
		if err != nil {
			return err
		}
		lookup.Detail = digests[id]
	}
	record, err := h.client.One(ctx, route, id)
	switch {
	case errors.Is(err, api.ErrNotFound):
		lookup.Outcome = notFound
		if entity == tables.Prefixes { // no member holds it any more
			page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: id})
		}
	case err != nil:
		return err
	default:
		key := transform.KeyOf(transform.Raw{Entity: entity, Data: record})
		if key != id && key != "" {
			return pipeline.Flawed(fmt.Errorf("the answer is the record of %.100s", key))
		}
		page.Add(entity, record)
	}
	page.Lookups, page.Healed.Keys = append(page.Lookups, lookup), append(page.Healed.Keys, id)
	return nil
}
