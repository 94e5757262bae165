-- The rows of analysis.our_affiliations. $2 and $3 are the works in which a name was found, and that name.
SELECT work_id, coalesce(min(name) FILTER (WHERE by_id), min(name)), bool_or(by_id)
FROM (
    SELECT work_id, u.name, true AS by_id
    FROM crossref.work_affiliations a JOIN analysis.our_units u USING (ror_id)
    WHERE a.role = 'author' AND ($1::bigint[] IS NULL OR work_id = ANY ($1))
    UNION ALL
    SELECT *, false FROM unnest($2::bigint[], $3::text[])
) evidence
GROUP BY work_id
