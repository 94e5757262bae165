package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/zeebo/xxh3"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
)

// Walk is a list that one task walks from end to end. A list that several tasks share is judged by its planner.
type Walk struct {
	// Pages emits pages, with Page.Walk set, from the task's cursor to the end, and returns the source's counts. It
	// returns a [Derailed] if the walk cannot go on.
	Pages func() (Counts, error)
	// Recount counts afresh, as records can leave a list while it is walked.
	Recount func() (int64, error)
	// Restart makes Pages begin the walk with this number, and returns the cursor that says so.
	Restart func(walk int) (cursor any)
	// Gap describes a shortfall that stays.
	Gap func(Judgement) (checkpoint.NewGap, error)
	// Anonymous is as in [Evidence].
	Anonymous bool
	// KeepSeen leaves the received ids for the planner.
	KeepSeen bool
}

// Derailed says why a walk cannot reach its end, where beginning again may help.
type Derailed string

func (d Derailed) Error() string { return string(d) }

// Walk walks the list for as long as [Judge] says, and records what stays missing as a gap.
func (w *Work) Walk(ctx context.Context, walk Walk) error {
	w.forgetSeen = !walk.KeepSeen
	for {
		evidence, err := w.walkOnce(ctx, walk)
		if err != nil {
			return err
		}
		judgement := Judge(evidence)
		switch judgement.Verdict {
		case Whole:
			return nil
		case Short:
			gap, err := walk.Gap(judgement)
			if err != nil {
				return err
			}
			return w.OpenGap(ctx, gap)
		case Broken:
			afresh := Page{Progress: checkpoint.Progress{StartAfresh: true, Cursor: walk.Restart(1)}}
			if err := w.Emit(ctx, afresh); err != nil {
				return err
			}
			return SkipTask.Of(fmt.Errorf("%s: %w", w.task.Label, judgement.Failure()))
		case Again:
			w.Env.Log.Info("walking again", zap.String("stream", w.task.Stream), zap.String("why", judgement.Reason))
			again := Page{Progress: checkpoint.Progress{Rewalk: true, Cursor: walk.Restart(evidence.Walks + 1)}}
			if err := w.Emit(ctx, again); err != nil {
				return err
			}
		}
	}
}

func (w *Work) walkOnce(ctx context.Context, walk Walk) (e Evidence, err error) {
	e.Anonymous = walk.Anonymous
	e.Before, err = walk.Pages()
	e.Expected = e.Before.Highest
	if derailed, ok := errors.AsType[Derailed](err); ok {
		e.Derailed, err = string(derailed), nil
	}
	if err != nil {
		return e, err
	}
	e.Census, err = w.Census(ctx)
	if err != nil {
		return e, err
	}
	if e.Derailed == "" && Judge(e).Verdict == Whole {
		return e, nil
	}
	e.Expected, err = walk.Recount()
	if err != nil {
		return e, err
	}
	return e, w.Emit(ctx, Page{Progress: checkpoint.Progress{Expected: new(e.Expected)}})
}

// Census counts what the task's walks have received, once all that it has emitted is committed.
func (w *Work) Census(ctx context.Context) (checkpoint.Census, error) {
	if err := w.Flush(ctx); err != nil {
		return checkpoint.Census{}, err
	}
	return w.task.Census(ctx, w.Env.DB)
}

// IDOrHash lets a record without an id still count as received.
func IDOrHash(id string, data []byte) string {
	if id != "" {
		return id
	}
	return "#" + strconv.FormatUint(xxh3.Hash(data), 16)
}
