-- The rows of analysis.our_dois. The aliases in grant_publications are resolved already.
WITH evidence (doi, rank, ground, detail) AS (
    SELECT p.doi, 1, 'grant', 'grant ' || grant_reference || CASE WHEN g.we_lead THEN ', which we lead' ELSE ', in which we take part' END
    FROM analysis.our_grants g JOIN analysis.grant_publications p USING (grant_reference)
    UNION ALL
    SELECT w.doi, 2, 'affiliation', 'affiliation in Crossref, by ' || CASE WHEN a.by_ror_id THEN 'ROR id' ELSE 'name' END || ': ' || a.name
    FROM analysis.our_affiliations a JOIN crossref.works w USING (work_id)
    UNION ALL
    SELECT w.doi, 3, 'openalex', 'OpenAlex has an author at ' || coalesce(i.name, i.ror_id, i.institution_id)
    FROM openalex.works w JOIN openalex.work_institutions i ON i.openalex_id = w.id
    WHERE i.ror_id IN (SELECT ror_id FROM analysis.our_units)
        OR i.lineage && (SELECT array_agg(openalex_id) FROM analysis.our_units WHERE openalex_id IS NOT NULL)
    UNION ALL
    SELECT doi, 4, 'list', 'list ' || list FROM ours.list_dois
), papers AS (
    SELECT doi, array_agg(DISTINCT ground) AS grounds, string_agg(detail, '; ' ORDER BY rank, detail) AS why
    FROM (
        SELECT DISTINCT coalesce(a.doi, e.doi) AS doi, rank, ground, detail
        FROM evidence e LEFT JOIN analysis.alias_targets a ON a.alias_doi = e.doi AND e.ground <> 'grant'
        WHERE e.doi IS NOT NULL AND ($1::text[] IS NULL OR e.doi = ANY ($1 || ARRAY(SELECT alias_doi FROM analysis.alias_targets WHERE doi = ANY ($1))))
    ) resolved
    WHERE $1 IS NULL OR doi = ANY ($1)
    GROUP BY doi
)
SELECT doi, w.work_id, grounds, why FROM papers LEFT JOIN crossref.works w USING (doi)
