package opencitations

import (
	"context"
	"errors"
	"net/http"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	tables "harvester/internal/transform/opencitations"
)

// The outcomes in opencitations.lookups, beside enrich.Failed and enrich.NotFound.
const (
	found          = "found"
	notAddressable = "not_addressable"
)

const tooLarge = "it has more than the API can give: take them from the Index dump (`harvester import opencitations-index`)"

func (s *source) addCitations(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return s.lookUp(ctx, w, spec.Keys, false)
}

func (s *source) fetch(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return s.lookUp(ctx, w, spec.Keys, true)
}

// lookUp asks Meta about the DOIs, and Index about those that Meta knows. It emits a page for each DOI, so that its
// rows and its look-up commit together.
func (s *source) lookUp(ctx context.Context, w *pipeline.Work, dois []string, withReferences bool) error {
	var done int
	if err := w.ReadCursor(&done); err != nil {
		return err
	}
	// The client halves a batch that fails, as it may only be too long. A DOI that then fails alone is looked into.
	for meta := range s.client.Metadata(extract.WithEffort(ctx, extract.Effort{Tries: 2}), dois[done:], api.Params{}) {
		for i, doi := range meta.DOIs {
			l := lookup{source: s, w: w, doi: doi, meta: meta}
			if i == 0 {
				l.page.Add(tables.Works, meta.Rows...)
			}
			if err := l.citationsFirst(ctx, withReferences); err != nil {
				return err
			}
			done++
			l.page.Cursor = done
			if err := w.Emit(ctx, l.page); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *source) addReferences(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return w.EachBatch(ctx, spec.Keys, 1, func(dois []string) (pipeline.Page, error) {
		l := lookup{source: s, w: w, doi: dois[0]}
		_, err := l.ask(ctx, s.references, func(ctx context.Context) error {
			for answer := range s.client.Ask(ctx, api.References, dois, s.params) {
				return l.add(answer.Rows, answer.Err)
			}
			return nil
		})
		return l.page, err
	})
}

// lookup gathers the answers about one DOI into a page.
type lookup struct {
	*source
	w    *pipeline.Work
	doi  string
	meta api.Batch
	page pipeline.Page
	// rows is how many the latest answer from Index had.
	rows int
}

// citationsFirst settles Meta's answer and asks for the citations. Index finds a work through Meta, so it is not asked
// about a DOI that Meta lacks.
func (l *lookup) citationsFirst(ctx context.Context, withReferences bool) error {
	if l.meta.Err != nil && !errors.Is(l.meta.Err, api.ErrNotAddressable) {
		failed, err := l.search(ctx, l.citations, l.askMeta)
		if failed || err != nil {
			l.citations.Note(&l.page, l.doi, enrich.Failed)
			return err
		}
	}
	if l.meta.Err == nil && l.meta.OMID(l.doi) == "" {
		l.citations.Note(&l.page, l.doi, enrich.NotFound)
		l.page.NotFound = []string{l.doi}
		return nil
	}
	outcome, err := l.ask(ctx, l.citations, l.edges(api.Citations))
	switch {
	case err != nil:
		return err
	case outcome == enrich.Failed:
		// Its references may well be served. They are left to this one try, so that the DOI is one gap and not two.
		_ = l.edges(api.References)(extract.WithEffort(ctx, extract.Effort{Tries: 1, Repeat: true}))
	case withReferences:
		healed := l.page.Healed
		_, err = l.ask(ctx, l.references, l.edges(api.References))
		l.page.Healed = healed // a page heals one stream's gaps; the other's are closed when they are next tried
	}
	if outcome == notAddressable && len(l.page.Raws) == 0 {
		l.page.NotFound = []string{l.doi}
	}
	return err
}

func (l *lookup) askMeta(ctx context.Context) error {
	for l.meta = range l.client.Metadata(ctx, []string{l.doi}, api.Params{}) {
		l.page.Add(tables.Works, l.meta.Rows...)
	}
	return l.meta.Err
}

func (l *lookup) edges(operation api.Operation) func(context.Context) error {
	return func(ctx context.Context) error {
		return l.add(l.client.Edges(ctx, operation, l.doi, l.meta, l.params))
	}
}

func (l *lookup) add(rows []extract.Record, err error) error {
	l.rows = len(rows)
	for _, row := range rows {
		l.page.Add(tables.Citations, l.params.Pack(row))
	}
	return err
}

// ask makes one call to Index, and notes its outcome.
func (l *lookup) ask(ctx context.Context, e enrich.Enrichment, call func(context.Context) error) (outcome string, _ error) {
	failed, err := l.search(ctx, e, call)
	switch {
	case errors.Is(err, api.ErrNotAddressable), err == nil && !failed && l.meta.Err != nil:
		outcome = notAddressable
		if e.Name == l.citations.Name {
			l.Log.Warn(api.ErrNotAddressable.Error(), zap.String("source", name), zap.String("doi", l.doi))
		}
	case err != nil:
		return "", err
	case failed:
		outcome = enrich.Failed
	default:
		outcome = found
	}
	e.Note(&l.page, l.doi, outcome)
	if outcome != enrich.Failed && api.MayBeCut(l.rows) {
		gap := e.Gap(l.doi)
		gap.Accepted, gap.Reason = true, "the answer is at the row limit of Index, so "+tooLarge
		return outcome, l.w.OpenGap(ctx, gap)
	}
	return outcome, nil
}

// search makes a call, and records a gap if it fails while the service works.
func (l *lookup) search(ctx context.Context, e enrich.Enrichment, call func(context.Context) error) (failed bool, _ error) {
	search := pipeline.Search[string]{
		// A time-out inside the service has come out as a 400, and an odd id as a 404.
		Service: pipeline.Service{Control: l.client.Check, Refusals: []int{http.StatusBadRequest, http.StatusNotFound, http.StatusRequestURITooLong}},
		Fetch:   func(ctx context.Context, _ string) error { return call(ctx) },
		Gap: func(doi string, flaw error) checkpoint.NewGap {
			gap := e.Gap(doi)
			gap.Costly = api.IsOverTime(flaw)
			return gap
		},
		TooLarge: tooLarge,
	}
	lost, err := search.Run(ctx, l.w, l.doi)
	return len(lost) > 0, err
}

// knows implements [idlist.Knows].
func (s *source) knows(ctx context.Context, dois []string) (known []string, _ error) {
	for meta := range s.client.Metadata(pipeline.Briefly(ctx), dois, api.Params{}) {
		if meta.Err != nil && !errors.Is(meta.Err, api.ErrNotAddressable) {
			return known, meta.Err
		}
		for _, doi := range meta.DOIs {
			if meta.OMID(doi) != "" {
				known = append(known, doi)
			}
		}
	}
	return known, nil
}
