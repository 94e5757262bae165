package checkpoint

import (
	"context"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// Seen is records that a walk has received.
type Seen struct {
	Keys []string
	// IDs, if set, is the source's own id for each key. A walk is whole when it has every id.
	IDs []string
}

func addSeen(ctx context.Context, tx pgx.Tx, passID int64, taskID *int64, seen Seen) error {
	if len(seen.Keys) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `INSERT INTO harvest.seen (pass_id, task_id, keys, ids) VALUES ($1, $2, $3, $4)`,
		passID, taskID, seen.Keys, seen.IDs)
	return err
}

// Census counts what a walk has received.
type Census struct {
	Received int64 // repeats included
	Distinct int64
}

// Census counts what the pass's tasks have received.
func (p *Pass) Census(ctx context.Context, db *warehouse.DB) (Census, error) {
	return census(ctx, db, p.ID, nil)
}

// Census counts what the task has received in its present walk.
func (t *Task) Census(ctx context.Context, db *warehouse.DB) (Census, error) {
	return census(ctx, db, t.PassID, &t.ID)
}

func census(ctx context.Context, db *warehouse.DB, passID int64, taskID *int64) (Census, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Census], `
		SELECT count(*), count(DISTINCT id COLLATE "C")
		FROM (SELECT unnest(coalesce(ids, keys)) AS id FROM harvest.seen
			WHERE pass_id = $1 AND task_id = coalesce($2, task_id)) AS received`, passID, taskID)
}

// Unreceived lists the keys that the pass's listing showed and that none of its tasks received.
func (p *Pass) Unreceived(ctx context.Context, db *warehouse.DB) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT unnest(keys) FROM harvest.seen WHERE pass_id = $1 AND task_id IS NULL
		EXCEPT SELECT unnest(keys) FROM harvest.seen WHERE pass_id = $1 AND task_id IS NOT NULL ORDER BY 1`, p.ID)
}

// Unseen lists an entity's stored keys that the pass has neither listed nor received. It leaves out nested copies, and
// records that something else loaded after the pass began.
func (p *Pass) Unseen(ctx context.Context, db *warehouse.DB, entity string) ([]string, error) {
	return warehouse.Strings(ctx, db, `
		SELECT key FROM harvest.records WHERE entity = $2 AND NOT nested AND loaded_at < $3
		EXCEPT SELECT unnest(keys) COLLATE "C" FROM harvest.seen WHERE pass_id = $1 ORDER BY 1`, p.ID, entity, p.StartedAt)
}

// Lookup is a row of harvest.lookups: that something was asked about just now, and the answer.
type Lookup struct {
	Topic, Key, Outcome, Detail string
}

// SaveLookups records look-ups. A task leaves this to [Task.Commit].
func SaveLookups(ctx context.Context, tx pgx.Tx, lookups []Lookup) error {
	if len(lookups) == 0 {
		return nil
	}
	var topics, keys, outcomes, details []string
	for _, l := range lookups {
		topics, keys = append(topics, l.Topic), append(keys, l.Key)
		outcomes, details = append(outcomes, l.Outcome), append(details, l.Detail)
	}
	// In key order, so that two writers cannot deadlock. Of two answers for one key, the later holds.
	_, err := tx.Exec(ctx, `
		INSERT INTO harvest.lookups (topic, key, outcome, detail)
		SELECT DISTINCT ON (topic, key) topic, key, outcome, nullif(detail, '')
		FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) WITH ORDINALITY AS l (topic, key, outcome, detail, n)
		ORDER BY topic, key, n DESC
		ON CONFLICT (topic, key) DO UPDATE SET outcome = excluded.outcome, detail = excluded.detail, checked_at = now()`,
		topics, keys, outcomes, details)
	return err
}
