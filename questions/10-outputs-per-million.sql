-- How many outputs and citations has each grant, per £1M, open against closed?
--
-- A transferred grant is one family, with its largest member's award. A paper counts once, with the citations of all its
-- versions. Citations are those within two years of publication, so a younger paper has had less time: set published_until
-- to compare fairly.
-- Open means a Creative Commons or Open Government licence in force on the version of record; all else counts as closed.
-- Left out: grants without outputs, DOIs that Crossref does not have, and citations not yet harvested from
-- OpenCitations. A paper counts in full for each of its grants, so do not add the rows up.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a lead organisation as analysis.grants spells it, or NULL for all
        NULL::date AS published_until -- NULL for no limit
), families AS (
    SELECT f.* FROM analysis.grant_families f, params
    WHERE params.organisation IS NULL OR f.grant_family IN (
        SELECT g.grant_family FROM analysis.grants g, params WHERE g.lead_organisation = params.organisation)
), versions AS (
    SELECT v.group_doi, sum(c.citations_in_two_years)::integer AS citations
    FROM analysis.work_groups v JOIN analysis.citation_counts c USING (doi) GROUP BY v.group_doi
), papers AS (
    SELECT w.work_id, (w.open_from <= current_date) IS TRUE AS is_open, coalesce(versions.citations, c.citations_in_two_years, 0) AS citations
    FROM params, analysis.funded_works w
    LEFT JOIN analysis.citation_counts c USING (doi)
    LEFT JOIN (analysis.work_groups JOIN versions USING (group_doi)) USING (doi)
    WHERE params.published_until IS NULL OR w.published_on <= params.published_until
), outputs AS (
    SELECT grant_family, count(*) AS outputs, count(*) FILTER (WHERE is_open) AS open_outputs, sum(citations) AS citations,
        avg(citations) FILTER (WHERE is_open) AS per_open, avg(citations) FILTER (WHERE NOT is_open) AS per_closed
    FROM analysis.grant_publications p
    JOIN papers USING (work_id)
    WHERE p.counts_for_family
    GROUP BY grant_family
)
SELECT grant_family, council, awarded, outputs, open_outputs, citations,
    round(outputs * 1e6 / nullif(awarded, 0), 2) AS outputs_per_million,
    round(citations * 1e6 / nullif(awarded, 0), 2) AS citations_per_million,
    round(per_open, 2) AS citations_per_open_output,
    round(per_closed, 2) AS citations_per_closed_output
FROM families JOIN outputs USING (grant_family)
ORDER BY outputs DESC, grant_family;
