-- Which papers reported in GtR lack funder data in Crossref, by publisher?
--
-- no_funder counts papers that name no funder at all; no_ukri_funder adds those that name only others, or give no id.
-- DOIs that Crossref does not have are shown apart, in brackets, as it could hold no funder data for them.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS council -- such as 'EPSRC', or NULL for all
), reported AS (
    SELECT p.work_id, p.doi FROM analysis.grant_publications p, params
    WHERE p.reported_in_gtr AND (params.council IS NULL OR p.council = params.council)
)
SELECT w.publisher, count(*) AS papers,
    count(*) - count(funded.work_id) AS no_funder,
    count(*) - count(ukri.work_id) AS no_ukri_funder,
    round(100.0 * (count(*) - count(ukri.work_id)) / count(*), 1) AS percent_no_ukri_funder
FROM crossref.works w
LEFT JOIN (SELECT DISTINCT work_id FROM crossref.work_funders) funded USING (work_id)
LEFT JOIN (SELECT DISTINCT work_id FROM analysis.ukri_acknowledgements) ukri USING (work_id)
WHERE w.work_id IN (SELECT work_id FROM reported)
GROUP BY w.publisher
UNION ALL
SELECT CASE l.outcome WHEN 'other_agency' THEN '(registered with ' || coalesce(l.agency, 'another agency') || ')'
        WHEN 'not_found' THEN '(no such DOI)' ELSE '(not harvested yet)' END,
    count(DISTINCT reported.doi), NULL, NULL, NULL
FROM reported LEFT JOIN crossref.doi_lookups l USING (doi)
WHERE reported.work_id IS NULL
GROUP BY 1
ORDER BY no_ukri_funder DESC NULLS LAST, publisher;
