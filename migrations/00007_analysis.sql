-- +goose Up
CREATE SCHEMA analysis;
COMMENT ON SCHEMA analysis IS 'Joins across the sources: grants to papers, open-access routes, retractions and search. Edit only policy_rules; every command that loads brings the other tables up to date.';

-- Bookkeeping.

CREATE TABLE analysis.refreshes (
    name text PRIMARY KEY,
    inputs text NOT NULL,
    refreshed_at timestamptz NOT NULL
);
COMMENT ON TABLE analysis.refreshes IS 'What each group of derived tables was last worked out from. Delete a row to have the next command work it out again.';
COMMENT ON COLUMN analysis.refreshes.name IS 'The group: grants, funding, citations or journals.';
COMMENT ON COLUMN analysis.refreshes.inputs IS 'A fingerprint of its sources and its method.';
COMMENT ON COLUMN analysis.refreshes.refreshed_at IS 'When it was worked out.';

CREATE VIEW analysis.freshness AS
SELECT
    s.source,
    s.name AS stream,
    s.one_off,
    s.last_success_at,
    now() - s.last_success_at AS age,
    s.watermark,
    latest.status AS last_status,
    latest.started_at AS last_started_at,
    latest.message AS last_message,
    latest.rejected AS last_rejected,
    (SELECT count(*) FROM harvest.passes p JOIN harvest.tasks t ON t.pass_id = p.id
        WHERE p.stream = s.name AND p.status = 'open' AND t.status NOT IN ('done', 'split')) AS gaps,
    (SELECT count(*) FROM harvest.rejects r WHERE r.source = s.source) AS source_rejects
FROM harvest.streams s
LEFT JOIN LATERAL (SELECT * FROM harvest.run_streams r WHERE r.stream = s.name ORDER BY r.run_id DESC LIMIT 1) latest ON true;
COMMENT ON VIEW analysis.freshness IS 'How current and complete each stream is. Quote it beside any answer.';
COMMENT ON COLUMN analysis.freshness.source IS 'The service.';
COMMENT ON COLUMN analysis.freshness.stream IS 'The stream, such as gtr/projects.';
COMMENT ON COLUMN analysis.freshness.one_off IS 'True for a backfill, import, fetch, repair or replay, which no schedule keeps current.';
COMMENT ON COLUMN analysis.freshness.last_success_at IS 'When a run last left it complete. NULL if none has.';
COMMENT ON COLUMN analysis.freshness.age IS 'The time since then.';
COMMENT ON COLUMN analysis.freshness.watermark IS 'Crossref works: everything indexed up to here is loaded.';
COMMENT ON COLUMN analysis.freshness.last_status IS 'How its latest run went: running, succeeded, stopped, failed or interrupted.';
COMMENT ON COLUMN analysis.freshness.last_started_at IS 'When that run began.';
COMMENT ON COLUMN analysis.freshness.last_message IS 'What that run had to say.';
COMMENT ON COLUMN analysis.freshness.last_rejected IS 'Records that run set aside.';
COMMENT ON COLUMN analysis.freshness.gaps IS 'Pieces of work that are planned and not finished.';
COMMENT ON COLUMN analysis.freshness.source_rejects IS 'Records of the whole source that wait in harvest.rejects.';

-- Works.

-- Aliases are a tiny share of the look-ups.
CREATE INDEX lookups_aliases ON harvest.lookups (key) WHERE topic = 'crossref/doi' AND outcome = 'alias';
CREATE INDEX lookups_alias_targets ON harvest.lookups (detail) WHERE topic = 'crossref/doi' AND outcome = 'alias';

CREATE VIEW analysis.doi_aliases AS
SELECT
    key AS alias_doi,
    detail AS doi
FROM harvest.lookups
WHERE topic = 'crossref/doi' AND outcome = 'alias' AND detail <> key
UNION
SELECT a.alias_doi, w.doi
FROM crossref.work_aliases a
JOIN crossref.works w USING (work_id)
WHERE a.alias_doi <> w.doi AND NOT EXISTS (
    SELECT FROM harvest.lookups l WHERE l.topic = 'crossref/doi' AND l.outcome = 'alias' AND l.key = a.alias_doi);
COMMENT ON VIEW analysis.doi_aliases IS 'DOIs that Crossref has merged into another.';
COMMENT ON COLUMN analysis.doi_aliases.alias_doi IS 'The DOI that was given up.';
COMMENT ON COLUMN analysis.doi_aliases.doi IS 'The DOI it leads to.';

CREATE FUNCTION analysis.last_day(first_day date, date_precision text) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE date_precision
    WHEN 'year' THEN (first_day + interval '1 year')::date - 1
    WHEN 'month' THEN (first_day + interval '1 month')::date - 1
    ELSE first_day END;
COMMENT ON FUNCTION analysis.last_day IS 'The last day that a partial date may stand for.';

-- Built by addition, because to_date and make_date fail on 31 February, and one record must not fail a query.
CREATE FUNCTION analysis.read_date(written text) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN written ~ '^[12][0-9]{3}-(?:0[1-9]|1[0-2])-[0-3][0-9]'
        THEN make_date(left(written, 4)::int, substr(written, 6, 2)::int, 1) + (substr(written, 9, 2)::int - 1)
    WHEN written ~ '^[0-3]?[0-9] (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]* [12][0-9]{3}'
        THEN make_date(left(split_part(written, ' ', 3), 4)::int,
            strpos('..JanFebMarAprMayJunJulAugSepOctNovDec', left(split_part(written, ' ', 2), 3)) / 3, 1)
            + (split_part(written, ' ', 1)::int - 1)
    END;
COMMENT ON FUNCTION analysis.read_date IS 'Reads a date written as 2022-03-31 or 31 March 2022. Anything else gives NULL.';

CREATE VIEW analysis.work_dates AS
SELECT
    w.work_id,
    w.doi,
    w.type,
    w.title,
    w.container_title AS journal,
    w.publisher,
    w.accepted AS accepted_on,
    w.accepted_precision,
    CASE WHEN d.online THEN w.published_online ELSE w.issued END AS published_on,
    CASE WHEN d.online THEN w.published_online_precision ELSE w.issued_precision END AS published_precision
FROM crossref.works w,
LATERAL (SELECT w.issued IS NULL OR w.published_online <= analysis.last_day(w.issued, w.issued_precision) AS online) d;
COMMENT ON VIEW analysis.work_dates IS 'Each Crossref work''s date of first publication, as the policies mean it: online, unless print came first.';
COMMENT ON COLUMN analysis.work_dates.work_id IS 'The work.';
COMMENT ON COLUMN analysis.work_dates.doi IS 'Its DOI.';
COMMENT ON COLUMN analysis.work_dates.type IS 'Its type, such as journal-article.';
COMMENT ON COLUMN analysis.work_dates.title IS 'Its title.';
COMMENT ON COLUMN analysis.work_dates.journal IS 'The journal, proceedings or book that holds it.';
COMMENT ON COLUMN analysis.work_dates.publisher IS 'Its publisher.';
COMMENT ON COLUMN analysis.work_dates.accepted_on IS 'When it was accepted, if the publisher says.';
COMMENT ON COLUMN analysis.work_dates.accepted_precision IS 'How much of accepted_on is known: year, month or day.';
COMMENT ON COLUMN analysis.work_dates.published_on IS 'When it first appeared. A partial date is its first day.';
COMMENT ON COLUMN analysis.work_dates.published_precision IS 'How much of published_on is known: year, month or day.';

