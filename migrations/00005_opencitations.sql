-- +goose Up
CREATE SCHEMA opencitations;
COMMENT ON SCHEMA opencitations IS 'Who cites whom, from OpenCitations Index, and the works at both ends, from OpenCitations Meta.';

CREATE TABLE opencitations.works (
    omid text PRIMARY KEY,
    nested boolean,
    title text,
    type text,
    publication_date date,
    publication_date_precision text,
    volume text,
    issue text,
    pages text
);
COMMENT ON TABLE opencitations.works IS 'One row for each work that Meta has described or a citation has named.';
COMMENT ON COLUMN opencitations.works.omid IS 'OpenCitations'' id for the work, such as br/0601. One work can have had several.';
COMMENT ON COLUMN opencitations.works.nested IS 'True when only a citation has named the work, so that it has identifiers and nothing else.';
COMMENT ON COLUMN opencitations.works.title IS 'The title. OpenCitations changes its capitals, so prefer Crossref''s.';
COMMENT ON COLUMN opencitations.works.type IS 'The kind of work, such as journal article.';
COMMENT ON COLUMN opencitations.works.publication_date IS 'The first day of the year, month or day of publication.';
COMMENT ON COLUMN opencitations.works.publication_date_precision IS 'How much of publication_date is known: year, month or day.';
COMMENT ON COLUMN opencitations.works.volume IS 'The volume.';
COMMENT ON COLUMN opencitations.works.issue IS 'The issue.';
COMMENT ON COLUMN opencitations.works.pages IS 'The page range or article number.';

CREATE TABLE opencitations.work_ids (
    omid text REFERENCES opencitations.works ON DELETE CASCADE,
    scheme text,
    value text,
    PRIMARY KEY (omid, scheme, value)
);
COMMENT ON TABLE opencitations.work_ids IS 'Every identifier of a work, its OMID included. A work can have several DOIs, and a DOI can sit on several works.';
COMMENT ON COLUMN opencitations.work_ids.omid IS 'The work.';
COMMENT ON COLUMN opencitations.work_ids.scheme IS 'The kind of identifier, such as doi, pmid, openalex, isbn or omid.';
COMMENT ON COLUMN opencitations.work_ids.value IS 'The identifier without its scheme. A DOI is in lower case.';
CREATE INDEX ON opencitations.work_ids (value);

CREATE TABLE opencitations.work_agents (
    omid text REFERENCES opencitations.works ON DELETE CASCADE,
    role text,
    position integer,
    name text,
    family text,
    given text,
    orcid text,
    agent_omid text,
    crossref_member_id bigint,
    ids text[],
    PRIMARY KEY (omid, role, position)
);
COMMENT ON TABLE opencitations.work_agents IS 'A work''s authors, editors and publishers, in order.';
COMMENT ON COLUMN opencitations.work_agents.omid IS 'The work.';
COMMENT ON COLUMN opencitations.work_agents.role IS 'author, editor or publisher.';
COMMENT ON COLUMN opencitations.work_agents.position IS 'The place in the list for that role, from 1.';
COMMENT ON COLUMN opencitations.work_agents.name IS 'The whole name: an organisation''s, or a person''s as "Family, Given".';
COMMENT ON COLUMN opencitations.work_agents.family IS 'A person''s family name.';
COMMENT ON COLUMN opencitations.work_agents.given IS 'A person''s given names.';
COMMENT ON COLUMN opencitations.work_agents.orcid IS 'The ORCID iD, as 0000-0002-1825-0097.';
COMMENT ON COLUMN opencitations.work_agents.agent_omid IS 'OpenCitations'' id for the person or organisation, such as ra/0601.';
COMMENT ON COLUMN opencitations.work_agents.crossref_member_id IS 'A publisher''s id in crossref.members.';
COMMENT ON COLUMN opencitations.work_agents.ids IS 'All the agent''s identifiers, each as scheme:value.';
CREATE INDEX ON opencitations.work_agents (orcid) WHERE orcid IS NOT NULL;

