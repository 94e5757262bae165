package pipeline

import (
	"context"
	"encoding/json"
	"fmt"

	"harvester/internal/checkpoint"
)

// Kind names the tasks whose spec is an S. The spec is stored as JSON, and must be all that another machine needs
// beyond its own configuration. Open tasks outlive an upgrade, so neither the name nor the JSON may change.
type Kind[S any] string

// Task makes a task of this kind.
func (k Kind[S]) Task(label string, spec S) checkpoint.NewTask {
	return checkpoint.NewTask{Kind: string(k), Label: label, Spec: spec}
}

// Does binds the kind to the function that executes it. The function may be called again for a task that it has begun,
// in another process too, and carries on from [Work.ReadCursor].
func (k Kind[S]) Does(execute func(ctx context.Context, w *Work, spec S) error) TaskKind {
	return TaskKind{string(k), func(ctx context.Context, w *Work) error {
		var spec S
		if err := json.Unmarshal(w.task.Spec, &spec); err != nil {
			return fmt.Errorf("read the spec of task %d: %w", w.task.ID, err)
		}
		return execute(ctx, w, spec)
	}}
}

// TaskKind is a way to execute tasks. Make one with [Kind.Does].
type TaskKind struct {
	Name    string
	execute func(context.Context, *Work) error
}

// Execute is for the runner. It has a claimed task emit its pages to the loader, and ends with the one that marks it done.
func (k TaskKind) Execute(ctx context.Context, env Env, task *checkpoint.Task, loader Loader) error {
	w := &Work{Env: env, task: task, loader: loader}
	err := k.execute(ctx, w)
	if err != nil || w.split {
		return err
	}
	return w.Emit(ctx, Page{Progress: checkpoint.Progress{Done: true, ForgetSeen: w.forgetSeen}})
}
