package gtr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

const confirmAwardsKind pipeline.Kind[confirmation] = "gtr award removals"

// awardsStream is the stream of the new API. A pass walks every slice of the awards, compares what arrived with the
// total, and removes what is gone. There is none while the date of the data and the total stay the same.
type awardsStream struct {
	client *api.Client
}

// edition is what the new API is serving.
type edition struct {
	DataDate string `json:"data_date"`
	Total    int64  `json:"total"`
}

// String is the stream's stamp. analysis.data_dates reads the date from its start.
func (e edition) String() string {
	return fmt.Sprintf("%s, %d awards", cmp.Or(e.DataDate, "no date"), e.Total)
}

type awardsState struct {
	edition
	Judged  bool             `json:"judged,omitempty"`
	Removal pipeline.Removal `json:"removal"`
}

// service has as its control a year in which no award starts.
func (s awardsStream) service() pipeline.Service {
	return pipeline.Service{Refusals: []int{http.StatusNotFound}, Control: func(ctx context.Context) error {
		_, err := s.client.Awards(ctx, countQuery([]api.Term{{Name: byYear, Value: fmt.Sprint(lastYear)}}, 1))
		return err
	}}
}

func countQuery(filter []api.Term, page int) api.AwardQuery {
	return api.AwardQuery{Filter: filter, Order: orders[0], Page: page, Size: api.SmallestAwardPage}
}

// count fetches a filter's first small page or, if that one has a flaw, its second.
func (s awardsStream) count(ctx context.Context, filter []api.Term) (page api.AwardPage, err error) {
	for number := 1; number == 1 || number == 2 && pipeline.IsFlaw(err); number++ {
		err = s.service().Ask(ctx, func(ctx context.Context) (err error) {
			page, err = s.client.Awards(ctx, countQuery(filter, number))
			return err
		})
	}
	return page, err
}

func (s awardsStream) current(ctx context.Context) (edition, api.AwardPage, error) {
	page, err := s.count(ctx, nil)
	return edition{page.DataDate, page.Total}, page, err
}

func (s awardsStream) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if !pass.Planned() {
		return s.begin(ctx, pass)
	}
	var state awardsState
	if err := pass.ReadState(&state); err != nil {
		return step, err
	}
	if !state.Judged {
		if err := s.judge(ctx, pass, state.edition); err != nil {
			return step, err
		}
		state.Judged = true
	}
	known, err := pass.AnySeenKey(ctx)
	if err != nil {
		return step, err
	}
	listing := pipeline.Listing{Entity: tables.Awards, FetchedAll: true}
	if known != "" {
		listing.Confirm = func(keys []string) []checkpoint.NewTask {
			return confirmTasks(confirmAwardsKind, confirmation{Release: state.String(), Known: known}, keys)
		}
	}
	step.Tasks, err = pass.Remove(ctx, listing, &state.Removal)
	step.State, step.Listing, step.Mark = state, true, checkpoint.Mark{Stamp: state.String(), Listed: &state.Total}
	return step, err
}

func (s awardsStream) begin(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	now, first, err := s.current(ctx)
	if errors.Is(err, api.ErrNoV3) {
		pass.Note("%s", err)
		return checkpoint.Step{}, nil
	}
	if err != nil {
		return checkpoint.Step{}, err
	}
	// Without a date, nothing tells that an award has changed.
	walk := pass.Unsure() || pass.Mark.Stamp != now.String() || now.DataDate == "" && pass.Due(pipeline.Weekly)
	if !walk {
		leads, err := pipeline.Probe(ctx, pass, s.service(), s.mayHaveHealed)
		if err != nil || len(leads) == 0 {
			return checkpoint.Step{}, err
		}
	}
	whole := slice{DataDate: now.DataDate, Total: first.Total, Reachable: first.Reachable, Lists: listNames}
	return checkpoint.Step{State: awardsState{edition: now}, Tasks: []checkpoint.NewTask{whole.task()}}, nil
}

// mayHaveHealed asks for a page that failed. A shortfall has no page, and can heal only with new data.
func (s awardsStream) mayHaveHealed(ctx context.Context, failed api.AwardQuery) (bool, error) {
	if failed.Page == 0 {
		return false, nil
	}
	_, err := s.client.Awards(ctx, failed)
	return true, err
}

