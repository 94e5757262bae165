-- +goose Up
CREATE SCHEMA IF NOT EXISTS harvest;
COMMENT ON SCHEMA harvest IS 'Bookkeeping: what was harvested when, how completely, and what could not be loaded.';

CREATE TABLE harvest.runs (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    command text NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    version text NOT NULL,
    application_name text NOT NULL,
    worker_slots integer,
    status text NOT NULL DEFAULT 'running',
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    error text
);
COMMENT ON TABLE harvest.runs IS 'One row for each command that wrote to the warehouse.';
COMMENT ON COLUMN harvest.runs.id IS 'The run.';
COMMENT ON COLUMN harvest.runs.command IS 'The command, such as run, backfill, import, fetch or worker.';
COMMENT ON COLUMN harvest.runs.host IS 'The machine it ran on.';
COMMENT ON COLUMN harvest.runs.pid IS 'Its process id there.';
COMMENT ON COLUMN harvest.runs.version IS 'The version of harvester.';
COMMENT ON COLUMN harvest.runs.application_name IS 'The name of its connections in pg_stat_activity.';
COMMENT ON COLUMN harvest.runs.worker_slots IS 'For a worker, how many tasks it executes at a time.';
COMMENT ON COLUMN harvest.runs.status IS 'running, succeeded, failed or interrupted.';
COMMENT ON COLUMN harvest.runs.started_at IS 'When it began.';
COMMENT ON COLUMN harvest.runs.finished_at IS 'When it ended, or was found dead.';
COMMENT ON COLUMN harvest.runs.error IS 'Why it failed.';
CREATE INDEX ON harvest.runs (id) WHERE status = 'running';

CREATE VIEW harvest.live_runs AS
SELECT
    objid::bigint AS id
FROM pg_locks
WHERE locktype = 'advisory' AND classid = 1751216758 AND objsubid = 1 AND granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database());
COMMENT ON VIEW harvest.live_runs IS 'The runs whose process is alive. Each holds an advisory lock on its id, which PostgreSQL frees when it dies.';
COMMENT ON COLUMN harvest.live_runs.id IS 'The run.';

CREATE TABLE harvest.streams (
    name text PRIMARY KEY,
    source text NOT NULL,
    one_off boolean NOT NULL,
    watermark timestamptz,
    stamp text,
    listed bigint,
    last_pass_at timestamptz,
    last_success_at timestamptz,
    new bigint NOT NULL DEFAULT 0,
    changed bigint NOT NULL DEFAULT 0,
    unchanged bigint NOT NULL DEFAULT 0,
    removed bigint NOT NULL DEFAULT 0,
    rejected bigint NOT NULL DEFAULT 0,
    requests bigint NOT NULL DEFAULT 0,
    retries bigint NOT NULL DEFAULT 0
);
COMMENT ON TABLE harvest.streams IS 'One row for each thing that is kept current, with how far it has got and its lifetime totals.';
COMMENT ON COLUMN harvest.streams.name IS 'The stream, such as gtr/projects or crossref/works:ukri.';
COMMENT ON COLUMN harvest.streams.source IS 'The service it reads.';
COMMENT ON COLUMN harvest.streams.one_off IS 'True for a backfill, import, fetch, repair or replay, which no schedule keeps current.';
COMMENT ON COLUMN harvest.streams.watermark IS 'Crossref works: everything indexed up to here is loaded.';
COMMENT ON COLUMN harvest.streams.stamp IS 'What the last complete pass covered: GtR''s release and total, or where a Crossref stream began.';
COMMENT ON COLUMN harvest.streams.listed IS 'Records in the last complete listing: the base of the deletion guard.';
COMMENT ON COLUMN harvest.streams.last_pass_at IS 'When the last complete pass began.';
COMMENT ON COLUMN harvest.streams.last_success_at IS 'When a run last left the stream complete.';
COMMENT ON COLUMN harvest.streams.new IS 'Records added, ever.';
COMMENT ON COLUMN harvest.streams.changed IS 'Records rewritten, ever.';
COMMENT ON COLUMN harvest.streams.unchanged IS 'Records received and found the same or older, ever.';
COMMENT ON COLUMN harvest.streams.removed IS 'Records removed, ever.';
COMMENT ON COLUMN harvest.streams.rejected IS 'Records set aside, ever.';
COMMENT ON COLUMN harvest.streams.requests IS 'HTTP requests sent, ever.';
COMMENT ON COLUMN harvest.streams.retries IS 'Requests that repeated a failed one, ever.';

