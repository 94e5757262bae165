package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/warehouse"
)

// LookupFailed is the outcome of a DOI that could not be asked about. It is due again in the next run, after the others.
const LookupFailed = "failed"

// maxDOIsPerRound bounds the planner's memory, whatever the budget.
const maxDOIsPerRound = 50_000

// Enrichment keeps a service's answers about the warehouse's DOIs fresh, within a budget of requests for each run.
// Its tasks must leave a look-up for every DOI they are given.
type Enrichment struct {
	// Topic is that of the look-ups. One whose detail is not Fingerprint was a different question, and is stale.
	Topic, Fingerprint string
	RefreshAfter       time.Duration
	MaxRequests        int
	// Affordable is how many DOIs can be asked about with this many requests, at worst and retries aside.
	Affordable func(requests int) int
	Kind       Kind[Keys]
	TaskSize   int
}

// Stream plans in rounds: each takes the DOIs that the rest of the budget is sure to cover. So no task needs to know
// what the others have spent, wherever it runs.
func (e Enrichment) Stream(name string, concurrency int) Stream {
	return Stream{
		Name: name, Concurrency: concurrency, Plan: e.plan, Replan: true,
		After: []string{"crossref/", "gtr/outcomes/publications"},
	}
}

// Lookup records an answer about a DOI.
func (e Enrichment) Lookup(doi, outcome string) checkpoint.Lookup {
	return checkpoint.Lookup{Topic: e.Topic, Key: doi, Outcome: outcome, Detail: e.Fingerprint}
}

func (e Enrichment) plan(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
	db := pass.runner.DB
	var tookAll bool
	switch {
	case pass.Planned():
		err = pass.ReadState(&tookAll)
	case pass.Full:
		// In the table, so that later runs carry on where this one's budget ends.
		err = db.Do(ctx, `UPDATE harvest.lookups SET detail = 'stale' WHERE topic = $1 AND detail IS DISTINCT FROM 'stale'`, e.Topic)
	}
	if err == nil && !tookAll {
		step, err = e.nextRound(ctx, pass)
	}
	if err != nil || len(step.Tasks) > 0 {
		return step, err
	}
	return step, e.failures(ctx, pass)
}

func (e Enrichment) nextRound(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
	spent, err := pass.runner.Run.Tally(ctx, pass.Stream)
	if err != nil {
		return step, err
	}
	left := max(e.MaxRequests-int(spent.Requests-spent.Retries), 0)
	affordable := min(e.Affordable(left), maxDOIsPerRound)
	dois, err := e.due(ctx, pass, affordable+1)
	if err != nil {
		return step, fmt.Errorf("choose the DOIs to ask about: %w", err)
	}
	if affordable == 0 && len(dois) > 0 {
		pass.Note("max_requests (%d) is spent and more DOIs are due; the next run carries on", e.MaxRequests)
	}
	step.State = len(dois) <= affordable
	for keys := range slices.Chunk(dois[:min(len(dois), affordable)], e.TaskSize) {
		step.Tasks = append(step.Tasks, e.Kind.Task("DOIs", Keys{Keys: keys}))
	}
	return step, nil
}

// InWarehouse is an SQL condition: that the expression is one of the warehouse's DOIs. OFFSET 0 makes PostgreSQL
// probe the indexes, where it might otherwise hash every DOI.
func InWarehouse(doi string) string {
	return fmt.Sprintf(`(EXISTS (SELECT FROM crossref.works WHERE works.doi = %[1]s OFFSET 0)
		OR EXISTS (SELECT FROM gtr.publications WHERE publications.doi = %[1]s OFFSET 0))`, doi)
}

// due lists DOIs that were never asked about, GtR's first, and then the stalest. No query reads on past its limit.
func (e Enrichment) due(ctx context.Context, pass *Pass, limit int) (dois []string, _ error) {
	const neverAsked = ` AND NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = $2 AND key = d.doi) LIMIT $1`
	for _, query := range []struct {
		sql  string
		args []any
	}{
		{sql: `SELECT DISTINCT doi FROM gtr.publications d WHERE doi IS NOT NULL` + neverAsked},
		{sql: `SELECT doi FROM crossref.works d WHERE NOT EXISTS (SELECT FROM gtr.publications WHERE doi = d.doi)` + neverAsked},
		{`SELECT key FROM harvest.lookups l
			WHERE topic = $2 AND checked_at < $3 AND (checked_at < $4 OR coalesce(detail, '') <> $5 OR outcome = $6)
				AND ` + InWarehouse("l.key") + ` ORDER BY checked_at, key LIMIT $1`,
			[]any{pass.StartedAt, pass.StartedAt.Add(-e.RefreshAfter), e.Fingerprint, LookupFailed}},
	} {
		more, err := warehouse.Strings(ctx, pass.runner.DB, query.sql, append([]any{limit - len(dois), e.Topic}, query.args...)...)
		if dois = append(dois, more...); err != nil || len(dois) == limit {
			return dois, err
		}
	}
	return dois, nil
}

// failures fails the stream if the pass has given up on any DOI.
func (e Enrichment) failures(ctx context.Context, pass *Pass) error {
	dois, err := warehouse.Strings(ctx, pass.runner.DB, `
		SELECT key FROM harvest.lookups WHERE topic = $1 AND outcome = $2 AND checked_at >= $3 ORDER BY key LIMIT $4`,
		e.Topic, LookupFailed, pass.StartedAt, maxNamedFailures+1)
	if err != nil || len(dois) == 0 {
		return err
	}
	if len(dois) > maxNamedFailures {
		dois[maxNamedFailures] = "and more"
	}
	return AbandonPass.Of(fmt.Errorf("got no answer for %s; the log says why, and the next run asks again", strings.Join(dois, ", ")))
}
