package pipeline

import (
	"context"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Finding is how one stream compares with its source.
type Finding struct {
	Stream string `json:"stream"`
	// AtSource is how many records the source counted or listed.
	AtSource int64 `json:"at_source"`
	Missing  int64 `json:"missing"`
	Stale    int64 `json:"stale"`
	Extra    int64 `json:"extra"`
	// Problem is a gap that has no count, or why the comparison failed.
	Problem string `json:"problem,omitempty"`
	Note    string `json:"note,omitempty"`
	// Repair, if set, fetches what is missing or stale. Without it, a gap is closed by running the stream, in full if
	// NeedsFull is set.
	Repair    []checkpoint.NewTask `json:"-"`
	NeedsFull bool                 `json:"-"`
	// Keys, if set, is the records that Repair is for.
	Keys []string `json:"-"`
}

// Gap reports whether the warehouse and the source disagree.
func (f Finding) Gap() bool { return f.Missing+f.Stale+f.Extra > 0 || f.Problem != "" }

// CompareCounts is the finding of a source that offers a count and no listing of ids. What the entity's stream has
// recorded as accepted gaps is not missing.
func CompareCounts(ctx context.Context, db *warehouse.DB, entity *transform.Entity, atSource int64) (Finding, error) {
	stored, err := load.CountRows(ctx, db, entity)
	if err != nil {
		return Finding{}, err
	}
	return CompareCount(ctx, db, entity.String(), atSource, stored)
}

// CompareCount is the same for a stream that keeps only some of an entity's records, and has counted them.
func CompareCount(ctx context.Context, db *warehouse.DB, stream string, atSource, stored int64) (Finding, error) {
	accepted, err := AcceptedGaps(ctx, db, stream)
	f := Finding{AtSource: atSource, Missing: max(atSource-stored, 0), Extra: max(stored-atSource, 0), NeedsFull: true}
	for _, records := range accepted {
		f.Missing, f.Note = max(f.Missing-records, 0), "apart from its accepted gaps"
	}
	return f, err
}

// AcceptedGaps gives, by key, how many records each accepted gap of a stream may hide.
func AcceptedGaps(ctx context.Context, db *warehouse.DB, retriedBy string) (map[string]int64, error) {
	gaps, err := checkpoint.GapsOf(ctx, db, retriedBy)
	accepted := map[string]int64{}
	for _, gap := range gaps {
		if gap.Status == checkpoint.GapAccepted {
			accepted[gap.Key] = gap.Records
		}
	}
	return accepted, err
}
