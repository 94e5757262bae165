-- +goose Up
CREATE SCHEMA ror;
COMMENT ON SCHEMA ror IS 'Which organisation is which, from the Research Organization Registry. Empty until ror.enabled is set or a release is imported.';

CREATE TABLE ror.organisations (
    id text PRIMARY KEY,
    name text,
    country_code text,
    status text,
    types text[],
    established integer,
    domains text[],
    created_on date,
    created_schema_version text,
    modified_on date,
    modified_schema_version text
);
COMMENT ON TABLE ror.organisations IS 'An organisation. Those that have closed or were withdrawn stay, as old papers cite their ids.';
COMMENT ON COLUMN ror.organisations.id IS 'The ROR id without its address, such as 024mrxd33.';
COMMENT ON COLUMN ror.organisations.name IS 'The display name. Several organisations can have the same one.';
COMMENT ON COLUMN ror.organisations.country_code IS 'The two-letter code of the first location. ror.locations has the others.';
COMMENT ON COLUMN ror.organisations.status IS 'active, inactive or withdrawn.';
COMMENT ON COLUMN ror.organisations.types IS 'Such as education, funder, healthcare, company, government or facility.';
COMMENT ON COLUMN ror.organisations.established IS 'The year in which it was founded.';
COMMENT ON COLUMN ror.organisations.domains IS 'Its internet domains.';
COMMENT ON COLUMN ror.organisations.created_on IS 'When ROR added it.';
COMMENT ON COLUMN ror.organisations.created_schema_version IS 'The version of ROR''s schema at that time.';
COMMENT ON COLUMN ror.organisations.modified_on IS 'When ROR last changed it. A few changes leave this as it was.';
COMMENT ON COLUMN ror.organisations.modified_schema_version IS 'The version of ROR''s schema at that time.';

