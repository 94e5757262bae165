-- Which UKRI articles that do not meet Route 1 had a Route 2 option?
--
-- Route 2 is the accepted manuscript in a repository, under CC BY, with no embargo.
-- Left out: deposits and rights retention, which analysis.our_papers has for our own papers; and
-- the journal's policy at the time, as this goes by today's.
WITH params AS NOT MATERIALIZED (
    SELECT
        date '2022-04-01' AS published_from
)
SELECT a.doi, a.published_on, a.route_1, a.route_2, a.route_2_reason AS reason, a.route_2_conditions AS conditions
FROM params, analysis.ukri_articles a
WHERE a.published_on >= params.published_from AND a.route_1 <> 'yes'
ORDER BY a.route_2 DESC, a.doi;
