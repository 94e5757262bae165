package runner

import (
	"context"
	"errors"
	"time"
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
