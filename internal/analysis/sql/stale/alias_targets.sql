SELECT harvest.changed('crossref.work_aliases.alias_doi')
