package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/load"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	// lockPatience covers the moment that PostgreSQL needs to notice a killed run.
	lockPatience = time.Second
	// maxNamedFailures is how many failed tasks a stream's message names. The log and harvest.tasks have them all.
	maxNamedFailures = 20
)

// streamRunner takes one stream through its passes.
type streamRunner struct {
	*Engine
	stream  Stream
	options Options
	needed  *Result
	// received counts the records admitted so far, for Options.Limit.
	received atomic.Int64
	result   Result
}

func (s *streamRunner) run(parent context.Context) Result {
	s.result = Result{Stream: s.stream.Name}
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)

	lost := func() { cancel(errLockLost) }
	unlock, err := s.Run.Lock(ctx, s.stream.Name, lockPatience, lost)
	if err != nil && s.stream.Mode == Fresh && ctx.Err() == nil {
		s.log.Info("waiting for the stream", zap.String("stream", s.stream.Name), zap.NamedError("why", err))
		unlock, err = s.Run.Lock(ctx, s.stream.Name, warehouse.Forever, lost)
	}
	if err != nil {
		return s.conclude(ctx, err)
	}
	defer unlock()
	if err := s.begin(parent); err != nil {
		return s.conclude(ctx, err)
	}

	metered, meter := extract.WithMeter(ctx)
	failure := s.runPasses(metered)
	// The grace begins only now, as a commit that was blocked may have used up the tasks' own.
	books, done := Grace(parent)
	defer done()
	err = s.addRequests(books, s.Run.ID, s.stream.Name, meter)
	if err == nil {
		s.result.Tally, err = s.Run.Tally(books, s.stream.Name)
	}
	result := s.conclude(ctx, cmp.Or(failure, err))
	if err := s.Run.EndStream(books, s.stream.Name, result.Status, result.Message); err != nil && result.OK() {
		return s.conclude(ctx, fmt.Errorf("record the end of the stream: %w", err))
	}
	return result
}

func (s *streamRunner) begin(ctx context.Context) error {
	books, done := Grace(ctx)
	defer done()
	return s.Run.BeginStream(books, s.stream.Name, s.stream.Source(), s.stream.Mode != Scheduled)
}

// conclude turns how the stream ended into its result.
func (s *streamRunner) conclude(ctx context.Context, err error) Result {
	result := s.result
	cancelled := isCancellation(ctx, err)
	if cancelled {
		err = context.Cause(ctx)
	}
	switch {
	case err == nil:
		result.Status = checkpoint.Succeeded
	case errors.Is(err, errTimeLimit) && result.Retries > 0 && result.Received() == 0:
		result.Status, result.Message = checkpoint.Failed, "requests kept failing until --max-duration ran out; the log has the errors"
	case errors.Is(err, errLimit), errors.Is(err, errTimeLimit),
		errors.Is(err, ErrWaiting) && s.needed != nil && s.needed.Status == checkpoint.Stopped:
		result.Status, result.Message = checkpoint.Stopped, err.Error()
	case cancelled && !errors.Is(err, errLockLost):
		result.Status = checkpoint.Interrupted
	default:
		result.Status, result.Message = checkpoint.Failed, err.Error()
	}
	result.Message = s.Storable(result.Message)
	return result
}

// Storable makes a message safe to show and to keep.
func (e *Engine) Storable(message string) string {
	return transform.Clean(e.HTTP.Secrets.Hide(message))
}

func (s *streamRunner) runPasses(ctx context.Context) error {
	if s.needed != nil && s.needed.Status == checkpoint.Failed {
		return fmt.Errorf("not started, as it needs %s", s.needed.Stream)
	}
	full, justResumed := s.options.Full, false
	for walks := 1; ; {
		pass, err := s.openPass(ctx, full)
		if err != nil {
			return err
		}
		resumed := pass.Planned()
		pass.JustResumed = justResumed
		err = s.runPass(ctx, pass)
		scope := ScopeOf(err)
		if scope == SkipTask && resumed && s.stream.Mode == Scheduled {
			scope = RedoPass // a task that fails run after run must not keep the stream from reaching newer records
		}
		switch {
		case scope == RedoPass || scope == AbandonPass || scope == BrokenService:
			if err := s.abandon(ctx, pass, err); err != nil {
				return err
			}
			if scope != RedoPass {
				return err
			}
			if walks++; walks > maxWalks {
				return fmt.Errorf("%w, in the last of %d tries; the next run tries again", err, maxWalks)
			}
			s.log.Warn("walking again", zap.String("stream", s.stream.Name), zap.Error(err))
			full = pass.Full
		case err != nil || !resumed || s.stream.Mode == Resumable:
			return err
		default:
			full, justResumed = false, true
		}
	}
}

func (s *streamRunner) abandon(ctx context.Context, pass *Pass, why error) error {
	err := pass.Abandon(ctx, s.DB, s.Storable(why.Error()))
	if err == nil && ScopeOf(why) == BrokenService {
		err = pass.ForgetOpenedGaps(ctx, s.DB)
	}
	return err
}

