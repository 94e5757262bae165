package gtr

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/gtr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
)

const (
	maxPagesPerTask = 50
	// maxOddPages is how many pages stand for a count that is too high, when the gap is tried again.
	maxOddPages = 3
	countGap    = "the count"
)

// pageSizes gives each walk of a pass other page boundaries.
var pageSizes = [...]int{api.PageSize, 97, 89}

// routeStream is the stream of one route. A pass walks its pages, removes what the walk lacked, and resolves the project
// links that had to wait. Between releases a pass does less: see [routeStream.begin].
type routeStream struct {
	*harvester
	entity *transform.Entity
}

type passState struct {
	Release string `json:"release"`
	Total   int64  `json:"total"`
	// Stamp is what was walked. The mark adds how far its project links could be resolved.
	Stamp string `json:"stamp"`
	// Edition, for projects, is an earlier pass that gave the same ids to the same grants.
	Edition int64 `json:"edition,omitempty"`
	// Patching names the gaps whose pages are all that the pass fetches. Light means that it fetches nothing.
	Patching []string `json:"patching,omitempty"`
	Light    bool     `json:"light,omitempty"`
	// Interim is true unless the route was walked or sampled.
	Interim bool `json:"interim,omitempty"`

	Judged  bool             `json:"judged,omitempty"`
	Removal pipeline.Removal `json:"removal"`
	// Removing and Resolving are set once those steps have been planned.
	Removing  bool `json:"removing,omitempty"`
	Resolving bool `json:"resolving,omitempty"`
}

func (s *routeStream) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if !pass.Planned() {
		return s.begin(ctx, pass)
	}
	var state passState
	if err := pass.ReadState(&state); err != nil {
		return step, err
	}
	for _, next := range []func(context.Context, *pipeline.Pass, *passState) ([]checkpoint.NewTask, error){s.judge, s.remove, s.resolveLinks} {
		step.Tasks, err = next(ctx, pass, &state)
		if err != nil {
			return step, err
		}
		if len(step.Tasks) > 0 {
			break
		}
	}
	step.State, step.Listing, step.Interim = state, !state.Light, state.Interim
	step.Mark = checkpoint.Mark{Stamp: state.Stamp, Listed: &state.Total}
	return step, nil
}

func (s *routeStream) pageTasks(state passState, rewalks int) []checkpoint.NewTask {
	size := int64(pageSizes[rewalks])
	pages := int((state.Total + size - 1) / size)
	perTask := pipeline.Share(pages, s.concurrency, maxPagesPerTask)
	label := "walk"
	if rewalks > 0 {
		label = fmt.Sprint("walk ", rewalks+1)
	}
	var tasks []checkpoint.NewTask
	for first := 1; first <= pages; first += perTask {
		task := s.pagesTask(label, state, int(size), first, min(first+perTask-1, pages))
		task.Rewalks = rewalks
		tasks = append(tasks, task)
	}
	return tasks
}

func (s *routeStream) pagesTask(label string, state passState, size, first, last int) checkpoint.NewTask {
	task := pagesKind.Task(label, pageRange{Route: s.entity.Name, Release: state.Release, Total: state.Total, Size: size, First: first, Last: last})
	task.Expected = new(min(int64(last*size), state.Total) - int64((first-1)*size))
	return task
}

// judge plans another walk, or else settles the pass's gaps.
func (s *routeStream) judge(ctx context.Context, pass *pipeline.Pass, state *passState) ([]checkpoint.NewTask, error) {
	if state.Judged || state.Removing {
		return nil, nil
	}
	census, err := pass.Census(ctx)
	if err != nil {
		return nil, err
	}
	evidence := pipeline.Evidence{Census: census, Expected: state.Total}
	if state.Patching != nil {
		state.Judged = true
		return nil, s.judgePatch(ctx, pass, state.Patching, evidence)
	}
	judgement := pipeline.Judge(evidence)
	switch judgement.Verdict {
	case pipeline.Again:
		return s.pageTasks(*state, census.Walks), nil
	case pipeline.Broken:
		return nil, pipeline.BrokenService.Of(judgement.Failure())
	case pipeline.Short:
		if err := s.openCountGap(ctx, pass, judgement); err != nil {
			return nil, err
		}
	case pipeline.Whole:
	}
	state.Judged = true
	state.Edition, err = s.editionAfter(ctx, pass, state.Edition)
	if err != nil {
		return nil, err
	}
	return nil, pass.CloseUnmetGaps(ctx)
}

// judgePatch has the route walked after all, if the healed pages do not make the last listing whole.
func (s *routeStream) judgePatch(ctx context.Context, pass *pipeline.Pass, healed []string, evidence pipeline.Evidence) error {
	if err := pass.CloseGaps(ctx, healed); err != nil {
		return err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return err
	}
	evidence.Hidden = 0
	for _, gap := range gaps {
		evidence.Hidden += gap.Records
	}
	if pipeline.Judge(evidence).Verdict != pipeline.Whole {
		return pipeline.RedoPass.Of(errors.New("the records have moved since the route was walked"))
	}
	return nil
}

func (s *routeStream) openCountGap(ctx context.Context, pass *pipeline.Pass, judgement pipeline.Judgement) error {
	pages, err := pass.OddPages(ctx, api.PageSize, maxOddPages)
	if err != nil {
		return err
	}
	detail := gapDetail{Digests: map[int]string{}}
	for _, page := range pages {
		detail.Digests[page.Page] = digestOf(page.IDs)
	}
	return pass.OpenGaps(ctx, judgement.Gap(countGap, detail))
}

func (s *routeStream) remove(ctx context.Context, pass *pipeline.Pass, state *passState) ([]checkpoint.NewTask, error) {
	if state.Removing {
		return nil, nil
	}
	known, err := pass.AnySeenKey(ctx)
	if err != nil {
		return nil, err
	}
	listing := pipeline.Listing{Entity: s.entity, FetchedAll: state.Patching == nil, StableKeys: s.entity == tables.Projects}
	if known != "" {
		listing.Confirm = func(keys []string) []checkpoint.NewTask {
			return confirmTasks(confirmKind, confirmation{Route: s.entity.Name, Release: state.Release, Total: state.Total, Known: known}, keys)
		}
	}
	tasks, err := pass.Remove(ctx, listing, &state.Removal)
	state.Removing = state.Removal.Done
	return tasks, err
}

func (s *routeStream) resolveLinks(ctx context.Context, pass *pipeline.Pass, state *passState) ([]checkpoint.NewTask, error) {
	if state.Resolving || s.entity == tables.Projects {
		return nil, nil
	}
	index, err := s.indexState(ctx, state.Release)
	if err != nil {
		return nil, err
	}
	state.Resolving = true
	state.Stamp += index.resolution()
	if !index.Whole {
		pass.Note("grant_reference stays NULL where it is not yet known, until %s is complete", projectsStream)
		return nil, nil
	}
	pending := strings.Trim(tables.Context{Pending: state.Release}.Encode(), "{}")
	keys, err := load.KeysByContext(ctx, s.db, s.entity, pending, func(string) bool { return true })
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
