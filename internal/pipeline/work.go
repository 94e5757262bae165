package pipeline

import (
	"context"
	"encoding/json"

	"harvester/internal/checkpoint"
)

// Work is a task being executed. It belongs to one goroutine.
type Work struct {
	// Env is the process's. It has no DOIs: a source has those from when it was opened.
	Env    Env
	task   *checkpoint.Task
	loader Loader
	// forgetSeen is set once the task has judged its own walk, and split once it has put others in its place.
	forgetSeen, split bool
}

// Loader is the runner's side of a [Work], whose methods of the same names say what it must do.
type Loader interface {
	Emit(ctx context.Context, page Page) error
	Flush(ctx context.Context) error
}

// PassID identifies the task's pass.
func (w *Work) PassID() int64 { return w.task.PassID }

// Stream names the task's stream.
func (w *Work) Stream() string { return w.task.Stream }

// ReadCursor reads the Cursor that the task had committed when this attempt began, and leaves cursor alone if there is none.
func (w *Work) ReadCursor(cursor any) error {
	if w.task.Cursor == nil {
		return nil
	}
	return json.Unmarshal([]byte(*w.task.Cursor), cursor)
}

// Emit queues a page for loading, and returns while that goes on. Pages commit in order. The task must return any error
// from it: the run may have been told to stop, or the stream have reached its limit.
func (w *Work) Emit(ctx context.Context, page Page) error {
	w.split = len(page.Split) > 0
	return w.loader.Emit(ctx, page)
}

// Flush waits until every page emitted so far is committed.
func (w *Work) Flush(ctx context.Context) error { return w.loader.Flush(ctx) }
