// Package sherpa plans the harvest of Sherpa (Open Policy Finder): each item type's listing of ids is compared with
// what is stored, and what differs is fetched.
package sherpa

import (
	"context"
	"slices"

	"harvester/internal/config"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/sherpa"
	"harvester/internal/warehouse"
)

type harvester struct {
	db          *warehouse.DB
	client      *api.Client
	concurrency int
}

// New describes Sherpa to the engine.
func New(env pipeline.Env) (*pipeline.Source, error) {
	cfg := env.Config.Sherpa
	names, err := config.Choose("sherpa.entities", cfg.Entities, ItemTypes())
	if err != nil {
		return nil, err
	}
	h := &harvester{db: env.DB, client: api.New(cfg, env.HTTP), concurrency: cfg.Concurrency}
	source := &pipeline.Source{
		Name:     "sherpa",
		Settings: cfg.Service,
		Entities: tables.Entities,
		Tasks: []pipeline.TaskKind{
			sweepKind.Does(h.sweep), rangesKind.Does(h.sweepRanges),
			byIDKind.Does(h.fetchChanged), confirmKind.Does(h.confirmGone), findKind.Does(h.find),
		},
		Check: func(ctx context.Context) (string, error) { return "answers, and accepts the key", h.client.Ping(ctx) },
		Fetch: Fetcher(tables.Publications.Name),
	}
	if cfg.APIKey == "" {
		source.Check = nil
		source.Skip = "it needs a key: ask Jisc's help desk for one, and set sherpa.api_key or HARVESTER_SHERPA_API_KEY"
	}
	for _, name := range names {
		stream := &itemStream{h, entityNamed(name)}
		source.Streams = append(source.Streams, pipeline.Stream{
			Name: stream.entity.String(), Concurrency: cfg.Concurrency, Plan: stream.plan, Verify: stream.verify, Entity: stream.entity,
		})
	}
	return source, nil
}

// ItemTypes names the six kinds of item.
func ItemTypes() []string {
	var names []string
	for _, entity := range tables.ItemTypes {
		names = append(names, entity.Name)
	}
	return names
}

func entityNamed(name string) *transform.Entity {
	return tables.ItemTypes[slices.Index(ItemTypes(), name)]
}
