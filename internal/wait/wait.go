// Package wait sleeps in a way that a context can end.
package wait

import (
	"context"
	"time"
)

// For returns nil after this long, or the context's cause as soon as that ends.
func For(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(duration):
		return nil
	}
}
