package load

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Expire deletes the records whose time in a column of their own table is before a limit, and keeps no history of them
// nor any mention of their keys. It is for a source whose terms limit how long an answer may be kept. The entity must
// have a text id.
func Expire(ctx context.Context, tx pgx.Tx, entity *transform.Entity, column string, before time.Time) error {
	_, err := tx.Exec(ctx, fmt.Sprintf(`
		WITH expired AS (
			DELETE FROM %s WHERE %s < $1 RETURNING %s AS key
		), unknown AS (
			DELETE FROM harvest.unknown_fields WHERE source = $3 AND example_key IN (TABLE expired)
		), unusable AS (
			DELETE FROM harvest.unusable_fields WHERE source = $3 AND example_key IN (TABLE expired)
		)
		DELETE FROM harvest.records r USING expired WHERE r.entity = $2 AND r.key = expired.key COLLATE "C"`,
		entity.Table.Name, quote(column), quote(entity.Table.Owner)), before, entity.String(), entity.Source)
	return err
}

// PruneHistory deletes the versions that were replaced or removed longer ago than retention.
func PruneHistory(ctx context.Context, db *warehouse.DB, retention time.Duration) error {
	if err := db.Do(ctx, `DELETE FROM harvest.history WHERE changed_at < now() - $1::interval`, retention); err != nil {
		return fmt.Errorf("prune harvest.history: %w", err)
	}
	return nil
}
