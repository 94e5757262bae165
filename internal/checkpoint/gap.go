package checkpoint

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// The statuses of a gap that has not healed.
const (
	GapOpen     = "open"
	GapAccepted = "accepted"
)

// NewGap is a gap that has just been met, for the first time or again.
type NewGap struct {
	// Key tells it from the other gaps that RetriedBy tries again. An empty RetriedBy is the stream that met it.
	Key, RetriedBy string
	Reason         string
	// Records is how many it may hide.
	Records int64
	// Accepted is for a limit of the service, which nothing will mend.
	Accepted bool
	// Costly is for a gap that takes minutes to try.
	Costly bool
	// Detail is stored as JSON, for the stream that tries it again.
	Detail any
}

// Gap is a row of harvest.gaps that has not healed. Its JSON is that of `harvester gaps --json`, so the names never change.
type Gap struct {
	ID          int64     `json:"id"`
	Stream      string    `json:"stream"`
	Key         string    `json:"key"`
	Reason      string    `json:"reason"`
	Status      string    `json:"status"`
	Records     int64     `json:"records"`
	Tries       int       `json:"tries"`
	FirstSeenAt time.Time `json:"first_seen_at"`
	LastTriedAt time.Time `json:"last_tried_at"`

	RetriedBy string          `json:"-"`
	Costly    bool            `json:"-"`
	Detail    json.RawMessage `json:"-"`
	// RunID and PassID last met it.
	RunID  int64 `json:"-"`
	PassID int64 `json:"-"`
}

const (
	day = 24 * time.Hour
	// nightlySlack keeps a wait of whole days from being missed by a job that starts a little earlier than last time.
	nightlySlack = 4 * time.Hour
)

// Due reports whether the gap should be tried again now. Every run of its first week does; after that the wait is a
// quarter of its age, up to a month. A costly one is tried by the next run, and then after waits that double, up to 90 days.
func (g Gap) Due(now time.Time) bool {
	age, waited := now.Sub(g.FirstSeenAt), now.Sub(g.LastTriedAt)
	switch {
	case waited < -ClockSlack, g.Costly && g.Tries < 2:
		return true
	case g.Costly:
		return waited+nightlySlack >= min(day<<min(g.Tries-1, 7), 90*day)
	}
	return age < 7*day || waited+nightlySlack >= min(age/4, 30*day)
}

// Again is the gap as it is to be recorded when a try finds it still there.
func (g Gap) Again() NewGap {
	return NewGap{Key: g.Key, RetriedBy: g.RetriedBy, Reason: g.Reason, Records: g.Records, Costly: g.Costly, Detail: g.Detail}
}

// GapKeys names gaps of one stream. An empty RetriedBy is the stream at work.
type GapKeys struct {
	RetriedBy string
	Keys      []string
}

// Meeting says who has met a gap.
type Meeting struct {
	RunID, PassID int64
	Stream        string
}

// SaveGaps records gaps that a planner has met, and closes those that it has found healed. A task leaves this to
// [Task.Commit].
func SaveGaps(ctx context.Context, db *warehouse.DB, by Meeting, met []NewGap, healed GapKeys) error {
	return db.Tx(ctx, func(tx pgx.Tx) error { return saveGaps(ctx, tx, by, met, healed) })
}

func saveGaps(ctx context.Context, tx pgx.Tx, by Meeting, met []NewGap, healed GapKeys) error {
	var batch pgx.Batch
	for _, gap := range met {
		detail, err := json.Marshal(gap.Detail)
		if err != nil {
			return err
		}
		// Not an upsert alone, which would use up an id every night. A gap that turns costly counts its tries afresh, so
		// that one passing time-out does not put it off for weeks.
		batch.Queue(`
			WITH again AS (
				UPDATE harvest.gaps
				SET reason = $4, records = $5, costly = $7, detail = nullif($8::jsonb, 'null'), last_tried_at = now(),
					tries = CASE WHEN $7 AND NOT costly THEN 1 ELSE tries + (run_id <> $9)::int END,
					run_id = $9, pass_id = $10, status = CASE WHEN $6 THEN 'accepted' ELSE status END
				WHERE retried_by = coalesce(nullif($3, ''), $1) AND key = $2 AND status <> 'closed' RETURNING id
			)
			INSERT INTO harvest.gaps (stream, key, retried_by, reason, records, status, costly, detail, run_id, pass_id)
			SELECT $1, $2, coalesce(nullif($3, ''), $1), $4, $5, CASE WHEN $6 THEN 'accepted' ELSE 'open' END, $7,
				nullif($8::jsonb, 'null'), $9, $10
			WHERE NOT EXISTS (TABLE again) ON CONFLICT DO NOTHING`,
			by.Stream, gap.Key, gap.RetriedBy, gap.Reason, gap.Records, gap.Accepted, gap.Costly, detail, by.RunID, by.PassID)
	}
	if len(healed.Keys) > 0 {
		batch.Queue(`
			UPDATE harvest.gaps SET status = 'closed', closed_at = now(), last_tried_at = now()
			WHERE retried_by = coalesce(nullif($2, ''), $1) AND key = ANY($3) AND status <> 'closed' AND pass_id <> $4`,
			by.Stream, healed.RetriedBy, healed.Keys, by.PassID)
	}
	if batch.Len() == 0 {
		return nil
	}
	if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
		return fmt.Errorf("record gaps: %w", err)
	}
	return nil
}

