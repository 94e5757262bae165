-- Which 2026 outputs break the REF's embargo limits, for panels A and B and for C and D?
--
-- An output is listed, for each pair of panels, when it is not open at the publisher and its journal has no repository
-- pathway within the limit, or has one only under a condition that the output is not known to meet.
-- Left out: the panel, which follows the submitting unit; the REF's exceptions; journals that Sherpa has no policy for;
-- and, when an organisation is named, outputs whose affiliations Crossref lacks.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a ROR id or part of an affiliation's name, or 'all'; NULL is ours, if one is set
        date '2026-01-01' AS published_from,
        date '2026-12-31' AS published_until
), closed AS MATERIALIZED (
    SELECT r.work_id, r.doi, r.published_on, r.policy, r.rule
    FROM params, analysis.policy_scope r
    LEFT JOIN analysis.best_licence(r.work_id, r.rule, analysis.last_day(r.published_on, r.published_precision) - r.published_on) l ON true
    WHERE r.policy IN ('ref_ab', 'ref_cd') AND l.holds IS NOT TRUE
        AND r.published_on BETWEEN params.published_from AND params.published_until
        AND ((SELECT analysis.means_all(organisation) FROM params)
            OR r.work_id IN (SELECT analysis.works_of(organisation) FROM params))
), problems AS MATERIALIZED (
    SELECT c.work_id, c.doi, c.published_on, c.policy, r.embargo_ok, r.reason
    FROM closed c,
    LATERAL (SELECT array_agg(issn) AS issns FROM crossref.work_issns i WHERE i.work_id = c.work_id) journal,
    LATERAL analysis.best_pathway(journal.issns, 'repository', c.rule, c.work_id) r
    WHERE NOT r.embargo_ok OR r.embargo_ok AND r.conditional OR r.embargo_ok IS NULL AND NOT r.holds
)
SELECT p.doi, p.published_on, CASE p.policy WHEN 'ref_ab' THEN 'A and B' ELSE 'C and D' END AS panels,
    CASE WHEN NOT p.embargo_ok THEN 'embargo too long' WHEN p.embargo_ok THEN 'within the limit only under a condition'
        ELSE 'no repository pathway' END AS problem,
    p.reason
FROM problems p,
LATERAL (SELECT in_scope FROM analysis.policy_scope s WHERE s.work_id = p.work_id AND s.policy = p.policy OFFSET 0) r
WHERE r.in_scope
ORDER BY p.doi, panels;
