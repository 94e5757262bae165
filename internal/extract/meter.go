package extract

import (
	"context"
	"sync/atomic"
)

// Meter counts the requests made under one context.
type Meter struct{ requests, retries atomic.Int64 }

type meterKey struct{}

// WithMeter returns a context whose requests the returned meter counts.
func WithMeter(ctx context.Context) (context.Context, *Meter) {
	meter := new(Meter)
	return context.WithValue(ctx, meterKey{}, meter), meter
}

// Take returns the counts since the last Take.
func (m *Meter) Take() (requests, retries int64) { return m.requests.Swap(0), m.retries.Swap(0) }

func meterOf(ctx context.Context) *Meter {
	if meter, ok := ctx.Value(meterKey{}).(*Meter); ok {
		return meter
	}
	return new(Meter)
}
