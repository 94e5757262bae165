package warehouse

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"harvester/internal/extract"
)

const slotPoll = 10 * time.Millisecond

// Gate holds every process on one warehouse, together, to each service's limits: a backfill beside the nightly job as
// much as a fleet of workers. A slot is an advisory lock, so a dead process gives its slots back.
type Gate struct{ *Session }

var _ extract.SharedGate = Gate{}

// Enter implements extract.SharedGate.
func (g Gate) Enter(ctx context.Context, service string, slots int, gap time.Duration, informed bool) (func(), error) {
	slot, err := g.takeSlot(ctx, service, slots)
	if err != nil {
		return nil, err
	}
	var wait time.Duration
	err = g.db.Retry(ctx, func() error {
		// Not on the pool, where a wait behind long loads would hold requests up.
		return g.use(func(ctx context.Context) error {
			return g.conn.QueryRow(ctx, `
				INSERT INTO harvest.request_gates AS g (service, last_request_at, gap) VALUES ($1, clock_timestamp(), $2)
				ON CONFLICT (service) DO UPDATE
				SET last_request_at = greatest(clock_timestamp(), g.paused_until,
						g.last_request_at + CASE WHEN $3 THEN excluded.gap ELSE greatest(excluded.gap, g.gap) END),
					gap = CASE WHEN $3 THEN excluded.gap ELSE g.gap END
				RETURNING last_request_at - clock_timestamp()`, service, gap, informed).Scan(&wait)
		})
	})
	if wait > max(10*time.Second, 2*time.Duration(slots)*gap) {
		g.db.log.Info("pausing, as the service has answered 429", zap.String("source", service), zap.Duration("for", wait.Round(time.Second)))
	}
	if err == nil {
		err = extract.Sleep(ctx, wait)
	}
	if err != nil {
		g.Unlock(slot)
		return nil, err
	}
	return func() { g.Unlock(slot) }, nil
}

func (g Gate) takeSlot(ctx context.Context, service string, slots int) (LockID, error) {
	for {
		// Highest first, which leaves slot 1 to a process that may use only that.
		for n := slots; n > 0; n-- {
			slot := NamedLock(fmt.Sprintf("request slot %s %d", service, n))
			if taken, err := g.TryLock(ctx, slot, nil); taken || err != nil {
				return slot, err
			}
		}
		if err := extract.Sleep(ctx, slotPoll); err != nil {
			return 0, err
		}
	}
}

// Pause implements extract.SharedGate.
func (g Gate) Pause(ctx context.Context, service string, pause time.Duration) {
	err := g.db.Do(ctx, `
		UPDATE harvest.request_gates SET paused_until = greatest(paused_until, clock_timestamp() + $2) WHERE service = $1`,
		service, pause)
	if err != nil && ctx.Err() == nil {
		g.db.log.Warn("could not tell other processes to pause", zap.String("source", service), zap.Error(err))
	}
}
