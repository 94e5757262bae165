package crossref

import (
	"context"
	"errors"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/warehouse"
)

const (
	listKind    pipeline.Kind[string]        = "crossref list"
	singlesKind pipeline.Kind[pipeline.Keys] = "crossref singles"
)

// listStream walks a route that has no date filter, whole, once a week.
func (h *Harvester) listStream(entity *transform.Entity) pipeline.Stream {
	return pipeline.Stream{
		Name:   entity.String(),
		Entity: entity,
		Plan: func(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
			if !pass.Planned() {
				if pass.Due(pipeline.Weekly) {
					step.Tasks = []checkpoint.NewTask{listKind.Task("walk", entity.Name)}
				}
				return step, nil
			}
			census, err := pass.Census(ctx, h.db)
			if err != nil {
				return step, err
			}
			if step.Mark.Listed = &census.Distinct; entity == tables.Journals && census.Received > census.Distinct {
				pass.Note("%d journals arrived twice, so none was removed", census.Received-census.Distinct)
				return step, nil
			}
			step.Tasks, err = pass.RemoveGone(ctx, entity, census.Distinct)
			return step, err
		},
		Verify: func(ctx context.Context) (pipeline.Finding, error) {
			total, err := h.client.Count(ctx, entity.Name, "")
			if err != nil {
				return pipeline.Finding{}, err
			}
			finding, err := pipeline.CompareCounts(ctx, h.db, entity, total)
			if entity == tables.Journals && finding.Missing <= journalRepeats(total) {
				finding.Missing = 0
			}
			return finding, err
		},
	}
}

// journalRepeats allows for journals having no id: two with the same details cannot be told from one sent twice.
func journalRepeats(total int64) int64 { return total / 200 }

func (h *Harvester) walkList(ctx context.Context, w *pipeline.Work, route string) error {
	entity := entityNamed(route)
	walk := cursorWalk{query: api.Query{Route: route}, keepSeen: true, page: func(items []extract.Record, _ api.Position) pipeline.Page {
		page := h.newPage()
		if page.Add(entity, items...); entity == tables.Journals {
			for _, item := range items {
				page.Seen.IDs = append(page.Seen.IDs, pipeline.IDOrHash("", item))
			}
		}
		return page
	}}
	if entity == tables.Journals {
		walk.repeats = journalRepeats
	}
	return h.walk(ctx, w, walk)
}

// singles is records that Crossref serves only one at a time, so only those that the stored works name are fetched.
type singles struct {
	entity *transform.Entity
	route  string
	named  string // a query for their ids
}

var (
	hierarchies = singles{tables.FunderHierarchies, "funders", `
		SELECT id FROM crossref.funders f WHERE EXISTS (SELECT FROM crossref.work_funders WHERE funder_doi = f.doi)`}
	// This scans every work, so a very large warehouse does it only weekly.
	prefixes = singles{tables.Prefixes, "prefixes", `
		SELECT DISTINCT prefix AS id FROM crossref.works
		WHERE prefix ~ '^10\.[0-9.]{3,20}$' AND (SELECT weekly OR pg_relation_size('crossref.works') < 4e9 FROM due)`}
)

func (h *Harvester) singlesStream(s singles) pipeline.Stream {
	return pipeline.Stream{
		Name:   s.entity.String(),
		Replan: true,
		After:  []string{"crossref/works", "crossref/dois", "crossref/funders"},
		Plan: func(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
			if pass.Planned() {
				return step, nil
			}
			freshSince := h.began.Add(-pipeline.Weekly)
			if pass.Full {
				freshSince = h.began
			}
			ids, err := warehouse.Strings(ctx, h.db, `
				WITH due AS (SELECT $3::bool AS weekly)
				SELECT id FROM (`+s.named+`) AS named
				WHERE NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = $1 AND key = named.id AND checked_at >= $2)
				ORDER BY id`, s.entity.String(), freshSince, pass.Due(pipeline.Weekly))
			step.Tasks = pipeline.KeyTasks(singlesKind, "named by works", pipeline.Keys{Entity: s.entity.Name, Keys: ids},
				pipeline.Share(len(ids), h.cfg.Concurrency, 500))
			return step, err
		},
	}
}

func (h *Harvester) fetchSingles(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	s := hierarchies
	if spec.Entity == prefixes.entity.Name {
		s = prefixes
	}
	singly := singleAsker{Harvester: h}
	return singly.after(w.EachBatch(ctx, spec.Keys, 10, func(ids []string) (pipeline.Page, error) {
		page := h.newPage()
		for _, id := range ids {
			if err := singly.ask(ctx, func() error { return h.askFor(ctx, s, id, &page) }); err != nil {
				return page, err
			}
		}
		return page, nil
	}))
}

func (h *Harvester) askFor(ctx context.Context, s singles, id string, page *pipeline.Page) error {
	lookup := checkpoint.Lookup{Topic: s.entity.String(), Key: id, Outcome: "found"}
	switch record, err := h.client.One(ctx, s.route, id); {
	case errors.Is(err, api.ErrNotFound):
		lookup.Outcome = "not_found"
	case err != nil:
		return err
	default:
		page.Add(s.entity, record)
	}
	page.Lookups = append(page.Lookups, lookup)
	return nil
}
