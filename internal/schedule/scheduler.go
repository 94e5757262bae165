package schedule

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/warehouse"
)

// longestSleep bounds how late a turn is after the machine was suspended, as timers stand still meanwhile.
const longestSleep = 30 * time.Second

// Scheduler starts each source when it is due. A source never overlaps itself, and makes up for any number of missed
// turns with one.
type Scheduler struct {
	Sources []Source
	// Last is when each source's latest turn began. One that has never had a turn is due at once.
	Last map[string]time.Time
	// Harvest runs the sources that fell due together. A failure is its own to report.
	Harvest func(context.Context, *Turn)
	Log     *zap.Logger
	// now stands in for the wall clock in tests.
	now func() time.Time

	wake chan struct{}
	mu   sync.Mutex
	busy map[string]*Turn
}

// Turn is one run of some sources. It implements [runner.Pacer].
type Turn struct {
	Sources   []string
	scheduler *Scheduler
	overdue   map[string]chan struct{}
	left      int
}

// Overdue is closed when the source's next turn has come.
func (t *Turn) Overdue(source string) <-chan struct{} { return t.overdue[source] }

// Ended frees a source for its next turn while the others go on. The last is freed only when the whole run has ended,
// so that runs cannot pile up behind their own tidying.
func (t *Turn) Ended(source string) {
	t.scheduler.mu.Lock()
	t.left--
	last := t.left == 0
	t.scheduler.mu.Unlock()
	if !last {
		t.free(source)
	}
}

// Narrow ends the turn of each source that is not among these, and reports whether any is left.
func (t *Turn) Narrow(to []Source) bool {
	var kept []string
	for _, name := range t.Sources {
		if slices.ContainsFunc(to, func(s Source) bool { return s.Name == name }) {
			kept = append(kept, name)
		} else {
			t.Ended(name)
		}
	}
	t.Sources = kept
	return kept != nil
}

func (t *Turn) free(sources ...string) {
	s := t.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, source := range sources {
		if s.busy[source] == t {
			delete(s.busy, source)
		}
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Run returns when ctx has ended, and so have the harvests.
func (s *Scheduler) Run(ctx context.Context) {
	s.wake, s.busy = make(chan struct{}, 1), map[string]*Turn{}
	if s.now == nil {
		s.now = func() time.Time { return time.Now().Round(0) } // without the monotonic reading
	}
	next := map[string]time.Time{}
	sources := slices.DeleteFunc(slices.Clone(s.Sources), func(source Source) bool { return source.Schedule == nil })
	for _, source := range sources {
		if last := s.Last[source.Name]; !last.IsZero() {
			next[source.Name] = source.Schedule.Next(last.Local())
		}
		s.Log.Info("scheduled", zap.String("source", source.Name), zap.String("schedule", source.Spec),
			zap.Time("next", slices.MaxFunc([]time.Time{next[source.Name], s.now()}, time.Time.Compare)))
	}
	var harvests sync.WaitGroup
	defer harvests.Wait()
	for ctx.Err() == nil {
		turn, sleep := s.takeDue(sources, next)
		if len(turn.Sources) > 0 {
			harvests.Go(func() {
				defer turn.free(turn.Sources...)
				s.Harvest(ctx, turn)
			})
		}
		select {
		case <-ctx.Done():
		case <-s.wake:
		case <-time.After(sleep):
		}
	}
}

// takeDue gathers the sources that are due and free into a turn, and says when to look again.
func (s *Scheduler) takeDue(sources []Source, next map[string]time.Time) (turn *Turn, sleep time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	turn, sleep = &Turn{scheduler: s, overdue: map[string]chan struct{}{}}, longestSleep
	for _, source := range sources {
		name := source.Name
		switch earlier := s.busy[name]; {
		case next[name].After(now):
		case earlier == nil:
			turn.Sources, turn.left = append(turn.Sources, name), turn.left+1
			s.busy[name], turn.overdue[name], next[name] = turn, make(chan struct{}), source.Schedule.Next(now)
		default:
			select {
			case <-earlier.overdue[name]:
			default:
				close(earlier.overdue[name])
				s.Log.Info("still running at its next turn, which will follow when it ends", zap.String("source", name))
			}
			continue
		}
		sleep = min(sleep, next[name].Sub(now))
	}
	return turn, sleep
}

// LastTurns reads when each source last had a turn that took all its streams to an end, good or bad. So a restart
// carries on with an interrupted turn, and does not repeat a failed one.
func LastTurns(ctx context.Context, db *warehouse.DB, sources []Source) (map[string]time.Time, error) {
	last := map[string]time.Time{}
	for _, source := range sources {
		at, err := checkpoint.LastTurn(ctx, db, source.Streams)
		if err != nil {
			return nil, fmt.Errorf("read when %s last ran: %w", source.Name, err)
		}
		if at != nil {
			last[source.Name] = *at
		}
	}
	return last, nil
}
