// Package opencitations is the source for OpenCitations. It asks Index and Meta about the warehouse's DOIs, within a
// budget (lookup.go), and loads the dumps of both (import.go).
package opencitations

import (
	"context"
	"fmt"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/idlist"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/opencitations"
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

// Settings is the opencitations section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	MaxRequests  int             `yaml:"max_requests" check:"requests"`
	RefreshAfter time.Duration   `yaml:"refresh_after" check:"not_negative"`
	Params       api.QueryParams `yaml:"params"`
}

// Definition describes OpenCitations.
var Definition = registry.Definition{
	Name: name,
	Defaults: Settings{
		Settings: api.Settings{
			Service:  config.Enabled(2.5),
			IndexURL: "https://api.opencitations.net/index/v2",
			MetaURL:  "https://api.opencitations.net/meta/v1",
		},
		MaxRequests:  10000,
		RefreshAfter: 90 * config.Day,
	},
	Schema:  tables.Entities,
	Wants:   pipeline.AllDOIs,
	Open:    open,
	StandIn: imitation.Imitate,
	Fetches: []registry.Command[registry.Fetch]{fetchCommand},
	Imports: []registry.Command[registry.Import]{
		importCommand("opencitations-meta", "Load works from the CSV dump of OpenCitations Meta", importer.meta),
		importCommand("opencitations-index", "Load citations from the CSV dump of OpenCitations Index", importer.index),
	},
}

// referenced selects the DOIs whose references can be asked for: first those of which no other source has given any.
func referenced(dois pipeline.DOIs) []checkpoint.Selection {
	known := checkpoint.All(checkpoint.OutcomeIn(found, notAddressable), checkpoint.KeyMeets(dois.Include))
	given := checkpoint.KeyMeets(dois.HaveReferences)
	return []checkpoint.Selection{
		checkpoint.Asked(citationsTopic, known, checkpoint.Not(given)),
		checkpoint.Asked(citationsTopic, known, given),
	}
}

type source struct {
	pipeline.Env
	client *api.Client
	params api.Params
	// Citations come first, as nothing else gives them. References get what is left of the budget.
	citations, references enrich.Enrichment
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	settings := config.Of[Settings](env.Config)
	client, err := api.New(settings.Settings, env.HTTP)
	if err != nil {
		return nil, err
	}
	params, err := api.ParseParams(settings.Params, api.Citations)
	if err != nil {
		return nil, fmt.Errorf("opencitations.params: %w", err)
	}
	s := &source{Env: env, client: client, params: params}
	s.citations = enrich.Enrichment{
		Name: name + "/citations", DOIs: env.DOIs, Topic: citationsTopic, Fingerprint: params.Fingerprint(),
		RefreshAfter: settings.RefreshAfter, DoubtAfter: doubtAfter, MaxRequests: settings.MaxRequests,
		// n DOIs cost n calls to Index, and from n/10 to 2n-1 to Meta.
		Affordable: func(requests int) int { return (requests + 1) / 3 }, UsualCost: 1.1, Shortcut: useTheDump,
		Kind: enrichKind, TaskSize: api.BatchSize,
	}
	s.references = s.citations
	s.references.Name = name + "/references"
	s.references.Topic = s.references.Name
	s.references.Kind = referencesKind
	s.references.Wanted = referenced(env.DOIs)
	s.references.Affordable = func(requests int) int { return (requests + 1) / 2 } // an odd DOI needs a call to Meta too
	s.references.UsualCost = 1
	references := s.references.Stream(env.DB, settings.Concurrency)
	references.Needs = s.citations.Name
	return &pipeline.Source{
		Streams: []pipeline.Stream{s.citations.Stream(env.DB, settings.Concurrency), references},
		Tasks: []pipeline.TaskKind{
			enrichKind.Does(s.addCitations), referencesKind.Does(s.addReferences), fetchKind.Does(s.fetch),
			metaFileKind.Does(s.readFile(metaDump)), indexFileKind.Does(s.readFile(indexDump)),
		},
		Check: func(ctx context.Context) (string, error) {
			return "Index and Meta answer", client.Check(ctx)
		},
		Knows: s.knows,
		Fetch: &pipeline.Fetcher{IDs: idlist.DOIs, Tasks: func(dois []string) (tasks []checkpoint.NewTask) {
			for keys := range slices.Chunk(dois, api.BatchSize) {
				tasks = append(tasks, fetchKind.Task("DOIs", pipeline.Keys{Keys: keys}))
			}
			return tasks
		}},
	}, nil
}
