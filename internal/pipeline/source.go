// Package pipeline joins extract, transform, load and checkpoint. A source plans each of its streams as tasks, and the
// engine executes them: nightly runs, backfills, imports and remote workers all go through [Engine.Execute]. The
// packages below this one hold each source's plans.
package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/idlist"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Env is what a source is built from. DB is nil for commands that need no warehouse, so building must not use it.
type Env struct {
	Config *config.Config
	DB     *warehouse.DB
	HTTP   extract.Options
	Stdin  io.Reader
}

// Source is everything that the engine and the commands know of one service.
type Source struct {
	Name     string
	Settings config.Service
	// Skip, if set, says why `run` leaves the source out, such as a missing key.
	Skip string
	// Advice, if set, is said once before a harvest.
	Advice string
	// OnDemand means that being skipped is the normal state, and not worth a remark every night.
	OnDemand bool
	Entities []*transform.Entity
	// Streams is what `run` keeps current.
	Streams []Stream
	Tasks   []TaskKind
	// Check makes one cheap request to test the address and the key, and says what it found. It is nil without a key to test.
	Check func(ctx context.Context) (string, error)
	// Fetch, if set, loads particular records for `fetch`.
	Fetch *Fetcher
	// Tidy, if set, removes what may no longer be kept. Every command that writes ends with it, skipped source or not.
	Tidy func(ctx context.Context) error
}

// Fetcher loads the records that a user names.
type Fetcher struct {
	IDs   idlist.Kind
	Tasks func(ids []string) []checkpoint.NewTask
}

// Mode says how a stream's passes follow one another.
type Mode int

// The modes.
const (
	// Scheduled streams finish an open pass and then plan a new one, to catch up with the present.
	Scheduled Mode = iota
	// Ranged streams do the same, but no schedule keeps them current: a backfill.
	Ranged
	// Resumable streams finish an open pass or else make a new one: a replay.
	Resumable
	// Fresh streams always plan anew, and queue behind another run: a fetch, an import, a repair.
	Fresh
)

// Stream is one thing that is kept current.
type Stream struct {
	Name        string // begins with the source's name and a slash
	Mode        Mode
	Concurrency int
	// SharesMemory is for tasks that, side by side, rely on being in one process. Workers get them one at a time.
	SharesMemory bool
	// Plan is called at the start of a pass, and again whenever all its tasks are done, until it plans none.
	Plan func(ctx context.Context, pass *Pass) (checkpoint.Step, error)
	// Replan gives up a pass that an earlier run left open, for a stream whose progress is in harvest.lookups.
	Replan bool
	// After holds the stream back until those of the run whose names begin with one of these have ended.
	After []string
	// Needs is like After for one stream, whose failure is also this stream's.
	Needs string
	// Verify, if set, compares the warehouse's records of Entity with the source.
	Verify func(ctx context.Context) (Finding, error)
	Entity *transform.Entity
	// Backlog, if set, counts the DOIs that are due. It only reads.
	Backlog func(ctx context.Context, db *warehouse.DB) (Backlog, error)
}

// Source names the stream's source.
func (s Stream) Source() string { return sourceOf(s.Name) }

func sourceOf(stream string) string {
	source, _, _ := strings.Cut(stream, "/")
	return source
}

// Once makes a Fresh stream of tasks that are already known.
func Once(name string, concurrency int, tasks []checkpoint.NewTask) Stream {
	return Stream{Name: name, Mode: Fresh, Concurrency: concurrency, Plan: func(_ context.Context, pass *Pass) (checkpoint.Step, error) {
		if pass.Planned() {
			return checkpoint.Step{}, nil
		}
		return checkpoint.Step{Tasks: tasks}, nil
	}}
}

// TaskKind is a way to execute tasks. Make one with [Kind.Does].
type TaskKind struct {
	name    string
	execute func(context.Context, *Work) error
}

// Kind names the tasks whose spec is an S. The spec is stored as JSON, and must be all that another machine needs
// beyond its own configuration.
type Kind[S any] string

// Task makes a task of this kind.
func (k Kind[S]) Task(label string, spec S) checkpoint.NewTask {
	return checkpoint.NewTask{Kind: string(k), Label: label, Spec: spec}
}

// Does binds the kind to the function that executes it.
func (k Kind[S]) Does(execute func(ctx context.Context, w *Work, spec S) error) TaskKind {
	return TaskKind{string(k), func(ctx context.Context, w *Work) error {
		var spec S
		if err := json.Unmarshal(w.task.Spec, &spec); err != nil {
			return fmt.Errorf("read the spec of task %d: %w", w.task.ID, err)
		}
		return execute(ctx, w, spec)
	}}
}
