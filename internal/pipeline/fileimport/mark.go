package fileimport

import (
	"context"
	"encoding/json"
	"fmt"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// fileMark is how far a file has been imported. It lives in harvest.lookups and not in the task, so that it holds for
// any later command that names the file.
type fileMark struct {
	Member  int   `json:"member"`
	Records int64 `json:"records"` // of that member
	// Read counts the records of the whole file, wanted or not; Newest is the highest version among those loaded.
	Read     int64 `json:"read"`
	Newest   int64 `json:"newest"`
	Finished bool  `json:"finished"`
	// Rejected counts the records that could not be made into rows.
	Rejected int64 `json:"rejected,omitempty"`
	// Damage is what has been found wrong so far, from the member FirstDamaged on.
	Damage       []string `json:"damage,omitempty"`
	FirstDamaged int      `json:"first_damaged,omitempty"`
	// Unsuitable says which members have the records in another form.
	Unsuitable []string `json:"unsuitable,omitempty"`
}

// The outcomes of a file's look-up.
const (
	partial  = "partial"
	finished = "finished"
)

// markKeeper keeps a file's mark as a look-up.
type markKeeper struct {
	topic, key string
	// These belong to the goroutine that transforms the pages.
	newest, rejected int64
}

func (k *markKeeper) keep(page *pipeline.Page, mark fileMark) {
	formatsOwn, offered := page.LookupsFor, len(page.Raws)
	page.LookupsFor = func(records []*transform.Record) (lookups []checkpoint.Lookup) {
		if formatsOwn != nil {
			lookups = formatsOwn(records)
		}
		for _, record := range records {
			k.newest = max(k.newest, record.Version)
		}
		k.rejected += int64(offered - len(records))
		mark.Newest, mark.Rejected = k.newest, k.rejected
		outcome := partial
		if mark.Finished {
			outcome = finished
		}
		detail, _ := json.Marshal(mark) // numbers and strings cannot fail
		return append(lookups, checkpoint.Lookup{Topic: k.topic, Key: k.key, Outcome: outcome, Detail: string(detail)})
	}
}

func readMarks(ctx context.Context, db *warehouse.DB, topic string, keys []string) (map[string]fileMark, error) {
	lookups, err := checkpoint.ReadLookups(ctx, db, topic, keys)
	if err != nil {
		return nil, err
	}
	marks := map[string]fileMark{}
	for key, lookup := range lookups {
		var mark fileMark
		if err := json.Unmarshal([]byte(lookup.Detail), &mark); err != nil {
			return nil, fmt.Errorf("read how far %s was imported (--full reads it again): %w", key, err)
		}
		marks[key] = mark
	}
	return marks, nil
}

// CountFinished counts the files that a stream has ever imported to their end.
func CountFinished(ctx context.Context, db *warehouse.DB, stream string) (int64, error) {
	return checkpoint.CountKeys(ctx, db, checkpoint.Asked(stream, checkpoint.OutcomeIn(finished)))
}
