-- Which journals that our authors use offer no UKRI or Plan S route?
--
-- Our authors' papers are those of the grants that we lead. A journal is listed for a policy when neither route is a
-- clear yes, so read "unknown" as "check by hand".
-- Left out: transitional agreements and rights retention, which no source records, and journals that Sherpa lacks.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a lead organisation's name, or 'all'; NULL is ours, if one is set
        date '2022-04-01' AS published_from
), used AS MATERIALIZED (
    SELECT s.publication_id, min(s.issn) AS issn, count(DISTINCT w.work_id) AS papers
    FROM params, analysis.funded_works w
    JOIN crossref.work_issns i USING (work_id)
    JOIN sherpa.publication_issns s USING (issn)
    WHERE w.published_on >= params.published_from AND w.work_id IN (
        SELECT p.work_id FROM analysis.grant_publications p JOIN analysis.grants g USING (grant_reference)
        WHERE (SELECT analysis.means_all(organisation) FROM params)
            OR grant_reference IN (SELECT analysis.grants_led_by(organisation) FROM params))
    GROUP BY s.publication_id
), not_open AS MATERIALIZED (
    SELECT used.*, r.policy
    FROM used JOIN analysis.journal_routes r USING (publication_id, issn)
    WHERE r.policy IN ('ukri', 'plan_s') AND r.route = 'publisher' AND r.available <> 'yes'
)
SELECT j.title AS journal, used.issn, used.papers, r.policy,
    min(r.available) FILTER (WHERE r.route = 'publisher') AS publisher_route,
    min(r.available) FILTER (WHERE r.route = 'repository') AS repository_route,
    string_agg(DISTINCT r.reason, ' ') AS reasons
FROM not_open used
JOIN analysis.journal_routes r USING (publication_id, issn, policy)
JOIN sherpa.publications j ON j.id = used.publication_id
GROUP BY j.id, used.issn, used.papers, r.policy
HAVING bool_and(r.available <> 'yes')
ORDER BY used.papers DESC, j.title, r.policy DESC;