CREATE VIEW analysis.work_notices AS
SELECT
    doi,
    notice_doi,
    lower(type) AS type,
    (min(updated_at) AT TIME ZONE 'UTC')::date AS notice_on,
    array_agg(DISTINCT source) FILTER (WHERE source IS NOT NULL) AS sources
FROM (
    SELECT u.article_doi AS doi, u.notice_doi, u.type, u.updated_at, u.source
    FROM crossref.work_updates u
    WHERE u.article_doi IS NOT NULL
        AND NOT EXISTS (SELECT FROM crossref.work_aliases a WHERE a.alias_doi = u.article_doi)
        AND NOT EXISTS (SELECT FROM harvest.lookups l WHERE l.topic = 'crossref/doi' AND l.outcome = 'alias' AND l.key = u.article_doi)
    UNION ALL
    SELECT a.doi, u.notice_doi, u.type, u.updated_at, u.source
    FROM analysis.doi_aliases a
    JOIN crossref.work_updates u ON u.article_doi = a.alias_doi
) edges
GROUP BY doi, notice_doi, lower(type);
COMMENT ON VIEW analysis.work_notices IS 'One row for each work, notice and kind of update, whichever end or source reported it. The work need not be harvested.';
COMMENT ON COLUMN analysis.work_notices.doi IS 'The work that the notice is about, with aliases resolved.';
COMMENT ON COLUMN analysis.work_notices.notice_doi IS 'The notice. It equals doi for an update made in place.';
COMMENT ON COLUMN analysis.work_notices.type IS 'The kind of update, such as retraction, withdrawal or expression_of_concern.';
COMMENT ON COLUMN analysis.work_notices.notice_on IS 'The earliest date given for it.';
COMMENT ON COLUMN analysis.work_notices.sources IS 'Who reported it: publisher, retraction-watch or both.';

CREATE VIEW analysis.retracted_works AS
SELECT
    r.doi,
    r.notice_doi,
    r.retracted_on,
    (SELECT w.title FROM crossref.works w WHERE w.doi = r.doi) AS title
FROM (
    SELECT doi,
        (array_agg(notice_doi ORDER BY notice_doi = doi, notice_on, notice_doi) FILTER (WHERE type = 'retraction'))[1] AS notice_doi,
        min(notice_on) FILTER (WHERE type = 'retraction') AS retracted_on
    FROM analysis.work_notices
    WHERE type IN ('retraction', 'reinstatement')
    GROUP BY doi
    HAVING bool_or(type = 'retraction') AND (
        max(notice_on) FILTER (WHERE type = 'reinstatement') >= max(notice_on) FILTER (WHERE type = 'retraction')) IS NOT TRUE
) r;
COMMENT ON VIEW analysis.retracted_works IS 'One row for each work that has been retracted and not reinstated since: the articles, never their notices. For withdrawals, partial retractions and concerns, see work_notices.';
COMMENT ON COLUMN analysis.retracted_works.doi IS 'The retracted work.';
COMMENT ON COLUMN analysis.retracted_works.notice_doi IS 'Its first notice, preferring a separate one to an update made in place.';
COMMENT ON COLUMN analysis.retracted_works.retracted_on IS 'The date of its first retraction.';
COMMENT ON COLUMN analysis.retracted_works.title IS 'Its title. NULL if the work is not harvested.';

-- Grants.

CREATE TABLE analysis.ukri_funders (
    funder_doi text PRIMARY KEY,
    ror_id text NOT NULL,
    council text NOT NULL
);
COMMENT ON TABLE analysis.ukri_funders IS 'The Funder Registry entries of UKRI, its councils and their predecessors: the list behind the ukri preset.';
COMMENT ON COLUMN analysis.ukri_funders.funder_doi IS 'The funder''s DOI.';
COMMENT ON COLUMN analysis.ukri_funders.ror_id IS 'Its ROR id, which several entries can share.';
COMMENT ON COLUMN analysis.ukri_funders.council IS 'The council, as GtR spells it.';

CREATE VIEW analysis.ukri_funder_ids AS
SELECT
    funder_doi AS id,
    council
FROM analysis.ukri_funders
UNION
SELECT ror_id, council FROM analysis.ukri_funders;
COMMENT ON VIEW analysis.ukri_funder_ids IS 'Every id that a UKRI funder goes by.';
COMMENT ON COLUMN analysis.ukri_funder_ids.id IS 'A Funder Registry DOI or a ROR id.';
COMMENT ON COLUMN analysis.ukri_funder_ids.council IS 'The council.';

CREATE VIEW analysis.ukri_acknowledgements AS
SELECT
    f.work_id,
    f.position AS funder_position,
    u.council
FROM crossref.work_funders f
JOIN analysis.ukri_funder_ids u ON u.id = coalesce(f.funder_doi, f.ror_id);
COMMENT ON VIEW analysis.ukri_acknowledgements IS 'The entries of crossref.work_funders that name a UKRI funder by DOI or ROR id.';
COMMENT ON COLUMN analysis.ukri_acknowledgements.work_id IS 'The work.';
COMMENT ON COLUMN analysis.ukri_acknowledgements.funder_position IS 'The position in crossref.work_funders.';
COMMENT ON COLUMN analysis.ukri_acknowledgements.council IS 'The council.';

CREATE TABLE analysis.grants (
    grant_reference text PRIMARY KEY,
    grant_family text NOT NULL,
    title text,
    council text,
    lead_funder text,
    lead_organisation text,
    start_date date,
    end_date date,
    awarded numeric
);
COMMENT ON TABLE analysis.grants IS 'One row for each GtR grant reference, with its money already summed.';
COMMENT ON COLUMN analysis.grants.grant_reference IS 'The grant, such as EP/K023195/1.';
COMMENT ON COLUMN analysis.grants.grant_family IS 'A council reference without its suffix, which a transferred grant keeps. Any other reference is its own family.';
COMMENT ON COLUMN analysis.grants.title IS 'The project''s title.';
COMMENT ON COLUMN analysis.grants.council IS 'The lead funder or, where that is a programme, the council that the reference''s prefix names.';
COMMENT ON COLUMN analysis.grants.lead_funder IS 'The lead funder as GtR gives it.';
COMMENT ON COLUMN analysis.grants.lead_organisation IS 'The name of the lead organisation.';
COMMENT ON COLUMN analysis.grants.start_date IS 'When its funding starts.';
COMMENT ON COLUMN analysis.grants.end_date IS 'When its funding ends.';
COMMENT ON COLUMN analysis.grants.awarded IS 'The sum of its INCOME_ACTUAL funds, in pounds. NULL when it has none.';
CREATE INDEX ON analysis.grants (grant_family);

CREATE TABLE analysis.award_matches (
    work_id bigint,
    award_position integer,
    position integer,
    match_tier integer,
    candidates integer NOT NULL,
    award text NOT NULL,
    fragment text NOT NULL,
    council text,
    grant_reference text,
    PRIMARY KEY (work_id, award_position, position)
);
COMMENT ON TABLE analysis.award_matches IS 'What each of Crossref''s award strings was matched to. A string has a row for each reference in it; one that has nothing to do with UKRI has none. Empty until GtR is harvested.';
COMMENT ON COLUMN analysis.award_matches.work_id IS 'The work.';
COMMENT ON COLUMN analysis.award_matches.award_position IS 'The position in crossref.work_awards.';
COMMENT ON COLUMN analysis.award_matches.position IS 'The place of this reference among those found in the string, from 1.';
COMMENT ON COLUMN analysis.award_matches.match_tier IS '1 exact; 2 a whole reference, tidied; 3 suffix missing or different; 4 core only; 5 a bare number, which is weak. NULL when unmatched.';
COMMENT ON COLUMN analysis.award_matches.candidates IS 'How many grants it could mean, counting a family once. Only 1 is a match.';
COMMENT ON COLUMN analysis.award_matches.award IS 'The string as written.';
COMMENT ON COLUMN analysis.award_matches.fragment IS 'The part of it that was looked up, in upper case.';
COMMENT ON COLUMN analysis.award_matches.council IS 'The UKRI funder it is listed under. NULL under any other funder.';
COMMENT ON COLUMN analysis.award_matches.grant_reference IS 'The grant. Where only the family is known, its first reference. NULL when unmatched.';
CREATE INDEX ON analysis.award_matches (grant_reference);

