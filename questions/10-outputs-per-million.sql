-- How many outputs and citations has each grant, per £1M, open against closed?
--
-- A transferred grant is one family, with its largest member's award. A paper counts once, with the citations of all its
-- versions. Citations are those within two years of publication, so a younger paper has had less time: set published_until
-- to compare fairly.
-- Open means a Creative Commons or Open Government licence in force on the version of record; all else counts as closed.
-- Left out: grants without outputs, DOIs that Crossref does not have, and citations not yet harvested from
-- OpenCitations. A paper counts in full for each of its grants, so do not add the rows up.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation, -- a lead organisation's name, or 'all'; NULL is ours, if one is set
        NULL::date AS published_until -- NULL for no limit
), families AS (
    SELECT f.* FROM analysis.grant_families f
    WHERE (SELECT analysis.means_all(organisation) FROM params) OR f.grant_family IN (
        SELECT g.grant_family FROM params, analysis.grants_led_by(organisation) led JOIN analysis.grants g ON g.grant_reference = led)
), cited_versions AS (
    SELECT p.grant_family, p.work_id, 1 AS papers, c.citations_in_two_years AS citations
    FROM analysis.grant_publications p LEFT JOIN analysis.citation_counts c USING (doi)
    WHERE p.counts_for_family
    UNION ALL
    SELECT p.grant_family, p.work_id, 0, c.citations_in_two_years
    FROM analysis.work_groups v
    JOIN analysis.citation_counts c USING (doi)
    JOIN analysis.grant_publications p ON p.group_doi = v.group_doi AND p.doi <> v.doi
    WHERE p.counts_for_family
), outputs AS (
    SELECT grant_family, sum(papers) AS outputs, coalesce(sum(citations), 0) AS citations,
        coalesce(sum(papers) FILTER (WHERE w.open_from <= current_date), 0) AS open_outputs,
        coalesce(sum(citations) FILTER (WHERE w.open_from <= current_date), 0) AS open_citations
    FROM params, cited_versions JOIN analysis.funded_works w USING (work_id)
    WHERE params.published_until IS NULL OR w.published_on <= params.published_until
    GROUP BY grant_family
)
SELECT grant_family, council, awarded, outputs, open_outputs, citations,
    round(outputs * 1e6 / nullif(awarded, 0), 2) AS outputs_per_million,
    round(citations * 1e6 / nullif(awarded, 0), 2) AS citations_per_million,
    round(open_citations::numeric / nullif(open_outputs, 0), 2) AS citations_per_open_output,
    round((citations - open_citations)::numeric / nullif(outputs - open_outputs, 0), 2) AS citations_per_closed_output
FROM families JOIN outputs USING (grant_family)
ORDER BY outputs DESC, grant_family;
