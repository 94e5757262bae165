package sherpa

import (
	"cmp"
	"context"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

const (
	// fewChanges are always fetched by id, so that a small item type is not swept for one edit.
	fewChanges = 20
	// A sweep that an earlier run began this recently is not done again by the run that finishes it.
	recentSweep = time.Hour
	// overlap allows for Sherpa's dates, which have no zone, being British time.
	overlap  = 2 * time.Hour
	countGap = "the count"
)

// itemStream is the stream of one item type. A pass fetches what the listing shows to have changed, again for as long
// as the judge says, and then asks by id for each stored item that was not seen, removing it if it is really gone.
type itemStream struct {
	*harvester
	entity *transform.Entity
}

type passState struct {
	Whole  bool  `json:"whole"` // the listing was not cut
	Swept  bool  `json:"swept"`
	Listed int64 `json:"listed"`
	// More is set when the listing was cut, unless the source has shown that it ends there by chance.
	More    bool     `json:"more,omitempty"`
	Changed []string `json:"changed,omitempty"` // when not swept
	// Total is the source's own count, where there is no listing.
	Total int64 `json:"total,omitempty"`
	// Tried is the gaps that the pass asks for by id.
	Tried []string `json:"tried,omitempty"`
	// Received is set once the fetching is judged, and the removals are planned.
	Received *int64 `json:"received,omitempty"`
}

func (s *itemStream) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if !pass.Planned() {
		return s.planFetch(ctx, pass)
	}
	var state passState
	if err := pass.ReadState(&state); err != nil {
		return step, err
	}
	if state.Received == nil {
		step.Tasks, err = s.judge(ctx, pass, &state)
		if err != nil {
			return step, err
		}
	}
	// Part of a listing says nothing of what has gone.
	step.Listing = state.Whole || state.Swept
	step.State, step.Interim = state, !step.Listing
	if step.Listing {
		step.Mark.Listed = &state.Listed
	}
	step.Mark.Stamp, err = s.nextSince(ctx, pass)
	return step, err
}

// nextSince is the date from which the next pass asks for changes.
func (s *itemStream) nextSince(ctx context.Context, pass *pipeline.Pass) (string, error) {
	newest, err := load.NewestVersion(ctx, s.db, s.entity)
	return time.Unix(min(newest+1, pass.StartedAt.Add(-overlap).Unix()), 0).UTC().Format(time.RFC3339), err
}

func (s *itemStream) planFetch(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	d, err := s.compare(ctx)
	if err != nil {
		return checkpoint.Step{}, err
	}
	if d.unlisted != nil {
		pass.Note("its listing of ids fails (%s), so every item was fetched", extract.Cause(d.unlisted))
	}
	changed, err := pass.WithDueGaps(ctx, slices.Concat(d.missing, d.stale))
	if err != nil {
		return checkpoint.Step{}, err
	}
	state := passState{Whole: d.whole, Listed: int64(len(d.listed))}
	step := checkpoint.Step{Listed: d.listed, More: true}
	sweep, err := s.needsSweep(ctx, pass, d, len(changed))
	switch {
	case err != nil:
		return step, err
	case sweep:
		step.Listed = append(step.Listed, s.expectOfSweep(ctx, d, &state)...)
		step.Tasks = []checkpoint.NewTask{sweepKind.Task("sweep", s.entity.Name)}
		if d.whole {
			step.Tasks[0].Expected = &state.Listed
		}
		state.Swept = true
	case d.unlisted != nil:
		return checkpoint.Step{}, nil // it has just been swept
	default:
		state.Changed, state.Tried = changed, changed
		step.Tasks = s.idTasks(byIDKind, "changed items", changed)
		if !d.whole {
			step.Tasks = append(step.Tasks, rangesKind.Task("changed since", selection{Entity: s.entity.Name, Since: pass.Mark.Stamp}))
		}
	}
	step.State = state
	return step, nil
}

// needsSweep is true where fetching by id would cost more, and where the listing cannot show what has gone: weekly if
// it is cut, and every time if there is none.
func (s *itemStream) needsSweep(ctx context.Context, pass *pipeline.Pass, d difference, changed int) (bool, error) {
	switch {
	case d.unlisted != nil:
		return !pass.JustResumed || pass.Due(recentSweep), nil
	case len(d.listed) == 0:
		return false, nil
	case pass.Unsure(), changed > max(fewChanges, len(d.listed)/api.PageSize):
		return true, nil
	case d.whole:
		return s.countGapIsDue(ctx, pass)
	}
	since, err := time.Parse(time.RFC3339, pass.Mark.Stamp)
	if err != nil || pass.Ahead(&since) || pass.Due(pipeline.Weekly) {
		return true, nil
	}
	// No use of the date filter has been reported, so it is tried before it is relied on.
	err = s.serviceOf(s.entity).Ask(ctx, func(ctx context.Context) error {
		_, err := s.client.Between(ctx, s.entity.Name, api.Range{Since: pass.Mark.Stamp, From: 0, Until: 1})
		return err
	})
	if pipeline.IsFlaw(err) {
		return true, nil
	}
	return false, err
}

func (s *itemStream) countGapIsDue(ctx context.Context, pass *pipeline.Pass) (bool, error) {
	gaps, err := pass.Gaps(ctx)
	return slices.ContainsFunc(gaps, func(gap checkpoint.Gap) bool { return gap.Key == countGap && pass.GapIsDue(gap) }), err
}