// openPass returns the pass to work on: the open one if it suits this run, or else a new one.
func (s *streamRunner) openPass(ctx context.Context, full bool) (*Pass, error) {
	open, err := checkpoint.OpenPass(ctx, s.DB, s.stream.Name, full)
	if err != nil {
		return nil, err
	}
	pass := &Pass{Pass: open, runner: s}
	if pass.ID != 0 && (s.stream.Mode == Fresh || s.stream.Replan || full && !pass.Full || pass.Ahead(&pass.StartedAt)) {
		if err := pass.Abandon(ctx, s.DB, "a later command planned anew"); err != nil {
			return nil, err
		}
		return s.openPass(ctx, full)
	}
	if pass.Mark, err = checkpoint.ReadMark(ctx, s.DB, s.stream.Name); err != nil {
		return nil, err
	}
	if pass.Ahead(pass.Mark.Watermark) && !pass.Full {
		return nil, fmt.Errorf("its watermark, %s UTC, is in the future, so nothing new would be fetched. Check the database "+
			"server's clock; if it is right now, run the same command with --full", pass.Mark.Watermark.UTC().Format(time.DateTime))
	}
	return pass, nil
}

func (s *streamRunner) runPass(ctx context.Context, pass *Pass) error {
	for {
		if pass.Planned() {
			failure := s.runTasks(ctx, pass)
			if err := s.collectNotFound(ctx, pass); failure != nil || err != nil {
				return cmp.Or(failure, err)
			}
		}
		step, err := s.nextStep(ctx, pass)
		switch {
		case err != nil:
			return err
		case !pass.Planned() && step.Last() && step.Mark == (checkpoint.Mark{}):
			return nil // nothing is due
		case len(step.Tasks) > 0 && s.atLimit():
			return errLimit
		}
		if err := pass.Save(ctx, s.DB, step); err != nil || step.Last() {
			return err
		}
	}
}

// nextStep settles what the last round held back before it asks the planner, which never sees such records.
func (s *streamRunner) nextStep(ctx context.Context, pass *Pass) (checkpoint.Step, error) {
	if pass.Planned() {
		tasks, err := s.settleHeld(ctx, pass)
		if err != nil || len(tasks) > 0 {
			return checkpoint.Step{State: pass.State, Tasks: tasks}, err
		}
	}
	return s.stream.Plan(ctx, pass)
}

// assignment guards what a schedule or a backfill loads. What a user names, or a file holds, is taken as it comes.
func (s *streamRunner) assignment(pass *Pass, taskID int64) Assignment {
	a := Assignment{TaskID: taskID, RunID: s.Run.ID, admit: s.admit}
	if s.stream.Mode == Scheduled || s.stream.Mode == Ranged {
		a.Guard = &load.Guard{PassID: pass.ID, Vital: pass.Mark.Listed != nil}
	}
	return a
}

func (s *streamRunner) collectNotFound(ctx context.Context, pass *Pass) (err error) {
	if s.stream.Mode == Fresh && ctx.Err() == nil {
		s.result.NotFound, err = pass.NotFound(ctx, s.DB)
	}
	return err
}

// runTasks executes the pass's pending tasks, and those that they split into.
func (s *streamRunner) runTasks(parent context.Context, pass *Pass) error {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	execute := s.Execute
	if s.options.Remote != nil {
		execute = s.options.Remote.Execute
	}
	type outcome struct {
		id  int64
		err error
	}
	outcomes := make(chan outcome)
	taken := map[int64]bool{} // running or skipped
	running := 0
	var skipped []error
	var failure error
	for {
		if ctx.Err() == nil {
			ids, err := pass.PendingTasks(ctx, s.DB, slices.Collect(maps.Keys(taken)), max(s.concurrency()-running, 0))
			if err != nil {
				stop(err)
			}
			for _, id := range ids {
				taken[id] = true
				running++
				go func() { outcomes <- outcome{id, execute(ctx, s.assignment(pass, id))} }()
			}
		}
		if running == 0 {
			break
		}
		ended := <-outcomes
		running--
		switch err := ended.err; {
		case err == nil:
			delete(taken, ended.id)
		case ScopeOf(err) == SkipTask:
			s.log.Error("task failed; the others go on", zap.String("stream", s.stream.Name), zap.Error(err))
			skipped = append(skipped, err)
		case errors.Is(err, errLimit):
			stop(err)
		case ScopeOf(err) == BrokenService: // before any other failure, or the gaps that it has opened would stay
			failure = err
			stop(err)
		case !isCancellation(ctx, err):
			failure = cmp.Or(failure, err)
			stop(err)
		}
	}
	if n := len(skipped); n > maxNamedFailures {
		skipped = append(skipped[:maxNamedFailures], fmt.Errorf("and %d more: see the log", n-maxNamedFailures))
	}
	return cmp.Or(failure, errors.Join(skipped...), context.Cause(ctx))
}

// concurrency is how many tasks to have out now. Workers come and go.
func (s *streamRunner) concurrency() int {
	switch {
	case s.options.Remote == nil:
		return max(s.stream.Concurrency, 1)
	case s.stream.SharesMemory:
		return 1
	}
	return max(s.options.Remote.Concurrency(), 1)
}

func (s *streamRunner) atLimit() bool {
	return s.options.Limit > 0 && s.received.Load() >= s.options.Limit
}

// admit lets batches in until one has reached the limit.
func (s *streamRunner) admit(records int) (admitted, more bool) {
	if s.options.Limit == 0 || records == 0 {
		return true, true
	}
	total := s.received.Add(int64(records))
	return total-int64(records) < s.options.Limit, total < s.options.Limit
}

// addRequests books the requests that no batch has carried.
func (e *Engine) addRequests(ctx context.Context, runID int64, stream string, meter *extract.Meter) error {
	var tally checkpoint.Tally
	if tally.Requests, tally.Retries = meter.Take(); tally == (checkpoint.Tally{}) {
		return nil
	}
	return e.DB.Tx(ctx, func(tx pgx.Tx) error { return checkpoint.AddTally(ctx, tx, runID, stream, tally) })
}
