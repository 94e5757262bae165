package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
)

// Walk is a task that can be checked for gaps, and walked again, on its own.
type Walk struct {
	// Pages emits pages, with Page.Walk set, from the task's cursor to the end.
	Pages func() error
	// Judge is given what the whole walk has received, over all runs.
	Judge func(checkpoint.Census) error
	// Restart makes Pages begin again, and returns the cursor that says so.
	Restart func() any
	// KeepSeen leaves the received ids for the planner.
	KeepSeen bool
}

// WalkUntilWhole does the walk again, a few times at most, while Pages or Judge returns a [Shortfall].
func (w *Work) WalkUntilWhole(ctx context.Context, walk Walk) error {
	w.forgetSeen = !walk.KeepSeen
	for walks := 1; ; walks++ {
		err := walk.Pages()
		if err == nil {
			err = w.judge(ctx, walk)
		}
		if _, short := errors.AsType[Shortfall](err); !short {
			return err
		}
		if err := w.Emit(ctx, Page{Progress: checkpoint.Progress{Rewalk: true, Cursor: walk.Restart()}}); err != nil {
			return err
		}
		if walks == maxWalks {
			return SkipTask.Of(fmt.Errorf("%s: %w", w.task.Label, stayedShort(err)))
		}
	}
}

func (w *Work) judge(ctx context.Context, walk Walk) error {
	if err := w.Flush(ctx); err != nil {
		return err
	}
	census, err := w.task.Census(ctx, w.engine.DB)
	if err != nil {
		return err
	}
	return walk.Judge(census)
}

func stayedShort(err error) error {
	return fmt.Errorf("%w, in the last of %d walks; the next run will walk it again", err, maxWalks)
}

// Shortfall says why a walk cannot be trusted to be whole.
type Shortfall string

func (s Shortfall) Error() string { return string(s) }

// Short describes a walk that did not receive each of the source's records once.
func Short(census checkpoint.Census, expected int64) Shortfall {
	return Shortfall(fmt.Sprintf("received %d records, %d of them different, where the source counts %d",
		census.Received, census.Distinct, expected))
}

// IDOrHash lets a record without an id still count as received.
func IDOrHash(id string, data []byte) string {
	if id != "" {
		return id
	}
	return "#" + strconv.FormatUint(xxh3.Hash(data), 16)
}
