-- Which funded papers are retracted or under a concern, and which cite one?
--
-- Citations come from Crossref's reference lists and from OpenCitations, once each. A notice that cites its own
-- subject is left out, as is a work that has been reinstated. Citing a retracted paper is not always a fault: it may
-- be cited as retracted. A retraction that shows only in a title has no notice_doi.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS council -- such as 'MRC', or NULL for all
), flagged AS MATERIALIZED (
    -- The gravest notice of each work.
    SELECT DISTINCT ON (n.doi) n.doi, n.type, n.notice_doi, n.notice_on
    FROM (
        SELECT doi, type, notice_doi, notice_on FROM analysis.work_notices
        UNION ALL
        SELECT doi, 'retraction', NULL, NULL FROM analysis.retracted_works WHERE found_by_title
    ) n,
        array_position('{retraction,removal,withdrawal,partial_retraction,expression_of_concern}', n.type) gravity
    WHERE gravity IS NOT NULL AND NOT EXISTS (
        SELECT FROM analysis.work_notices later WHERE later.doi = n.doi AND later.type = 'reinstatement' AND later.notice_on >= n.notice_on)
    ORDER BY n.doi, gravity, n.notice_doi = n.doi, n.notice_on, n.notice_doi
), links AS (
    SELECT w.work_id, f.doi AS flagged_doi, false AS cites FROM flagged f JOIN crossref.works w USING (doi)
    UNION
    SELECT r.work_id, f.doi, true FROM flagged f JOIN crossref.work_references r USING (doi)
    UNION
    SELECT w.work_id, f.doi, true
    FROM flagged f
    JOIN opencitations.work_ids cited ON cited.scheme = 'doi' AND cited.value = f.doi
    JOIN opencitations.citations c ON c.cited_omid = cited.omid
    JOIN opencitations.work_ids citing ON citing.scheme = 'doi' AND citing.omid = c.citing_omid
    JOIN crossref.works w ON w.doi = citing.value
)
SELECT w.doi,
    CASE WHEN NOT l.cites THEN 'is the subject'
        WHEN w.published_on > f.notice_on THEN 'cites it after the notice'
        WHEN analysis.last_day(w.published_on, w.published_precision) < f.notice_on THEN 'cites it before the notice'
        ELSE 'cites it, order unknown' END AS relation,
    f.doi AS flagged_doi, f.type AS notice_type, f.notice_doi, f.notice_on,
    (SELECT string_agg(p.grant_reference, ', ' ORDER BY p.grant_reference) FROM analysis.grant_publications p WHERE p.doi = w.doi) AS grants,
    w.title
FROM links l
JOIN flagged f ON f.doi = l.flagged_doi
JOIN analysis.work_dates w USING (work_id)
WHERE l.work_id IN (SELECT u.work_id FROM analysis.funded_works u, params
        WHERE params.council IS NULL OR u.councils @> ARRAY[(SELECT analysis.council_spelt(council) FROM params)])
    AND NOT (l.cites AND (w.doi = f.doi OR EXISTS (
        SELECT FROM crossref.work_updates u WHERE u.notice_doi = w.doi AND u.article_doi = f.doi)))
ORDER BY f.doi, l.cites, w.doi;
