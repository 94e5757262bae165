package pipeline

import (
	"context"
	"slices"

	"harvester/internal/checkpoint"
)

// Keys is the spec of a task that works through a list of ids.
type Keys struct {
	Entity string   `json:"entity,omitempty"`
	Keys   []string `json:"keys"`
}

// KeyTasks cuts a list of ids into tasks of at most size each.
func KeyTasks(kind Kind[Keys], label string, all Keys, size int) []checkpoint.NewTask {
	var tasks []checkpoint.NewTask
	for keys := range slices.Chunk(all.Keys, size) {
		task := kind.Task(label, Keys{all.Entity, keys})
		task.Expected = new(int64(len(keys)))
		tasks = append(tasks, task)
	}
	return tasks
}

// ExpectingNothing marks tasks whose ids should bring no records, so that the coverage ledger shows no gap for them.
func ExpectingNothing(tasks []checkpoint.NewTask) []checkpoint.NewTask {
	for i := range tasks {
		tasks[i].Expected = nil
	}
	return tasks
}

// Share is the size of task that keeps concurrency workers busy on n items, and is at most limit.
func Share(n, concurrency, limit int) int { return min(max(n/(4*concurrency), 1), limit) }

// EachBatch works through keys, size at a time, from where the task left off, and emits the page that fetch makes of
// each batch.
func (w *Work) EachBatch(ctx context.Context, keys []string, size int, fetch func(keys []string) (Page, error)) error {
	return w.EachOf(ctx, slices.Collect(slices.Chunk(keys, size)), fetch)
}

// EachOf is [Work.EachBatch] for keys that are already cut into batches, the same way each time.
func (w *Work) EachOf(ctx context.Context, batches [][]string, fetch func(keys []string) (Page, error)) error {
	var done, reached int
	if err := w.ReadCursor(&done); err != nil {
		return err
	}
	for _, batch := range batches {
		left := batch[min(max(done-reached, 0), len(batch)):]
		reached += len(batch)
		if len(left) == 0 {
			continue
		}
		page, err := fetch(left)
		if err != nil {
			return err
		}
		page.Cursor = reached
		if err := w.Emit(ctx, page); err != nil {
			return err
		}
	}
	return nil
}
