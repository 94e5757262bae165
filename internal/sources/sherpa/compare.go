package sherpa

import (
	"context"
	"fmt"
	"slices"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/sherpa"
)

// difference is how a listing compares with the warehouse.
type difference struct {
	listed, missing, stale []string
	extra                  int // only of a whole listing
	whole                  bool
	stored                 int
	// unlisted, if set, is why there is no listing although the service works.
	unlisted error
}

func (s *itemStream) compare(ctx context.Context) (d difference, err error) {
	// Read before the listing, so that an item that `fetch` adds meanwhile is not taken for gone.
	versions, err := load.Versions(ctx, s.db, s.entity)
	if err != nil {
		return d, err
	}
	d.stored = len(versions)

	var listing api.Listing
	err = s.serviceOf(s.entity).Ask(ctx, func(ctx context.Context) (err error) {
		listing, err = s.client.List(ctx, s.entity.Name)
		return err
	})
	if pipeline.IsFlaw(err) {
		d.unlisted = err
		return d, nil
	}
	d.whole = listing.Whole
	seen := map[string]bool{}
	for _, entry := range listing.Entries {
		if seen[entry.ID] {
			continue
		}
		seen[entry.ID] = true
		d.listed = append(d.listed, entry.ID)
		version, stored := versions[entry.ID]
		modified, dated := tables.ParseStamp(entry.Modified)
		if !stored {
			d.missing = append(d.missing, entry.ID)
		} else if !dated || modified.Unix() > version {
			d.stale = append(d.stale, entry.ID)
		}
	}
	if d.whole {
		d.extra = d.stored - (len(d.listed) - len(d.missing))
	}
	return d, err
}

func (s *itemStream) verify(ctx context.Context) (pipeline.Finding, error) {
	d, err := s.compare(ctx)
	if err != nil {
		return pipeline.Finding{}, err
	}
	if d.unlisted != nil {
		return pipeline.Finding{}, fmt.Errorf("there is no listing, so each run sweeps the items instead: %w", d.unlisted)
	}
	accepted, err := pipeline.AcceptedGaps(ctx, s.db, s.entity.String())
	if err != nil {
		return pipeline.Finding{}, err
	}
	isAccepted := func(id string) bool { return accepted[id] > 0 }
	d.missing, d.stale = slices.DeleteFunc(d.missing, isAccepted), slices.DeleteFunc(d.stale, isAccepted)
	f := pipeline.Finding{AtSource: int64(len(d.listed)), Missing: int64(len(d.missing)), Stale: int64(len(d.stale)), Extra: int64(d.extra)}
	if d.whole {
		return f, nil
	}
	f.Note = "the source lists only this many; the rest were counted against the last sweep"
	mark, err := checkpoint.ReadMark(ctx, s.db, s.entity.String())
	switch {
	case mark.Listed == nil:
		f.Problem, f.NeedsFull = "no sweep has been completed yet", true
	case *mark.Listed-int64(d.stored) > f.Missing:
		f.Missing, f.NeedsFull = *mark.Listed-int64(d.stored), true
	default:
		f.Repair = s.idTasks(byIDKind, "missing or stale", slices.Concat(d.missing, d.stale))
	}
	return f, err
}
