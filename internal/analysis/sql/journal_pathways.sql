-- The rows of analysis.journal_pathways. On Jisc's advice a missing value is no restriction, except for the licence.
WITH funders AS (
    -- A prerequisite can be a whole group, which Sherpa lists as a funder with the group's name.
    SELECT id AS funder_id, name, analysis.fold(name) ~ '\m(plan|coalition) s\M' AS is_plan_s FROM sherpa.funders
), memberships AS (
    SELECT funder_id, group_name FROM sherpa.funder_memberships
    UNION
    SELECT m.funder_id, g.name FROM sherpa.funder_group_members m JOIN sherpa.funder_groups g ON g.id = m.group_id
), own_ids AS (
    SELECT covered.funder_id, id
    FROM (
        SELECT funder_id, funder_id AS member_id FROM funders
        UNION
        SELECT f.funder_id, m.funder_id
        FROM funders f JOIN memberships m ON m.group_name = f.name OR f.is_plan_s AND analysis.fold(m.group_name) ~ '\mplan s\M'
    ) covered
    JOIN sherpa.funder_identifiers i ON i.funder_id = covered.member_id, unnest(ARRAY[i.funder_doi, i.ror_id]) id
    WHERE id IS NOT NULL
), funder_ids AS (
    -- A council goes by several ids, and UKRI takes in every council.
    SELECT funder_id, id FROM own_ids
    UNION
    SELECT o.funder_id, same.id
    FROM own_ids o JOIN analysis.ukri_funder_ids u USING (id) JOIN analysis.ukri_funder_ids same ON u.council IN (same.council, 'UKRI')
), limits AS (
    SELECT p.policy_id, p.pathway_position AS position,
        array_remove(array_agg(DISTINCT i.id), NULL) AS funder_ids,
        array_remove(array_agg(DISTINCT u.council), NULL) AS funder_councils,
        array_remove(ARRAY[CASE WHEN bool_or(u.council = 'UKRI') THEN 'ukri' END, CASE WHEN bool_or(f.is_plan_s) THEN 'plan_s' END], NULL)
            AS funder_policies,
        CASE WHEN count(DISTINCT p.position) > 5 THEN 'one of ' || count(DISTINCT p.position) || ' named funders'
            ELSE string_agg(DISTINCT coalesce(f.name, 'an unnamed funder'), ' or ') END AS funder_names
    FROM sherpa.pathway_funders p
    LEFT JOIN funders f USING (funder_id)
    LEFT JOIN funder_ids i USING (funder_id)
    LEFT JOIN analysis.ukri_funder_ids u ON u.id = i.id
    GROUP BY p.policy_id, p.pathway_position
), licences AS (
    SELECT policy_id, pathway_position AS position, array_agg(DISTINCT license) AS licences
    FROM sherpa.pathway_licenses WHERE license IS NOT NULL GROUP BY 1, 2
), pathways AS (
    SELECT w.*, coalesce(w.article_versions, '{accepted}') AS versions,
        w.locations IS NULL OR w.locations && '{any_website, any_repository, institutional_repository, subject_repository,
            non_commercial_institutional_repository, non_commercial_subject_repository, non_commercial_repository,
            non_commercial_website, funder_designated_location}' AS in_any_repository,
        (w.additional_oa_fee OR 'this_journal' = ANY (w.locations)) IS TRUE AS in_journal,
        array_remove(array_remove(w.prerequisites, 'when_research_article'), 'when_required_by_funder') AS open_prerequisites
    FROM sherpa.pathways w JOIN sherpa.publisher_policies p ON p.id = w.policy_id
    WHERE p.open_access_prohibited IS NOT TRUE AND ($1::text[] IS NULL OR p.id IN (
        SELECT policy_id FROM sherpa.publication_policies JOIN sherpa.publication_issns USING (publication_id) WHERE issn = ANY ($1)))
), offers AS MATERIALIZED (
    -- A journal in DOAJ is open, so its published version is open in it, wherever else and whenever a pathway lets that go.
    SELECT w.policy_id, w.position, r.route, r.in_doaj,
        CASE WHEN w.embargo_amount IS NULL OR r.route = 'publisher' AND NOT w.in_journal THEN interval '0' ELSE w.embargo END AS embargo,
        licences.licences, limits.funder_ids, limits.funder_councils, limits.funder_policies, limits.funder_names,
        nullif(concat_ws(' and ',
            nullif(replace(replace(array_to_string(w.open_prerequisites, ' and '), '_', ' '), 'requires ', 'with '), ''),
            'in ' || array_to_string(w.prerequisite_subjects, ' or '),
            CASE WHEN r.route = 'repository' AND NOT w.in_any_repository
                THEN 'in ' || coalesce(array_to_string(w.named_repositories, ' or '), 'a repository that the publisher names') END
        ), '') AS prerequisites,
        CASE WHEN r.route = 'publisher' THEN 'The published version can be open in the journal'
                || CASE WHEN w.additional_oa_fee THEN ', for a fee,' ELSE '' END
            WHEN 'accepted' = ANY (w.versions) THEN 'The accepted manuscript may go in a repository'
            ELSE 'The published version may go in a repository' END AS description,
        analysis.plain_text(array_to_string(w.conditions, '; ')) AS conditions,
        ('when_required_by_funder' = ANY (w.prerequisites)) IS TRUE AS if_funder_requires,
        'published' = ANY (w.versions) AND (w.in_journal OR r.in_doaj AND 'accepted' <> ALL (w.versions)) AS is_chosen_at_publication
    FROM pathways w
    JOIN (VALUES ('publisher', true), ('publisher', false), ('repository', true), ('repository', false)) r (route, in_doaj) ON CASE r.route
        WHEN 'publisher' THEN 'published' = ANY (w.versions) AND (w.in_journal OR r.in_doaj)
        ELSE w.versions && '{accepted,published}' AND w.additional_oa_fee IS NOT TRUE
            AND (w.in_any_repository OR 'named_repository' = ANY (w.locations)) END
    LEFT JOIN licences USING (policy_id, position)
    LEFT JOIN limits USING (policy_id, position)
), journals AS (
    SELECT i.issn, i.publication_id, count(p.id) > 0 AS has_policy, bool_and(p.open_access_prohibited IS TRUE) AS prohibited,
        bool_or(j.listed_in_doaj IS TRUE) AS in_doaj
    FROM sherpa.publication_issns i
    JOIN sherpa.publications j ON j.id = i.publication_id
    LEFT JOIN sherpa.publication_policies l USING (publication_id)
    LEFT JOIN sherpa.publisher_policies p ON p.id = l.policy_id
    WHERE i.issn IS NOT NULL AND ($1 IS NULL OR i.issn = ANY ($1))
    GROUP BY i.issn, i.publication_id
)
SELECT j.issn, r.route, j.publication_id,
    row_number() OVER (PARTITION BY j.issn, r.route, j.publication_id ORDER BY o.policy_id, o.position),
    o.policy_id, o.position,
    CASE WHEN o.position IS NOT NULL THEN true WHEN j.has_policy AND NOT (j.in_doaj AND r.route = 'publisher') THEN false END,
    o.embargo, o.licences, o.funder_ids, o.funder_councils, o.funder_policies, o.funder_names, o.prerequisites,
    coalesce(o.description, CASE
        WHEN NOT j.has_policy THEN 'Sherpa has no policy for the journal'
        WHEN j.in_doaj AND r.route = 'publisher' THEN 'The journal is in DOAJ, but Sherpa gives no terms for its published version'
        WHEN j.prohibited THEN 'The journal prohibits open access'
        WHEN r.route = 'publisher' THEN 'The journal does not offer to make the published version open'
        ELSE 'The journal allows no accepted or published version in a repository without a fee' END),
    o.conditions, o.if_funder_requires, o.is_chosen_at_publication
FROM journals j
CROSS JOIN (VALUES ('publisher'), ('repository')) r (route)
LEFT JOIN (
    SELECT l.publication_id, offers.*
    FROM (SELECT DISTINCT publication_id, policy_id FROM sherpa.publication_policies) l JOIN offers USING (policy_id)
) o ON o.publication_id = j.publication_id AND o.route = r.route AND o.in_doaj = j.in_doaj
