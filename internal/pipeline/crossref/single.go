package crossref

import (
	"context"
	"errors"
	"net/http"

	"harvester/internal/extract"
	"harvester/internal/pipeline"
)

// maxSingleFailures is how many records one task waits for in vain, at about two minutes each.
const maxSingleFailures = 5

// singleAsker lets a task go on past records that the server cannot deliver, and fail afterwards. No answer is
// recorded for them, so the next run asks again.
type singleAsker struct {
	*Harvester
	failures []error
}

// ask calls one, unless too many have failed. It returns an error only when the service itself is at fault.
func (a *singleAsker) ask(ctx context.Context, one func() error) error {
	if len(a.failures) == maxSingleFailures {
		return nil
	}
	err := one()
	if err == nil || ctx.Err() != nil || extract.IsStatus(err, http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests) {
		return err
	}
	a.failures = append(a.failures, err)
	_, outage := a.client.Count(ctx, "types", "")
	return outage
}

// after is the task's result, given that of its batches.
func (a *singleAsker) after(err error) error {
	if err != nil || len(a.failures) == 0 {
		return err
	}
	return pipeline.SkipTask.Of(errors.Join(a.failures...))
}
