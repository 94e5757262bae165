package crossref

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
	"harvester/internal/warehouse"
)

// maxRepairs bounds the DOIs that one verify holds in memory. A larger gap is a backfill's job.
const maxRepairs = 2_000_000

// verifyWorks lists the DOI and index time of each work that the stream should have by now, a thousand to a request.
func (h *harvester) verifyWorks(ctx context.Context, stream string, filter Filter) (f pipeline.Finding, err error) {
	mark, err := checkpoint.ReadMark(ctx, h.db, stream)
	if err != nil {
		return f, err
	}
	start, sameTerms := filter.startIn(mark)
	if !sameTerms {
		return pipeline.Finding{Problem: "no pass has been completed yet"}, nil
	}
	audit := audit{harvester: h, wanted: map[string]bool{}}
	audit.accepted, err = pipeline.AcceptedGaps(ctx, h.db, doisStream)
	if err != nil {
		return f, err
	}
	// The watermark's own second may have been unfinished when it was walked.
	for _, win := range filter.windows(start, mark.Watermark.Add(-time.Second)) {
		if err := audit.window(ctx, win); err != nil {
			return f, err
		}
	}
	f = audit.Finding
	f.Keys = slices.Sorted(maps.Keys(audit.wanted))
	f.Repair = h.doiTasks(doisKind, "missing or stale", f.Keys)
	f.Note = "as indexed up to " + mark.Watermark.UTC().Format(time.DateTime) + " UTC"
	return f, nil
}

// audit compares listings with the warehouse. What lies in an accepted gap is not missing.
type audit struct {
	*harvester
	pipeline.Finding
	accepted map[string]int64
	wanted   map[string]bool
}

func (a *audit) window(ctx context.Context, win window) error {
	query := api.Query{Route: "works", Select: doisAndTimes, Filter: win.filter()}
	var at api.Position
	for !at.Ended {
		items, err := a.client.Next(ctx, query, &at)
		if err != nil {
			return err
		}
		differing, err := a.compareWorks(ctx, items)
		if err != nil {
			return err
		}
		for _, work := range differing {
			a.note(work)
		}
	}
	listed := int64(at.Received)
	a.AtSource += listed
	if listed >= at.Total {
		return nil
	}
	total, err := a.client.Count(ctx, "works", query.Filter)
	if err != nil {
		return err
	}
	unlisted := total - listed
	for key, records := range a.accepted {
		_, isDOI := ident.DOI(key)
		if !isDOI {
			unlisted -= records
		}
	}
	if unlisted > 0 {
		return fmt.Errorf("the listing gave %d of %d works; try again, or see `harvester gaps`", listed, total)
	}
	return nil
}

func (a *audit) note(work workGap) {
	if _, accepted := a.accepted[work.DOI]; accepted || a.wanted[work.DOI] {
		return
	}
	if work.Missing {
		a.Missing++
	} else {
		a.Stale++
	}
	if len(a.wanted) < maxRepairs {
		a.wanted[work.DOI] = true
	}
}

type workGap struct {
	DOI     string
	Version int64
	Missing bool
}

func (h *harvester) compareWorks(ctx context.Context, items []extract.Record) ([]workGap, error) {
	var dois []string
	var versions []int64
	for _, item := range items {
		record, _ := transform.Apply(transform.Raw{Entity: h.works, Data: item})
		if record.Key != "" {
			dois, versions = append(dois, record.Key), append(versions, record.Version)
		}
	}
	differing, err := warehouse.Rows(ctx, h.db, pgx.RowToStructByPos[workGap], `
		SELECT listed.doi, listed.version, w.doi IS NULL FROM unnest($1::text[], $2::bigint[]) AS listed (doi, version)
		LEFT JOIN crossref.works w USING (doi)
		WHERE w.doi IS NULL OR extract(epoch FROM w.indexed_at) * 1000 < listed.version`, dois, versions)
	if err != nil || len(differing) == 0 {
		return nil, err
	}
	aliases, err := load.Aliases(ctx, h.db, h.works, dois)
	return slices.DeleteFunc(differing, func(work workGap) bool {
		asOf, isAlias := aliases[work.DOI]
		return isAlias && asOf >= work.Version
	}), err
}
