-- +goose Up
CREATE SCHEMA openalex;
COMMENT ON SCHEMA openalex IS 'OpenAlex''s records of our papers: where their copies are, and their authors'' institutions. The data is CC0.';

CREATE TABLE openalex.works (
    id text PRIMARY KEY,
    doi text,
    title text,
    type text,
    publication_date date,
    is_oa boolean,
    oa_status text,
    oa_url text,
    any_repository_has_fulltext boolean,
    updated_at timestamptz
);
CREATE INDEX ON openalex.works (doi);
COMMENT ON TABLE openalex.works IS 'A work of our organisation''s, or one with a DOI of ours. Two can share a DOI.';
COMMENT ON COLUMN openalex.works.id IS 'Its id, such as W2741809807. A work that is merged into another loses it.';
COMMENT ON COLUMN openalex.works.doi IS 'The DOI of its published version.';
COMMENT ON COLUMN openalex.works.title IS 'Its title.';
COMMENT ON COLUMN openalex.works.type IS 'Such as article, preprint or dataset.';
COMMENT ON COLUMN openalex.works.publication_date IS 'When it was published, according to OpenAlex.';
COMMENT ON COLUMN openalex.works.is_oa IS 'Whether any copy is free to read.';
COMMENT ON COLUMN openalex.works.oa_status IS 'diamond, gold, green, hybrid, bronze or closed.';
COMMENT ON COLUMN openalex.works.oa_url IS 'The address of the best free copy.';
COMMENT ON COLUMN openalex.works.any_repository_has_fulltext IS 'Whether a repository has its text, in any version.';
COMMENT ON COLUMN openalex.works.updated_at IS 'When OpenAlex last changed anything about it, its citations included.';

CREATE TABLE openalex.work_locations (
    openalex_id text REFERENCES openalex.works ON DELETE CASCADE,
    position integer,
    location_id text,
    is_oa boolean,
    version text,
    license text,
    landing_page_url text,
    pdf_url text,
    source_id text,
    source_name text,
    source_type text,
    host_organisation text,
    PRIMARY KEY (openalex_id, position)
);
COMMENT ON TABLE openalex.work_locations IS 'A place that has a record of a work. Many that are typed as repositories hold no copy: see analysis.repository_copies.';
COMMENT ON COLUMN openalex.work_locations.openalex_id IS 'The work.';
COMMENT ON COLUMN openalex.work_locations.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN openalex.work_locations.location_id IS 'Its id, which begins with doi:, pmh:, pmid: or mag:. Where it has none, its address.';
COMMENT ON COLUMN openalex.work_locations.is_oa IS 'Whether the text is free to read there.';
COMMENT ON COLUMN openalex.work_locations.version IS 'publishedVersion, acceptedVersion or submittedVersion. The last often means that the version is not known.';
COMMENT ON COLUMN openalex.work_locations.license IS 'Such as cc-by or other-oa.';
COMMENT ON COLUMN openalex.work_locations.landing_page_url IS 'The address of its page.';
COMMENT ON COLUMN openalex.work_locations.pdf_url IS 'The address of its text.';
COMMENT ON COLUMN openalex.work_locations.source_id IS 'The id of the journal or repository.';
COMMENT ON COLUMN openalex.work_locations.source_name IS 'Its name.';
COMMENT ON COLUMN openalex.work_locations.source_type IS 'Such as journal or repository.';
COMMENT ON COLUMN openalex.work_locations.host_organisation IS 'Who runs it.';

CREATE TABLE openalex.work_authorships (
    openalex_id text REFERENCES openalex.works ON DELETE CASCADE,
    position integer,
    author_id text,
    name text,
    orcid text,
    is_corresponding boolean,
    affiliations text[],
    PRIMARY KEY (openalex_id, position)
);
COMMENT ON TABLE openalex.work_authorships IS 'An author of a work. Those after the hundredth are left out if one of the first hundred is ours.';
COMMENT ON COLUMN openalex.work_authorships.openalex_id IS 'The work.';
COMMENT ON COLUMN openalex.work_authorships.position IS 'Their place among the authors, from 1.';
COMMENT ON COLUMN openalex.work_authorships.author_id IS 'Their id in OpenAlex.';
COMMENT ON COLUMN openalex.work_authorships.name IS 'Their name.';
COMMENT ON COLUMN openalex.work_authorships.orcid IS 'Their ORCID iD.';
COMMENT ON COLUMN openalex.work_authorships.is_corresponding IS 'Whether they are a corresponding author.';
COMMENT ON COLUMN openalex.work_authorships.affiliations IS 'Their affiliations as printed.';

