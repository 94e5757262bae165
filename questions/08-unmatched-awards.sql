-- Which UKRI-looking award strings match no grant, or several?
--
-- A string is UKRI-looking when it has the shape of a UKRI reference or is listed under a UKRI funder.
-- No match need not be a mistake: GtR has little from before 2006, and withholds some projects.
WITH params AS NOT MATERIALIZED (
    SELECT
        1 AS least_works -- leave out strings that fewer works use
)
SELECT u.fragment, CASE WHEN u.candidates = 0 THEN 'no grant' ELSE u.candidates || ' grants' END AS matches,
    u.council AS listed_under, count(DISTINCT u.doi) AS works, min(u.issued_year) AS first_year,
    min(u.doi) AS example_doi, min(u.award) AS example_award
FROM analysis.unmatched_awards u
GROUP BY u.fragment, u.candidates, u.council
HAVING count(DISTINCT u.doi) >= (SELECT least_works FROM params)
ORDER BY works DESC, u.fragment, u.council;
