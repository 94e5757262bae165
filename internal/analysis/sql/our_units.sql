-- The rows of analysis.our_units. There are few, so any change has them all worked out.
SELECT u.ror_id, u.name, u.ror_id <> o.ror_id, l.institution_id
FROM ours.organisation o,
LATERAL (
    SELECT o.ror_id, coalesce((SELECT name FROM ror.organisations WHERE id = o.ror_id), o.names[1], o.ror_id) AS name
    UNION ALL
    SELECT related_id, coalesce(related_name, related_id) FROM ror.lineage WHERE organisation_id = o.ror_id AND relation = 'descendant'
) u
LEFT JOIN openalex.institution_lookups l ON l.ror_id = u.ror_id
WHERE $1::text[] IS NULL
