package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/disk"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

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
	// Growth, if set, estimates the disk that the stream's first pass takes or, for a Fresh stream, its next.
	Growth func(ctx context.Context) (disk.Size, error)
}

// About is the Growth of a stream whose size is known in advance.
func About(size disk.Size) func(context.Context) (disk.Size, error) {
	return func(context.Context) (disk.Size, error) { return size, nil }
}

// Source names the stream's source.
func (s Stream) Source() string { return SourceOf(s.Name) }

// SourceOf is the first part of a stream's name.
func SourceOf(stream string) string {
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

// WaitsFor reports whether Needs or After holds the stream back while other runs.
func (s Stream) WaitsFor(other Stream) bool {
	isAfter := slices.ContainsFunc(s.After, func(prefix string) bool { return strings.HasPrefix(other.Name, prefix) })
	return other.Name == s.Needs || isAfter && other.Name != s.Name
}

// CheckOrder fails if streams wait for one another in a circle, as a run of them would never end.
func CheckOrder(streams []Stream) error {
	cleared := map[string]bool{}
	var visit func(stream Stream, waiting []string) error
	visit = func(stream Stream, waiting []string) error {
		if cleared[stream.Name] {
			return nil
		}
		first := slices.Index(waiting, stream.Name)
		waiting = append(waiting, stream.Name)
		if first >= 0 {
			return fmt.Errorf("order the streams: %s, so none could start; take one out of Needs or After",
				strings.Join(waiting[first:], " waits for "))
		}
		for _, other := range streams {
			if !stream.WaitsFor(other) {
				continue
			}
			if err := visit(other, waiting); err != nil {
				return err
			}
		}
		cleared[stream.Name] = true
		return nil
	}
	for _, stream := range streams {
		if err := visit(stream, nil); err != nil {
			return err
		}
	}
	return nil
}

// Backlog is the DOIs that are due to be asked about.
type Backlog struct {
	DOIs int64
	// Runs is how many runs they need.
	Runs int64
	// Shortcut, if set, is a faster way through them.
	Shortcut string
}

// RunsFor is how many runs it takes to ask about these DOIs. It is 0 if a run has no budget for any.
func RunsFor(dois int64, perRun float64) int64 {
	if perRun < 1 {
		return 0
	}
	return int64(math.Ceil(float64(dois) / perRun))
}
