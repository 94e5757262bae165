SELECT harvest.changed('gtr.projects.grant_reference')
UNION ALL
SELECT harvest.changed('gtr.awards.grant_reference')
UNION ALL
SELECT harvest.changed('gtr.funds.grant_reference')
UNION ALL
SELECT p.grant_reference FROM harvest.changed('gtr.organisations.id') organisation JOIN gtr.projects p ON p.lead_organisation_id = organisation
