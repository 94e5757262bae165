// Package getftr keeps GetFTR's answers for the warehouse's DOIs, where getftr.store allows it, and purges them.
package getftr

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/getftr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/getftr"
	"harvester/internal/warehouse"
)

const name = "getftr"

const enrichKind pipeline.Kind[pipeline.Keys] = "getftr enrich"

// NoKey says why nothing can be asked.
const NoKey = "getftr.api_key (HARVESTER_GETFTR_API_KEY) is not set; GetFTR gives keys to its integrators"

type source struct {
	pipeline.Env
	client     *api.Client
	enrichment pipeline.Enrichment
}

// New builds the source. Its error is a mistake in the settings.
func New(env pipeline.Env) (*pipeline.Source, error) {
	settings := env.Config.GetFTR
	client, err := api.New(settings, env.HTTP)
	if err != nil {
		return nil, err
	}
	s := &source{Env: env, client: client, enrichment: pipeline.Enrichment{
		Topic:        topic(client.Org),
		RefreshAfter: settings.RefreshAfter, MaxRequests: settings.MaxRequests,
		Affordable: func(requests int) int { return requests * api.BatchSize },
		Kind:       enrichKind, TaskSize: api.BatchSize,
	}}
	source := &pipeline.Source{
		Name: name, Settings: settings.Service, Entities: tables.Entities, Tidy: s.purge,
		Streams: []pipeline.Stream{s.enrichment.Stream(name+"/entitlements", settings.Concurrency)},
		Tasks:   []pipeline.TaskKind{enrichKind.Does(s.enrich)},
	}
	if settings.APIKey != "" {
		source.Check = s.check
	}
	switch {
	case !settings.Store:
		source.OnDemand = true
		source.Skip = "its terms forbid storing answers (see getftr.store), so ask with `harvester entitlements`"
	case settings.APIKey == "":
		source.Skip = NoKey
	}
	return source, nil
}

func (s *source) check(ctx context.Context) (string, error) {
	// The DOI is one that is kept for examples.
	if _, err := s.client.Ask(ctx, []string{"10.5555/12345678"}); err != nil {
		return "", err
	}
	if len(s.client.Org) == 0 {
		return "answers; without getftr.org it names only what is free to all", nil
	}
	return "answers", nil
}

func (s *source) enrich(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	if !s.Config.GetFTR.Store {
		return errors.New("getftr.store is not set on this machine, so it stores no answers")
	}
	return w.EachBatch(ctx, spec.Keys, api.BatchSize, func(dois []string) (pipeline.Page, error) {
		answers, err := s.client.Ask(ctx, dois)
		for _, answer := range answers {
			if !answer.Settled() {
				s.HTTP.Log.Error("a DOI failed; the others go on", zap.String("source", name),
					zap.String("doi", answer.DOI), zap.String("error", answer.Remark()))
			}
		}
		return pageOf(s.client.Org, answers), err
	})
}

// pageOf leaves out the failures, so that an earlier answer stands until it is purged.
func pageOf(org api.Org, answers []api.Answer) (page pipeline.Page) {
	asked := tables.Context(org.String(), time.Now())
	for _, answer := range answers {
		lookup := checkpoint.Lookup{Topic: topic(org), Key: answer.DOI, Outcome: pipeline.LookupFailed}
		if answer.Settled() {
			lookup.Outcome = "answered"
			page.Raws = append(page.Raws, transform.Raw{Entity: tables.Entitlements, Data: answer.Raw, Context: asked})
		}
		page.Lookups = append(page.Lookups, lookup)
	}
	return page
}

func topic(org api.Org) string { return name + "/" + tables.Fingerprint(org.String()) }

// Store keeps answers that were asked for outside a run. The caller has checked getftr.store.
func Store(ctx context.Context, db *warehouse.DB, org api.Org, answers []api.Answer) error {
	page := pageOf(org, answers)
	var batch load.Batch
	for _, raw := range page.Raws {
		batch.Add(raw)
	}
	return db.Tx(ctx, func(tx pgx.Tx) error {
		if _, err := load.Write(ctx, tx, batch); err != nil {
			return err
		}
		return checkpoint.SaveLookups(ctx, tx, page.Lookups)
	})
}

// purge deletes the answers that are older than keep_for, and everything in the books that names their DOIs.
func (s *source) purge(ctx context.Context) error {
	err := s.DB.Do(ctx, `
		WITH answers AS (
			DELETE FROM getftr.entitlements WHERE checked_at < $1 RETURNING id
		), records AS (
			DELETE FROM harvest.records r USING answers WHERE r.entity = $2 AND r.key = answers.id COLLATE "C"
		), unknown AS (
			DELETE FROM harvest.unknown_fields WHERE source = $3 AND example_key IN (TABLE answers)
		), unusable AS (
			DELETE FROM harvest.unusable_fields WHERE source = $3 AND example_key IN (TABLE answers)
		), passes AS (
			DELETE FROM harvest.passes WHERE stream LIKE 'getftr/%' AND started_at < $1
		)
		DELETE FROM harvest.lookups WHERE topic LIKE 'getftr/%' AND checked_at < $1`,
		time.Now().Add(-s.Config.GetFTR.KeepFor), tables.Entitlements.String(), name)
	if err != nil {
		return fmt.Errorf("purge GetFTR's answers: %w", err)
	}
	return nil
}
