package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
)

// Weekly is how long a list without a change feed may go unwalked. It is a little short of a week, so that a nightly
// job keeps to one weekday.
const Weekly = 7*24*time.Hour - 4*time.Hour

// Pass is what a planner is given for one step.
type Pass struct {
	// ID is 0 until the first step has been saved.
	ID     int64
	Stream string
	// Full is true if watermarks and skip rules are to be ignored.
	Full      bool
	StartedAt time.Time
	Occasion
	env    Env
	books  *checkpoint.Pass
	remark string
}

// Occasion is what a step's planner may know of the run that calls it.
type Occasion struct {
	RunID int64
	// Mark is what the stream's last complete pass left.
	Mark checkpoint.Mark
	// JustResumed is true when this run has already finished a pass that an earlier run left open.
	JustResumed bool
	// AcceptDeletes lifts max_delete_share.
	AcceptDeletes bool
}

// NewPass is for the runner, which saves the steps itself.
func NewPass(env Env, books *checkpoint.Pass, occasion Occasion) *Pass {
	return &Pass{ID: books.ID, Stream: books.Stream, Full: books.Full, StartedAt: books.StartedAt, Occasion: occasion, env: env, books: books}
}

// Planned is false at the start of a pass, and true when the tasks of an earlier step are done.
func (p *Pass) Planned() bool { return p.books.Planned() }

// ReadState reads what the previous step left in [checkpoint.Step.State].
func (p *Pass) ReadState(state any) error { return json.Unmarshal(p.books.State, state) }

// Due reports whether the last complete pass is older than interval, or is to be ignored.
func (p *Pass) Due(interval time.Duration) bool {
	return p.Unsure() || p.StartedAt.Sub(*p.Mark.PassAt) >= interval
}

// Unsure is true when the last complete pass is not to be relied on: there is none, a later one was given up, it is
// dated in the future, or the run is a full one.
func (p *Pass) Unsure() bool { return p.Full || p.Mark.PassAt == nil || p.Ahead(p.Mark.PassAt) }

// Ahead is true of a stored time that is in the future, as after a wrong clock.
func (p *Pass) Ahead(t *time.Time) bool { return p.books.Ahead(t) }

// Note leaves a remark in the stream's result, in place of any earlier one.
func (p *Pass) Note(format string, args ...any) { p.remark = fmt.Sprintf(format, args...) }

// Remark is what this step has noted.
func (p *Pass) Remark() string { return p.remark }

// Census counts what the pass's tasks have received, for [Judge].
func (p *Pass) Census(ctx context.Context) (checkpoint.Census, error) {
	return p.books.Census(ctx, p.env.DB)
}

// OddPages is [checkpoint.Pass.OddPages].
func (p *Pass) OddPages(ctx context.Context, size, limit int) ([]checkpoint.Seen, error) {
	return p.books.OddPages(ctx, p.env.DB, size, limit)
}

// Unreceived lists the keys that [checkpoint.Step.Listed] named and that no task has received.
func (p *Pass) Unreceived(ctx context.Context) ([]string, error) {
	return p.books.Unreceived(ctx, p.env.DB)
}

// AnySeenKey is the key of a record that the pass has seen, or "".
func (p *Pass) AnySeenKey(ctx context.Context) (string, error) {
	return p.books.AnySeenKey(ctx, p.env.DB)
}

// LastListing finds the stream's latest complete pass that listed its records.
func (p *Pass) LastListing(ctx context.Context) (checkpoint.Listing, error) {
	return p.books.LastListing(ctx, p.env.DB)
}

// Spent counts the requests that the run has sent to the stream's source, retries aside.
func (p *Pass) Spent(ctx context.Context) (int, error) {
	return checkpoint.Spent(ctx, p.env.DB, p.RunID, SourceOf(p.Stream))
}
