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
    FROM params, analysis.funded_works f JOIN analysis.open_access_routes r USING (work_id)
    WHERE f.published_on >= params.published_from AND r.policy = 'ukri' AND r.route = 'publisher' AND r.available <> 'yes'
)
SELECT r.doi, r.published_on, rest.available AS route_1, r.available AS route_2, r.reason, r.conditions
FROM rest
JOIN analysis.open_access_routes r USING (work_id)
WHERE r.policy = 'ukri' AND r.route = 'repository' AND r.in_scope
ORDER BY route_2 DESC, r.doi;
