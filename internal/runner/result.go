package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/plural"
)

// maxNamed is how many failed tasks, and how many gaps, a stream's result names. The log and the tables have them all.
const maxNamed = 20

// Result is how a run left one stream. Its JSON is that of `--json` and of the webhook, so the names never change.
type Result struct {
	Stream string `json:"stream"`
	Status string `json:"status"`
	checkpoint.Tally
	// Message is why the stream failed or stopped, or a remark on how it went.
	Message  string   `json:"message,omitempty"`
	NotFound []string `json:"not_found,omitempty"`
	// OpenGaps and AcceptedGaps count the stream's gaps, and Gaps lists the first of them. An open one fails the run,
	// though not the stream.
	OpenGaps     int64            `json:"open_gaps"`
	AcceptedGaps int64            `json:"accepted_gaps"`
	Gaps         []checkpoint.Gap `json:"gaps,omitempty"`
}

// OK is false when the stream failed or was interrupted. Stopping at a limit is as the user asked.
func (r Result) OK() bool { return r.Status == checkpoint.Succeeded || r.Status == checkpoint.Stopped }

// Complete is true when the stream has nothing left to do.
func (r Result) Complete() bool { return r.Status == checkpoint.Succeeded }

// Failure sums up the results that are not OK or have open gaps. It is nil when there are none.
func Failure(results []Result) error {
	var failed, interrupted []string
	var gaps int64
	for _, result := range results {
		gaps += result.OpenGaps
		switch result.Status {
		case checkpoint.Failed:
			failed = append(failed, result.Stream)
		case checkpoint.Interrupted:
			interrupted = append(interrupted, result.Stream)
		}
	}
	switch {
	case len(failed) > 3:
		return fmt.Errorf("%d of %d streams failed; what was loaded is kept, and the next run carries on", len(failed), len(results))
	case len(failed) > 0:
		return fmt.Errorf("%s failed; what was loaded is kept, and the next run carries on", strings.Join(failed, ", "))
	case len(interrupted) > 0:
		return ErrInterrupted
	case gaps > 0:
		return fmt.Errorf("%s; everything else is loaded, and later runs ask again. To live with them: `harvester gaps accept --all`",
			plural.Of(gaps, "open gap"))
	}
	return nil
}

// ErrInterrupted is the failure of a run that was told to stop.
var ErrInterrupted = errors.New("interrupted; what was loaded is kept, and the same command carries on")

// addGaps gives each result its gaps. It is for when all streams have ended, as one may close another's gap.
func (e *Engine) addGaps(parent context.Context, results []Result) {
	ctx, done := Grace(parent)
	defer done()
	gaps, err := checkpoint.Gaps(ctx, e.DB)
	for i, result := range results {
		if err != nil && result.OK() {
			results[i].Status, results[i].Message = checkpoint.Failed, e.Storable("read the gaps: "+err.Error())
		}
	}
	for _, gap := range gaps {
		result := e.resultFor(gap, results)
		if result != nil {
			result.addGap(gap)
		}
	}
}

// resultFor finds where a gap is reported. It is nil unless the run has met the gap, or has the stream that retries it.
func (e *Engine) resultFor(gap checkpoint.Gap, results []Result) *Result {
	first := func(matches func(stream string) bool) *Result {
		for i := range results {
			if matches(results[i].Stream) {
				return &results[i]
			}
		}
		return nil
	}
	retrier := first(func(stream string) bool { return stream == gap.RetriedBy })
	if retrier == nil && gap.RunID != e.Run.ID {
		return nil
	}
	finder := first(func(stream string) bool { return stream == gap.Stream })
	// This is left when a one-off stream has met another's gap.
	sameSource := first(func(stream string) bool { return pipeline.SourceOf(stream) == pipeline.SourceOf(gap.Stream) })
	return cmp.Or(finder, retrier, sameSource)
}

func (r *Result) addGap(gap checkpoint.Gap) {
	if gap.Status == checkpoint.GapOpen {
		r.OpenGaps++
	} else {
		r.AcceptedGaps++
	}
	if len(r.Gaps) < maxNamed {
		r.Gaps = append(r.Gaps, gap)
	}
}
