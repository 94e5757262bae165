-- wholly: 'analysis.our_units.ror_id'
-- wholly: 'analysis.our_names.name'
SELECT harvest.changed('crossref.works.work_id')::bigint
