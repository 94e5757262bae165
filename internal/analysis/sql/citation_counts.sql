-- The rows of analysis.citation_counts. opencitations.doi_citations is made for one DOI at a time and is too slow for
-- all of them, so this tells citing works apart more simply: by the first DOI of each OMID.
SELECT doi, count(*), count(*) FILTER (WHERE is_early)
FROM (
    SELECT cited.value AS doi, bool_or(c.timespan <= interval '2 years') AS is_early
    FROM opencitations.work_ids cited
    JOIN opencitations.citations c ON c.cited_omid = cited.omid
    JOIN opencitations.work_ids citing ON citing.omid = c.citing_omid AND citing.scheme = 'doi'
    WHERE cited.scheme = 'doi' AND cited.value IN (SELECT doi FROM analysis.grant_publications)
        AND ($1::text[] IS NULL OR cited.value = ANY ($1))
        AND NOT EXISTS (
            SELECT FROM opencitations.work_ids other WHERE other.omid = citing.omid AND other.scheme = 'doi' AND other.value < citing.value)
    GROUP BY cited.value, citing.value
) citations
GROUP BY doi
