package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"harvester/internal/checkpoint"
	"harvester/internal/transform"
)

// Engine runs streams and executes tasks for one run.
type Engine struct {
	Env
	Run      *checkpoint.Run
	log      *zap.Logger
	kinds    map[string]TaskKind
	entities map[string]*transform.Entity
	// OutOfTime is set once a harvest's Options.MaxDuration has run out.
	OutOfTime bool
}

// NewEngine makes an engine that can execute the tasks of these sources.
func NewEngine(env Env, run *checkpoint.Run, sources []*Source) *Engine {
	e := &Engine{Env: env, Run: run, log: env.HTTP.Log, kinds: map[string]TaskKind{}, entities: map[string]*transform.Entity{}}
	kinds := []TaskKind{
		removeKind.Does(e.remover(false)), reissuedKind.Does(e.remover(true)), releaseKind.Does(e.release), replayKind.Does(e.replay),
	}
	for _, source := range sources {
		kinds = append(kinds, source.Tasks...)
		for _, entity := range source.Entities {
			e.entities[entity.String()] = entity
		}
	}
	for _, kind := range kinds {
		e.kinds[kind.name] = kind
	}
	return e
}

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

// Result is how a run left one stream.
type Result struct {
	Stream string `json:"stream"`
	Status string `json:"status"`
	checkpoint.Tally
	// Message is why the stream failed or stopped, or a remark on how it went.
	Message  string   `json:"message,omitempty"`
	NotFound []string `json:"not_found,omitempty"`
	// OpenGaps and AcceptedGaps count the stream's gaps, and Gaps lists the first of them. An open one fails the run,
	// though not the stream.
	OpenGaps     int64            `json:"open_gaps"`
	AcceptedGaps int64            `json:"accepted_gaps"`
	Gaps         []checkpoint.Gap `json:"gaps,omitempty"`
}

// OK is false when the stream failed or was interrupted. Stopping at a limit is as the user asked.
func (r Result) OK() bool { return r.Status == checkpoint.Succeeded || r.Status == checkpoint.Stopped }

// Complete is true when the stream has nothing left to do.
func (r Result) Complete() bool { return r.Status == checkpoint.Succeeded }

// Harvest runs the streams side by side. One stream's failure leaves the others running.
func (e *Engine) Harvest(ctx context.Context, streams []Stream, options Options) []Result {
	if options.MaxDuration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, options.MaxDuration, errTimeLimit)
		defer cancel()
	}
	results := make([]Result, len(streams))
	ended := make([]chan struct{}, len(streams))
	unfinished := map[string]*atomic.Int32{} // by source
	for i, stream := range streams {
		ended[i] = make(chan struct{})
		unfinished[stream.Source()] = cmp.Or(unfinished[stream.Source()], new(atomic.Int32))
		unfinished[stream.Source()].Add(1)
	}
	var group errgroup.Group
	for i, stream := range streams {
		group.Go(func() error {
			defer close(ended[i])
			runner := &streamRunner{Engine: e, stream: stream, options: options}
			for j, other := range streams {
				if other.Name == stream.Needs {
					<-ended[j]
					runner.needed = &results[j]
				} else if j != i && slices.ContainsFunc(stream.After, func(prefix string) bool { return strings.HasPrefix(other.Name, prefix) }) {
					var overdue <-chan struct{}
					if options.Pacer != nil && other.Source() != stream.Source() {
						overdue = options.Pacer.Overdue(stream.Source())
					}
					select {
					case <-ended[j]:
					case <-overdue:
					}
				}
			}
			results[i] = runner.run(ctx)
			if unfinished[stream.Source()].Add(-1) == 0 && options.Pacer != nil {
				options.Pacer.Ended(stream.Source())
			}
			return nil
		})
	}
	_ = group.Wait() // failures are in the results
	e.OutOfTime = e.OutOfTime || errors.Is(context.Cause(ctx), errTimeLimit)
	e.addGaps(ctx, results)
	return results
}

// Activities says how far each of the run's streams has got.
func (e *Engine) Activities(ctx context.Context) ([]checkpoint.Activity, error) {
	return checkpoint.Activities(ctx, e.DB, e.Run.ID)
}

func (e *Engine) entity(name string) (*transform.Entity, error) {
	if entity := e.entities[name]; entity != nil {
		return entity, nil
	}
	return nil, fmt.Errorf("this harvester knows no %s records: run the same version on every machine", name)
}

// Failure sums up the results that are not OK or have open gaps. It is nil when there are none.
func Failure(results []Result) error {
	var failed, interrupted []string
	var gaps int64
	for _, result := range results {
		gaps += result.OpenGaps
		switch result.Status {
		case checkpoint.Failed:
			failed = append(failed, result.Stream)
		case checkpoint.Interrupted:
			interrupted = append(interrupted, result.Stream)
		}
	}
	switch {
	case len(failed) > 3:
		return fmt.Errorf("%d of %d streams failed; what was loaded is kept, and the next run carries on", len(failed), len(results))
	case len(failed) > 0:
		return fmt.Errorf("%s failed; what was loaded is kept, and the next run carries on", strings.Join(failed, ", "))
	case len(interrupted) > 0:
		return ErrInterrupted
	case gaps > 0:
		return fmt.Errorf("%s; everything else is loaded, and later runs ask again. To live with them: `harvester gaps accept --all`",
			Plural(gaps, "open gap"))
	}
	return nil
}

// ErrInterrupted is the failure of a run that was told to stop.
var ErrInterrupted = errors.New("interrupted; what was loaded is kept, and the same command carries on")
