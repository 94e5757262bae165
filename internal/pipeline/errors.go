package pipeline

import (
	"context"
	"errors"
	"time"
)

// Scope says how much a failure costs.
type Scope int

// The scopes.
const (
	// StopStream ends the stream's run. The pass stays open, and the next run carries on. It is the default.
	StopStream Scope = iota
	// SkipTask fails the stream only after its other tasks have been done.
	SkipTask
	// RedoPass gives the pass up and plans another, a few times at most.
	RedoPass
	// AbandonPass gives the pass up and fails the stream.
	AbandonPass
	// BrokenService does the same, and forgets the gaps that the pass has opened.
	BrokenService
)

type scopedError struct {
	error
	scope Scope
}

func (e scopedError) Unwrap() error { return e.error }

// Of gives err this scope.
func (s Scope) Of(err error) error { return scopedError{err, s} }

// ScopeOf returns an error's scope.
func ScopeOf(err error) Scope {
	scoped, _ := errors.AsType[scopedError](err)
	return scoped.scope
}

var (
	errLimit     = errors.New("stopped at --limit")
	errTimeLimit = errors.New("stopped at --max-duration")
	errLockLost  = errors.New("another run took the stream while the database connection was down")
)

// gracePeriod is how long pages already fetched have to commit once a run is told to stop.
const gracePeriod = 10 * time.Second

// Grace returns a context that outlives ctx by a few seconds, for putting the books in order.
func Grace(ctx context.Context) (context.Context, context.CancelFunc) {
	graceful, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		select {
		case <-graceful.Done():
		case <-time.After(gracePeriod):
			cancel(context.Cause(ctx))
		}
	})
	return graceful, func() {
		stop()
		cancel(nil)
	}
}

// isCancellation is true when err only echoes the end of ctx.
func isCancellation(ctx context.Context, err error) bool {
	return ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx)))
}
