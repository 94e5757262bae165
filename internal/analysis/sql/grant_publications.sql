-- The rows of analysis.grant_publications.
WITH reported AS MATERIALIZED (
    SELECT p.grant_reference, coalesce(g.grant_family, p.grant_reference) AS grant_family, coalesce(a.doi, m.doi, p.doi) AS doi
    FROM analysis.reported_dois p
    LEFT JOIN analysis.grants g USING (grant_reference)
    LEFT JOIN analysis.mended_dois m ON m.typed = p.typed
    LEFT JOIN analysis.alias_targets a ON a.alias_doi = coalesce(m.doi, p.doi)
    WHERE p.grant_reference IS NOT NULL AND coalesce(m.doi, p.doi) IS NOT NULL AND ($1::text[] IS NULL OR p.typed = ANY ($1))
), acknowledged AS MATERIALIZED (
    SELECT m.grant_reference, g.grant_family, coalesce(a.doi, w.doi) AS doi, m.match_tier
    FROM analysis.award_matches m
    JOIN analysis.grants g USING (grant_reference)
    JOIN crossref.works w USING (work_id)
    LEFT JOIN analysis.alias_targets a ON a.alias_doi = w.doi
    WHERE $1 IS NULL OR w.doi = ANY ($1)
), named AS (
    -- Tiers 3 and 4 name only a family. They go to the member that other evidence names, so as not to count twice.
    SELECT grant_family, doi, min(grant_reference) AS grant_reference
    FROM (
        SELECT grant_reference, grant_family, doi FROM reported
        UNION ALL
        SELECT grant_reference, grant_family, doi FROM acknowledged WHERE match_tier <= 2
    ) evidence
    WHERE EXISTS (
        SELECT FROM analysis.grants a JOIN analysis.grants b USING (grant_family)
        WHERE a.grant_family = evidence.grant_family AND a.grant_reference < b.grant_reference)
    GROUP BY grant_family, doi
), pairs AS (
    SELECT grant_reference, doi, bool_or(match_tier IS NULL) AS reported, min(match_tier) AS match_tier
    FROM (
        SELECT grant_reference, doi, NULL::integer AS match_tier FROM reported
        UNION ALL
        SELECT coalesce(CASE WHEN a.match_tier IN (3, 4) THEN n.grant_reference END, a.grant_reference), doi, a.match_tier
        FROM acknowledged a LEFT JOIN named n USING (grant_family, doi)
    ) evidence
    GROUP BY grant_reference, doi
)
SELECT p.grant_reference, coalesce(g.grant_family, p.grant_reference), p.doi, p.reported, p.match_tier IS NOT NULL,
    p.match_tier, g.council, w.work_id, coalesce(v.group_doi, p.doi),
    row_number() OVER (
        PARTITION BY coalesce(g.grant_family, p.grant_reference) COLLATE "C", coalesce(v.group_doi, p.doi) COLLATE "C"
        ORDER BY w.work_id IS NULL, p.doi <> v.group_doi, p.doi, p.grant_reference) = 1
FROM pairs p
LEFT JOIN analysis.grants g USING (grant_reference)
LEFT JOIN crossref.works w USING (doi)
LEFT JOIN analysis.work_groups v USING (doi)
