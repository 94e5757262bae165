package gtr

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
)

const (
	deadRoute = "GtR does not serve this route"
	// A sample is one page in twenty, within these bounds.
	minSample, maxSample = 3, 20
)

// gapDetail is how to try a gap again: by its one small page or, for a count, by whether the odd pages hold the same ids.
type gapDetail struct {
	Page    int            `json:"page,omitempty"`
	Digests map[int]string `json:"digests,omitempty"`
}

func digestOf(ids []string) string {
	return strconv.FormatUint(xxh3.HashString(strings.Join(ids, " ")), 16)
}

// begin walks the route if its release or its total is new. Otherwise it compares a sample once a week, tries the gaps,
// and resolves links to projects that have come in since.
func (s *routeStream) begin(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	state, index, alive, err := s.survey(ctx, pass)
	if err != nil || !alive {
		return checkpoint.Step{}, err
	}
	walked, resolution := splitStamp(pass.Mark.Stamp)
	walk := pass.Unsure() || walked != state.Stamp
	sampled := !walk && pass.Due(pipeline.Weekly)
	if sampled {
		walk, err = s.sampleDiffers(ctx, pass, state)
		if err != nil {
			return checkpoint.Step{}, err
		}
	}
	var patches []checkpoint.NewTask
	if !walk {
		patches, walk, err = s.tryGaps(ctx, pass, &state)
		if err != nil {
			return checkpoint.Step{}, err
		}
	}
	state.Interim = !walk && !sampled
	switch {
	case walk:
		state.Patching = nil
		return checkpoint.Step{State: state, Tasks: s.pageTasks(state, 0), More: true}, nil
	case len(patches) > 0:
		return checkpoint.Step{State: state, Tasks: patches, Inherit: true}, nil
	case sampled, s.entity != tables.Projects && index.Whole && resolution != index.resolution():
		state.Light, state.Removing = true, true
		return checkpoint.Step{State: state, More: true}, nil
	}
	return checkpoint.Step{}, nil
}

// survey finds out what GtR is serving, and how far that release's projects are in.
func (s *routeStream) survey(ctx context.Context, pass *pipeline.Pass) (state passState, index indexState, alive bool, err error) {
	state.Release, err = s.currentRelease(ctx)
	if err != nil {
		return state, index, false, err
	}
	state.Total, alive, err = s.total(ctx, pass.Mark)
	if !alive {
		pass.Note(deadRoute)
	}
	if err != nil || !alive {
		return state, index, false, err
	}
	state.Stamp = stampOf(state.Release, state.Total)
	index, err = s.indexState(ctx, state.Release)
	if err != nil {
		return state, index, false, err
	}
	if s.entity == tables.Projects {
		state.Edition = index.Edition
		return state, index, true, nil
	}
	projects, err := checkpoint.ReadMark(ctx, s.db, projectsStream)
	// A first harvest loads what it can. Later, going on would take grant references away from stored rows.
	if err == nil && !index.Whole && projects.Listed != nil {
		err = fmt.Errorf("%w to finish %s of release %s; gtr.entities must list projects", pipeline.ErrWaiting, projectsStream, state.Release)
	}
	state.Stamp += fmt.Sprintf(", after pass %d", index.Edition)
	return state, index, true, err
}

func stampOf(release string, total int64) string {
	return fmt.Sprintf("%s, %d records", release, total)
}

// total counts the route's records. A route that may be dead, and has never had any, is not tried for long.
func (s *routeStream) total(ctx context.Context, mark checkpoint.Mark) (total int64, alive bool, err error) {
	route := s.entity.Name
	doubtful := api.MayBeDead(route) && (mark.Listed == nil || *mark.Listed == 0)
	var page api.Page
	if doubtful {
		page, err = s.client.List(ctx, api.Query{Route: route, Page: 1, Size: api.SmallestPage, MaxTries: 3})
	} else {
		page, err = s.head(ctx, route)
	}
	_, refused := errors.AsType[*extract.StatusError](err)
	unserved := refused && !extract.IsStatus(err, http.StatusTooManyRequests) || errors.Is(err, extract.ErrWebPage)
	if unserved && (doubtful || api.MayBeDead(route) && !extract.IsTransient(err)) {
		return 0, false, nil
	}
	return page.Total, true, err
}

