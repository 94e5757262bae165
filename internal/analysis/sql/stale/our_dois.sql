-- wholly: 'analysis.our_units.ror_id'
WITH changed (doi) AS MATERIALIZED (
    SELECT harvest.changed('crossref.works.doi')
    UNION SELECT harvest.changed('openalex.works.doi')
    UNION SELECT harvest.changed('analysis.grant_publications.doi')
    UNION SELECT harvest.changed('analysis.alias_targets.alias_doi')
    UNION SELECT harvest.changed('analysis.alias_targets.doi')
    UNION SELECT w.doi FROM harvest.changed('analysis.our_affiliations.work_id') work JOIN crossref.works w ON w.work_id = work::bigint
    UNION SELECT p.doi FROM harvest.changed('analysis.our_grants.grant_reference') ours JOIN analysis.grant_publications p ON p.grant_reference = ours
)
TABLE changed
UNION ALL
SELECT a.doi FROM changed JOIN analysis.alias_targets a ON a.alias_doi = changed.doi
