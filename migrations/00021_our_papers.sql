-- +goose Up
-- Where a paper stands under UKRI's and the REF's policies, and what to do about it.

CREATE VIEW analysis.repository_copies AS
SELECT
    w.doi,
    l.source_name AS repository,
    l.is_oa IS TRUE AS is_open,
    CASE l.version WHEN 'publishedVersion' THEN 'published' WHEN 'acceptedVersion' THEN 'accepted' END AS version,
    CASE WHEN l.license = 'public-domain' THEN 'cc_public_domain' WHEN starts_with(l.license, 'cc') THEN replace(l.license, '-', '_') END AS licence,
    coalesce(l.landing_page_url, l.pdf_url) AS url,
    s.first_seen_on,
    s.first_open_on
FROM openalex.works w
JOIN openalex.work_locations l ON l.openalex_id = w.id
LEFT JOIN openalex.sightings s ON s.doi = w.doi AND s.location_id = l.location_id,
LATERAL (SELECT lower(coalesce(l.location_id, '') COLLATE "C") AS id, lower(coalesce(l.source_name, '') COLLATE "C") AS name) folded
WHERE w.doi IS NOT NULL AND l.source_type = 'repository'
    AND folded.id NOT IN ('doi:' || w.doi, 'https://doi.org/' || w.doi, 'http://doi.org/' || w.doi)
    -- Indexes, which hold no text, and a publisher's own feed.
    AND coalesce(l.source_id, '') NOT IN ('S4306525036', 'S4306401280') AND folded.name <> 'pubmed'
    AND NOT folded.id LIKE ANY ('{pmid:%,pmh:oai:doaj.org%,pmh:oai:repec:%,pmh:oai:citeseerx%,pmh:oai:mdpi.com%}')
    AND NOT folded.name LIKE ANY ('{doaj%,%directory of open access journals%,repec%,citeseer%,mdpi%}')
    -- Preprint servers, whose copies OpenAlex can record as accepted.
    AND NOT folded.name LIKE ANY ('{%rxiv%,%preprint%,%ssrn%,research square%,authorea%,qeios%,ess open archive%}')
    AND NOT folded.id LIKE ANY ('{pmh:oai:arxiv.org%,doi:10.48550/%,doi:10.1101/%,doi:10.64898/%,doi:10.21203/%,doi:10.20944/%,doi:10.26434/%,doi:10.2139/%}');
COMMENT ON VIEW analysis.repository_copies IS 'Each record of a DOI in a repository, according to OpenAlex. PubMed, DOAJ and other indexes, preprint servers and the work''s own page are left out. No source says when a copy was deposited.';
COMMENT ON COLUMN analysis.repository_copies.doi IS 'The work.';
COMMENT ON COLUMN analysis.repository_copies.repository IS 'The repository''s name.';
COMMENT ON COLUMN analysis.repository_copies.is_open IS 'Whether its text is free to read there. If not, the record may have no text at all.';
COMMENT ON COLUMN analysis.repository_copies.version IS 'accepted or published. NULL for any other, as OpenAlex says "submitted" when it does not know.';
COMMENT ON COLUMN analysis.repository_copies.licence IS 'In Sherpa''s spelling, such as cc_by. NULL for none, and for one that OpenAlex does not name.';
COMMENT ON COLUMN analysis.repository_copies.url IS 'Its address.';
COMMENT ON COLUMN analysis.repository_copies.first_seen_on IS 'The day on which we first saw the record.';
COMMENT ON COLUMN analysis.repository_copies.first_open_on IS 'The day on which we first saw it free to read.';

