-- +goose Up
-- Scope, and journals' pathways.

-- A list of licences that the owner has edited stays as it is.
UPDATE analysis.policy_rules SET licences = licences || added
FROM (
    SELECT 'ukri', date '2022-04-01', '{cc_by,ogl}'::text[], '{cc0,cc_public_domain}'::text[]
    UNION ALL
    SELECT 'plan_s', '2021-01-01', '{cc_by,cc_by_sa,cc0}', '{cc_public_domain}'
    UNION ALL
    SELECT panels, since, '{cc_by,cc_by_sa,cc_by_nd,cc_by_nc,cc_by_nc_sa,cc_by_nc_nd,cc0,ogl}',
        CASE WHEN since < '2026-01-01' THEN '{cc_public_domain,any}' ELSE '{cc_public_domain}' END::text[]
    FROM unnest('{ref_ab,ref_cd}'::text[]) panels, unnest('{2016-04-01,2021-01-01,2026-01-01}'::date[]) since
) defaults (name, since, released, added)
WHERE (policy, applies_from, licences) = (name, since, released);
COMMENT ON TABLE analysis.policy_rules IS 'The thresholds of each open-access policy, by date. Edit it freely: a change shows at once, and an upgrade changes no value that you have edited.';
COMMENT ON COLUMN analysis.policy_rules.licences IS 'The licences accepted, in Sherpa''s spelling; ogl is the Open Government Licence. With "any", a copy in a repository needs no licence.';

ALTER TABLE analysis.journal_pathways ADD COLUMN if_funder_requires boolean, ADD COLUMN is_chosen_at_publication boolean;
COMMENT ON COLUMN analysis.journal_pathways.offered IS 'True for a pathway, false when the journal''s policies have none, and NULL when Sherpa does not say.';
COMMENT ON COLUMN analysis.journal_pathways.if_funder_requires IS 'True when it is only for authors whose funder requires it.';
COMMENT ON COLUMN analysis.journal_pathways.is_chosen_at_publication IS 'True when it is a way of publishing in the journal, and so does not apply to a work published under another licence.';

-- These functions are inlined into the views that call them, so a column that is not selected costs nothing.
-- NULL is "unknown", and AND then gives the verdict.
CREATE FUNCTION analysis.judged_pathways(issns text[], wanted_route text, rule analysis.policy_rules, work bigint)
RETURNS TABLE (pathway analysis.journal_pathways, offered boolean, max_embargo interval, embargo_ok boolean,
    licences text[], licence_ok boolean, conditional boolean)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 AS $$
    SELECT p, (p).offered AND licences IS DISTINCT FROM '{}', max_embargo, CASE WHEN licences IS DISTINCT FROM '{}' THEN (p).embargo <= max_embargo END,
        licences,
        CASE WHEN (p).offered IS NOT TRUE OR licences = '{}' THEN NULL
            WHEN licences && rule.licences OR wanted_route = 'repository' AND 'any' = ANY (rule.licences) THEN true
            WHEN NOT licences && rule.exception_licences THEN false END,
        conditional
    FROM (
        SELECT p, CASE wanted_route WHEN 'publisher' THEN interval '0' ELSE rule.max_embargo END AS max_embargo,
            -- Of a choice made at publication there remains the licence that was chosen, or nothing.
            coalesce(CASE WHEN p.is_chosen_at_publication AND work IS NOT NULL THEN (
                SELECT coalesce(array_agg(DISTINCT l.licence) FILTER (WHERE p.licences IS NULL OR l.licence = ANY (p.licences)), '{}')
                FROM analysis.work_licences(work) l WHERE l.licence <> 'unclear' HAVING count(*) > 0) END, p.licences) AS licences,
            CASE WHEN p.prerequisites IS NOT NULL THEN true
                WHEN p.if_funder_requires AND rule.policy NOT IN ('ukri', 'plan_s') AND NOT EXISTS (
                    SELECT FROM analysis.funded_works f JOIN analysis.policy_rules r ON r.policy = 'ukri' AND f.published_on >= r.applies_from
                    WHERE f.work_id = work OFFSET 0) THEN true
                WHEN p.funder_ids IS NULL THEN false
                WHEN work IS NULL THEN rule.policy <> ALL (p.funder_policies)
                WHEN EXISTS (SELECT FROM analysis.funded_works f WHERE f.work_id = work AND f.councils && p.funder_councils) THEN false
                ELSE NOT EXISTS (SELECT FROM crossref.work_funders f
                    WHERE f.work_id = work AND ARRAY[f.funder_doi, f.ror_id] && p.funder_ids) END AS conditional
        FROM analysis.journal_pathways p
        WHERE p.issn = ANY (issns) AND p.route = wanted_route
        OFFSET 0
    ) applied
