package sherpa

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/sherpa"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

const (
	sweepKind  pipeline.Kind[string]    = "sherpa sweep"
	rangesKind pipeline.Kind[selection] = "sherpa ranges"
	// maxID is far above any of Sherpa's ids, which reach 50,000.
	maxID = 1 << 30
	// maxSweep is thirty times the number of publications.
	maxSweep = 1_000_000
)

// selection is the items of a type that were modified since a date, or all of them.
type selection struct {
	Entity string `json:"entity"`
	Since  string `json:"since,omitempty"`
}

// position is the cursor of a sweep.
type position struct {
	api.Position
	// ByID means that the rest is asked for by ranges of ids, from Next on.
	ByID     bool  `json:"by_id,omitempty"`
	Next     int64 `json:"next,omitempty"`
	Received int   `json:"received,omitempty"`
}

// serviceOf has a request for an id that no item has as its control. Sherpa's gateway refuses what it does not support.
func (h *harvester) serviceOf(entity *transform.Entity) pipeline.Service {
	return pipeline.Service{Refusals: []int{http.StatusBadRequest, http.StatusNotFound}, Control: func(ctx context.Context) error {
		_, err := h.client.Where(ctx, entity.Name, "id", "0")
		return err
	}}
}

// sweeper fetches items in the order of their ids. It follows the service's cursor while that works. A cursor cannot
// step over a page that fails, so after one it goes on by ranges of ids, which can be halved.
type sweeper struct {
	*harvester
	w      *pipeline.Work
	entity *transform.Entity
	since  string
	at     position
}

func (h *harvester) sweep(ctx context.Context, w *pipeline.Work, itemType string) error {
	s := sweeper{harvester: h, w: w, entity: entityNamed(itemType)}
	return s.run(ctx)
}

func (h *harvester) sweepRanges(ctx context.Context, w *pipeline.Work, spec selection) error {
	s := sweeper{harvester: h, w: w, entity: entityNamed(spec.Entity), since: spec.Since, at: position{ByID: true}}
	return s.run(ctx)
}

func (s *sweeper) run(ctx context.Context) error {
	if err := s.w.ReadCursor(&s.at); err != nil {
		return err
	}
	for !s.at.Ended && !s.at.ByID {
		if err := s.nextByCursor(ctx); err != nil {
			return err
		}
	}
	if s.at.Ended {
		return nil
	}
	search := pipeline.Search[api.Range]{
		Service: s.serviceOf(s.entity), Fetch: s.fetchRange, Split: s.split,
		Gap: func(r api.Range, _ error) checkpoint.NewGap { return gapOf(s.entity, strconv.FormatInt(r.From, 10)) },
	}
	lost, err := search.Run(ctx, s.w, api.Range{Since: s.since, From: s.at.Next, Until: maxID})
	if err != nil {
		return err
	}
	s.at.Ended = true
	return s.w.Emit(ctx, pipeline.Page{Progress: checkpoint.Progress{Cursor: s.at, Seen: checkpoint.Seen{Hidden: int64(len(lost))}}})
}

func (s *sweeper) nextByCursor(ctx context.Context) error {
	var items []extract.Record
	err := s.serviceOf(s.entity).Ask(ctx, func(ctx context.Context) (err error) {
		items, err = s.client.Next(ctx, s.entity.Name, &s.at.Position)
		return err
	})
	// A page that gets no further than the one before is a cursor that goes round in a circle.
	if pipeline.IsFlaw(err) || errors.Is(err, api.ErrEndless) || err == nil && s.goesBack(items) {
		s.at.ByID, s.at.Ended = true, false
		return nil
	}
	if err != nil {
		return err
	}
	return s.emit(ctx, items)
}

// highest is the highest id among the items, or -1.
func (s *sweeper) highest(items []extract.Record) int64 {
	highest := int64(-1)
	for _, item := range items {
		id, err := strconv.ParseInt(transform.KeyOf(transform.Raw{Entity: s.entity, Data: item}), 10, 64)
		if err == nil {
			highest = max(highest, id)
		}
	}
	return highest
}

func (s *sweeper) goesBack(items []extract.Record) bool {
	highest := s.highest(items)
	return highest >= 0 && highest < s.at.Next
}

func (s *sweeper) emit(ctx context.Context, items []extract.Record) error {
	s.at.Next, s.at.Received = max(s.at.Next, s.highest(items)+1), s.at.Received+len(items)
	if s.at.Received > maxSweep {
		return pipeline.AbandonPass.Of(fmt.Errorf("the sweep goes past the limit of %d items", maxSweep))
	}
	page := pipeline.Page{Walk: true, Heals: s.entity.String()}
	page.Cursor = s.at
	page.Add(s.entity, items...)
	return s.w.Emit(ctx, page)
}

// fetchRange emits what is left of the range, a page at a time.
func (s *sweeper) fetchRange(ctx context.Context, r api.Range) error {
	for r.From = max(r.From, s.at.Next); r.From < r.Until; r.From = s.at.Next {
		items, err := s.client.Between(ctx, s.entity.Name, r)
		if err != nil {
			return err
		}
		highest := s.highest(items)
		if highest >= 0 && highest < r.From {
			return pipeline.AbandonPass.Of(fmt.Errorf("asked for ids from %d on and got %d, so Sherpa does not apply its filters", r.From, highest))
		}
		if len(items) > 0 {
			err = s.emit(ctx, items)
		}
		if err != nil || highest < 0 {
			return err
		}
	}
	return nil
}

// split halves what is left of the range, but no further on than twice its start, as most of an open range is empty.
func (s *sweeper) split(r api.Range) []api.Range {
	first, rest := r, r
	first.From = max(r.From, s.at.Next)
	if r.Until-r.From < 2 {
		return nil
	}
	first.Until = first.From + max(min((r.Until-first.From)/2, first.From+api.PageSize), 1)
	rest.From = first.Until
	return []api.Range{first, rest}
}

func gapOf(entity *transform.Entity, id string) checkpoint.NewGap {
	return checkpoint.NewGap{Key: id, RetriedBy: entity.String(), Records: 1}
}
