package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/warehouse"
)

// Two outcomes of a look-up that decide when it is due again.
const (
	// LookupFailed is that of a DOI that lies in a gap. It is asked about first, whenever its gap is due.
	LookupFailed = "failed"
	// LookupNotFound is that of a DOI that the service does not know.
	LookupNotFound = "not_found"
)

// maxDOIsPerRound bounds the planner's memory, whatever the budget.
const maxDOIsPerRound = 50_000

// Enrichment keeps a service's answers about the warehouse's DOIs fresh, within a budget of requests for each run.
// Its tasks must leave a look-up for every DOI they are given.
type Enrichment struct {
	// Name is that of the stream. All the streams of its source share the budget.
	Name string
	// Topic is that of the look-ups. One whose detail is not Fingerprint was a different question, and is stale.
	Topic, Fingerprint string
	RefreshAfter       time.Duration
	// DoubtAfter, if set and shorter, is RefreshAfter for a DOI that was not found.
	DoubtAfter time.Duration
	// Wanted, if set, takes the place of all the warehouse's DOIs: queries for a column doi, in order of priority.
	Wanted      []string
	MaxRequests int
	// Affordable is how many DOIs can be asked about with this many requests, at worst and retries aside.
	Affordable func(requests int) int
	// UsualCost is how many requests a DOI takes as a rule.
	UsualCost float64
	// Shortcut, if set, is a faster way through a backlog that takes several runs.
	Shortcut string
	Kind     Kind[Keys]
	TaskSize int
}

// Stream plans in rounds: each takes the DOIs that the rest of the budget is sure to cover. So no task needs to know
// what the others have spent, wherever it runs.
func (e Enrichment) Stream(concurrency int) Stream {
	return Stream{
		Name: e.Name, Concurrency: concurrency, Plan: e.plan, Replan: true, Backlog: e.backlog,
		After: []string{"crossref/", "gtr/outcomes/publications"},
	}
}

// Lookup records an answer about a DOI.
func (e Enrichment) Lookup(doi, outcome string) checkpoint.Lookup {
	return checkpoint.Lookup{Topic: e.Topic, Key: doi, Outcome: outcome, Detail: e.Fingerprint}
}

// Note adds an answer about a DOI to the page. Any answer but a failure heals the DOI's gap.
func (e Enrichment) Note(page *Page, doi, outcome string) {
	page.Lookups = append(page.Lookups, e.Lookup(doi, outcome))
	if outcome != LookupFailed {
		page.Healed = checkpoint.GapKeys{RetriedBy: e.Name, Keys: append(page.Healed.Keys, doi)}
	}
}

// Gap is the gap of one DOI.
func (e Enrichment) Gap(doi string) checkpoint.NewGap {
	return checkpoint.NewGap{Key: doi, RetriedBy: e.Name, Records: 1}
}

func (e Enrichment) plan(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
	var tookAll bool
	switch {
	case pass.Planned():
		err = pass.ReadState(&tookAll)
	case pass.Full:
		// In the table, so that later runs carry on where this one's budget ends.
		err = pass.runner.DB.Do(ctx, `UPDATE harvest.lookups SET detail = 'stale' WHERE topic = $1 AND detail IS DISTINCT FROM 'stale'`, e.Topic)
	}
	if err != nil || tookAll {
		return step, err
	}
	return e.nextRound(ctx, pass)
}

func (e Enrichment) nextRound(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
	spent, err := pass.runner.Run.Spent(ctx, sourceOf(e.Name))
	if err != nil {
		return step, err
	}
	affordable := min(e.Affordable(max(e.MaxRequests-spent, 0)), maxDOIsPerRound)
	dois, err := e.due(ctx, pass, affordable+1)
	if err != nil {
		return step, fmt.Errorf("choose the DOIs to ask about: %w", err)
	}
	if affordable == 0 && len(dois) > 0 {
		pass.Note("max_requests (%d) is spent and more DOIs are due; the next run carries on, and `harvester status` has the backlog", e.MaxRequests)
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

var everyDOI = []string{
	`SELECT DISTINCT doi FROM gtr.publications WHERE doi IS NOT NULL`,
	`SELECT doi FROM crossref.works w WHERE NOT EXISTS (SELECT FROM gtr.publications WHERE doi = w.doi)`,
}

// dueQueries lists, each DOI once and in order of priority: those that failed, those never asked about, those last
// asked about under a wrong clock, and the stalest.
func (e Enrichment) dueQueries() []string {
	const asked = `SELECT key FROM harvest.lookups l WHERE topic = @topic AND `
	const answered = asked + `outcome <> '` + LookupFailed + `' AND `
	queries := []string{asked + `outcome = '` + LookupFailed + `' AND checked_at NOT BETWEEN @began AND @ahead
		AND key <> ALL(@resting) ORDER BY checked_at, key`}
	wanted := e.Wanted
	if wanted == nil {
		wanted = everyDOI
	}
	for _, query := range wanted {
		queries = append(queries, `SELECT doi FROM (`+query+`) AS d WHERE NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = @topic AND key = d.doi)`)
	}
	return append(queries,
		answered+`checked_at > @ahead AND `+InWarehouse("l.key"),
		answered+`checked_at < @began
			AND (checked_at < CASE outcome WHEN '`+LookupNotFound+`' THEN @doubted::timestamptz ELSE @stale END OR coalesce(detail, '') <> @fingerprint)
			AND `+InWarehouse("l.key")+` ORDER BY checked_at, key`)
}

// dueArgs leaves out the DOIs of the gaps that are not due.
func (e Enrichment) dueArgs(began, now time.Time, gaps []checkpoint.Gap, isDue func(checkpoint.Gap) bool) pgx.NamedArgs {
	return pgx.NamedArgs{
		"topic": e.Topic, "fingerprint": e.Fingerprint, "resting": KeysOf(slices.DeleteFunc(gaps, isDue)),
		"began": began, "ahead": now.Add(24 * time.Hour), "stale": began.Add(-e.RefreshAfter),
		"doubted": began.Add(-min(e.RefreshAfter, cmp.Or(e.DoubtAfter, e.RefreshAfter))),
	}
}

// due lists the DOIs to ask about next.
func (e Enrichment) due(ctx context.Context, pass *Pass, limit int) ([]string, error) {
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return nil, err
	}
	args := e.dueArgs(pass.StartedAt, time.Now(), gaps, pass.GapIsDue)
	return FirstDue(ctx, pass.runner.DB, e.dueQueries(), args, limit)
}

func (e Enrichment) backlog(ctx context.Context, db *warehouse.DB) (Backlog, error) {
	gaps, err := checkpoint.GapsOf(ctx, db, e.Name)
	if err != nil {
		return Backlog{}, err
	}
	now := time.Now()
	args := e.dueArgs(now, now, gaps, func(gap checkpoint.Gap) bool { return gap.Due(now) })
	due, err := CountBacklog(ctx, db, e.dueQueries(), args)
	return Backlog{DOIs: due, Runs: RunsFor(due, float64(e.MaxRequests)/e.UsualCost), Shortcut: e.Shortcut}, err
}