CREATE TABLE harvest.run_streams (
    run_id bigint NOT NULL REFERENCES harvest.runs ON DELETE CASCADE,
    stream text NOT NULL REFERENCES harvest.streams ON DELETE CASCADE,
    status text NOT NULL DEFAULT 'running',
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    new bigint NOT NULL DEFAULT 0,
    changed bigint NOT NULL DEFAULT 0,
    unchanged bigint NOT NULL DEFAULT 0,
    removed bigint NOT NULL DEFAULT 0,
    rejected bigint NOT NULL DEFAULT 0,
    requests bigint NOT NULL DEFAULT 0,
    retries bigint NOT NULL DEFAULT 0,
    message text,
    PRIMARY KEY (run_id, stream)
);
COMMENT ON TABLE harvest.run_streams IS 'What one run did to one stream.';
COMMENT ON COLUMN harvest.run_streams.run_id IS 'The run.';
COMMENT ON COLUMN harvest.run_streams.stream IS 'The stream.';
COMMENT ON COLUMN harvest.run_streams.status IS 'running, succeeded, stopped (at a limit), failed or interrupted.';
COMMENT ON COLUMN harvest.run_streams.started_at IS 'When the run took the stream up.';
COMMENT ON COLUMN harvest.run_streams.finished_at IS 'When it let go.';
COMMENT ON COLUMN harvest.run_streams.new IS 'Records added.';
COMMENT ON COLUMN harvest.run_streams.changed IS 'Records rewritten.';
COMMENT ON COLUMN harvest.run_streams.unchanged IS 'Records received and found the same or older.';
COMMENT ON COLUMN harvest.run_streams.removed IS 'Records removed.';
COMMENT ON COLUMN harvest.run_streams.rejected IS 'Records set aside in harvest.rejects.';
COMMENT ON COLUMN harvest.run_streams.requests IS 'HTTP requests sent.';
COMMENT ON COLUMN harvest.run_streams.retries IS 'Requests that repeated a failed one.';
COMMENT ON COLUMN harvest.run_streams.message IS 'Why it failed, or a remark on how it went.';
CREATE INDEX ON harvest.run_streams (stream, run_id);

CREATE TABLE harvest.passes (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    stream text NOT NULL REFERENCES harvest.streams ON DELETE CASCADE,
    status text NOT NULL DEFAULT 'open',
    is_full boolean NOT NULL,
    state jsonb NOT NULL,
    step integer NOT NULL DEFAULT 1,
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    note text
);
COMMENT ON TABLE harvest.passes IS 'One attempt to bring a stream up to date. It stays open, over any number of runs, until all its tasks are done.';
COMMENT ON COLUMN harvest.passes.id IS 'The pass.';
COMMENT ON COLUMN harvest.passes.stream IS 'Its stream.';
COMMENT ON COLUMN harvest.passes.status IS 'open, complete or abandoned.';
COMMENT ON COLUMN harvest.passes.is_full IS 'True when it ignores watermarks and skip rules.';
COMMENT ON COLUMN harvest.passes.state IS 'What its planner has decided so far.';
COMMENT ON COLUMN harvest.passes.step IS 'How many rounds of tasks have been planned.';
COMMENT ON COLUMN harvest.passes.started_at IS 'When it was planned.';
COMMENT ON COLUMN harvest.passes.finished_at IS 'When it was completed or abandoned.';
COMMENT ON COLUMN harvest.passes.note IS 'Why it was abandoned.';
CREATE UNIQUE INDEX ON harvest.passes (stream) WHERE status = 'open';
CREATE INDEX ON harvest.passes (stream, id);

