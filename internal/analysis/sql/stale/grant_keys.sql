SELECT harvest.changed('analysis.grants.grant_reference')
UNION ALL
SELECT harvest.changed('gtr.project_identifiers.grant_reference')
