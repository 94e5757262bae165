SELECT harvest.changed('gtr.publications.doi')
UNION ALL SELECT harvest.changed('gtr.publications.doi_raw')
UNION ALL SELECT harvest.changed('crossref.works.doi')
UNION ALL SELECT harvest.changed('analysis.alias_targets.alias_doi')