CREATE TABLE harvest.tasks (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    pass_id bigint NOT NULL REFERENCES harvest.passes ON DELETE CASCADE,
    kind text NOT NULL,
    label text NOT NULL,
    spec jsonb NOT NULL,
    cursor text,
    status text NOT NULL DEFAULT 'pending',
    claim integer NOT NULL DEFAULT 0,
    claimed_by bigint,
    batches bigint NOT NULL DEFAULT 0,
    walks integer NOT NULL DEFAULT 1,
    expected bigint,
    received bigint NOT NULL DEFAULT 0,
    rejected bigint NOT NULL DEFAULT 0,
    bytes_read bigint,
    bytes bigint,
    not_found text[],
    finished_at timestamptz,
    error text
);
COMMENT ON TABLE harvest.tasks IS 'A resumable piece of a pass: a date window, a page range, a batch of ids or a dump file.';
COMMENT ON COLUMN harvest.tasks.id IS 'The task.';
COMMENT ON COLUMN harvest.tasks.pass_id IS 'Its pass.';
COMMENT ON COLUMN harvest.tasks.kind IS 'The function that executes it.';
COMMENT ON COLUMN harvest.tasks.label IS 'The window, walk or file it belongs to.';
COMMENT ON COLUMN harvest.tasks.spec IS 'What to fetch. Never holds a key.';
COMMENT ON COLUMN harvest.tasks.cursor IS 'Where to carry on. Commits with the rows before it.';
COMMENT ON COLUMN harvest.tasks.status IS 'pending, done, or split into smaller tasks.';
COMMENT ON COLUMN harvest.tasks.claim IS 'Rises each time a process takes the task. Only the last taker can commit.';
COMMENT ON COLUMN harvest.tasks.claimed_by IS 'The run of the process that took it last.';
COMMENT ON COLUMN harvest.tasks.batches IS 'Batches committed.';
COMMENT ON COLUMN harvest.tasks.walks IS '1, plus the times it was started again after falling short.';
COMMENT ON COLUMN harvest.tasks.expected IS 'Records that the source said it has; NULL where it does not say.';
COMMENT ON COLUMN harvest.tasks.received IS 'Records received in this walk.';
COMMENT ON COLUMN harvest.tasks.rejected IS 'Of those, records set aside.';
COMMENT ON COLUMN harvest.tasks.bytes_read IS 'How far into its file it has come.';
COMMENT ON COLUMN harvest.tasks.bytes IS 'The size of its file.';
COMMENT ON COLUMN harvest.tasks.not_found IS 'Ids that were asked for and that the source does not have.';
COMMENT ON COLUMN harvest.tasks.finished_at IS 'When it was done.';
COMMENT ON COLUMN harvest.tasks.error IS 'Why its last attempt failed.';
CREATE INDEX ON harvest.tasks (pass_id, status, label, id);

CREATE TABLE harvest.seen (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    pass_id bigint NOT NULL REFERENCES harvest.passes ON DELETE CASCADE,
    task_id bigint,
    keys text[] NOT NULL,
    ids text[]
);
COMMENT ON TABLE harvest.seen IS 'The ids that a pass has received, a row for each batch. They prove a walk whole and show what has gone.';
COMMENT ON COLUMN harvest.seen.id IS 'Order of arrival.';
COMMENT ON COLUMN harvest.seen.pass_id IS 'The pass.';
COMMENT ON COLUMN harvest.seen.task_id IS 'The task; NULL for ids that came from a listing.';
COMMENT ON COLUMN harvest.seen.keys IS 'The records'' keys.';
COMMENT ON COLUMN harvest.seen.ids IS 'The source''s own ids in the same order, where they are not the keys.';
CREATE INDEX ON harvest.seen (pass_id, task_id);

