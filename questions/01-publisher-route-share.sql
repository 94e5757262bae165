-- What share of UKRI articles meets Route 1, by council, year and publisher?
--
-- Route 1 is the version of record under CC BY from publication. An article is UKRI's if Crossref names a UKRI funder
-- or a grant, or GtR reports it. One with two councils counts under both, and once in every other breakdown.
-- Left out: DOIs that Crossref does not have, and articles outside the policy's dates or too vaguely dated to tell.
-- "unknown" is mostly a missing licence, so the true share lies between percent_yes and percent_at_most.
WITH params AS NOT MATERIALIZED (
    SELECT
        date '2022-04-01' AS published_from
), articles AS MATERIALIZED (
    SELECT r.work_id, r.published_on, r.available
    FROM analysis.open_access_routes r, params
    WHERE r.policy = 'ukri' AND r.route = 'publisher' AND r.in_scope AND r.published_on >= params.published_from
        AND r.work_id IN (SELECT work_id FROM analysis.funded_works)
), labelled AS (
    SELECT 'all' AS breakdown, 'all' AS name, available FROM articles
    UNION ALL
    SELECT 'year', date_part('year', published_on)::text, available FROM articles
    UNION ALL
    SELECT 'publisher', w.publisher, available FROM articles JOIN crossref.works w USING (work_id)
    UNION ALL
    SELECT 'council', council, available
    FROM (SELECT DISTINCT work_id, council, available FROM articles JOIN analysis.funded_works USING (work_id)) each_council
)
SELECT breakdown, name, count(*) AS articles,
    count(*) FILTER (WHERE available = 'yes') AS yes,
    count(*) FILTER (WHERE available = 'no') AS no,
    count(*) FILTER (WHERE available = 'unknown') AS unknown,
    round(100.0 * count(*) FILTER (WHERE available = 'yes') / count(*), 1) AS percent_yes,
    round(100.0 * count(*) FILTER (WHERE available <> 'no') / count(*), 1) AS percent_at_most
FROM labelled
GROUP BY breakdown, name
ORDER BY breakdown, name;
