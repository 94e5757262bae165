// Package gtr is the source for Gateway to Research. GtR has no modified dates, so each route of the old API is walked
// whole when there is a new release, and otherwise sampled once a week. The new API's awards are walked, in slices, when
// their data has a new date.
package gtr

import (
	"cmp"
	"context"
	"slices"

	"harvester/internal/config"
	"harvester/internal/disk"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/gtr"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

const projectsStream = "gtr/projects"

// Settings is the gtr section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	Entities []string `yaml:"entities"`
}

// Definition describes GtR.
var Definition = registry.Definition{
	Name: "gtr",
	Defaults: Settings{
		Settings: api.Settings{Service: config.Enabled(3), BaseURL: "https://gtr.ukri.org/gtr/api"},
		Entities: []string{"projects", "funds", "organisations", "persons", "outcomes", "awards"},
	},
	Schema:  append(slices.Clone(tables.Entities), tables.Awards),
	Offers:  []pipeline.Offer{{By: "GtR", Table: "gtr.publications", Typed: "doi_raw", Mentioned: true, FilledBy: "gtr/outcomes/publications"}},
	Open:    open,
	StandIn: imitation.Imitate,
	Fetches: []registry.Command[registry.Fetch]{{
		Use:    "gtr [REFERENCE|ID]...",
		Short:  "Load grants, with their funds and outcomes, by reference or id",
		Define: registry.FetchByID,
	}},
}

type harvester struct {
	db          *warehouse.DB
	client      *api.Client
	concurrency int
	releases    releaseWatch
	projects    projectCache
	awards      awardsStream
	// These say which APIs gtr.entities needs.
	usesOld, usesNew bool
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	cfg := config.Of[Settings](env.Config)
	names, err := config.Choose("gtr.entities", cfg.Entities, append(routes(), "outcomes", tables.Awards.Name))
	if err != nil {
		return nil, err
	}
	h := &harvester{db: env.DB, client: api.New(cfg.Settings, env.HTTP), concurrency: cfg.Concurrency}
	h.awards, h.usesNew = awardsStream{h.client}, slices.Contains(names, tables.Awards.Name)
	h.usesOld = !h.usesNew || slices.ContainsFunc(names, func(name string) bool { return name != tables.Awards.Name })
	source := &pipeline.Source{
		Tasks: []pipeline.TaskKind{
			pagesKind.Does(h.walkPages), confirmKind.Does(h.confirmGone), resolveKind.Does(h.resolve), grantsKind.Does(h.fetchGrants),
			sliceKind.Does(h.awards.harvestSlice), confirmAwardsKind.Does(h.awards.confirmGone),
		},
		Check: h.check,
		Fetch: &fetcher,
	}
	for _, entity := range tables.Entities {
		if !slices.Contains(names, entity.Name) && (!slices.Contains(names, "outcomes") || !slices.Contains(tables.Outcomes, entity)) {
			continue
		}
		route := &routeStream{h, entity}
		stream := pipeline.Stream{Name: entity.String(), Concurrency: cfg.Concurrency, Plan: route.plan, Verify: route.verify, Entity: entity}
		stream.SharesMemory = entity == tables.Projects // to tell apart projects with one reference
		stream.Growth = pipeline.About(cmp.Or(routeSizes[entity.Name], otherOutcomesSize))
		if entity != tables.Projects {
			stream.Needs = projectsStream // for the grant references of this release's project ids
		}
		source.Streams = append(source.Streams, stream)
	}
	if h.usesNew {
		source.Streams = append(source.Streams, pipeline.Stream{
			Name: tables.Awards.String(), Concurrency: cfg.Concurrency, Plan: h.awards.plan, Entity: tables.Awards, Growth: pipeline.About(awardsSize),
			Verify: func(ctx context.Context) (pipeline.Finding, error) { return h.awards.verify(ctx, h.db) },
		})
	}
	return source, nil
}

func (h *harvester) check(ctx context.Context) (string, error) {
	found := "answers"
	if h.usesOld {
		release, err := h.currentRelease(ctx)
		if err != nil {
			return "", err
		}
		found += "; release " + release
	}
	if !h.usesNew {
		return found, nil
	}
	awards, err := h.awards.check(ctx)
	return found + "; " + awards, err
}

// routeSizes is the disk that each route takes. docs/performance.md says where the figures come from.
var routeSizes = map[string]disk.Size{
	"projects": 3600 * disk.MB, "funds": 300 * disk.MB, "organisations": 200 * disk.MB, "persons": 200 * disk.MB,
	"outcomes/publications": 2 * disk.GB,
}

const (
	otherOutcomesSize = 200 * disk.MB
	awardsSize        = 450 * disk.MB
)

func routes() []string {
	var names []string
	for _, entity := range tables.Entities {
		names = append(names, entity.Name)
	}
	return names
}

func entityOf(route string) *transform.Entity { return tables.Entities[slices.Index(routes(), route)] }
