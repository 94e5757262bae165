-- +goose Up
-- Judging a work takes some tens of microseconds, so the verdicts that most questions start from are kept.

CREATE FUNCTION analysis.judge_ukri_articles()
RETURNS TABLE (work_id bigint, route_1 text, route_2 text, route_2_reason text, route_2_conditions text)
LANGUAGE sql STABLE AS $$
    SELECT f.work_id, one.available, two.available, two.reason, two.conditions
    FROM analysis.funded_works f
    JOIN analysis.open_access_routes one ON one.work_id = f.work_id AND one.policy = 'ukri' AND one.route = 'publisher' AND one.in_scope,
    LATERAL (
        SELECT r.available, r.reason, r.conditions FROM analysis.open_access_routes r
        WHERE r.work_id = one.work_id AND r.policy = 'ukri' AND r.route = 'repository' OFFSET 0) two
    WHERE NOT f.is_other_version AND f.published_on >= (SELECT min(applies_from) - 366 FROM analysis.policy_rules WHERE policy = 'ukri')
$$;
COMMENT ON FUNCTION analysis.judge_ukri_articles IS 'The rows of ukri_verdicts, worked out anew.';

CREATE TABLE analysis.ukri_verdicts (
    work_id bigint PRIMARY KEY,
    route_1 text NOT NULL,
    route_2 text NOT NULL,
    route_2_reason text NOT NULL,
    route_2_conditions text
);
COMMENT ON TABLE analysis.ukri_verdicts IS 'What ukri_articles held at the last refresh. Query that view, which follows an edit to the rules at once.';
COMMENT ON COLUMN analysis.ukri_verdicts.work_id IS 'The work.';
COMMENT ON COLUMN analysis.ukri_verdicts.route_1 IS 'Its publisher route.';
COMMENT ON COLUMN analysis.ukri_verdicts.route_2 IS 'Its repository route.';
COMMENT ON COLUMN analysis.ukri_verdicts.route_2_reason IS 'The reason for that.';
COMMENT ON COLUMN analysis.ukri_verdicts.route_2_conditions IS 'The conditions of that.';

CREATE FUNCTION analysis.ukri_rules_digest() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
SET DateStyle = 'ISO' SET IntervalStyle = 'postgres'
RETURN (SELECT 'rules ' || coalesce(sum(hashtextextended(r::text, 0)), 0) FROM analysis.policy_rules r WHERE policy = 'ukri');
COMMENT ON FUNCTION analysis.ukri_rules_digest IS 'Changes whenever UKRI''s rows of policy_rules do.';

CREATE VIEW analysis.ukri_articles AS
WITH kept AS NOT MATERIALIZED (
    SELECT EXISTS (SELECT FROM analysis.refreshes WHERE name = 'verdicts' AND inputs LIKE '% ' || analysis.ukri_rules_digest()) AS is_current
)
SELECT
    f.doi,
    f.work_id,
    f.published_on,
    f.councils,
    v.route_1,
    v.route_2,
    v.route_2_reason,
    v.route_2_conditions
FROM (
    SELECT * FROM analysis.ukri_verdicts WHERE (SELECT is_current FROM kept)
    UNION ALL
    SELECT * FROM analysis.judge_ukri_articles() WHERE NOT (SELECT is_current FROM kept)
) v
JOIN analysis.funded_works f USING (work_id);
COMMENT ON VIEW analysis.ukri_articles IS 'One row for each UKRI-funded research article in the policy''s scope, with both its routes from open_access_routes. The versions of one paper count once.';
COMMENT ON COLUMN analysis.ukri_articles.doi IS 'The article.';
COMMENT ON COLUMN analysis.ukri_articles.work_id IS 'The work in crossref.works.';
COMMENT ON COLUMN analysis.ukri_articles.published_on IS 'When it first appeared: see work_dates.';
COMMENT ON COLUMN analysis.ukri_articles.councils IS 'The councils that funded it.';
COMMENT ON COLUMN analysis.ukri_articles.route_1 IS 'Whether it is open at the publisher as the policy asks: yes, no or unknown.';
COMMENT ON COLUMN analysis.ukri_articles.route_2 IS 'Whether its journal allows a copy in a repository as the policy asks: yes, no or unknown.';
COMMENT ON COLUMN analysis.ukri_articles.route_2_reason IS 'Why, in a sentence.';
COMMENT ON COLUMN analysis.ukri_articles.route_2_conditions IS 'Sherpa''s conditions in free text, which are not judged.';
