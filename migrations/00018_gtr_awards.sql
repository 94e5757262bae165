-- +goose Up
-- GtR's new API, beside the old one.

CREATE TABLE gtr.awards (
    id text PRIMARY KEY,
    grant_reference text,
    title text,
    status text,
    grant_category text,
    funder text,
    funder_long_name text,
    start_date date,
    end_date date,
    total_value numeric,
    lead_organisation_id text,
    lead_organisation text,
    lead_organisation_role text,
    lead_organisation_region text,
    lead_organisation_href text,
    lead_organisation_ui_path text,
    lead_person_id text,
    lead_person_first_name text,
    lead_person_surname text,
    lead_person_preferred_name text,
    href text,
    ui_path text
);
CREATE INDEX ON gtr.awards (grant_reference);
COMMENT ON TABLE gtr.awards IS 'An award in GtR''s new API, v3. It has grants that gtr.projects lacks, but no outcomes. analysis.grants joins the two.';
COMMENT ON COLUMN gtr.awards.id IS 'Its id, in lower case. It may not last from one refresh to the next, or equal that of the project, so join on grant_reference.';
COMMENT ON COLUMN gtr.awards.grant_reference IS 'The grant, such as EP/K023195/1, in upper case. It is not known to be unique.';
COMMENT ON COLUMN gtr.awards.title IS 'The title of the project.';
COMMENT ON COLUMN gtr.awards.status IS 'Active or Closed.';
COMMENT ON COLUMN gtr.awards.grant_category IS 'Such as Research Grant, Fellowship or Studentship.';
COMMENT ON COLUMN gtr.awards.funder IS 'Who funds it, such as BBSRC.';
COMMENT ON COLUMN gtr.awards.funder_long_name IS 'The same in full, where that differs.';
COMMENT ON COLUMN gtr.awards.start_date IS 'When it starts. Where it equals end_date, one of them is probably a placeholder.';
COMMENT ON COLUMN gtr.awards.end_date IS 'When it ends.';
COMMENT ON COLUMN gtr.awards.total_value IS 'Its value in pounds. Studentships have none.';
COMMENT ON COLUMN gtr.awards.lead_organisation_id IS 'The id of the lead organisation in the new API.';
COMMENT ON COLUMN gtr.awards.lead_organisation IS 'Its name.';
COMMENT ON COLUMN gtr.awards.lead_organisation_role IS 'Its role, such as LEAD_RO.';
COMMENT ON COLUMN gtr.awards.lead_organisation_region IS 'Its region, such as Scotland.';
COMMENT ON COLUMN gtr.awards.lead_organisation_href IS 'Its address in the API.';
COMMENT ON COLUMN gtr.awards.lead_organisation_ui_path IS 'The path of its page on the website.';
COMMENT ON COLUMN gtr.awards.lead_person_id IS 'The id of the person who leads it, in the new API.';
COMMENT ON COLUMN gtr.awards.lead_person_first_name IS 'Their first name.';
COMMENT ON COLUMN gtr.awards.lead_person_surname IS 'Their surname.';
COMMENT ON COLUMN gtr.awards.lead_person_preferred_name IS 'The name that they prefer.';
COMMENT ON COLUMN gtr.awards.href IS 'The address of the award in the API.';
COMMENT ON COLUMN gtr.awards.ui_path IS 'The path of its page on the website.';

-- The stamp of each of these streams begins with the date of the data that its last complete pass walked.
CREATE VIEW analysis.data_dates AS
WITH apis AS (
    SELECT s.name AS stream, apis.name, substring(s.stamp FROM '^[12][0-9]{3}-[0-9]{2}-[0-9]{2}')::date AS data_date
    FROM (VALUES ('gtr/projects', 'GtR''s old API'), ('gtr/awards', 'GtR''s new API')) apis (stream, name)
    JOIN harvest.streams s ON s.name = apis.stream
)
SELECT
    stream,
    name,
    data_date,
    stream = 'gtr/projects' AND data_date + interval '4 months' < max(data_date) OVER () AS is_behind
