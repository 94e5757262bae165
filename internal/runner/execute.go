package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// A page of at least this many records, most of them rejected, means that the source has changed shape.
const minPageToJudge = 20

// Assignment is a task to execute, and the run whose counts it adds to. Its JSON is what a worker is sent.
type Assignment struct {
	TaskID int64 `json:"task_id"`
	RunID  int64 `json:"run_id"`
	// Guard, if set, holds back the records that would blank a stored value.
	Guard *load.Guard `json:"guard,omitempty"`
	admit func(records int) (admitted, more bool)
}

// Execute runs one task from its checkpoint to its end. Fetching, transforming and loading overlap, a page in each.
// Pages already fetched are committed even when fetching then fails or ctx ends. A task that is no longer pending is
// left alone, and is no failure.
func (e *Engine) Execute(ctx context.Context, a Assignment) error {
	task, err := e.Run.Claim(ctx, a.TaskID)
	if err != nil || task == nil {
		return err
	}
	kind, known := e.kinds[task.Kind]
	if !known {
		return fmt.Errorf("this harvester cannot execute %q tasks: run the same version on every machine", task.Kind)
	}
	books, done := Grace(ctx)
	defer done()
	fetching, stopFetching := context.WithCancel(ctx)
	defer stopFetching()
	fetching, meter := extract.WithMeter(fetching)

	l := &loader{Assignment: a, db: e.DB, task: task, meter: meter, fetched: make(chan *queuedPage), transformed: make(chan *queuedPage)}
	stages, loading := errgroup.WithContext(books)
	context.AfterFunc(loading, stopFetching)
	stages.Go(func() error { return l.transformPages(loading) })
	stages.Go(func() error { return l.commitPages(loading) })

	fetchErr := kind.Execute(fetching, e.Env, task, l)
	close(l.fetched)
	loadErr := stages.Wait()

	err = cmp.Or(loadErr, fetchErr)
	if err != nil && !pipeline.IsLimit(err) && !isCancellation(ctx, err) {
		err = errors.Join(err, task.NoteFailure(books, e.DB, e.Storable(err.Error())))
	}
	return cmp.Or(err, e.addRequests(books, a.RunID, task.Stream, meter))
}

// loader is the two stages that follow a task's fetching. It implements [pipeline.Loader].
type loader struct {
	Assignment
	db    *warehouse.DB
	task  *checkpoint.Task
	meter *extract.Meter
	// Unbuffered, so that a task holds at most three pages.
	fetched, transformed chan *queuedPage
}

type queuedPage struct {
	pipeline.Page
	batch load.Batch
	// reached, if set, makes this a marker with nothing to commit. It is closed when all before it have committed.
	reached chan struct{}
}

func (l *loader) Emit(ctx context.Context, page pipeline.Page) error {
	admitted, more := true, true
	if l.admit != nil {
		admitted, more = l.admit(len(page.Raws))
	}
	if admitted {
		l.fetched <- &queuedPage{Page: page} // transformPages never stops receiving
	}
	if !more {
		return pipeline.ErrLimit
	}
	if page.Done {
		return nil
	}
	return context.Cause(ctx)
}

func (l *loader) Flush(ctx context.Context) error {
	marker := &queuedPage{reached: make(chan struct{})}
	l.fetched <- marker
	select {
	case <-marker.reached:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (l *loader) transformPages(ctx context.Context) error {
	defer close(l.transformed)
	for page := range l.fetched {
		if ctx.Err() != nil {
			continue // a commit has failed: drain, so that Emit cannot block
		}
		page.batch = page.Transform()
		if l.guards(page) {
			page.Filled = load.FilledColumns(page.batch.Records)
		}
		select {
		case l.transformed <- page:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

func (l *loader) commitPages(ctx context.Context) error {
	for page := range l.transformed {
		if page.reached != nil {
			close(page.reached)
			continue
		}
		if err := l.commit(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) commit(ctx context.Context, page *queuedPage) error {
	var tally checkpoint.Tally
	tally.Requests, tally.Retries = l.meter.Take()
	err := l.task.Commit(ctx, l.db, l.RunID, func(tx pgx.Tx) (_ load.Counts, progress checkpoint.Progress, err error) {
		tally.Counts, progress, err = l.write(ctx, tx, page)
		if err != nil {
			return load.Counts{}, progress, err
		}
		err = checkpoint.AddTally(ctx, tx, l.RunID, l.task.Stream, tally)
		if page.isMostlyRejected(tally.Counts) {
			return load.Counts{}, checkpoint.Progress{}, err // the rejects are kept; the page will be fetched again
		}
		return tally.Counts, progress, err
	})
	if err != nil {
		return fmt.Errorf("commit a batch of %s: %w", l.task.Label, err)
	}
	if page.isMostlyRejected(tally.Counts) {
		return page.RejectScope.Of(fmt.Errorf("%s: %d of the %d records of a page were rejected, so the source may have "+
			"changed shape; harvest.rejects has the reasons", l.task.Label, tally.Rejected, len(page.Raws)))
	}
	return nil
}

func (p *queuedPage) isMostlyRejected(counts load.Counts) bool {
	size := int64(len(p.Raws))
	return !p.KnownBad && size >= minPageToJudge && 2*counts.Rejected > size
}

// write loads the page, apart from what the guard holds back, and returns the progress that this makes.
func (l *loader) write(ctx context.Context, tx pgx.Tx, page *queuedPage) (counts load.Counts, progress checkpoint.Progress, err error) {
	batch, progress := page.batch, page.Progress
	if l.guards(page) {
		batch, progress.Lookups, err = holdBack(ctx, tx, *l.Guard, batch, progress.Lookups)
		if err != nil {
			return counts, progress, err
		}
	}
	if len(page.Raws)+len(page.Removals) > 0 {
		counts, err = load.Write(ctx, tx, batch)
		if err != nil {
			return counts, progress, err
		}
	}
	counts.Unchanged += page.Unchanged
	return counts, progress, page.Taken.Drop(ctx, tx)
}

// guards is false without raw copies, as those are what a record is compared with.
func (l *loader) guards(page *queuedPage) bool {
	return l.Guard != nil && !page.Unguarded && !page.DropRaw && len(page.Raws) > 0 && !page.Raws[0].Entity.RowsOnly
}