// judge records as a gap the awards that the total counts, and that neither arrived nor lie in another gap.
func (s awardsStream) judge(ctx context.Context, pass *pipeline.Pass, planned edition) error {
	if err := s.stillServes(ctx, planned.String()); err != nil {
		return err
	}
	census, err := pass.Census(ctx)
	if err != nil {
		return err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return err
	}
	evidence := pipeline.Evidence{Expected: planned.Total, Exhausted: true}
	evidence.Latest = census.Distinct
	for _, gap := range slices.DeleteFunc(gaps, func(gap checkpoint.Gap) bool { return gap.PassID != pass.ID || gap.Key == countGap }) {
		evidence.Hidden += gap.Records
	}
	judgement := pipeline.Judge(evidence)
	judgement.Reason = fmt.Sprintf("received %d different awards where GtR counts %d; no query gave the others, as when an award "+
		"has no start date or region to be filtered by", census.Distinct, planned.Total)
	switch judgement.Verdict {
	case pipeline.Broken:
		return pipeline.BrokenService.Of(judgement.Failure())
	case pipeline.Short:
		if err := pass.OpenGaps(ctx, judgement.Gap(countGap, api.AwardQuery{})); err != nil {
			return err
		}
	case pipeline.Whole, pipeline.Again:
	}
	return pass.CloseUnmetGaps(ctx)
}

// stillServes gives the pass up if GtR has moved on from what it was planned for.
func (s awardsStream) stillServes(ctx context.Context, planned string) error {
	now, _, err := s.current(ctx)
	if err == nil && now.String() != planned {
		err = fmt.Errorf("GtR's awards moved from (%s) to (%s) during the walk", planned, now)
		return pipeline.RedoPass.Of(err)
	}
	if errors.Is(err, api.ErrNoV3) {
		return pipeline.RedoPass.Of(err)
	}
	return err
}

// confirmGone keeps an award that still has a page of its own. That page cannot be loaded, as it is laid out otherwise.
func (s awardsStream) confirmGone(ctx context.Context, w *pipeline.Work, spec confirmation) error {
	return spec.settle(ctx, w, s.service(), s.client.Award, func(_ []extract.Record, gone []string) (page pipeline.Page, _ error) {
		page.Removals = removalsOf(tables.Awards, gone)
		return page, s.stillServes(ctx, spec.Release)
	})
}

func (s awardsStream) verify(ctx context.Context, db *warehouse.DB) (pipeline.Finding, error) {
	now, _, err := s.current(ctx)
	if errors.Is(err, api.ErrNoV3) {
		return pipeline.Finding{Note: err.Error()}, nil
	}
	if err != nil {
		return pipeline.Finding{}, err
	}
	mark, err := checkpoint.ReadMark(ctx, db, tables.Awards.String())
	if err != nil {
		return pipeline.Finding{}, err
	}
	f, err := pipeline.CompareCounts(ctx, db, tables.Awards, now.Total)
	if !f.Gap() && now.Total > 0 && mark.Stamp != now.String() {
		f.Problem = fmt.Sprintf("the latest data (%s) has not been walked", now)
	}
	return f, err
}

func (s awardsStream) check(ctx context.Context) (string, error) {
	now, _, err := s.current(ctx)
	if errors.Is(err, api.ErrNoV3) {
		return err.Error(), nil
	}
	return "the new API has data of " + now.String(), err
}

// find returns the awards with exactly this reference, or with that of the award that has this id.
func (s awardsStream) find(ctx context.Context, grant string) (found []extract.Record, _ error) {
	if projectID.MatchString(grant) {
		own, err := s.client.Award(ctx, strings.ToLower(grant))
		if grant = tables.IdentifyAward(own).Reference; err != nil || grant == "" {
			return nil, err
		}
	}
	query := api.AwardQuery{Filter: []api.Term{{Name: "query", Value: grant}}, Order: api.Order{Field: "score", Direction: "D"}, Page: 1, Size: api.PageSize}
	page, err := s.client.Awards(ctx, query)
	if extract.IsStatus(err, http.StatusBadRequest) {
		return nil, nil // a reference's slashes may mean something to the search
	}
	return slices.DeleteFunc(page.Items, func(item extract.Record) bool { return tables.IdentifyAward(item).Reference != grant }), err
}
