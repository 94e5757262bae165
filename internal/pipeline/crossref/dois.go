package crossref

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	doisKind   pipeline.Kind[pipeline.Keys] = "crossref dois"
	searchKind pipeline.Kind[searchSpec]    = "crossref search"
	// doiTopic is the topic behind the view crossref.doi_lookups.
	doiTopic = "crossref/doi"
	// askAgainAfter is for DOIs that Crossref did not have.
	askAgainAfter = 90 * 24 * time.Hour
)

// doisStream fetches the DOIs that GtR reports and nobody has asked for, and then the longest unchecked of all that
// have been followed, fetched or met under a filter.
func (h *Harvester) doisStream() pipeline.Stream {
	return pipeline.Stream{
		Name:   "crossref/dois",
		Replan: true,
		After:  []string{"crossref/works", "gtr/outcomes/publications"},
		Plan: func(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
			if pass.Planned() {
				return step, nil
			}
			reported, err := warehouse.Strings(ctx, h.db, `
				SELECT DISTINCT doi FROM gtr.publications p
				WHERE $2 AND doi IS NOT NULL AND NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = $1 AND key = p.doi)
				ORDER BY doi`, doiTopic, h.cfg.FollowDOIs)
			if step.Tasks = h.doiTasks("1 reported by GtR", reported); err != nil {
				return step, err
			}
			foundBefore, lostBefore := h.began.Add(-h.cfg.RefreshAfter), h.began.Add(-askAgainAfter)
			if pass.Full {
				foundBefore, lostBefore = h.began, h.began
			}
			stalest, err := warehouse.Strings(ctx, h.db, `
				SELECT key FROM harvest.lookups
				WHERE topic = $1 AND checked_at < CASE outcome WHEN 'found' THEN $2::timestamptz ELSE $3 END
				ORDER BY checked_at, key LIMIT $4`, doiTopic, foundBefore, lostBefore, h.cfg.MaxRefresh)
			step.Tasks = append(step.Tasks, h.doiTasks("2 longest unchecked", stalest)...)
			return step, err
		},
	}
}

func (h *Harvester) doiTasks(label string, dois []string) []checkpoint.NewTask {
	batches := pipeline.Share(len(dois)/api.DOIsPerRequest, h.cfg.Concurrency, 40)
	return pipeline.KeyTasks(doisKind, label, pipeline.Keys{Keys: dois}, batches*api.DOIsPerRequest)
}

func (h *Harvester) fetchDOIs(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	singly := singleAsker{Harvester: h}
	err := w.EachBatch(ctx, spec.Keys, api.DOIsPerRequest, func(dois []string) (pipeline.Page, error) {
		page := h.newPage()
		works, err := h.client.Works(ctx, dois)
		if err != nil {
			return page, err
		}
		page.Add(h.works, works...)
		arrived := map[string]bool{}
		for _, raw := range page.Raws {
			arrived[transform.KeyOf(raw)] = true
		}
		for _, doi := range dois {
			if arrived[doi] {
				page.Lookups = append(page.Lookups, checkpoint.Lookup{Topic: doiTopic, Key: doi, Outcome: "found"})
			} else if err := singly.ask(ctx, func() error { return h.askAbout(ctx, doi, &page) }); err != nil {
				return page, err
			}
		}
		return page, nil
	})
	return singly.after(err)
}

// askAbout finds out why a batch lacked a DOI, and adds the answer to the page.
func (h *Harvester) askAbout(ctx context.Context, doi string, page *pipeline.Page) error {
	answer := func(key, outcome, detail string) {
		page.Lookups = append(page.Lookups, checkpoint.Lookup{Topic: doiTopic, Key: key, Outcome: outcome, Detail: transform.Clean(detail)})
	}
	work, err := h.client.One(ctx, "works", doi)
	if err == nil {
		page.Add(h.works, work)
		primary := transform.KeyOf(transform.Raw{Entity: h.works, Data: work})
		if primary == "" {
			primary = doi // it is on its way to the rejects
		}
		if answer(primary, "found", ""); primary != doi {
			answer(doi, "alias", primary)
			page.Removals = append(page.Removals, load.Removal{Entity: h.works, Key: doi, AliasAsOf: new(time.Now().UnixMilli())})
		}
		return nil
	}
	if !errors.Is(err, api.ErrNotFound) {
		return err
	}
	switch agency, err := h.client.Agency(ctx, doi); {
	case err != nil && !errors.Is(err, api.ErrNotFound):
		return err
	case err != nil || agency == "crossref":
		answer(doi, "not_found", "")
		page.NotFound = append(page.NotFound, doi)
	default:
		answer(doi, "other_agency", agency)
		page.NotFound = append(page.NotFound, fmt.Sprintf("%s (registered with %s, not Crossref)", doi, transform.Clean(agency)))
	}
	return nil
}

func found(works []*transform.Record) []checkpoint.Lookup {
	lookups := make([]checkpoint.Lookup, len(works))
	for i, work := range works {
		lookups[i] = checkpoint.Lookup{Topic: doiTopic, Key: work.Key, Outcome: "found"}
	}
	return lookups
}

type searchSpec struct {
	Text string `json:"text"`
	Rows int    `json:"rows"`
}

// SearchTask loads the best matches of a free-text query.
func SearchTask(text string, rows int) (checkpoint.NewTask, error) {
	if rows < 1 || rows > api.MaxRows || len(text) > 1000 || strings.TrimSpace(text) == "" {
		return checkpoint.NewTask{}, fmt.Errorf("a search takes a text of up to 1000 characters, and loads from 1 to %d works", api.MaxRows)
	}
	return searchKind.Task("search", searchSpec{transform.Clean(text), rows}), nil
}

// search sends no cursor, as only then do works come in order of relevance.
func (h *Harvester) search(ctx context.Context, w *pipeline.Work, spec searchSpec) error {
	matches, err := h.client.List(ctx, api.Query{Route: "works", Search: spec.Text, Rows: spec.Rows})
	if err != nil {
		return err
	}
	page := h.newPage()
	if page.Add(h.works, matches.Items...); len(matches.Items) == 0 {
		page.NotFound = []string{spec.Text}
	}
	return w.Emit(ctx, page)
}
