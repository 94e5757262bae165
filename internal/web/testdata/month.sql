-- A made-up month of nightly runs over the streams in harvest.streams. Run 30 began a minute ago and is still going.
INSERT INTO harvest.runs (command, host, pid, version, application_name, status, started_at, finished_at)
SELECT 'run', 'example', 1, '', '', 'succeeded', at, at + (20 + n * 7 % 23) * interval '1 minute'
FROM generate_series(1, 30) n, LATERAL (SELECT now() - (30 - n) * interval '24 hours' - interval '1 minute') night (at);

INSERT INTO harvest.run_streams (run_id, stream, status, started_at, finished_at, new, changed)
SELECT r.id, s.name, 'succeeded', r.started_at, r.finished_at, size, size / 3
FROM harvest.runs r, harvest.streams s, LATERAL (SELECT CASE s.source
    WHEN 'crossref' THEN 150 + r.id * r.id * 37 % 420
    WHEN 'sherpa' THEN r.id * r.id * 5 % 17
    WHEN 'gtr' THEN CASE r.id WHEN 8 THEN 2100 WHEN 23 THEN 3400 ELSE 0 END
    ELSE 2600 + r.id * 131 % 700 END) records (size)
WHERE r.id <> 13;

UPDATE harvest.streams SET last_success_at = now(), new = 12, rejected = 3, requests = 9, retries = 2;
UPDATE harvest.runs SET status = 'running', finished_at = NULL WHERE id = 30;
SELECT pg_advisory_lock(1751216758::bigint << 32 | 30);

UPDATE harvest.run_streams SET status = 'failed', new = 0, changed = 0, message = 'sherpa answered 503 Service Unavailable; gave up after 15m0s'
WHERE run_id = 30 AND stream IN ('sherpa/publication', 'sherpa/repository');
UPDATE harvest.run_streams SET status = 'running', finished_at = NULL WHERE run_id = 30 AND stream = 'crossref/works:ukri';
UPDATE harvest.streams SET last_success_at = now() - interval '24 hours'
WHERE name IN ('sherpa/publication', 'sherpa/repository', 'crossref/works:ukri');
INSERT INTO harvest.passes (stream, is_full, state) VALUES ('crossref/works:ukri', false, '{}');
INSERT INTO harvest.tasks (pass_id, kind, label, spec, expected, received) VALUES (1, '', '', '{}', 8000, 5000);

INSERT INTO harvest.rejects (source, entity, version, reason, raw, raw_hash, last_seen_at)
SELECT 'crossref', 'works', 0, 'it has no DOI', '', n, now() - interval '3 days' FROM generate_series(1, 3) n;
INSERT INTO harvest.unknown_fields (source, entity, path, count, example_key, first_seen_at) VALUES
    ('crossref', 'works', 'author[].pronouns', 41, '10.5555/made-up.12', now()),
    ('crossref', 'works', 'long-known', 1, '10.5555/made-up.1', now() - interval '20 days');
