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

// prefixStream takes each prefix from /members, and asks for it only if no stored member holds it.
func (h *harvester) prefixStream() pipeline.Stream {
	return singlesStream(tables.Prefixes, h.planPrefixes)
}

func (h *harvester) planPrefixes(ctx context.Context, pass *pipeline.Pass) ([]checkpoint.NewTask, error) {
	held, unheld, err := h.namedPrefixes(ctx, pass.Due(pipeline.Weekly))
	if err != nil {
		return nil, err
	}
	unheld, err = h.worthAsking(ctx, unheld, pass.Full)
	if err != nil {
		return nil, err
	}
	unheld, err = pass.WithDueGaps(ctx, unheld)
	unheld = slices.DeleteFunc(unheld, func(prefix string) bool { return slices.Contains(held, prefix) })
	heldTasks := pipeline.KeyTasks(heldPrefixesKind, "held by members", pipeline.Keys{Keys: held}, 10_000)
	return append(heldTasks, h.singlesTasks(tables.Prefixes, unheld)...), err
}

// namedPrefixes lists the prefixes of the stored works: those that a member holds and whose row is missing or out of
// date, and those that none holds. It scans every work, so a very large warehouse does it only when it is to be thorough.
func (h *harvester) namedPrefixes(ctx context.Context, thorough bool) (held, unheld []string, _ error) {
	type named struct {
		Prefix string
		Held   bool
	}
	all, err := warehouse.Rows(ctx, h.db, pgx.RowToStructByPos[named], `
		SELECT named.prefix, holder.id IS NOT NULL
		FROM (SELECT DISTINCT prefix FROM crossref.works
			WHERE prefix ~ '^10\.[0-9.]{3,20}$' AND ($1 OR pg_relation_size('crossref.works') < 4e9)) AS named
		LEFT JOIN `+holderSQL+`
		LEFT JOIN crossref.prefixes stored USING (prefix)
		WHERE holder.id IS NULL OR (stored.member_id, stored.name) IS DISTINCT FROM (holder.id, holder.name)
		ORDER BY 1`, thorough)
	for _, prefix := range all {
		if prefix.Held {
			held = append(held, prefix.Prefix)
		} else {
			unheld = append(unheld, prefix.Prefix)
		}
	}
	return held, unheld, err
}

// worthAsking drops the prefixes that were asked for lately, and all of them while the members are still to come.
func (h *harvester) worthAsking(ctx context.Context, prefixes []string, full bool) ([]string, error) {
	members, err := checkpoint.ReadMark(ctx, h.db, tables.Members.String())
	membersToCome := members.Listed == nil && slices.Contains(h.cfg.Entities, tables.Members.Name)
	if err != nil || membersToCome {
		return nil, err
	}
	lately := h.began.Add(-askAgainAfter)
	if full {
		lately = h.began
	}
	answers, err := checkpoint.ReadLookups(ctx, h.db, tables.Prefixes.String(), prefixes)
	return slices.DeleteFunc(prefixes, func(prefix string) bool {
		return answers[prefix].Age >= 0 && answers[prefix].CheckedAt.After(lately)
	}), err
}

func (h *harvester) makeHeldPrefixes(ctx context.Context, w *pipeline.Work, spec pipeline.Keys) error {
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
