-- +goose Up
CREATE TABLE harvest.gaps (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    stream text NOT NULL REFERENCES harvest.streams ON DELETE CASCADE,
    key text NOT NULL,
    reason text NOT NULL,
    status text NOT NULL DEFAULT 'open',
    first_seen_at timestamptz NOT NULL DEFAULT now(),
    last_tried_at timestamptz NOT NULL DEFAULT now(),
    closed_at timestamptz,
    records bigint NOT NULL DEFAULT 1,
    tries integer NOT NULL DEFAULT 1,
    costly boolean NOT NULL DEFAULT false,
    retried_by text NOT NULL,
    detail jsonb,
    run_id bigint NOT NULL,
    pass_id bigint NOT NULL
);
COMMENT ON TABLE harvest.gaps IS 'What a working service will not give: one DOI, one small page, or records that a count promises. Each costs only its own records.';
COMMENT ON COLUMN harvest.gaps.id IS 'The gap, as `harvester gaps accept` takes it.';
COMMENT ON COLUMN harvest.gaps.stream IS 'The stream that first met it.';
COMMENT ON COLUMN harvest.gaps.key IS 'What is missing: a DOI, an id, a place in a list, or a count.';
COMMENT ON COLUMN harvest.gaps.reason IS 'What the service did when it was last asked.';
COMMENT ON COLUMN harvest.gaps.status IS 'open; accepted, by an operator or as a limit that the service documents; or closed, once it has healed.';
COMMENT ON COLUMN harvest.gaps.first_seen_at IS 'When it was first met.';
COMMENT ON COLUMN harvest.gaps.last_tried_at IS 'When it was last tried.';
COMMENT ON COLUMN harvest.gaps.closed_at IS 'When it healed.';
COMMENT ON COLUMN harvest.gaps.records IS 'How many records it may hide. For citations, the number of DOIs.';
COMMENT ON COLUMN harvest.gaps.tries IS 'How many runs have met it. It starts again at 1 if the gap turns costly.';
COMMENT ON COLUMN harvest.gaps.costly IS 'True when each try runs into the service''s time limit, so that it is tried less often from the start.';
COMMENT ON COLUMN harvest.gaps.retried_by IS 'The stream that tries it again.';
COMMENT ON COLUMN harvest.gaps.detail IS 'What that stream needs to try it cheaply.';
COMMENT ON COLUMN harvest.gaps.run_id IS 'The run that last met it.';
COMMENT ON COLUMN harvest.gaps.pass_id IS 'The pass that last met it.';
CREATE UNIQUE INDEX ON harvest.gaps (retried_by, key) WHERE status <> 'closed';
CREATE INDEX ON harvest.gaps (pass_id);

CREATE TABLE harvest.held_back (
    pass_id bigint NOT NULL REFERENCES harvest.passes ON DELETE CASCADE,
    entity text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    blanks text[] NOT NULL,
    context text NOT NULL,
    raw bytea NOT NULL,
    lookups jsonb,
    PRIMARY KEY (pass_id, entity, key)
);
COMMENT ON TABLE harvest.held_back IS 'Records that would blank a stored value. They wait here until their pass knows how many there are.';
COMMENT ON COLUMN harvest.held_back.pass_id IS 'The pass.';
COMMENT ON COLUMN harvest.held_back.entity IS 'The kind of record, such as gtr/funds.';
COMMENT ON COLUMN harvest.held_back.key IS 'Its key.';
COMMENT ON COLUMN harvest.held_back.blanks IS 'The columns that it would blank, such as gtr.funds.amount.';
COMMENT ON COLUMN harvest.held_back.context IS 'What its transformer needs beyond the record.';
COMMENT ON COLUMN harvest.held_back.raw IS 'The bytes as received.';
COMMENT ON COLUMN harvest.held_back.lookups IS 'The look-ups to record when it is loaded.';

ALTER TABLE harvest.records ADD COLUMN first_loaded_at timestamptz;
COMMENT ON COLUMN harvest.records.first_loaded_at IS 'When its key was first stored. NULL until the row is rewritten, as loaded_at says it until then.';

ALTER TABLE harvest.seen
    ADD COLUMN walk integer NOT NULL DEFAULT 1,
    ADD COLUMN hidden bigint NOT NULL DEFAULT 0,
    ADD COLUMN page integer;
COMMENT ON TABLE harvest.seen IS 'The ids that a pass has received, a row for each batch. They prove a walk whole and show what has gone. A stream keeps those of its latest listing.';
COMMENT ON COLUMN harvest.seen.walk IS '1, plus the times that the list had been walked before in this pass.';
COMMENT ON COLUMN harvest.seen.hidden IS 'Records of the batch that lie in a gap.';
COMMENT ON COLUMN harvest.seen.page IS 'The number of the page, where the batch is one whole page of a numbered list.';
-- An earlier release dropped a task's ids before it walked again, so those that it left are of the present walk.
UPDATE harvest.seen s SET walk = t.walks FROM harvest.tasks t WHERE t.id = s.task_id AND t.walks > 1;

ALTER TABLE harvest.tasks ADD COLUMN filled text[];
COMMENT ON COLUMN harvest.tasks.filled IS 'The columns for which any of its records had a value. NULL once the pass has ended.';