$$;
COMMENT ON FUNCTION analysis.judged_pathways IS 'Each pathway of a journal, with how it meets a rule. work may be NULL, to ask about the journal alone.';

CREATE OR REPLACE FUNCTION analysis.best_pathway(issns text[], wanted_route text, rule analysis.policy_rules, work bigint)
RETURNS TABLE (holds boolean, embargo_ok boolean, licence_ok boolean, conditional boolean, embargo interval, reason text, conditions text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT offered AND embargo_ok AND licence_ok AND nullif(NOT conditional, false), embargo_ok, licence_ok, conditional,
        CASE WHEN offered THEN (p).embargo END,
        CASE WHEN licences = '{}' THEN 'The journal allows this only for works published under ' || analysis.licence_names((p).licences) || ', which this was not'
            WHEN offered IS NOT TRUE THEN (p).description ELSE
            (p).description || ' with ' || analysis.embargo_text((p).embargo)
            || CASE WHEN embargo_ok IS NOT FALSE THEN '' WHEN max_embargo = interval '0' THEN ' (none is allowed)'
                ELSE ' (the limit is ' || analysis.embargo_text(max_embargo) || ')' END
            || coalesce(', under ' || analysis.licence_names(licences)
                || CASE licence_ok WHEN true THEN '' WHEN false THEN ' (not accepted)' ELSE ' (accepted only by exception)' END,
                CASE WHEN licence_ok THEN ', and no licence is needed' ELSE ', but no licence is stated' END)
            || coalesce(CASE WHEN conditional THEN ', but only' ELSE ',' END || ' for work funded by ' || (p).funder_names, '')
            || CASE WHEN NOT (p).if_funder_requires THEN '' WHEN conditional THEN ', only when a funder requires it' ELSE ', as the funder requires it' END
            || coalesce(', only ' || (p).prerequisites, '')
        END || '.',
        (p).conditions
    FROM (
        SELECT pathway AS p, offered, max_embargo, embargo_ok, licences, licence_ok, conditional
        FROM analysis.judged_pathways(issns, wanted_route, rule, work)
        ORDER BY CASE offered AND embargo_ok AND licence_ok WHEN true THEN conditional::int WHEN false THEN 2 ELSE 1 END,
            offered IS NOT TRUE, conditional, embargo_ok IS FALSE, licence_ok IS FALSE, (pathway).embargo, (pathway).publication_id, (pathway).position
        LIMIT 1
    ) best
$$;

CREATE FUNCTION analysis.sure_embargo(issns text[], rule analysis.policy_rules, work bigint) RETURNS TABLE (embargo interval)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT (pathway).embargo
    FROM analysis.judged_pathways(issns, 'repository', rule, work)
    WHERE offered AND NOT conditional
    ORDER BY (embargo_ok AND licence_ok) IS NOT TRUE, (embargo_ok AND licence_ok) IS FALSE, embargo_ok IS FALSE, licence_ok IS FALSE, 1
    LIMIT 1
$$;
COMMENT ON FUNCTION analysis.sure_embargo IS 'The embargo of the best repository pathway that has no condition left to meet.';

CREATE FUNCTION analysis.scope_holds(scope_reason text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE left(scope_reason, 2) WHEN 'In' THEN true WHEN 'Ou' THEN false END;
COMMENT ON FUNCTION analysis.scope_holds IS 'The verdict that a scope_reason begins with.';

CREATE OR REPLACE VIEW analysis.policy_scope AS
SELECT
    w.work_id,
    w.doi,
    w.published_on,
    w.published_precision,
    p.policy,
    p.rule,
    analysis.scope_holds(judged.reason) AS in_scope,
    judged.reason AS scope_reason,
    w.published_is_estimate
FROM analysis.work_dates w
JOIN (
    SELECT policy, r.applies_from, r.applies_until, r.dated_by, r AS rule,
        coalesce(lower(period), '-infinity') AS since, coalesce(upper(period) - 1, 'infinity') AS until
    FROM analysis.policy_periods JOIN analysis.policy_rules r USING (policy, applies_from)
    OFFSET 0
) p ON coalesce(w.published_on, 'infinity') BETWEEN p.since AND p.until,
LATERAL analysis.work_kind(w.work_id, w.doi, w.type, w.title) k,
LATERAL (
    SELECT CASE
        WHEN analysis.last_day(w.published_on, w.published_precision) < p.applies_from THEN 'Out: it was published before the policy began.'
        WHEN w.published_on > p.applies_until THEN 'Out: it was published after the policy''s last day.'
        WHEN k.kind <> 'research article' THEN CASE k.kind
            WHEN 'other' THEN 'Out: it is neither a journal article nor a conference paper with an ISSN.'
            WHEN 'notice' THEN 'Out: it is a notice about another work.'
            ELSE 'Out: it is no research article, to judge by its title.' END
        WHEN p.dated_by <> 'publication' AND w.registered_on < p.applies_from THEN 'Out: its DOI was registered before the policy began.'
        WHEN p.dated_by <> 'publication' AND CASE WHEN w.accepted_on < p.applies_from
            THEN analysis.last_day(w.accepted_on, w.accepted_precision) < p.applies_from END THEN 'Out: it was accepted before the policy began.'
        WHEN p.dated_by = 'submission' AND w.received_on < p.applies_from THEN 'Out: it was submitted before the policy began.'
        WHEN w.published_on IS NULL THEN 'Unknown: Crossref has no date of publication.'
        WHEN w.published_on < p.applies_from AND (greatest(w.received_on, w.accepted_on) >= p.applies_from
                OR w.registered_on BETWEEN p.applies_from AND analysis.last_day(w.published_on, w.published_precision)) IS NOT TRUE
            THEN 'Unknown: its date of publication is partial, and may be before the policy began.'
        WHEN p.dated_by = 'publication' AND w.published_on >= p.applies_from THEN 'In: it is a research article of the policy''s period.'
        ELSE 'In, presumably: it is a research article, and no date of it is before the policy began.'
    END AS reason
) judged;
COMMENT ON COLUMN analysis.policy_scope.in_scope IS 'True for a research article of the policy''s dates. NULL when its date is too vague to tell.';
COMMENT ON COLUMN analysis.policy_scope.scope_reason IS 'Why, in a sentence. It says when the answer is presumed or rests on a title.';
COMMENT ON COLUMN analysis.policy_scope.published_is_estimate IS 'True when published_on is the day on which its DOI was registered.';

CREATE OR REPLACE VIEW analysis.open_access_routes AS
SELECT
    s.doi,
    s.policy,
    routes.route,
    s.in_scope,
    analysis.verdict(best.holds) AS available,
    best.embargo_ok,
    best.licence_ok,
    coalesce(best.reason, CASE
        WHEN routes.route = 'publisher' THEN 'Crossref lists no licence for the version of record'
            || CASE WHEN EXISTS (SELECT FROM crossref.work_licenses l WHERE l.work_id = s.work_id AND l.url IS NOT NULL OFFSET 0)
                THEN ', only for other uses such as text mining.' ELSE '.' END
        WHEN EXISTS (SELECT FROM crossref.work_issns i WHERE i.work_id = s.work_id AND i.issn IS NOT NULL OFFSET 0)
            THEN 'Sherpa, as far as it has been harvested, has no journal with an ISSN of this work.'
        ELSE 'Crossref gives the work no ISSN to look up in Sherpa.' END) AS reason,
    best.conditional,
    best.embargo,
    best.conditions,
    s.published_on,
    s.work_id,
    s.scope_reason,
    s.published_is_estimate,
    CASE WHEN routes.route = 'repository' THEN (
        SELECT (s.published_on + nullif(e.embargo, interval '0'))::date
        FROM (SELECT array_agg(issn) AS issns FROM crossref.work_issns i WHERE i.work_id = s.work_id) journal,
            analysis.sure_embargo(journal.issns, s.rule, s.work_id) e) END AS embargo_ends_on
FROM analysis.policy_scope s
CROSS JOIN (VALUES ('publisher'), ('repository')) routes (route)
LEFT JOIN LATERAL (
    SELECT holds, embargo_ok, licence_ok, NULL::boolean AS conditional, NULL::interval AS embargo, reason, NULL AS conditions
    FROM analysis.best_licence(s.work_id, s.rule, analysis.last_day(s.published_on, s.published_precision) - s.published_on)
    WHERE routes.route = 'publisher'
    UNION ALL
    SELECT b.*
    FROM (SELECT array_agg(issn) AS issns FROM crossref.work_issns i WHERE i.work_id = s.work_id) journal,
        analysis.best_pathway(journal.issns, 'repository', s.rule, s.work_id) b
    WHERE routes.route = 'repository'
) best ON true;
COMMENT ON COLUMN analysis.open_access_routes.in_scope IS 'Whether the work is a research article of the policy''s dates, whoever funded it. NULL when its date is too vague to tell.';
COMMENT ON COLUMN analysis.open_access_routes.licence_ok IS 'Whether that same one has an accepted licence. NULL when none is stated, it cannot be read or it needs an exception.';
COMMENT ON COLUMN analysis.open_access_routes.scope_reason IS 'Why it is in scope or not. It says when the answer is presumed or rests on a title.';
COMMENT ON COLUMN analysis.open_access_routes.published_is_estimate IS 'True when published_on is the day on which its DOI was registered.';
COMMENT ON COLUMN analysis.open_access_routes.embargo_ends_on IS 'Repository route: when the embargo ends, by the best pathway that has no condition. NULL if that has no embargo, or there is none.';
