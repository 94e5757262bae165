-- Which papers reported in GtR lack funder data in Crossref, by publisher?
--
-- no_funder counts papers that name no funder at all; no_ukri_funder adds those that name only others, or give no id.
-- DOIs that Crossref does not have are shown apart, in brackets, as it could hold no funder data for them.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS council -- such as 'EPSRC', or NULL for all
)
SELECT analysis.plain_text(w.publisher) AS publisher, count(*) AS papers,
    count(*) - count(any_funder.work_id) AS no_funder,
    count(*) FILTER (WHERE NOT f.names_ukri_funder) AS no_ukri_funder,
    round(100.0 * count(*) FILTER (WHERE NOT f.names_ukri_funder) / count(*), 1) AS percent_no_ukri_funder
FROM params, analysis.funded_works f
JOIN crossref.works w USING (work_id)
LEFT JOIN (SELECT DISTINCT work_id FROM crossref.work_funders) any_funder USING (work_id)
WHERE f.reported_in_gtr AND (params.council IS NULL OR f.councils @> ARRAY[(SELECT analysis.council_spelt(council) FROM params)])
GROUP BY w.publisher
UNION ALL
SELECT CASE l.outcome WHEN 'other_agency' THEN '(registered with ' || coalesce(l.agency, 'another agency') || ')'
        WHEN 'not_found' THEN '(no such DOI)' ELSE '(not harvested yet)' END,
    count(DISTINCT p.doi), NULL, NULL, NULL
FROM params, analysis.grant_publications p LEFT JOIN crossref.doi_lookups l USING (doi)
WHERE p.work_id IS NULL AND p.reported_in_gtr AND (params.council IS NULL OR p.council = (SELECT analysis.council_spelt(council) FROM params))
GROUP BY 1
ORDER BY no_ukri_funder DESC NULLS LAST, publisher;
