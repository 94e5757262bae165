package runner

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
)

// passRequest says what kind of pass a stream wants next.
type passRequest struct {
	full bool
	// justResumed is as in [pipeline.Occasion].
	justResumed bool
}

// passRunner takes one pass through its steps.
type passRunner struct {
	*streamRunner
	*checkpoint.Pass
	occasion pipeline.Occasion
	// resumed is true if an earlier run began the pass.
	resumed bool
}

// openPass returns the pass to work on: the open one if it suits the request, or else a new one.
func (s *streamRunner) openPass(ctx context.Context, request passRequest) (*passRunner, error) {
	pass, err := checkpoint.OpenPass(ctx, s.DB, s.stream.Name, request.full)
	if err != nil {
		return nil, err
	}
	if pass.Planned() && !s.canResume(pass, request) {
		if err := pass.Abandon(ctx, s.DB, "a later command planned anew"); err != nil {
			return nil, err
		}
		return s.openPass(ctx, request)
	}
	mark, err := checkpoint.ReadMark(ctx, s.DB, s.stream.Name)
	if err != nil {
		return nil, err
	}
	if pass.Ahead(mark.Watermark) && !pass.Full {
		return nil, fmt.Errorf("its watermark, %s UTC, is in the future, so nothing new would be fetched. Check the database "+
			"server's clock; if it is right now, run the same command with --full", mark.Watermark.UTC().Format(time.DateTime))
	}
	occasion := pipeline.Occasion{RunID: s.Run.ID, Mark: mark, JustResumed: request.justResumed, AcceptDeletes: s.options.AcceptDeletes}
	return &passRunner{streamRunner: s, Pass: pass, occasion: occasion, resumed: pass.Planned()}, nil
}

func (s *streamRunner) canResume(open *checkpoint.Pass, request passRequest) bool {
	alwaysPlansAnew := s.stream.Mode == pipeline.Fresh || s.stream.Replan
	tooNarrow := request.full && !open.Full
	return !alwaysPlansAnew && !tooNarrow && !open.Ahead(&open.StartedAt)
}

// run does the tasks that are pending and saves the next step, in turn, until a step is the last.
func (p *passRunner) run(ctx context.Context) error {
	for {
		if err := p.finishStep(ctx); err != nil {
			return err
		}
		step, err := p.nextStep(ctx)
		if err != nil {
			return err
		}
		nothingIsDue := !p.Planned() && step.Last() && step.Mark == (checkpoint.Mark{})
		if nothingIsDue {
			return nil // and the books get no pass for it
		}
		if len(step.Tasks) > 0 && p.atLimit() {
			return pipeline.ErrLimit
		}
		if err := p.Save(ctx, p.DB, step); err != nil {
			return err
		}
		if step.Last() {
			return nil
		}
	}
}

// finishStep executes the tasks of the step that was saved last, if any.
func (p *passRunner) finishStep(ctx context.Context) (err error) {
	if !p.Planned() {
		return nil
	}
	failure := p.runTasks(ctx)
	if p.stream.Mode == pipeline.Fresh && ctx.Err() == nil {
		p.result.NotFound, err = p.NotFound(ctx, p.DB)
	}
	return cmp.Or(failure, err)
}

// nextStep settles what the last step held back before it asks the planner, which never sees such records.
func (p *passRunner) nextStep(ctx context.Context) (checkpoint.Step, error) {
	releases, err := p.settleHeld(ctx)
	if err != nil || len(releases) > 0 {
		return checkpoint.Step{State: p.State, Tasks: releases}, err
	}
	view := pipeline.NewPass(p.Env, p.Pass, p.occasion)
	step, err := p.stream.Plan(ctx, view)
	p.result.Message = cmp.Or(view.Remark(), p.result.Message)
	return step, err
}

// scopeOf says what a failure of this pass costs.
func (p *passRunner) scopeOf(failure error) pipeline.Scope {
	scope := pipeline.ScopeOf(failure)
	if scope == pipeline.SkipTask && p.resumed && p.stream.Mode == pipeline.Scheduled {
		return pipeline.RedoPass // a task that fails run after run must not keep the stream from reaching newer records
	}
	return scope
}

// abandonIfLost gives the pass up, unless the failure leaves it for the next run to carry on with.
func (p *passRunner) abandonIfLost(ctx context.Context, scope pipeline.Scope, failure error) error {
	if scope == pipeline.StopStream || scope == pipeline.SkipTask || scope == pipeline.OutOfBudget {
		return nil
	}
	err := p.Abandon(ctx, p.DB, p.Storable(failure.Error()))
	if err != nil || scope != pipeline.BrokenService {
		return err
	}
	return p.ForgetOpenedGaps(ctx, p.DB)
}
