-- +goose Up
-- Whose a paper is, and what counts as one paper.

-- A name must begin the entry, as "National Eye Research Centre (NERC)" is no council. MRC and NERC stand for other bodies too,
-- and other countries have a Medical Research Council.
-- +goose StatementBegin
CREATE FUNCTION analysis.council_named(funder_name text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    words text COLLATE "C" := lower(left(funder_name, 500) COLLATE "C");
    says_uk boolean;
    says_ukri boolean;
BEGIN
    IF words !~ 'council|src|mrc|nerc|ahrc|stfc|uk|u\.k|kingdom|england|nc3r|strategy board' THEN
        RETURN NULL;
    END IF;
    words := regexp_replace(regexp_replace(words, '&(?:amp;)*', ' and ', 'g'), '[^a-z0-9]+', ' ', 'g');
    words := regexp_replace(btrim(words) || ' ', '\m(?:united kingdom|u k)(?: s)? |\muk s ', 'uk ', 'g');
    words := regexp_replace(words, '\muk research (?:and )?innovation ', 'ukri ', 'g');
    says_uk := words ~ '\muk(?:ri)? ';
    says_ukri := words ~ '^(?:the )?ukri ';
    words := regexp_replace(words, '^(?:the |uk |ukri )*', '');
    RETURN CASE
        WHEN words ~ '^(?:epsrc|engineering and physical sciences? research council) ' THEN 'EPSRC'
        WHEN words ~ '^(?:bbsrc|biotechnology and biological sciences? research council) ' THEN 'BBSRC'
        WHEN words ~ '^(?:esrc|economic and social research council) ' THEN 'ESRC'
        WHEN words ~ '^(?:ahrc|arts and humanities research council) ' THEN 'AHRC'
        WHEN words ~ '^(?:stfc|science and technology facilities council) ' THEN 'STFC'
        WHEN words ~ '^natural environment(?:al)? research council ' OR says_uk AND words ~ '^nerc ' THEN 'NERC'
        WHEN words ~ '^medical research council (?:mrc )?$' OR says_uk AND words ~ '^(?:mrc|medical research council) ' THEN 'MRC'
        WHEN words ~ '^(?:innovate ?uk|technology strategy board) ' THEN 'Innovate UK'
        WHEN words ~ '^research england ' THEN 'Research England'
        WHEN words ~ '^nc3rs ' THEN 'NC3Rs'
        WHEN words ~ '^(?:rcuk|research councils uk) ' THEN 'RCUK'
        WHEN says_ukri THEN 'UKRI'
    END;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.council_named IS 'The UKRI council that a funder''s name gives in full or by an acronym that nothing else goes by. Otherwise NULL.';

CREATE OR REPLACE VIEW analysis.ukri_acknowledgements AS
SELECT
    f.work_id,
    f.position AS funder_position,
    u.council,
    false AS by_name
FROM crossref.work_funders f
JOIN analysis.ukri_funder_ids u ON u.id = coalesce(f.funder_doi, f.ror_id)
UNION ALL
SELECT f.work_id, f.position, analysis.council_named(f.name), true
FROM crossref.work_funders f
WHERE f.funder_doi IS NULL AND f.ror_id IS NULL AND analysis.council_named(f.name) IS NOT NULL;
COMMENT ON VIEW analysis.ukri_acknowledgements IS 'The entries of crossref.work_funders that name a UKRI funder: by DOI or ROR id or, having neither, by name.';
COMMENT ON COLUMN analysis.ukri_acknowledgements.by_name IS 'True when the entry has no id, so that this rests on its name.';

CREATE TABLE analysis.work_groups (
    doi text PRIMARY KEY,
    group_doi text NOT NULL
);
COMMENT ON TABLE analysis.work_groups IS 'DOIs that Crossref''s relations show to be one piece of research: preprints, versions, translations, copies and the notices about them. A DOI that is not here is a group of its own.';
COMMENT ON COLUMN analysis.work_groups.doi IS 'A member, which need not be harvested.';
COMMENT ON COLUMN analysis.work_groups.group_doi IS 'The member that stands for the group: a published article, if it has one.';

CREATE TABLE analysis.mended_dois (
    typed text PRIMARY KEY,
    doi text NOT NULL
);
COMMENT ON TABLE analysis.mended_dois IS 'DOIs reported in GtR that Crossref has only once they are mended, as by dropping a final full stop.';
COMMENT ON COLUMN analysis.mended_dois.typed IS 'gtr.publications.doi or, where that is NULL, doi_raw.';
COMMENT ON COLUMN analysis.mended_dois.doi IS 'The spelling that Crossref has.';

COMMENT ON COLUMN analysis.refreshes.name IS 'The group, such as grants or journals.';

ALTER TABLE analysis.grant_publications ADD COLUMN group_doi text, ADD COLUMN counts_for_family boolean;
CREATE INDEX ON analysis.grant_publications (group_doi);
COMMENT ON TABLE analysis.grant_publications IS 'One row for each grant and DOI, from GtR''s reports and Crossref''s award strings. To count each output once for a grant and its transfers, keep the rows that have counts_for_family.';
COMMENT ON COLUMN analysis.grant_publications.doi IS 'The publication, with aliases resolved and slips of typing mended.';
COMMENT ON COLUMN analysis.grant_publications.group_doi IS 'The DOI that stands for all its versions: see work_groups.';
COMMENT ON COLUMN analysis.grant_publications.counts_for_family IS 'True of one row for each family and group of versions: the published version''s, if it has one.';

ALTER TABLE analysis.funded_works ADD COLUMN found_by_name boolean, ADD COLUMN is_other_version boolean, ADD COLUMN open_from date;
COMMENT ON COLUMN analysis.funded_works.found_by_name IS 'True when its Crossref record gives a UKRI funder''s name, and the id of none.';
COMMENT ON COLUMN analysis.funded_works.is_other_version IS 'True when another row here stands for its group of versions. Leave these out to count papers.';
COMMENT ON COLUMN analysis.funded_works.open_from IS 'When its first open licence starts: its day of publication, or a later one. NULL if it has none.';

CREATE VIEW analysis.grant_families AS
SELECT
    grant_family,
    min(council) AS council,
    max(awarded) AS awarded
FROM analysis.grants
GROUP BY grant_family;
COMMENT ON VIEW analysis.grant_families IS 'One row for each grant with its transfers. Sum money over this, not over grants.';
COMMENT ON COLUMN analysis.grant_families.grant_family IS 'The family: see analysis.grants.';
COMMENT ON COLUMN analysis.grant_families.council IS 'Its council.';
COMMENT ON COLUMN analysis.grant_families.awarded IS 'Its largest member''s award, in pounds. The first keeps the whole award, and a transfer repeats the unspent part.';

CREATE OR REPLACE VIEW analysis.grant_summary AS
SELECT
    g.grant_reference,
    g.grant_family,
    g.title,
    g.council,
    g.lead_organisation,
    g.start_date,
    g.end_date,
    g.awarded,
    outputs.publications,
    outputs.reported,
    outputs.acknowledged,
    (SELECT count(DISTINCT p.group_doi) FROM analysis.grant_publications p
        WHERE p.grant_reference = g.grant_reference
            AND CASE WHEN EXISTS (SELECT FROM crossref.work_updates u WHERE u.article_doi = p.doi OFFSET 0)
                    OR EXISTS (SELECT FROM analysis.doi_aliases a WHERE a.doi = p.doi OFFSET 0)
                    OR (SELECT analysis.title_says_retracted(w.title) FROM crossref.works w WHERE w.work_id = p.work_id)
                THEN (SELECT true FROM analysis.retracted_works r WHERE r.doi = p.doi) END) AS retracted,
    (SELECT coalesce(sum(c.citations), 0) FROM analysis.grant_publications p JOIN analysis.citation_counts c USING (doi)
        WHERE p.grant_reference = g.grant_reference) AS citations
FROM analysis.grants g,
LATERAL (
    SELECT count(DISTINCT group_doi) AS publications, count(DISTINCT group_doi) FILTER (WHERE reported_in_gtr) AS reported,
        count(DISTINCT group_doi) FILTER (WHERE acknowledged_in_crossref) AS acknowledged
    FROM analysis.grant_publications p WHERE p.grant_reference = g.grant_reference
) outputs;
COMMENT ON COLUMN analysis.grant_summary.awarded IS 'The award, in pounds. A transfer repeats part of it: see grant_families.';
COMMENT ON COLUMN analysis.grant_summary.publications IS 'Its outputs, from either source. The versions of one paper count once.';

CREATE OR REPLACE VIEW analysis.work_overview AS
SELECT
    w.doi,
    w.work_id,
    w.type,
    w.title,
    w.journal,
    w.publisher,
    w.published_on,
    w.published_precision,
    ARRAY(SELECT DISTINCT i.issn FROM crossref.work_issns i WHERE i.work_id = w.work_id AND i.issn IS NOT NULL ORDER BY 1) AS issns,
    ARRAY(SELECT analysis.plain_text(coalesce(nullif(concat_ws(' ', c.given, c.family), ''), c.name)) FROM crossref.work_contributors c
        WHERE c.work_id = w.work_id AND c.role = 'author' ORDER BY c.position) AS authors,
    coalesce((SELECT f.councils FROM analysis.funded_works f WHERE f.work_id = w.work_id), '{}') AS councils,
    ARRAY(SELECT p.grant_reference FROM analysis.grant_publications p WHERE p.doi = w.doi ORDER BY 1) AS grant_references,
    ARRAY(SELECT DISTINCT l.licence FROM analysis.work_licences(w.work_id) l
        WHERE l.days_late <= 0 OR (l.starts_on > current_date) IS NOT TRUE ORDER BY 1) AS licences,
    (SELECT count(*) > 0 FROM analysis.retracted_works r WHERE r.doi = w.doi) AS is_retracted,
    (SELECT c.cited_by_count FROM crossref.works c WHERE c.work_id = w.work_id) AS crossref_citations,
    (SELECT count(*) FROM opencitations.doi_citations c WHERE c.cited_doi = w.doi AND NOT c.is_repeat) AS open_citations,
    w.published_is_estimate,
    (SELECT kind FROM analysis.work_kind(w.work_id, w.doi, w.type, w.title)) AS work_kind,
    coalesce((SELECT g.group_doi FROM analysis.work_groups g WHERE g.doi = w.doi), w.doi) AS group_doi
FROM analysis.work_dates w;
COMMENT ON COLUMN analysis.work_overview.title IS 'Its title, as plain text.';
COMMENT ON COLUMN analysis.work_overview.licences IS 'The licences of its version of record that have started, such as cc_by: see work_licences.';
COMMENT ON COLUMN analysis.work_overview.published_is_estimate IS 'True when published_on is the day on which its DOI was registered.';
COMMENT ON COLUMN analysis.work_overview.work_kind IS '"research article" (in a journal, or a conference paper with an ISSN), "notice", "notice, by its title", "front matter, by its title" or "other".';
COMMENT ON COLUMN analysis.work_overview.group_doi IS 'The DOI that stands for all its versions: see work_groups.';
