// Package crossref plans the harvest of Crossref: works by index date and by DOI, the reference lists, backfills and
// imports.
package crossref

import (
	"context"
	"fmt"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	api "harvester/internal/extract/crossref"
	"harvester/internal/idlist"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

// DOIs is how a list of DOIs is read.
var DOIs = idlist.Kind{Noun: "DOI", Headers: []string{"doi", "doi link", "doi url", "article doi"}, Parse: ident.TypedDOI}

// Harvester holds what Crossref's plans and tasks share.
type Harvester struct {
	cfg     config.Crossref
	db      *warehouse.DB
	client  *api.Client
	works   *transform.Entity
	filters []Filter
	// tests has, by name, the filters that can be applied to a record.
	tests    map[string]test
	began    time.Time
	agencies agencies
}

// NewHarvester checks the crossref settings.
func NewHarvester(env pipeline.Env) (*Harvester, error) {
	cfg := env.Config.Crossref
	h := &Harvester{cfg: cfg, db: env.DB, client: api.New(cfg, env.Config.ContactEmail, env.HTTP), began: time.Now()}
	h.works = worksEntity(cfg.References)
	var err error
	if h.filters, err = ParseFilters(cfg.Filters); err != nil {
		return nil, fmt.Errorf("crossref.filters: %w", err)
	}
	h.tests = map[string]test{}
	for _, filter := range h.filters {
		h.tests[filter.Name], _ = matcher([]Filter{filter})
	}
	h.cfg.Entities, err = config.Choose("crossref.entities", cfg.Entities, config.Default().Crossref.Entities)
	return h, err
}

// New describes Crossref to the engine.
func New(env pipeline.Env) (*pipeline.Source, error) {
	h, err := NewHarvester(env)
	if err != nil {
		return nil, err
	}
	entities := slices.Clone(tables.Entities)
	entities[slices.Index(entities, tables.Works)] = h.works
	source := &pipeline.Source{
		Name:     "crossref",
		Settings: h.cfg.Service,
		Entities: entities,
		Streams:  h.streams(),
		Tasks: []pipeline.TaskKind{
			windowKind.Does(h.walkWindow), listKind.Does(h.walkList), confirmKind.Does(h.confirmGone),
			h.fetcherOf(doisKind), h.fetcherOf(refreshKind), h.fetcherOf(retryKind), searchKind.Does(h.search),
			singlesKind.Does(h.fetchSingles), heldPrefixesKind.Does(h.makeHeldPrefixes), fileKind.Does(h.importFile),
		},
		Check: h.check,
		Fetch: &pipeline.Fetcher{IDs: DOIs, Tasks: func(dois []string) []checkpoint.NewTask { return h.doiTasks(doisKind, "given DOIs", dois) }},
	}
	if env.Config.ContactEmail == "" && h.cfg.Token == "" {
		source.Advice = "contact_email (HARVESTER_CONTACT_EMAIL) is not set, so Crossref allows 1 list request a second, not 3: " +
			"its share of the harvest takes up to three times as long"
	}
	return source, nil
}

// serviceOf has a count, which holds no record, as its control.
func (h *Harvester) serviceOf(route, filter string) pipeline.Service {
	return pipeline.Service{Control: func(ctx context.Context) error {
		_, err := h.client.Count(ctx, route, filter)
		return err
	}}
}

func (h *Harvester) streams() []pipeline.Stream {
	var streams []pipeline.Stream
	for _, name := range h.cfg.Entities {
		switch name {
		case "works":
			for _, filter := range h.filters {
				streams = append(streams, h.worksStream(filter))
			}
			streams = append(streams, h.followStream())
		case "prefixes":
			streams = append(streams, h.prefixStream())
		case "funders":
			streams = append(streams, h.listStream(tables.Funders), h.hierarchyStream())
		default:
			streams = append(streams, h.listStream(entityNamed(name)))
		}
	}
	for i := range streams {
		streams[i].Concurrency = h.cfg.Concurrency
	}
	return streams
}

func (h *Harvester) check(ctx context.Context) (string, error) {
	// With the filters, so that one that Crossref refuses shows now and not at night.
	for _, filter := range h.filters {
		for _, win := range filter.windows(h.began.Add(-time.Hour), h.began) {
			if _, err := h.client.Count(ctx, "works", win.filter()); err != nil {
				return "", fmt.Errorf("filter %s: %w", filter.Name, err)
			}
		}
	}
	if len(h.filters) == 0 {
		if _, err := h.client.Count(ctx, "types", ""); err != nil {
			return "", err
		}
	}
	limits := h.client.Limits()
	return fmt.Sprintf("answers; %.3g requests a second, %d at a time", limits.Rate, limits.Concurrency), nil
}

func (h *Harvester) newPage() pipeline.Page {
	return pipeline.Page{Options: load.Options{DropRaw: !h.cfg.KeepRaw}}
}

func worksEntity(references bool) *transform.Entity {
	if references {
		return tables.Works
	}
	return tables.WorksWithoutReferences
}

func entityNamed(name string) *transform.Entity {
	return tables.Entities[slices.IndexFunc(tables.Entities, func(e *transform.Entity) bool { return e.Name == name })]
}
