// Package crossref is the source for Crossref: works by index date and by DOI, the reference lists, backfills and imports.
//
// works.go plans the streams of works, and window.go and walk.go walk them. dois.go plans the works that are asked for by
// DOI, and fetch.go asks. lists.go, singles.go and prefixes.go keep the other entities.
package crossref

import (
	"time"

	"harvester/internal/config"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/crossref"
	tables "harvester/internal/transform/crossref"
)

// Settings is the crossref section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	Entities     []string       `yaml:"entities"`
	Filters      FilterList     `yaml:"filters"`
	From         config.Instant `yaml:"from" check:"past"`
	Settle       time.Duration  `yaml:"settle" check:"not_negative"`
	FollowDOIs   bool           `yaml:"follow_dois"`
	RefreshAfter time.Duration  `yaml:"refresh_after" check:"not_negative"`
	MaxRefresh   int            `yaml:"max_refresh" check:"records"`
	KeepRaw      bool           `yaml:"keep_raw"`
	References   bool           `yaml:"references"`
}

var entityNames = []string{"works", "funders", "members", "journals", "types", "licenses", "prefixes"}

// Definition describes Crossref.
var Definition = registry.Definition{
	Name: "crossref",
	Defaults: Settings{
		// With no rate, each pool goes at the one that it advertises.
		Settings:     api.Settings{Service: config.Enabled(0), BaseURL: "https://api.crossref.org"},
		Entities:     entityNames,
		Filters:      FilterList{"ukri", "retractions"},
		Settle:       time.Hour,
		FollowDOIs:   true,
		RefreshAfter: 20 * time.Hour,
		MaxRefresh:   20000,
		KeepRaw:      true,
		References:   true,
	},
	Schema: tables.Entities,
	Offers: []pipeline.Offer{
		{By: "Crossref", Table: "crossref.works", FilledBy: "crossref/", References: "crossref.work_references", WorkID: "work_id"},
	},
	Wants:     pipeline.MentionedDOIs,
	Open:      open,
	StandIn:   imitation.Imitate,
	Fetches:   []registry.Command[registry.Fetch]{fetchCommand},
	Imports:   []registry.Command[registry.Import]{importCommand},
	Backfills: []registry.Command[registry.Shell]{backfillCommand},
}