CREATE TABLE openalex.work_institutions (
    openalex_id text REFERENCES openalex.works ON DELETE CASCADE,
    authorship_position integer,
    position integer,
    institution_id text,
    ror_id text,
    name text,
    country_code text,
    type text,
    lineage text[],
    PRIMARY KEY (openalex_id, authorship_position, position)
);
COMMENT ON TABLE openalex.work_institutions IS 'An institution of an author, as OpenAlex has guessed it from the printed affiliation.';
COMMENT ON COLUMN openalex.work_institutions.openalex_id IS 'The work.';
COMMENT ON COLUMN openalex.work_institutions.authorship_position IS 'The author: see work_authorships.position.';
COMMENT ON COLUMN openalex.work_institutions.position IS 'Its place among that author''s institutions, from 1.';
COMMENT ON COLUMN openalex.work_institutions.institution_id IS 'Its id in OpenAlex.';
COMMENT ON COLUMN openalex.work_institutions.ror_id IS 'Its ROR id.';
COMMENT ON COLUMN openalex.work_institutions.name IS 'Its name.';
COMMENT ON COLUMN openalex.work_institutions.country_code IS 'Its country, such as GB.';
COMMENT ON COLUMN openalex.work_institutions.type IS 'Such as education or facility.';
COMMENT ON COLUMN openalex.work_institutions.lineage IS 'OpenAlex''s ids of it and of every institution above it.';

CREATE TABLE openalex.sightings (
    doi text,
    location_id text,
    first_seen_on date NOT NULL,
    first_open_on date,
    PRIMARY KEY (doi, location_id)
);
COMMENT ON TABLE openalex.sightings IS 'When each location of a DOI was first harvested. A row outlasts its location, and a merger of works. It cannot be harvested again, so back it up.';
COMMENT ON COLUMN openalex.sightings.doi IS 'The work.';
COMMENT ON COLUMN openalex.sightings.location_id IS 'As in work_locations.';
COMMENT ON COLUMN openalex.sightings.first_seen_on IS 'The day, in UTC, on which we first saw it. It was there by then, and may have been for years.';
COMMENT ON COLUMN openalex.sightings.first_open_on IS 'The day on which we first saw it free to read.';

-- A trigger, so that the day commits with the location however that is loaded, and a replay leaves it alone.
-- +goose StatementBegin
CREATE FUNCTION openalex.note_sightings() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    today date := (now() AT TIME ZONE 'UTC')::date;
BEGIN
    INSERT INTO openalex.sightings AS seen
    SELECT w.doi, l.location_id, today, CASE WHEN bool_or(l.is_oa) THEN today END
    FROM added l JOIN openalex.works w ON w.id = l.openalex_id
    WHERE w.doi IS NOT NULL AND l.location_id IS NOT NULL
    GROUP BY 1, 2 ORDER BY 1, 2
    ON CONFLICT (doi, location_id) DO UPDATE SET first_open_on = today WHERE seen.first_open_on IS NULL AND excluded.first_open_on IS NOT NULL;
    RETURN NULL;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION openalex.note_sightings IS 'Fills sightings as locations are loaded.';
CREATE TRIGGER note_sightings AFTER INSERT ON openalex.work_locations REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION openalex.note_sightings();

CREATE VIEW openalex.doi_lookups AS
SELECT
    key AS doi,
    outcome,
    checked_at
FROM harvest.lookups
WHERE topic = 'openalex/doi';
COMMENT ON VIEW openalex.doi_lookups IS 'When OpenAlex last gave each DOI, or was asked for it.';
COMMENT ON COLUMN openalex.doi_lookups.doi IS 'The DOI.';
COMMENT ON COLUMN openalex.doi_lookups.outcome IS 'found, not_found, or failed for one that lies in a gap.';
COMMENT ON COLUMN openalex.doi_lookups.checked_at IS 'When.';

CREATE VIEW openalex.institution_lookups AS
SELECT
    key AS ror_id,
    detail AS institution_id
FROM harvest.lookups
WHERE topic = 'openalex/institution';
COMMENT ON VIEW openalex.institution_lookups IS 'OpenAlex''s id for each organisation whose works have been listed.';
COMMENT ON COLUMN openalex.institution_lookups.ror_id IS 'The organisation.';
COMMENT ON COLUMN openalex.institution_lookups.institution_id IS 'Its id in OpenAlex, or NULL if that has none.';

CALL harvest.share_schema('openalex');
