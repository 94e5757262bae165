package crossref

import (
	"context"
	"errors"
	"fmt"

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

// funderDigest changes with the funder's record r. The look-up of its hierarchy keeps it.
const funderDigest = `(r.hash # r.child_hash)::text`

// hierarchyStream asks for a funder's hierarchy when it is new, or the funder's own record has changed. One that
// was not found is asked for again weekly.
func (h *Harvester) hierarchyStream() pipeline.Stream {
	return singlesStream(tables.FunderHierarchies, func(ctx context.Context, pass *pipeline.Pass) ([]checkpoint.NewTask, error) {
		ids, err := warehouse.Strings(ctx, h.db, `
			SELECT f.id FROM crossref.funders f JOIN harvest.records r ON r.entity = $1 AND r.key = f.id COLLATE "C"
			WHERE EXISTS (SELECT FROM crossref.work_funders WHERE funder_doi = f.doi) AND NOT EXISTS (
				SELECT FROM harvest.lookups WHERE topic = $2 AND key = f.id AND detail = `+funderDigest+` AND (NOT $3 OR checked_at >= $4)
					AND (outcome = 'found' OR checked_at > $5))
			ORDER BY f.id`, tables.Funders.String(), tables.FunderHierarchies.String(), pass.Full, h.began, h.began.Add(-pipeline.Weekly))
		if err != nil {
			return nil, err
		}
		ids, err = pass.WithDueGaps(ctx, ids)
		return h.singlesTasks(tables.FunderHierarchies, ids), err
	})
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

func (h *Harvester) singlesTasks(entity *transform.Entity, ids []string) []checkpoint.NewTask {
	return pipeline.KeyTasks(singlesKind, "named by works", pipeline.Keys{Entity: entity.Name, Keys: ids}, pipeline.Share(len(ids), h.cfg.Concurrency, 500))
}

func (h *Harvester) fetchSingles(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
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

func (h *Harvester) askFor(ctx context.Context, entity *transform.Entity, id string, page *pipeline.Page) (err error) {
	lookup, route := checkpoint.Lookup{Topic: entity.String(), Key: id, Outcome: found}, entity.Name
	if entity == tables.FunderHierarchies {
		route = tables.Funders.Name
		lookup.Detail, err = warehouse.Value[string](ctx, h.db, `
			SELECT coalesce((SELECT `+funderDigest+` FROM harvest.records r WHERE entity = $1 AND key = $2), '')`, tables.Funders.String(), id)
		if err != nil {
			return err
		}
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
		if key := transform.KeyOf(transform.Raw{Entity: entity, Data: record}); key != id && key != "" {
			return pipeline.Flawed(fmt.Errorf("the answer is the record of %.100s", key))
		}
		page.Add(entity, record)
	}
	page.Lookups, page.Healed.Keys = append(page.Lookups, lookup), append(page.Healed.Keys, id)
	return nil
}