const gapsSQL = `
	SELECT id, stream, key, reason, status, records, tries, first_seen_at, last_tried_at, retried_by, costly, detail, run_id, pass_id
	FROM harvest.gaps WHERE status <> 'closed'`

// HasGaps is false of a warehouse that has not been migrated far enough to record gaps.
func HasGaps(ctx context.Context, db *warehouse.DB) (bool, error) {
	return warehouse.Value[bool](ctx, db, `SELECT to_regclass('harvest.gaps') IS NOT NULL`)
}

// Gaps lists the gaps that have not healed, the open ones first. It is never nil.
func Gaps(ctx context.Context, db *warehouse.DB) ([]Gap, error) {
	has, err := HasGaps(ctx, db)
	if !has {
		return []Gap{}, err
	}
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Gap], gapsSQL+` ORDER BY status = 'accepted', id`)
}

// GapsOf lists the unhealed gaps that a stream tries again.
func GapsOf(ctx context.Context, db *warehouse.DB, retriedBy string) ([]Gap, error) {
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[Gap], gapsSQL+` AND retried_by = $1 ORDER BY id`, retriedBy)
}

// FindGap returns the unhealed gap with this key, or nil.
func FindGap(ctx context.Context, db *warehouse.DB, retriedBy, key string) (*Gap, error) {
	gaps, err := warehouse.Rows(ctx, db, pgx.RowToAddrOfStructByPos[Gap], gapsSQL+` AND retried_by = $1 AND key = $2`, retriedBy, key)
	if len(gaps) == 0 {
		return nil, err
	}
	return gaps[0], err
}

// CountGaps counts those with this status.
func CountGaps(gaps []Gap, status string) (n int64) {
	for _, gap := range gaps {
		if gap.Status == status {
			n++
		}
	}
	return n
}

// AcceptGaps accepts the open gaps with these ids or, for nil, all of them. It says how many were open. If an id names
// no unhealed gap, nothing is accepted.
func AcceptGaps(ctx context.Context, db *warehouse.DB, ids []int64) (int64, error) {
	gaps, err := Gaps(ctx, db)
	if err != nil {
		return 0, err
	}
	for _, id := range ids {
		if !slices.ContainsFunc(gaps, func(gap Gap) bool { return gap.ID == id }) {
			return 0, fmt.Errorf("accept gap %d: there is no such gap, or it has healed, so none was accepted; `harvester gaps` lists them", id)
		}
	}
	return warehouse.Value[int64](ctx, db, `
		WITH accepted AS (
			UPDATE harvest.gaps SET status = 'accepted' WHERE status = 'open' AND ($1::bigint[] IS NULL OR id = ANY($1)) RETURNING id
		) SELECT count(*) FROM accepted`, ids)
}

// openedSQL is the gaps that the pass in $1 was the first to meet.
const openedSQL = `pass_id = $1 AND status = 'open' AND tries = 1
	AND EXISTS (SELECT FROM harvest.passes p WHERE p.id = $1 AND p.stream = gaps.stream AND p.started_at <= gaps.first_seen_at)`

// Toll is what a pass has lost to new gaps.
type Toll struct {
	Gaps, Hidden int64
	// Received is the records that did arrive. Expected is 0 where the source does not say.
	Received, Expected int64
}

// Toll counts it for the task's pass.
func (t *Task) Toll(ctx context.Context, db *warehouse.DB) (Toll, error) {
	return warehouse.Row(ctx, db, pgx.RowToStructByPos[Toll], `
		SELECT gaps.*, tasks.*
		FROM (SELECT count(*), coalesce(sum(records), 0)::bigint FROM harvest.gaps WHERE `+openedSQL+`) AS gaps,
			(SELECT coalesce(sum(received), 0)::bigint, coalesce(sum(expected), 0)::bigint
				FROM harvest.tasks WHERE pass_id = $1 AND status <> 'split') AS tasks`, t.PassID)
}

// ForgetOpenedGaps deletes the gaps that the pass was the first to meet. Give the pass up first: its cursors are past them.
func (p *Pass) ForgetOpenedGaps(ctx context.Context, db *warehouse.DB) error {
	return db.Do(ctx, `DELETE FROM harvest.gaps WHERE `+openedSQL, p.ID)
}
