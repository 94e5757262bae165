package extract

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"time"

	"harvester/internal/wait"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

const (
	// Requests go this much slower than the limit, so that jitter on the way cannot bunch one too many into a second.
	rateMargin = 1.05
	// A request takes capacity/concurrency of the semaphore, which lets the concurrency change while it is in use.
	capacity = 1 << 20
	// maxPools bounds the pools of one service, and the length of their names.
	maxPools = 100
)

// Limits is what a service allows. A zero field sets no limit.
type Limits struct {
	Rate        float64 // requests a second
	Concurrency int
}

// Pace is what one request must keep to.
type Pace struct {
	Service string
	// Slots is how many requests the service may have at a time.
	Slots int
	// Gap is the least time since the service's last request, and PoolGap since the last one of Pool.
	Gap, PoolGap time.Duration
	Pool         string
	// Informed is false until an answer has said which pool the request's route is in, and what that pool allows.
	Informed bool
}

// SharedGate holds several processes to one service's limits.
type SharedGate interface {
	// Enter waits for one of the service's slots, and then until the gaps have passed since any process's requests. A
	// request that is not informed could be of any pool, so it keeps its distance from all, and they from it.
	Enter(ctx context.Context, pace Pace) (leave func(), err error)
	// Pause holds back every process's requests.
	Pause(ctx context.Context, service string, pause time.Duration)
}

// gate admits a process's requests to one service. Each route goes at the rate of the pool that its answers name. As a
// service may count its pools together, all routes together go no faster than the fastest pool, and share the lowest
// concurrency.
type gate struct {
	service Service
	shared  SharedGate
	slots   *semaphore.Weighted

	mu          sync.Mutex
	poolOf      map[string]string // by route
	advertised  map[string]Limits // by pool
	overall     *rate.Limiter
	byPool      map[string]*rate.Limiter
	pausedUntil time.Time
}

func newGate(service Service, shared SharedGate) *gate {
	return &gate{
		service:    service,
		shared:     shared,
		slots:      semaphore.NewWeighted(capacity),
		poolOf:     map[string]string{},
		advertised: map[string]Limits{},
		overall:    rate.NewLimiter(rate.Inf, 1),
		byPool:     map[string]*rate.Limiter{},
	}
}

// rateOf is the rate of a pool that advertises these limits. A rate that the owner has set is a ceiling.
func (g *gate) rateOf(advertised Limits) float64 {
	if advertised.Rate > 0 && g.service.Rate > 0 {
		return min(advertised.Rate, g.service.Rate)
	}
	return cmp.Or(advertised.Rate, g.service.Rate, g.service.UsualRate)
}

// pace works out what a request on the route must keep to, and how long the service is still paused for.
func (g *gate) pace(route string) (pace Pace, paused time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	pool, informed := g.poolOf[route]
	pace = Pace{Service: g.service.Name, Slots: g.service.Concurrency, Pool: pool, Informed: informed || g.service.Advertised == nil}
	own := g.rateOf(g.advertised[pool])
	fastest := own
	for _, limits := range g.advertised {
		fastest = max(fastest, g.rateOf(limits))
		pace.Slots = min(pace.Slots, cmp.Or(limits.Concurrency, pace.Slots))
		if !informed {
			own = min(own, g.rateOf(limits))
		}
	}
	pace.Gap, pace.PoolGap = gapAt(fastest), gapAt(own)
	if !pace.Informed {
		pace.Slots, pace.Gap = 1, pace.PoolGap
	}
	return pace, time.Until(g.pausedUntil)
}

func gapAt(perSecond float64) time.Duration {
	return time.Duration(float64(time.Second) * rateMargin / perSecond)
}

func (g *gate) enter(ctx context.Context, route string) (leave func(), err error) {
	for {
		pace, paused := g.pace(route)
		if paused > 0 {
			if err := wait.For(ctx, paused); err != nil {
				return nil, err
			}
			continue
		}
		leave, kept, err := g.takeTurn(ctx, route, pace.Slots)
		if err != nil {
			return nil, err
		}
		// A 429 or a lower limit may have come while this request was queueing.
		now, paused := g.pace(route)
		if paused <= 0 && now.Slots >= pace.Slots && now.PoolGap <= kept.PoolGap {
			return leave, nil
		}
		leave()
	}
}

func (g *gate) takeTurn(ctx context.Context, route string, slots int) (leave func(), kept Pace, err error) {
	weight := int64(capacity / slots)
	if err := g.slots.Acquire(ctx, weight); err != nil {
		return nil, kept, err
	}
	kept, _ = g.pace(route)
	leaveShared := func() {}
	if g.shared != nil {
		leaveShared, err = g.shared.Enter(ctx, kept)
	} else {
		err = wait.For(ctx, g.reserve(kept))
	}
	if err != nil {
		g.slots.Release(weight)
		return nil, kept, err
	}
	return func() {
		leaveShared()
		g.slots.Release(weight)
	}, kept, nil
}

// reserve books a turn for a process without a warehouse, and says how long it is until then.
func (g *gate) reserve(pace Pace) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	pool := g.byPool[pace.Pool]
	if pool == nil {
		pool = rate.NewLimiter(rate.Every(pace.PoolGap), 1)
		pool.Allow() // the request whose answer named the pool
		g.byPool[pace.Pool] = pool
	}
	pool.SetLimit(rate.Every(pace.PoolGap))
	g.overall.SetLimit(rate.Every(pace.Gap))
	if pace.Pool == "" {
		return g.overall.Reserve().Delay()
	}
	return max(g.overall.Reserve().Delay(), pool.Reserve().Delay())
}

// learn adopts the pool and the limits that an answer on the route states.
func (g *gate) learn(route string, response *http.Response) {
	if g.service.Advertised == nil {
		return
	}
	advertised := g.service.Advertised(response.Header)
	pool := response.Header.Get("X-Api-Pool")
	if advertised == (Limits{}) && pool == "" && response.StatusCode != http.StatusOK {
		return // a gateway's error says nothing of the limits
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, known := g.advertised[pool]; !known && (len(pool) > maxPools || len(g.advertised) >= maxPools) {
		pool = ""
	}
	g.poolOf[route] = pool
	g.advertised[pool] = cmp.Or(advertised, g.advertised[pool])
}

func (g *gate) pause(ctx context.Context, pause time.Duration) {
	g.mu.Lock()
	if until := time.Now().Add(pause); until.After(g.pausedUntil) {
		g.pausedUntil = until
	}
	g.mu.Unlock()
	if g.shared != nil {
		g.shared.Pause(ctx, g.service.Name, pause)
	}
}

// Limits returns the limits in force for requests without a Route.
func (c *Client) Limits() Limits {
	pace, _ := c.gate.pace("")
	return Limits{Rate: rateMargin / pace.PoolGap.Seconds(), Concurrency: pace.Slots}
}
