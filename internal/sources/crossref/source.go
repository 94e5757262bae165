package crossref

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	api "harvester/internal/extract/crossref"
	"harvester/internal/idlist"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/warehouse"
)

// harvester holds what Crossref's plans and tasks share.
type harvester struct {
	cfg    Settings
	db     *warehouse.DB
	client *api.Client
	log    *zap.Logger
	// mentioned is the DOIs that other sources name.
	mentioned pipeline.DOIs
	works     *transform.Entity
	filters   []Filter
	// tests has, by name, the filters that can be applied to a record.
	tests    map[string]matcher
	began    time.Time
	agencies agencies
}

// newHarvester checks the crossref settings.
func newHarvester(env pipeline.Env) (*harvester, error) {
	cfg := config.Of[Settings](env.Config)
	h := &harvester{cfg: cfg, db: env.DB, log: env.Log, client: api.New(cfg.Settings, env.Config.ContactEmail, env.HTTP), mentioned: env.DOIs, began: time.Now()}
	h.works = worksEntity(cfg.References)
	var err error
	h.filters, err = parseFilters(cfg.Filters)
	if err != nil {
		return nil, fmt.Errorf("crossref.filters: %w", err)
	}
	h.tests = map[string]matcher{}
	for _, filter := range h.filters {
		h.tests[filter.Name], _ = newMatcher([]Filter{filter})
	}
	h.cfg.Entities, err = config.Choose("crossref.entities", cfg.Entities, entityNames)
	return h, err
}

func open(env pipeline.Env) (*pipeline.Source, error) {
	h, err := newHarvester(env)
	if err != nil {
		return nil, err
	}
	entities := slices.Clone(tables.Entities)
	entities[slices.Index(entities, tables.Works)] = h.works
	source := &pipeline.Source{
		Entities: entities,
		Streams:  h.streams(),
		Tasks: []pipeline.TaskKind{
			windowKind.Does(h.walkWindow), listKind.Does(h.walkList), confirmKind.Does(h.confirmGone),
			h.fetcherOf(doisKind), h.fetcherOf(refreshKind), h.fetcherOf(retryKind), searchKind.Does(h.search),
			singlesKind.Does(h.fetchSingles), heldPrefixesKind.Does(h.makeHeldPrefixes), fileKind.Does(h.importFile),
		},
		Check: h.check,
		Knows: h.knows,
		Fetch: &pipeline.Fetcher{IDs: idlist.DOIs, Tasks: func(dois []string) []checkpoint.NewTask { return h.doiTasks(doisKind, "given DOIs", dois) }},
	}
	if env.Config.ContactEmail == "" && h.cfg.Token == "" {
		source.Advice = "contact_email (HARVESTER_CONTACT_EMAIL) is not set, so Crossref allows 1 list request a second, not 3: " +
			"its share of the harvest takes up to three times as long"
	}
	return source, nil
}

// serviceOf has a count, which holds no record, as its control.
func (h *harvester) serviceOf(route, filter string) pipeline.Service {
	return pipeline.Service{Control: func(ctx context.Context) error {
		_, err := h.client.Count(ctx, route, filter)
		return err
	}}
}

func (h *harvester) streams() []pipeline.Stream {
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
			streams = append(streams, h.listStream(tables.Funders), singlesStream(tables.FunderHierarchies, h.planHierarchies))
		default:
			streams = append(streams, h.listStream(entityNamed(name)))
		}
	}
	for i := range streams {
		streams[i].Concurrency = h.cfg.Concurrency
	}
	return streams
}

func (h *harvester) check(ctx context.Context) (string, error) {
	// With the filters, so that one that Crossref refuses shows now and not at night.
	var sizes string
	for _, filter := range h.filters {
		size, err := h.describeFirstRun(ctx, filter)
		if err != nil {
			return "", err
		}
		sizes += "\n" + size
	}
	if len(h.filters) == 0 {
		if _, err := h.client.Count(ctx, "types", ""); err != nil {
			return "", err
		}
	}
	limits := h.client.Limits()
	return fmt.Sprintf("answers; %.3g requests a second, %d at a time", limits.Rate, limits.Concurrency) + sizes, nil
}

func (h *harvester) newPage() pipeline.Page {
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
