-- noteAwardsOfChangedGrants turns harvest.changed('analysis.grant_keys.keys') into the second of these.
SELECT harvest.changed('crossref.works.work_id')
UNION ALL
SELECT harvest.changed('crossref.work_awards.work_id')
