package progress

import (
	"math/rand/v2"
	"testing"
	"time"

	"harvester/internal/checkpoint"
)

func TestTimeLeftAllowsForEarlierRunsAndEndedStreams(t *testing.T) {
	start := time.Now()
	streams := tracker{}
	first := streams.update([]checkpoint.Activity{
		{Stream: "gtr/projects", Records: 100, Received: 100, Done: 100, Total: 125}, {Stream: "gtr/funds", Waiting: true},
	}, start, start.Add(time.Second))
	readings := streams.update([]checkpoint.Activity{
		{Stream: "gtr/funds", Records: 100, Received: 400, Done: 400, Total: 1200},
		{Stream: "crossref/import", Records: 50, Received: 50, Done: 1e6, Total: 4e6},
		{Stream: "sherpa/publication", Records: 90, Received: 90, Done: 90},
	}, start.Add(time.Second), start.Add(10*time.Second))
	readings = append(first, readings...)
	// GtR is at 100 of twice 125, and then gets through a third of what is left.
	for i, want := range []string{
		"100 records, 100/s, 40%, 2s left", "50 records, 6/s, 25%, 27s left", "200 records, 20/s, 60%, 40s left", "90 records, 10/s",
	} {
		if got := readings[i].String(); got != want {
			t.Errorf("%s: got %q, not %q", readings[i].source, got, want)
		}
	}
}

func TestShareNeverFalls(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var share Share
		var last float64
		for range 50 {
			done, total := float64(random.IntN(1000)), float64(random.IntN(5000))
			now := share.Update(done, total)
			if now < last || now >= 1 {
				t.Fatalf("at %v of %v the share went from %v to %v", done, total, last, now)
			}
			last = now
		}
	}
}
