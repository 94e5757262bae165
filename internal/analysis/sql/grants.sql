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
), awards AS (
    SELECT DISTINCT ON (grant_reference) grant_reference, id, title, funder, lead_organisation, start_date, end_date, total_value
    FROM gtr.awards
    WHERE grant_reference IS NOT NULL AND ($1 IS NULL OR grant_reference = ANY ($1))
    ORDER BY grant_reference, total_value DESC NULLS LAST, id
), joined AS (
    -- An award that starts on the day that it ends has a placeholder for a date, so the old API's dates come first.
    SELECT grant_reference, CASE WHEN a.id IS NULL THEN 'old' WHEN p.grant_reference IS NULL THEN 'v3' ELSE 'both' END AS api,
        coalesce(CASE WHEN fresher THEN a.title END, p.title, a.title) AS title,
        coalesce(CASE WHEN fresher THEN a.funder END, p.lead_funder, a.funder) AS lead_funder,
        coalesce(CASE WHEN fresher THEN a.lead_organisation END, o.name, a.lead_organisation) AS lead_organisation,
        coalesce(CASE WHEN fresher AND a.start_date IS DISTINCT FROM a.end_date THEN a.start_date END, p.start_date, a.start_date) AS start_date,
        coalesce(CASE WHEN fresher AND a.start_date IS DISTINCT FROM a.end_date THEN a.end_date END, p.end_date, a.end_date) AS end_date,
        coalesce(CASE WHEN fresher THEN a.total_value END, money.awarded, a.total_value) AS awarded
    FROM projects p
    LEFT JOIN money USING (grant_reference)
    LEFT JOIN gtr.organisations o ON o.id = p.lead_organisation_id
    FULL JOIN awards a USING (grant_reference),
    analysis.awards_are_fresher() fresher
)
SELECT grant_reference,
    CASE WHEN grant_reference ~ '^[A-Z]{2}/[A-Z0-9]{6,7}/[0-9]{1,2}$'
        THEN left(grant_reference, 3) || split_part(grant_reference, '/', 2) ELSE grant_reference END,
    analysis.plain_text(title),
    CASE WHEN lead_funder IN (SELECT council FROM analysis.ukri_funders) THEN lead_funder ELSE coalesce(prefixes.council, lead_funder) END,
    lead_funder, lead_organisation, start_date, end_date, awarded, api
FROM joined
LEFT JOIN (VALUES ('EP/', 'EPSRC'), ('MR/', 'MRC'), ('MC_', 'MRC'), ('BB/', 'BBSRC'), ('BBS', 'BBSRC'), ('NE/', 'NERC'),
    ('ES/', 'ESRC'), ('AH/', 'AHRC'), ('ST/', 'STFC'), ('PP/', 'STFC'), ('NC/', 'NC3Rs')
) prefixes (prefix, council) ON prefixes.prefix = left(grant_reference, 3)
