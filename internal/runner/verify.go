package runner

import (
	"context"
	"sync"

	"harvester/internal/load"
	"harvester/internal/pipeline"
)

// Verify compares each stream that can be verified with its source, side by side. It writes nothing.
func Verify(ctx context.Context, streams []pipeline.Stream) []pipeline.Finding {
	findings := make([]pipeline.Finding, len(streams))
	var group sync.WaitGroup
	for i, stream := range streams {
		group.Go(func() {
			finding, err := stream.Verify(ctx)
			if err != nil {
				finding = pipeline.Finding{Problem: "could not compare: " + err.Error()}
			}
			finding.Stream = stream.Name
			findings[i] = finding
		})
	}
	group.Wait()
	return findings
}

// Repair closes the gaps that Verify found in the same streams.
func (e *Engine) Repair(ctx context.Context, streams []pipeline.Stream, findings []pipeline.Finding, options Options) ([]Result, error) {
	var results []Result
	for i, finding := range findings {
		if !finding.Gap() {
			continue
		}
		stream := streams[i]
		if err := load.ForgetLostRows(ctx, e.DB, stream.Entity, finding.Keys); err != nil {
			return results, err
		}
		if len(finding.Repair) > 0 {
			stream = pipeline.Once(stream.Name+" repair", stream.Concurrency, finding.Repair)
		}
		options.Full = finding.NeedsFull
		results = append(results, e.Harvest(ctx, []pipeline.Stream{stream}, options)...)
	}
	return results, nil
}
