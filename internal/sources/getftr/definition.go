// Package getftr is the source for GetFTR. It answers `harvester entitlements` (command.go). Only where getftr.store
// allows it does it keep answers for the warehouse's DOIs (ask.go), and it purges those in time.
package getftr

import (
	"context"
	"time"

	"harvester/internal/config"
	api "harvester/internal/extract/getftr"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/getftr"
	tables "harvester/internal/transform/getftr"
	"harvester/internal/warehouse"
)

const (
	name   = "getftr"
	stream = name + "/entitlements"
	// exampleDOI is one that is kept for examples.
	exampleDOI = "10.5555/12345678"
)

const enrichKind pipeline.Kind[pipeline.Keys] = "getftr enrich"

// noKey says why nothing can be asked.
const noKey = "getftr.api_key (HARVESTER_GETFTR_API_KEY) is not set; GetFTR gives keys to its integrators"

// Settings is the getftr section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	Store        bool          `yaml:"store"`
	KeepFor      time.Duration `yaml:"keep_for" check:"positive"`
	MaxRequests  int           `yaml:"max_requests" check:"requests"`
	RefreshAfter time.Duration `yaml:"refresh_after" check:"not_negative"`
}

// Definition describes GetFTR.
var Definition = registry.Definition{
	Name: name,
	Defaults: Settings{
		Settings:     api.Settings{Service: config.Enabled(2), URL: "https://entitlements.prod.getft.io/v2.1/entitlements"},
		KeepFor:      30 * config.Day,
		MaxRequests:  1000,
		RefreshAfter: 7 * config.Day,
	},
	Schema:   tables.Entities,
	Wants:    pipeline.AllDOIs,
	Open:     open,
	StandIn:  imitation.Imitate,
	Commands: []registry.Command[registry.Shell]{entitlementsCommand},
}

type source struct {
	db         *warehouse.DB
	settings   Settings
	client     *api.Client
	enrichment enrich.Enrichment
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	settings := config.Of[Settings](env.Config)
	client, err := api.New(settings.Settings, env.HTTP)
	if err != nil {
		return nil, err
	}
	s := &source{db: env.DB, settings: settings, client: client, enrichment: enrich.Enrichment{
		Name: stream, DOIs: env.DOIs, Topic: topic(client.Org),
		RefreshAfter: settings.RefreshAfter, MaxRequests: settings.MaxRequests,
		Affordable: func(requests int) int { return requests * api.BatchSize }, UsualCost: 1.0 / api.BatchSize,
		Kind: enrichKind, TaskSize: api.BatchSize,
	}}
	source := &pipeline.Source{
		Tidy:    s.purge,
		Streams: []pipeline.Stream{s.enrichment.Stream(env.DB, settings.Concurrency)},
		Tasks:   []pipeline.TaskKind{enrichKind.Does(s.ask)},
	}
	if settings.APIKey != "" {
		source.Check, source.Knows = s.check, s.knows
	}
	switch {
	case !settings.Store:
		source.OnDemand = true
		source.Skip = "its terms forbid storing answers (see getftr.store), so ask with `harvester entitlements`"
	case settings.APIKey == "":
		source.Skip = noKey
	}
	return source, nil
}

func (s *source) check(ctx context.Context) (string, error) {
	if _, err := s.client.Ask(ctx, []string{exampleDOI}); err != nil {
		return "", err
	}
	if len(s.client.Org) == 0 {
		return "answers; without getftr.org it names only what is free to all", nil
	}
	return "answers", nil
}

// purge deletes the answers that are older than keep_for, and everything in the books that names their DOIs.
func (s *source) purge(ctx context.Context) error {
	return pipeline.Purge(ctx, s.db, tables.Entitlements, "checked_at", time.Now().Add(-s.settings.KeepFor))
}
