package gtr

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/idlist"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

const (
	grantsKind pipeline.Kind[pipeline.Keys] = "gtr grants"
	// A search ranks the exact reference high, so its first pages are enough.
	maxSearchPages = 10
	// The largest grants report a few thousand publications.
	maxOutcomePages = 1000
)

var fetcher = pipeline.Fetcher{
	IDs: idlist.Kind{
		Noun:    "grant reference or project id",
		Headers: []string{"grant reference", "project reference", "grant ref", "reference", "grant", "award", "grant number", "project id", "id"},
		Parse:   parseGrant,
	},
	Tasks: func(grants []string) []checkpoint.NewTask {
		return pipeline.KeyTasks(grantsKind, "given grants", pipeline.Keys{Keys: grants}, 1)
	},
}

var (
	projectID = regexp.MustCompile(`[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$`)
	reference = regexp.MustCompile(`^(\d{5,10}|[A-Z][A-Z0-9/_+.-]{0,40}\d[A-Z0-9/_+.-]{0,40}|\d{5,10}/\d{1,2})$`)
)

// parseGrant reads a reference or an id, bare or in the address of its page.
func parseGrant(text string) (string, bool) {
	text = strings.TrimSpace(text)
	link, err := url.Parse(text)
	if err == nil && link.Query().Has("ref") {
		text = link.Query().Get("ref")
	}
	text = strings.TrimPrefix(strings.ToUpper(text), "STUDENTSHIP-")
	id := projectID.FindString(text)
	if id != "" {
		return id, true
	}
	return text, reference.MatchString(text)
}

// fetchGrants loads each grant from both APIs. One that meets a flaw fails alone, and keeps what the other API gave.
func (h *harvester) fetchGrants(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return w.EachBatch(ctx, spec.Keys, 1, func(grants []string) (pipeline.Page, error) {
		project, oldErr := h.fetchProject(ctx, grants[0])
		grant := grants[0]
		if len(project.Raws) > 0 {
			grant = cmp.Or(tables.Identify(project.Raws[0].Data).Reference, grant)
		}
		page, newErr := h.fetchAwards(ctx, grant)
		if page.Raws = append(project.Raws, page.Raws...); len(page.Raws) == 0 {
			page.NotFound = grants
		}
		err := cmp.Or(oldErr, newErr)
		if err != nil && len(page.Raws) > 0 {
			err = cmp.Or(w.Emit(ctx, page), err)
		}
		if pipeline.IsFlaw(err) {
			err = pipeline.SkipTask.Of(fmt.Errorf("%s: %w", grants[0], err))
		}
		return page, err
	})
}

func (h *harvester) fetchProject(ctx context.Context, grant string) (page pipeline.Page, err error) {
	if !h.usesOld {
		return page, nil
	}
	service := pipeline.Service{Control: func(ctx context.Context) error {
		_, err := h.client.AnyPage(ctx, tables.Projects.Name, 1)
		return err
	}}
	err = service.Ask(ctx, func(ctx context.Context) (err error) {
		page, err = h.grantPage(ctx, grant)
		return err
	})
	if err != nil {
		return pipeline.Page{}, adviseIfRetired(err)
	}
	return page, nil
}

func (h *harvester) fetchAwards(ctx context.Context, grant string) (page pipeline.Page, err error) {
	if !h.usesNew {
		return page, nil
	}
	err = h.awards.service().Ask(ctx, func(ctx context.Context) error {
		found, err := h.awards.find(ctx, grant)
		page.Add(tables.Awards, found...)
		return err
	})
	return page, err
}

func (h *harvester) grantPage(ctx context.Context, grant string) (page pipeline.Page, _ error) {
	item, err := h.findProject(ctx, grant)
	if err != nil || item == nil {
		return page, err
	}
	project := tables.Identify(item)
	twin, err := warehouse.Value[bool](ctx, h.db, `SELECT EXISTS (SELECT FROM gtr.projects WHERE project_key = $1)`, project.Reference+"#"+project.ID)
	if err != nil {
		return page, err
	}
	page.Raws = []transform.Raw{{Entity: tables.Projects, Data: item, Context: tables.Context{Twin: twin}.Encode()}}
	index := projectIndex{indexState: indexState{Whole: true}}
	if project.Reference != "" {
		index.references = map[string]string{project.ID: project.Reference}
	}
	for _, entity := range append([]*transform.Entity{tables.Funds}, tables.Outcomes...) {
		if api.MayBeDead(entity.Name) {
			continue
		}
		items, err := h.listAll(ctx, api.Query{Route: entity.Name, Project: project.ID}, maxOutcomePages, nil)
		if err != nil {
			return page, err
		}
		for _, item := range items {
			page.Raws = append(page.Raws, transform.Raw{Entity: entity, Data: item, Context: index.contextOf(tables.Identify(item), nil)})
		}
	}
	return page, nil
}

// findProject returns nil unless GtR has exactly this project: both its search and its look-up by id match loosely.
func (h *harvester) findProject(ctx context.Context, grant string) (extract.Record, error) {
	isGrant := func(item extract.Record) bool {
		project := tables.Identify(item)
		return strings.EqualFold(project.ID, grant) || project.Reference == grant
	}
	var items []extract.Record
	var err error
	if projectID.MatchString(grant) {
		items = make([]extract.Record, 1)
		items[0], err = h.client.One(ctx, tables.Projects.Name, grant)
	} else {
		items, err = h.listAll(ctx, api.Query{Route: tables.Projects.Name, Reference: grant}, maxSearchPages, isGrant)
	}
	i := slices.IndexFunc(items, isGrant)
	if i >= 0 && err == nil {
		return items[i], nil
	}
	return nil, err
}

// listAll reads a list to its end, to maxPages, or to a page with an item that is enough.
func (h *harvester) listAll(ctx context.Context, query api.Query, maxPages int, enough func(extract.Record) bool) (items []extract.Record, _ error) {
	for query.Page, query.Size = 1, api.PageSize; ; query.Page++ {
		page, err := h.client.List(ctx, query)
		items = append(items, page.Items...)
		if err != nil || query.Page >= min(page.Pages, maxPages) || enough != nil && slices.ContainsFunc(page.Items, enough) {
			return items, err
		}
	}
}
