package checkpoint

import (
	"context"
	"time"
)

// AnyPool is where a request is booked while it is not known which of its service's pools it is of.
const AnyPool = "*"

// Turn is a request's claim on its service's rate, which all processes on the warehouse share.
type Turn struct {
	Service, Pool string
	// Gap is the least time since the service's last request, and PoolGap since the pool's.
	Gap, PoolGap time.Duration
}

// BookTurn books the request for the earliest time that the rate and any pause allow, and says how long that is away.
func (r *Run) BookTurn(ctx context.Context, turn Turn) (time.Duration, error) {
	var delay time.Duration
	// Not on the pool, where a wait behind long loads would hold requests up.
	err := r.Session.Scan(ctx, &delay, `
		INSERT INTO harvest.request_gates AS g (service, last_request_at, gap, pools)
		VALUES ($1, clock_timestamp(), $4, jsonb_build_object($3::text, clock_timestamp()))
		ON CONFLICT (service) DO UPDATE
		SET gap = CASE WHEN $3 = $5 THEN g.gap ELSE $4 END, (last_request_at, pools) = (
			SELECT turn, g.pools || jsonb_build_object($3::text, turn)
			FROM greatest(clock_timestamp(), g.paused_until,
				g.last_request_at + CASE WHEN $3 = $5 THEN greatest($2, g.gap) ELSE $2::interval END,
				greatest((g.pools->>$3)::timestamptz, (g.pools->>$5)::timestamptz) + $4) AS turn)
		RETURNING last_request_at - clock_timestamp()`, turn.Service, turn.Gap, turn.Pool, turn.PoolGap, AnyPool)
	return delay, err
}

// PauseService has no process book a turn with the service for this long.
func (r *Run) PauseService(ctx context.Context, service string, pause time.Duration) error {
	return r.db.Do(ctx, `
		UPDATE harvest.request_gates SET paused_until = greatest(paused_until, clock_timestamp() + $2) WHERE service = $1`,
		service, pause)
}

// dropFutureTurns is for a turn or a pause that was booked under a wrong clock, and would hold every request up for good.
func (r *Run) dropFutureTurns(ctx context.Context) error {
	return r.db.Do(ctx, `DELETE FROM harvest.request_gates WHERE greatest(last_request_at, paused_until) > now() + interval '1 day'`)
}
