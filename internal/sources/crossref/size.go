package crossref

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"harvester/internal/disk"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/plural"
)

// What the warehouse takes on disk. docs/performance.md says where the figures come from.
const (
	workJSON       = 8070
	workRows       = 3100
	workReferences = 6000
	workRaw        = 4300
	// followedWorks is how many of the DOIs that other sources name lie under neither preset.
	followedWorks = 230_000
	// loadedPerHour is how many works two cores load, however fast they arrive.
	loadedPerHour = 10_000_000
	largeList     = 600 * disk.MB
)

func workSize(keepRaw, references bool) disk.Size {
	size := disk.Size(workRows)
	if keepRaw {
		size += workRaw
	}
	if references {
		size += workReferences
	}
	return size
}

// extent is how many works a range holds, and how many requests they take.
type extent struct{ works, requests int64 }

// measure has Crossref count the works that were indexed in a range.
func (h *harvester) measure(ctx context.Context, from, until time.Time, filters ...Filter) (e extent, _ error) {
	for _, filter := range filters {
		for _, win := range filter.windows(from, until) {
			works, err := h.client.Count(ctx, "works", win.filter())
			if err != nil {
				return e, err
			}
			e.works += works
			// A window is about half full, and costs two requests beyond its whole pages.
			e.requests += works/api.MaxRows + 2*(1+2*works/maxWindowWorks)
		}
	}
	return e, nil
}

// leastTime is what the rate limit allows.
func (h *harvester) leastTime(e extent) time.Duration {
	return time.Duration(float64(e.requests) / h.client.Limits().Rate * float64(time.Second))
}

func (h *harvester) diskFor(e extent) disk.Size {
	return disk.Size(e.works) * workSize(h.cfg.KeepRaw, h.cfg.References)
}

func (h *harvester) growthOf(filter Filter, from, until time.Time) func(context.Context) (disk.Size, error) {
	return func(ctx context.Context) (disk.Size, error) {
		e, err := h.measure(ctx, from, until, filter)
		return h.diskFor(e), err
	}
}

// describeFirstRun says what a configured filter's stream costs until it has caught up.
func (h *harvester) describeFirstRun(ctx context.Context, filter Filter) (string, error) {
	e, err := h.measure(ctx, h.firstFrom(filter, h.began), h.began, filter)
	if err != nil {
		return "", fmt.Errorf("filter %s: %w", filter.Name, err)
	}
	hours := max(h.leastTime(e).Hours(), float64(e.works)/loadedPerHour)
	text := fmt.Sprintf("the filter %s holds %s: its first run takes at least %.1f hours, and %s of disk",
		filter.Name, plural.Of(e.works, "work"), hours, h.diskFor(e))
	// In YAML's [a, b] and in a variable, a comma parts two filters. Often it was meant to join them.
	place := slices.Index(h.filters, filter)
	if place > 0 && !filter.isPreset() && !strings.Contains(filter.Name, ",") {
		text += fmt.Sprintf(`. It is a stream of its own. To narrow %[1]s by it, quote the two as one: filters: ["%[1]s,%[2]s"]`,
			h.filters[place-1].Name, filter.Name)
	}
	return text, nil
}

// announce tells of the size of a filter that the user has written. The presets' are in the manual.
func (h *harvester) announce(ctx context.Context, filter Filter) {
	if filter.isPreset() {
		return
	}
	text, err := h.describeFirstRun(pipeline.Briefly(ctx), filter)
	if err == nil { // otherwise the walk will meet the same error
		h.log.Info(text)
	}
}
