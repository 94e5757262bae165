// Package enrich is a ready-made stream that keeps a service's answers about the warehouse's DOIs fresh, within a budget
// of requests for each run. It plans which DOIs to ask about; the source's tasks ask, and note each answer:
//
//	e := enrich.Enrichment{Name: "example/answers", Topic: "example/doi", DOIs: env.DOIs, Kind: askKind, ...}
//	source.Streams = []pipeline.Stream{e.Stream(concurrency)}
//	source.Tasks = []pipeline.TaskKind{askKind.Does(func(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
//		...
//		e.Note(&page, doi, "found")
//	})}
package enrich

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// Two outcomes of a look-up that decide when it is due again.
const (
	// Failed is that of a DOI that lies in a gap. It is asked about first, whenever its gap is due.
	Failed = "failed"
	// NotFound is that of a DOI that the service does not know.
	NotFound = "not_found"
)

// maxDOIsPerRound bounds the planner's memory, whatever the budget.
const maxDOIsPerRound = 50_000

// Enrichment describes the stream. Its tasks must leave a look-up for every DOI they are given.
type Enrichment struct {
	// Name is that of the stream. All the streams of its source share the budget.
	Name string
	// Topic is that of the look-ups. One whose detail is not Fingerprint was a different question, and is stale.
	Topic, Fingerprint string
	RefreshAfter       time.Duration
	// DoubtAfter, if set and shorter, is RefreshAfter for a DOI that was not found.
	DoubtAfter time.Duration
	// DOIs is those to ask about. Wanted, if set, narrows those that have never been, and puts them in order of priority.
	DOIs        pipeline.DOIs
	Wanted      []checkpoint.Selection
	MaxRequests int
	// Affordable is how many DOIs can be asked about with this many requests, at worst and retries aside.
	Affordable func(requests int) int
	// UsualCost is how many requests a DOI takes as a rule.
	UsualCost float64
	// Shortcut, if set, is a faster way through a backlog that takes several runs.
	Shortcut string
	Kind     pipeline.Kind[pipeline.Keys]
	TaskSize int
}

// Stream plans in rounds: each takes the DOIs that the rest of the budget is sure to cover. So no task needs to know
// what the others have spent, wherever it runs.
func (e Enrichment) Stream(db *warehouse.DB, concurrency int) pipeline.Stream {
	p := planner{e, db}
	return pipeline.Stream{Name: e.Name, Concurrency: concurrency, Plan: p.plan, Replan: true, Backlog: e.backlog, After: e.DOIs.FilledBy()}
}

// Note adds an answer about a DOI to the page. Any answer but a failure heals the DOI's gap.
func (e Enrichment) Note(page *pipeline.Page, doi, outcome string) {
	page.Lookups = append(page.Lookups, checkpoint.Lookup{Topic: e.Topic, Key: doi, Outcome: outcome, Detail: e.Fingerprint})
	if outcome != Failed {
		page.Healed = checkpoint.GapKeys{RetriedBy: e.Name, Keys: append(page.Healed.Keys, doi)}
	}
}

// Gap is the gap of one DOI.
func (e Enrichment) Gap(doi string) checkpoint.NewGap {
	return checkpoint.NewGap{Key: doi, RetriedBy: e.Name, Records: 1}
}

type planner struct {
	Enrichment
	db *warehouse.DB
}

func (p planner) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	var tookAll bool
	switch {
	case pass.Planned():
		err = pass.ReadState(&tookAll)
	case pass.Full:
		// In the table, so that later runs carry on where this one's budget ends.
		err = checkpoint.SetDetails(ctx, p.db, p.Topic, "stale")
	}
	if err != nil || tookAll {
		return step, err
	}
	return p.nextRound(ctx, pass)
}

func (p planner) nextRound(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	spent, err := pass.Spent(ctx)
	if err != nil {
		return step, err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return step, err
	}
	resting := slices.DeleteFunc(gaps, pass.GapIsDue)
	affordable := min(p.Affordable(max(p.MaxRequests-spent, 0)), maxDOIsPerRound)
	dois, err := checkpoint.FirstKeys(ctx, p.db, affordable+1, p.due(pass.StartedAt, resting)...)
	if err != nil {
		return step, fmt.Errorf("choose the DOIs to ask about: %w", err)
	}
	if affordable == 0 && len(dois) > 0 {
		pass.Note("max_requests (%d) is spent and more DOIs are due; the next run carries on, and `harvester status` has the backlog", p.MaxRequests)
	}
	step.State = len(dois) <= affordable
	for keys := range slices.Chunk(dois[:min(len(dois), affordable)], p.TaskSize) {
		step.Tasks = append(step.Tasks, p.Kind.Task("DOIs", pipeline.Keys{Keys: keys}))
	}
	return step, nil
}

// due selects, each DOI once and in order of priority: those that failed, those never asked about, those last asked
// about under a wrong clock, and the stalest. It leaves out what was asked since the pass began, and the resting gaps.
func (e Enrichment) due(began time.Time, resting []checkpoint.Gap) []checkpoint.Selection {
	var (
		failed      = checkpoint.OutcomeIn(Failed)
		answered    = checkpoint.Not(failed)
		beforePass  = checkpoint.CheckedBefore(began)
		wrongClock  = checkpoint.CheckedAfter(time.Now().Add(24 * time.Hour))
		awake       = checkpoint.Not(checkpoint.KeyIn(pipeline.KeysOf(resting)))
		stillWanted = checkpoint.KeyMeets(e.DOIs.Include)
		doubtAfter  = min(e.RefreshAfter, cmp.Or(e.DoubtAfter, e.RefreshAfter))
		stale       = checkpoint.Any(
			checkpoint.CheckedBefore(began.Add(-e.RefreshAfter)),
			checkpoint.All(checkpoint.OutcomeIn(NotFound), checkpoint.CheckedBefore(began.Add(-doubtAfter))),
			checkpoint.Not(checkpoint.DetailIn(e.Fingerprint)),
		)
	)
	due := []checkpoint.Selection{checkpoint.Stalest(e.Topic, failed, checkpoint.Any(beforePass, wrongClock), awake)}
	wanted := e.Wanted
	if wanted == nil {
		wanted = e.DOIs.Each()
	}
	for _, dois := range wanted {
		due = append(due, checkpoint.Unasked(e.Topic, dois))
	}
	return append(due,
		checkpoint.Asked(e.Topic, answered, wrongClock, stillWanted),
		checkpoint.Stalest(e.Topic, answered, beforePass, stale, stillWanted))
}

func (e Enrichment) backlog(ctx context.Context, db *warehouse.DB) (pipeline.Backlog, error) {
	gaps, err := checkpoint.GapsOf(ctx, db, e.Name)
	if err != nil {
		return pipeline.Backlog{}, err
	}
	now := time.Now()
	resting := slices.DeleteFunc(gaps, func(gap checkpoint.Gap) bool { return gap.Due(now) })
	due, err := checkpoint.CountKeys(ctx, db, e.due(now, resting)...)
	return pipeline.Backlog{DOIs: due, Runs: pipeline.RunsFor(due, float64(e.MaxRequests)/e.UsualCost), Shortcut: e.Shortcut}, err
}
