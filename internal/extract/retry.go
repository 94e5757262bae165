package extract

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/cenkalti/backoff/v5"
	"go.uber.org/zap"

	"harvester/internal/wait"
)

const (
	// A service that has never answered gets this long, not the whole retry period: the cause is usually at our end.
	unreachableAfter = 2 * time.Second
	// The longest wait between tries, in first waits: two minutes by default.
	maxWaitFactor = 120
)

// attempts is the failed tries of one request.
type attempts struct {
	*Client
	effort          Effort
	waits           *backoff.ExponentialBackOff
	tries, maxTries int
	firstFailure    time.Time
}

func (c *Client) newAttempts(effort Effort, request Request) *attempts {
	waits := &backoff.ExponentialBackOff{
		InitialInterval:     c.options.Retry.FirstWait,
		RandomizationFactor: 0.25,
		Multiplier:          2,
		MaxInterval:         c.options.Retry.FirstWait * maxWaitFactor,
	}
	return &attempts{Client: c, effort: effort, waits: waits, maxTries: cmp.Or(c.options.MaxTries, effort.Tries, request.MaxTries)}
}

// waitOrGiveUp returns nil once it is time for the next try.
func (a *attempts) waitOrGiveUp(ctx context.Context, request Request, failure error) error {
	if a.firstFailure.IsZero() {
		a.firstFailure = time.Now()
	}
	delay := a.waits.NextBackOff()
	if status, ok := errors.AsType[*StatusError](failure); ok {
		delay = max(delay, status.retryAfter)
	}
	switch {
	case IsStatus(failure, http.StatusTooManyRequests): // which is not a try
		a.gate.pause(ctx, min(delay, a.options.Retry.GiveUpAfter))
	case a.effort.Tries > 0 && IsTimeLimit(failure): // which is too slow to be tried as often
		a.tries += 2
	default:
		a.tries++
	}
	if err := a.giveUp(request, failure, delay); err != nil {
		return err
	}
	if a.answered.Load() || !IsUnreachable(failure) {
		a.options.Log.Warn("request failed; will try again", zap.String("source", a.service.Name),
			zap.Duration("in", delay.Round(time.Millisecond)), zap.Error(a.describe(request, failure)))
	}
	return wait.For(ctx, delay)
}

// giveUp returns the request's error, or nil if it is worth another try after this delay.
func (a *attempts) giveUp(request Request, failure error, delay time.Duration) error {
	failingFor := time.Since(a.firstFailure)
	// A service that cannot be reached is out, whatever was asked, so a brief effort waits for it too.
	waitsOut := a.effort.Tries > 0 && a.options.MaxTries == 0 && IsUnreachable(failure)
	outOfTries := a.maxTries > 0 && a.tries >= a.maxTries && !waitsOut
	neverReached := IsUnreachable(failure) && !a.answered.Load()
	switch {
	case !IsTransient(failure), outOfTries:
		return a.describe(request, failure)
	case neverReached && (a.tries > 2 || failingFor+delay > unreachableAfter || isTimeout(failure)):
		down := a.describe(request, failure)
		a.unreachable.Store(&outage{down, time.Now()})
		return down
	case failingFor+delay > a.options.Retry.GiveUpAfter:
		return a.describe(request, fmt.Errorf("%w; gave up after %s, as the next wait of %s would pass retry.give_up_after",
			failure, failingFor.Round(time.Second), delay.Round(time.Millisecond)))
	}
	return nil
}
