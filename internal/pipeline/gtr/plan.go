package gtr

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

const (
	maxPagesPerTask = 50
	// unresolved ends the stamp of a walk that ran before the projects were all in.
	unresolved = ", unresolved"
	deadRoute  = "GtR does not serve this route"
)

// routeStream is the stream of one route. A pass walks its pages, removes what the walk lacked, and resolves the project
// links that had to wait.
type routeStream struct {
	*harvester
	entity *transform.Entity
}

type passState struct {
	Release string `json:"release"`
	Total   int64  `json:"total"`
	Stamp   string `json:"stamp"`
	// Removing and Resolving are set once those steps have been planned.
	Removing  bool `json:"removing,omitempty"`
	Resolving bool `json:"resolving,omitempty"`
}

func (s *routeStream) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	var state passState
	if err := pass.ReadState(&state); err != nil {
		return step, err
	}
	if !pass.Planned() {
		var due bool
		if state, due, err = s.begin(ctx, pass); err != nil || !due {
			return step, err
		}
		if !state.Removing {
			step.Tasks = s.pageTasks(state)
		}
	}
	if len(step.Tasks) == 0 && !state.Removing {
		state.Removing = true
		step.Tasks, err = s.planRemovals(ctx, pass, state)
	}
	if len(step.Tasks) == 0 && err == nil && !state.Resolving && s.entity != tables.Projects {
		state.Resolving = true
		step.Tasks, err = s.planResolving(ctx, pass, &state)
	}
	step.State, step.KeepSeen = state, s.entity == tables.Projects
	step.Mark = checkpoint.Mark{Stamp: state.Stamp, Listed: &state.Total}
	return step, err
}

// begin decides whether the route is due.
func (s *routeStream) begin(ctx context.Context, pass *pipeline.Pass) (state passState, due bool, err error) {
	if state.Release, err = s.currentRelease(ctx); err != nil {
		return state, false, err
	}
	total, alive, err := s.total(ctx, pass.Mark)
	if !alive {
		pass.Note(deadRoute)
	}
	if err != nil || !alive {
		return state, false, err
	}
	state.Total, state.Stamp = total, stampOf(state.Release, total)
	if s.entity != tables.Projects {
		index, err := s.indexState(ctx, state.Release)
		if err != nil {
			return state, false, err
		}
		projects, err := checkpoint.ReadMark(ctx, s.db, projectsStream)
		if err != nil {
			return state, false, err
		}
		// A first harvest loads what it can. Later, going on would take grant references away from stored rows.
		if !index.Whole && projects.Listed != nil {
			return state, false, fmt.Errorf("%w to finish %s of release %s; gtr.entities must list projects",
				pipeline.ErrWaiting, projectsStream, state.Release)
		}
		state.Stamp += fmt.Sprintf(", after pass %d", index.PassID)
		if pass.Mark.Stamp == state.Stamp+unresolved && !pass.Due(pipeline.Weekly) {
			state.Removing = true // the walk was done then
			return state, index.Whole, nil
		}
	}
	return state, pass.Mark.Stamp != state.Stamp || pass.Due(pipeline.Weekly), nil
}

func stampOf(release string, total int64) string {
	return fmt.Sprintf("%s, %d records", release, total)
}

// total counts the route's records. A route that may be dead, and has never had any, is not tried for long.
func (s *routeStream) total(ctx context.Context, mark checkpoint.Mark) (total int64, alive bool, err error) {
	query := api.Query{Route: s.entity.Name, Page: 1, Size: api.SmallestPage}
	doubtful := api.MayBeDead(query.Route) && (mark.Listed == nil || *mark.Listed == 0)
	if doubtful {
		query.MaxTries = 3
	}
	page, err := s.client.List(ctx, query)
	_, refused := errors.AsType[*extract.StatusError](err)
	unserved := refused && !extract.IsStatus(err, http.StatusTooManyRequests) || errors.Is(err, extract.ErrWebPage)
	if unserved && (doubtful || api.MayBeDead(query.Route) && !extract.IsTransient(err)) {
		return 0, false, nil
	}
	return page.Total, true, err
}

func (s *routeStream) pageTasks(state passState) []checkpoint.NewTask {
	pages := int((state.Total + api.PageSize - 1) / api.PageSize)
	size := pipeline.Share(pages, s.concurrency, maxPagesPerTask)
	var tasks []checkpoint.NewTask
	for first := 1; first <= pages; first += size {
		spec := pageRange{Route: s.entity.Name, Release: state.Release, Total: state.Total, First: first, Last: min(first+size-1, pages)}
		task := pagesKind.Task("walk", spec)
		task.Expected = new(min(int64(spec.Last)*api.PageSize, state.Total) - int64(first-1)*api.PageSize)
		tasks = append(tasks, task)
	}
	return tasks
}

func (s *routeStream) planRemovals(ctx context.Context, pass *pipeline.Pass, state passState) ([]checkpoint.NewTask, error) {
	census, err := pass.Census(ctx, s.db)
	if err != nil {
		return nil, err
	}
	if census.Distinct != state.Total || census.Received != state.Total {
		return nil, pipeline.RedoPass.Of(fmt.Errorf("%w, so nothing was deleted", pipeline.Short(census, state.Total)))
	}
	return pass.RemoveGone(ctx, s.entity, state.Total)
}

func (s *routeStream) planResolving(ctx context.Context, pass *pipeline.Pass, state *passState) ([]checkpoint.NewTask, error) {
	index, err := s.indexState(ctx, state.Release)
	if err != nil || !index.Whole {
		state.Stamp += unresolved
		pass.Note("grant_reference stays NULL where it is not yet known, until %s is complete", projectsStream)
		return nil, err
	}
	pending := strings.Trim(tables.Context{Pending: state.Release}.Encode(), "{}")
	keys, err := warehouse.Strings(ctx, s.db, `SELECT key FROM harvest.records WHERE entity = $1 AND strpos(context, $2) > 0`,
		s.entity.String(), pending)
	return pipeline.KeyTasks(resolveKind, "grant references", pipeline.Keys{Entity: s.entity.Name, Keys: keys}, 5000), err
}

func (s *routeStream) verify(ctx context.Context) (f pipeline.Finding, err error) {
	release, err := s.currentRelease(ctx)
	if err != nil {
		return f, err
	}
	mark, err := checkpoint.ReadMark(ctx, s.db, s.entity.String())
	if err != nil {
		return f, err
	}
	total, alive, err := s.total(ctx, mark)
	if err != nil || !alive {
		return pipeline.Finding{Note: deadRoute}, err
	}
	f, err = pipeline.CompareCounts(ctx, s.db, s.entity, total)
	if !f.Gap() && total > 0 && !strings.HasPrefix(mark.Stamp, stampOf(release, total)) {
		f.Problem = "release " + release + " has not been walked"
	}
	return f, err
}
