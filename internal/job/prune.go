package job

import (
	"context"
	"fmt"
)

// prune drops bookkeeping that is older than `retention`, and history that is older than `history_retention`. A
// scheduled stream keeps its latest complete pass and its latest listing, which its coverage and its next pass rest on.
// An open pass is work still to be done, and stays too.
func (j *Job) prune(ctx context.Context) error {
	err := j.DB.Do(ctx, `
		WITH runs AS (
			DELETE FROM harvest.runs WHERE finished_at < now() - $1::interval
		), gaps AS (
			DELETE FROM harvest.gaps WHERE closed_at < now() - $1::interval
		)
		DELETE FROM harvest.passes p USING harvest.streams s
		WHERE s.name = p.stream AND p.finished_at < now() - $1::interval AND (s.one_off OR p.status <> 'complete'
			OR p.id < (SELECT max(id) FROM harvest.passes WHERE stream = p.stream AND status = 'complete')
				AND NOT EXISTS (SELECT FROM harvest.seen WHERE pass_id = p.id))`,
		j.Config.Retention)
	if err != nil {
		return fmt.Errorf("prune old runs: %w", err)
	}
	if j.Config.HistoryRetention == 0 {
		return nil
	}
	if err := j.DB.Do(ctx, `DELETE FROM harvest.history WHERE changed_at < now() - $1::interval`, j.Config.HistoryRetention); err != nil {
		return fmt.Errorf("prune harvest.history: %w", err)
	}
	return nil
}
