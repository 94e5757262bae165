-- Which UKRI articles that do not meet Route 1 had a Route 2 option?
--
-- Route 2 is the accepted manuscript in a repository, under CC BY, with no embargo.
-- Left out: whether anything was deposited, which no source records; rights retention, which can override a "no"; and
-- the journal's policy at the time, as this goes by today's.
WITH params AS NOT MATERIALIZED (
    SELECT
        date '2022-04-01' AS published_from
), rest AS MATERIALIZED (
    SELECT r.work_id, r.available
    FROM analysis.open_access_routes r, params
    WHERE r.policy = 'ukri' AND r.route = 'publisher' AND r.in_scope AND r.published_on >= params.published_from
        AND r.work_id IN (SELECT work_id FROM analysis.funded_works)
)
SELECT r.doi, r.published_on, rest.available AS route_1, r.available AS route_2, r.reason, r.conditions
FROM rest
JOIN analysis.open_access_routes r USING (work_id)
WHERE rest.available <> 'yes' AND r.policy = 'ukri' AND r.route = 'repository'
ORDER BY route_2 DESC, r.doi;
