package checkpoint

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// Seen is records that a walk has received.
type Seen struct {
	Keys []string
	// IDs, if set, is the source's own id for each key. A walk is whole when it has every id.
	IDs []string
	// Hidden is how many more records of the batch lie in a gap.
	Hidden int64
	// Page, if set, is the number of the page that the batch is the whole of.
	Page int
}

func addSeen(ctx context.Context, tx pgx.Tx, passID int64, taskID *int64, seen Seen) error {
	if len(seen.Keys) == 0 && seen.Hidden == 0 && seen.Page == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		INSERT INTO harvest.seen (pass_id, task_id, keys, ids, hidden, page, walk)
		VALUES ($1, $2, coalesce($3::text[], '{}'), $4, $5, nullif($6, 0), coalesce((SELECT walks FROM harvest.tasks WHERE id = $2), 1))`,
		passID, taskID, seen.Keys, seen.IDs, seen.Hidden, seen.Page)
	return err
}

// Census counts what the walks of a list have received.
type Census struct {
	// Walks is how many there have been, the last included.
	Walks int
	// Received, with repeats, and Hidden, in gaps, are of the last walk.
	Received, Hidden int64
	// Distinct is of all the walks together, Earlier of those before the last, and Latest of the last.
	Distinct, Earlier, Latest int64
	// HiddenBefore is how many records the gaps hid from the first walk.
	HiddenBefore int64
}

// Census counts what the pass's tasks have received.
func (p *Pass) Census(ctx context.Context, db *warehouse.DB) (Census, error) {
	return census(ctx, db, p.ID, nil)
}

// Census counts what the task has received.
func (t *Task) Census(ctx context.Context, db *warehouse.DB) (Census, error) {
	return census(ctx, db, t.PassID, &t.ID)
}

func census(ctx context.Context, db *warehouse.DB, passID int64, taskID *int64) (Census, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Census], `
		WITH last AS (
			SELECT coalesce(max(walks), 1) AS walk FROM harvest.tasks WHERE pass_id = $1 AND id = coalesce($2, id)
		), batches AS (
			SELECT coalesce(ids, keys) AS ids, hidden, walk, walk = (TABLE last) AS is_last
			FROM harvest.seen WHERE pass_id = $1 AND task_id = coalesce($2, task_id)
		), records AS (
			SELECT bool_or(NOT is_last) AS earlier, bool_or(is_last) AS latest FROM batches, unnest(ids) AS id GROUP BY id COLLATE "C"
		)
		SELECT (TABLE last), coalesce(sum(cardinality(ids)), 0), coalesce(sum(hidden), 0)::bigint,
			(SELECT count(*) FROM records), (SELECT count(*) FROM records WHERE earlier), (SELECT count(*) FROM records WHERE latest),
			(SELECT coalesce(sum(hidden), 0)::bigint FROM batches WHERE walk = 1)
		FROM batches WHERE is_last`, passID, taskID)
}

// OddPages lists up to limit numbered pages of the pass's first walk that held a repeated record, or fewer than size.
// IDs is set for each.
func (p *Pass) OddPages(ctx context.Context, db *warehouse.DB, size, limit int) ([]Seen, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Seen], `
		WITH pages AS (
			SELECT keys, coalesce(ids, keys) AS ids, page FROM harvest.seen WHERE pass_id = $1 AND walk = 1 AND page IS NOT NULL
		), repeats AS (
			SELECT max(page) AS page FROM pages, unnest(ids) AS id GROUP BY id COLLATE "C" HAVING count(*) > 1
		)
		SELECT keys, ids, 0, page FROM pages WHERE cardinality(ids) < $2 OR page IN (TABLE repeats) ORDER BY page LIMIT $3`,
		p.ID, size, limit)
}

// Unreceived lists the keys that the pass's listing showed and that none of its tasks received.
func (p *Pass) Unreceived(ctx context.Context, db *warehouse.DB) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT unnest(keys) FROM harvest.seen WHERE pass_id = $1 AND task_id IS NULL
		EXCEPT SELECT unnest(keys) FROM harvest.seen WHERE pass_id = $1 AND task_id IS NOT NULL ORDER BY 1`, p.ID)
}

// Listing is the latest complete pass of a stream that listed its records. It is zero if there is none.
type Listing struct {
	PassID  int64
	EndedAt time.Time
}

