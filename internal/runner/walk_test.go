package runner_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"harvester/internal/checkpoint"
	"harvester/internal/load/loadtest"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/runner/runnertest"
)

// These take the judge and the removals through a real warehouse. The pipeline package tests the verdicts alone.

// walking is a task whose source counts total records, and whose nth walk brings the ids in walks[n-1].
func walking(total int64, walks ...[]string) runnertest.Task {
	return func(ctx context.Context, w *pipeline.Work, _ string) error {
		number := 1
		return w.Walk(ctx, pipeline.Walk{
			KeepSeen: true,
			Pages: func() (pipeline.Counts, error) {
				return pipeline.Counts{Highest: total, AtStart: total}, w.Emit(ctx, runnertest.Page(walks[min(number, len(walks))-1]...))
			},
			Recount: func() (int64, error) { return total, nil },
			Restart: func(walk int) any {
				number = walk
				return walk
			},
			Gap: func(j pipeline.Judgement) (checkpoint.NewGap, error) { return j.Gap("the count", nil), nil },
		})
	}
}

func TestWalkIsJudgedByWhatWasCommitted(t *testing.T) {
	for name, c := range map[string]struct {
		task          runnertest.Task
		status, walks string
		gaps          []string
	}{
		"whole":                    {walking(2, []string{"a", "b"}), checkpoint.Succeeded, "1", nil},
		"whole over two walks":     {walking(3, []string{"a", "b"}, []string{"b", "c"}), checkpoint.Succeeded, "2", nil},
		"a repeat is not a record": {walking(3, []string{"a", "b", "b"}), checkpoint.Succeeded, "2", []string{"the count|1"}},
		"still gaining":            {walking(5, []string{"a"}, []string{"b"}, []string{"c"}), checkpoint.Succeeded, "3", []string{"the count|2"}},
		"too short for a gap":      {walking(100, []string{"a"}), checkpoint.Failed, "1", nil}, // and so begun afresh
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			result := s.run(c.status, c.task, runnertest.Stream(items, "walk"), runner.Options{})
			s.expect(`SELECT walks FROM harvest.tasks`, c.walks)
			s.expect(`SELECT key, records FROM harvest.gaps`, c.gaps...)
			if result.OpenGaps != int64(len(c.gaps)) {
				t.Errorf("the result has %d open gaps", result.OpenGaps)
			}
		})
	}
}

// listing is a stream that walks once, and then removes what the walk lacked.
func listing() pipeline.Stream {
	return pipeline.Stream{Name: items, Plan: func(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
		if !pass.Planned() {
			return runnertest.Stream(items, "walk").Plan(ctx, pass)
		}
		var removal pipeline.Removal
		if err := errors.Join(pass.ReadState(&removal), pass.CloseUnmetGaps(ctx)); err != nil {
			return step, err
		}
		step.Tasks, err = pass.Remove(ctx, pipeline.Listing{Entity: loadtest.Items, FetchedAll: true, StableKeys: true}, &removal)
		step.State, step.Listing = removal, true
		return step, err
	}}
}

func TestRecordLeavesOnlyWhenItHasCertainlyGone(t *testing.T) {
	s := newSite(t)
	all := strings.Fields("a b c d e f")
	s.run(checkpoint.Succeeded, walking(6, all), listing(), runner.Options{})

	says(t, s.run(checkpoint.Succeeded, walking(6, all[:5]), listing(), runner.Options{}), "kept 1 record") // it is still counted
	says(t, s.run(checkpoint.Failed, walking(3, all[:3]), listing(), runner.Options{}), "max_delete_share")
	s.expect(storedIDs, "a b c d e f")

	s.run(checkpoint.Succeeded, walking(5, all[:5]), listing(), runner.Options{})
	s.expect(storedIDs, "a b c d e")
	s.expect(`SELECT key, change FROM harvest.history`, "f|deleted")
}
