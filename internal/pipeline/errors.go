package pipeline

import (
	"errors"
)

// Scope says how much a failure of a task or a planner costs. Its numbers pass between processes, so they never change.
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
	// OutOfBudget stops the stream as a limit would: it is no failure, and the next run carries on.
	OutOfBudget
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

// IsLimit is true of what ends a task or a stream early, and is no failure.
func IsLimit(err error) bool { return errors.Is(err, ErrLimit) || ScopeOf(err) == OutOfBudget }

var (
	// ErrLimit, from [Work.Emit], means that the stream has loaded as many records as the user asked for.
	ErrLimit = errors.New("stopped at --limit")
	// ErrWaiting, from a planner, means that the stream it needs is unfinished. That is no failure if a limit stopped it.
	ErrWaiting = errors.New("waits for the next run")
)
