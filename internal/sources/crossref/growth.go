package crossref

import (
	"context"
	"time"

	"harvester/internal/disk"
)

// What the warehouse takes on disk. docs/performance.md says where the figures come from.
const (
	workJSON       = 8070
	workRows       = 3100
	workReferences = 6000
	workRaw        = 4300
	// followedWorks is how many of the DOIs that other sources name lie under neither preset.
	followedWorks = 230_000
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

// growthOf has Crossref count the works of a range.
func (h *harvester) growthOf(filter Filter, from, until time.Time) func(context.Context) (disk.Size, error) {
	return func(ctx context.Context) (size disk.Size, _ error) {
		for _, win := range filter.windows(from, until) {
			works, err := h.client.Count(ctx, "works", win.filter())
			if err != nil {
				return 0, err
			}
			size += disk.Size(works) * workSize(h.cfg.KeepRaw, h.cfg.References)
		}
		return size, nil
	}
}
