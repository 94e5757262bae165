package load

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// stored is a record's row in harvest.records.
type stored struct {
	serialID        int64
	version         int64
	hash, childHash int64
	loadedAt        time.Time
	firstLoadedAt   time.Time
	nested, hasRaw  bool
	context         string
	raw             []byte // read only when needed
}

// change is a record that has something to write.
type change struct {
	*transform.Record
	old           *stored // nil: the record is new
	serialID      int64
	row, children bool // which tables to write; with neither, only harvest.records
}

// writeEntity writes records that are all of one entity.
func (w *writer) writeEntity(ctx context.Context, records []*transform.Record) error {
	entity := records[0].Entity
	newest := newestOfEach(records)
	olds, err := lookUp(ctx, w.tx, entity, newest, w.Replay)
	if err != nil {
		return err
	}
	aliases, err := w.lookUpAliases(ctx, entity, newest)
	if err != nil {
		return err
	}
	var changes []*change
	for _, record := range newest {
		c := w.compare(record, olds[record.Key])
		asOf, isAlias := aliases[record.Key]
		if c == nil || isAlias && c.old == nil && record.Version <= asOf {
			continue
		}
		changes = append(changes, c)
		if c.row || c.children {
			w.noteWritten(record)
		}
	}
	w.counts.Add(countChanges(records, changes))

	err = w.writeChanges(ctx, entity, changes)
	if err != nil || w.Replay {
		return err
	}
	return clearRejects(ctx, w.tx, entity, newest)
}

func (w *writer) noteWritten(record *transform.Record) {
	w.written = append(w.written, record)
	for _, alias := range record.Aliases {
		w.aliases = append(w.aliases, Removal{Entity: record.Entity, Key: alias, AliasAsOf: &record.Version})
	}
}

// countChanges says what becomes of the records, of which these make changes.
func countChanges(records []*transform.Record, changes []*change) (counts Counts) {
	for _, c := range changes {
		switch {
		case c.Nested:
		case c.old == nil || c.old.nested:
			counts.New++
		case c.old.differsFrom(c.Record):
			counts.Changed++
		}
	}
	for _, record := range records {
		if !record.Nested {
			counts.Unchanged++
		}
	}
	counts.Unchanged -= counts.New + counts.Changed
	return counts
}

// newestOfEach keeps one record per key, in key order.
func newestOfEach(records []*transform.Record) []*transform.Record {
	sorted := slices.Clone(records)
	slices.SortStableFunc(sorted, func(a, b *transform.Record) int { return strings.Compare(a.Key, b.Key) })
	newest := sorted[:1]
	for _, record := range sorted[1:] {
		last := &newest[len(newest)-1]
		switch {
		case (*last).Key != record.Key:
			newest = append(newest, record)
		case mayReplace(record, (*last).Nested, (*last).Version):
			*last = record
		}
	}
	return newest
}

// mayReplace ranks an item's own record above any nested copy, and otherwise goes by version. A tie goes to the later
// arrival, because a service's output can change while its version does not.
func mayReplace(record *transform.Record, nested bool, version int64) bool {
	if record.Nested != nested {
		return nested
	}
	return record.Version >= version
}

func (s *stored) differsFrom(record *transform.Record) bool {
	return s.hash != record.Hash || s.childHash != record.ChildHash
}

// compare returns nil when the record has nothing to write.
func (w *writer) compare(record *transform.Record, old *stored) *change {
	c := &change{Record: record, old: old}
	switch {
	case w.Replay && old != nil && bytes.Equal(old.raw, record.Data) && old.nested == record.Nested:
		c.row, c.children = true, true
	case w.Replay && !record.Nested:
		return nil
	case old == nil:
		c.row, c.children = true, true
	case !mayReplace(record, old.nested, old.version):
		return nil
	case old.differsFrom(record):
		c.row, c.children = old.hash != record.Hash, old.childHash != record.ChildHash
	case old.version == record.Version && old.nested == record.Nested && old.context == record.Context &&
		(old.hasRaw || !w.keepsRaw(record.Entity)):
		return nil
	}
	return c
}

func lookUp(ctx context.Context, tx pgx.Tx, entity *transform.Entity, records []*transform.Record, withRaw bool) (map[string]*stored, error) {
	rows, _ := tx.Query(ctx, `
		SELECT key, coalesce(serial_id, 0), version, hash, child_hash, loaded_at, coalesce(first_loaded_at, loaded_at),
			nested, raw IS NOT NULL, coalesce(context, ''), CASE WHEN $3 THEN raw END
		FROM harvest.records WHERE entity = $1 AND key = ANY($2)`, entity.String(), keysOf(records), withRaw)
	found := make(map[string]*stored, len(records))
	var key string
	var s stored
	_, err := pgx.ForEachRow(rows,
		[]any{&key, &s.serialID, &s.version, &s.hash, &s.childHash, &s.loadedAt, &s.firstLoadedAt, &s.nested, &s.hasRaw, &s.context, &s.raw},
		func() error {
			found[key] = new(s)
			return nil
		})
	return found, err
}

// lookUpAliases gives the version as of which each key is an alias, for those that are.
func (w *writer) lookUpAliases(ctx context.Context, entity *transform.Entity, records []*transform.Record) (map[string]int64, error) {
	if entity.Aliases == nil {
		return nil, nil
	}
	rows, _ := w.tx.Query(ctx, aliasesSQL, entity.String(), keysOf(records))
	aliases := map[string]int64{}
	var key string
	var version int64
	_, err := pgx.ForEachRow(rows, []any{&key, &version}, func() error {
		aliases[key] = version
		return nil
	})
	return aliases, err
}

func keysOf(records []*transform.Record) []string {
	keys := make([]string, len(records))
	for i, record := range records {
		keys[i] = record.Key
	}
	return keys
}

// Differs reports whether writing the batch, all of one entity, would add or change a record or a reject. It writes nothing.
func Differs(ctx context.Context, tx pgx.Tx, batch Batch) (bool, error) {
	records := batch.Records
	for _, reject := range batch.Rejects {
		var known bool
		err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM harvest.rejects WHERE source = $1 AND entity = $2 AND raw_hash = $3)`,
			reject.Entity.Source, reject.Entity.Name, int64(transform.Fingerprint(reject.Raw))).Scan(&known)
		if err != nil || !known {
			return !known, err
		}
	}
	if len(records) == 0 {
		return false, nil
	}
	entity := records[0].Entity
	olds, err := lookUp(ctx, tx, entity, records, false)
	if err != nil {
		return false, err
	}
	var differing []string
	for _, record := range records {
		old := olds[record.Key]
		if old == nil || old.differsFrom(record) {
			differing = append(differing, record.Key)
		}
	}
	var differs bool
	err = tx.QueryRow(ctx, `
		SELECT EXISTS (SELECT unnest($3::text[]) EXCEPT SELECT key FROM harvest.rejects WHERE source = $1 AND entity = $2)`,
		entity.Source, entity.Name, differing).Scan(&differs)
	return differs, err
}
