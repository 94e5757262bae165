-- Every DOI that a chain of links ties to a changed one. Both ends of a link that has gone are among the changes.
WITH RECURSIVE tied (doi) AS (
    SELECT doi FROM (
        SELECT harvest.changed('crossref.works.doi')
        UNION SELECT harvest.changed('crossref.work_relations.target_doi')
        UNION SELECT harvest.changed('crossref.work_updates.article_doi')
        UNION SELECT harvest.changed('crossref.work_updates.notice_doi')
        UNION SELECT harvest.changed('analysis.alias_targets.alias_doi')
        UNION SELECT harvest.changed('analysis.alias_targets.doi')
    ) changed (doi)
    UNION
    SELECT other.doi FROM tied, LATERAL (
        SELECT r.target_doi FROM crossref.works w JOIN crossref.work_relations r USING (work_id)
        WHERE w.doi = tied.doi AND analysis.relates_versions(r.type)
        UNION ALL
        SELECT w.doi FROM crossref.works w JOIN crossref.work_relations r USING (work_id)
        WHERE r.target_doi = tied.doi AND analysis.relates_versions(r.type)
        UNION ALL SELECT notice_doi FROM crossref.work_updates WHERE article_doi = tied.doi
        UNION ALL SELECT article_doi FROM crossref.work_updates WHERE notice_doi = tied.doi
        UNION ALL SELECT a.doi FROM analysis.alias_targets a WHERE a.alias_doi = tied.doi
        UNION ALL SELECT a.alias_doi FROM analysis.alias_targets a WHERE a.doi = tied.doi
        OFFSET 0
    ) other (doi)
)
TABLE tied