CREATE VIEW harvest.coverage AS
SELECT
    p.stream,
    p.id AS pass_id,
    t.label,
    CASE WHEN bool_and(t.status = 'done') THEN 'done' WHEN p.status = 'abandoned' THEN 'abandoned' ELSE 'pending' END AS status,
    p.status AS pass_status,
    sum(t.expected)::bigint AS expected,
    sum(t.received)::bigint AS received,
    sum(t.received - t.rejected)::bigint AS loaded,
    sum(t.rejected)::bigint AS rejected,
    max(t.walks) AS walks,
    p.started_at,
    max(t.finished_at) AS finished_at,
    max(t.error) AS error
FROM harvest.passes p
JOIN harvest.tasks t ON t.pass_id = p.id AND t.status <> 'split'
GROUP BY p.id, t.label;
COMMENT ON VIEW harvest.coverage IS 'The coverage ledger: what was expected and what arrived, for each window or walk.';
COMMENT ON COLUMN harvest.coverage.stream IS 'The stream.';
COMMENT ON COLUMN harvest.coverage.pass_id IS 'The pass.';
COMMENT ON COLUMN harvest.coverage.label IS 'The window, walk or file.';
COMMENT ON COLUMN harvest.coverage.status IS 'done, pending or abandoned. Only a complete pass has been checked for gaps.';
COMMENT ON COLUMN harvest.coverage.pass_status IS 'open, complete or abandoned.';
COMMENT ON COLUMN harvest.coverage.expected IS 'Records that the source said it has; NULL where it does not say.';
COMMENT ON COLUMN harvest.coverage.received IS 'Records received.';
COMMENT ON COLUMN harvest.coverage.loaded IS 'Of those, records now in the warehouse: new, changed or unchanged.';
COMMENT ON COLUMN harvest.coverage.rejected IS 'Of those, records set aside.';
COMMENT ON COLUMN harvest.coverage.walks IS '1, plus the times it was started again after falling short.';
COMMENT ON COLUMN harvest.coverage.started_at IS 'When the pass was planned.';
COMMENT ON COLUMN harvest.coverage.finished_at IS 'When its latest task was done.';
COMMENT ON COLUMN harvest.coverage.error IS 'Why an attempt failed.';

CREATE SEQUENCE harvest.serial_ids;
COMMENT ON SEQUENCE harvest.serial_ids IS 'Gives out crossref.works.work_id.';

CREATE TABLE harvest.records (
    entity text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    serial_id bigint,
    version bigint NOT NULL,
    hash bigint NOT NULL,
    child_hash bigint NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT now(),
    nested boolean NOT NULL,
    context text,
    raw bytea,
    PRIMARY KEY (entity, key)
);
COMMENT ON TABLE harvest.records IS 'One row for each record in a source table: what the loader compares, and the raw copy that replay reads.';
COMMENT ON COLUMN harvest.records.entity IS 'The kind of record, such as crossref/works.';
COMMENT ON COLUMN harvest.records.key IS 'Its DOI, id or grant reference.';
COMMENT ON COLUMN harvest.records.serial_id IS 'Its work_id, for works.';
COMMENT ON COLUMN harvest.records.version IS 'Orders copies of the record: a lower one never replaces a higher.';
COMMENT ON COLUMN harvest.records.hash IS 'Hash of its own row and of values that no column holds.';
COMMENT ON COLUMN harvest.records.child_hash IS 'Hash of its child rows.';
COMMENT ON COLUMN harvest.records.loaded_at IS 'When this row was written.';
COMMENT ON COLUMN harvest.records.nested IS 'True for a copy found inside another record.';
COMMENT ON COLUMN harvest.records.context IS 'What its transformer needs beyond the record, such as GtR grant references.';
COMMENT ON COLUMN harvest.records.raw IS 'The JSON as received; read it with convert_from(raw, ''UTF8''). NULL when raw records were not kept.';

