package pipeline

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"harvester/internal/checkpoint"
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

// StoredCount counts an entity's rows, nested copies aside.
func StoredCount(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (int64, error) {
	sql := "SELECT count(*) FROM " + entity.Table.Name
	if slices.Contains(entity.Table.ColumnNames(), "nested") {
		sql += " WHERE NOT nested"
	}
	return warehouse.Value[int64](ctx, db, sql)
}

// CompareCounts is the finding of a source that offers a count and no listing of ids. What the entity's stream has
// recorded as accepted gaps is not missing.
func CompareCounts(ctx context.Context, db *warehouse.DB, entity *transform.Entity, atSource int64) (Finding, error) {
	stored, err := StoredCount(ctx, db, entity)
	if err != nil {
		return Finding{}, err
	}
	accepted, err := AcceptedGaps(ctx, db, entity.String())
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

// Verify compares each stream that can be verified with its source, side by side. It writes nothing.
func Verify(ctx context.Context, streams []Stream) []Finding {
	findings := make([]Finding, len(streams))
	var group sync.WaitGroup
	for i, stream := range streams {
		group.Go(func() {
			finding, err := stream.Verify(ctx)
			if err != nil {
				finding = Finding{Problem: "could not compare: " + err.Error()}
			}
			finding.Stream = stream.Name
			findings[i] = finding
		})
	}
	group.Wait()
	return findings
}

// Repair closes the gaps that Verify found in the same streams.
func (e *Engine) Repair(ctx context.Context, streams []Stream, findings []Finding, options Options) ([]Result, error) {
	var results []Result
	for i, finding := range findings {
		if !finding.Gap() {
			continue
		}
		stream := streams[i]
		if err := e.forgetLostRows(ctx, stream.Entity, finding.Keys); err != nil {
			return results, err
		}
		if len(finding.Repair) > 0 {
			stream = Once(stream.Name+" repair", stream.Concurrency, finding.Repair)
		}
		options.Full = finding.NeedsFull
		results = append(results, e.Harvest(ctx, []Stream{stream}, options)...)
	}
	return results, nil
}

// forgetLostRows makes the loader write again the records whose rows were deleted behind its back. They keep their ids.
func (e *Engine) forgetLostRows(ctx context.Context, entity *transform.Entity, keys []string) error {
	owner := map[transform.IDKind]string{
		transform.TextID: `r.key COLLATE "default"`, transform.IntegerID: "r.key::bigint", transform.SerialID: "r.serial_id",
	}[entity.ID]
	among := "key = ANY($2)"
	if keys == nil {
		among = "$2::text[] IS NULL"
	}
	return e.DB.Do(ctx, fmt.Sprintf(`
		WITH r AS MATERIALIZED (SELECT key, serial_id FROM harvest.records WHERE entity = $1 AND %s)
		UPDATE harvest.records SET version = 0, hash = 0, child_hash = 0,
			first_loaded_at = coalesce(first_loaded_at, loaded_at), loaded_at = now()
		WHERE entity = $1 AND key IN (SELECT key FROM r WHERE NOT EXISTS (SELECT FROM %s t WHERE t.%s = %s))`,
		among, entity.Table.Name, entity.Table.Owner, owner), entity.String(), keys)
}
