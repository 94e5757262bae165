package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
)

const (
	// briefTries is how often a request is tried before it is looked into: for seven seconds by default.
	briefTries = 4
	// costlyTries is how many runs must meet a time limit before the answer is taken to be too large for the service.
	costlyTries = 3
)

// Flaw is a request that fails while the service works.
type Flaw struct{ error }

// Unwrap returns the request's own error.
func (f *Flaw) Unwrap() error { return f.error }

// Flawed marks a failure that a service reports inside a good answer, so that [Service.Ask] looks into it.
func Flawed(err error) error { return &Flaw{err} }

// IsFlaw reports whether err is a [Flaw].
func IsFlaw(err error) bool {
	_, flaw := errors.AsType[*Flaw](err)
	return flaw
}

// Briefly has the requests under a context tried only a few times. It is for those that a command can do without.
func Briefly(ctx context.Context) context.Context {
	return extract.WithEffort(ctx, extract.Effort{Tries: briefTries})
}

// Service tells a flaw from an outage.
type Service struct {
	// Control makes a request that holds nothing suspect. It is tried for as long as the settings allow.
	Control func(ctx context.Context) error
	// Refusals are statuses that may be the fault of what was asked for, beyond those of [extract.IsFlaw].
	Refusals []int
}

// Ask tries ask briefly. If that fails it waits until the control works, which rides out an outage, and tries once
// more. Only a failure after that is a [Flaw]. ask must send its requests under the context that it is given.
func (s Service) Ask(ctx context.Context, ask func(context.Context) error) error {
	return s.ask(ctx, extract.Effort{Tries: briefTries}, ask)
}

func (s Service) ask(ctx context.Context, effort extract.Effort, ask func(context.Context) error) error {
	err := ask(extract.WithEffort(ctx, effort))
	if !s.suspects(err) {
		return err
	}
	err = s.Control(extract.WithEffort(ctx, extract.Effort{Repeat: true}))
	if extract.IsFlaw(err) {
		return fmt.Errorf("an outage, as even a request for nothing suspect fails: %w", err)
	}
	if err != nil {
		return err
	}
	err = ask(extract.WithEffort(ctx, once))
	if s.suspects(err) && !IsFlaw(err) {
		return &Flaw{err}
	}
	return err
}

var once = extract.Effort{Tries: 1, Repeat: true}

func (s Service) suspects(err error) bool {
	return extract.IsFlaw(err) || IsFlaw(err) || extract.IsStatus(err, s.Refusals...)
}

// Search fetches something that can be asked for in parts, such as a batch of DOIs or a range of places in a list. Where
// a request meets a flaw, it narrows the request until the culprit is alone, and records that as a gap.
type Search[Part any] struct {
	Service
	// Fetch asks for a part, and keeps or emits what arrives. It may be called again for a part that it has begun.
	Fetch func(ctx context.Context, part Part) error
	// Split cuts a part into smaller ones, in order. It returns none for the smallest. It may be nil.
	Split func(Part) []Part
	// Gap describes a smallest part that failed. Its Reason, if empty, is what the service answered.
	Gap func(part Part, flaw error) checkpoint.NewGap
	// TooLarge is what to do about a costly gap, once it is accepted as too large for the service.
	TooLarge string
}

// Run fetches the whole, and returns the parts that lie in gaps. The gaps are committed by then.
func (s Search[Part]) Run(ctx context.Context, w *Work, whole Part) (lost []Part, err error) {
	err = s.Ask(ctx, s.fetching(whole))
	if !IsFlaw(err) {
		return nil, err
	}
	if len(s.split(whole)) == 0 {
		// A gap that is known already, or that takes minutes to try, has been looked into enough.
		known, findErr := w.findGap(ctx, s.Gap(whole, err))
		if findErr != nil {
			return nil, findErr
		}
		if known != nil || extract.IsTimeLimit(err) {
			return []Part{whole}, s.record(ctx, w, whole, err)
		}
	}
	return s.narrow(ctx, w, whole)
}

// narrow looks into a part that has failed. On the way down each part gets one try: a passing fault then costs only a
// few requests, as the smallest parts are given the benefit of the doubt.
func (s Search[Part]) narrow(ctx context.Context, w *Work, failed Part) (lost []Part, _ error) {
	parts := s.split(failed)
	if len(parts) == 0 {
		err := s.ask(ctx, extract.Effort{Tries: briefTries, Repeat: true}, s.fetching(failed))
		if !IsFlaw(err) {
			return nil, err
		}
		return []Part{failed}, s.record(ctx, w, failed, err)
	}
	for _, part := range parts {
		err := s.Fetch(extract.WithEffort(ctx, once), part)
		if s.suspects(err) {
			var more []Part
			more, err = s.narrow(ctx, w, part)
			lost = append(lost, more...)
		}
		if err != nil {
			return nil, err
		}
	}
	return lost, nil
}

func (s Search[Part]) fetching(part Part) func(context.Context) error {
	return func(ctx context.Context) error { return s.Fetch(ctx, part) }
}

func (s Search[Part]) split(part Part) []Part {
	if s.Split == nil {
		return nil
	}
	return s.Split(part)
}

func (s Search[Part]) record(ctx context.Context, w *Work, part Part, flaw error) error {
	gap := s.Gap(part, flaw)
	gap.Reason = cmp.Or(gap.Reason, extract.Cause(flaw))
	if gap.Costly {
		known, err := w.findGap(ctx, gap)
		if err != nil {
			return err
		}
		if known != nil && known.Costly && known.Tries+1 >= costlyTries {
			gap.Accepted, gap.Reason = true, fmt.Sprintf("%s in %d runs, so %s", gap.Reason, known.Tries+1, s.TooLarge)
		}
	}
	return w.OpenGap(ctx, gap)
}

// Halves is a Split for a batch of ids.
func Halves(ids []string) [][]string {
	if len(ids) < 2 {
		return nil
	}
	return [][]string{ids[:len(ids)/2], ids[len(ids)/2:]}
}
