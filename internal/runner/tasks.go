package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.uber.org/zap"

	"harvester/internal/load"
	"harvester/internal/pipeline"
)

// taskGroup is the tasks of one step, as they are handed out and come back.
type taskGroup struct {
	*passRunner
	// stop ends the tasks that are running, and keeps more from starting.
	stop    context.CancelCauseFunc
	endings chan ending
	running int
	// taken is the tasks that are running or were skipped. The books still have them as pending.
	taken   map[int64]bool
	skipped []error
	failure error
}

type ending struct {
	taskID int64
	err    error
}

// runTasks executes the pass's pending tasks, and those that they split into. It returns when none is running.
func (p *passRunner) runTasks(parent context.Context) error {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	g := &taskGroup{passRunner: p, stop: stop, endings: make(chan ending), taken: map[int64]bool{}}
	g.startPending(ctx)
	for g.running > 0 {
		g.note(ctx, <-g.endings)
		g.startPending(ctx)
	}
	return cmp.Or(g.failure, g.skippedError(), context.Cause(ctx))
}

// startPending fills the free places.
func (g *taskGroup) startPending(ctx context.Context) {
	if ctx.Err() != nil {
		return
	}
	free := max(g.concurrency()-g.running, 0)
	ids, err := g.PendingTasks(ctx, g.DB, slices.Collect(maps.Keys(g.taken)), free)
	if err != nil {
		g.stop(err)
		return
	}
	execute := g.Execute
	if g.options.Remote != nil {
		execute = g.options.Remote.Execute
	}
	for _, id := range ids {
		g.taken[id] = true
		g.running++
		assignment := g.assignment(id)
		go func() { g.endings <- ending{id, execute(ctx, assignment)} }()
	}
}

func (g *taskGroup) note(ctx context.Context, end ending) {
	g.running--
	scope := pipeline.ScopeOf(end.err)
	switch {
	case end.err == nil:
		delete(g.taken, end.taskID)
	case scope == pipeline.SkipTask:
		g.Log.Error("task failed; the others go on", zap.String("stream", g.stream.Name), zap.Error(end.err))
		g.skipped = append(g.skipped, end.err)
	case pipeline.IsLimit(end.err):
		g.stop(end.err)
	case scope == pipeline.BrokenService: // before any other failure, or the gaps that it has opened would stay
		g.failure = end.err
		g.stop(end.err)
	case !isCancellation(ctx, end.err):
		g.failure = cmp.Or(g.failure, end.err)
		g.stop(end.err)
	}
}

func (g *taskGroup) skippedError() error {
	if len(g.skipped) <= maxNamed {
		return errors.Join(g.skipped...)
	}
	rest := fmt.Errorf("and %d more: see the log", len(g.skipped)-maxNamed)
	return errors.Join(append(g.skipped[:maxNamed:maxNamed], rest)...)
}

// assignment guards what a schedule or a backfill loads. What a user names, or a file holds, is taken as it comes.
func (p *passRunner) assignment(taskID int64) Assignment {
	a := Assignment{TaskID: taskID, RunID: p.Run.ID, admit: p.admit}
	if p.stream.Mode == pipeline.Scheduled || p.stream.Mode == pipeline.Ranged {
		a.Guard = &load.Guard{PassID: p.ID, Vital: p.occasion.Mark.Listed != nil}
	}
	return a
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
