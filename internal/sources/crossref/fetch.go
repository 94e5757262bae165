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
)

// The three ways to fetch DOIs.
const (
	// doisKind finds out about each DOI that a batch lacks.
	doisKind pipeline.Kind[pipeline.Keys] = "crossref dois"
	// refreshKind does so only where that is news: a DOI that was missing before keeps its answer.
	refreshKind pipeline.Kind[pipeline.Keys] = "crossref refresh"
	// retryKind asks for each alone, as they have failed before.
	retryKind pipeline.Kind[pipeline.Keys] = "crossref retry"
)

// The outcomes in crossref.doi_lookups.
const (
	found       = "found"
	alias       = "alias"
	notFound    = "not_found"
	otherAgency = "other_agency"
)

// doiService has a batch of the one DOI that is kept for examples, without its record, as its control.
func (h *harvester) doiService() pipeline.Service {
	return h.serviceOf("works", "doi:10.5555/12345678")
}

func (h *harvester) fetcherOf(kind pipeline.Kind[pipeline.Keys]) pipeline.TaskKind {
	return kind.Does(func(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
		return w.EachBatch(ctx, spec.Keys, api.DOIsPerRequest, func(dois []string) (pipeline.Page, error) {
			fetch := h.newFetch(w)
			fetch.kind = kind
			how := fetch.batch
			if kind == retryKind {
				how = fetch.singly
			}
			err := how(ctx, dois)
			return fetch.page, err
		})
	})
}

// doiFetch gathers the answers about some DOIs into one page.
type doiFetch struct {
	*harvester
	w    *pipeline.Work
	page pipeline.Page
	kind pipeline.Kind[pipeline.Keys]
	// settled is the DOIs that have an answer or lie in a gap.
	settled map[string]bool
}

// doiPart is DOIs for a filter, or one for the route of a single work.
type doiPart struct {
	dois  []string
	alone bool
}

func (h *harvester) newFetch(w *pipeline.Work) *doiFetch {
	f := &doiFetch{harvester: h, w: w, page: h.newPage(), settled: map[string]bool{}}
	f.page.Healed.RetriedBy, f.page.LookupsFor = doisStream, foundUnder(h.filterOf)
	return f
}

func (f *doiFetch) batch(ctx context.Context, dois []string) error {
	if err := f.search(ctx, doiPart{dois: dois}); err != nil {
		return err
	}
	return f.singly(ctx, dois)
}

// singly asks about each DOI that is not settled.
func (f *doiFetch) singly(ctx context.Context, dois []string) error {
	before, err := checkpoint.ReadLookups(ctx, f.db, doiTopic, dois)
	if err != nil {
		return err
	}
	for _, doi := range dois {
		last, asked := before[doi]
		if last.Outcome == found || last.Outcome == alias {
			f.agencies.noteCrossref(doi)
		}
		switch {
		case f.settled[doi]:
		case f.kind == refreshKind && asked && last.Outcome != found && !strings.Contains(doi, ","): // no batch can hold a comma
			f.answer(doi, last.Outcome, last.Detail)
		default:
			if err := f.search(ctx, doiPart{[]string{doi}, true}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *doiFetch) search(ctx context.Context, whole doiPart) error {
	search := pipeline.Search[doiPart]{
		Service: f.doiService(), Fetch: f.fetchPart, Split: doiPart.split,
		Gap: func(part doiPart, _ error) checkpoint.NewGap {
			return checkpoint.NewGap{Key: part.dois[0], RetriedBy: doisStream, Records: 1}
		},
	}
	lost, err := search.Run(ctx, f.w, whole)
	for _, part := range lost {
		f.settled[part.dois[0]] = true
	}
	return err
}

func (p doiPart) split() (parts []doiPart) {
	for _, half := range pipeline.Halves(p.dois) {
		parts = append(parts, doiPart{dois: half})
	}
	if parts == nil && !p.alone {
		return []doiPart{{p.dois, true}}
	}
	return parts
}

func (f *doiFetch) fetchPart(ctx context.Context, part doiPart) error {
	if part.alone {
		return f.askAbout(ctx, part.dois[0])
	}
	works, err := f.client.Works(ctx, part.dois)
	if err != nil {
		return err
	}
	for _, work := range works {
		f.add(work)
	}
	return nil
}

// add puts a work on the page, and returns its DOI, or "" if it is on its way to the rejects without one.
func (f *doiFetch) add(work []byte) string {
	f.page.Add(f.works, work)
	doi := transform.KeyOf(transform.Raw{Entity: f.works, Data: work})
	if doi != "" {
		f.answer(doi, found, "")
		f.agencies.noteCrossref(doi)
	}
	return doi
}

func (f *doiFetch) answer(doi, outcome, detail string) {
	f.settled[doi] = true
	f.page.Healed.Keys = append(f.page.Healed.Keys, doi)
	f.page.Lookups = append(f.page.Lookups, checkpoint.Lookup{Topic: doiTopic, Key: doi, Outcome: outcome, Detail: transform.Clean(detail)})
	switch outcome {
	case notFound:
		f.page.NotFound = append(f.page.NotFound, doi)
	case otherAgency:
		f.page.NotFound = append(f.page.NotFound, fmt.Sprintf("%s (registered with %s, not Crossref)", doi, transform.Clean(detail)))
	}
}

// askAbout finds out why a batch lacked a DOI. Under Crossref's own prefixes that takes a request, to find an alias.
func (f *doiFetch) askAbout(ctx context.Context, doi string) error {
	agency, justAsked, err := f.agencyOfPrefix(ctx, doi)
	if err != nil {
		return err
	}
	if isOther(agency) {
		f.answer(doi, otherAgency, agency)
		return nil
	}
	work, err := f.client.One(ctx, "works", doi)
	if errors.Is(err, api.ErrNotFound) {
		return f.explainAbsence(ctx, doi, justAsked)
	}
	if err != nil {
		return err
	}
	primary := f.add(work)
	switch primary {
	case doi:
	case "":
		f.answer(doi, found, "")
	default:
		f.answer(doi, alias, primary)
		f.page.Removals = append(f.page.Removals, load.Removal{Entity: f.works, Key: doi, AliasAsOf: new(time.Now().UnixMilli())})
	}
	return nil
}

func (f *doiFetch) explainAbsence(ctx context.Context, doi string, agencyAsked bool) (err error) {
	var agency string
	if !agencyAsked {
		agency, err = f.client.Agency(ctx, doi)
	}
	switch {
	case err != nil && !errors.Is(err, api.ErrNotFound):
		return err
	case isOther(agency):
		f.answer(doi, otherAgency, agency)
	default:
		f.answer(doi, notFound, "")
	}
	return nil
}

// foundUnder makes a Page.LookupsFor that notes each work as found, under the filter that filterOf names.
func foundUnder(filterOf func(*transform.Record) string) func([]*transform.Record) []checkpoint.Lookup {
	return func(works []*transform.Record) []checkpoint.Lookup {
		lookups := make([]checkpoint.Lookup, len(works))
		for i, work := range works {
			lookups[i] = checkpoint.Lookup{Topic: doiTopic, Key: work.Key, Outcome: found, Detail: filterOf(work)}
		}
		return lookups
	}
}
