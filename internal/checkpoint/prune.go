package checkpoint

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// Prune drops what ended longer ago than retention. A scheduled stream keeps its latest complete pass and its latest
// listing, which its coverage and its next pass rest on. An open pass is work still to be done, and stays too.
func Prune(ctx context.Context, db *warehouse.DB, retention time.Duration) error {
	err := db.Do(ctx, `
		WITH runs AS (
			DELETE FROM harvest.runs WHERE finished_at < now() - $1::interval
		), gaps AS (
			DELETE FROM harvest.gaps WHERE closed_at < now() - $1::interval
		)
		DELETE FROM harvest.passes p USING harvest.streams s
		WHERE s.name = p.stream AND p.finished_at < now() - $1::interval AND (s.one_off OR p.status <> 'complete'
			OR p.id < (SELECT max(id) FROM harvest.passes WHERE stream = p.stream AND status = 'complete')
				AND NOT EXISTS (SELECT FROM harvest.seen WHERE pass_id = p.id))`, retention)
	if err != nil {
		return fmt.Errorf("prune old runs: %w", err)
	}
	return nil
}

// ForgetSource deletes a source's gaps, passes and look-ups from before a time: all in the books that can name a record.
func ForgetSource(ctx context.Context, tx pgx.Tx, source string, before time.Time) error {
	_, err := tx.Exec(ctx, `
		WITH gaps AS (
			DELETE FROM harvest.gaps WHERE starts_with(retried_by, $1 || '/') AND last_tried_at < $2
		), passes AS (
			DELETE FROM harvest.passes WHERE starts_with(stream, $1 || '/') AND started_at < $2
		)
		DELETE FROM harvest.lookups WHERE topic >= $1 || '/' AND topic < $1 || '0' AND checked_at < $2`, // '0' follows '/'
		source, before)
	return err
}

// StreamNames lists every stream in the books.
func StreamNames(ctx context.Context, db *warehouse.DB) ([]string, error) {
	return warehouse.Strings(ctx, db, `SELECT name FROM harvest.streams ORDER BY 1`)
}

// ForgetStream deletes a stream with its mark, its passes and its gaps, unless another run is working on it. Its records
// stay, and so do the look-ups, which other streams share.
func (r *Run) ForgetStream(ctx context.Context, stream string) error {
	unlock, err := r.Lock(ctx, stream, 0, nil)
	if err != nil {
		return err
	}
	defer unlock()
	return r.db.Do(ctx, `
		WITH gaps AS (DELETE FROM harvest.gaps WHERE retried_by = $1 AND stream <> $1)
		DELETE FROM harvest.streams WHERE name = $1`, stream)
}
