// Package sherpa is the source for Sherpa (Open Policy Finder): each item type's listing of ids is compared with
// what is stored, and what differs is fetched.
package sherpa

import (
	"context"
	"slices"

	"github.com/spf13/pflag"

	"harvester/internal/config"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/sherpa"
	"harvester/internal/transform"
	tables "harvester/internal/transform/sherpa"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

// Settings is the sherpa section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	Entities []string `yaml:"entities"`
}

// Definition describes Sherpa.
var Definition = registry.Definition{
	Name: "sherpa",
	Defaults: Settings{
		Settings: api.Settings{Service: config.Enabled(5), BaseURL: "https://api.openpolicyfinder.jisc.ac.uk", KeyIn: api.InHeader},
		Entities: []string{"publication", "publisher", "publisher_policy", "funder", "funder_group", "repository"},
	},
	Schema:  tables.Entities,
	Open:    open,
	StandIn: imitation.Imitate,
	Fetches: []registry.Command[registry.Fetch]{{
		Use:    "sherpa [ISSN|TITLE|ID]...",
		Short:  "Load publications by ISSN, title or id, or other items by id",
		Define: defineFetch,
	}},
}

func defineFetch(flags *pflag.FlagSet) registry.Action[registry.Fetch] {
	itemType := flags.String("type", tables.Publications.Name, "the item type")
	return func(ctx context.Context, shell registry.Fetch, args []string) error {
		chosen, err := config.Choose("--type", []string{*itemType}, itemTypes())
		if err != nil {
			return usage.Mistake(err)
		}
		return shell.ByID(ctx, fetcherOf(chosen[0]), args)
	}
}

type harvester struct {
	db          *warehouse.DB
	client      *api.Client
	concurrency int
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	cfg := config.Of[Settings](env.Config)
	names, err := config.Choose("sherpa.entities", cfg.Entities, itemTypes())
	if err != nil {
		return nil, err
	}
	h := &harvester{db: env.DB, client: api.New(cfg.Settings, env.HTTP), concurrency: cfg.Concurrency}
	source := &pipeline.Source{
		Tasks: []pipeline.TaskKind{
			sweepKind.Does(h.sweep), rangesKind.Does(h.sweepRanges),
			byIDKind.Does(h.fetchChanged), confirmKind.Does(h.confirmGone), findKind.Does(h.find),
		},
		Check: func(ctx context.Context) (string, error) { return "answers, and accepts the key", h.client.Ping(ctx) },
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

// itemTypes names the six kinds of item.
func itemTypes() []string {
	var names []string
	for _, entity := range tables.ItemTypes {
		names = append(names, entity.Name)
	}
	return names
}

func entityNamed(name string) *transform.Entity {
	return tables.ItemTypes[slices.Index(itemTypes(), name)]
}
