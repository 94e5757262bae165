package crossref

import (
	"context"
	"math"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

const (
	// doisStream also tries again every gap in works, whichever stream met it.
	doisStream = "crossref/dois"
	// doiTopic is the topic behind the view crossref.doi_lookups. The detail of a found work names a filter that it is under.
	doiTopic = "crossref/doi"
	// askAgainAfter is for what seldom changes, such as a DOI that Crossref did not have.
	askAgainAfter = 90 * 24 * time.Hour
)

// reported selects the DOIs that other sources name and nobody has asked for, an offer at a time. Those in gaps are
// left to their gaps.
func (h *harvester) reported(gaps []checkpoint.Gap) []checkpoint.Selection {
	if !h.cfg.FollowDOIs {
		return nil
	}
	var selections []checkpoint.Selection
	for _, mentioned := range h.mentioned.Each() {
		selections = append(selections, checkpoint.Unasked(doiTopic, mentioned).Without(pipeline.KeysOf(gaps)))
	}
	return selections
}

// stale selects the DOIs that are due to be asked for again, in order of priority. A filter's stream keeps its works
// current, so they come last. As a work can leave a filter unseen, one that has long gone unchecked does not.
func (h *harvester) stale(gaps []checkpoint.Gap, full bool) []checkpoint.Selection {
	longAgo := h.began.Add(-askAgainAfter)
	foundBefore, missedBefore := h.began.Add(-h.cfg.RefreshAfter), longAgo
	if full {
		foundBefore, missedBefore = h.began, h.began
	}
	var (
		outsideGaps = checkpoint.Not(checkpoint.KeyIn(pipeline.KeysOf(gaps)))
		wrongClock  = checkpoint.CheckedAfter(time.Now().Add(24 * time.Hour))
		wasFound    = checkpoint.OutcomeIn(found)
		covered     = checkpoint.All(wasFound, checkpoint.DetailIn(h.filterNames()...), checkpoint.Not(checkpoint.CheckedBefore(longAgo)))
		// Redundant, but it lets the index on the time of checking end the search.
		couldBeDue = checkpoint.CheckedBefore(slices.MaxFunc([]time.Time{foundBefore, missedBefore}, time.Time.Compare))
		due        = checkpoint.All(couldBeDue, checkpoint.Any(
			checkpoint.All(wasFound, checkpoint.CheckedBefore(foundBefore)),
			checkpoint.All(checkpoint.Not(wasFound), checkpoint.CheckedBefore(missedBefore)),
		))
	)
	return []checkpoint.Selection{
		checkpoint.Asked(doiTopic, outsideGaps, wrongClock),
		checkpoint.Stalest(doiTopic, outsideGaps, due, checkpoint.Not(covered)),
		checkpoint.Stalest(doiTopic, outsideGaps, due, covered),
	}
}

func (h *harvester) filterNames() []string {
	var names []string
	for _, filter := range h.filters {
		names = append(names, filter.Name)
	}
	return names
}

// followStream tries the gaps that are due, fetches the DOIs that other sources name and nobody has asked for, and then asks
// again for those that have been followed, fetched or met under a filter.
func (h *harvester) followStream() pipeline.Stream {
	stream := pipeline.Stream{
		Name: doisStream, Replan: true, After: append(h.mentioned.FilledBy(), "crossref/works"),
		Plan: h.planDOIs, Backlog: h.backlog,
	}
	if h.cfg.FollowDOIs {
		stream.Growth = pipeline.About(followedWorks * workSize(h.cfg.KeepRaw, h.cfg.References))
	}
	return stream
}

// doisState is where a pass of the stream has got to.
type doisState struct {
	// Rewalked is the gaps whose windows are being listed again.
	Rewalked []string `json:"rewalked"`
	Mended   bool     `json:"mended"`
}

// planDOIs asks for DOIs as they are written, and then for the mended spellings of those that were not found.
func (h *harvester) planDOIs(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	var state doisState
	if pass.Planned() {
		if err := pass.ReadState(&state); err != nil || state.Mended {
			return checkpoint.Step{}, err
		}
		if err := pass.CloseGaps(ctx, state.Rewalked); err != nil {
			return checkpoint.Step{}, err
		}
		return h.planMended(ctx, pass)
	}
	step, err := h.planAsWritten(ctx, pass)
	if err != nil || len(step.Tasks) > 0 {
		return step, err
	}
	return h.planMended(ctx, pass)
}

func (h *harvester) planMended(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if !h.cfg.FollowDOIs {
		return step, nil
	}
	isMentioned := checkpoint.KeyMeets(h.mentioned.Include)
	missing, err := checkpoint.FirstKeys(ctx, h.db, math.MaxInt, checkpoint.Asked(doiTopic, checkpoint.OutcomeIn(notFound), isMentioned))
	if err != nil {
		return step, err
	}
	unreadable, err := h.mentioned.Unreadable(ctx, h.db)
	if err != nil {
		return step, err
	}
	var mended []string
	for _, doi := range slices.Concat(missing, unreadable) {
		mended = append(mended, ident.MendedDOIs(doi)...)
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return step, err
	}
	unasked, err := checkpoint.FirstKeys(ctx, h.db, math.MaxInt, checkpoint.Unasked(doiTopic, checkpoint.These(mended)).Without(pipeline.KeysOf(gaps)))
	slices.Sort(unasked)
	return checkpoint.Step{State: doisState{Mended: true}, Tasks: h.doiTasks(doisKind, "3 mended", unasked)}, err
}

func (h *harvester) planAsWritten(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	var state doisState
	step.Tasks, state.Rewalked, err = h.planWindowGaps(ctx, pass)
	if err != nil {
		return step, err
	}
	step.State = state
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return step, err
	}
	for i, selection := range h.reported(gaps) {
		reported, err := checkpoint.FirstKeys(ctx, h.db, math.MaxInt, selection)
		if err != nil {
			return step, err
		}
		slices.Sort(reported) // so that a batch has few prefixes
		step.Tasks = append(step.Tasks, h.doiTasks(doisKind, "1 reported by "+h.mentioned[i].By, reported)...)
	}
	stalest, err := checkpoint.FirstKeys(ctx, h.db, h.cfg.MaxRefresh, h.stale(gaps, pass.Full)...)
	if err != nil {
		return step, err
	}
	again := refreshKind
	if pass.Full {
		again = doisKind
	}
	failed, err := pass.WithDueGaps(ctx, nil)
	step.Tasks = slices.Concat(step.Tasks,
		pipeline.ExpectingNothing(pipeline.KeyTasks(retryKind, "0 gaps", pipeline.Keys{Keys: failed}, 10)),
		h.doiTasks(again, "2 longest unchecked", stalest))
	return step, err
}