-- These functions are inlined, and each lateral query runs only while those before it leave the answer open.
CREATE FUNCTION analysis.best_copy(work_doi text, rule analysis.policy_rules)
RETURNS TABLE (holds boolean, is_in_doubt boolean, repository text, first_open_on date, reason text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT holds, is_open AND (version IS NULL OR licence IS NULL), repository, first_open_on, repository || CASE
        WHEN NOT is_open THEN ' has a record of it, with no open text.'
        WHEN version IS NULL THEN ' has an open copy, which is not known to be the accepted or the published version.'
        ELSE ' has the ' || version || ' version, open ' || coalesce('under ' || analysis.licence_names(ARRAY[licence]), 'with no known licence')
            || CASE WHEN holds THEN '' WHEN licence = ANY (rule.exception_licences) THEN ' (accepted only by exception)'
                WHEN licence IS NULL THEN '' ELSE ' (not accepted)' END
            || coalesce(', as first seen on ' || to_char(first_open_on, 'YYYY-MM-DD'), '') || '.' END
    FROM (
        SELECT is_open, coalesce(repository, 'A repository') AS repository, version, licence, first_open_on,
            (is_open AND version IS NOT NULL AND rule.licences && ARRAY[licence, 'any']) IS TRUE AS holds
        FROM analysis.repository_copies WHERE doi = work_doi
        ORDER BY holds DESC, is_open DESC, version IS NULL, first_open_on, 2, version, licence
        LIMIT 1
    ) best
$$;
COMMENT ON FUNCTION analysis.best_copy IS 'The copy of a work in a repository that comes nearest to a rule.';

CREATE FUNCTION analysis.retains_rights(work bigint) RETURNS TABLE (reason text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT 'Our rights retention, from ' || to_char(o.rights_retention_from, 'YYYY-MM-DD') || ', is presumed to cover it, as '
        || coalesce('it was submitted on ' || to_char(w.received_on, 'YYYY-MM-DD'), 'its day of submission is not known and no date of it is earlier') || '.'
    FROM ours.organisation o, analysis.work_dates w
    WHERE w.work_id = work AND o.rights_retention_from IS NOT NULL AND w.published_on IS NOT NULL AND o.rights_retention_from <= least(
        w.received_on, analysis.last_day(w.accepted_on, w.accepted_precision), w.registered_on, analysis.last_day(w.published_on, w.published_precision))
$$;
COMMENT ON FUNCTION analysis.retains_rights IS 'A row, with the reason, if no date of a work is before the organisation''s rights retention began.';

CREATE FUNCTION analysis.standing(work bigint, wanted_policy text, is_ours boolean)
RETURNS TABLE (status text, reason text, next_step text, deadline date, deadline_is_estimate boolean, repository text, first_open_on date)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT verdict.status,
        CASE verdict.status
            WHEN 'out_of_scope' THEN CASE WHEN s.in_scope IS FALSE THEN 'I' || substr(s.scope_reason, length('Out: i') + 1)
                WHEN s.doi IS NULL THEN 'The rules have no such policy.'
                ELSE 'No UKRI funding is known: Crossref names none, and GtR does not report it.' END
            ELSE concat_ws(' ',
                CASE WHEN s.in_scope IS NULL THEN 'Its date is too vague to tell whether the policy applies.' END,
                CASE verdict.status
                    WHEN 'compliant' THEN publisher.reason
                    WHEN 'deposited' THEN copy.reason || ' No source says whether it was there in time.'
                    ELSE concat_ws(' ', publisher.reason, journal.reason, retained.reason, copy.reason) END) END,
        CASE WHEN verdict.status IN ('out_of_scope', 'compliant') THEN NULL
            WHEN verdict.status = 'deposited' THEN 'Check in ' || copy.repository || ' that the copy was deposited in time.'
            ELSE CASE WHEN copy.is_in_doubt THEN 'Check the version and the licence of the copy in ' || copy.repository || '. If it will not do: ' ELSE '' END
                || CASE WHEN retained.reason IS NOT NULL THEN 'Check that the authors kept their rights, and deposit the accepted manuscript in a repository'
                        || coalesce(', under ' || analysis.licence_names(array_remove((s.rule).licences[1:1], 'any')), '') || ', with no embargo.'
                    WHEN verdict.status = 'can_comply' THEN 'Deposit the ' || CASE WHEN journal.reason LIKE '%accepted manuscript%' THEN 'accepted manuscript'
                        ELSE 'published version' END || ' in a repository, on the terms that the journal allows.'
                    WHEN verdict.status = 'no_route' THEN 'Ask the authors whether they kept their rights, or the publisher for open access; or else record an exception.'
                    WHEN publisher.available = 'no' THEN 'Look up the journal''s policy on sharing.'
                    WHEN journal.available = 'no' THEN 'Look up its licence at the publisher.'
                    ELSE 'Look up its licence at the publisher, and the journal''s policy on sharing.' END END,
        due.day, due.is_estimate, CASE WHEN copy.holds THEN copy.repository END, CASE WHEN copy.holds THEN copy.first_open_on END
    FROM (SELECT) one_row
    LEFT JOIN LATERAL (
        SELECT doi, rule, in_scope, scope_reason, in_scope IS NOT FALSE
            AND (policy <> 'ukri' OR EXISTS (SELECT FROM analysis.funded_works f WHERE f.work_id = work OFFSET 0)) AS applies
        FROM analysis.policy_scope WHERE work_id = work AND policy = wanted_policy OFFSET 0) s ON true
    LEFT JOIN LATERAL (
        SELECT available, reason FROM analysis.open_access_routes
        WHERE s.applies AND work_id = work AND policy = wanted_policy AND route = 'publisher' OFFSET 0) publisher ON true
    LEFT JOIN LATERAL (SELECT * FROM analysis.best_copy(s.doi, s.rule) WHERE publisher.available <> 'yes' OFFSET 0) copy ON true
    LEFT JOIN LATERAL (
        SELECT available, reason FROM analysis.open_access_routes
        WHERE publisher.available <> 'yes' AND copy.holds IS NOT TRUE AND work_id = work AND policy = wanted_policy AND route = 'repository' OFFSET 0) journal ON true
    LEFT JOIN LATERAL (SELECT * FROM analysis.retains_rights(work) WHERE is_ours AND journal.available <> 'yes' OFFSET 0) retained ON true
    LEFT JOIN LATERAL (
        SELECT (start.day + (s.rule).deposit_within)::date AS day, start.is_estimate
        FROM analysis.work_dates w, LATERAL (
            SELECT w.accepted_on AS day, w.accepted_precision <> 'day' AS is_estimate WHERE (s.rule).deposit_from = 'acceptance'
            UNION ALL
            SELECT w.published_on, w.published_precision <> 'day' OR w.published_is_estimate WHERE (s.rule).deposit_from = 'publication') start
        WHERE journal.available IS NOT NULL AND (s.rule).deposit_within IS NOT NULL AND w.work_id = work AND start.day IS NOT NULL OFFSET 0) due ON true,
    LATERAL (
        SELECT CASE WHEN s.applies IS NOT TRUE THEN 'out_of_scope'
            WHEN publisher.available = 'yes' THEN 'compliant'
            WHEN copy.holds THEN 'deposited'
            WHEN journal.available = 'yes' OR retained.reason IS NOT NULL THEN 'can_comply'
            WHEN publisher.available = 'no' AND journal.available = 'no' THEN 'no_route'
            ELSE 'unknown' END AS status
        OFFSET 0) verdict
$$;
COMMENT ON FUNCTION analysis.standing IS 'Where a work stands under one policy of policy_rules. Rights retention counts only if the work is ours.';

CREATE TABLE analysis.our_verdicts (
    work_id bigint PRIMARY KEY,
    doi text NOT NULL,
    title text,
    journal text,
    publisher text,
    published_on date,
    councils text[],
    ukri_status text,
    reason text,
    ref_status text,
    ref_reason text,
    ref_cd_status text,
    ref_cd_reason text,
    next_step text,
    deadline date,
    deadline_is_estimate boolean,
    deposited_in text,
    first_open_on date
);
CREATE INDEX ON analysis.our_verdicts (doi);
COMMENT ON TABLE analysis.our_verdicts IS 'What our_papers held at the last refresh. Query that view, which follows an edit to the rules at once.';
COMMENT ON COLUMN analysis.our_verdicts.work_id IS 'The work.';
COMMENT ON COLUMN analysis.our_verdicts.doi IS 'Its DOI.';
COMMENT ON COLUMN analysis.our_verdicts.title IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.journal IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.publisher IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.published_on IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.councils IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.ukri_status IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.reason IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.ref_status IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.ref_reason IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.ref_cd_status IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.ref_cd_reason IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.next_step IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.deadline IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.deadline_is_estimate IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.deposited_in IS 'As in our_papers.';
COMMENT ON COLUMN analysis.our_verdicts.first_open_on IS 'As in our_papers.';

CREATE FUNCTION analysis.judge_paper(work bigint, is_ours boolean DEFAULT true) RETURNS SETOF analysis.our_verdicts
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT w.work_id, w.doi, w.title, w.journal, w.publisher, w.published_on,
        coalesce((SELECT f.councils FROM analysis.funded_works f WHERE f.work_id = work), '{}'),
        ukri.status, ukri.reason, ab.status, ab.reason, cd.status, cd.reason,
        -- A deposit that meets UKRI's rules meets the REF's.
        CASE WHEN ukri.next_step = ab.next_step OR ukri.status = 'can_comply' AND ab.status = 'can_comply' THEN 'UKRI and REF: ' || ukri.next_step
            ELSE nullif(concat_ws(' ', 'UKRI: ' || ukri.next_step, 'REF: ' || ab.next_step), '') END,
        least(ukri.deadline, ab.deadline),
        CASE least(ukri.deadline, ab.deadline) WHEN ab.deadline THEN ab.deadline_is_estimate ELSE ukri.deadline_is_estimate END,
        coalesce(ukri.repository, ab.repository), coalesce(ukri.first_open_on, ab.first_open_on)
    FROM (SELECT work_id, doi, title, journal, publisher, published_on FROM analysis.work_dates WHERE work_id = work OFFSET 0) w,
    LATERAL (SELECT * FROM analysis.standing(w.work_id, 'ukri', is_ours) OFFSET 0) ukri,
    LATERAL (SELECT * FROM analysis.standing(w.work_id, 'ref_ab', is_ours) OFFSET 0) ab,
    LATERAL (SELECT * FROM analysis.standing(w.work_id, 'ref_cd', is_ours) OFFSET 0) cd
$$;
COMMENT ON FUNCTION analysis.judge_paper IS 'Where any work of crossref.works stands, with the columns of our_papers.';

CREATE FUNCTION analysis.judge_our_papers() RETURNS SETOF analysis.our_verdicts
LANGUAGE sql STABLE SET jit = off AS $$
    SELECT v.* FROM analysis.our_dois o, analysis.judge_paper(o.work_id) v
$$;
COMMENT ON FUNCTION analysis.judge_our_papers IS 'The rows of our_verdicts, worked out anew.';

CREATE FUNCTION analysis.our_rules_digest() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
SET DateStyle = 'ISO' SET IntervalStyle = 'postgres'
RETURN (SELECT concat('rules ', sum(hashtextextended(r::text, 0)), '/', (SELECT rights_retention_from FROM ours.organisation)) FROM analysis.policy_rules r);
COMMENT ON FUNCTION analysis.our_rules_digest IS 'Changes whenever policy_rules or the date of rights retention does.';

CREATE FUNCTION analysis.lack_of_record(work_doi text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT CASE l.outcome
        WHEN 'other_agency' THEN 'Its DOI is registered with ' || coalesce(l.agency, 'another agency') || ', so Crossref has no record to judge it by.'
        WHEN 'not_found' THEN 'Crossref has no such DOI.'
        ELSE 'Its record has not been fetched from Crossref yet.' END
    FROM (SELECT) one_row LEFT JOIN crossref.doi_lookups l ON l.doi = work_doi);
COMMENT ON FUNCTION analysis.lack_of_record IS 'Why crossref.works lacks a DOI, in a sentence.';

CREATE FUNCTION analysis.retraction_of(work_doi text, title text) RETURNS TABLE (notice_doi text, retracted_on date)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT r.notice_doi, r.retracted_on FROM analysis.retracted_works r
    WHERE r.doi = work_doi AND (analysis.title_says_retracted(title)
        OR EXISTS (SELECT FROM crossref.work_updates u WHERE u.article_doi = work_doi OFFSET 0)
        OR EXISTS (SELECT FROM analysis.alias_targets a WHERE a.doi = work_doi OFFSET 0))
    LIMIT 1
$$;
COMMENT ON FUNCTION analysis.retraction_of IS 'A work''s row of retracted_works, if it has one. It is quick for the many that have none.';

CREATE VIEW analysis.our_papers AS
WITH kept AS NOT MATERIALIZED (
    SELECT EXISTS (SELECT FROM analysis.refreshes WHERE name = 'our verdicts' AND inputs LIKE '% ' || analysis.our_rules_digest()) AS is_current
)
SELECT
    o.doi,
    o.work_id,
    v.title,
    v.journal,
    v.publisher,
    v.published_on,
    v.councils,
    o.grounds,
    o.why_ours,
    coalesce(v.ukri_status, 'unknown') AS ukri_status,
    coalesce(v.reason, analysis.lack_of_record(o.doi)) AS reason,
    coalesce(v.ref_status, 'unknown') AS ref_status,
    coalesce(v.ref_reason, analysis.lack_of_record(o.doi)) AS ref_reason,
    coalesce(v.ref_cd_status, 'unknown') AS ref_cd_status,
    coalesce(v.ref_cd_reason, analysis.lack_of_record(o.doi)) AS ref_cd_reason,
    CASE WHEN v.work_id IS NOT NULL THEN v.next_step
        WHEN EXISTS (SELECT FROM crossref.doi_lookups l WHERE l.doi = o.doi AND l.outcome IN ('other_agency', 'not_found') OFFSET 0)
            THEN 'Check the DOI, and judge the paper by hand.'
        ELSE 'Run harvester, which fetches its record.' END AS next_step,
    v.deadline,
    v.deadline_is_estimate,
    v.deposited_in,
    v.first_open_on,
    EXISTS (SELECT FROM analysis.retraction_of(o.doi, v.title) OFFSET 0) AS is_retracted,
    EXISTS (
        SELECT FROM analysis.work_groups g JOIN analysis.our_dois main ON main.doi = g.group_doi
        WHERE g.doi = o.doi AND main.doi <> g.doi AND main.work_id IS NOT NULL) AS is_other_version
FROM analysis.our_dois o
LEFT JOIN (
    SELECT * FROM analysis.our_verdicts WHERE (SELECT is_current FROM kept)
    UNION ALL
    SELECT * FROM analysis.judge_our_papers() WHERE NOT (SELECT is_current FROM kept)
) v USING (doi);
COMMENT ON VIEW analysis.our_papers IS 'One row for each DOI of ours: why it is ours, where it stands under UKRI''s and the REF''s policies, and what to do next. A deposit is never called compliant, as no source gives its date.';
COMMENT ON COLUMN analysis.our_papers.doi IS 'The paper, with aliases resolved.';
COMMENT ON COLUMN analysis.our_papers.work_id IS 'The work in crossref.works. Without one, its statuses are unknown.';
COMMENT ON COLUMN analysis.our_papers.grounds IS 'Any of affiliation, grant, list and openalex.';
COMMENT ON COLUMN analysis.our_papers.why_ours IS 'The same in words, with each grant, name and list.';
COMMENT ON COLUMN analysis.our_papers.title IS 'Its title, as plain text.';
COMMENT ON COLUMN analysis.our_papers.journal IS 'Its journal.';
COMMENT ON COLUMN analysis.our_papers.publisher IS 'Its publisher.';
COMMENT ON COLUMN analysis.our_papers.published_on IS 'When it first appeared: see work_dates.';
COMMENT ON COLUMN analysis.our_papers.councils IS 'The UKRI councils that funded it.';
COMMENT ON COLUMN analysis.our_papers.ukri_status IS 'The first that holds of: out_of_scope; compliant (open at the publisher); deposited (an open copy is in a repository, and no source says since when); can_comply (the journal or our rights retention allows one); no_route; unknown.';
COMMENT ON COLUMN analysis.our_papers.reason IS 'Why, in words.';
COMMENT ON COLUMN analysis.our_papers.ref_status IS 'The same for the REF, by the limits of panels A and B, which are the stricter.';
COMMENT ON COLUMN analysis.our_papers.ref_reason IS 'Why, in words.';
COMMENT ON COLUMN analysis.our_papers.ref_cd_status IS 'The same by the limits of panels C and D.';
COMMENT ON COLUMN analysis.our_papers.ref_cd_reason IS 'Why, in words.';
COMMENT ON COLUMN analysis.our_papers.next_step IS 'What to do, for UKRI and for panels A and B. NULL when there is nothing to do.';
COMMENT ON COLUMN analysis.our_papers.deadline IS 'The last day for a deposit that is still to be made, by the REF''s rule. NULL if it runs from a day of acceptance that Crossref lacks. UKRI asks for the deposit on publication.';
COMMENT ON COLUMN analysis.our_papers.deadline_is_estimate IS 'True when that runs from a partial or an estimated date.';
COMMENT ON COLUMN analysis.our_papers.deposited_in IS 'The repository that makes it deposited.';
COMMENT ON COLUMN analysis.our_papers.first_open_on IS 'The day on which we first saw that copy open. It was deposited by then.';
COMMENT ON COLUMN analysis.our_papers.is_retracted IS 'Whether it is in retracted_works.';
COMMENT ON COLUMN analysis.our_papers.is_other_version IS 'True of a preprint, a notice or another version of a paper that has its own row. Leave these out to count papers.';
