-- The links behind analysis.work_groups, in the order in which they are joined. The first of a link leans on the second
-- if it is its preprint, or a notice about it. A scope has both ends of a link, or neither.
WITH links AS (
    SELECT CASE WHEN starts_with(r.type, 'has-') THEN r.target_doi ELSE w.doi END AS first,
        CASE WHEN starts_with(r.type, 'has-') THEN w.doi ELSE r.target_doi END AS second,
        r.type IN ('is-preprint-of', 'has-preprint', 'is-manuscript-of', 'has-manuscript') AS leans
    FROM crossref.work_relations r JOIN crossref.works w USING (work_id)
    WHERE r.target_doi IS NOT NULL AND analysis.relates_versions(r.type) AND ($1::text[] IS NULL OR r.target_doi = ANY ($1))
    UNION
    SELECT article_doi, notice_doi, false FROM crossref.work_updates
    WHERE article_doi <> notice_doi AND analysis.update_type(type) = 'new_version' AND ($1 IS NULL OR article_doi = ANY ($1))
    UNION
    SELECT u.notice_doi, u.article_doi, true FROM crossref.work_updates u, analysis.updates_another(u.work_id) notice
    WHERE u.direction = 'update-to' AND u.article_doi <> u.notice_doi AND notice.holds AND ($1 IS NULL OR u.article_doi = ANY ($1))
), resolved AS (
    SELECT coalesce(a.doi, first) AS first, coalesce(b.doi, second) AS second, leans
    FROM links LEFT JOIN analysis.alias_targets a ON a.alias_doi = first LEFT JOIN analysis.alias_targets b ON b.alias_doi = second
)
SELECT first, coalesce(a.type, ''), second, coalesce(b.type, ''), leans
FROM resolved LEFT JOIN crossref.works a ON a.doi = first LEFT JOIN crossref.works b ON b.doi = second
WHERE first <> second
ORDER BY leans, b.type IS DISTINCT FROM 'journal-article', second COLLATE "C", first COLLATE "C"
