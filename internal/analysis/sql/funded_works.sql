-- The rows of analysis.funded_works.
SELECT w.work_id, w.doi, w.published_on, f.councils, f.named, f.reported
FROM (
    SELECT work_id, array_remove(array_agg(DISTINCT council), NULL) AS councils, bool_or(named) AS named, bool_or(reported) AS reported
    FROM (
        SELECT work_id, council, true AS named, false AS reported FROM analysis.ukri_acknowledgements
        UNION ALL
        SELECT work_id, council, false, reported_in_gtr FROM analysis.grant_publications WHERE work_id IS NOT NULL
    ) evidence
    GROUP BY work_id
) f
JOIN analysis.work_dates w USING (work_id)
