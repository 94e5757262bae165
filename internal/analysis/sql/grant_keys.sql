-- The rows of analysis.grant_keys, without the keys. A start on the day of the end is a placeholder.
SELECT grant_reference, grant_family, coalesce(council, ''),
    coalesce(date_part('year', nullif(start_date, end_date)), 0)::int, coalesce(date_part('year', end_date), 0)::int, others
FROM analysis.grants
LEFT JOIN (
    SELECT grant_reference, array_agg(DISTINCT upper(btrim(value) COLLATE "C")) AS others
    FROM gtr.project_identifiers
    WHERE upper(btrim(value) COLLATE "C") NOT IN (grant_reference, '') AND ($1::text[] IS NULL OR grant_reference = ANY ($1))
    GROUP BY grant_reference
) identifiers USING (grant_reference)
WHERE $1 IS NULL OR grant_reference = ANY ($1)
