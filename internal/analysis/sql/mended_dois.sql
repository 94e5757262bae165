-- The rows of analysis.mended_dois.
SELECT DISTINCT ON (typed) typed, doi
FROM analysis.doi_mendings m
WHERE ($1::text[] IS NULL OR typed = ANY ($1))
    AND (EXISTS (SELECT FROM crossref.works w WHERE w.doi = m.doi OFFSET 0) OR EXISTS (SELECT FROM analysis.alias_targets WHERE alias_doi = m.doi OFFSET 0))
ORDER BY typed, position
