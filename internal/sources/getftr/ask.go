package getftr

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/getftr"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/enrich"
	"harvester/internal/transform"
	tables "harvester/internal/transform/getftr"
)

func (s *source) ask(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	if !s.settings.Store {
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
		err := s.client.AskAgain(ctx, answers)
		if err != nil || !slices.ContainsFunc(answers, isUnsettled) {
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
		lookup := checkpoint.Lookup{Topic: topic(org), Key: answer.DOI, Outcome: enrich.Failed}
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

// knows implements [idlist.Knows].
func (s *source) knows(ctx context.Context, dois []string) (known []string, _ error) {
	for batch := range slices.Chunk(dois, api.BatchSize) {
		answers, err := s.client.Ask(pipeline.Briefly(ctx), batch)
		if err != nil {
			return known, err
		}
		for _, answer := range answers {
			if answer.Status == http.StatusOK {
				known = append(known, answer.DOI)
			}
		}
	}
	return known, nil
}
