package extract

import (
	"net/http"
	"strconv"
	"testing"

	"harvester/internal/config"
)

func TestEachPoolGoesAtItsOwnRateUnderTheOwnersCeiling(t *testing.T) {
	t.Parallel()
	rateHeader := func(header http.Header) Limits {
		rate, _ := strconv.ParseFloat(header.Get("Rate"), 64)
		return Limits{Rate: rate}
	}
	for _, c := range []struct{ owner, atFirst, list, single float64 }{{0, 4, 3, 10}, {5, 5, 3, 5}, {1, 1, 1, 1}, {50, 50, 3, 10}} {
		g := newGate(Service{Service: config.Service{Rate: c.owner, Concurrency: 3}, Advertised: rateHeader, UsualRate: 4}, nil)
		expect := func(route string, rate float64, slots int) {
			t.Helper()
			if pace, _ := g.pace(route); pace.PoolGap != gapAt(rate) || pace.Slots != slots {
				t.Errorf("with a ceiling of %g, %s: %+v, not %g a second and %d at a time", c.owner, route, pace, rate, slots)
			}
		}
		expect("list", c.atFirst, 1)
		g.learn("list", &http.Response{StatusCode: http.StatusOK, Header: http.Header{"X-Api-Pool": {"polite-array"}, "Rate": {"3"}}})
		g.learn("single", &http.Response{StatusCode: http.StatusNotFound, Header: http.Header{"X-Api-Pool": {"polite-single"}, "Rate": {"10"}}})
		g.learn("single", &http.Response{StatusCode: http.StatusBadGateway})
		expect("list", c.list, 3)
		expect("single", c.single, 3)
		expect("a route that has not answered yet", c.list, 1)
	}
}
