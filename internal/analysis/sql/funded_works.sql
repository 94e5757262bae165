-- The rows of analysis.funded_works.
SELECT w.work_id, w.doi, w.published_on, f.councils, f.by_id, f.reported, f.by_name AND NOT f.by_id,
    v.group_doi IS NOT NULL AND row_number() OVER (PARTITION BY v.group_doi ORDER BY w.doi <> v.group_doi, w.type <> 'journal-article', w.doi) > 1,
    (SELECT min(CASE WHEN l.days_late <= 0 THEN coalesce(w.published_on, w.registered_on) ELSE coalesce(l.starts_on, w.published_on + l.days_late) END)
        FROM analysis.work_licences(w.work_id) l WHERE analysis.is_open_licence(l.licence))
FROM (
    SELECT work_id, array_remove(array_agg(DISTINCT council), NULL) AS councils,
        bool_or(by_id) AS by_id, bool_or(by_name) AS by_name, bool_or(reported) AS reported
    FROM (
        SELECT work_id, council, NOT by_name AS by_id, by_name, false AS reported FROM analysis.ukri_acknowledgements
        WHERE $1::bigint[] IS NULL OR work_id = ANY ($1)
        UNION ALL
        SELECT work_id, council, false, false, reported_in_gtr FROM analysis.grant_publications
        WHERE work_id IS NOT NULL AND ($1 IS NULL OR doi = ANY (ARRAY(SELECT doi FROM crossref.works WHERE work_id = ANY ($1))))
    ) evidence
    GROUP BY work_id
) f
JOIN analysis.work_dates w USING (work_id)
LEFT JOIN analysis.work_groups v USING (doi)
