SELECT harvest.changed('analysis.grant_publications.doi')
UNION ALL
SELECT harvest.changed('opencitations.work_ids.value')
UNION ALL
SELECT i.value
FROM (
    SELECT harvest.changed('opencitations.citations.cited_omid')
    UNION
    SELECT c.cited_omid FROM harvest.changed('opencitations.work_ids.omid') citing JOIN opencitations.citations c ON c.citing_omid = citing
) cited (omid)
JOIN opencitations.work_ids i USING (omid)
WHERE i.scheme = 'doi'