COMMENT ON COLUMN harvest.streams.last_pass_at IS 'When the last complete pass began, leaving out those that only fetched changes or tried gaps between two weekly looks.';
COMMENT ON COLUMN harvest.streams.listed IS 'Records in the last complete listing.';
COMMENT ON COLUMN harvest.streams.watermark IS 'Crossref works: everything indexed up to here is loaded, or is in harvest.gaps.';
COMMENT ON COLUMN harvest.streams.stamp IS 'What the last complete pass covered: GtR''s release and total, where a Crossref stream began, or the date from which Sherpa is asked for changes.';
COMMENT ON COLUMN harvest.tasks.walks IS '1, plus the times that its list was walked again after falling short.';
COMMENT ON TABLE harvest.rejects IS 'Records that could not be loaded, each once. One leaves when it, or a later version, loads, or when its source no longer lists it.';
COMMENT ON COLUMN harvest.rejects.raw_hash IS 'Hash of raw without its load stamps, so that a repeat is one row.';
COMMENT ON TABLE harvest.history IS 'Earlier versions of Sherpa and GtR records, and the last version of any harvested record that was removed. A record that only got new ids leaves none.';

CREATE INDEX ON harvest.history USING brin (changed_at);
CREATE INDEX ON harvest.lookups (topic, checked_at, key);
CREATE INDEX ON harvest.lookups (topic) WHERE outcome = 'failed';

-- Until now one look-up stood for a DOI's citations and its references together.
INSERT INTO harvest.lookups (topic, key, outcome, detail, checked_at)
SELECT 'opencitations/references', key, outcome, detail, checked_at FROM harvest.lookups
WHERE topic = 'opencitations/doi' AND outcome IN ('found', 'not_addressable');
COMMENT ON VIEW opencitations.lookups IS 'When each DOI''s metadata and citations were asked for, and the answer. A DOI that is not here has not been asked about.';
COMMENT ON COLUMN opencitations.lookups.outcome IS 'found; not_found (Meta does not know it); not_addressable (Index, Meta or both cannot take this DOI); or failed.';

-- A hierarchy is asked for again when its funder's record differs from the one noted here.
UPDATE harvest.lookups l SET detail = (r.hash # r.child_hash)::text FROM harvest.records r
WHERE l.topic = 'crossref/funder_hierarchies' AND r.entity = 'crossref/funders' AND r.key = l.key COLLATE "C";

ALTER TABLE harvest.request_gates ADD COLUMN pools jsonb NOT NULL DEFAULT '{}';
COMMENT ON COLUMN harvest.request_gates.pools IS 'When the latest request of each of the service''s pools was, or will be, let through.';

ALTER TABLE analysis.ukri_funders ALTER COLUMN ror_id DROP NOT NULL;
COMMENT ON TABLE analysis.ukri_funders IS 'The Funder Registry entries of UKRI, its councils, their predecessors and their sub-bodies.';
COMMENT ON COLUMN analysis.ukri_funders.ror_id IS 'Its ROR id, which several entries can share. NULL for a sub-body that has none.';
CREATE OR REPLACE VIEW analysis.ukri_funder_ids AS
SELECT
    funder_doi AS id,
    council
FROM analysis.ukri_funders
UNION
SELECT ror_id, council FROM analysis.ukri_funders WHERE ror_id IS NOT NULL;

CREATE OR REPLACE VIEW analysis.freshness AS
SELECT
    s.source,
    s.name AS stream,
    s.one_off,
    s.last_success_at,
    now() - s.last_success_at AS age,
    s.watermark,
    latest.status AS last_status,
    latest.started_at AS last_started_at,
    latest.message AS last_message,
    latest.rejected AS last_rejected,
    (SELECT count(*) FROM harvest.passes p JOIN harvest.tasks t ON t.pass_id = p.id
        WHERE p.stream = s.name AND p.status = 'open' AND t.status NOT IN ('done', 'split')) AS gaps,
    (SELECT count(*) FROM harvest.rejects r WHERE r.source = s.source) AS source_rejects,
    (SELECT count(*) FROM harvest.gaps g WHERE g.stream = s.name AND g.status = 'open') AS open_gaps,
    (SELECT count(*) FROM harvest.gaps g WHERE g.stream = s.name AND g.status = 'accepted') AS accepted_gaps
FROM harvest.streams s
LEFT JOIN LATERAL (SELECT * FROM harvest.run_streams r WHERE r.stream = s.name ORDER BY r.run_id DESC LIMIT 1) latest ON true;
COMMENT ON COLUMN analysis.freshness.watermark IS 'Crossref works: everything indexed up to here is loaded, or is in harvest.gaps.';
COMMENT ON COLUMN analysis.freshness.gaps IS 'Pieces of work that are planned and not finished. For what a service will not give, see open_gaps.';
COMMENT ON COLUMN analysis.freshness.open_gaps IS 'Its rows of harvest.gaps that nobody has accepted: records that the service will not give.';
COMMENT ON COLUMN analysis.freshness.accepted_gaps IS 'Those that have been accepted. Their records are missing too.';
