// Package getftr keeps GetFTR's answers for the warehouse's DOIs, where getftr.store allows it, and purges them.
package getftr

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/getftr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/getftr"
	"harvester/internal/warehouse"
)

const (
	name   = "getftr"
	stream = name + "/entitlements"
	// exampleDOI is one that is kept for examples.
	exampleDOI = "10.5555/12345678"
)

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
		Name: stream, Topic: topic(client.Org),
		RefreshAfter: settings.RefreshAfter, MaxRequests: settings.MaxRequests,
		Affordable: func(requests int) int { return requests * api.BatchSize }, UsualCost: 1.0 / api.BatchSize,
		Kind: enrichKind, TaskSize: api.BatchSize,
	}}
	source := &pipeline.Source{
		Name: name, Settings: settings.Service, Entities: tables.Entities, Tidy: s.purge,
		Streams: []pipeline.Stream{s.enrichment.Stream(settings.Concurrency)},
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
	if _, err := s.client.Ask(ctx, []string{exampleDOI}); err != nil {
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
		answers, err := s.askAround(ctx, w, dois)
		if err != nil {
			return pipeline.Page{}, err
		}
		return pageOf(s.client.Org, answers), nil
	})
}

// askAround returns an answer for each DOI. Those that are not settled lie in gaps: a DOI may fail the whole request,
// or only its own item.
func (s *source) askAround(ctx context.Context, w *pipeline.Work, dois []string) (answers []api.Answer, _ error) {
	service := pipeline.Service{Control: s.control, Refusals: []int{http.StatusBadRequest}}
	search := pipeline.Search[[]string]{
		Service: service, Split: pipeline.Halves,
		Gap: func(part []string, _ error) checkpoint.NewGap { return s.enrichment.Gap(part[0]) },
		Fetch: func(ctx context.Context, part []string) error {
			some, err := s.client.Ask(ctx, part)
			answers = append(answers, some...)
			return err
		},
	}
	lost, err := search.Run(ctx, w, dois)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(answers, isUnsettled) {
		if err := s.settle(ctx, w, service, answers); err != nil {
			return nil, err
		}
	}
	for _, part := range lost {
		answers = append(answers, api.Answer{DOI: part[0]})
	}
	return answers, nil
}

// settle asks again about the items that failed, in place, and records a gap for each that still does.
func (s *source) settle(ctx context.Context, w *pipeline.Work, service pipeline.Service, answers []api.Answer) error {
	err := service.Ask(ctx, func(ctx context.Context) error {
		if err := s.client.AskAgain(ctx, answers); err != nil || !slices.ContainsFunc(answers, isUnsettled) {
			return err
		}
		return pipeline.Flawed(errors.New("some of the DOIs got no answer"))
	})
	if !pipeline.IsFlaw(err) {
		return err
	}
	for _, answer := range answers {
		if answer.Settled() {
			continue
		}
		gap := s.enrichment.Gap(answer.DOI)
		gap.Reason = answer.Remark()
		if err := w.OpenGap(ctx, gap); err != nil {
			return err
		}
	}
	return nil
}

func isUnsettled(answer api.Answer) bool { return !answer.Settled() }

func (s *source) control(ctx context.Context) error {
	answers, err := s.client.Ask(ctx, []string{exampleDOI})
	if err == nil && !answers[0].Settled() {
		return fmt.Errorf("GetFTR answers about no DOI, not even %s: %s", exampleDOI, answers[0].Remark())
	}
	return err
}

// pageOf leaves out the failures, so that an earlier answer stands until it is purged.
func pageOf(org api.Org, answers []api.Answer) (page pipeline.Page) {
	asked := tables.Context(org.String(), time.Now())
	page.Healed.RetriedBy = stream
	for _, answer := range answers {
		lookup := checkpoint.Lookup{Topic: topic(org), Key: answer.DOI, Outcome: pipeline.LookupFailed}
		if answer.Settled() {
			lookup.Outcome = "answered"
			page.Healed.Keys = append(page.Healed.Keys, answer.DOI)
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
		), gaps AS (
			DELETE FROM harvest.gaps WHERE retried_by LIKE 'getftr/%' AND last_tried_at < $1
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
