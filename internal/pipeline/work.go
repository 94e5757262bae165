package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/load"
	"harvester/internal/transform"
)

// A page of at least this many records, most of them rejected, means that the source has changed shape.
const minPageToJudge = 20

// Assignment is a task to execute, and the run whose counts it adds to.
type Assignment struct {
	TaskID int64 `json:"task_id"`
	RunID  int64 `json:"run_id"`
	// Guard, if set, holds back the records that would blank a stored value.
	Guard *load.Guard `json:"guard,omitempty"`
	admit func(records int) (admitted, more bool)
}

// Page is what a task has fetched: one batch, and what it changes in the books.
type Page struct {
	checkpoint.Progress
	load.Options
	Raws     []transform.Raw
	Removals []load.Removal
	// Walk notes the records as seen by the pass. Set Seen.IDs as well where keys are not the source's own ids.
	Walk bool
	// LookupsFor, if set, adds look-ups that depend on the records. Pages reach it in order.
	LookupsFor func([]*transform.Record) []checkpoint.Lookup
	// Also, if set, runs in the page's transaction, after its records are written.
	Also func(context.Context, pgx.Tx) error
	// Heals, if set, names the stream whose gaps are closed by the arrival of records with their keys.
	Heals string
	// Unchanged counts further records that a listing has shown to be stored as they are.
	Unchanged int64
	// Unguarded is for records that are not fresh from the source. They may blank stored values.
	Unguarded bool
	// KnownBad lets most of the records be rejected.
	KnownBad bool
	// RejectScope is what it costs otherwise.
	RejectScope Scope

	batch     load.Batch
	committed chan struct{}
}

// Add appends records of one entity.
func (p *Page) Add(entity *transform.Entity, records ...extract.Record) {
	for _, record := range records {
		p.Raws = append(p.Raws, transform.Raw{Entity: entity, Data: record})
	}
}

// Work is a task being executed.
type Work struct {
	engine     *Engine
	assignment Assignment
	task       *checkpoint.Task
	meter      *extract.Meter
	pages      chan *Page
	// forgetSeen is set once the task has judged its own walk.
	forgetSeen bool
	split      bool
}

// Execute runs one task from its checkpoint to its end. Fetching, transforming and loading overlap, a page in each.
func (e *Engine) Execute(ctx context.Context, a Assignment) error {
	task, err := e.Run.Claim(ctx, a.TaskID)
	if err != nil || task == nil {
		return err
	}
	kind, known := e.kinds[task.Kind]
	if !known {
		return fmt.Errorf("this harvester cannot execute %q tasks: run the same version on every machine", task.Kind)
	}
	w := &Work{engine: e, assignment: a, task: task, pages: make(chan *Page)}
	books, done := Grace(ctx)
	defer done()
	fetching, stopFetching := context.WithCancel(ctx)
	defer stopFetching()
	fetching, w.meter = extract.WithMeter(fetching)

	// Pages already fetched are committed even when fetching then fails or is told to stop.
	stages, committing := errgroup.WithContext(books)
	context.AfterFunc(committing, stopFetching)
	transformed := make(chan *Page)
	stages.Go(func() error { return w.transformPages(committing, transformed) })
	stages.Go(func() error { return w.commitPages(committing, transformed) })

	fetchErr := kind.execute(fetching, w)
	if fetchErr == nil && !w.split {
		fetchErr = w.Emit(fetching, Page{Progress: checkpoint.Progress{Done: true, ForgetSeen: w.forgetSeen}})
	}
	close(w.pages)
	err = cmp.Or(stages.Wait(), fetchErr)
	if err != nil && !errors.Is(err, errLimit) && !isCancellation(ctx, err) {
		err = errors.Join(err, task.NoteFailure(books, e.DB, e.Storable(err.Error())))
	}
	return cmp.Or(err, e.addRequests(books, a.RunID, task.Stream, w.meter))
}

// PassID identifies the task's pass.
func (w *Work) PassID() int64 { return w.task.PassID }

// ReadCursor reads the Cursor of the task's last committed page, and leaves cursor alone if there is none.
func (w *Work) ReadCursor(cursor any) error {
	if w.task.Cursor == nil {
		return nil
	}
	return json.Unmarshal([]byte(*w.task.Cursor), cursor)
}

