// Package registry turns the sources' definitions into what the rest of the program works with: the settings, the
// commands, and the opened sources. It knows no particular source; the sources package lists them.
//
//	reg, err := registry.New(definitions...) // fails on a definition that could never work
//	cfg, err := config.Load(path, os.Environ(), reg.Defaults())
//	all, err := reg.Open(registry.NewEnv(cfg, log))
//
// docs/adding-a-source.md goes through a definition.
package registry

import (
	"harvester/internal/config"
	"harvester/internal/pipeline"
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/transform"
)

// Definition is all that the program knows of a source.
type Definition struct {
	// Name is that of its section in the settings and of its schema, and the first part of its streams' names.
	Name string
	// Defaults is its settings where none is given. The struct's tags name, check and hide each: see the config package.
	Defaults config.Section
	// Schema is the entities that it loads. A migration makes their tables.
	Schema []*transform.Entity

	// Offers is the DOIs that it has for other sources. Wants says which of theirs it gets, as [pipeline.Env.DOIs].
	Offers []pipeline.Offer
	Wants  pipeline.Want

	// Open makes its streams and its tasks. It must send no request, and not use the warehouse. Its error is a mistake in
	// the settings.
	Open func(pipeline.Env) (*pipeline.Source, error)

	// Fetches, Imports and Backfills go under the commands of those names, and Commands at the top.
	Fetches   []Command[Fetch]
	Imports   []Command[Import]
	Backfills []Command[Shell]
	Commands  []Command[Shell]

	// StandIn starts an imitation of the service, with made-up records. The demo harvests it, and the conformance suite
	// holds the source to the warehouse's promises against it.
	StandIn func(madeup.Plan) (standin.Imitation, error)
}
