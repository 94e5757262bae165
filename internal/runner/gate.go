package runner

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	"harvester/internal/wait"
	"harvester/internal/warehouse"
)

const slotPoll = 10 * time.Millisecond

// Gate holds every process on one warehouse, together, to each service's limits: a backfill beside the nightly job as
// much as a fleet of workers. A slot is an advisory lock, so a dead process gives its slots back.
type Gate struct {
	Run *checkpoint.Run
	Log *zap.Logger
}

var _ extract.SharedGate = Gate{}

// Enter implements [extract.SharedGate].
func (g Gate) Enter(ctx context.Context, pace extract.Pace) (leave func(), err error) {
	slot, err := g.takeSlot(ctx, pace.Service, pace.Slots)
	if err != nil {
		return nil, err
	}
	leave = func() { g.Run.Session.Unlock(slot) }
	if err := g.awaitTurn(ctx, pace); err != nil {
		leave()
		return nil, err
	}
	return leave, nil
}

func (g Gate) takeSlot(ctx context.Context, service string, slots int) (warehouse.LockID, error) {
	for {
		// Highest first, which leaves slot 1 to a process that may use only that.
		for n := slots; n > 0; n-- {
			slot := warehouse.NamedLock(fmt.Sprintf("request slot %s %d", service, n))
			taken, err := g.Run.Session.TryLock(ctx, slot, nil)
			if taken || err != nil {
				return slot, err
			}
		}
		if err := wait.For(ctx, slotPoll); err != nil {
			return 0, err
		}
	}
}

func (g Gate) awaitTurn(ctx context.Context, pace extract.Pace) error {
	turn := checkpoint.Turn{Service: pace.Service, Pool: pace.Pool, Gap: pace.Gap, PoolGap: pace.PoolGap}
	if !pace.Informed {
		turn.Pool = checkpoint.AnyPool
	}
	delay, err := g.Run.BookTurn(ctx, turn)
	if err != nil {
		return err
	}
	longestQueue := max(10*time.Second, 2*time.Duration(pace.Slots)*pace.PoolGap)
	if delay > longestQueue {
		g.Log.Info("pausing, as the service has answered 429", zap.String("source", pace.Service), zap.Duration("for", delay.Round(time.Second)))
	}
	return wait.For(ctx, delay)
}

// Pause implements [extract.SharedGate].
func (g Gate) Pause(ctx context.Context, service string, pause time.Duration) {
	err := g.Run.PauseService(ctx, service, pause)
	if err != nil && ctx.Err() == nil {
		g.Log.Warn("could not tell other processes to pause", zap.String("source", service), zap.Error(err))
	}
}
