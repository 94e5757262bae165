// Package ror is the source for the Research Organization Registry. ROR has no feed of changes, so each release is read
// whole: the latest one from Zenodo (release.go), or one that a user has downloaded (import.go).
package ror

import (
	"context"

	"harvester/internal/config"
	api "harvester/internal/extract/ror"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/ror"
	tables "harvester/internal/transform/ror"
)

// Definition describes ROR.
var Definition = registry.Definition{
	Name:     "ror",
	Defaults: api.Settings{Service: config.ForOrganisation(1), URL: "https://zenodo.org/api/records/6347574"},
	Schema:   tables.Entities,
	Open:     open,
	StandIn:  imitation.Imitate,
	Imports:  []registry.Command[registry.Import]{importCommand},
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	r := releases{db: env.DB, client: api.New(config.Of[api.Settings](env.Config), env.HTTP)}
	return &pipeline.Source{
		Streams: []pipeline.Stream{{Name: tables.Organisations.String(), Entity: tables.Organisations, Plan: r.plan, Verify: r.verify}},
		Tasks:   []pipeline.TaskKind{releaseKind.Does(r.load), fileKind.Does(importFile)},
		Check: func(ctx context.Context) (string, error) {
			latest, err := r.client.Latest(ctx)
			return "answers; the latest release is " + latest.File, err
		},
	}, nil
}
