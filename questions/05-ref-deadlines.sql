-- Which REF deposit deadlines and embargo ends fall in the next 30 days?
--
-- A partial date counts from its first day, so the true date can only be later: see date_precision. The embargo is
-- that of the journal's best repository pathway that has no condition. A date that runs from an estimated day of
-- publication is marked in is_estimate.
-- Left out: outputs already open at the publisher; what has been deposited, which analysis.our_papers knows; deadlines that
-- run from an acceptance date that Crossref lacks; and, when an organisation is named, outputs without affiliations.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a ROR id or part of an affiliation's name, or 'all'; NULL is ours, if one is set
        current_date AS first_day,
        30 AS days,
        'ref_ab' AS ref_policy -- or ref_cd
), recent AS MATERIALIZED (
    -- A paper is accepted before it appears, so older ones can be passed over. The year allows for a partial date.
    SELECT s.work_id, (s.rule).deposit_from, (s.rule).deposit_within
    FROM params, analysis.policy_scope s
    WHERE s.policy = params.ref_policy
        AND s.published_on >= (SELECT (min(first_day - deposit_within) - interval '1 year')::date FROM params, analysis.policy_rules)
), deposits AS (
    SELECT r.work_id, 'deposit deadline' AS event, (start.day + r.deposit_within)::date AS due_on, start.date_precision, start.is_estimate
    FROM recent r,
    LATERAL (
        SELECT CASE r.deposit_from WHEN 'acceptance' THEN w.accepted_on ELSE w.published_on END AS day,
            CASE r.deposit_from WHEN 'acceptance' THEN w.accepted_precision ELSE w.published_precision END AS date_precision,
            r.deposit_from = 'publication' AND w.published_is_estimate AS is_estimate
        FROM analysis.work_dates w WHERE w.work_id = r.work_id OFFSET 0
    ) start
), near_an_end AS MATERIALIZED (
    -- Only a few lengths of embargo exist, so most works can be passed over by date. The three days allow for short months.
    SELECT work_id, published_precision FROM analysis.work_dates
    WHERE published_on IN (
        SELECT (first_day - embargo)::date + generate_series(-3, days + 3)
        FROM params, (SELECT DISTINCT embargo FROM analysis.journal_pathways WHERE embargo > interval '0') lengths)
), embargoes AS (
    SELECT w.work_id, 'embargo ends', r.embargo_ends_on, w.published_precision, r.published_is_estimate
    FROM params, near_an_end w,
    LATERAL (
        SELECT embargo_ends_on, published_is_estimate FROM analysis.open_access_routes r
        WHERE r.work_id = w.work_id AND r.policy = params.ref_policy AND r.route = 'repository' OFFSET 0
    ) r
), due AS MATERIALIZED (
    SELECT events.* FROM params, (TABLE deposits UNION ALL TABLE embargoes) events
    WHERE due_on BETWEEN params.first_day AND params.first_day + params.days
)
SELECT due.due_on, due.event, r.doi, due.date_precision, w.title, w.journal, due.is_estimate
FROM params, due
JOIN analysis.open_access_routes r USING (work_id)
JOIN analysis.work_dates w USING (work_id)
WHERE r.policy = params.ref_policy AND r.route = 'publisher' AND r.in_scope AND r.available <> 'yes'
    AND ((SELECT analysis.means_all(organisation) FROM params)
        OR due.work_id IN (SELECT analysis.works_of(organisation) FROM params))
ORDER BY due.due_on, r.doi, due.event;
