package progress

import (
	"testing"
	"time"

	"harvester/internal/checkpoint"
)

func TestTimeLeftAllowsForEarlierRunsAndEndedStreams(t *testing.T) {
	start := time.Now()
	var streams tracker
	streams.update([]checkpoint.Activity{{Stream: "gtr/projects", Records: 100, Received: 100, Done: 100, Total: 120}}, start, start.Add(time.Second))
	readings := streams.update([]checkpoint.Activity{
		{Stream: "gtr/funds", Records: 100, Received: 400, Done: 400, Total: 900},
		{Stream: "crossref/import", Records: 50, Received: 50, Done: 1e6, Total: 4e6},
		{Stream: "sherpa/publication", Records: 90, Received: 90, Done: 90},
	}, start.Add(time.Second), start.Add(10*time.Second))
	for i, want := range []string{"50 records, 6/s, 25%, 27s left", "200 records, 20/s, 50%, 25s left", "90 records, 10/s"} {
		if got := readings[i].String(); got != want {
			t.Errorf("%s: got %q, not %q", readings[i].source, got, want)
		}
	}
}
