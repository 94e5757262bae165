package checkpoint_test

import (
	"context"
	"testing"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/testdb"
	"harvester/internal/warehouse"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const stream = "example/items"

// books is a warehouse in which a run has taken one stream up.
type books struct {
	t   *testing.T
	ctx context.Context
	db  *warehouse.DB
	run *checkpoint.Run
}

func newBooks(t *testing.T) *books {
	t.Parallel()
	b := &books{t: t, ctx: t.Context(), db: testdb.Open(t, testdb.New(t))}
	b.run = b.startRun()
	testdb.Must(t, b.run.BeginStream(b.ctx, stream, "example", false))
	return b
}

// startRun gives the run connections of its own, as another process would have.
func (b *books) startRun() *checkpoint.Run {
	run, err := checkpoint.StartRun(b.ctx, testdb.Open(b.t, b.db.URL), "run", "test")
	testdb.Must(b.t, err)
	b.t.Cleanup(run.Session.Close)
	return run
}

func (b *books) expect(sql string, want ...string) {
	b.t.Helper()
	testdb.Expect(b.t, b.db, sql, want...)
}

func (b *books) exec(sql string, args ...any) {
	b.t.Helper()
	testdb.Must(b.t, b.db.Do(b.ctx, sql, args...))
}

func (b *books) openPass() *checkpoint.Pass {
	pass, err := checkpoint.OpenPass(b.ctx, b.db, stream, false)
	testdb.Must(b.t, err)
	return pass
}

// plan opens a pass with a task for each label, and claims the first of them.
func (b *books) plan(labels ...string) (*checkpoint.Pass, *checkpoint.Task) {
	pass := b.openPass()
	var step checkpoint.Step
	for _, label := range labels {
		step.Tasks = append(step.Tasks, checkpoint.NewTask{Kind: "example", Label: label, Spec: label})
	}
	testdb.Must(b.t, pass.Save(b.ctx, b.db, step))
	pending, err := pass.PendingTasks(b.ctx, b.db, nil, 1)
	testdb.Must(b.t, err)
	return pass, b.claim(b.run, pending[0])
}

func (b *books) claim(run *checkpoint.Run, id int64) *checkpoint.Task {
	task, err := run.Claim(b.ctx, id)
	testdb.Must(b.t, err)
	return task
}

// commit records a batch of as many new records as the progress has seen.
func (b *books) commit(task *checkpoint.Task, progress checkpoint.Progress) error {
	return task.Commit(b.ctx, b.db, b.run.ID, func(pgx.Tx) (load.Counts, checkpoint.Progress, error) {
		return load.Counts{New: int64(len(progress.Seen.Keys))}, progress, nil
	})
}

func seen(keys ...string) checkpoint.Progress {
	return checkpoint.Progress{Seen: checkpoint.Seen{Keys: keys}}
}
