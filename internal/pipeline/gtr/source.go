// Package gtr plans the harvest of Gateway to Research. GtR has no modified dates, so each route is walked whole when
// there is a new release, and otherwise sampled once a week.
package gtr

import (
	"context"
	"fmt"
	"slices"

	"harvester/internal/config"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

const projectsStream = "gtr/projects"

type harvester struct {
	db          *warehouse.DB
	client      *api.Client
	concurrency int
	releases    releaseWatch
	projects    projectCache
}

// New describes GtR to the engine.
func New(env pipeline.Env) (*pipeline.Source, error) {
	cfg := env.Config.GtR
	names, err := config.Choose("gtr.entities", cfg.Entities, append(routes(), "outcomes"))
	if err != nil {
		return nil, err
	}
	h := &harvester{db: env.DB, client: api.New(cfg, env.HTTP), concurrency: cfg.Concurrency}
	source := &pipeline.Source{
		Name:     "gtr",
		Settings: cfg.Service,
		Entities: tables.Entities,
		Tasks: []pipeline.TaskKind{
			pagesKind.Does(h.walkPages), confirmKind.Does(h.confirmGone), resolveKind.Does(h.resolve), grantsKind.Does(h.fetchGrants),
		},
		Check: func(ctx context.Context) (string, error) {
			release, err := h.currentRelease(ctx)
			return fmt.Sprintf("answers; release %s", release), err
		},
		Fetch: &fetcher,
	}
	for _, entity := range tables.Entities {
		if !slices.Contains(names, entity.Name) && (!slices.Contains(names, "outcomes") || !slices.Contains(tables.Outcomes, entity)) {
			continue
		}
		route := &routeStream{h, entity}
		stream := pipeline.Stream{Name: entity.String(), Concurrency: cfg.Concurrency, Plan: route.plan, Verify: route.verify, Entity: entity}
		stream.SharesMemory = entity == tables.Projects // to tell apart projects with one reference
		if entity != tables.Projects {
			stream.Needs = projectsStream // for the grant references of this release's project ids
		}
		source.Streams = append(source.Streams, stream)
	}
	return source, nil
}

func routes() []string {
	var names []string
	for _, entity := range tables.Entities {
		names = append(names, entity.Name)
	}
	return names
}

func entityOf(route string) *transform.Entity { return tables.Entities[slices.Index(routes(), route)] }
