package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/transform"
)

// Weekly is how long a list without a change feed may go unwalked. It is a little short of a week, so that a nightly
// job keeps to one weekday.
const Weekly = 7*24*time.Hour - 4*time.Hour

// ErrWaiting, from a planner, means that the stream it needs is unfinished. That is no failure if a limit stopped it.
var ErrWaiting = errors.New("waits for the next run")

// Pass is what a planner is given.
type Pass struct {
	*checkpoint.Pass
	Mark checkpoint.Mark
	// JustResumed is true when this run has already finished a pass that an earlier run left open.
	JustResumed bool
	runner      *streamRunner
}

// Planned is false at the start of a pass, and true when the tasks of an earlier step are done.
func (p *Pass) Planned() bool { return p.Step > 0 }

// ReadState reads what the previous step left in Step.State.
func (p *Pass) ReadState(state any) error { return json.Unmarshal(p.State, state) }

// Due reports whether the last complete pass is older than interval, or is to be ignored.
func (p *Pass) Due(interval time.Duration) bool {
	return p.Full || p.Mark.PassAt == nil || p.StartedAt.Sub(*p.Mark.PassAt) >= interval
}

// Note leaves a remark in the stream's result.
func (p *Pass) Note(format string, args ...any) {
	p.runner.result.Message = fmt.Sprintf(format, args...)
}

// Gone lists the stored records that the pass, a whole listing of the given size, has not seen. See [Pass.GuardDeletes].
func (p *Pass) Gone(ctx context.Context, entity *transform.Entity, listed int64) ([]string, error) {
	gone, err := p.Unseen(ctx, p.runner.DB, entity.String())
	if err != nil {
		return nil, err
	}
	return gone, p.GuardDeletes(entity, listed, len(gone))
}

// GuardDeletes fails, giving the pass up, if there is something to delete and the listing has shrunk by more than
// max_delete_share. It compares counts and not ids, as GtR can reissue every id without losing a record.
func (p *Pass) GuardDeletes(entity *transform.Entity, listed int64, gone int) error {
	before := listed + int64(gone)
	if p.Mark.Listed != nil {
		before = *p.Mark.Listed
	}
	allowed := p.runner.Config.MaxDeleteShare
	fall := float64(before-listed) / float64(max(before, 1))
	if gone == 0 || fall <= allowed || p.runner.options.AcceptDeletes {
		return nil
	}
	return AbandonPass.Of(fmt.Errorf("the listing fell from %d to %d records (%.0f%%), more than max_delete_share (%.0f%%), "+
		"so nothing was deleted; if the removal is real, run `harvester run --source %s --accept-deletes`",
		before, listed, 100*fall, 100*allowed, entity.Source))
}

// RemoveGone plans the removal of what [Pass.Gone] lists.
func (p *Pass) RemoveGone(ctx context.Context, entity *transform.Entity, listed int64) ([]checkpoint.NewTask, error) {
	gone, err := p.Gone(ctx, entity, listed)
	return ExpectingNothing(KeyTasks(removeKind, "removals", Keys{Entity: entity.String(), Keys: gone}, 10_000)), err
}

const removeKind Kind[Keys] = "remove"

func (e *Engine) remove(ctx context.Context, w *Work, spec Keys) error {
	entity, err := e.entity(spec.Entity)
	if err != nil {
		return err
	}
	return w.EachBatch(ctx, spec.Keys, 500, func(keys []string) (page Page, _ error) {
		for _, key := range keys {
			page.Removals = append(page.Removals, load.Removal{Entity: entity, Key: key})
		}
		return page, nil
	})
}
