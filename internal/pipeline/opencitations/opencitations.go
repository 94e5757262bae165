// Package opencitations plans the look-ups and imports that fill the opencitations schema.
package opencitations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/crossref"
	tables "harvester/internal/transform/opencitations"
)

const name = "opencitations"

const (
	enrichKind pipeline.Kind[pipeline.Keys] = "opencitations enrich"
	fetchKind  pipeline.Kind[pipeline.Keys] = "opencitations fetch"
)

// The outcomes in opencitations.lookups, beside pipeline.LookupFailed.
const (
	found          = "found"
	notFound       = "not_found"
	notAddressable = "not_addressable"
)

// maxFailuresInARow tells a service that is down from a DOI that it cannot answer.
const maxFailuresInARow = 5

type source struct {
	pipeline.Env
	client     *api.Client
	params     api.Params
	enrichment pipeline.Enrichment
}

// New builds the source. Its error is a mistake in the settings.
func New(env pipeline.Env) (*pipeline.Source, error) {
	settings := env.Config.OpenCitations
	client, err := api.New(settings, env.HTTP)
	if err != nil {
		return nil, err
	}
	params, err := api.ParseParams(settings.Params, api.Citations)
	if err != nil {
		return nil, fmt.Errorf("opencitations.params: %w", err)
	}
	s := &source{Env: env, client: client, params: params, enrichment: pipeline.Enrichment{
		Topic: "opencitations/doi", Fingerprint: params.Fingerprint(),
		RefreshAfter: settings.RefreshAfter, MaxRequests: settings.MaxRequests,
		// n DOIs cost 2n calls to Index, and from n/10 to 2n-1 to Meta.
		Affordable: func(requests int) int { return (requests + 1) / 4 },
		Kind:       enrichKind, TaskSize: api.BatchSize,
	}}
	return &pipeline.Source{
		Name: name, Settings: settings.Service, Entities: tables.Entities,
		Streams: []pipeline.Stream{s.enrichment.Stream(name+"/citations", settings.Concurrency)},
		Tasks: []pipeline.TaskKind{
			enrichKind.Does(s.enrich), fetchKind.Does(s.fetch),
			metaFileKind.Does(s.importer(metaDump)), indexFileKind.Does(s.importer(indexDump)),
		},
		Check: func(ctx context.Context) (string, error) {
			return "Index and Meta answer", client.Check(ctx)
		},
		Fetch: &pipeline.Fetcher{IDs: crossref.DOIs, Tasks: func(dois []string) (tasks []checkpoint.NewTask) {
			for keys := range slices.Chunk(dois, api.BatchSize) {
				tasks = append(tasks, fetchKind.Task("DOIs", pipeline.Keys{Keys: keys}))
			}
			return tasks
		}},
	}, nil
}

// enrich leaves the DOIs that failed to the planner, which goes on with the rest and fails the stream at its end.
func (s *source) enrich(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	_, err := s.lookUp(ctx, w, spec.Keys)
	return err
}

func (s *source) fetch(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	failures, err := s.lookUp(ctx, w, spec.Keys)
	if err == nil && len(failures) > 0 {
		return pipeline.SkipTask.Of(errors.Join(failures...))
	}
	return err
}

// lookUp emits a page for each DOI, so that its rows and its look-up commit together.
func (s *source) lookUp(ctx context.Context, w *pipeline.Work, dois []string) (failures []error, _ error) {
	var done, inARow int
	if err := w.ReadCursor(&done); err != nil {
		return nil, err
	}
	for meta := range s.client.Metadata(ctx, dois[done:], api.Params{}) {
		for i, doi := range meta.DOIs {
			page, failure := s.pageOf(ctx, doi, meta)
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			if api.IsGeneral(failure) {
				return nil, failure
			}
			if i == 0 {
				page.Add(tables.Works, meta.Rows...)
			}
			done++
			page.Cursor = done
			if err := w.Emit(ctx, page); err != nil {
				return nil, err
			}
			if failure == nil {
				inARow = 0
				continue
			}
			s.HTTP.Log.Error("a DOI failed; the others go on", zap.String("source", name), zap.Error(failure))
			failures = append(failures, failure)
			if inARow++; inARow == maxFailuresInARow {
				return nil, fmt.Errorf("%d DOIs failed in a row, so the service may be down; the last was %w", inARow, failure)
			}
		}
	}
	return failures, nil
}

// pageOf asks Index about one DOI. The page holds what did arrive, and the outcome, even after a failure.
func (s *source) pageOf(ctx context.Context, doi string, meta api.Batch) (page pipeline.Page, failure error) {
	outcome := notFound
	note := func(err error, known bool) {
		switch {
		case errors.Is(err, api.ErrNotAddressable):
			outcome = notAddressable
		case err != nil:
			failure = err
		case known && outcome == notFound:
			outcome = found
		}
	}
	note(meta.Err, meta.OMID(doi) != "")
	for _, operation := range []api.Operation{api.Citations, api.References} {
		if api.IsGeneral(failure) {
			break
		}
		rows, err := s.client.Edges(ctx, operation, doi, meta, s.params)
		note(err, len(rows) > 0)
		for _, row := range rows {
			page.Add(tables.Citations, s.params.Pack(row))
		}
	}
	switch {
	case failure != nil:
		outcome, failure = pipeline.LookupFailed, fmt.Errorf("%s: %w", doi, failure)
	case outcome == notAddressable:
		s.HTTP.Log.Warn(api.ErrNotAddressable.Error(), zap.String("source", name), zap.String("doi", doi))
	}
	if outcome == notFound || outcome == notAddressable && len(page.Raws) == 0 {
		page.NotFound = []string{doi}
	}
	page.Lookups = []checkpoint.Lookup{s.enrichment.Lookup(doi, outcome)}
	return page, failure
}
