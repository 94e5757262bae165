-- What share of UKRI articles meets Route 1, by council, year and publisher?
--
-- Route 1 is the version of record under CC BY or freer from publication. An article is UKRI's if Crossref names a UKRI funder
-- or a grant, or GtR reports it. One with two councils counts under both, and once in every other breakdown.
-- Its versions count once.
-- Left out: notices and front matter; DOIs that Crossref does not have; and articles outside the policy's dates or too vaguely dated to tell.
-- "unknown" is mostly a missing licence, so the true share lies between percent_yes and percent_at_most.
WITH params AS NOT MATERIALIZED (
    SELECT
        date '2022-04-01' AS published_from
), articles AS MATERIALIZED (
    SELECT w.publisher, a.councils, a.published_on, a.route_1 AS available
    FROM params, analysis.ukri_articles a JOIN analysis.work_dates w USING (work_id)
    WHERE a.published_on >= params.published_from
), labelled AS (
    SELECT 'all' AS breakdown, 'all' AS name, available FROM articles
    UNION ALL
    SELECT 'council', unnest(councils), available FROM articles
    UNION ALL
    SELECT 'publisher', publisher, available FROM articles
    UNION ALL
    SELECT 'year', extract(year FROM published_on)::text, available FROM articles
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
