package openalex

import (
	"context"
	"errors"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/openalex"
	"harvester/internal/ours"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

const (
	walkKind pipeline.Kind[listing] = "openalex walk"
	// institutionTopic is behind the view openalex.institution_lookups.
	institutionTopic = "openalex/institution"
)

// listing is an organisation's works. It is a task's spec.
type listing struct {
	ROR string `json:"ror"`
	// Institution is OpenAlex's id for it, if it has one. From is a day, or empty.
	Institution string `json:"institution"`
	From        string `json:"from"`
}

func (l listing) filter() string {
	filter := "authorships.institutions.lineage:" + l.Institution // which takes in its sub-units
	if l.Institution == "" {
		filter = "authorships.institutions.ror:" + l.ROR
	}
	if l.From != "" {
		filter += ",from_publication_date:" + l.From
	}
	return filter
}

// stamp changes with what the owner has asked for.
func (l listing) stamp() string { return l.ROR + " " + l.From }

// ourListing is by what the warehouse knows. Its ROR is empty if no organisation is set.
func (h *harvester) ourListing(ctx context.Context) (l listing, _ error) {
	organisation, err := ours.ReadOrganisation(ctx, h.db)
	if organisation == nil {
		return l, err
	}
	if !h.From.IsZero() {
		l.From = h.From.Format(time.DateOnly)
	}
	known, err := checkpoint.ReadLookups(ctx, h.db, institutionTopic, []string{organisation.ROR})
	l.ROR, l.Institution = organisation.ROR, known[organisation.ROR].Detail
	return l, err
}

// planWorks removes nothing, as a walk can miss a work. One that it no longer meets falls due among the other DOIs.
func (h *harvester) planWorks(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, _ error) {
	if pass.Planned() {
		return h.endWalk(ctx, pass)
	}
	l, err := h.ourListing(ctx)
	if err != nil {
		return step, err
	}
	if l.ROR == "" {
		pass.Note("no organisation is set, so it has no works to list: see `harvester organisation set --help`")
		return step, nil
	}
	if pass.Mark.Stamp == l.stamp() && (pass.JustResumed || !pass.Due(h.walkInterval(pass.Mark))) {
		return step, nil
	}
	l.Institution, err = h.client.InstitutionID(ctx, l.ROR)
	found := checkpoint.Lookup{Topic: institutionTopic, Key: l.ROR, Outcome: outcomeOf(err == nil), Detail: l.Institution}
	if errors.Is(err, api.ErrNotFound) {
		pass.Note("OpenAlex has no institution with the ROR id %s", l.ROR)
	} else if err != nil {
		return step, stopAtBudget(err)
	}
	step = checkpoint.Step{State: l, Tasks: []checkpoint.NewTask{walkKind.Task("our works", l)}}
	return step, pipeline.Store(ctx, h.db, pipeline.Page{Progress: checkpoint.Progress{Lookups: []checkpoint.Lookup{found}}})
}

// walkInterval grows with the list, so that walks take about a quarter of the budget at most and leave the rest to the other DOIs.
func (h *harvester) walkInterval(last checkpoint.Mark) time.Duration {
	worksADay := int64(freeRequests * api.PageSize / 4)
	if h.APIKey != "" {
		worksADay *= 10
	}
	if last.Listed == nil {
		return h.RefreshAfter
	}
	return h.RefreshAfter + time.Duration(*last.Listed/worksADay)*24*time.Hour
}

func (h *harvester) endWalk(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, _ error) {
	var l listing
	if err := pass.ReadState(&l); err != nil {
		return step, err
	}
	census, err := pass.Census(ctx)
	if err != nil {
		return step, err
	}
	step.Mark = checkpoint.Mark{Stamp: l.stamp(), Listed: &census.Distinct}
	return step, pass.CloseUnmetGaps(ctx)
}

// place is a walk's cursor.
type place struct {
	// Next is OpenAlex's cursor, and is empty at the end.
	Next   string          `json:"next"`
	Counts pipeline.Counts `json:"counts"`
	// Pages counts those of this walk.
	Pages int64 `json:"pages"`
}

type walker struct {
	*harvester
	listing
	w  *pipeline.Work
	at place
}

func (h *harvester) walk(ctx context.Context, w *pipeline.Work, l listing) error {
	wanted, err := h.ourListing(ctx)
	if err != nil {
		return err
	}
	if wanted.ROR != l.ROR {
		return pipeline.RedoPass.Of(errors.New("the organisation has changed"))
	}
	walker := &walker{harvester: h, listing: l, w: w, at: place{Next: api.FirstCursor}}
	if err := w.ReadCursor(&walker.at); err != nil {
		return err
	}
	return w.Walk(ctx, pipeline.Walk{
		KeepSeen: true,
		Pages:    func() (pipeline.Counts, error) { return walker.pages(ctx) },
		Recount:  func() (int64, error) { return h.client.Count(ctx, l.filter()) },
		Restart: func(int) any {
			walker.at.Next, walker.at.Pages = api.FirstCursor, 0
			return walker.at
		},
		Gap: func(j pipeline.Judgement) (checkpoint.NewGap, error) { return j.Gap("the works of "+l.ROR, nil), nil },
	})
}

func (k *walker) pages(ctx context.Context) (pipeline.Counts, error) {
	for k.at.Next != "" {
		f := k.newFetch(k.w, k.Institution)
		listed, err := k.page(ctx, f)
		if err != nil {
			return k.at.Counts, err
		}
		if k.at.Pages == 0 {
			k.at.Counts.AtStart = listed.Count
		}
		k.at.Counts.Highest = max(k.at.Counts.Highest, listed.Count)
		k.at.Next = listed.Next
		k.at.Pages++
		if len(listed.Works) == 0 {
			k.at.Next = ""
		}
		f.page.Walk, f.page.Cursor, f.page.Expected = true, k.at, &listed.Count
		if err := k.w.Emit(ctx, f.page); err != nil {
			return k.at.Counts, err
		}
		if k.at.Pages > 2*k.at.Counts.Highest/api.PageSize+maxSparePages {
			return k.at.Counts, pipeline.Derailed("the cursor goes round in a circle")
		}
	}
	return k.at.Counts, nil
}

// maxSparePages is how far a walk may run past twice its count.
const maxSparePages = 50

// page fetches the works at the cursor. If they fail together, it lists their ids, which moves the cursor on, and asks for each.
func (k *walker) page(ctx context.Context, f *fetch) (listed api.Page, _ error) {
	ask := func(list func(context.Context, string, string) (api.Page, error)) error {
		return k.service().Ask(ctx, func(ctx context.Context) (err error) {
			listed, err = list(ctx, k.filter(), k.at.Next)
			return err
		})
	}
	take := f.add
	err := ask(k.client.List)
	if pipeline.IsFlaw(err) {
		take, err = f.addSingly, ask(k.client.ListIDs)
	}
	if k.at.Next != api.FirstCursor && (pipeline.IsFlaw(err) || extract.IsRefusedPosition(err) && !extract.IsFlaw(err)) {
		return listed, pipeline.Derailed("the cursor was refused: " + extract.Cause(err))
	}
	for i := 0; err == nil && i < len(listed.Works); i++ {
		err = take(ctx, listed.Works[i])
	}
	return listed, err
}

// verify counts the stored works that show the organisation among their authors' institutions.
func (h *harvester) verify(ctx context.Context) (pipeline.Finding, error) {
	l, err := h.ourListing(ctx)
	if err != nil || l.ROR == "" {
		return pipeline.Finding{}, err
	}
	atSource, err := h.client.Count(ctx, l.filter())
	if errors.Is(err, api.ErrBudget) {
		return pipeline.Finding{Note: "not compared, as " + api.ErrBudget.Error()}, nil
	}
	if err != nil {
		return pipeline.Finding{}, err
	}
	stored, err := warehouse.Value[int64](ctx, h.db, `
		SELECT count(*) FROM openalex.works w
		WHERE ($3 = '' OR publication_date >= nullif($3, '')::date)
			AND EXISTS (SELECT FROM openalex.work_institutions WHERE openalex_id = w.id AND (ror_id = $1 OR $2 = ANY (lineage)))`,
		l.ROR, l.Institution, l.From)
	if err != nil {
		return pipeline.Finding{}, err
	}
	return pipeline.CompareCount(ctx, h.db, worksStream, atSource, stored)
}
