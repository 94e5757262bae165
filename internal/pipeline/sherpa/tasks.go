package sherpa

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/idlist"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
	tables "harvester/internal/transform/sherpa"
)

const (
	sweepKind   pipeline.Kind[string]        = "sherpa sweep"
	byIDKind    pipeline.Kind[pipeline.Keys] = "sherpa ids"
	confirmKind pipeline.Kind[pipeline.Keys] = "sherpa removals"
	findKind    pipeline.Kind[pipeline.Keys] = "sherpa find"
	idsPerBatch                              = 10
	// maxSweepPages is thirty times the pages of publications.
	maxSweepPages = 10_000
)

func (h *harvester) sweep(ctx context.Context, w *pipeline.Work, itemType string) error {
	var at api.Position
	if err := w.ReadCursor(&at); err != nil {
		return err
	}
	firstItems := map[string]bool{}
	for resumed := at != (api.Position{}); !at.Ended; resumed = false {
		items, err := h.client.Next(ctx, itemType, &at)
		if resumed && extract.IsRefusedPosition(err) {
			return pipeline.RedoPass.Of(err)
		}
		if err != nil {
			return err
		}
		page := pipeline.Page{Walk: true}
		page.Cursor = at
		page.Add(entityNamed(itemType), items...)
		if len(items) > 0 {
			first := pipeline.IDOrHash(transform.KeyOf(page.Raws[0]), items[0])
			if firstItems[first] || len(firstItems) == maxSweepPages {
				return pipeline.RedoPass.Of(fmt.Errorf("the sweep does not end: page %d begins with id %s", len(firstItems)+1, first))
			}
			firstItems[first] = true
		}
		if err := w.Emit(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

func (h *harvester) fetchChanged(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return h.fetchEach(ctx, w, spec, h.byID, false)
}

// confirmGone does not trust a listing alone: paged by offset, it skips an id whenever an earlier one is deleted.
func (h *harvester) confirmGone(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return h.fetchEach(ctx, w, spec, h.byID, true)
}

func (h *harvester) find(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return h.fetchEach(ctx, w, spec, h.byIdentifier, false)
}

type finder func(ctx context.Context, entity *transform.Entity, identifier string) ([]extract.Record, error)

func (h *harvester) fetchEach(ctx context.Context, w *pipeline.Work, spec pipeline.Keys, find finder, removeAbsent bool) error {
	entity := entityNamed(spec.Entity)
	return w.EachBatch(ctx, spec.Keys, idsPerBatch, func(identifiers []string) (pipeline.Page, error) {
		page := pipeline.Page{Walk: true}
		for _, identifier := range identifiers {
			items, err := find(ctx, entity, identifier)
			switch page.Add(entity, items...); {
			case err != nil:
				return page, err
			case len(items) > 0:
			case removeAbsent:
				page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: identifier})
			default:
				page.NotFound = append(page.NotFound, identifier)
			}
		}
		return page, nil
	})
}

// byID checks what comes back, as a number may also match a title or an ISSN without its hyphen.
func (h *harvester) byID(ctx context.Context, entity *transform.Entity, id string) ([]extract.Record, error) {
	another := func(item extract.Record) bool {
		return transform.KeyOf(transform.Raw{Entity: entity, Data: item}) != id
	}
	items, err := h.client.Find(ctx, entity.Name, id)
	if err == nil && len(items) > 0 && !slices.ContainsFunc(items, func(item extract.Record) bool { return !another(item) }) {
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

// Fetcher loads items of one of the ItemTypes by id, and publications also by ISSN or title.
func Fetcher(itemType string) *pipeline.Fetcher {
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
	if issn, ok := ident.ISSN(issnLabel.ReplaceAllString(text, "")); ok {
		return issn, true
	}
	return text, text != "" && len(text) <= transform.MaxShortText
}