CREATE TABLE opencitations.work_venues (
    omid text REFERENCES opencitations.works ON DELETE CASCADE,
    position integer,
    title text,
    venue_omid text,
    PRIMARY KEY (omid, position)
);
COMMENT ON TABLE opencitations.work_venues IS 'The journal, book or proceedings that holds a work. Nearly always there is at most one.';
COMMENT ON COLUMN opencitations.work_venues.omid IS 'The work.';
COMMENT ON COLUMN opencitations.work_venues.position IS 'The place in the list, from 1.';
COMMENT ON COLUMN opencitations.work_venues.title IS 'The venue''s title.';
COMMENT ON COLUMN opencitations.work_venues.venue_omid IS 'OpenCitations'' id for the venue, such as br/0602.';

CREATE TABLE opencitations.work_venue_ids (
    omid text REFERENCES opencitations.works ON DELETE CASCADE,
    venue_position integer,
    scheme text,
    value text,
    PRIMARY KEY (omid, venue_position, scheme, value)
);
COMMENT ON TABLE opencitations.work_venue_ids IS 'Every identifier of a work''s venue.';
COMMENT ON COLUMN opencitations.work_venue_ids.omid IS 'The work.';
COMMENT ON COLUMN opencitations.work_venue_ids.venue_position IS 'The venue''s position in opencitations.work_venues.';
COMMENT ON COLUMN opencitations.work_venue_ids.scheme IS 'The kind of identifier, such as issn, isbn, doi or omid.';
COMMENT ON COLUMN opencitations.work_venue_ids.value IS 'The identifier without its scheme. An ISSN is written 1234-567X.';
CREATE INDEX ON opencitations.work_venue_ids (value) WHERE scheme = 'issn';

CREATE TABLE opencitations.citations (
    oci text PRIMARY KEY,
    citing_omid text,
    cited_omid text,
    creation_date date,
    creation_date_precision text,
    timespan interval,
    timespan_precision text,
    journal_self_citation boolean,
    author_self_citation boolean,
    work_self_citation boolean
);
COMMENT ON TABLE opencitations.citations IS 'One row for each citation between two OMIDs. None is ever removed. To count citations, use opencitations.doi_citations.';
COMMENT ON COLUMN opencitations.citations.oci IS 'The Open Citation Identifier: the numbers of the two OMIDs, joined by a hyphen.';
COMMENT ON COLUMN opencitations.citations.citing_omid IS 'The work that cites.';
COMMENT ON COLUMN opencitations.citations.cited_omid IS 'The work that is cited.';
COMMENT ON COLUMN opencitations.citations.creation_date IS 'The first day of the year, month or day in which the citing work was published.';
COMMENT ON COLUMN opencitations.citations.creation_date_precision IS 'How much of creation_date is known: year, month or day.';
COMMENT ON COLUMN opencitations.citations.timespan IS 'From the cited work''s publication to the citing work''s. It can be negative.';
COMMENT ON COLUMN opencitations.citations.timespan_precision IS 'The smallest unit that timespan was given in: year, month or day.';
COMMENT ON COLUMN opencitations.citations.journal_self_citation IS 'True when both works are in one journal. It may also be true when neither has a venue.';
COMMENT ON COLUMN opencitations.citations.author_self_citation IS 'True when the works share an author. It may also be true when neither has authors.';
COMMENT ON COLUMN opencitations.citations.work_self_citation IS 'True when the work cites itself.';
CREATE INDEX ON opencitations.citations (citing_omid);
CREATE INDEX ON opencitations.citations (cited_omid);