// tryGaps plans the pages that answer again. walk is true if a list that fell short has changed.
func (s *routeStream) tryGaps(ctx context.Context, pass *pipeline.Pass, state *passState) (patches []checkpoint.NewTask, walk bool, _ error) {
	leads, err := pipeline.Probe(ctx, pass, s.serviceOf(s.entity.Name, state.Release, state.Total), s.mayHaveHealed)
	for _, lead := range leads {
		page := lead.Detail.Page
		if page == 0 {
			return nil, true, nil
		}
		state.Patching = append(state.Patching, lead.Key)
		patches = append(patches, s.pagesTask("gaps", *state, api.SmallestPage, page, page))
	}
	return patches, false, err
}

func (s *routeStream) mayHaveHealed(ctx context.Context, detail gapDetail) (bool, error) {
	if detail.Page > 0 {
		_, err := s.client.List(ctx, api.Query{Route: s.entity.Name, Page: detail.Page, Size: api.SmallestPage})
		return true, err
	}
	for number, digest := range detail.Digests {
		page, err := s.client.List(ctx, api.Query{Route: s.entity.Name, Page: number, Size: api.PageSize})
		if err != nil {
			return false, err
		}
		ids := make([]string, len(page.Items))
		for i, item := range page.Items {
			ids[i] = pipeline.IDOrHash(tables.Identify(item).ID, item)
		}
		if digestOf(ids) != digest {
			return true, nil
		}
	}
	return false, nil
}

// sampleDiffers reports whether the route has changed although its release and its total have not.
func (s *routeStream) sampleDiffers(ctx context.Context, pass *pipeline.Pass, state passState) (bool, error) {
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return false, err
	}
	miscounted, err := s.miscounted(ctx, state.Total)
	if err != nil || miscounted && len(gaps) == 0 {
		return true, err
	}
	index, err := s.indexOf(ctx, state.Release)
	if err != nil {
		return false, err
	}
	contextOf := index.twinContext
	if s.entity != tables.Projects {
		contextOf, err = s.linkerOf(ctx, index, s.entity)
		if err != nil {
			return false, err
		}
	}
	service := s.serviceOf(s.entity.Name, state.Release, state.Total)
	for _, number := range samplePages(int((state.Total+api.PageSize-1)/api.PageSize), uint64(pass.StartedAt.Unix())) {
		var page api.Page
		err := service.Ask(ctx, func(ctx context.Context) (err error) {
			page, err = s.client.List(ctx, api.Query{Route: s.entity.Name, Page: number, Size: api.PageSize})
			return err
		})
		switch {
		case pipeline.IsFlaw(err) && len(gaps) > 0:
			continue // most likely one of those
		case pipeline.IsFlaw(err):
			return true, nil
		case err != nil:
			return false, err
		}
		differs, err := s.differs(ctx, page.Items, contextOf)
		if differs || err != nil {
			return differs, err
		}
	}
	return false, nil
}

// miscounted reports whether the route has another number of records than is stored, and no reject to explain that.
func (s *routeStream) miscounted(ctx context.Context, total int64) (bool, error) {
	stock, err := load.TakeStock(ctx, s.db, s.entity)
	if err != nil || stock.Records == total {
		return false, err
	}
	rejects, err := load.CountRejects(ctx, s.db, s.entity)
	return rejects == 0, err
}

func (s *routeStream) differs(ctx context.Context, items []extract.Record, contextOf contextFunc) (differs bool, err error) {
	var batch load.Batch
	for _, item := range items {
		batch.Add(transform.Raw{Entity: s.entity, Data: item, Context: contextOf(item, tables.Identify(item))})
	}
	err = s.db.Tx(ctx, func(tx pgx.Tx) error {
		differs, err = load.Differs(ctx, tx, batch)
		return err
	})
	return differs, err
}

// samplePages takes the first page, the last, and others that change from week to week.
func samplePages(pages int, seed uint64) []int {
	if pages < 2 {
		return []int{1}[:pages]
	}
	sample := []int{1, pages}
	between := rand.New(rand.NewPCG(seed, seed)).Perm(pages - 2)
	for _, n := range between[:min(len(between), min(max(pages/20, minSample), maxSample)-2)] {
		sample = append(sample, n+2)
	}
	return sample
}
