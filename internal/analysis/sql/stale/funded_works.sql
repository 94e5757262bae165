-- With each changed work go its other versions, of which only one counts.
WITH changed (doi) AS MATERIALIZED (
    SELECT harvest.changed('crossref.works.doi')
    UNION SELECT harvest.changed('analysis.grant_publications.doi')
    UNION SELECT harvest.changed('analysis.work_groups.doi')
    UNION SELECT harvest.changed('analysis.work_groups.group_doi')
)
SELECT harvest.changed('crossref.works.work_id')::bigint
UNION ALL
SELECT work_id
FROM (
    TABLE changed
    UNION ALL
    SELECT other.doi FROM changed JOIN analysis.work_groups own USING (doi) JOIN analysis.work_groups other USING (group_doi)
) versions
JOIN crossref.works USING (doi)
