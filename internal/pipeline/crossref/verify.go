package crossref

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// maxRepairs bounds the DOIs that one verify holds in memory. A larger gap is a backfill's job.
const maxRepairs = 2_000_000

// verifyWorks lists the DOI and index time of each work that the stream should have by now, a thousand to a request.
func (h *Harvester) verifyWorks(ctx context.Context, stream string, filter Filter) (f pipeline.Finding, err error) {
	mark, err := checkpoint.ReadMark(ctx, h.db, stream)
	if err != nil {
		return f, err
	}
	start, begun := filter.startIn(mark)
	if !begun {
		return pipeline.Finding{Problem: "no pass has been completed yet"}, nil
	}
	// The watermark's own second may have been unfinished when it was walked.
	query := api.Query{Route: "works", Select: "DOI,indexed", Filter: window{filter.Terms, start, mark.Watermark.Add(-time.Second)}.filter()}
	var wanted []string
	var at api.Position
	for !at.Ended {
		items, err := h.client.Next(ctx, query, &at)
		if err != nil {
			return f, err
		}
		gaps, err := h.compareWorks(ctx, items)
		if err != nil {
			return f, err
		}
		for _, gap := range gaps {
			if gap.Missing {
				f.Missing++
			} else {
				f.Stale++
			}
			if len(wanted) < maxRepairs {
				wanted = append(wanted, gap.DOI)
			}
		}
	}
	if f.AtSource = int64(at.Received); f.AtSource < at.Total {
		if total, err := h.client.Count(ctx, "works", query.Filter); err != nil {
			return f, err
		} else if f.AtSource < total {
			return f, fmt.Errorf("the listing gave %d of %d works; try again", f.AtSource, total)
		}
	}
	f.Repair, f.Keys = h.doiTasks("missing or stale", wanted), wanted
	f.Note = "as indexed up to " + mark.Watermark.UTC().Format(time.DateTime) + " UTC"
	return f, nil
}

type workGap struct {
	DOI     string
	Missing bool
}

func (h *Harvester) compareWorks(ctx context.Context, items []extract.Record) ([]workGap, error) {
	var dois []string
	var versions []int64
	for _, item := range items {
		if record, _ := transform.Apply(transform.Raw{Entity: h.works, Data: item}); record.Key != "" {
			dois, versions = append(dois, record.Key), append(versions, record.Version)
		}
	}
	return warehouse.Rows(ctx, h.db, pgx.RowToStructByPos[workGap], `
		SELECT listed.doi, w.doi IS NULL FROM unnest($1::text[], $2::bigint[]) AS listed (doi, version)
		LEFT JOIN crossref.works w USING (doi)
		WHERE (w.doi IS NULL OR extract(epoch FROM w.indexed_at) * 1000 < listed.version)
			AND NOT EXISTS (SELECT FROM harvest.aliases WHERE entity = $3 AND key = listed.doi AND version >= listed.version)`,
		dois, versions, h.works.String())
}
