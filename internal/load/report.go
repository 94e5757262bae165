package load

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// maxPathsPerEntity bounds harvest.unknown_fields should a source start using ids as member names.
const maxPathsPerEntity = 2000

// Reject is a record that cannot be loaded.
type Reject struct {
	*transform.Record
	Reason string
}

func storeRejects(ctx context.Context, tx pgx.Tx, rejects []Reject) error {
	var batch pgx.Batch
	for _, r := range rejects {
		if r.Entity.RowsOnly {
			continue
		}
		fingerprint := int64(transform.Fingerprint(r.Raw))
		// One key is one reject, however its bytes change.
		batch.Queue(`DELETE FROM harvest.rejects WHERE source = $1 AND entity = $2 AND key = $3 AND version <= $4 AND raw_hash <> $5`,
			r.Entity.Source, r.Entity.Name, r.Key, r.Version, fingerprint)
		batch.Queue(`
			INSERT INTO harvest.rejects (source, entity, key, version, reason, raw, raw_hash, context)
			VALUES ($1, $2, nullif($3, ''), $4, $5, coalesce($6::bytea, ''), $7, nullif($8, ''))
			ON CONFLICT (source, entity, raw_hash) DO UPDATE
			SET key = excluded.key, version = excluded.version, reason = excluded.reason, context = excluded.context,
				raw = excluded.raw, last_seen_at = now()`,
			r.Entity.Source, r.Entity.Name, r.Key, r.Version, transform.Clean(r.Reason), r.Data, fingerprint, r.Context)
	}
	return send(ctx, tx, &batch, "record rejects")
}

// clearRejects drops the rejects that these records have made obsolete.
func clearRejects(ctx context.Context, tx pgx.Tx, entity *transform.Entity, records []*transform.Record) error {
	var keys []string
	var versions []int64
	for _, record := range records {
		if !record.Nested {
			keys, versions = append(keys, record.Key), append(versions, record.Version)
		}
	}
	return deleteRejects(ctx, tx, entity, keys, versions)
}

func deleteRejects(ctx context.Context, tx pgx.Tx, entity *transform.Entity, keys []string, versions []int64) error {
	if len(keys) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		DELETE FROM harvest.rejects r USING unnest($3::text[], $4::bigint[]) AS settled (key, version)
		WHERE r.source = $1 AND r.entity = $2 AND r.key = settled.key AND r.version <= settled.version`,
		entity.Source, entity.Name, keys, versions)
	return err
}

// storeUnread counts the paths whose values reached no column.
func storeUnread(ctx context.Context, tx pgx.Tx, written []*transform.Record) error {
	type place struct{ table, source, entity, path string }
	counts, examples := map[place]int64{}, map[place]string{}
	for _, record := range written {
		for _, unread := range record.Unread {
			p := place{"harvest.unknown_fields", record.Entity.Source, record.Entity.Name, unread.Path}
			if unread.Unusable {
				p.table = "harvest.unusable_fields"
			}
			counts[p]++
			examples[p] = record.Key
		}
	}
	var batch pgx.Batch
	for _, p := range slices.SortedFunc(maps.Keys(counts), func(a, b place) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.entity, b.entity), cmp.Compare(a.path, b.path))
	}) {
		batch.Queue(fmt.Sprintf(`
			INSERT INTO %[1]s AS f (source, entity, path, count, example_key)
			SELECT $1, $2, $3, $4, $5
			WHERE (SELECT count(*) FROM %[1]s WHERE source = $1 AND entity = $2 AND path <> $3) < $6
			ON CONFLICT (source, entity, path) DO UPDATE
			SET count = f.count + excluded.count, example_key = excluded.example_key, last_seen_at = now()`, p.table),
			p.source, p.entity, p.path, counts[p], examples[p], maxPathsPerEntity)
	}
	return send(ctx, tx, &batch, "count unknown fields")
}

func send(ctx context.Context, tx pgx.Tx, batch *pgx.Batch, step string) error {
	if batch.Len() == 0 {
		return nil
	}
	if err := tx.SendBatch(ctx, batch).Close(); err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}
