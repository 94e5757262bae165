// Package runnertest gives the tests of the runner, and of the queue, an engine on a real warehouse with a made-up source.
package runnertest

import (
	"context"
	"fmt"
	"testing"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/load/loadtest"
	"harvester/internal/pipeline"
	"harvester/internal/runner"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/version"
)

// Kind is the made-up source's one kind of task. Its spec is a name of the test's choosing.
const Kind pipeline.Kind[string] = "example"

// Task is what the tasks of that kind do.
type Task func(ctx context.Context, w *pipeline.Work, name string) error

// Source makes the made-up source, whose entity is [loadtest.Items].
func Source(task Task) *pipeline.Source {
	return &pipeline.Source{Name: "example", Entities: []*transform.Entity{loadtest.Items}, Tasks: []pipeline.TaskKind{Kind.Does(task)}}
}

// Engine begins a run of that source, with connections of its own, on a warehouse from [loadtest.NewWithItems].
func Engine(t testing.TB, url string, task Task) *runner.Engine {
	t.Helper()
	env := pipeline.Env{Config: testdb.Config(t, url), DB: testdb.Open(t, url), Log: zap.NewNop()}
	run, err := checkpoint.StartRun(t.Context(), env.DB, "run", version.String())
	testdb.Must(t, err)
	t.Cleanup(run.Session.Close)
	return runner.New(env, run, []*pipeline.Source{Source(task)})
}

// Stream plans a task with each of these names, in this order, in every pass.
func Stream(name string, tasks ...string) pipeline.Stream {
	return pipeline.Stream{Name: name, Plan: func(_ context.Context, pass *pipeline.Pass) (step checkpoint.Step, _ error) {
		if pass.Planned() {
			return step, nil
		}
		for _, task := range tasks {
			step.Tasks = append(step.Tasks, Kind.Task("tasks", task))
		}
		return step, nil
	}}
}

// Page is a page of a walk, with an item for each id.
func Page(ids ...string) pipeline.Page {
	page := pipeline.Page{Walk: true}
	for _, id := range ids {
		page.Add(loadtest.Items, fmt.Appendf(nil, `{"id":%q,"name":"An item"}`, id))
	}
	return page
}

// Pages is a task that emits n pages of one item each, from its cursor on. before may hold a page up, or fail it.
func Pages(n int, before func(ctx context.Context, id string) error) Task {
	return func(ctx context.Context, w *pipeline.Work, name string) error {
		ids := make([]string, n)
		for i := range ids {
			ids[i] = fmt.Sprint(name, i+1)
		}
		return w.EachBatch(ctx, ids, 1, func(batch []string) (pipeline.Page, error) {
			return Page(batch...), before(ctx, batch[0])
		})
	}
}

// FailAt is for [Pages]. It fails the page with this id, and no other.
func FailAt(id string, err error) func(context.Context, string) error {
	return func(_ context.Context, next string) error {
		if next == id {
			return err
		}
		return nil
	}
}
