-- How many outputs and citations has each grant, per £1M, open against closed?
--
-- A transferred grant is one family, whose money is summed before any join and whose papers count once. Citations are
-- those within two years of publication, so a younger paper has had less time: set published_until to compare fairly.
-- Open means a Creative Commons or Open Government licence on the version of record; all else counts as closed.
-- Left out: grants without outputs, DOIs that Crossref does not have, and citations not yet harvested from
-- OpenCitations. A paper counts in full for each of its grants, so do not add the rows up.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a lead organisation as analysis.grants spells it, or NULL for all
        NULL::date AS published_until -- NULL for no limit
), families AS (
    SELECT g.grant_family, min(g.council) AS council, sum(g.awarded) AS awarded
    FROM analysis.grants g, params
    GROUP BY g.grant_family
    HAVING bool_or(params.organisation IS NULL OR g.lead_organisation = params.organisation)
), open_works AS (
    SELECT DISTINCT work_id FROM crossref.work_licenses
    WHERE content_version = 'vor' AND url IN (
        SELECT url FROM (SELECT DISTINCT url FROM crossref.work_licenses OFFSET 0) urls
        WHERE analysis.licence_code(url) <> 'bespoke_license')
), papers AS (
    SELECT w.work_id, o.work_id IS NOT NULL AS is_open, coalesce(c.citations_in_two_years, 0) AS citations
    FROM params, analysis.funded_works w
    LEFT JOIN open_works o USING (work_id)
    LEFT JOIN analysis.citation_counts c USING (doi)
    WHERE params.published_until IS NULL OR w.published_on <= params.published_until
), outputs AS (
    SELECT grant_family, count(*) AS outputs, count(*) FILTER (WHERE is_open) AS open_outputs, sum(citations) AS citations,
        avg(citations) FILTER (WHERE is_open) AS per_open, avg(citations) FILTER (WHERE NOT is_open) AS per_closed
    FROM analysis.grant_publications p
    JOIN papers USING (work_id)
    WHERE NOT EXISTS (
        SELECT FROM analysis.grant_publications earlier
        WHERE earlier.grant_family = p.grant_family AND earlier.work_id = p.work_id AND earlier.grant_reference < p.grant_reference)
    GROUP BY grant_family
)
SELECT grant_family, council, awarded, outputs, open_outputs, citations,
    round(outputs * 1e6 / nullif(awarded, 0), 2) AS outputs_per_million,
    round(citations * 1e6 / nullif(awarded, 0), 2) AS citations_per_million,
    round(per_open, 2) AS citations_per_open_output,
    round(per_closed, 2) AS citations_per_closed_output
FROM families JOIN outputs USING (grant_family)
ORDER BY outputs DESC, grant_family;