CREATE TABLE ror.names (
    organisation_id text REFERENCES ror.organisations ON DELETE CASCADE,
    position integer,
    name text,
    types text[],
    language text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE ror.names IS 'An organisation''s names, the display name among them.';
COMMENT ON COLUMN ror.names.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.names.position IS 'The place in the record''s list, from 1.';
COMMENT ON COLUMN ror.names.name IS 'The name.';
COMMENT ON COLUMN ror.names.types IS 'Any of ror_display, label, alias and acronym.';
COMMENT ON COLUMN ror.names.language IS 'A two-letter code.';
CREATE INDEX ON ror.names (lower(name));

CREATE TABLE ror.locations (
    organisation_id text REFERENCES ror.organisations ON DELETE CASCADE,
    position integer,
    geonames_id integer,
    name text,
    latitude double precision,
    longitude double precision,
    subdivision_code text,
    subdivision_name text,
    country_code text,
    country_name text,
    continent_code text,
    continent_name text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE ror.locations IS 'Where an organisation is. The places are from GeoNames, under CC BY 4.0.';
COMMENT ON COLUMN ror.locations.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.locations.position IS 'The place in the record''s list, from 1.';
COMMENT ON COLUMN ror.locations.geonames_id IS 'The place''s id in GeoNames.';
COMMENT ON COLUMN ror.locations.name IS 'The town or other place.';
COMMENT ON COLUMN ror.locations.latitude IS 'Of the place, in degrees north.';
COMMENT ON COLUMN ror.locations.longitude IS 'Of the place, in degrees east.';
COMMENT ON COLUMN ror.locations.subdivision_code IS 'The state or region, such as ENG. Records last changed before schema 2.1 have none.';
COMMENT ON COLUMN ror.locations.subdivision_name IS 'Its name.';
COMMENT ON COLUMN ror.locations.country_code IS 'A two-letter code, such as GB.';
COMMENT ON COLUMN ror.locations.country_name IS 'Its name.';
COMMENT ON COLUMN ror.locations.continent_code IS 'Such as EU. Records last changed before schema 2.1 have none.';
COMMENT ON COLUMN ror.locations.continent_name IS 'Its name.';

CREATE TABLE ror.external_ids (
    organisation_id text REFERENCES ror.organisations ON DELETE CASCADE,
    position integer,
    type text,
    value text,
    is_preferred boolean,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE ror.external_ids IS 'An organisation''s ids in other registries, a row for each id.';
COMMENT ON COLUMN ror.external_ids.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.external_ids.position IS 'The place among the record''s ids of all types, from 1.';
COMMENT ON COLUMN ror.external_ids.type IS 'fundref, grid, isni or wikidata.';
COMMENT ON COLUMN ror.external_ids.value IS 'The id as ROR spells it: a fundref without 10.13039/, and an isni with spaces.';
COMMENT ON COLUMN ror.external_ids.is_preferred IS 'True of the one that ROR prefers for its type. Many types have none, so match on all of them.';
CREATE INDEX ON ror.external_ids (value);

CREATE TABLE ror.links (
    organisation_id text REFERENCES ror.organisations ON DELETE CASCADE,
    position integer,
    type text,
    url text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE ror.links IS 'An organisation''s pages on the web.';
COMMENT ON COLUMN ror.links.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.links.position IS 'The place in the record''s list, from 1.';
COMMENT ON COLUMN ror.links.type IS 'website or wikipedia.';
COMMENT ON COLUMN ror.links.url IS 'The address.';

CREATE TABLE ror.relationships (
    organisation_id text REFERENCES ror.organisations ON DELETE CASCADE,
    position integer,
    type text,
    related_id text,
    related_name text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE ror.relationships IS 'A link from one organisation''s record to another. The other record need not have its mirror.';
COMMENT ON COLUMN ror.relationships.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.relationships.position IS 'The place in the record''s list, from 1.';
COMMENT ON COLUMN ror.relationships.type IS 'What the other one is to this one: parent, child, related, predecessor or successor. A university''s hospitals are related.';
COMMENT ON COLUMN ror.relationships.related_id IS 'The other organisation''s ROR id, which may not be in the warehouse.';
COMMENT ON COLUMN ror.relationships.related_name IS 'Its name, as this record gives it.';
CREATE INDEX ON ror.relationships (related_id);

-- The search starts anew from each organisation, so that asking about one reads only its own links. UNION drops what has
-- been reached before, which ends a circle.
CREATE VIEW ror.lineage AS
SELECT o.id AS organisation_id, way.relation, reached.id AS related_id, related.name AS related_name, related.status AS related_status
FROM ror.organisations o
CROSS JOIN (VALUES ('descendant', 'child', 'parent'), ('successor', 'successor', 'predecessor')) AS way (relation, onward, back)
CROSS JOIN LATERAL (
    WITH RECURSIVE reached (id) AS (
        SELECT o.id
        UNION
        SELECT next.id FROM reached, LATERAL (
            SELECT related_id FROM ror.relationships WHERE organisation_id = reached.id AND type = way.onward
            UNION ALL
            SELECT organisation_id FROM ror.relationships WHERE related_id = reached.id AND type = way.back
            OFFSET 0
        ) AS next (id)
    )
    SELECT id FROM reached WHERE id <> o.id
) AS reached
LEFT JOIN ror.organisations related ON related.id = reached.id;
COMMENT ON VIEW ror.lineage IS 'Each organisation''s descendants and successors, at any distance and each once. A link counts if either record has it. An organisation is never its own.';
COMMENT ON COLUMN ror.lineage.organisation_id IS 'The organisation.';
COMMENT ON COLUMN ror.lineage.relation IS 'descendant, for a child or a child''s descendant; successor, for a successor or a successor''s successor.';
COMMENT ON COLUMN ror.lineage.related_id IS 'The descendant or successor.';
COMMENT ON COLUMN ror.lineage.related_name IS 'Its display name; NULL if its record is not in the warehouse.';
COMMENT ON COLUMN ror.lineage.related_status IS 'Its status. The work of a closed organisation goes on in its active successors.';

CREATE VIEW ror.funder_ids AS
SELECT e.value AS funder_id, '10.13039/' || e.value AS funder_doi, o.id AS organisation_id, o.name, o.status, bool_or(e.is_preferred) AS is_preferred
FROM ror.external_ids e JOIN ror.organisations o ON o.id = e.organisation_id
WHERE e.type = 'fundref'
GROUP BY e.value, o.id, o.name, o.status;
COMMENT ON VIEW ror.funder_ids IS 'Funder Registry ids and their ROR ids. An organisation can have many, and a few belong to several organisations.';
COMMENT ON COLUMN ror.funder_ids.funder_id IS 'The Funder Registry id, such as 501100000265, as in crossref.funders.id.';
COMMENT ON COLUMN ror.funder_ids.funder_doi IS 'The same as a DOI, as in crossref.work_funders.funder_doi.';
COMMENT ON COLUMN ror.funder_ids.organisation_id IS 'The ROR id.';
COMMENT ON COLUMN ror.funder_ids.name IS 'The organisation''s display name.';
COMMENT ON COLUMN ror.funder_ids.status IS 'active, inactive or withdrawn.';
COMMENT ON COLUMN ror.funder_ids.is_preferred IS 'True if ROR prefers this id to the organisation''s others. Many prefer none.';

CALL harvest.share_schema('ror');
