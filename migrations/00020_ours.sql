-- +goose Up
-- Which papers are ours.

CREATE SCHEMA ours;
COMMENT ON SCHEMA ours IS 'What the warehouse''s owner has said is theirs. Change it with `harvester organisation` and `harvester list`. No source can give it again, so back it up.';

CREATE TABLE ours.organisation (
    ror_id text PRIMARY KEY,
    names text[] NOT NULL,
    rights_retention_from date
);
CREATE UNIQUE INDEX organisation_has_one_row ON ours.organisation ((true));
COMMENT ON TABLE ours.organisation IS 'The organisation whose papers are ours. It has one row at most.';
COMMENT ON COLUMN ours.organisation.ror_id IS 'Its ROR id.';
COMMENT ON COLUMN ours.organisation.names IS 'Further spellings of its name, as in GtR or in affiliations.';
COMMENT ON COLUMN ours.organisation.rights_retention_from IS 'The day from which its authors keep the right to share their manuscripts.';

CREATE TABLE ours.lists (
    name text PRIMARY KEY,
    saved_at timestamptz NOT NULL
);
CREATE UNIQUE INDEX ON ours.lists (analysis.fold(name));
COMMENT ON TABLE ours.lists IS 'A list of our DOIs, such as the export of a research information system.';
COMMENT ON COLUMN ours.lists.name IS 'Its name.';
COMMENT ON COLUMN ours.lists.saved_at IS 'When its DOIs were last given.';

CREATE TABLE ours.list_dois (
    list text REFERENCES ours.lists ON DELETE CASCADE,
    doi text,
    PRIMARY KEY (list, doi)
);
CREATE INDEX ON ours.list_dois (doi);
COMMENT ON TABLE ours.list_dois IS 'A DOI on a list.';
COMMENT ON COLUMN ours.list_dois.list IS 'The list.';
COMMENT ON COLUMN ours.list_dois.doi IS 'The DOI.';

CALL harvest.share_schema('ours');

CREATE TABLE analysis.our_units (
    ror_id text PRIMARY KEY,
    name text NOT NULL,
    is_sub_unit boolean NOT NULL,
    openalex_id text
);
COMMENT ON TABLE analysis.our_units IS 'Our organisation, and everything under it in ROR.';
COMMENT ON COLUMN analysis.our_units.ror_id IS 'Its ROR id.';
COMMENT ON COLUMN analysis.our_units.name IS 'Its display name.';
COMMENT ON COLUMN analysis.our_units.is_sub_unit IS 'False of the organisation itself.';
COMMENT ON COLUMN analysis.our_units.openalex_id IS 'Its id in OpenAlex, if that has been asked for.';

CREATE TABLE analysis.our_names (
    name text,
    kind text,
    PRIMARY KEY (name, kind)
);
COMMENT ON TABLE analysis.our_names IS 'The names that are looked for in affiliations and in GtR.';
COMMENT ON COLUMN analysis.our_names.name IS 'A name from ROR, or one that the owner has given.';
COMMENT ON COLUMN analysis.our_names.kind IS 'own or sub-unit; or other, for another organisation''s name that holds one of ours and so is no match.';

CREATE TABLE analysis.our_affiliations (
    work_id bigint PRIMARY KEY,
    name text NOT NULL,
    by_ror_id boolean NOT NULL
);
COMMENT ON TABLE analysis.our_affiliations IS 'Each Crossref work that has an author with an affiliation of ours.';
COMMENT ON COLUMN analysis.our_affiliations.work_id IS 'The work.';
COMMENT ON COLUMN analysis.our_affiliations.name IS 'The name, or one of the names, that was found.';
COMMENT ON COLUMN analysis.our_affiliations.by_ror_id IS 'True when an affiliation has one of our ROR ids, so that this does not rest on a name.';

CREATE TABLE analysis.our_grants (
    grant_reference text PRIMARY KEY,
    we_lead boolean NOT NULL
);
COMMENT ON TABLE analysis.our_grants IS 'Each grant that we lead or take part in, by our names in GtR.';
COMMENT ON COLUMN analysis.our_grants.grant_reference IS 'The grant.';
COMMENT ON COLUMN analysis.our_grants.we_lead IS 'False when we are a participant, a partner, a collaborator or a fellow''s host, and another leads it.';

CREATE TABLE analysis.our_dois (
    doi text PRIMARY KEY,
    work_id bigint,
    grounds text[] NOT NULL,
    why_ours text NOT NULL
);
CREATE INDEX ON analysis.our_dois (work_id);
COMMENT ON TABLE analysis.our_dois IS 'Each DOI that is ours, with aliases resolved. analysis.our_papers says where each stands.';
COMMENT ON COLUMN analysis.our_dois.doi IS 'The paper.';
COMMENT ON COLUMN analysis.our_dois.work_id IS 'The work in crossref.works, if that has it.';
COMMENT ON COLUMN analysis.our_dois.grounds IS 'Any of affiliation, grant, list and openalex.';
COMMENT ON COLUMN analysis.our_dois.why_ours IS 'The same in words, with each grant, name and list.';

-- For the questions' organisation parameter. The two that give rows are not inlined, and are taken to give few, so that
-- their rows are hashed once.
CREATE FUNCTION analysis.means_all(organisation text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(analysis.fold(btrim(organisation)) = 'all', NOT EXISTS (SELECT FROM ours.organisation));
COMMENT ON FUNCTION analysis.means_all IS 'True of the word all, and of NULL where no organisation is set.';

CREATE FUNCTION analysis.grants_led_by(organisation text) RETURNS SETOF text
LANGUAGE sql STABLE PARALLEL SAFE SET jit = off AS $$
    SELECT grant_reference FROM analysis.our_grants WHERE we_lead AND organisation IS NULL
    UNION ALL
    SELECT grant_reference FROM analysis.grants
    WHERE organisation IS NOT NULL AND analysis.fold(lead_organisation) = analysis.fold(btrim(organisation))
$$;
COMMENT ON FUNCTION analysis.grants_led_by IS 'The grants whose lead organisation has this name in any letter case or, for NULL, those that we lead.';

CREATE FUNCTION analysis.works_of(organisation text) RETURNS SETOF bigint
LANGUAGE sql STABLE PARALLEL SAFE SET jit = off AS $$
    SELECT work_id FROM analysis.our_dois WHERE work_id IS NOT NULL AND organisation IS NULL
    UNION ALL
    SELECT work_id FROM crossref.work_affiliations, analysis.fold(btrim(organisation)) wanted
    WHERE organisation IS NOT NULL AND (ror_id = replace(wanted, 'https://ror.org/', '') OR strpos(analysis.fold(name), wanted) > 0)
$$;
COMMENT ON FUNCTION analysis.works_of IS 'The works with an affiliation that has this ROR id, or this text in any letter case or, for NULL, our papers.';

CREATE FUNCTION analysis.council_spelt(typed text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT min(council) FROM analysis.ukri_funders WHERE analysis.fold(council) = analysis.fold(btrim(typed))), typed);
COMMENT ON FUNCTION analysis.council_spelt IS 'A council''s name in the letter case that the analyses use.';
