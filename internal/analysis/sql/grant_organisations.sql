-- Each grant's organisations by name, and whether they lead it. One that only pays towards it takes no part.
SELECT grant_reference, name, leads
FROM (
    SELECT grant_reference, lead_organisation AS name, true AS leads FROM analysis.grants
    UNION ALL
    SELECT l.grant_reference, o.name, false
    FROM gtr.project_links l JOIN gtr.organisations o ON o.id = l.target_id
    WHERE right(l.rel, 4) = '_ORG' AND l.rel <> 'COFUND_ORG'
    UNION ALL
    SELECT grant_reference, organisation_name, role IS NOT DISTINCT FROM 'LEAD_PARTICIPANT' FROM gtr.project_participants
) parties
WHERE name IS NOT NULL AND grant_reference IS NOT NULL AND ($1::text[] IS NULL OR grant_reference = ANY ($1))
