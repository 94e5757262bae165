package checkpoint

import (
	"context"
	"fmt"
	"strings"
	"time"

	"harvester/internal/warehouse"
)

// Selection is some keys, chosen by what has been asked about them. A planner puts together what is due from these:
//
//	never := checkpoint.Unasked(topic, checkpoint.Query(`SELECT doi FROM example.items`))
//	stale := checkpoint.Stalest(topic, checkpoint.OutcomeIn("found"), checkpoint.CheckedBefore(lastWeek))
//	due, err := checkpoint.FirstKeys(ctx, db, 500, never, stale)
type Selection func(*arguments) string

// Condition is a test of one look-up.
type Condition func(*arguments) string

// arguments collects a statement's parameters as its text is written.
type arguments []any

func (a *arguments) add(value any) (placeholder string) {
	*a = append(*a, value)
	return fmt.Sprint("$", len(*a))
}

// Query selects what a query on a source's own tables gives. It must have one column, and no parameters.
func Query(query string) Selection { return func(*arguments) string { return query } }

// These selects each of the keys once.
func These(keys []string) Selection {
	return func(a *arguments) string { return `SELECT DISTINCT unnest(` + a.add(keys) + `::text[])` }
}

// Asked selects the keys of the topic's look-ups that meet all the conditions, in no order.
func Asked(topic string, conditions ...Condition) Selection {
	return func(a *arguments) string {
		return `SELECT key FROM harvest.lookups l WHERE topic = ` + a.add(topic) + ` AND ` + All(conditions...)(a)
	}
}

// Stalest is [Asked], with the longest unchecked first.
func Stalest(topic string, conditions ...Condition) Selection {
	return func(a *arguments) string { return Asked(topic, conditions...)(a) + ` ORDER BY checked_at, key` }
}

// Unasked selects those of some keys that the topic has no look-up of.
func Unasked(topic string, keys Selection) Selection {
	return func(a *arguments) string {
		return `SELECT key FROM (` + keys(a) + `) AS wanted (key)
			WHERE NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = ` + a.add(topic) + ` AND key = wanted.key)`
	}
}

// Without leaves these keys out.
func (s Selection) Without(keys []string) Selection {
	return func(a *arguments) string {
		return `SELECT key FROM (` + s(a) + `) AS chosen (key) WHERE ` + Not(KeyIn(keys))(a)
	}
}

// OutcomeIn writes the outcomes into the statement, as a partial index cannot serve a parameter. They must be constants.
func OutcomeIn(outcomes ...string) Condition {
	return func(*arguments) string { return `outcome IN ('` + strings.Join(outcomes, `', '`) + `')` }
}

// DetailIn takes "" for no detail.
func DetailIn(details ...string) Condition { return among(`coalesce(detail, '')`, details) }

// KeyIn holds for the look-ups of these keys.
func KeyIn(keys []string) Condition { return among(`key`, keys) }

func among(expression string, values []string) Condition {
	return func(a *arguments) string {
		return expression + ` = ANY(` + a.add(append([]string{}, values...)) + `)` // nil would be NULL
	}
}

// KeyMeets takes a function that writes an SQL condition on a source's own tables, given an expression for the key.
func KeyMeets(condition func(key string) string) Condition {
	return func(*arguments) string { return condition("l.key") }
}

// CheckedBefore holds for a look-up that is older than t.
func CheckedBefore(t time.Time) Condition {
	return func(a *arguments) string { return `checked_at < ` + a.add(t) }
}

// CheckedAfter holds for a look-up that is newer than t.
func CheckedAfter(t time.Time) Condition {
	return func(a *arguments) string { return `checked_at > ` + a.add(t) }
}

// All holds if each of at least one condition does.
func All(conditions ...Condition) Condition { return joined(" AND ", conditions) }

// Any holds if one of them does.
func Any(conditions ...Condition) Condition { return joined(" OR ", conditions) }

// Not holds if the condition does not.
func Not(condition Condition) Condition {
	return func(a *arguments) string { return `NOT (` + condition(a) + `)` }
}

func joined(operator string, conditions []Condition) Condition {
	return func(a *arguments) string {
		parts := make([]string, len(conditions))
		for i, condition := range conditions {
			parts[i] = condition(a)
		}
		return "(" + strings.Join(parts, operator) + ")"
	}
}

// FirstKeys takes up to limit keys from selections that are in order of priority. None reads on past the limit.
func FirstKeys(ctx context.Context, db *warehouse.DB, limit int, selections ...Selection) ([]string, error) {
	var keys []string
	for _, selection := range selections {
		if len(keys) == limit {
			break
		}
		var args arguments
		query := selection(&args) + ` LIMIT ` + args.add(limit-len(keys))
		more, err := warehouse.Strings(ctx, db, query, args...)
		if err != nil {
			return nil, err
		}
		keys = append(keys, more...)
	}
	return keys, nil
}

// maxCount is where the count of one selection stops, so that the largest warehouse answers too.
const maxCount = 5_000_000

// CountKeys adds up the sizes of selections.
func CountKeys(ctx context.Context, db *warehouse.DB, selections ...Selection) (int64, error) {
	var total int64
	for _, selection := range selections {
		var args arguments
		query := fmt.Sprintf(`SELECT count(*) FROM (%s LIMIT %d) AS counted`, selection(&args), maxCount)
		n, err := warehouse.Value[int64](ctx, db, query, args...)
		if err != nil {
			return 0, err
		}
		total += n
	}
	return total, nil
}
