package job

import (
	"context"
	"fmt"
)

// prune drops bookkeeping that is older than `retention`. A scheduled stream keeps its latest complete pass, which its
// coverage and its next pass rest on. History, rejects and look-ups are data, and stay.
func (j *Job) prune(ctx context.Context) error {
	err := j.DB.Do(ctx, `
		WITH runs AS (
			DELETE FROM harvest.runs WHERE finished_at < now() - $1::interval
		)
		DELETE FROM harvest.passes p USING harvest.streams s
		WHERE s.name = p.stream AND p.finished_at < now() - $1::interval
			AND (s.one_off OR p.id < (SELECT max(id) FROM harvest.passes WHERE stream = p.stream AND status = 'complete'))`,
		j.Config.Retention)
	if err != nil {
		return fmt.Errorf("prune old runs: %w", err)
	}
	return nil
}
