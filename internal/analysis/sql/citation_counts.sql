-- The rows of analysis.citation_counts. opencitations.doi_citations is made for one DOI at a time and is too slow for
-- all of them, so this tells citing works apart more simply: by the first DOI of each OMID.
WITH citations AS (
    SELECT cited.value AS doi, min(citing.value) AS citing_doi, c.timespan
    FROM opencitations.work_ids cited
    JOIN opencitations.citations c ON c.cited_omid = cited.omid
    JOIN opencitations.work_ids citing ON citing.omid = c.citing_omid AND citing.scheme = 'doi'
    WHERE cited.scheme = 'doi' AND cited.value IN (SELECT doi FROM analysis.grant_publications)
    GROUP BY cited.value, c.citing_omid, c.timespan
)
SELECT doi, count(DISTINCT citing_doi), count(DISTINCT citing_doi) FILTER (WHERE timespan <= interval '2 years')
FROM citations
GROUP BY doi
