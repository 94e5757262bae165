package runner

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"harvester/internal/pipeline"
)

// Options shapes one Harvest.
type Options struct {
	// Full ignores watermarks and skip rules.
	Full bool
	// AcceptDeletes lifts max_delete_share, for removals and for blanked columns.
	AcceptDeletes bool
	// Limit, if set, stops each stream at the batch that reaches this many records.
	Limit       int64
	MaxDuration time.Duration
	// Remote, if set, has tasks executed elsewhere.
	Remote Remote
	// Pacer, if set, is the schedule that the run is part of.
	Pacer Pacer
}

// Pacer keeps a slow source from holding up the next turn of others in its run.
type Pacer interface {
	// Overdue is closed when the source's streams should wait no longer for another source's.
	Overdue(source string) <-chan struct{}
	// Ended is told when all the source's streams have ended.
	Ended(source string)
}

// Remote hands tasks to other processes, which call their own [Engine.Execute].
type Remote interface {
	// Execute returns when the task is done, or has failed with an error of the scope that it had there.
	Execute(ctx context.Context, a Assignment) error
	// Concurrency is how many tasks of one stream to have out at a time.
	Concurrency() int
}

var errTimeLimit = errors.New("stopped at --max-duration")

// Harvest runs the streams side by side, and returns a result for each, in their order. One stream's failure leaves the
// others running. The streams must pass [pipeline.CheckOrder].
func (e *Engine) Harvest(ctx context.Context, streams []pipeline.Stream, options Options) []Result {
	if options.MaxDuration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, options.MaxDuration, errTimeLimit)
		defer cancel()
	}
	h := newHarvest(e, streams, options)
	var group errgroup.Group
	for _, runner := range h.runners {
		group.Go(func() error {
			h.runInTurn(ctx, runner)
			return nil
		})
	}
	_ = group.Wait() // failures are in the results
	if errors.Is(context.Cause(ctx), errTimeLimit) {
		e.outOfTime.Store(true)
	}

	results := make([]Result, len(streams))
	for i, runner := range h.runners {
		results[i] = runner.result
	}
	e.addGaps(ctx, results)
	return results
}

// harvest is the streams of one call of [Engine.Harvest].
type harvest struct {
	runners []*streamRunner
	pacer   Pacer
	// unfinished counts each source's streams that have not ended.
	unfinished map[string]*atomic.Int32
}

func newHarvest(e *Engine, streams []pipeline.Stream, options Options) *harvest {
	h := &harvest{pacer: options.Pacer, unfinished: map[string]*atomic.Int32{}}
	for _, stream := range streams {
		h.runners = append(h.runners, &streamRunner{Engine: e, stream: stream, options: options, ended: make(chan struct{})})
		if h.unfinished[stream.Source()] == nil {
			h.unfinished[stream.Source()] = new(atomic.Int32)
		}
		h.unfinished[stream.Source()].Add(1)
	}
	return h
}

func (h *harvest) runInTurn(ctx context.Context, s *streamRunner) {
	defer close(s.ended)
	s.waiting.Store(s.stream.Name, true)
	for _, other := range h.runners {
		if s.stream.WaitsFor(other.stream) {
			h.await(s, other)
		}
	}
	s.waiting.Delete(s.stream.Name)
	s.run(ctx)
	left := h.unfinished[s.stream.Source()].Add(-1)
	if left == 0 && h.pacer != nil {
		h.pacer.Ended(s.stream.Source())
	}
}

// await holds s back until other has ended. It needs no context, as other ends with the harvest's.
func (h *harvest) await(s, other *streamRunner) {
	if other.stream.Name == s.stream.Needs {
		<-other.ended
		s.needed = &other.result
		return
	}
	var overdue <-chan struct{}
	if h.pacer != nil && other.stream.Source() != s.stream.Source() {
		overdue = h.pacer.Overdue(s.stream.Source())
	}
	select {
	case <-other.ended:
	case <-overdue:
	}
}
