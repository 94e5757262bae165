package checkpoint

import (
	"context"
	"slices"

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

// ReadLookups gives the topic's look-ups of these keys, by key.
func ReadLookups(ctx context.Context, db *warehouse.DB, topic string, keys []string) (map[string]Lookup, error) {
	lookups, err := warehouse.Rows(ctx, db, pgx.RowToStructByPos[Lookup], `
		SELECT topic, key, outcome, coalesce(detail, '') FROM harvest.lookups WHERE topic = $1 AND key = ANY($2)`, topic, keys)
	byKey := make(map[string]Lookup, len(lookups))
	for _, lookup := range lookups {
		byKey[lookup.Key] = lookup
	}
	return byKey, err
}

// HoldLookups keeps the look-ups of held-back records with those records, and returns the others. So the records stay
// due if their pass is given up.
func HoldLookups(ctx context.Context, tx pgx.Tx, passID int64, held []string, lookups []Lookup) (others []Lookup, _ error) {
	byKey := map[string][]Lookup{}
	for _, lookup := range lookups {
		if slices.Contains(held, lookup.Key) {
			byKey[lookup.Key] = append(byKey[lookup.Key], lookup)
		} else {
			others = append(others, lookup)
		}
	}
	if len(byKey) == 0 {
		return lookups, nil
	}
	_, err := tx.Exec(ctx, `
		UPDATE harvest.held_back h SET lookups = l.value FROM jsonb_each($2) AS l WHERE h.pass_id = $1 AND h.key = l.key`, passID, byKey)
	return others, err
}

// HeldLookups gives those that [HoldLookups] kept with these records.
func HeldLookups(ctx context.Context, db *warehouse.DB, passID int64, keys []string) ([]Lookup, error) {
	lookups, err := warehouse.Rows(ctx, db, pgx.RowTo[[]Lookup], `
		SELECT lookups FROM harvest.held_back WHERE pass_id = $1 AND key = ANY($2) AND lookups IS NOT NULL`, passID, keys)
	return slices.Concat(lookups...), err
}
