package gtr

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
)

const sliceKind pipeline.Kind[slice] = "gtr awards"

// The year filter takes these start years.
const (
	byYear              = "year"
	firstYear, lastYear = 2006, 2036
)

// listNames is the filters whose values are a closed list, in the order in which they are used. Amount is last, as
// studentships have none.
var (
	listNames = []string{byYear, "region", "status", "amount"}
	lists     = map[string][]string{
		byYear: years(),
		"region": {
			"North East", "North West", "Yorkshire and the Humber", "East Midlands", "West Midlands", "East of England", "London",
			"South East", "South West", "Wales", "Scotland", "Northern Ireland", "Channel Islands", "Non-UK", "Unknown",
		},
		"status": {"Active", "Closed"},
		"amount": {"lt100k", "100k-1m", "1m-10m", "gte10m"},
	}
)

func years() (all []string) {
	for year := firstYear; year <= lastYear; year++ {
		all = append(all, strconv.Itoa(year))
	}
	return all
}

// slice is the awards that pass a filter. One that a query cannot yield whole is split by a closed list. If its parts do
// not add up to it, some awards have no value in that list, and it is gone through again by the lists that remain.
type slice struct {
	DataDate  string     `json:"data_date"`
	Filter    []api.Term `json:"filter,omitempty"`
	Total     int64      `json:"total"`
	Reachable int64      `json:"reachable"`
	// Lists is those that it may yet be split by.
	Lists []string `json:"lists,omitempty"`
	// Again is true of a slice that others cover too. What it lacks is judged with the total, so as to be counted once.
	Again bool `json:"again,omitempty"`
	// Yearless means that only its awards without a year in the list are looked for.
	Yearless bool `json:"yearless,omitempty"`
}

func (s slice) fits() bool { return s.Reachable >= s.Total }

func (s slice) String() string {
	var terms []string
	for _, term := range s.Filter {
		terms = append(terms, term.Name+" "+term.Value)
	}
	return cmp.Or(strings.Join(terms, ", "), "all")
}

// task has the slices of one year share a label.
func (s slice) task() checkpoint.NewTask {
	if s.Again {
		return sliceKind.Task("second look", s)
	}
	task := sliceKind.Task(slice{Filter: s.Filter[:min(len(s.Filter), 1)]}.String(), s)
	task.Expected = &s.Total
	return task
}

// stillCurrent gives the pass up on an answer from later data.
func (s slice) stillCurrent(page api.AwardPage) error {
	if page.DataDate == "" || page.DataDate == s.DataDate {
		return nil
	}
	return pipeline.RedoPass.Of(fmt.Errorf("GtR's awards moved from the data of %s to that of %s during the walk", s.DataDate, page.DataDate))
}

func (s awardsStream) harvestSlice(ctx context.Context, w *pipeline.Work, whole slice) error {
	r := sliceReader{awardsStream: s, w: w, slice: whole, at: position{Page: 1}}
	if err := w.ReadCursor(&r.at); err != nil {
		return err
	}
	switch {
	case !whole.fits() && len(whole.Lists) > 0:
		return s.split(ctx, w, whole)
	case whole.Yearless:
		return r.readEnds(ctx)
	case !whole.fits() || whole.Again && len(whole.Lists) == 0:
		return r.readInEveryOrder(ctx)
	}
	unsteady, err := r.walk(ctx)
	if err != nil || !unsteady {
		return err
	}
	// Smaller slices have fewer ties, and one of a single page has none that matter.
	whole.Again = true
	if len(whole.Lists) > 0 {
		return s.split(ctx, w, whole)
	}
	return emitSplit(ctx, w, whole)
}

func emitSplit(ctx context.Context, w *pipeline.Work, parts ...slice) error {
	var page pipeline.Page
	for _, part := range parts {
		page.Split = append(page.Split, part.task())
	}
	return w.Emit(ctx, page)
}

// split puts in the task's place one for each value of the next list that any award has.
func (s awardsStream) split(ctx context.Context, w *pipeline.Work, whole slice) error {
	list, rest := whole.Lists[0], whole
	rest.Lists = whole.Lists[1:]
	var parts []slice
	var counted int64
	for _, value := range lists[list] {
		part := rest
		part.Filter = append(slices.Clone(whole.Filter), api.Term{Name: list, Value: value})
		if err := s.measure(ctx, w, &part); err != nil {
			return err
		}
		if counted += part.Total; part.Total > 0 {
			parts = append(parts, part)
		}
	}
	switch {
	case counted == 0 || counted >= 2*whole.Total: // the service refuses this filter, or ignores it
		parts = []slice{rest}
	case counted < whole.Total:
		rest.Again, rest.Yearless = true, whole.Yearless || list == byYear
		if !rest.Yearless && !rest.fits() && rest.Total <= 2*rest.Reachable {
			rest.Lists = nil // an order and its reverse reach it all
		}
		parts = append(parts, rest)
	}
	return emitSplit(ctx, w, parts...)
}

// measure counts a slice. One that cannot be counted is left empty, so that its awards are looked for in other ways.
func (s awardsStream) measure(ctx context.Context, w *pipeline.Work, part *slice) error {
	page, err := s.count(ctx, part.Filter)
	part.Total, part.Reachable = page.Total, page.Reachable
	switch {
	case pipeline.IsFlaw(err):
		gap := part.gapOf(countQuery(part.Filter, 1), 1)
		gap.Reason = extract.Cause(err)
		return w.OpenGap(ctx, gap)
	case extract.IsStatus(err, http.StatusBadRequest):
		return nil // the list has lost this value
	case err != nil:
		return err
	}
	return part.stillCurrent(page)
}

func (s slice) gapOf(failed api.AwardQuery, records int64) checkpoint.NewGap {
	key := fmt.Sprintf("%s: awards %d to %d by %s %s", s, (failed.Page-1)*failed.Size+1, failed.Page*failed.Size, failed.Order.Field, failed.Order.Direction)
	return checkpoint.NewGap{Key: key, Records: records, Detail: failed}
}