// expectOfSweep finds out what it can about the end of a list that is not listed whole. It returns the highest id.
// These are extra checks, which a server need not support.
func (s *itemStream) expectOfSweep(ctx context.Context, d difference, state *passState) (highest []string) {
	if d.whole {
		return nil
	}
	items, total, _ := s.client.Last(ctx, s.entity.Name)
	if len(items) == 1 && s.keyOf(items[0]) != "" {
		highest = []string{s.keyOf(items[0])}
	}
	if d.unlisted != nil {
		state.Total = total
	} else {
		state.More = !slices.Equal(highest, d.listed[len(d.listed)-1:])
	}
	return highest
}

// judge plans more fetching or, once that is settled, the removals.
func (s *itemStream) judge(ctx context.Context, pass *pipeline.Pass, state *passState) ([]checkpoint.NewTask, error) {
	census, err := pass.Census(ctx)
	if err != nil {
		return nil, err
	}
	lacking, err := s.lacking(ctx, pass, *state)
	if err != nil {
		return nil, err
	}
	// Items are judged by their ids. A count comes in only where it shows that there are more than have been named.
	evidence := pipeline.Evidence{Census: census, Expected: census.Distinct + census.Hidden + int64(len(lacking))}
	unnamed := int64(0)
	if state.Swept {
		least := state.Total
		if state.More {
			least = state.Listed + 1
		}
		unnamed = max(least-evidence.Expected, 0)
		evidence.Expected += unnamed
	}
	judgement := pipeline.Judge(evidence)
	switch judgement.Verdict {
	case pipeline.Again:
		return s.fetchAgain(*state, lacking, census.Walks), nil
	case pipeline.Broken:
		return nil, pipeline.BrokenService.Of(judgement.Failure())
	case pipeline.Short:
		judgement.Missing = unnamed
		if err := s.openGaps(ctx, pass, lacking, judgement); err != nil {
			return nil, err
		}
	case pipeline.Whole:
	}
	return s.planRemovals(ctx, pass, state, census)
}

// lacking lists the ids that were listed and wanted, and have neither arrived nor failed.
func (s *itemStream) lacking(ctx context.Context, pass *pipeline.Pass, state passState) ([]string, error) {
	unreceived, err := pass.Unreceived(ctx)
	if err != nil {
		return nil, err
	}
	gaps, err := pass.Gaps(ctx)
	failed := pipeline.KeysOf(slices.DeleteFunc(gaps, func(gap checkpoint.Gap) bool { return gap.PassID != pass.ID }))
	return slices.DeleteFunc(unreceived, func(id string) bool {
		return slices.Contains(failed, id) || !state.Swept && !slices.Contains(state.Changed, id)
	}), err
}

// fetchAgain asks by id for what is lacking. A sweep that may have stopped early is also made again, by ranges of ids.
func (s *itemStream) fetchAgain(state passState, lacking []string, rewalks int) (tasks []checkpoint.NewTask) {
	many := state.Swept && len(lacking) > fewChanges
	if !many {
		tasks = s.idTasks(byIDKind, "lacking items", lacking)
	}
	if many || state.Swept && !state.Whole {
		tasks = append(tasks, rangesKind.Task("sweep by id", selection{Entity: s.entity.Name}))
	}
	for i := range tasks {
		tasks[i].Rewalks, tasks[i].Expected = rewalks, nil
	}
	return tasks
}

// openGaps passes over the items that have left the listing since it was read: those were deleted meanwhile.
func (s *itemStream) openGaps(ctx context.Context, pass *pipeline.Pass, lacking []string, unnamed pipeline.Judgement) error {
	var gaps []checkpoint.NewGap
	if unnamed.Missing > 0 {
		gaps = append(gaps, unnamed.Gap(countGap, struct{}{}))
	}
	d, err := s.compare(ctx)
	if err != nil {
		return err
	}
	for _, id := range lacking {
		if slices.Contains(d.listed, id) {
			gaps = append(gaps, checkpoint.NewGap{Key: id, Records: 1, Reason: "it is listed, but a request for it comes back empty"})
		}
	}
	return pass.OpenGaps(ctx, gaps...)
}

func (s *itemStream) planRemovals(ctx context.Context, pass *pipeline.Pass, state *passState, census checkpoint.Census) ([]checkpoint.NewTask, error) {
	tried := state.Tried
	state.Received, state.Changed, state.Tried = &census.Received, nil, nil
	var err error
	if state.Swept {
		state.Listed = cmp.Or(census.Distinct, state.Listed)
		err = pass.CloseUnmetGaps(ctx)
	} else {
		err = pass.CloseGaps(ctx, tried)
	}
	if err != nil || !state.Swept && !state.Whole {
		return nil, err
	}
	// Paged by offset, a listing skips an id whenever an earlier one is deleted, so it is never trusted alone.
	return pass.Remove(ctx, pipeline.Listing{
		Entity: s.entity, FetchedAll: state.Swept, StableKeys: true, Doubtful: true,
		Confirm: func(ids []string) []checkpoint.NewTask { return s.idTasks(confirmKind, "removals", ids) },
	}, new(pipeline.Removal))
}

func (s *itemStream) idTasks(kind pipeline.Kind[pipeline.Keys], label string, ids []string) []checkpoint.NewTask {
	return pipeline.KeyTasks(kind, label, pipeline.Keys{Entity: s.entity.Name, Keys: ids}, pipeline.Share(len(ids), s.concurrency, 200))
}

func (s *itemStream) keyOf(item []byte) string {
	return transform.KeyOf(transform.Raw{Entity: s.entity, Data: item})
}
