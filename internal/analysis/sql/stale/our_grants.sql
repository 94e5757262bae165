-- wholly: 'analysis.our_names.name'
SELECT harvest.changed('analysis.grants.grant_reference')
UNION ALL
SELECT harvest.changed('gtr.projects.grant_reference')
UNION ALL
SELECT l.grant_reference FROM harvest.changed('gtr.organisations.id') organisation JOIN gtr.project_links l ON l.target_id = organisation
