package crossref

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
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

// reportedSQL lists the DOIs that GtR reports and nobody has asked for.
const reportedSQL = `
	SELECT DISTINCT doi FROM gtr.publications p
	WHERE @follow AND doi IS NOT NULL AND doi <> ALL(@gaps) AND NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = @topic AND key = p.doi)
	ORDER BY doi`

// refreshSQL lists the DOIs that are due to be asked for again, in order of priority. A filter's stream keeps its works
// current, so they come last. As a work can leave a filter unseen, one that has long gone unchecked does not.
var refreshSQL = func() []string {
	const asked = `SELECT key FROM harvest.lookups WHERE topic = @topic AND key <> ALL(@gaps) AND `
	const due = asked + `checked_at < greatest(@found::timestamptz, @lost) AND checked_at < CASE outcome WHEN 'found' THEN @found::timestamptz ELSE @lost END`
	const covered = `(outcome = 'found' AND coalesce(detail, '') = ANY(@filters) AND checked_at >= @long)`
	return []string{
		asked + `checked_at > @ahead`,
		due + ` AND NOT ` + covered + ` ORDER BY checked_at, key`,
		due + ` AND ` + covered + ` ORDER BY checked_at, key`,
	}
}()

func (h *Harvester) dueArgs(gaps []checkpoint.Gap, full bool) pgx.NamedArgs {
	filters := []string{}
	for _, filter := range h.filters {
		filters = append(filters, filter.Name)
	}
	args := pgx.NamedArgs{
		"topic": doiTopic, "follow": h.cfg.FollowDOIs, "gaps": pipeline.KeysOf(gaps), "filters": filters,
		"found": h.began.Add(-h.cfg.RefreshAfter), "lost": h.began.Add(-askAgainAfter), "long": h.began.Add(-askAgainAfter),
		"ahead": time.Now().Add(24 * time.Hour),
	}
	if full {
		args["found"], args["lost"] = h.began, h.began
	}
	return args
}

// followStream tries the gaps that are due, fetches the DOIs that GtR reports and nobody has asked for, and then asks
// again for those that have been followed, fetched or met under a filter.
func (h *Harvester) followStream() pipeline.Stream {
	return pipeline.Stream{
		Name: doisStream, Replan: true, After: []string{"crossref/works", "gtr/outcomes/publications"},
		Plan: h.planDOIs, Backlog: h.backlog,
	}
}

func (h *Harvester) planDOIs(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if pass.Planned() {
		var rewalked []string
		if err := pass.ReadState(&rewalked); err != nil {
			return step, err
		}
		return step, pass.CloseGaps(ctx, rewalked)
	}
	if step.Tasks, step.State, err = h.planWindowGaps(ctx, pass); err != nil {
		return step, err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return step, err
	}
	args := h.dueArgs(gaps, pass.Full)
	reported, err := warehouse.Strings(ctx, h.db, reportedSQL, args)
	if err != nil {
		return step, err
	}
	stalest, err := pipeline.FirstDue(ctx, h.db, refreshSQL, args, h.cfg.MaxRefresh)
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
		h.doiTasks(doisKind, "1 reported by GtR", reported),
		h.doiTasks(again, "2 longest unchecked", stalest))
	return step, err
}

// planWindowGaps lists each small window that has a due gap again, unless the one place in it that failed still does.
func (h *Harvester) planWindowGaps(ctx context.Context, pass *pipeline.Pass) (tasks []checkpoint.NewTask, keys []string, _ error) {
	keys = []string{} // the pass's state, which is never null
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

func (h *Harvester) doiTasks(kind pipeline.Kind[pipeline.Keys], label string, dois []string) []checkpoint.NewTask {
	batches := pipeline.Share(len(dois)/api.DOIsPerRequest, h.cfg.Concurrency, 40)
	return pipeline.KeyTasks(kind, label, pipeline.Keys{Keys: dois}, batches*api.DOIsPerRequest)
}

func (h *Harvester) backlog(ctx context.Context, db *warehouse.DB) (pipeline.Backlog, error) {
	gaps, err := checkpoint.GapsOf(ctx, db, doisStream)
	if err != nil {
		return pipeline.Backlog{}, err
	}
	args := h.dueArgs(gaps, false)
	reported, err := pipeline.CountBacklog(ctx, db, []string{reportedSQL}, args)
	if err != nil {
		return pipeline.Backlog{}, err
	}
	stale, err := pipeline.CountBacklog(ctx, db, refreshSQL, args)
	// The next run fetches all that GtR has reported, outside the budget.
	return pipeline.Backlog{DOIs: reported + stale, Runs: max(pipeline.RunsFor(stale, float64(h.cfg.MaxRefresh)), min(reported, 1))}, err
}
