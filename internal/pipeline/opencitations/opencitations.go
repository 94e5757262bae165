// Package opencitations plans the look-ups and imports that fill the opencitations schema.
package opencitations

import (
	"context"
	"fmt"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/crossref"
	tables "harvester/internal/transform/opencitations"
)

const name = "opencitations"

const (
	enrichKind     pipeline.Kind[pipeline.Keys] = "opencitations enrich"
	referencesKind pipeline.Kind[pipeline.Keys] = "opencitations references"
	fetchKind      pipeline.Kind[pipeline.Keys] = "opencitations fetch"
)

const (
	citationsTopic = "opencitations/doi"
	// doubtAfter is short because a fault in Meta's store makes every DOI look unknown, and asking costs a tenth of a request.
	doubtAfter = 14 * 24 * time.Hour
	useTheDump = "the Index dump is faster (`harvester import opencitations-index`)"
)

// referenced is the DOIs whose references can be asked for: first those for which Crossref has given none.
var referenced = func() []string {
	known := `SELECT key AS doi FROM harvest.lookups l WHERE topic = '` + citationsTopic + `' AND outcome IN ('found', 'not_addressable')
		AND ` + pipeline.InWarehouse("l.key") + ` AND `
	const given = `EXISTS (SELECT FROM crossref.works JOIN crossref.work_references USING (work_id) WHERE works.doi = l.key OFFSET 0)`
	return []string{known + "NOT " + given, known + given}
}()

type source struct {
	pipeline.Env
	client *api.Client
	params api.Params
	// Citations come first, as nothing else gives them. References get what is left of the budget.
	citations, references pipeline.Enrichment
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
	s := &source{Env: env, client: client, params: params}
	s.citations = pipeline.Enrichment{
		Name: name + "/citations", Topic: citationsTopic, Fingerprint: params.Fingerprint(),
		RefreshAfter: settings.RefreshAfter, DoubtAfter: doubtAfter, MaxRequests: settings.MaxRequests,
		// n DOIs cost n calls to Index, and from n/10 to 2n-1 to Meta.
		Affordable: func(requests int) int { return (requests + 1) / 3 }, UsualCost: 1.1, Shortcut: useTheDump,
		Kind: enrichKind, TaskSize: api.BatchSize,
	}
	s.references = s.citations
	s.references.Name, s.references.Topic, s.references.Kind, s.references.Wanted = name+"/references", name+"/references", referencesKind, referenced
	// An odd DOI needs a call to Meta too.
	s.references.Affordable, s.references.UsualCost = func(requests int) int { return (requests + 1) / 2 }, 1
	references := s.references.Stream(settings.Concurrency)
	references.Needs = s.citations.Name
	return &pipeline.Source{
		Name: name, Settings: settings.Service, Entities: tables.Entities,
		Streams: []pipeline.Stream{s.citations.Stream(settings.Concurrency), references},
		Tasks: []pipeline.TaskKind{
			enrichKind.Does(s.enrich), referencesKind.Does(s.addReferences), fetchKind.Does(s.fetch),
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
