-- Whether a work is a notice depends on the updates that name it, whichever work holds them.
SELECT harvest.changed('analysis.our_dois.work_id')::bigint
UNION ALL
SELECT work_id
FROM (
    SELECT harvest.changed('crossref.works.work_id')::bigint
    UNION ALL
    SELECT harvest.changed('analysis.funded_works.work_id')::bigint
    UNION ALL
    SELECT work_id
    FROM (
        SELECT harvest.changed('crossref.work_updates.article_doi')
        UNION SELECT harvest.changed('crossref.work_updates.notice_doi')
        UNION SELECT harvest.changed('openalex.works.doi')
    ) named (doi)
    JOIN analysis.our_dois USING (doi)
    UNION ALL
    SELECT work_id FROM harvest.changed('analysis.journal_pathways.issn') journal JOIN crossref.work_issns i ON i.issn = journal
) changed (work_id)
WHERE EXISTS (SELECT FROM analysis.our_verdicts v WHERE v.work_id = changed.work_id)
