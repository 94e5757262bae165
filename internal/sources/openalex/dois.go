package openalex

import (
	"context"
	"errors"
	"slices"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/openalex"
	"harvester/internal/load"
	"harvester/internal/ours"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	tables "harvester/internal/transform/openalex"
	"harvester/internal/warehouse"
)

const (
	doisKind    pipeline.Kind[pipeline.Keys] = "openalex dois"
	doisPerTask                              = 20 * api.PageSize
	// listedAuthors is where a list cuts a work's authorships short.
	listedAuthors = 100
)

func outcomeOf(found bool) string {
	if found {
		return "found"
	}
	return enrich.NotFound
}

// otherDOIsStream waits for the streams whose records can make a paper ours.
func (h *harvester) otherDOIsStream(refreshAnalyses func(context.Context) error) pipeline.Stream {
	stream := h.dois.Stream(h.db, h.Concurrency)
	stream.After = ours.DecidedBy
	plan := stream.Plan
	stream.Plan = func(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
		if !pass.Planned() {
			if err := refreshAnalyses(ctx); err != nil {
				return checkpoint.Step{}, err
			}
		}
		return plan(ctx, pass)
	}
	return stream
}

func (h *harvester) lookUp(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	l, err := h.ourListing(ctx)
	if err != nil {
		return err
	}
	return w.EachOf(ctx, api.Batches(spec.Keys), func(dois []string) (pipeline.Page, error) {
		f := h.newFetch(w, l.Institution)
		err := f.byDOI(ctx, dois)
		return f.page, err
	})
}

// fetch gathers works into one page.
type fetch struct {
	*harvester
	w    *pipeline.Work
	page pipeline.Page
	// institution is OpenAlex's id for ours, if that is known.
	institution string
	// received has the ids and the DOIs of the page's works, and failed the DOIs that lie in gaps.
	received, failed map[string]bool
}

func (h *harvester) newFetch(w *pipeline.Work, institution string) *fetch {
	return &fetch{harvester: h, w: w, institution: institution, received: map[string]bool{}, failed: map[string]bool{}}
}

// add takes a work from a list. If the list may have cut off the author who is ours, the work is asked for whole.
func (f *fetch) add(ctx context.Context, work extract.Record) error {
	summary := tables.Summarise(work)
	if summary.Authorships == listedAuthors && !slices.Contains(summary.Institutions, f.institution) {
		return f.addSingly(ctx, work)
	}
	f.keep(work, summary)
	return nil
}

func (f *fetch) keep(work extract.Record, summary tables.Summary) {
	f.page.Add(tables.Works, work)
	f.received[summary.ID], f.received[summary.DOI] = true, true
	if summary.DOI != "" && !f.failed[summary.DOI] {
		f.dois.Note(&f.page, summary.DOI, outcomeOf(true))
	}
}

// addSingly asks for a work of which a list has shown at least the id.
func (f *fetch) addSingly(ctx context.Context, listed extract.Record) error {
	summary := tables.Summarise(listed)
	if summary.ID == "" {
		f.keep(listed, summary) // as a reject
		return nil
	}
	return f.byID(ctx, summary.ID, summary.DOI)
}

// byID is the one way in which a work is found to have gone.
func (f *fetch) byID(ctx context.Context, id, doi string) error {
	search := pipeline.Search[string]{
		Service: f.service(),
		Fetch: func(ctx context.Context, id string) error {
			work, err := f.client.Work(ctx, id)
			if errors.Is(err, api.ErrNotFound) {
				f.page.Removals = append(f.page.Removals, load.Removal{Entity: tables.Works, Key: id})
				return nil
			}
			if err == nil {
				f.keep(work, tables.Summarise(work))
			}
			return err
		},
		Gap: func(id string, _ error) checkpoint.NewGap {
			if doi == "" {
				return checkpoint.NewGap{Key: id, RetriedBy: worksStream, Records: 1}
			}
			return f.dois.Gap(doi)
		},
	}
	lost, err := search.Run(ctx, f.w, id)
	if len(lost) > 0 {
		f.page.Seen.Hidden++
		f.fail(doi)
	}
	return err
}

func (f *fetch) fail(doi string) {
	if doi != "" {
		f.failed[doi] = true
		f.dois.Note(&f.page, doi, enrich.Failed)
	}
}

func (f *fetch) byDOI(ctx context.Context, dois []string) error {
	var works []extract.Record
	search := pipeline.Search[[]string]{
		Service: f.service(), Split: pipeline.Halves,
		Fetch: func(ctx context.Context, dois []string) error {
			found, err := f.client.ByDOI(ctx, dois)
			works = append(works, found...)
			return err
		},
		Gap: func(dois []string, _ error) checkpoint.NewGap { return f.dois.Gap(dois[0]) },
	}
	lost, err := search.Run(ctx, f.w, dois)
	if err != nil {
		return err
	}
	for _, doi := range slices.Concat(lost...) {
		f.fail(doi)
	}
	for _, work := range works {
		if err := f.add(ctx, work); err != nil {
			return err
		}
	}
	return f.settleAbsent(ctx, dois)
}

// settleAbsent asks for each stored work of these DOIs that the answer lacked. It may have been merged into another.
func (f *fetch) settleAbsent(ctx context.Context, dois []string) error {
	stored, err := warehouse.Map[string](ctx, f.db, `SELECT id, doi FROM openalex.works WHERE doi = ANY ($1)`, dois)
	if err != nil {
		return err
	}
	for id, doi := range stored {
		if f.received[id] || f.failed[doi] {
			continue
		}
		if err := f.byID(ctx, id, doi); err != nil {
			return err
		}
	}
	for _, doi := range dois {
		if !f.received[doi] && !f.failed[doi] {
			f.dois.Note(&f.page, doi, outcomeOf(false))
			f.page.NotFound = append(f.page.NotFound, doi)
		}
	}
	return nil
}
