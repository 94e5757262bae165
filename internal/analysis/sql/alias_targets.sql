-- The rows of analysis.alias_targets.
SELECT alias_doi, min(doi) FROM analysis.doi_aliases WHERE $1::text[] IS NULL OR alias_doi = ANY ($1) GROUP BY alias_doi
