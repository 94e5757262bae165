package load

import (
	"context"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// Removal names a record that its source no longer has. A nested copy is never removed.
type Removal struct {
	Entity *transform.Entity
	Key    string
	// AliasAsOf, if set, is the version at which the key was found to be an alias. A newer record is spared, and an
	// older one will not be loaded again.
	AliasAsOf *int64
	// Reissued means that the same record has arrived under another key, so no history is kept of it.
	Reissued bool
}

func remove(ctx context.Context, tx pgx.Tx, removals []Removal) (removed int64, err error) {
	for _, group := range byEntity(removals, func(r Removal) *transform.Entity { return r.Entity }) {
		n, err := removeOfEntity(ctx, tx, group)
		if err != nil {
			return 0, fmt.Errorf("remove from %s: %w", group[0].Entity, err)
		}
		removed += n
	}
	return removed, nil
}

func removeOfEntity(ctx context.Context, tx pgx.Tx, removals []Removal) (int64, error) {
	entity := removals[0].Entity
	keys, versions := make([]string, len(removals)), make([]int64, len(removals))
	reissued := map[string]bool{}
	for i, removal := range removals {
		keys[i], versions[i], reissued[removal.Key] = removal.Key, math.MaxInt64, removal.Reissued
		if removal.AliasAsOf != nil {
			versions[i] = *removal.AliasAsOf
		}
	}
	rows, _ := tx.Query(ctx, `
		WITH remembered AS (
			INSERT INTO harvest.aliases AS a
			SELECT $1::text, key, max(version) FROM unnest($2::text[], $3::bigint[]) AS gone (key, version)
			WHERE version < $4 GROUP BY key ORDER BY key
			ON CONFLICT (entity, key) DO UPDATE SET version = greatest(a.version, excluded.version)
		)
		DELETE FROM harvest.records r USING unnest($2::text[], $3::bigint[]) AS gone (key, version)
		WHERE r.entity = $1 AND r.key = ANY($2) AND r.key = gone.key AND r.version <= gone.version AND NOT r.nested
		RETURNING r.key, coalesce(r.serial_id, 0), r.raw`, entity.String(), keys, versions, int64(math.MaxInt64))
	var (
		last     history
		owners   [][]byte
		key      string
		serialID int64
		raw      []byte
	)
	_, err := pgx.ForEachRow(rows, []any{&key, &serialID, &raw}, func() error {
		if !reissued[key] {
			last.add(key, raw)
		}
		owners = append(owners, ownerField(entity, key, serialID))
		return nil
	})
	if err != nil {
		return 0, err
	}
	if err := noteChanges(ctx, tx, entity, owners, len(owners)); err != nil {
		return 0, err
	}
	if err := deleteRows(ctx, tx, entity, entity.Tables(), owners); err != nil {
		return 0, err
	}
	if err := deleteRejects(ctx, tx, entity, keys, versions); err != nil {
		return 0, err
	}
	return int64(len(owners)), last.store(ctx, tx, entity, "deleted")
}

// history is versions on their way to harvest.history.
type history struct {
	keys []string
	raws [][]byte
}

func (h *history) add(key string, raw []byte) {
	h.keys, h.raws = append(h.keys, key), append(h.raws, transform.StorableJSON(raw))
}

func (h *history) store(ctx context.Context, tx pgx.Tx, entity *transform.Entity, change string) error {
	if len(h.keys) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		INSERT INTO harvest.history (source, entity, key, change, raw)
		SELECT $1, $2, key, $3, convert_from(raw, 'UTF8')::jsonb FROM unnest($4::text[], $5::bytea[]) AS old (key, raw)`,
		entity.Source, entity.Name, change, h.keys, h.raws)
	return err
}
