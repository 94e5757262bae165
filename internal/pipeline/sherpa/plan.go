package sherpa

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/sherpa"
	"harvester/internal/warehouse"
)

const (
	// fewChanges are always fetched by id, so that a small item type is not swept for one edit.
	fewChanges = 20
	// A sweep that an earlier run began this recently is not done again by the run that finishes it.
	recentSweep = time.Hour
)

// itemStream is the stream of one item type. A pass has three steps: fetch what the listing shows to have changed; ask
// by id for each stored item that was not seen, and remove it if it is really gone; and check that none was there.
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
	// Received is set once the fetching is judged whole.
	Received *int64 `json:"received,omitempty"`
}

func (s *itemStream) plan(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	var state passState
	if err := pass.ReadState(&state); err != nil {
		return checkpoint.Step{}, err
	}
	if !pass.Planned() {
		return s.planFetch(ctx, pass)
	}
	census, err := pass.Census(ctx, s.db)
	switch {
	case err != nil:
		return checkpoint.Step{}, err
	case state.Received == nil:
		return s.planRemovals(ctx, pass, state, census)
	case census.Received > *state.Received:
		return checkpoint.Step{}, pipeline.RedoPass.Of(fmt.Errorf("%d items that the source still has were missing from its listing",
			census.Received-*state.Received))
	}
	return checkpoint.Step{State: state, Mark: checkpoint.Mark{Listed: &state.Listed}}, nil
}

func (s *itemStream) planFetch(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	d, err := s.compare(ctx)
	if err != nil {
		return checkpoint.Step{}, err
	}
	changed := slices.Concat(d.missing, d.stale)
	state := passState{Whole: d.whole, Listed: int64(len(d.listed))}
	step := checkpoint.Step{Listed: d.listed}
	switch justSwept := pass.JustResumed && !pass.Due(recentSweep); {
	case pass.Full && len(d.listed) > 0, !d.whole && !justSwept, d.stored == 0 && len(changed) > 0,
		len(changed) > max(fewChanges, len(d.listed)/api.PageSize):
		state.Swept = true
		step.Tasks = []checkpoint.NewTask{sweepKind.Task("sweep", s.entity.Name)}
		if d.whole {
			step.Tasks[0].Expected = &state.Listed
		} else {
			highest := s.highestID(ctx)
			state.More = !slices.Equal(highest, d.listed[len(d.listed)-1:])
			step.Listed = append(step.Listed, highest...)
		}
	case len(changed) > 0:
		state.Changed = changed
		step.Tasks = s.idTasks(byIDKind, "changed items", changed)
	case !d.whole:
		return checkpoint.Step{}, nil
	case len(d.extra) == 0:
		return checkpoint.Step{State: state, Mark: checkpoint.Mark{Listed: &state.Listed}}, nil
	default:
		state.Received = new(int64)
		if err := pass.GuardDeletes(s.entity, state.Listed, len(d.extra)); err != nil {
			return step, err
		}
		step.Tasks = s.confirmTasks(d.extra)
	}
	step.State = state
	return step, nil
}

// highestID is the best way to tell that a sweep past the end of a cut listing has reached the last item.
func (s *itemStream) highestID(ctx context.Context) []string {
	items, _ := s.client.Last(ctx, s.entity.Name) // an extra check, which a server need not support
	if len(items) != 1 {
		return nil
	}
	return slices.DeleteFunc([]string{s.keyOf(items[0])}, func(id string) bool { return id == "" })
}