FROM apis
WHERE data_date IS NOT NULL;
COMMENT ON VIEW analysis.data_dates IS 'How old the data is that each of GtR''s APIs served at its last complete harvest, however recent that was.';
COMMENT ON COLUMN analysis.data_dates.stream IS 'gtr/projects for the old API, and gtr/awards for the new.';
COMMENT ON COLUMN analysis.data_dates.name IS 'The API, in words.';
COMMENT ON COLUMN analysis.data_dates.data_date IS 'When UKRI loaded the data.';
COMMENT ON COLUMN analysis.data_dates.is_behind IS 'True of the old API when its data is over four months older than that of the new.';

CREATE FUNCTION analysis.awards_are_fresher() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(max(data_date) FILTER (WHERE stream = 'gtr/awards') >= max(data_date), true) FROM analysis.data_dates);
COMMENT ON FUNCTION analysis.awards_are_fresher IS 'False only if GtR''s old API is known to have later data than the new.';

ALTER TABLE analysis.grants ADD COLUMN api text;
COMMENT ON TABLE analysis.grants IS 'One row for each grant reference in either of GtR''s APIs. Each value is that of the API with the later data or, if that has none, of the other.';
COMMENT ON COLUMN analysis.grants.api IS 'Which APIs have it: old (gtr.projects), v3 (gtr.awards) or both. Only the old one has outcomes.';
COMMENT ON COLUMN analysis.grants.awarded IS 'In pounds: its total value in the new API, or the sum of its INCOME_ACTUAL funds in the old. NULL when it has neither.';

CREATE OR REPLACE VIEW analysis.unreported_publications AS
SELECT
    p.grant_reference,
    p.grant_family,
    g.council,
    g.lead_organisation,
    p.doi,
    w.title,
    w.published_on,
    p.match_tier,
    CASE
        WHEN EXISTS (SELECT FROM analysis.grant_publications o WHERE o.group_doi = p.group_doi AND o.reported_in_gtr)
            THEN 'reported under another grant'
        WHEN EXISTS (
            SELECT FROM analysis.grants f JOIN gtr.publications r USING (grant_reference)
            WHERE f.grant_family = p.grant_family AND r.doi IS NULL
                AND CASE WHEN abs(date_part('year', r.published_date) - date_part('year', w.published_on)) <= 1
                    THEN analysis.title_key(r.title) = analysis.title_key(w.title) END)
            THEN 'probably reported without a DOI'
        WHEN g.council = 'Innovate UK' THEN 'not reportable'
        WHEN g.api = 'v3' THEN 'outcomes unknown'
        WHEN w.published_on > (SELECT coalesce(min(data_date), current_date) FROM analysis.data_dates WHERE is_behind) - interval '2 years'
            THEN 'too recent'
        ELSE 'missing'
    END AS status
FROM analysis.grant_publications p
JOIN analysis.grants g USING (grant_reference)
JOIN analysis.work_dates w USING (work_id)
WHERE NOT p.reported_in_gtr AND NOT EXISTS (
    SELECT FROM analysis.grant_publications o
    WHERE o.group_doi = p.group_doi AND o.grant_family = p.grant_family AND (o.reported_in_gtr
        OR o.grant_reference = p.grant_reference AND (o.doi <> o.group_doi, o.doi) < (p.doi <> p.group_doi, p.doi)));
COMMENT ON VIEW analysis.unreported_publications IS 'Papers that acknowledge a grant whose family reports no version of them in GtR, with the likeliest explanation. A paper with several versions has one row.';
COMMENT ON COLUMN analysis.unreported_publications.status IS 'The first that holds of: reported under another grant; probably reported without a DOI (same title, within a year); not reportable (Innovate UK); outcomes unknown (only the new API has the grant); too recent (under two years old, today or on the date of an old API that has fallen behind); missing.';