// planWindowGaps lists each small window that has a due gap again, unless the one place in it that failed still does.
func (h *harvester) planWindowGaps(ctx context.Context, pass *pipeline.Pass) (tasks []checkpoint.NewTask, keys []string, _ error) {
	leads, err := pipeline.Probe(ctx, pass, h.doiService(), func(ctx context.Context, detail gapDetail) (bool, error) {
		if detail.Offset == nil {
			return true, nil
		}
		_, err := h.client.List(ctx, api.Query{Route: "works", Filter: detail.Window.filter(), Offset: *detail.Offset, Rows: 1})
		return true, err
	})
	for _, lead := range leads {
		win := *lead.Detail.Window
		win.Gap = lead.Key
		task := windowKind.Task("0 gaps", win)
		task.Rewalks = 1
		tasks, keys = append(tasks, task), append(keys, lead.Key)
	}
	return tasks, keys, err
}

func (h *harvester) doiTasks(kind pipeline.Kind[pipeline.Keys], label string, dois []string) []checkpoint.NewTask {
	batches := pipeline.Share(len(dois)/api.DOIsPerRequest, h.cfg.Concurrency, 40)
	return pipeline.KeyTasks(kind, label, pipeline.Keys{Keys: dois}, batches*api.DOIsPerRequest)
}

func (h *harvester) backlog(ctx context.Context, db *warehouse.DB) (pipeline.Backlog, error) {
	gaps, err := checkpoint.GapsOf(ctx, db, doisStream)
	if err != nil {
		return pipeline.Backlog{}, err
	}
	reported, err := checkpoint.CountKeys(ctx, db, h.reported(gaps)...)
	if err != nil {
		return pipeline.Backlog{}, err
	}
	stale, err := checkpoint.CountKeys(ctx, db, h.stale(gaps, false)...)
	// The next run fetches all that have been reported, outside the budget.
	return pipeline.Backlog{DOIs: reported + stale, Runs: max(pipeline.RunsFor(stale, float64(h.cfg.MaxRefresh)), min(reported, 1))}, err
}
