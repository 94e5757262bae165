package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

const (
	// lockPatience covers the moment that PostgreSQL needs to notice a killed run.
	lockPatience = time.Second
	// maxTries is how often one run begins a stream's pass, when each ends in [pipeline.RedoPass].
	maxTries = 3
)

var errLockLost = errors.New("another run took the stream while the database connection was down")

// streamRunner takes one stream through its passes.
type streamRunner struct {
	*Engine
	stream  pipeline.Stream
	options Options
	// needed is the result of the stream that this one needs, if that is in the run.
	needed *Result
	// received counts the records admitted so far, for Options.Limit.
	received atomic.Int64
	// result may be read by others once ended is closed.
	result Result
	ended  chan struct{}
}

// run takes the stream's lock, runs its passes, and records how they ended.
func (s *streamRunner) run(parent context.Context) {
	s.result = Result{Stream: s.stream.Name}
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)

	unlock, err := s.lock(ctx, func() { cancel(errLockLost) })
	if err != nil {
		s.conclude(ctx, err)
		return
	}
	defer unlock()
	if err := s.begin(parent); err != nil {
		s.conclude(ctx, err)
		return
	}

	metered, meter := extract.WithMeter(ctx)
	failure := s.runPasses(metered)

	// The grace begins only now, as a commit that was blocked may have used up the tasks' own.
	books, done := Grace(parent)
	defer done()
	s.conclude(ctx, cmp.Or(failure, s.readTally(books, meter)))
	err = s.Run.EndStream(books, s.stream.Name, s.result.Status, s.result.Message)
	if err != nil && s.result.OK() {
		s.conclude(ctx, fmt.Errorf("record the end of the stream: %w", err))
	}
}

// lock gives up on a stream that another run has, unless it is a Fresh one: what a user has named must be loaded.
func (s *streamRunner) lock(ctx context.Context, lost func()) (unlock func(), err error) {
	unlock, err = s.Run.Lock(ctx, s.stream.Name, lockPatience, lost)
	if err == nil || s.stream.Mode != pipeline.Fresh || ctx.Err() != nil {
		return unlock, err
	}
	s.Log.Info("waiting for the stream", zap.String("stream", s.stream.Name), zap.NamedError("why", err))
	return s.Run.Lock(ctx, s.stream.Name, warehouse.Forever, lost)
}

func (s *streamRunner) begin(ctx context.Context) error {
	books, done := Grace(ctx)
	defer done()
	oneOff := s.stream.Mode != pipeline.Scheduled
	return s.Run.BeginStream(books, s.stream.Name, s.stream.Source(), oneOff)
}

// readTally books the planner's requests, and puts the stream's counts into its result.
func (s *streamRunner) readTally(ctx context.Context, meter *extract.Meter) (err error) {
	if err := s.addRequests(ctx, s.Run.ID, s.stream.Name, meter); err != nil {
		return err
	}
	s.result.Tally, err = s.Run.Tally(ctx, s.stream.Name)
	return err
}

// conclude turns how the stream ended into its status and message.
func (s *streamRunner) conclude(ctx context.Context, err error) {
	err = warehouse.Blame(err)
	cancelled := isCancellation(ctx, err)
	if cancelled {
		err = context.Cause(ctx)
	}
	timedOut := errors.Is(err, errTimeLimit)
	neededWasStopped := errors.Is(err, pipeline.ErrWaiting) && s.needed != nil && s.needed.Status == checkpoint.Stopped
	r := &s.result
	switch {
	case err == nil:
		r.Status = checkpoint.Succeeded
	case timedOut && r.Retries > 0 && r.Received() == 0:
		r.Status, r.Message = checkpoint.Failed, "requests kept failing until --max-duration ran out; the log has the errors"
	case timedOut, neededWasStopped, pipeline.IsLimit(err):
		r.Status, r.Message = checkpoint.Stopped, err.Error()
	case cancelled && !errors.Is(err, errLockLost):
		r.Status = checkpoint.Interrupted
	default:
		r.Status, r.Message = checkpoint.Failed, err.Error()
	}
	r.Message = s.Storable(r.Message)
}

// runPasses brings the stream up to the present. As a rule that takes one pass. It takes another after one that an
// earlier run began, whose plan is out of date, and after one that has to be done again.
func (s *streamRunner) runPasses(ctx context.Context) error {
	if s.needed != nil && s.needed.Status == checkpoint.Failed {
		return fmt.Errorf("not started, as it needs %s", s.needed.Stream)
	}
	next := passRequest{full: s.options.Full}
	tries := 1
	for {
		pass, err := s.openPass(ctx, next)
		if err != nil {
			return err
		}
		err = pass.run(ctx)
		if err == nil && pass.resumed && s.stream.Mode != pipeline.Resumable {
			next = passRequest{justResumed: true}
			continue
		}
		if err == nil {
			return nil
		}

		scope := pass.scopeOf(err)
		if err := pass.abandonIfLost(ctx, scope, err); err != nil {
			return err
		}
		if scope != pipeline.RedoPass {
			return err
		}
		if tries == maxTries {
			return fmt.Errorf("%w, in the last of %d tries; the next run tries again", err, maxTries)
		}
		s.Log.Warn("walking again", zap.String("stream", s.stream.Name), zap.Error(err))
		tries++
		next.full = pass.Full
	}
}