func (s *itemStream) planRemovals(ctx context.Context, pass *pipeline.Pass, state passState, census checkpoint.Census) (checkpoint.Step, error) {
	lacking, err := pass.Unreceived(ctx, s.db)
	if err != nil {
		return checkpoint.Step{}, err
	}
	if !state.Swept {
		lacking = slices.DeleteFunc(lacking, func(id string) bool { return !slices.Contains(state.Changed, id) })
	}
	switch {
	case len(lacking) > 0:
		return checkpoint.Step{}, pipeline.RedoPass.Of(fmt.Errorf("%d listed items did not arrive, such as id %s", len(lacking), lacking[0]))
	case state.More && census.Distinct <= state.Listed:
		return checkpoint.Step{}, pipeline.RedoPass.Of(fmt.Errorf("the sweep ended at %d items, where the listing is cut", census.Distinct))
	case census.Received > census.Distinct:
		return checkpoint.Step{}, pipeline.RedoPass.Of(fmt.Errorf("%d items arrived twice", census.Received-census.Distinct))
	case state.Swept:
		state.Listed = census.Distinct
	case !state.Whole:
		return checkpoint.Step{State: state}, nil // part of a listing says nothing of what has gone
	}
	gone, err := pass.Gone(ctx, s.entity, state.Listed)
	state.Received, state.Changed = &census.Received, nil
	return checkpoint.Step{State: state, Tasks: s.confirmTasks(gone), Mark: checkpoint.Mark{Listed: &state.Listed}}, err
}

func (s *itemStream) idTasks(kind pipeline.Kind[pipeline.Keys], label string, ids []string) []checkpoint.NewTask {
	return pipeline.KeyTasks(kind, label, pipeline.Keys{Entity: s.entity.Name, Keys: ids}, pipeline.Share(len(ids), s.concurrency, 200))
}

func (s *itemStream) confirmTasks(ids []string) []checkpoint.NewTask {
	return pipeline.ExpectingNothing(s.idTasks(confirmKind, "removals", ids))
}

func (s *itemStream) keyOf(item []byte) string {
	return transform.KeyOf(transform.Raw{Entity: s.entity, Data: item})
}

// difference is how a listing compares with the warehouse.
type difference struct {
	listed, missing, stale []string
	extra                  []string // only of a whole listing
	whole                  bool
	stored                 int
}

func (s *itemStream) compare(ctx context.Context) (d difference, err error) {
	// Read before the listing, so that an item that `fetch` adds meanwhile is not taken for gone.
	versions := map[string]int64{}
	_, err = warehouse.Rows(ctx, s.db, func(row pgx.CollectableRow) (id string, err error) {
		var version int64
		err = row.Scan(&id, &version)
		versions[id] = version
		return id, err
	}, `SELECT key, version FROM harvest.records r WHERE entity = $1 AND NOT nested
		AND key IN (SELECT id::text FROM `+s.entity.Table.Name+`)`, s.entity.String())
	if err != nil {
		return d, err
	}
	listing, err := s.client.List(ctx, s.entity.Name)
	if err != nil {
		return d, err
	}
	d.whole, d.stored = listing.Whole, len(versions)
	seen := map[string]bool{}
	for _, entry := range listing.Entries {
		if seen[entry.ID] {
			return d, pipeline.RedoPass.Of(errors.New("the listing repeats id " + entry.ID))
		}
		seen[entry.ID] = true
		d.listed = append(d.listed, entry.ID)
		version, stored := versions[entry.ID]
		if modified, dated := tables.ParseStamp(entry.Modified); !stored {
			d.missing = append(d.missing, entry.ID)
		} else if !dated || modified.Unix() > version {
			d.stale = append(d.stale, entry.ID)
		}
	}
	for id := range versions {
		if d.whole && !seen[id] {
			d.extra = append(d.extra, id)
		}
	}
	return d, nil
}

func (s *itemStream) verify(ctx context.Context) (pipeline.Finding, error) {
	d, err := s.compare(ctx)
	if err != nil {
		return pipeline.Finding{}, err
	}
	f := pipeline.Finding{AtSource: int64(len(d.listed)), Missing: int64(len(d.missing)), Stale: int64(len(d.stale)), Extra: int64(len(d.extra))}
	if d.whole {
		return f, nil
	}
	f.Note = "the source lists only this many; the rest were counted against the last sweep"
	mark, err := checkpoint.ReadMark(ctx, s.db, s.entity.String())
	switch {
	case mark.Listed == nil:
		f.Problem = "no sweep has been completed yet"
	case *mark.Listed-int64(d.stored) > f.Missing:
		f.Missing = *mark.Listed - int64(d.stored)
	default:
		f.Repair = s.idTasks(byIDKind, "missing or stale", slices.Concat(d.missing, d.stale))
	}
	return f, err
}