CREATE TABLE analysis.grant_publications (
    grant_reference text,
    grant_family text NOT NULL,
    doi text,
    reported_in_gtr boolean NOT NULL,
    acknowledged_in_crossref boolean NOT NULL,
    match_tier integer,
    council text,
    work_id bigint,
    PRIMARY KEY (grant_reference, doi)
);
COMMENT ON TABLE analysis.grant_publications IS 'One row for each grant and DOI, from GtR''s reports and Crossref''s award strings. To count a transferred grant''s outputs once, count distinct DOIs by grant_family.';
COMMENT ON COLUMN analysis.grant_publications.grant_reference IS 'The grant.';
COMMENT ON COLUMN analysis.grant_publications.grant_family IS 'Its family: see analysis.grants.';
COMMENT ON COLUMN analysis.grant_publications.doi IS 'The publication, with aliases resolved.';
COMMENT ON COLUMN analysis.grant_publications.reported_in_gtr IS 'True when GtR lists the DOI under this grant.';
COMMENT ON COLUMN analysis.grant_publications.acknowledged_in_crossref IS 'True when one of the work''s award strings matches this grant.';
COMMENT ON COLUMN analysis.grant_publications.match_tier IS 'The best tier among those strings, from 1 to 5: see analysis.award_matches. NULL when only reported.';
COMMENT ON COLUMN analysis.grant_publications.council IS 'The grant''s council.';
COMMENT ON COLUMN analysis.grant_publications.work_id IS 'The work in crossref.works. NULL if it is not there.';
CREATE INDEX ON analysis.grant_publications (doi);
CREATE INDEX ON analysis.grant_publications (grant_family);

CREATE TABLE analysis.funded_works (
    work_id bigint PRIMARY KEY,
    doi text NOT NULL,
    published_on date,
    councils text[] NOT NULL,
    names_ukri_funder boolean NOT NULL,
    reported_in_gtr boolean NOT NULL
);
COMMENT ON TABLE analysis.funded_works IS 'One row for each Crossref work that UKRI funded: it names a UKRI funder, acknowledges a grant, or is reported in GtR.';
COMMENT ON COLUMN analysis.funded_works.work_id IS 'The work.';
COMMENT ON COLUMN analysis.funded_works.doi IS 'Its DOI.';
COMMENT ON COLUMN analysis.funded_works.published_on IS 'When it first appeared. A partial date is its first day.';
COMMENT ON COLUMN analysis.funded_works.councils IS 'The councils that it names or that made its grants.';
COMMENT ON COLUMN analysis.funded_works.names_ukri_funder IS 'True when its Crossref record has the id of a UKRI funder.';
COMMENT ON COLUMN analysis.funded_works.reported_in_gtr IS 'True when GtR lists it under any grant.';

CREATE VIEW analysis.unmatched_awards AS
SELECT
    w.doi,
    m.award,
    m.fragment,
    m.council,
    m.candidates,
    w.issued_year
FROM analysis.award_matches m
JOIN crossref.works w USING (work_id)
-- Some publishers repeat every award under every funder, and it need match under only one.
WHERE m.grant_reference IS NULL AND NOT EXISTS (
    SELECT FROM analysis.award_matches other
    WHERE other.work_id = m.work_id AND other.fragment = m.fragment AND other.grant_reference IS NOT NULL);
COMMENT ON VIEW analysis.unmatched_awards IS 'Award strings that look like UKRI''s, or are listed under a UKRI funder, and match no grant or several.';
COMMENT ON COLUMN analysis.unmatched_awards.doi IS 'The work.';
COMMENT ON COLUMN analysis.unmatched_awards.award IS 'The string as written.';
COMMENT ON COLUMN analysis.unmatched_awards.fragment IS 'The part of it that was looked up.';
COMMENT ON COLUMN analysis.unmatched_awards.council IS 'The UKRI funder it is listed under. NULL under any other funder.';
COMMENT ON COLUMN analysis.unmatched_awards.candidates IS '0 when no grant fits, or else how many do.';
COMMENT ON COLUMN analysis.unmatched_awards.issued_year IS 'The work''s year.';

