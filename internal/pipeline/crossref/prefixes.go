package crossref

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/warehouse"
)

// heldPrefixesKind makes prefixes' records from those of the members that hold them, without a request.
const heldPrefixesKind pipeline.Kind[pipeline.Keys] = "crossref held prefixes"

// holderSQL joins the member that holds named.prefix.
const holderSQL = `LATERAL (
	SELECT m.id, coalesce(p.name, m.name) AS name FROM crossref.member_prefixes p JOIN crossref.members m ON m.id = p.member_id
	WHERE p.prefix = named.prefix ORDER BY m.id, p.position LIMIT 1) AS holder ON true`

// duePrefix is one that the stored works name, and whose row is missing or out of date.
type duePrefix struct {
	Prefix string
	Held   bool
}

// prefixStream takes each prefix from /members, and asks for it only if no stored member holds it.
func (h *Harvester) prefixStream() pipeline.Stream {
	return singlesStream(tables.Prefixes, h.planPrefixes)
}

func (h *Harvester) planPrefixes(ctx context.Context, pass *pipeline.Pass) ([]checkpoint.NewTask, error) {
	askedSince := h.began.Add(-askAgainAfter)
	if pass.Full {
		askedSince = h.began
	}
	// This scans every work, so a very large warehouse does it only weekly.
	due, err := warehouse.Rows(ctx, h.db, pgx.RowToStructByPos[duePrefix], `
		SELECT named.prefix, holder.id IS NOT NULL
		FROM (SELECT DISTINCT prefix FROM crossref.works
			WHERE prefix ~ '^10\.[0-9.]{3,20}$' AND ($3 OR pg_relation_size('crossref.works') < 4e9)) AS named
		LEFT JOIN `+holderSQL+`
		LEFT JOIN crossref.prefixes stored USING (prefix)
		WHERE CASE WHEN holder.id IS NOT NULL THEN (stored.member_id, stored.name) IS DISTINCT FROM (holder.id, holder.name)
			ELSE NOT EXISTS (SELECT FROM harvest.lookups WHERE topic = $1 AND key = named.prefix AND checked_at BETWEEN $2 AND now()) END
		ORDER BY 1`, tables.Prefixes.String(), askedSince, pass.Due(pipeline.Weekly))
	if err != nil {
		return nil, err
	}
	members, err := checkpoint.ReadMark(ctx, h.db, tables.Members.String())
	if err != nil {
		return nil, err
	}
	membersToCome := members.Listed == nil && slices.Contains(h.cfg.Entities, tables.Members.Name)
	var held, unheld []string
	for _, prefix := range due {
		if prefix.Held {
			held = append(held, prefix.Prefix)
		} else if !membersToCome {
			unheld = append(unheld, prefix.Prefix)
		}
	}
	unheld, err = pass.WithDueGaps(ctx, unheld)
	unheld = slices.DeleteFunc(unheld, func(prefix string) bool { return slices.Contains(held, prefix) })
	return append(pipeline.KeyTasks(heldPrefixesKind, "held by members", pipeline.Keys{Keys: held}, 10_000),
		h.singlesTasks(tables.Prefixes, unheld)...), err
}

func (h *Harvester) makeHeldPrefixes(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
	return w.EachBatch(ctx, spec.Keys, 1000, func(prefixes []string) (pipeline.Page, error) {
		page := h.newPage()
		records, err := warehouse.Rows(ctx, h.db, prefixRecord, `
			SELECT named.prefix, holder.id, holder.name FROM unnest($1::text[]) AS named (prefix) JOIN `+holderSQL, prefixes)
		for _, record := range records {
			page.Add(tables.Prefixes, record)
		}
		page.Heals = tables.Prefixes.String()
		return page, err
	})
}

// prefixRecord writes what /prefixes would answer.
func prefixRecord(row pgx.CollectableRow) ([]byte, error) {
	var record struct {
		Member string  `json:"member"`
		Name   *string `json:"name"`
		Prefix string  `json:"prefix"`
	}
	var member int64
	if err := row.Scan(&record.Prefix, &member, &record.Name); err != nil {
		return nil, err
	}
	record.Member, record.Prefix = fmt.Sprint("https://id.crossref.org/member/", member), "https://id.crossref.org/prefix/"+record.Prefix
	return json.Marshal(record)
}
