-- The DOIs whose evidence has changed, with all their spellings and versions: a row needs the whole of those.
WITH RECURSIVE same (doi) AS (
    SELECT doi FROM (
        SELECT harvest.changed('crossref.works.doi')
        UNION SELECT harvest.changed('gtr.publications.doi')
        UNION SELECT m.typed FROM harvest.changed('gtr.publications.doi_raw') written JOIN analysis.mended_dois m ON m.typed = written
        UNION SELECT harvest.changed('analysis.mended_dois.typed')
        UNION SELECT harvest.changed('analysis.mended_dois.doi')
        UNION SELECT harvest.changed('analysis.alias_targets.alias_doi')
        UNION SELECT harvest.changed('analysis.alias_targets.doi')
        UNION SELECT harvest.changed('analysis.work_groups.doi')
        UNION SELECT harvest.changed('analysis.work_groups.group_doi')
        UNION SELECT w.doi FROM harvest.changed('analysis.award_matches.work_id') id JOIN crossref.works w ON w.work_id = id::bigint
        UNION SELECT p.doi FROM harvest.changed('analysis.grants.grant_reference') reference
            JOIN analysis.grant_publications p ON p.grant_reference = reference
        UNION SELECT p.doi FROM harvest.changed('analysis.grants.grant_family') family JOIN analysis.grant_publications p ON p.grant_family = family
    ) changed (doi)
    UNION
    SELECT other.doi FROM same, LATERAL (
        SELECT m.doi FROM analysis.mended_dois m WHERE m.typed = same.doi
        UNION ALL SELECT m.typed FROM analysis.mended_dois m WHERE m.doi = same.doi
        UNION ALL SELECT a.doi FROM analysis.alias_targets a WHERE a.alias_doi = same.doi
        UNION ALL SELECT a.alias_doi FROM analysis.alias_targets a WHERE a.doi = same.doi
        UNION ALL SELECT g.group_doi FROM analysis.work_groups g WHERE g.doi = same.doi
        UNION ALL SELECT g.doi FROM analysis.work_groups g WHERE g.group_doi = same.doi
        OFFSET 0
    ) other (doi)
)
TABLE same
