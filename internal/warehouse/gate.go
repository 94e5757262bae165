package warehouse

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"harvester/internal/extract"
)

const (
	slotPoll = 10 * time.Millisecond
	// anyPool is where a request is booked while it is not known which pool it is of.
	anyPool = "*"
)

// takeTurnSQL books a request's turn, and gives the time until then.
const takeTurnSQL = `
	INSERT INTO harvest.request_gates AS g (service, last_request_at, gap, pools)
	VALUES ($1, clock_timestamp(), $4, jsonb_build_object($3::text, clock_timestamp()))
	ON CONFLICT (service) DO UPDATE
	SET gap = CASE WHEN $3 = $5 THEN g.gap ELSE $4 END, (last_request_at, pools) = (
		SELECT turn, g.pools || jsonb_build_object($3::text, turn)
		FROM greatest(clock_timestamp(), g.paused_until,
			g.last_request_at + CASE WHEN $3 = $5 THEN greatest($2, g.gap) ELSE $2::interval END,
			greatest((g.pools->>$3)::timestamptz, (g.pools->>$5)::timestamptz) + $4) AS turn)
	RETURNING last_request_at - clock_timestamp()`

// Gate holds every process on one warehouse, together, to each service's limits: a backfill beside the nightly job as
// much as a fleet of workers. A slot is an advisory lock, so a dead process gives its slots back.
type Gate struct{ *Session }

var _ extract.SharedGate = Gate{}

// Enter implements extract.SharedGate.
func (g Gate) Enter(ctx context.Context, pace extract.Pace) (func(), error) {
	slot, err := g.takeSlot(ctx, pace.Service, pace.Slots)
	if err != nil {
		return nil, err
	}
	pool := pace.Pool
	if !pace.Informed {
		pool = anyPool
	}
	var wait time.Duration
	err = g.db.Retry(ctx, func() error {
		// Not on the pool, where a wait behind long loads would hold requests up.
		return g.use(func(ctx context.Context) error {
			return g.conn.QueryRow(ctx, takeTurnSQL, pace.Service, pace.Gap, pool, pace.PoolGap, anyPool).Scan(&wait)
		})
	})
	if wait > max(10*time.Second, 2*time.Duration(pace.Slots)*pace.PoolGap) {
		g.db.log.Info("pausing, as the service has answered 429", zap.String("source", pace.Service), zap.Duration("for", wait.Round(time.Second)))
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
