package checkpoint

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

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

// Answer is a stored look-up.
type Answer struct {
	Lookup
	CheckedAt time.Time
	// Age is by the database's clock. It is negative for a look-up that was made under a wrong one.
	Age time.Duration
}

// ReadLookups gives the topic's look-ups of these keys, by key.
func ReadLookups(ctx context.Context, db *warehouse.DB, topic string, keys []string) (map[string]Answer, error) {
	answers, err := warehouse.Rows(ctx, db, pgx.RowToStructByPos[Answer], `
		SELECT topic, key, outcome, coalesce(detail, ''), checked_at, now() - checked_at
		FROM harvest.lookups WHERE topic = $1 AND key = ANY($2)`, topic, keys)
	byKey := make(map[string]Answer, len(answers))
	for _, answer := range answers {
		byKey[answer.Key] = answer
	}
	return byKey, err
}

// DeleteLookups forgets that these keys were asked about.
func DeleteLookups(ctx context.Context, db *warehouse.DB, topic string, keys []string) error {
	return db.Do(ctx, `DELETE FROM harvest.lookups WHERE topic = $1 AND key = ANY($2)`, topic, keys)
}

// SetDetails gives every look-up of a topic this detail, and leaves their times alone.
func SetDetails(ctx context.Context, db *warehouse.DB, topic, detail string) error {
	return db.Do(ctx, `UPDATE harvest.lookups SET detail = $2 WHERE topic = $1 AND detail IS DISTINCT FROM $2`, topic, detail)
}
