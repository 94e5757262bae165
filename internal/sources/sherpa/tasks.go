package sherpa

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/idlist"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
	tables "harvester/internal/transform/sherpa"
)

const (
	byIDKind    pipeline.Kind[pipeline.Keys] = "sherpa ids"
	confirmKind pipeline.Kind[pipeline.Keys] = "sherpa removals"
	findKind    pipeline.Kind[pipeline.Keys] = "sherpa find"
	idsPerBatch                              = 10
)

func (h *harvester) fetchChanged(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return h.fetchIDs(ctx, w, spec, false)
}

func (h *harvester) confirmGone(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return h.fetchIDs(ctx, w, spec, true)
}

// fetchIDs asks for each item by its id. One that fails is a gap.
func (h *harvester) fetchIDs(ctx context.Context, w *pipeline.Work, spec pipeline.Keys, removeAbsent bool) error {
	entity := entityNamed(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, idsPerBatch, func(ids []string) (pipeline.Page, error) {
		page := pipeline.Page{Heals: entity.String()}
		search := pipeline.Search[string]{
			Service: h.serviceOf(entity),
			Gap:     func(id string, _ error) checkpoint.NewGap { return gapOf(entity, id) },
			Fetch: func(ctx context.Context, id string) error {
				items, err := h.byID(ctx, entity, id)
				switch {
				case err != nil:
				case len(items) > 0:
					page.Add(entity, items...)
					page.Seen.Keys = append(page.Seen.Keys, id)
				case removeAbsent:
					page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: id})
				}
				return err
			},
		}
		for _, id := range ids {
			if _, err := search.Run(ctx, w, id); err != nil {
				return page, err
			}
		}
		return page, nil
	})
}

// find loads what a user has named. What meets a flaw fails the task at its end, and the rest is loaded.
func (h *harvester) find(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	entity := entityNamed(spec.Entity)
	var flaws []error
	err := w.EachBatch(ctx, spec.Keys, idsPerBatch, func(identifiers []string) (page pipeline.Page, _ error) {
		page.Heals = entity.String()
		for _, identifier := range identifiers {
			var items []extract.Record
			err := h.serviceOf(entity).Ask(ctx, func(ctx context.Context) (err error) {
				items, err = h.byIdentifier(ctx, entity, identifier)
				return err
			})
			switch {
			case pipeline.IsFlaw(err):
				flaws = append(flaws, fmt.Errorf("%s: %w", identifier, err))
			case err != nil:
				return page, err
			case len(items) == 0:
				page.NotFound = append(page.NotFound, identifier)
			}
			page.Add(entity, items...)
		}
		return page, nil
	})
	if err == nil && len(flaws) > 0 {
		return pipeline.SkipTask.Of(errors.Join(flaws...))
	}
	return err
}

// byID checks what comes back, as a number may also match a title or an ISSN without its hyphen. An item without an
// id is taken to be the one that was asked for, and so is rejected.
func (h *harvester) byID(ctx context.Context, entity *transform.Entity, id string) ([]extract.Record, error) {
	another := func(item extract.Record) bool {
		key := transform.KeyOf(transform.Raw{Entity: entity, Data: item})
		return key != id && key != ""
	}
	items, err := h.client.Find(ctx, entity.Name, id)
	if extract.IsFlaw(err) || err == nil && len(items) > 0 && !slices.ContainsFunc(items, func(item extract.Record) bool { return !another(item) }) {
		items, err = h.client.Where(ctx, entity.Name, "id", id)
	}
	return slices.DeleteFunc(items, another), err
}

var numericID = regexp.MustCompile(`^[1-9]\d{0,6}$`)

func (h *harvester) byIdentifier(ctx context.Context, entity *transform.Entity, identifier string) ([]extract.Record, error) {
	if !numericID.MatchString(identifier) {
		return h.client.Find(ctx, entity.Name, identifier)
	}
	items, err := h.byID(ctx, entity, identifier)
	if err != nil || len(items) > 0 || entity != tables.Publications {
		return items, err
	}
	if len(identifier) == 7 { // a spreadsheet drops an ISSN's leading zero
		issn, _ := ident.ISSN("0" + identifier)
		return h.client.Find(ctx, entity.Name, issn)
	}
	return h.client.Where(ctx, entity.Name, "title", identifier)
}

// fetcherOf loads items of one of the itemTypes by id, and publications also by ISSN or title.
func fetcherOf(itemType string) *pipeline.Fetcher {
	kind := idlist.Kind{Noun: "Sherpa id", Headers: []string{"sherpa id", "id"}, Parse: func(text string) (string, bool) {
		text = strings.TrimSpace(text)
		return text, numericID.MatchString(text)
	}}
	if itemType == tables.Publications.Name {
		kind = idlist.Kind{
			Noun:    "ISSN, title or Sherpa id",
			Headers: []string{"issn", "eissn", "online issn", "print issn", "pissn", "sherpa id", "journal title", "journal", "title", "id"},
			Parse:   parsePublication,
		}
	}
	return &pipeline.Fetcher{IDs: kind, Tasks: func(ids []string) []checkpoint.NewTask {
		return pipeline.KeyTasks(findKind, "given items", pipeline.Keys{Entity: itemType, Keys: ids}, idsPerBatch)
	}}
}

var issnLabel = regexp.MustCompile(`(?i)^[ep]?-?issn[:\s]\s*`)

func parsePublication(text string) (string, bool) {
	text = strings.Join(strings.Fields(transform.Clean(text)), " ")
	issn, ok := ident.ISSN(issnLabel.ReplaceAllString(text, ""))
	if ok {
		return issn, true
	}
	return text, text != "" && len(text) <= transform.MaxShortText
}