CREATE TABLE harvest.aliases (
    entity text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    version bigint NOT NULL,
    PRIMARY KEY (entity, key)
);
COMMENT ON TABLE harvest.aliases IS 'Keys that their source has named as aliases of other records, so that an older copy cannot bring them back.';
COMMENT ON COLUMN harvest.aliases.entity IS 'The kind of record, such as crossref/works.';
COMMENT ON COLUMN harvest.aliases.key IS 'The alias.';
COMMENT ON COLUMN harvest.aliases.version IS 'Copies up to this version are not loaded.';

CREATE TABLE harvest.rejects (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    source text NOT NULL,
    entity text NOT NULL,
    key text,
    version bigint NOT NULL,
    reason text NOT NULL,
    raw bytea NOT NULL,
    raw_hash bigint NOT NULL,
    context text,
    first_seen_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (source, entity, raw_hash)
);
COMMENT ON TABLE harvest.rejects IS 'Records that could not be loaded. One leaves when it, or a later version, loads.';
COMMENT ON COLUMN harvest.rejects.id IS 'The reject.';
COMMENT ON COLUMN harvest.rejects.source IS 'The service.';
COMMENT ON COLUMN harvest.rejects.entity IS 'The kind of record, such as works.';
COMMENT ON COLUMN harvest.rejects.key IS 'Its key, if that could be read.';
COMMENT ON COLUMN harvest.rejects.version IS 'Its version, as in harvest.records; 0 if that could not be read.';
COMMENT ON COLUMN harvest.rejects.reason IS 'Why it was refused.';
COMMENT ON COLUMN harvest.rejects.raw IS 'The bytes as received.';
COMMENT ON COLUMN harvest.rejects.raw_hash IS 'Hash of raw, so that a repeat is one row.';
COMMENT ON COLUMN harvest.rejects.context IS 'What its transformer needs beyond the record.';
COMMENT ON COLUMN harvest.rejects.first_seen_at IS 'When it was first refused.';
COMMENT ON COLUMN harvest.rejects.last_seen_at IS 'When it was last refused.';
CREATE INDEX ON harvest.rejects (source, entity, key);

CREATE TABLE harvest.unknown_fields (
    source text NOT NULL,
    entity text NOT NULL,
    path text NOT NULL,
    count bigint NOT NULL,
    example_key text NOT NULL,
    first_seen_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (source, entity, path)
);
COMMENT ON TABLE harvest.unknown_fields IS 'JSON paths whose values reached no column.';
COMMENT ON COLUMN harvest.unknown_fields.source IS 'The service.';
COMMENT ON COLUMN harvest.unknown_fields.entity IS 'The kind of record, such as works.';
COMMENT ON COLUMN harvest.unknown_fields.path IS 'The path, such as author[].nickname.';
COMMENT ON COLUMN harvest.unknown_fields.count IS 'Records written with it since the last replay began.';
COMMENT ON COLUMN harvest.unknown_fields.example_key IS 'The key of a record that had it. Its JSON is in harvest.records.';
COMMENT ON COLUMN harvest.unknown_fields.first_seen_at IS 'When it was first met.';
COMMENT ON COLUMN harvest.unknown_fields.last_seen_at IS 'When it was last met.';

CREATE TABLE harvest.unusable_fields (
    source text NOT NULL,
    entity text NOT NULL,
    path text NOT NULL,
    count bigint NOT NULL,
    example_key text NOT NULL,
    first_seen_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (source, entity, path)
);
COMMENT ON TABLE harvest.unusable_fields IS 'JSON paths that have a column, where a value was lost because it had the wrong type or was impossible.';
COMMENT ON COLUMN harvest.unusable_fields.source IS 'The service.';
COMMENT ON COLUMN harvest.unusable_fields.entity IS 'The kind of record, such as works.';
COMMENT ON COLUMN harvest.unusable_fields.path IS 'The path, such as issued.date-parts.';
COMMENT ON COLUMN harvest.unusable_fields.count IS 'Records written with such a value since the last replay began.';
COMMENT ON COLUMN harvest.unusable_fields.example_key IS 'The key of a record that had one. Its JSON is in harvest.records.';
COMMENT ON COLUMN harvest.unusable_fields.first_seen_at IS 'When it was first met.';
COMMENT ON COLUMN harvest.unusable_fields.last_seen_at IS 'When it was last met.';

