SELECT harvest.changed('analysis.doi_mendings.typed')
UNION ALL
SELECT m.typed
FROM (SELECT harvest.changed('crossref.works.doi') UNION ALL SELECT harvest.changed('analysis.alias_targets.alias_doi')) changed (doi)
JOIN analysis.doi_mendings m USING (doi)
