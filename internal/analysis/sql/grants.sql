-- The rows of analysis.grants.
WITH projects AS (
    -- Of two projects with one reference, the main one has it as its key.
    SELECT DISTINCT ON (grant_reference) grant_reference, id, title, lead_funder, lead_organisation_id, start_date, end_date
    FROM gtr.projects
    WHERE grant_reference IS NOT NULL AND ($1::text[] IS NULL OR grant_reference = ANY ($1))
    ORDER BY grant_reference, project_key <> grant_reference, project_key
), money AS (
    -- Midway through a reissue of ids a grant has both its old and its new funds.
    SELECT grant_reference, coalesce(sum(f.amount) FILTER (WHERE f.project_id = p.id), sum(f.amount)) AS awarded
    FROM gtr.funds f JOIN projects p USING (grant_reference)
    WHERE f.category = 'INCOME_ACTUAL'
    GROUP BY grant_reference
)
SELECT p.grant_reference,
    CASE WHEN p.grant_reference ~ '^[A-Z]{2}/[A-Z0-9]{6,7}/[0-9]{1,2}$'
        THEN left(p.grant_reference, 3) || split_part(p.grant_reference, '/', 2) ELSE p.grant_reference END,
    analysis.plain_text(p.title),
    CASE WHEN p.lead_funder IN (SELECT council FROM analysis.ukri_funders) THEN p.lead_funder
        ELSE coalesce(prefixes.council, p.lead_funder) END,
    p.lead_funder, o.name, p.start_date, p.end_date, money.awarded
FROM projects p
LEFT JOIN money USING (grant_reference)
LEFT JOIN gtr.organisations o ON o.id = p.lead_organisation_id
LEFT JOIN (VALUES ('EP/', 'EPSRC'), ('MR/', 'MRC'), ('MC_', 'MRC'), ('BB/', 'BBSRC'), ('BBS', 'BBSRC'), ('NE/', 'NERC'),
    ('ES/', 'ESRC'), ('AH/', 'AHRC'), ('ST/', 'STFC'), ('PP/', 'STFC'), ('NC/', 'NC3Rs')
) prefixes (prefix, council) ON prefixes.prefix = left(p.grant_reference, 3)