CREATE TABLE harvest.history (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    source text NOT NULL,
    entity text NOT NULL,
    key text NOT NULL,
    change text NOT NULL,
    changed_at timestamptz NOT NULL DEFAULT now(),
    raw jsonb
);
COMMENT ON TABLE harvest.history IS 'Earlier versions of Sherpa and GtR records, and the last version of any harvested record that was removed.';
COMMENT ON COLUMN harvest.history.id IS 'Order of the changes.';
COMMENT ON COLUMN harvest.history.source IS 'The service.';
COMMENT ON COLUMN harvest.history.entity IS 'The kind of record, such as publisher_policy.';
COMMENT ON COLUMN harvest.history.key IS 'Its id, grant reference or DOI.';
COMMENT ON COLUMN harvest.history.change IS 'updated or deleted.';
COMMENT ON COLUMN harvest.history.changed_at IS 'When the harvest met the change.';
COMMENT ON COLUMN harvest.history.raw IS 'The record as it was before. NULL when raw records were not kept.';
CREATE INDEX ON harvest.history (source, entity, key, changed_at);

CREATE TABLE harvest.lookups (
    topic text COLLATE "C" NOT NULL,
    key text NOT NULL,
    outcome text NOT NULL,
    detail text,
    checked_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (topic, key)
);
COMMENT ON TABLE harvest.lookups IS 'When each DOI, id or file was last asked about, for work that no feed drives.';
COMMENT ON COLUMN harvest.lookups.topic IS 'What was asked, such as crossref/doi.';
COMMENT ON COLUMN harvest.lookups.key IS 'Of which DOI, id or file.';
COMMENT ON COLUMN harvest.lookups.outcome IS 'The answer, such as found or not_found.';
COMMENT ON COLUMN harvest.lookups.detail IS 'More on the answer; its meaning depends on the topic.';
COMMENT ON COLUMN harvest.lookups.checked_at IS 'When it was asked.';

CREATE UNLOGGED TABLE harvest.request_gates (
    service text PRIMARY KEY,
    last_request_at timestamptz NOT NULL DEFAULT '2000-01-01',
    paused_until timestamptz NOT NULL DEFAULT '2000-01-01',
    gap interval NOT NULL
);
COMMENT ON TABLE harvest.request_gates IS 'Paces requests to each service across all processes that use this warehouse.';
COMMENT ON COLUMN harvest.request_gates.service IS 'The service.';
COMMENT ON COLUMN harvest.request_gates.last_request_at IS 'When the latest request was, or will be, let through.';
COMMENT ON COLUMN harvest.request_gates.paused_until IS 'No request goes before this, after a 429.';
COMMENT ON COLUMN harvest.request_gates.gap IS 'The gap between requests that was last in force.';

CREATE TABLE harvest.deferred_objects (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    table_name text NOT NULL,
    statement text NOT NULL
);
COMMENT ON TABLE harvest.deferred_objects IS 'Indexes and foreign keys that a first import has dropped and that must come back.';
COMMENT ON COLUMN harvest.deferred_objects.id IS 'The order to run them in.';
COMMENT ON COLUMN harvest.deferred_objects.table_name IS 'The table.';
COMMENT ON COLUMN harvest.deferred_objects.statement IS 'The statement that is still to be run.';

-- lz4 loads raw records several times faster than the default, but not every build of PostgreSQL has it.
-- +goose StatementBegin
DO $$
BEGIN
    ALTER TABLE harvest.records ALTER COLUMN raw SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    NULL;
END $$;
-- +goose StatementEnd
