// Package progress shows how far a run has got: a bar for each source on a terminal, and a periodic log line elsewhere.
// The streams of a source share its rate limit, so only their sum has a meaningful time left.
package progress

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
)

const (
	barEvery = 500 * time.Millisecond
	logEvery = 15 * time.Second
)

// Poll says how far each running stream has got.
type Poll func(context.Context) ([]checkpoint.Activity, error)

// Watch shows progress until stop is called.
func Watch(screen *Screen, log *zap.Logger, poll Poll) (stop func()) {
	every, show, end := logEvery, func(r reading) { r.log(log) }, func() {}
	if screen.terminal {
		bars := screen.startBars()
		every, show, end = barEvery, bars.show, bars.end
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer end()
		t := tracker{}
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(every):
			}
			// A failed poll is only a missed frame: the run reports its own errors.
			if activities, err := poll(ctx); err == nil {
				for _, r := range t.update(activities, time.Now().Add(-every), time.Now()) {
					show(r)
				}
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// reading is one source's progress.
type reading struct {
	source  string
	records int64
	rate    float64 // records a second
	// share is from 0 to 1, and left is the time to go. Both are 0 while the source has not said how much there is.
	share float64
	left  time.Duration
}

func (r reading) log(log *zap.Logger) {
	fields := []zap.Field{zap.String("source", r.source), zap.Int64("records", r.records), zap.Int64("per_second", int64(r.rate))}
	if r.left > 0 {
		fields = append(fields, zap.Int("percent", int(100*r.share)), zap.Duration("left", r.left))
	}
	log.Info("harvesting", fields...)
}

func (r reading) String() string {
	text := fmt.Sprintf("%d records, %.0f/s", r.records, r.rate)
	if r.left > 0 {
		text += fmt.Sprintf(", %.0f%%, %s left", 100*r.share, r.left)
	}
	return text
}
