package extract

import (
	"context"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

const (
	// Requests go this much slower than the limit, so that jitter on the way cannot bunch one too many into a second.
	rateMargin = 1.05
	// A request takes capacity/concurrency of the semaphore, which lets the concurrency change while it is in use.
	capacity = 1 << 20
)

// Limits is what a service allows. A zero field sets no limit.
type Limits struct {
	Rate        float64 // requests a second
	Concurrency int
}

// tighter returns the lower of each limit.
func (l Limits) tighter(other Limits) Limits {
	if other.Rate > 0 {
		l.Rate = min(l.Rate, other.Rate)
	}
	if other.Concurrency > 0 {
		l.Concurrency = min(l.Concurrency, other.Concurrency)
	}
	return l
}

// SharedGate holds several processes to one service's limits.
type SharedGate interface {
	// Enter waits for one of the service's slots, and then until gap has passed since any process's last request. A
	// process that is not yet informed of the advertised limits also keeps to the gap that the others use.
	Enter(ctx context.Context, service string, slots int, gap time.Duration, informed bool) (leave func(), err error)
	// Pause holds back every process's requests.
	Pause(ctx context.Context, service string, pause time.Duration)
}

// gate admits a process's requests to one service.
type gate struct {
	service Service
	shared  SharedGate
	slots   *semaphore.Weighted
	pace    *rate.Limiter

	mu          sync.Mutex
	limits      Limits
	informed    bool
	advertised  map[string]Limits // by pool
	pausedUntil time.Time
}

func newGate(service Service, shared SharedGate) *gate {
	g := &gate{
		service:    service,
		shared:     shared,
		slots:      semaphore.NewWeighted(capacity),
		pace:       rate.NewLimiter(rate.Limit(service.Rate/rateMargin), 1),
		limits:     Limits{service.Rate, service.Concurrency},
		informed:   service.Advertised == nil,
		advertised: map[string]Limits{},
	}
	if !g.informed {
		g.limits.Concurrency = 1 // until the first answer says what is allowed
	}
	return g
}

func (g *gate) state() (limits Limits, informed bool, paused time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.limits, g.informed, time.Until(g.pausedUntil)
}

func (g *gate) enter(ctx context.Context) (leave func(), err error) {
	for {
		limits, _, paused := g.state()
		if paused > 0 {
			if err := Sleep(ctx, paused); err != nil {
				return nil, err
			}
			continue
		}
		leave, err := g.takeTurn(ctx, limits)
		if err != nil {
			return nil, err
		}
		// A 429 or a lower limit may have come while this request was queueing.
		if now, _, paused := g.state(); paused <= 0 && now.Concurrency >= limits.Concurrency && now.Rate >= limits.Rate {
			return leave, nil
		}
		leave()
	}
}

func (g *gate) takeTurn(ctx context.Context, limits Limits) (leave func(), err error) {
	weight := int64(capacity / limits.Concurrency)
	if err := g.slots.Acquire(ctx, weight); err != nil {
		return nil, err
	}
	limits, informed, _ := g.state()
	leaveShared := func() {}
	// Not Limiter.Wait, which fails at once when the turn would come after the context's deadline.
	err = Sleep(ctx, g.pace.Reserve().Delay())
	if err == nil && g.shared != nil {
		gap := time.Duration(float64(time.Second) * rateMargin / limits.Rate)
		leaveShared, err = g.shared.Enter(ctx, g.service.Name, limits.Concurrency, gap, informed)
	}
	if err != nil {
		g.slots.Release(weight)
		return nil, err
	}
	return func() {
		leaveShared()
		g.slots.Release(weight)
	}, nil
}

// learn adopts the limits in an answer. Where routes have pools of their own, the tightest holds for all.
func (g *gate) learn(response *http.Response) {
	if g.service.Advertised == nil {
		return
	}
	advertised := g.service.Advertised(response.Header)
	if advertised == (Limits{}) && response.StatusCode != http.StatusOK {
		return // a gateway's error says nothing of the limits
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if pool := response.Header.Get("X-Api-Pool"); advertised != (Limits{}) && len(pool) < 100 && len(g.advertised) < 100 {
		g.advertised[pool] = advertised
	}
	g.informed, g.limits = true, Limits{g.service.Rate, g.service.Concurrency}
	for _, limits := range g.advertised {
		g.limits = g.limits.tighter(limits)
	}
	g.pace.SetLimit(rate.Limit(g.limits.Rate / rateMargin))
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

// Limits returns the limits in force: the configured ones, or lower ones that the service has advertised.
func (c *Client) Limits() Limits {
	limits, _, _ := c.gate.state()
	return limits
}