// lastListingSQL is for the stream in $1. A listing keeps its seen ids, unless it was empty or of an earlier release.
const lastListingSQL = `
	SELECT id, finished_at FROM harvest.passes p WHERE stream = $1 AND status = 'complete'
	ORDER BY EXISTS (SELECT FROM harvest.seen WHERE pass_id = p.id) DESC, id DESC LIMIT 1`

// LastListing finds the listing before this pass.
func (p *Pass) LastListing(ctx context.Context, db *warehouse.DB) (Listing, error) {
	listings, err := warehouse.Rows(ctx, db, pgx.RowToStructByPos[Listing], lastListingSQL, p.Stream)
	if len(listings) == 0 {
		return Listing{}, err
	}
	return listings[0], err
}

func (p *Pass) inheritListing(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `
		INSERT INTO harvest.seen (pass_id, task_id, keys, ids)
		SELECT $2, task_id, keys, ids FROM harvest.seen WHERE pass_id = (SELECT id FROM (`+lastListingSQL+`) AS last) ORDER BY id`, p.Stream, p.ID)
	return err
}

// Unseen is a stored record that a pass has neither listed nor received.
type Unseen struct {
	Key string
	// Listed is true if the last listing had it, and Newer if it was first stored after that.
	Listed, Newer bool
}

// Unseen lists them for an entity. It leaves out nested copies, and records that something else first stored after the
// pass began. Being rewritten meanwhile, as by a replay, does not make a record seen.
func (p *Pass) Unseen(ctx context.Context, db *warehouse.DB, entity string, last Listing) ([]Unseen, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Unseen], `
		SELECT key, bool_or(listed), coalesce(max(first_stored) > $5, false)
		FROM (
			SELECT key, coalesce(first_loaded_at, loaded_at) AS first_stored, false AS seen, false AS listed
			FROM harvest.records WHERE entity = $2 AND NOT nested
			UNION ALL
			SELECT unnest(keys) COLLATE "C", NULL, pass_id = $1, pass_id = $4 FROM harvest.seen WHERE pass_id IN ($1, $4)
		) AS mentions
		GROUP BY key HAVING NOT bool_or(seen) AND max(first_stored) < $3 ORDER BY key`,
		p.ID, entity, p.StartedAt, last.PassID, last.EndedAt)
}

// Arrivals lists the keys that the pass has seen and that were first stored after the last listing.
func (p *Pass) Arrivals(ctx context.Context, db *warehouse.DB, entity string, last Listing) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT key FROM harvest.records WHERE entity = $2 AND NOT nested AND coalesce(first_loaded_at, loaded_at) > $3
		INTERSECT SELECT unnest(keys) COLLATE "C" FROM harvest.seen WHERE pass_id = $1 ORDER BY 1`, p.ID, entity, last.EndedAt)
}

// UnseenAmong lists those of the keys that the pass has neither listed nor received.
func (p *Pass) UnseenAmong(ctx context.Context, db *warehouse.DB, keys []string) ([]string, error) {
	return warehouse.Strings(ctx, db, `SELECT unnest($2::text[]) EXCEPT SELECT unnest(keys) FROM harvest.seen WHERE pass_id = $1`, p.ID, keys)
}

// AnySeenKey is the key of a record that the pass has seen, or "". A record without a key is seen as a hash after a #.
func (p *Pass) AnySeenKey(ctx context.Context, db *warehouse.DB) (string, error) {
	return warehouse.Value[string](ctx, db, `
		SELECT coalesce((SELECT keys[1] FROM harvest.seen WHERE pass_id = $1 AND keys[1] NOT LIKE '#%' ORDER BY id LIMIT 1), '')`, p.ID)
}

// EachSeen visits, in order of arrival, the records that these passes have seen with [Seen.IDs] set. After a lost
// connection it begins again.
func EachSeen(ctx context.Context, db *warehouse.DB, passIDs []int64, visit func(id, key string)) error {
	return db.Retry(ctx, func() error {
		rows, _ := db.Query(ctx, `SELECT ids, keys FROM harvest.seen WHERE pass_id = ANY($1) ORDER BY id`, passIDs)
		var ids, keys []string
		_, err := pgx.ForEachRow(rows, []any{&ids, &keys}, func() error {
			for i, id := range ids {
				visit(id, keys[i])
			}
			return nil
		})
		return err
	})
}
