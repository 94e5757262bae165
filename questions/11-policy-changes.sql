-- Which journals changed embargo or licence since a date, and which papers are affected?
--
-- One row for each journal and paper; a journal with no such paper has one row without a DOI.
-- Left out: changes before the first harvest, when the history starts. changed_on is when a harvest met the change,
-- not when the publisher made it.
WITH params AS NOT MATERIALIZED (
    SELECT
        current_date - 365 AS changed_since,
        current_date - 730 AS published_from -- older papers are past most embargoes
), changes AS MATERIALIZED (
    SELECT c.* FROM params, analysis.journal_policy_changes(params.changed_since) c
), papers AS (
    SELECT DISTINCT s.publication_id, w.doi, w.published_on
    FROM params, sherpa.publication_issns s
    JOIN crossref.work_issns i USING (issn)
    JOIN analysis.work_dates w USING (work_id)
    WHERE s.publication_id IN (SELECT publication_id FROM changes) AND w.published_on >= params.published_from
)
SELECT c.journal, c.issns[1] AS issn, c.changed_at::date AS changed_on,
    array_to_string(c.terms_before, '; ') AS terms_before, array_to_string(c.terms_now, '; ') AS terms_now,
    papers.doi, papers.published_on
FROM changes c
LEFT JOIN papers USING (publication_id)
ORDER BY c.journal, papers.doi;