-- A work's DOIs are those of every OMID that shares a DOI with it, so that its old and new OMIDs get the same name.
-- DISTINCT ON comes last, and on the two DOIs alone, so that a condition on either reaches the indexes.
CREATE VIEW opencitations.doi_citations AS
WITH dois AS NOT MATERIALIZED (
    SELECT own.omid, other.value AS doi, (SELECT true FROM crossref.works w WHERE w.doi = other.value) AS held
    FROM opencitations.work_ids own
    JOIN opencitations.work_ids shared ON shared.scheme = 'doi' AND shared.value = own.value
    JOIN opencitations.work_ids other ON other.scheme = 'doi' AND other.omid = shared.omid
    WHERE own.scheme = 'doi'
), names AS NOT MATERIALIZED (
    SELECT omid, doi, held,
        doi = (SELECT f.doi FROM dois f WHERE f.omid = d.omid ORDER BY f.held, f.doi COLLATE "C" LIMIT 1) AS preferred
    FROM dois d
)
SELECT DISTINCT ON (citing.doi, cited.doi)
    citing.doi AS citing_doi,
    cited.doi AS cited_doi,
    c.creation_date,
    c.creation_date_precision,
    c.timespan,
    c.timespan_precision,
    c.journal_self_citation,
    c.author_self_citation,
    c.work_self_citation OR citing.doi = cited.doi AS work_self_citation,
    NOT (citing.preferred AND cited.preferred) AS is_repeat,
    c.oci
FROM opencitations.citations c
JOIN names citing ON citing.omid = c.citing_omid AND (citing.held OR citing.preferred)
JOIN names cited ON cited.omid = c.cited_omid AND (cited.held OR cited.preferred)
ORDER BY citing.doi, cited.doi, c.creation_date IS NULL, c.timespan IS NULL, c.oci;
COMMENT ON VIEW opencitations.doi_citations IS 'Citations between works that have DOIs, once each, whatever OMIDs they came under. A work goes by its DOI in crossref.works, or else by its first in byte order. See is_repeat for a work that crossref.works holds twice.';
COMMENT ON COLUMN opencitations.doi_citations.citing_doi IS 'The work that cites.';
COMMENT ON COLUMN opencitations.doi_citations.cited_doi IS 'The work that is cited.';
COMMENT ON COLUMN opencitations.doi_citations.creation_date IS 'The first day of the year, month or day in which the citing work was published.';
COMMENT ON COLUMN opencitations.doi_citations.creation_date_precision IS 'How much of creation_date is known: year, month or day.';
COMMENT ON COLUMN opencitations.doi_citations.timespan IS 'From the cited work''s publication to the citing work''s. It can be negative.';
COMMENT ON COLUMN opencitations.doi_citations.timespan_precision IS 'The smallest unit that timespan was given in: year, month or day.';
COMMENT ON COLUMN opencitations.doi_citations.journal_self_citation IS 'True when both works are in one journal. It may also be true when neither has a venue.';
COMMENT ON COLUMN opencitations.doi_citations.author_self_citation IS 'True when the works share an author. It may also be true when neither has authors.';
COMMENT ON COLUMN opencitations.doi_citations.work_self_citation IS 'True when the work cites itself.';
COMMENT ON COLUMN opencitations.doi_citations.is_repeat IS 'Where crossref.works holds one work under several DOIs, each finds the citation, and this is true on all its rows but one.';
COMMENT ON COLUMN opencitations.doi_citations.oci IS 'The row of opencitations.citations that the values come from.';

CREATE VIEW opencitations.lookups AS
SELECT
    key AS doi,
    outcome,
    detail AS params_fingerprint,
    checked_at
FROM harvest.lookups
WHERE topic = 'opencitations/doi';
COMMENT ON VIEW opencitations.lookups IS 'What OpenCitations was asked about each DOI, and when. A DOI that is not here has not been asked about.';
COMMENT ON COLUMN opencitations.lookups.doi IS 'The DOI.';
COMMENT ON COLUMN opencitations.lookups.outcome IS 'found; not_found (every answer was empty); not_addressable (Index, Meta or both cannot take this DOI); or failed.';
COMMENT ON COLUMN opencitations.lookups.params_fingerprint IS 'Stands for the opencitations.params in force, or is NULL without any. `run --full` sets it to stale.';
COMMENT ON COLUMN opencitations.lookups.checked_at IS 'When it was asked.';
