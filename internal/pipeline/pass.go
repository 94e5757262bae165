package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"harvester/internal/checkpoint"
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
	return p.Unsure() || p.StartedAt.Sub(*p.Mark.PassAt) >= interval
}

// Unsure is true when the last complete pass is not to be relied on: there is none, a later one was given up, it is
// dated in the future, or the run is a full one.
func (p *Pass) Unsure() bool { return p.Full || p.Mark.PassAt == nil || p.Ahead(p.Mark.PassAt) }

// Ahead is true of a stored time that is in the future, as after a wrong clock.
func (p *Pass) Ahead(t *time.Time) bool { return t != nil && t.After(p.Now.Add(checkpoint.ClockSlack)) }

// Note leaves a remark in the stream's result.
func (p *Pass) Note(format string, args ...any) {
	p.runner.result.Message = fmt.Sprintf(format, args...)
}