// Emit queues a page for loading. The task must return any error from it: the stream may have reached its limit.
func (w *Work) Emit(ctx context.Context, page Page) error {
	w.split = len(page.Split) > 0
	admitted, more := true, true
	if w.assignment.admit != nil {
		admitted, more = w.assignment.admit(len(page.Raws))
	}
	if admitted {
		w.pages <- &page // transformPages never stops receiving
	}
	if !more {
		return errLimit
	}
	if page.Done {
		return nil
	}
	return context.Cause(ctx)
}

// Flush waits until every page emitted so far is committed.
func (w *Work) Flush(ctx context.Context) error {
	marker := &Page{committed: make(chan struct{})}
	w.pages <- marker
	select {
	case <-marker.committed:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (w *Work) transformPages(ctx context.Context, transformed chan<- *Page) error {
	defer close(transformed)
	for page := range w.pages {
		if ctx.Err() != nil {
			continue // a commit has failed: drain, so that Emit cannot block
		}
		page.transform()
		if w.guards(page) {
			page.Filled = load.FilledColumns(page.batch.Records)
		}
		select {
		case transformed <- page:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

func (p *Page) transform() {
	p.batch = load.Batch{Options: p.Options, Removals: p.Removals}
	for _, raw := range p.Raws {
		record := p.batch.Add(raw)
		if p.Walk {
			p.Seen.Keys = append(p.Seen.Keys, IDOrHash(record.Key, raw.Data))
		}
		if p.Heals != "" {
			p.Healed = checkpoint.GapKeys{RetriedBy: p.Heals, Keys: append(p.Healed.Keys, record.Key)}
		}
	}
	if p.LookupsFor != nil {
		p.Lookups = append(p.Lookups, p.LookupsFor(p.batch.Records)...)
	}
}

func (w *Work) commitPages(ctx context.Context, transformed <-chan *Page) error {
	for page := range transformed {
		if page.committed != nil {
			close(page.committed)
			continue
		}
		if err := w.commit(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

func (w *Work) commit(ctx context.Context, page *Page) error {
	var tally checkpoint.Tally
	tally.Requests, tally.Retries = w.meter.Take()
	mostlyRejected := false
	err := w.task.Commit(ctx, w.engine.DB, w.assignment.RunID, func(tx pgx.Tx) (_ load.Counts, progress checkpoint.Progress, err error) {
		tally.Counts, progress, err = w.write(ctx, tx, page)
		if err == nil && page.Also != nil {
			err = page.Also(ctx, tx)
		}
		if err == nil {
			err = checkpoint.AddTally(ctx, tx, w.assignment.RunID, w.task.Stream, tally)
		}
		size := int64(len(page.Raws))
		if mostlyRejected = !page.KnownBad && size >= minPageToJudge && 2*tally.Rejected > size; mostlyRejected {
			return load.Counts{}, checkpoint.Progress{}, err // the rejects are kept; the page will be fetched again
		}
		return tally.Counts, progress, err
	})
	if err != nil {
		return fmt.Errorf("commit a batch of %s: %w", w.task.Label, err)
	}
	if mostlyRejected {
		return page.RejectScope.Of(fmt.Errorf("%s: %d of the %d records of a page were rejected, so the source may have "+
			"changed shape; harvest.rejects has the reasons", w.task.Label, tally.Rejected, len(page.Raws)))
	}
	return nil
}

// write loads the page, apart from what the guard holds back, and returns the progress that this makes.
func (w *Work) write(ctx context.Context, tx pgx.Tx, page *Page) (counts load.Counts, progress checkpoint.Progress, err error) {
	batch, progress := page.batch, page.Progress
	if w.guards(page) {
		var held []string
		if batch, held, err = w.assignment.Guard.HoldBack(ctx, tx, batch); err != nil {
			return counts, progress, err
		}
		if progress.Lookups, err = checkpoint.HoldLookups(ctx, tx, w.task.PassID, held, progress.Lookups); err != nil {
			return counts, progress, err
		}
	}
	if len(page.Raws)+len(page.Removals) > 0 {
		counts, err = load.Write(ctx, tx, batch)
	}
	counts.Unchanged += page.Unchanged
	return counts, progress, err
}

// guards is false without raw copies, as those are what a record is compared with.
func (w *Work) guards(page *Page) bool {
	return w.assignment.Guard != nil && !page.Unguarded && !page.DropRaw && len(page.Raws) > 0 && !page.Raws[0].Entity.RowsOnly
}
