package crossref

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

// span is the places in a list from From up to, and without, Until.
type span struct{ From, Until int }

func (s span) halves() []span {
	if s.Until-s.From < 2 {
		return nil
	}
	middle := (s.From + s.Until) / 2
	return []span{{s.From, middle}, {middle, s.Until}}
}

// nextByOffset fetches a page's worth of places, and steps over any that fail.
func (k *walker) nextByOffset(ctx context.Context) error {
	limit := api.OffsetCap(k.request(k.at).Route)
	if k.at.Narrowed && k.at.Received == 0 {
		err := k.cutToSize(ctx, limit)
		if err != nil || k.at.Ended {
			return err
		}
	}
	if k.at.Received >= limit {
		return k.endAtCap(ctx)
	}
	whole := span{k.at.Received, min(k.at.Received+cmp.Or(k.at.Rows, api.MaxRows), limit)}
	search := pipeline.Search[span]{Service: k.service, Fetch: k.fetchSpan, Split: span.halves, Gap: k.gapAt}
	lost, err := search.Run(ctx, k.w, whole)
	if whole.From > 0 && extract.IsStatus(err, http.StatusBadRequest) {
		return k.endAtCap(ctx) // a lower one than is documented
	}
	if err != nil {
		return err
	}
	if len(lost) > 0 {
		k.at.Received = max(k.at.Received, lost[len(lost)-1].Until)
	}
	k.at.Ended = k.at.Received < whole.Until || int64(k.at.Received) >= k.at.Total
	return k.emitHidden(ctx, int64(len(lost)))
}

// fetchSpan emits what it gets, and asks on after a short page.
func (k *walker) fetchSpan(ctx context.Context, s span) error {
	for from := max(s.From, k.at.Received); from < s.Until && (k.at.Total == 0 || int64(from) < k.at.Total); from = k.at.Received {
		query := k.request(k.at)
		query.Offset, query.Rows = from, s.Until-from
		page, err := k.client.List(ctx, query)
		if err != nil || len(page.Items) == 0 {
			return err
		}
		k.at.Total, k.at.Received = max(k.at.Total, page.Total), from+len(page.Items)
		k.at.Last = transform.KeyOf(transform.Raw{Entity: entityNamed(query.Route), Data: page.Items[len(page.Items)-1]})
		k.at.LastAt = k.at.Received
		if err := k.emit(ctx, page.Items); err != nil {
			return err
		}
	}
	return nil
}

// gapAt names a record by the one before it, as its place moves whenever the list does.
func (k *walker) gapAt(s span, _ error) checkpoint.NewGap {
	key := fmt.Sprintf("record %d after %s", s.Until-k.at.LastAt, k.at.Last)
	if k.at.Last == "" {
		key = fmt.Sprintf("record %d of %s", s.Until, k.gap("", gapDetail{}).Key)
	}
	return k.gap(key, gapDetail{Offset: &s.From})
}

// cutToSize splits a list that offsets cannot reach the end of, or that cannot even be counted.
func (k *walker) cutToSize(ctx context.Context, limit int) error {
	err := k.count(ctx)
	flaw, flawed := errors.AsType[*pipeline.Flaw](err)
	if !flawed && (err != nil || k.at.Total <= int64(limit)) {
		return err
	}
	parts := k.parts()
	if parts != nil {
		return k.emitPage(ctx, pipeline.Page{Progress: checkpoint.Progress{Split: parts}})
	}
	if !flawed {
		return nil
	}
	gap := k.gap("", gapDetail{})
	gap.Reason = extract.Cause(flaw)
	return k.endInGap(ctx, gap)
}

// endAtCap records the rest of the list as a gap. On a route without cursors that is a limit of the service.
func (k *walker) endAtCap(ctx context.Context) error {
	gap := k.gap(fmt.Sprintf("past record %d of %s", k.at.Received, k.gap("", gapDetail{}).Key), gapDetail{})
	gap.Records, gap.Accepted = k.at.Total-int64(k.at.Received), !k.at.Narrowed
	gap.Reason = "the route's cursor fails, and offsets reach no further"
	if gap.Accepted {
		gap.Reason, gap.Detail = "the route has no cursor, and Crossref's offsets reach no further", nil
	}
	return k.endInGap(ctx, gap)
}

func (k *walker) endInGap(ctx context.Context, gap checkpoint.NewGap) error {
	k.at.Ended = true
	if gap.Records <= 0 {
		return nil
	}
	if err := k.w.OpenGap(ctx, gap); err != nil {
		return err
	}
	return k.emitHidden(ctx, gap.Records)
}

func (k *walker) emitHidden(ctx context.Context, records int64) error {
	return k.emitPage(ctx, pipeline.Page{Progress: checkpoint.Progress{Seen: checkpoint.Seen{Hidden: records}}})
}