CREATE FUNCTION analysis.title_key(title text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(regexp_replace(lower(title), '<[^>]*>|&[a-z]+;|[^[:alnum:]]', '', 'g'), '');
COMMENT ON FUNCTION analysis.title_key IS 'A title without case, markup, spaces or punctuation, for comparing.';

CREATE VIEW analysis.unreported_publications AS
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
        WHEN EXISTS (SELECT FROM analysis.grant_publications o WHERE o.doi = p.doi AND o.reported_in_gtr)
            THEN 'reported under another grant'
        WHEN EXISTS (
            SELECT FROM analysis.grants f JOIN gtr.publications r USING (grant_reference)
            WHERE f.grant_family = p.grant_family AND r.doi IS NULL
                AND CASE WHEN abs(date_part('year', r.published_date) - date_part('year', w.published_on)) <= 1
                    THEN analysis.title_key(r.title) = analysis.title_key(w.title) END)
            THEN 'probably reported without a DOI'
        WHEN g.council = 'Innovate UK' THEN 'not reportable'
        WHEN w.published_on > current_date - interval '2 years' THEN 'too recent'
        ELSE 'missing'
    END AS status
FROM analysis.grant_publications p
JOIN analysis.grants g USING (grant_reference)
JOIN analysis.work_dates w USING (work_id)
WHERE NOT p.reported_in_gtr AND NOT EXISTS (
    SELECT FROM analysis.grant_publications o WHERE o.doi = p.doi AND o.grant_family = p.grant_family AND o.reported_in_gtr);
COMMENT ON VIEW analysis.unreported_publications IS 'Papers that acknowledge a grant whose family does not report them in GtR, with the likeliest explanation.';
COMMENT ON COLUMN analysis.unreported_publications.grant_reference IS 'The grant.';
COMMENT ON COLUMN analysis.unreported_publications.grant_family IS 'Its family.';
COMMENT ON COLUMN analysis.unreported_publications.council IS 'Its council.';
COMMENT ON COLUMN analysis.unreported_publications.lead_organisation IS 'Its lead organisation.';
COMMENT ON COLUMN analysis.unreported_publications.doi IS 'The paper.';
COMMENT ON COLUMN analysis.unreported_publications.title IS 'Its title.';
COMMENT ON COLUMN analysis.unreported_publications.published_on IS 'When it first appeared.';
COMMENT ON COLUMN analysis.unreported_publications.match_tier IS 'How its award string matched the grant.';
COMMENT ON COLUMN analysis.unreported_publications.status IS 'The first that holds of: reported under another grant; probably reported without a DOI (same title, within a year); not reportable (Innovate UK); too recent (under two years old); missing.';

CREATE TABLE analysis.citation_counts (
    doi text PRIMARY KEY,
    citations integer NOT NULL,
    citations_in_two_years integer NOT NULL
);
COMMENT ON TABLE analysis.citation_counts IS 'OpenCitations'' citations of each DOI in grant_publications that has any. A citing work counts once, and only if it has a DOI.';
COMMENT ON COLUMN analysis.citation_counts.doi IS 'The cited work.';
COMMENT ON COLUMN analysis.citation_counts.citations IS 'The works that cite it.';
COMMENT ON COLUMN analysis.citation_counts.citations_in_two_years IS 'Those published at most two years after it.';

CREATE VIEW analysis.grant_summary AS
SELECT
    g.grant_reference,
    g.grant_family,
    g.title,
    g.council,
    g.lead_organisation,
    g.start_date,
    g.end_date,
    g.awarded,
    outputs.publications,
    outputs.reported,
    outputs.acknowledged,
    (SELECT count(*) FROM analysis.grant_publications p
        WHERE p.grant_reference = g.grant_reference
            AND CASE WHEN EXISTS (SELECT FROM crossref.work_updates u WHERE u.article_doi = p.doi)
                THEN (SELECT true FROM analysis.retracted_works r WHERE r.doi = p.doi) END) AS retracted,
    (SELECT coalesce(sum(c.citations), 0) FROM analysis.grant_publications p JOIN analysis.citation_counts c USING (doi)
        WHERE p.grant_reference = g.grant_reference) AS citations
FROM analysis.grants g,
LATERAL (
    SELECT count(*) AS publications, count(*) FILTER (WHERE reported_in_gtr) AS reported,
        count(*) FILTER (WHERE acknowledged_in_crossref) AS acknowledged
    FROM analysis.grant_publications p WHERE p.grant_reference = g.grant_reference
) outputs;
COMMENT ON VIEW analysis.grant_summary IS 'One row for each grant, with its money and its outputs.';
COMMENT ON COLUMN analysis.grant_summary.grant_reference IS 'The grant.';
COMMENT ON COLUMN analysis.grant_summary.grant_family IS 'Its family.';
COMMENT ON COLUMN analysis.grant_summary.title IS 'The project''s title.';
COMMENT ON COLUMN analysis.grant_summary.council IS 'Its council.';
COMMENT ON COLUMN analysis.grant_summary.lead_organisation IS 'Its lead organisation.';
COMMENT ON COLUMN analysis.grant_summary.start_date IS 'When its funding starts.';
COMMENT ON COLUMN analysis.grant_summary.end_date IS 'When its funding ends.';
COMMENT ON COLUMN analysis.grant_summary.awarded IS 'The award, in pounds.';
COMMENT ON COLUMN analysis.grant_summary.publications IS 'Its DOIs, from either source.';
COMMENT ON COLUMN analysis.grant_summary.reported IS 'Those that GtR lists.';
COMMENT ON COLUMN analysis.grant_summary.acknowledged IS 'Those that acknowledge it in Crossref.';
COMMENT ON COLUMN analysis.grant_summary.retracted IS 'Those that are retracted.';
COMMENT ON COLUMN analysis.grant_summary.citations IS 'Their citations in OpenCitations, as far as it has been harvested.';

-- Open access.

CREATE TABLE analysis.policy_rules (
    policy text,
    applies_from date,
    applies_until date CHECK (applies_until >= applies_from),
    dated_by text NOT NULL DEFAULT 'publication' CHECK (dated_by IN ('submission', 'acceptance', 'publication')),
    max_embargo interval NOT NULL CHECK (max_embargo >= interval '0'),
    licences text[] NOT NULL,
    exception_licences text[] NOT NULL DEFAULT '{}',
    deposit_within interval,
    deposit_from text CHECK (deposit_from IN ('acceptance', 'publication')),
    PRIMARY KEY (policy, applies_from)
);
COMMENT ON TABLE analysis.policy_rules IS 'The thresholds of each open-access policy, by date. Edit it freely: a change shows at once, and upgrades leave it alone.';
COMMENT ON COLUMN analysis.policy_rules.policy IS 'The policy: ukri, plan_s, ref_ab (REF panels A and B), ref_cd, or one of your own.';
COMMENT ON COLUMN analysis.policy_rules.applies_from IS 'The first day of publication that the row covers. It holds until the policy''s next row.';
COMMENT ON COLUMN analysis.policy_rules.applies_until IS 'The last day of publication in scope. NULL for no end.';
COMMENT ON COLUMN analysis.policy_rules.dated_by IS 'The event that must fall on or after applies_from. Where its date is unknown, publication stands in.';
COMMENT ON COLUMN analysis.policy_rules.max_embargo IS 'The longest embargo allowed in a repository. The publisher route allows none.';
COMMENT ON COLUMN analysis.policy_rules.licences IS 'The licences accepted, in Sherpa''s spelling; ogl is the Open Government Licence.';
COMMENT ON COLUMN analysis.policy_rules.exception_licences IS 'Licences accepted only on approval, which make a route unknown.';
COMMENT ON COLUMN analysis.policy_rules.deposit_within IS 'The time allowed for deposit. NULL when there is no such period.';
COMMENT ON COLUMN analysis.policy_rules.deposit_from IS 'The event that deposit_within runs from.';
INSERT INTO analysis.policy_rules (policy, applies_from, dated_by, max_embargo, licences, exception_licences) VALUES
    ('ukri', '2022-04-01', 'submission', '0', '{cc_by,ogl}', '{cc_by_nd}'),
    ('plan_s', '2021-01-01', 'publication', '0', '{cc_by,cc_by_sa,cc0}', '{cc_by_nd}');
INSERT INTO analysis.policy_rules (policy, applies_from, applies_until, dated_by, max_embargo, deposit_from, deposit_within, licences)
SELECT *, interval '3 months', '{cc_by,cc_by_sa,cc_by_nd,cc_by_nc,cc_by_nc_sa,cc_by_nc_nd,cc0,ogl}'::text[] FROM (VALUES
    ('ref_ab', date '2016-04-01', date '2020-12-31', 'acceptance', interval '12 months', 'acceptance'),
    ('ref_ab', '2021-01-01', '2025-12-31', 'publication', '12 months', 'acceptance'),
    ('ref_ab', '2026-01-01', '2028-12-31', 'publication', '6 months', 'publication'),
    ('ref_cd', '2016-04-01', '2020-12-31', 'acceptance', '24 months', 'acceptance'),
    ('ref_cd', '2021-01-01', '2025-12-31', 'publication', '24 months', 'acceptance'),
    ('ref_cd', '2026-01-01', '2028-12-31', 'publication', '12 months', 'publication')) ref;

CREATE VIEW analysis.policy_periods AS
SELECT
    policy,
    applies_from,
    daterange(CASE WHEN row_number() OVER byage > 1 THEN applies_from END, lead(applies_from) OVER byage) AS period
FROM analysis.policy_rules
WINDOW byage AS (PARTITION BY policy ORDER BY applies_from);
COMMENT ON VIEW analysis.policy_periods IS 'The days that each row of policy_rules judges. A policy''s periods cover all time, so a work outside its scope is judged by the nearest row.';
COMMENT ON COLUMN analysis.policy_periods.policy IS 'The policy.';
COMMENT ON COLUMN analysis.policy_periods.applies_from IS 'The row of policy_rules.';
COMMENT ON COLUMN analysis.policy_periods.period IS 'The days of publication that it judges.';

-- No regular expression: this runs for every licence of every work, and one is several times slower.
CREATE FUNCTION analysis.licence_code(url text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN ltrim(split_part(lower(url), 'creativecommons.org/licenses/', 1)) IN ('https://', 'http://', 'https://www.', 'http://www.', 'www.', '')
        THEN 'cc_' || replace(rtrim(split_part(split_part(lower(url), '/licenses/', 2), '/', 1)), '-', '_')
    WHEN lower(url) LIKE '%creativecommons.org/publicdomain/zero%' THEN 'cc0'
    WHEN lower(url) LIKE '%nationalarchives.gov.uk/doc/open-government-licence%' THEN 'ogl'
    WHEN url IS NOT NULL THEN 'bespoke_license'
    END;
COMMENT ON FUNCTION analysis.licence_code IS 'A licence''s address in Sherpa''s spelling: cc_by, cc_by_nc_nd, cc0, ogl, or bespoke_license for any other.';

CREATE FUNCTION analysis.licence_names(codes text[]) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN replace(replace(replace(replace(replace(replace(upper(array_to_string(codes, ' or ')), ' OR ', ' or '),
    'BESPOKE_LICENSE', 'the publisher''s own licence'), 'ALL_RIGHTS_RESERVED', 'all rights reserved'),
    'CC_PUBLIC_DOMAIN', 'public domain'), 'CC_', 'CC '), '_', '-');
COMMENT ON FUNCTION analysis.licence_names IS 'Licence codes as people write them, such as CC BY or CC BY-NC.';

CREATE FUNCTION analysis.embargo_text(embargo interval) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN embargo IS NULL THEN 'an embargo of unclear length'
    WHEN embargo = interval '0' THEN 'no embargo'
    WHEN date_part('day', embargo) = 0 THEN 'a ' || (12 * date_part('year', embargo) + date_part('month', embargo))::text || '-month embargo'
    ELSE 'a ' || round(date_part('epoch', embargo) / 86400)::text || '-day embargo'
    END;
COMMENT ON FUNCTION analysis.embargo_text IS 'An embargo in words.';

CREATE FUNCTION analysis.verdict(holds boolean) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE holds WHEN true THEN 'yes' WHEN false THEN 'no' ELSE 'unknown' END;
COMMENT ON FUNCTION analysis.verdict IS 'yes, no or unknown for true, false or NULL.';

CREATE TABLE analysis.journal_pathways (
    issn text,
    route text,
    publication_id bigint,
    position integer,
    policy_id bigint,
    pathway_position integer,
    offered boolean,
    embargo interval,
    licences text[],
    funder_ids text[],
    funder_councils text[],
    funder_policies text[],
    funder_names text,
    prerequisites text,
    description text NOT NULL,
    conditions text,
    PRIMARY KEY (issn, route, publication_id, position)
);
COMMENT ON TABLE analysis.journal_pathways IS 'For each ISSN and route, the Sherpa pathways that offer the right version in the right place, before any policy''s thresholds are applied. A journal with none has one row that says why.';
COMMENT ON COLUMN analysis.journal_pathways.issn IS 'An ISSN of the journal.';
COMMENT ON COLUMN analysis.journal_pathways.route IS 'publisher or repository.';
COMMENT ON COLUMN analysis.journal_pathways.publication_id IS 'The journal, in sherpa.publications.';
COMMENT ON COLUMN analysis.journal_pathways.position IS 'The row''s place among those of its journal and route, from 1.';
COMMENT ON COLUMN analysis.journal_pathways.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN analysis.journal_pathways.pathway_position IS 'The position in sherpa.pathways. NULL when there is no pathway.';
COMMENT ON COLUMN analysis.journal_pathways.offered IS 'True for a pathway, false when the journal''s policies have none, and NULL when it has no policy.';
COMMENT ON COLUMN analysis.journal_pathways.embargo IS 'The embargo. None stated is 0; NULL when its units are unknown.';
COMMENT ON COLUMN analysis.journal_pathways.licences IS 'The licences. NULL when none is stated.';
COMMENT ON COLUMN analysis.journal_pathways.funder_ids IS 'The DOIs and ROR ids of the funders that it is limited to, with groups expanded. NULL when it is for everyone.';
COMMENT ON COLUMN analysis.journal_pathways.funder_councils IS 'The UKRI councils among them.';
COMMENT ON COLUMN analysis.journal_pathways.funder_policies IS 'ukri or plan_s, when those funders take in the whole of that group.';
COMMENT ON COLUMN analysis.journal_pathways.funder_names IS 'The funders'' names.';
COMMENT ON COLUMN analysis.journal_pathways.prerequisites IS 'Whatever else must hold first, which no source can confirm.';
COMMENT ON COLUMN analysis.journal_pathways.description IS 'What may be shared and where, or why nothing may.';
COMMENT ON COLUMN analysis.journal_pathways.conditions IS 'Sherpa''s conditions in free text, which are shown and not judged.';

-- The next two functions are inlined into the views that call them, so a column that is not selected costs nothing.
-- In both, NULL is "unknown", and AND then gives the verdict.
CREATE FUNCTION analysis.best_pathway(issns text[], wanted_route text, rule analysis.policy_rules, work bigint)
RETURNS TABLE (holds boolean, embargo_ok boolean, licence_ok boolean, conditional boolean, embargo interval, reason text, conditions text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT holds, embargo_ok, licence_ok, conditional, embargo,
        CASE WHEN offered IS NOT TRUE THEN description ELSE
            description || ' with ' || analysis.embargo_text(embargo)
            || CASE WHEN embargo_ok IS NOT FALSE THEN '' WHEN max_embargo = interval '0' THEN ' (none is allowed)'
                ELSE ' (the limit is ' || analysis.embargo_text(max_embargo) || ')' END
            || coalesce(', under ' || analysis.licence_names(licences)
                || CASE licence_ok WHEN true THEN '' WHEN false THEN ' (not accepted)' ELSE ' (accepted only by exception)' END,
                ', but no licence is stated')
            || coalesce(CASE WHEN conditional THEN ', but only' ELSE ',' END || ' for work funded by ' || funder_names, '')
            || coalesce(', only ' || prerequisites, '')
        END || '.',
        conditions
    FROM (
        SELECT *, offered AND embargo_ok AND licence_ok AND nullif(NOT conditional, false) AS holds
        FROM (
            SELECT p.*, limits.max_embargo, p.embargo <= limits.max_embargo AS embargo_ok,
                CASE WHEN p.licences && rule.licences THEN true WHEN NOT p.licences && rule.exception_licences THEN false END AS licence_ok,
                CASE WHEN p.prerequisites IS NOT NULL THEN true
                    WHEN p.funder_ids IS NULL THEN false
                    WHEN work IS NULL THEN rule.policy <> ALL (p.funder_policies)
                    WHEN EXISTS (SELECT FROM analysis.funded_works f WHERE f.work_id = work AND f.councils && p.funder_councils) THEN false
                    ELSE NOT EXISTS (SELECT FROM crossref.work_funders f
                        WHERE f.work_id = work AND ARRAY[f.funder_doi, f.ror_id] && p.funder_ids) END AS conditional
            FROM analysis.journal_pathways p,
            LATERAL (SELECT CASE wanted_route WHEN 'publisher' THEN interval '0' ELSE rule.max_embargo END AS max_embargo) limits
            WHERE p.issn = ANY (issns) AND p.route = wanted_route
            OFFSET 0
        ) judged
        ORDER BY CASE offered AND embargo_ok AND licence_ok WHEN true THEN conditional::int WHEN false THEN 2 ELSE 1 END,
            offered IS NOT TRUE, conditional, embargo_ok IS FALSE, licence_ok IS FALSE, embargo, publication_id, position
        LIMIT 1
    ) best
$$;
COMMENT ON FUNCTION analysis.best_pathway IS 'The one pathway of a journal that comes nearest to meeting a rule. work may be NULL, to ask about the journal alone.';

CREATE FUNCTION analysis.best_licence(work bigint, rule analysis.policy_rules, date_slack integer)
RETURNS TABLE (holds boolean, embargo_ok boolean, licence_ok boolean, reason text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT embargo_ok AND licence_ok AND nullif(is_vor, false), embargo_ok, licence_ok,
        CASE WHEN is_vor THEN 'The version of record' ELSE 'An unspecified version, probably the version of record,' END
        || ' is under ' || analysis.licence_names(ARRAY[code])
        || CASE licence_ok WHEN true THEN '' WHEN false THEN ' (not accepted)' ELSE ' (accepted only by exception)' END
        || CASE WHEN embargo_ok THEN ' from publication.' WHEN delay_days IS NULL THEN ' from an unknown date.'
            WHEN NOT embargo_ok THEN ' from ' || delay_days || ' days after publication (no delay is allowed).'
            ELSE ' from a day that may be that of publication, whose date is partial.' END
    FROM (
        SELECT *,
            CASE WHEN delay_days <= 0 THEN true WHEN delay_days > date_slack THEN false END AS embargo_ok,
            CASE WHEN code = ANY (rule.licences) THEN true WHEN code <> ALL (rule.exception_licences) THEN false END AS licence_ok
        FROM (
            SELECT position, delay_days, analysis.licence_code(url) AS code, content_version IS NOT DISTINCT FROM 'vor' AS is_vor
            FROM crossref.work_licenses
            WHERE work_id = work AND url IS NOT NULL AND coalesce(content_version, 'unspecified') IN ('vor', 'unspecified')
            OFFSET 0
        ) licences
    ) judged
    ORDER BY CASE embargo_ok AND licence_ok WHEN true THEN (NOT is_vor)::int WHEN false THEN 2 ELSE 1 END,
        licence_ok IS FALSE, NOT is_vor, position
    LIMIT 1
$$;
COMMENT ON FUNCTION analysis.best_licence IS 'The one Crossref licence of a work that comes nearest to meeting a rule. date_slack is the days by which a partial date of publication may be early.';

CREATE VIEW analysis.policy_scope AS
SELECT
    w.work_id,
    w.doi,
    w.published_on,
    w.published_precision,
    p.policy,
    p.rule,
    CASE
        WHEN w.type IS NULL OR w.type NOT IN ('journal-article', 'proceedings-article') THEN false
        WHEN analysis.last_day(w.published_on, w.published_precision) < p.applies_from OR w.published_on > p.applies_until THEN false
        WHEN w.type = 'proceedings-article' AND (SELECT count(*) FROM crossref.work_issns i WHERE i.work_id = w.work_id) = 0 THEN false
        WHEN p.dated_by <> 'publication' AND analysis.last_day(w.accepted_on, w.accepted_precision) < p.applies_from THEN false
        WHEN p.dated_by = 'submission' AND (
            SELECT min(analysis.read_date(a.value)) FROM crossref.work_assertions a
            WHERE a.work_id = w.work_id AND a.name IN ('received', 'date_received')) < p.applies_from THEN false
        WHEN w.published_on >= p.applies_from THEN true
    END AS in_scope
FROM analysis.work_dates w
JOIN (
    SELECT policy, r.applies_from, r.applies_until, r.dated_by, r AS rule,
        coalesce(lower(period), '-infinity') AS since, coalesce(upper(period) - 1, 'infinity') AS until
    FROM analysis.policy_periods JOIN analysis.policy_rules r USING (policy, applies_from)
    OFFSET 0
) p ON coalesce(w.published_on, 'infinity') BETWEEN p.since AND p.until;
COMMENT ON VIEW analysis.policy_scope IS 'For each Crossref work and policy, the rule that judges it and whether its type and dates put it in scope. Funding is not considered: see funded_works.';
COMMENT ON COLUMN analysis.policy_scope.work_id IS 'The work.';
COMMENT ON COLUMN analysis.policy_scope.doi IS 'Its DOI.';
COMMENT ON COLUMN analysis.policy_scope.published_on IS 'When it first appeared.';
COMMENT ON COLUMN analysis.policy_scope.published_precision IS 'How much of published_on is known.';
COMMENT ON COLUMN analysis.policy_scope.policy IS 'The policy.';
COMMENT ON COLUMN analysis.policy_scope.rule IS 'The row of policy_rules, whole. A work without a date gets the latest.';
COMMENT ON COLUMN analysis.policy_scope.in_scope IS 'True for a journal article, or a conference paper with an ISSN, of the policy''s dates. NULL when its date is too vague to tell.';

CREATE VIEW analysis.open_access_routes AS
SELECT
    s.doi,
    s.policy,
    routes.route,
    s.in_scope,
    analysis.verdict(best.holds) AS available,
    best.embargo_ok,
    best.licence_ok,
    coalesce(best.reason, CASE routes.route
        WHEN 'publisher' THEN 'Crossref lists no licence for the version of record.'
        ELSE 'Sherpa has no journal with an ISSN of this work, or the work has no ISSN.' END) AS reason,
    best.conditional,
    best.embargo,
    best.conditions,
    s.published_on,
    s.work_id
FROM analysis.policy_scope s
CROSS JOIN (VALUES ('publisher'), ('repository')) routes (route)
LEFT JOIN LATERAL (
    SELECT holds, embargo_ok, licence_ok, NULL::boolean AS conditional, NULL::interval AS embargo, reason, NULL AS conditions
    FROM analysis.best_licence(s.work_id, s.rule, analysis.last_day(s.published_on, s.published_precision) - s.published_on)
    WHERE routes.route = 'publisher'
    UNION ALL
    SELECT b.*
    FROM (SELECT array_agg(issn) AS issns FROM crossref.work_issns i WHERE i.work_id = s.work_id) journal,
        analysis.best_pathway(journal.issns, 'repository', s.rule, s.work_id) b
    WHERE routes.route = 'repository'
) best ON true;
COMMENT ON VIEW analysis.open_access_routes IS 'For each Crossref work, policy and route, whether the route is available. It says what is permitted, not what was deposited, and by today''s journal policy. It approximates the official checkers and does not replace them.';
COMMENT ON COLUMN analysis.open_access_routes.doi IS 'The work.';
COMMENT ON COLUMN analysis.open_access_routes.policy IS 'ukri, plan_s, ref_ab (REF panels A and B) or ref_cd.';
COMMENT ON COLUMN analysis.open_access_routes.route IS 'publisher, judged by the work''s Crossref licences, or repository, judged by its journal''s Sherpa pathways.';
COMMENT ON COLUMN analysis.open_access_routes.in_scope IS 'Whether the work''s type and dates fall under the policy, whoever funded it. NULL when its date is too vague to tell.';
COMMENT ON COLUMN analysis.open_access_routes.available IS 'yes, no or unknown. Conditional and by-exception routes are unknown.';
COMMENT ON COLUMN analysis.open_access_routes.embargo_ok IS 'Whether the nearest licence or pathway opens the work soon enough. NULL when unknown.';
COMMENT ON COLUMN analysis.open_access_routes.licence_ok IS 'Whether that same one has an accepted licence. NULL when none is stated or it needs an exception.';
COMMENT ON COLUMN analysis.open_access_routes.reason IS 'Why, in a sentence.';
COMMENT ON COLUMN analysis.open_access_routes.conditional IS 'Repository route: true when the pathway has a prerequisite that the work is not known to meet.';
COMMENT ON COLUMN analysis.open_access_routes.embargo IS 'Repository route: the pathway''s embargo.';
COMMENT ON COLUMN analysis.open_access_routes.conditions IS 'Repository route: Sherpa''s conditions in free text, which are not judged.';
COMMENT ON COLUMN analysis.open_access_routes.published_on IS 'When the work first appeared.';
COMMENT ON COLUMN analysis.open_access_routes.work_id IS 'The work in crossref.works.';

CREATE VIEW analysis.journal_routes AS
SELECT
    j.issn,
    j.publication_id,
    (SELECT title FROM sherpa.publications WHERE id = j.publication_id) AS journal,
    r.policy,
    j.route,
    analysis.verdict(best.holds) AS available,
    best.embargo_ok,
    best.licence_ok,
    best.reason,
    best.conditional,
    best.embargo,
    best.conditions
FROM analysis.journal_pathways j
CROSS JOIN analysis.policy_periods p
JOIN analysis.policy_rules r USING (policy, applies_from)
CROSS JOIN LATERAL analysis.best_pathway(ARRAY[j.issn], j.route, r, NULL) best
WHERE j.position = 1 AND p.period @> current_date;
COMMENT ON VIEW analysis.journal_routes IS 'For each ISSN in Sherpa, policy and route, whether the route is available to a paper published today. It knows nothing of transitional agreements or rights retention.';
COMMENT ON COLUMN analysis.journal_routes.issn IS 'The ISSN. A journal has the same answer under each of its own.';
COMMENT ON COLUMN analysis.journal_routes.publication_id IS 'The journal, in sherpa.publications.';
COMMENT ON COLUMN analysis.journal_routes.journal IS 'Its title.';
COMMENT ON COLUMN analysis.journal_routes.policy IS 'ukri, plan_s, ref_ab or ref_cd.';
COMMENT ON COLUMN analysis.journal_routes.route IS 'publisher, where there may be a fee, or repository.';
COMMENT ON COLUMN analysis.journal_routes.available IS 'yes, no or unknown. Conditional and by-exception routes are unknown.';
COMMENT ON COLUMN analysis.journal_routes.embargo_ok IS 'Whether the nearest pathway opens a paper soon enough. NULL when unknown.';
COMMENT ON COLUMN analysis.journal_routes.licence_ok IS 'Whether that same one has an accepted licence. NULL when none is stated or it needs an exception.';
COMMENT ON COLUMN analysis.journal_routes.reason IS 'Why, in a sentence.';
COMMENT ON COLUMN analysis.journal_routes.conditional IS 'True when the pathway has a prerequisite, or is for only some of the policy''s funders.';
COMMENT ON COLUMN analysis.journal_routes.embargo IS 'The pathway''s embargo.';
COMMENT ON COLUMN analysis.journal_routes.conditions IS 'Sherpa''s conditions in free text, which are not judged.';

CREATE FUNCTION analysis.pathway_terms(versions text[], fee boolean, amount text, units text, licences text[]) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN versions && '{accepted,published}' THEN
    concat_ws(' or ', CASE WHEN 'accepted' = ANY (versions) THEN 'accepted' END, CASE WHEN 'published' = ANY (versions) THEN 'published' END)
    || ' version' || CASE WHEN fee THEN ' for a fee' ELSE '' END || ': '
    || analysis.embargo_text(CASE
        WHEN amount IS NULL OR amount = '0' THEN interval '0'
        WHEN amount ~ '^[0-9]{1,6}$' THEN amount::int * CASE units WHEN 'days' THEN interval '1 day'
            WHEN 'weeks' THEN interval '7 days' WHEN 'months' THEN interval '1 month' WHEN 'years' THEN interval '1 year' END END)
    || ', ' || coalesce(nullif(analysis.licence_names(licences), ''), 'no licence stated') END;
COMMENT ON FUNCTION analysis.pathway_terms IS 'A pathway''s version, fee, embargo and licences in one line. NULL for a pathway that is only for preprints.';

CREATE FUNCTION analysis.policy_terms(policy jsonb) RETURNS SETOF text
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 AS $$
    SELECT analysis.pathway_terms(
        ARRAY(SELECT v #>> '{}' FROM jsonb_path_query(p, '$.article_version[*]') v),
        p ->> 'additional_oa_fee' IN ('yes', 'true'), p #>> '{embargo,amount}', p #>> '{embargo,units}',
        ARRAY(SELECT DISTINCT coalesce(l ->> 'license', l #>> '{}') FROM jsonb_path_query(p, '$.license[*]') l
            WHERE l ? 'license' OR jsonb_typeof(l) = 'string' ORDER BY 1))
    FROM jsonb_path_query(policy, '$.permitted_oa[*]') p
    WHERE coalesce(policy ->> 'open_access_prohibited', 'no') NOT IN ('yes', 'true')
$$;
COMMENT ON FUNCTION analysis.policy_terms IS 'pathway_terms for each pathway of a raw Sherpa policy.';

CREATE FUNCTION analysis.journal_policy_changes(since timestamptz)
RETURNS TABLE (publication_id bigint, journal text, issns text[], changed_at timestamptz, terms_before text[], terms_now text[])
LANGUAGE sql STABLE AS $$
    WITH earlier AS MATERIALIZED (
        -- The first version replaced after the date is the one that stood on it.
        SELECT DISTINCT ON (entity, key) entity, key, raw, max(changed_at) OVER (PARTITION BY entity, key) AS changed_at
        FROM harvest.history
        WHERE source = 'sherpa' AND entity IN ('publication', 'publisher_policy') AND changed_at >= since AND raw IS NOT NULL
        ORDER BY entity, key, id
    ), present AS MATERIALIZED (
        SELECT p.id::text AS key, p.nested, ARRAY(
            SELECT analysis.pathway_terms(w.article_versions, w.additional_oa_fee, w.embargo_amount::text, w.embargo_units, ARRAY(
                SELECT DISTINCT l.license FROM sherpa.pathway_licenses l
                WHERE l.policy_id = w.policy_id AND l.pathway_position = w.position ORDER BY 1))
            FROM sherpa.pathways w WHERE w.policy_id = p.id AND p.open_access_prohibited IS NOT TRUE) AS terms
        FROM sherpa.publisher_policies p
    ), replaced AS MATERIALIZED (
        SELECT key, changed_at, ARRAY(SELECT analysis.policy_terms(raw)) AS terms FROM earlier WHERE entity = 'publisher_policy'
    ), links_before AS (
        SELECT e.key::bigint AS id, coalesce(copy ->> 'id', copy #>> '{system_metadata,id}') AS key, copy, e.changed_at
        FROM earlier e LEFT JOIN jsonb_path_query(e.raw, '$.publisher_policy[*]') copy ON true
        WHERE e.entity = 'publication'
        UNION ALL
        SELECT l.publication_id, l.policy_id::text, NULL, NULL FROM sherpa.publication_policies l
        WHERE NOT EXISTS (SELECT FROM earlier e WHERE e.entity = 'publication' AND e.key = l.publication_id::text)
    ), before AS (
        SELECT l.id, max(greatest(l.changed_at, r.changed_at)) AS changed_at,
            coalesce(array_agg(DISTINCT term) FILTER (WHERE term IS NOT NULL), '{}') AS terms
        FROM links_before l
        LEFT JOIN replaced r USING (key)
        LEFT JOIN present p USING (key)
        -- A policy known only from its journals has no history of its own, but the journal's old record holds a copy.
        LEFT JOIN unnest(coalesce(r.terms,
            CASE WHEN p.nested IS NOT FALSE AND l.copy IS NOT NULL THEN ARRAY(SELECT analysis.policy_terms(l.copy)) END,
            p.terms)) term ON true
        GROUP BY l.id
    ), after AS (
        SELECT l.publication_id AS id, array_agg(DISTINCT term) AS terms
        FROM sherpa.publication_policies l JOIN present p ON p.key = l.policy_id::text, unnest(p.terms) term
        WHERE term IS NOT NULL
        GROUP BY l.publication_id
    )
    SELECT j.id, j.title, ARRAY(SELECT i.issn FROM sherpa.publication_issns i WHERE i.publication_id = j.id AND i.issn IS NOT NULL ORDER BY i.position),
        b.changed_at, b.terms, coalesce(a.terms, '{}')
    FROM before b
    JOIN sherpa.publications j USING (id)
    LEFT JOIN after a USING (id)
    WHERE b.changed_at IS NOT NULL AND b.terms <> coalesce(a.terms, '{}')
$$;
COMMENT ON FUNCTION analysis.journal_policy_changes IS 'The journals whose embargoes, licences or fees for accepted or published versions differ now from those harvested before a date. changed_at is when a harvest last met a change to their records.';

CREATE VIEW analysis.work_overview AS
SELECT
    w.doi,
    w.work_id,
    w.type,
    w.title,
    w.journal,
    w.publisher,
    w.published_on,
    w.published_precision,
    ARRAY(SELECT DISTINCT i.issn FROM crossref.work_issns i WHERE i.work_id = w.work_id AND i.issn IS NOT NULL ORDER BY 1) AS issns,
    ARRAY(SELECT coalesce(nullif(concat_ws(' ', c.given, c.family), ''), c.name) FROM crossref.work_contributors c
        WHERE c.work_id = w.work_id AND c.role = 'author' ORDER BY c.position) AS authors,
    coalesce((SELECT f.councils FROM analysis.funded_works f WHERE f.work_id = w.work_id), '{}') AS councils,
    ARRAY(SELECT p.grant_reference FROM analysis.grant_publications p WHERE p.doi = w.doi ORDER BY 1) AS grant_references,
    ARRAY(SELECT DISTINCT analysis.licence_code(l.url) FROM crossref.work_licenses l
        WHERE l.work_id = w.work_id AND l.content_version = 'vor' AND l.url IS NOT NULL ORDER BY 1) AS licences,
    (SELECT count(*) > 0 FROM analysis.retracted_works r WHERE r.doi = w.doi) AS is_retracted,
    (SELECT c.cited_by_count FROM crossref.works c WHERE c.work_id = w.work_id) AS crossref_citations,
    (SELECT count(*) FROM opencitations.doi_citations c WHERE c.cited_doi = w.doi AND NOT c.is_repeat) AS open_citations
FROM analysis.work_dates w;
COMMENT ON VIEW analysis.work_overview IS 'One row for each Crossref work, with what every source knows of it.';
COMMENT ON COLUMN analysis.work_overview.doi IS 'The work.';
COMMENT ON COLUMN analysis.work_overview.work_id IS 'Its key in the crossref schema.';
COMMENT ON COLUMN analysis.work_overview.type IS 'Its type, such as journal-article.';
COMMENT ON COLUMN analysis.work_overview.title IS 'Its title.';
COMMENT ON COLUMN analysis.work_overview.journal IS 'The journal, proceedings or book that holds it.';
COMMENT ON COLUMN analysis.work_overview.publisher IS 'Its publisher.';
COMMENT ON COLUMN analysis.work_overview.published_on IS 'When it first appeared. A partial date is its first day.';
COMMENT ON COLUMN analysis.work_overview.published_precision IS 'How much of published_on is known: year, month or day.';
COMMENT ON COLUMN analysis.work_overview.issns IS 'Its ISSNs.';
COMMENT ON COLUMN analysis.work_overview.authors IS 'Its authors, in order.';
COMMENT ON COLUMN analysis.work_overview.councils IS 'The UKRI councils that funded it, by either source.';
COMMENT ON COLUMN analysis.work_overview.grant_references IS 'Its grants.';
COMMENT ON COLUMN analysis.work_overview.licences IS 'The licences of its version of record, such as cc_by.';
COMMENT ON COLUMN analysis.work_overview.is_retracted IS 'True when it is in retracted_works.';
COMMENT ON COLUMN analysis.work_overview.crossref_citations IS 'Crossref''s count of citations.';
COMMENT ON COLUMN analysis.work_overview.open_citations IS 'Its citations in OpenCitations, as far as that has been harvested.';

-- Search. The indexes are optional, so harvester makes them to suit the search_index setting.

-- A tsvector holds 1 MB. A character takes up to four bytes, and a hyphenated word or an address is stored whole and in parts.
CREATE FUNCTION analysis.search_vector(body text) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN to_tsvector('pg_catalog.english', left(body, 50000));
COMMENT ON FUNCTION analysis.search_vector IS 'The English words of a text''s first 50,000 characters, as the search indexes hold them.';

CREATE FUNCTION analysis.project_vector(title text, abstract text, technical_abstract text) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN analysis.search_vector(coalesce(title, '') || ' ' || coalesce(abstract, '') || ' ' || coalesce(technical_abstract, ''));
COMMENT ON FUNCTION analysis.project_vector IS 'search_vector of a project''s title and abstracts together.';

CREATE FUNCTION analysis.search_works(words text) RETURNS TABLE (doi text, title text, issued_year integer, rank real)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT w.doi, w.title, w.issued_year, hits.rank
    FROM (
        SELECT work_id, sum(rank) AS rank
        FROM (
            SELECT work_id, 4 * ts_rank(analysis.search_vector(t.title), websearch_to_tsquery('english', words)) AS rank
            FROM crossref.work_titles t
            WHERE kind IN ('title', 'subtitle', 'original-title', 'project-title')
                AND analysis.search_vector(t.title) @@ websearch_to_tsquery('english', words)
            UNION ALL
            SELECT work_id, ts_rank(analysis.search_vector(plain_text), websearch_to_tsquery('english', words))
            FROM crossref.work_abstracts
            WHERE analysis.search_vector(plain_text) @@ websearch_to_tsquery('english', words)
        ) each_hit
        GROUP BY work_id
    ) hits
    JOIN crossref.works w USING (work_id)
    ORDER BY hits.rank DESC, w.doi
$$;
COMMENT ON FUNCTION analysis.search_works IS 'The works with a title or an abstract that has the words, best first. Takes "a phrase", or, and -word.';

CREATE FUNCTION analysis.search_projects(words text) RETURNS TABLE (grant_reference text, title text, lead_funder text, rank real)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT p.grant_reference, p.title, p.lead_funder,
        4 * ts_rank(analysis.search_vector(coalesce(p.title, '')), websearch_to_tsquery('english', words))
        + ts_rank(analysis.project_vector(p.title, p.abstract, p.technical_abstract), websearch_to_tsquery('english', words))
    FROM gtr.projects p
    WHERE analysis.project_vector(p.title, p.abstract, p.technical_abstract) @@ websearch_to_tsquery('english', words)
    ORDER BY 4 DESC, 1
$$;
COMMENT ON FUNCTION analysis.search_projects IS 'The GtR projects whose title and abstracts have the words, best first. Takes "a phrase", or, and -word.';
