-- +goose Up
-- What lets a refresh of the analyses work out only what a change bears on.

CREATE TABLE harvest.changes (
    id bigint GENERATED ALWAYS AS IDENTITY,
    writer text,
    backlog bigint NOT NULL,
    column_name text NOT NULL,
    keys text[],
    PRIMARY KEY (writer, id)
);
COMMENT ON TABLE harvest.changes IS 'What has changed since the analyses were last refreshed. Each batch adds to it, and a refresh empties it.';
COMMENT ON COLUMN harvest.changes.id IS 'The order of writing.';
COMMENT ON COLUMN harvest.changes.writer IS 'The kind of record that was written, such as crossref/works, or the derived table.';
COMMENT ON COLUMN harvest.changes.backlog IS 'How many of its records had changed by then.';
COMMENT ON COLUMN harvest.changes.column_name IS 'A column, with its schema and table.';
COMMENT ON COLUMN harvest.changes.keys IS 'Its values in the records that changed, before or after. NULL where so many changed that any value may have.';

-- Working out one row by its key costs about four times its share of working out all. The ceiling bounds the memory of a refresh.
CREATE FUNCTION harvest.worth_listing(changed bigint, among regclass) RETURNS boolean
LANGUAGE sql STABLE
RETURN changed <= (SELECT least(greatest(reltuples / 4, 1000), 2000000) FROM pg_class WHERE oid = among);
COMMENT ON FUNCTION harvest.worth_listing IS 'Whether so many changed rows of a table are cheaper to follow one by one than to read the whole table.';

-- It is not inlined, and is taken to give few rows, so that whatever is joined to it is found by index.
-- +goose StatementBegin
CREATE FUNCTION harvest.changed(name text) RETURNS SETOF text
LANGUAGE plpgsql STABLE ROWS 3 AS $$
BEGIN
    RETURN QUERY SELECT DISTINCT unnest(keys) FROM harvest.changes WHERE column_name = name;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION harvest.changed IS 'The keys that harvest.changes lists for a column.';

CREATE TABLE analysis.alias_targets (
    alias_doi text PRIMARY KEY,
    doi text NOT NULL
);
CREATE INDEX ON analysis.alias_targets (doi);
COMMENT ON TABLE analysis.alias_targets IS 'analysis.doi_aliases with one row for each alias, as the derived tables use it.';
COMMENT ON COLUMN analysis.alias_targets.alias_doi IS 'A DOI that has given way to another.';
COMMENT ON COLUMN analysis.alias_targets.doi IS 'That other or, if several works claim the alias, the first.';

CREATE TABLE analysis.grant_keys (
    grant_reference text PRIMARY KEY,
    grant_family text NOT NULL,
    council text NOT NULL,
    start_year integer NOT NULL,
    end_year integer NOT NULL,
    identifiers text[],
    keys text[] NOT NULL
);
CREATE INDEX ON analysis.grant_keys USING gin (keys) WITH (fastupdate = off);
COMMENT ON TABLE analysis.grant_keys IS 'What the matching of award strings knows of each grant. It finds the few grants that a string could mean.';
COMMENT ON COLUMN analysis.grant_keys.grant_reference IS 'The grant.';
COMMENT ON COLUMN analysis.grant_keys.grant_family IS 'Its reference without the suffix of a transfer.';
COMMENT ON COLUMN analysis.grant_keys.council IS 'Its council, or an empty text.';
COMMENT ON COLUMN analysis.grant_keys.start_year IS 'When it began, or 0.';
COMMENT ON COLUMN analysis.grant_keys.end_year IS 'When it ended, or 0.';
COMMENT ON COLUMN analysis.grant_keys.identifiers IS 'Its other identifiers in GtR.';
COMMENT ON COLUMN analysis.grant_keys.keys IS 'The letters and digits of each spelling by which it can be matched.';

CREATE TABLE analysis.doi_mendings (
    typed text,
    position integer,
    doi text NOT NULL,
    PRIMARY KEY (typed, position)
);
CREATE INDEX ON analysis.doi_mendings (doi);
COMMENT ON TABLE analysis.doi_mendings IS 'What each DOI that GtR reports and Crossref lacks might be once it is mended. analysis.mended_dois has those that were found.';
COMMENT ON COLUMN analysis.doi_mendings.typed IS 'gtr.publications.doi or, where that is NULL, doi_raw.';
COMMENT ON COLUMN analysis.doi_mendings.position IS 'The order in which they are tried, from 1.';
COMMENT ON COLUMN analysis.doi_mendings.doi IS 'A mended spelling.';

CREATE INDEX ON analysis.mended_dois (doi);
CREATE INDEX ON analysis.work_groups (group_doi);
CREATE INDEX ON gtr.publications (doi_raw) WHERE doi IS NULL AND octet_length(doi_raw) <= 1000;

CREATE VIEW analysis.reported_dois AS
SELECT
    grant_reference,
    doi AS typed,
    doi
FROM gtr.publications
WHERE doi IS NOT NULL
UNION ALL
SELECT grant_reference, doi_raw, doi FROM gtr.publications WHERE doi IS NULL AND octet_length(doi_raw) <= 1000;
COMMENT ON VIEW analysis.reported_dois IS 'Each publication in GtR that has a DOI, or something written in its place.';
COMMENT ON COLUMN analysis.reported_dois.grant_reference IS 'The grant that it is reported under.';
COMMENT ON COLUMN analysis.reported_dois.typed IS 'Its DOI or, if that cannot be read, what was written.';
COMMENT ON COLUMN analysis.reported_dois.doi IS 'Its DOI, before any mending.';

CREATE FUNCTION analysis.relates_versions(relation_type text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN relation_type IN ('is-preprint-of', 'has-preprint', 'is-manuscript-of', 'has-manuscript',
    'is-version-of', 'has-version', 'is-translation-of', 'has-translation', 'is-identical-to', 'is-same-as');
COMMENT ON FUNCTION analysis.relates_versions IS 'Whether a type of relation makes two DOIs one piece of research.';

COMMENT ON COLUMN analysis.refreshes.inputs IS 'A fingerprint of its method, and of the inputs that harvest.changes does not cover. When it changes, the group is worked out in full.';
