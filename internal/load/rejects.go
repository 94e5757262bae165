package load

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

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

func send(ctx context.Context, tx pgx.Tx, batch *pgx.Batch, step string) error {
	if batch.Len() == 0 {
		return nil
	}
	if err := tx.SendBatch(ctx, batch).Close(); err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}

// CountRejects counts an entity's.
func CountRejects(ctx context.Context, db *warehouse.DB, entity *transform.Entity) (int64, error) {
	return warehouse.Value[int64](ctx, db, `SELECT count(*) FROM harvest.rejects WHERE source = $1 AND entity = $2`, entity.Source, entity.Name)
}

// RejectedKeys lists the keys of an entity's rejects. A reject without a key gives "".
func RejectedKeys(ctx context.Context, db *warehouse.DB, entity *transform.Entity) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT DISTINCT coalesce(key, '') FROM harvest.rejects WHERE source = $1 AND entity = $2`, entity.Source, entity.Name)
}

// DropRejects deletes the rejects with these keys, as [RejectedKeys] gives them, unless they were met again since a time.
func DropRejects(ctx context.Context, db *warehouse.DB, entity *transform.Entity, keys []string, since time.Time) error {
	return db.Do(ctx, `
		DELETE FROM harvest.rejects WHERE source = $1 AND entity = $2 AND coalesce(key, '') = ANY($3) AND last_seen_at < $4`,
		entity.Source, entity.Name, keys, since)
}

// RejectGroup is the rejected records of one entity that share a reason. Its JSON is part of `harvester status --json`.
type RejectGroup struct {
	Source     string    `json:"source"`
	Entity     string    `json:"entity"`
	Reason     string    `json:"reason"`
	Count      int64     `json:"count"`
	LastSeenAt time.Time `json:"last_seen_at"`
}

// RejectGroups lists the hundred largest.
func RejectGroups(ctx context.Context, db *warehouse.DB) ([]RejectGroup, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[RejectGroup], `
		SELECT source, entity, left(reason, 300), count(*), max(last_seen_at) FROM harvest.rejects
		GROUP BY 1, 2, 3 ORDER BY 4 DESC, 1, 2, 3 LIMIT 100`)
}
