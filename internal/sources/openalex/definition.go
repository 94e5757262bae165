// Package openalex is the source for OpenAlex. It has no free feed of changes, so works are fetched again and compared:
// the organisation's by cursor (works.go), and those of our other DOIs in batches (dois.go).
package openalex

import (
	"context"
	"errors"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	api "harvester/internal/extract/openalex"
	"harvester/internal/idlist"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	"harvester/internal/registry"
	imitation "harvester/internal/standin/openalex"
	tables "harvester/internal/transform/openalex"
	"harvester/internal/warehouse"
)

const (
	worksStream = "openalex/works"
	doisStream  = "openalex/dois"

	// freeRequests is how many lists a day OpenAlex gives without a key. A free key gives ten times as many.
	freeRequests = 1000
	// controlFilter holds nothing suspect: the DOI that is kept for examples.
	controlFilter = "doi:10.5555/12345678"
)

// Settings is the openalex section. configs/harvester.example.yaml explains each.
type Settings struct {
	api.Settings
	From         config.Instant `yaml:"from" check:"past"`
	MaxRequests  int            `yaml:"max_requests" check:"requests"`
	RefreshAfter time.Duration  `yaml:"refresh_after" check:"not_negative"`
}

// Definition describes OpenAlex.
var Definition = registry.Definition{
	Name: "openalex",
	Defaults: Settings{
		Settings:     api.Settings{Service: config.ForOrganisation(5), BaseURL: "https://api.openalex.org"},
		MaxRequests:  10 * freeRequests,
		RefreshAfter: 20 * time.Hour,
	},
	Schema:  tables.Entities,
	Offers:  []pipeline.Offer{{By: "OpenAlex", Table: "openalex.works", Mentioned: true, FilledBy: worksStream}},
	Open:    open,
	StandIn: imitation.Imitate,
	Fetches: []registry.Command[registry.Fetch]{{
		Use: "openalex [DOI]...", Short: "Load works, with their copies in repositories, by DOI", Define: registry.FetchByID,
	}},
}

type harvester struct {
	Settings
	db     *warehouse.DB
	client *api.Client
	dois   enrich.Enrichment
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	settings := config.Of[Settings](env.Config)
	h := &harvester{Settings: settings, db: env.DB, client: api.New(settings.Settings, env.HTTP)}
	h.dois = enrich.Enrichment{
		Name: doisStream, Topic: "openalex/doi", DOIs: pipeline.DOIs{pipeline.OurPapers},
		RefreshAfter: settings.RefreshAfter, MaxRequests: settings.MaxRequests,
		Affordable: func(requests int) int { return requests * api.PageSize }, UsualCost: 1.0 / api.PageSize,
		Kind: doisKind, TaskSize: doisPerTask,
	}
	return &pipeline.Source{
		Streams: []pipeline.Stream{
			{Name: worksStream, Entity: tables.Works, Plan: h.planWorks, Verify: h.verify},
			h.otherDOIsStream(env.RefreshAnalyses),
		},
		Tasks: []pipeline.TaskKind{walkKind.Does(withinBudget(h.walk)), doisKind.Does(withinBudget(h.lookUp))},
		Check: h.check,
		Fetch: &pipeline.Fetcher{IDs: idlist.DOIs, Tasks: func(dois []string) []checkpoint.NewTask {
			return pipeline.KeyTasks(doisKind, "DOIs", pipeline.Keys{Keys: dois}, doisPerTask)
		}},
	}, nil
}

// withinBudget has a task stop its stream, and not fail it, when the day's budget is spent.
func withinBudget[S any](task func(context.Context, *pipeline.Work, S) error) func(context.Context, *pipeline.Work, S) error {
	return func(ctx context.Context, w *pipeline.Work, spec S) error { return stopAtBudget(task(ctx, w, spec)) }
}

func stopAtBudget(err error) error {
	if !errors.Is(err, api.ErrBudget) {
		return err
	}
	return pipeline.OutOfBudget.Of(fmt.Errorf("%w; a run after midnight UTC carries on. Without a key it is %d requests, and with "+
		"a free one in openalex.api_key ten times that", api.ErrBudget, freeRequests))
}

func (h *harvester) service() pipeline.Service {
	return pipeline.Service{Control: func(ctx context.Context) error {
		_, err := h.client.Count(ctx, controlFilter)
		return err
	}}
}

func (h *harvester) check(ctx context.Context) (string, error) {
	err := h.service().Control(ctx)
	if errors.Is(err, api.ErrBudget) {
		return "answers, but " + api.ErrBudget.Error(), nil
	}
	return "answers", err
}
