-- +goose Up
-- When a work was received, accepted and first published, and under which licences.

-- Built by addition, because to_date and make_date fail on 31 February, and one record must not fail a query.
-- +goose StatementBegin
CREATE OR REPLACE FUNCTION analysis.read_date(written text) RETURNS date
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    parts text[] := string_to_array(translate(btrim(lower(written COLLATE "C")), '-/,.', '  '), ' ');
    month int;
BEGIN
    IF parts[1] ~ '^[12][0-9]{3}$' AND parts[2] ~ '^(?:0?[1-9]|1[0-2])$' AND parts[3] ~ '^(?:0?[1-9]|[12][0-9]|3[01])(?:$|t)' THEN
        RETURN make_date(parts[1]::int, parts[2]::int, 1) + (split_part(parts[3], 't', 1)::int - 1);
    END IF;
    IF parts[1] ~ '^[a-z]' THEN
        parts := ARRAY[parts[2], parts[1], parts[3]];
    END IF;
    month := array_position('{jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec}', left(parts[2], 3));
    IF parts[1] ~ '^(?:0?[1-9]|[12][0-9]|3[01])(?:st|nd|rd|th)?$' AND parts[3] ~ '^[12][0-9]{3}(?:$|[^0-9])' THEN
        RETURN make_date(left(parts[3], 4)::int, month, 1) + (rtrim(parts[1], 'stndrh')::int - 1);
    END IF;
    RETURN NULL;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.read_date IS 'Reads a date written as 2022-03-31, 31 March 2022 or March 31, 2022. Anything else gives NULL, as 03/04/2022 can be read in two ways.';

CREATE FUNCTION analysis.asserted_date(work bigint, event text) RETURNS TABLE (day date)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT min(analysis.read_date(CASE WHEN a.name = 'history'
        THEN ltrim(split_part(split_part(lower(a.value COLLATE "C"), event, 2), ';', 1), ': ') ELSE a.value END))
    FROM crossref.work_assertions a
    WHERE a.work_id = work AND (a.name = 'history' OR lower(a.label COLLATE "C") = event
        OR lower(a.name COLLATE "C") IN (event, 'date_' || event, event || '_date', 'manuscript_' || event))
$$;
COMMENT ON FUNCTION analysis.asserted_date IS 'The day on which a work was received or accepted, according to its publisher''s assertions.';

CREATE OR REPLACE VIEW analysis.work_dates AS
SELECT
    w.work_id,
    w.doi,
    w.type,
    analysis.plain_text(w.title) AS title,
    analysis.plain_text(w.container_title) AS journal,
    analysis.plain_text(w.publisher) AS publisher,
    coalesce(w.accepted, (SELECT day FROM analysis.asserted_date(w.work_id, 'accepted'))) AS accepted_on,
    coalesce(w.accepted_precision, (SELECT 'day' FROM analysis.asserted_date(w.work_id, 'accepted') WHERE day IS NOT NULL)) AS accepted_precision,
    CASE WHEN d.online THEN w.published_online WHEN d.estimated THEN r.registered_on ELSE w.issued END AS published_on,
    CASE WHEN d.online THEN w.published_online_precision WHEN d.estimated THEN 'day' ELSE w.issued_precision END AS published_precision,
    d.estimated IS TRUE AS published_is_estimate,
    r.registered_on,
    (SELECT day FROM analysis.asserted_date(w.work_id, 'received')) AS received_on
FROM crossref.works w,
LATERAL (SELECT (w.created_at AT TIME ZONE 'UTC')::date AS registered_on) r,
-- A cover date can be a year ahead of the work. An online date later than that is a back file's, and so is a late DOI.
LATERAL (
    SELECT w.issued IS NULL OR w.published_online <= w.issued
            OR w.published_online <= analysis.last_day(w.issued, w.issued_precision) + interval '1 year' AS online,
        w.published_online IS NULL AND r.registered_on < w.issued AS estimated
) d;
COMMENT ON VIEW analysis.work_dates IS 'Each Crossref work''s dates, as the policies mean them. It first appeared online, unless print came over a year earlier. With no online date, it appeared when its DOI was registered, if that is before the cover date.';
COMMENT ON COLUMN analysis.work_dates.title IS 'Its title, as plain text.';
COMMENT ON COLUMN analysis.work_dates.accepted_on IS 'When it was accepted, if the publisher says, in the field for it or in an assertion.';
COMMENT ON COLUMN analysis.work_dates.published_is_estimate IS 'True when published_on is the day of registration. Some publishers register a DOI at acceptance.';
COMMENT ON COLUMN analysis.work_dates.registered_on IS 'When its DOI was registered. It had been accepted by then.';
COMMENT ON COLUMN analysis.work_dates.received_on IS 'When it was submitted, if the publisher says.';

-- +goose StatementBegin
CREATE FUNCTION analysis.read_licence(url text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    address text COLLATE "C" := lower(left(url, 2000) COLLATE "C");
    terms text;
    nc boolean;
BEGIN
    IF NOT address LIKE ANY ('{%eativ%,%creat%,%cc%,%/by%,%domain%,%open%}') THEN -- most addresses, and quicker than a regular expression
        RETURN 'bespoke_license';
    END IF;
    address := regexp_replace(replace(address, '%20', ' '), '[?&](?:fbclid|ref|utm_[a-z]+)=\S*', '', 'g');
    IF address ~ 'nationalarchives\.gov\.uk/doc/open-government-licen[cs]e' THEN
        RETURN 'ogl';
    END IF;
    IF replace(address, ' ', '') !~ 'eat[i1]v.{0,3}co|licensebuttons' AND address !~ '(?<![a-z])cc[ _-]?by' THEN
        -- Some publishers file their own terms under "open access".
        RETURN CASE WHEN address ~ 'open.?(?:gov|access)|public.?domain|/by(?:$|[/-])|(?<![a-z0-9])cc.?(?:0|zero|licen[cs]e)(?![a-z0-9])'
            AND address !~ 'userlicense|standard_publication_model' THEN 'unclear' ELSE 'bespoke_license' END;
    END IF;

    -- The terms count wherever they stand and however they are joined, so that none is lost.
    SELECT string_agg(word, ' ') INTO terms FROM regexp_split_to_table(address, '[^a-z]+') word WHERE word ~ '^(?:cc)?(?:by|nc|nd|sa)+$';
    nc := terms ~ 'nc' OR address ~ 'non.?commercial';
    RETURN CASE
        WHEN terms IS NULL AND address ~ 'domain/zero|cc.?(?:0|zero)' THEN 'cc0'
        WHEN terms IS NULL AND address ~ 'publicdomain|public-domain/pdm' THEN 'cc_public_domain'
        WHEN terms IS NULL OR terms !~ 'by' THEN 'unclear'
        WHEN NOT nc AND address ~ 'by(?:[^a-z0-9]+(?:nd|sa))*[^a-z0-9]+(?!nd|sa|by)[a-z]{1,2}(?![a-z])' THEN 'unclear' -- a misspelt term
        ELSE 'cc_by' || CASE WHEN nc THEN '_nc' ELSE '' END || CASE
            WHEN terms ~ 'nd' OR address ~ 'no.?deriv' THEN '_nd' WHEN terms ~ 'sa' OR address ~ 'share.?alike' THEN '_sa' ELSE '' END
    END;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.read_licence IS 'The slow part of licence_code.';

-- This runs for every licence of every work, so the usual addresses are spared the regular expressions.
CREATE OR REPLACE FUNCTION analysis.licence_code(url text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE rtrim(replace(url, 'https:', 'http:'), '/')
    WHEN 'http://creativecommons.org/licenses/by/4.0' THEN 'cc_by'
    WHEN 'http://creativecommons.org/licenses/by/3.0' THEN 'cc_by'
    WHEN 'http://creativecommons.org/licenses/by-nc/4.0' THEN 'cc_by_nc'
    WHEN 'http://creativecommons.org/licenses/by-nc-nd/4.0' THEN 'cc_by_nc_nd'
    ELSE analysis.read_licence(url) END;
COMMENT ON FUNCTION analysis.licence_code IS 'A licence''s address, however it is typed, in Sherpa''s spelling: cc_by, cc_by_nc_nd, cc0, cc_public_domain and so on, or ogl. One that hints at an open licence and cannot be read is unclear, and any other is bespoke_license.';

CREATE FUNCTION analysis.is_open_licence(code text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN code NOT IN ('bespoke_license', 'unclear');
COMMENT ON FUNCTION analysis.is_open_licence IS 'Whether a licence_code is a Creative Commons licence, the public domain or the Open Government Licence.';

-- +goose StatementBegin
CREATE FUNCTION analysis.days_late(work bigint, start_at timestamptz, delay_days integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        SELECT CASE WHEN starts_on <= d.registered_on AND d.registered_on <= analysis.last_day(d.published_on, d.published_precision) + interval '1 year'
            THEN 0 ELSE starts_on - d.published_on END
        FROM analysis.work_dates d JOIN crossref.works w USING (work_id),
            coalesce((start_at AT TIME ZONE 'UTC')::date, w.issued + least(delay_days, 100000)) starts_on
        WHERE work_id = work);
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.days_late IS 'The days from a work''s first appearance to the start of a licence. It is 0 for one that starts by the day of registration, if that is within a year.';

CREATE FUNCTION analysis.work_licences(work bigint)
RETURNS TABLE (licence text, url text, is_for_vor boolean, days_late integer, starts_on date, licence_position integer)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT licence, url, is_for_vor, days_late, starts_on, position
    FROM (
        SELECT *, bool_or(is_for_vor AND days_late <= 0) OVER () AS vor_is_named
        FROM (
            SELECT analysis.licence_code(l.url) AS licence, l.url, l.content_version IS NOT DISTINCT FROM 'vor' AS is_for_vor,
                -- Crossref counts its delay from the cover date, so only a delay of 0 can be taken as it is.
                CASE WHEN l.delay_days <= 0 THEN 0 ELSE analysis.days_late(work, l.start_at, l.delay_days) END AS days_late,
                CASE WHEN l.delay_days <= 0 THEN date '-infinity' ELSE (l.start_at AT TIME ZONE 'UTC')::date END AS starts_on, l.position
            FROM crossref.work_licenses l
            WHERE l.work_id = work AND l.url IS NOT NULL AND coalesce(l.content_version, 'unspecified') IN ('vor', 'unspecified')
            OFFSET 0
        ) deposited
    ) licences
    WHERE is_for_vor OR vor_is_named IS NOT TRUE
$$;
COMMENT ON FUNCTION analysis.work_licences IS 'The licences of a work''s version of record. One deposited for no version counts, unless one for the version of record was in force at publication. starts_on is -infinity for one with no delay.';

CREATE OR REPLACE FUNCTION analysis.best_licence(work bigint, rule analysis.policy_rules, date_slack integer)
RETURNS TABLE (holds boolean, embargo_ok boolean, licence_ok boolean, reason text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT embargo_ok AND licence_ok, embargo_ok, licence_ok,
        CASE WHEN is_for_vor THEN 'The version of record' ELSE 'The work, in every version,' END || ' is under '
        || CASE WHEN licence = 'unclear' THEN 'a licence that may be open, but whose address does not say which (' || left(btrim(url), 200) || '),'
            ELSE analysis.licence_names(ARRAY[licence])
                || CASE licence_ok WHEN true THEN '' WHEN false THEN ' (not accepted)' ELSE ' (accepted only by exception)' END END
        || CASE WHEN embargo_ok THEN ' from publication.'
            WHEN days_late IS NULL THEN ', but its start or the date of publication is missing.'
            WHEN NOT embargo_ok THEN ' from ' || days_late || ' days after publication (no delay is allowed).'
            ELSE ' from a day that may be that of publication, whose date is partial.' END
    FROM (
        SELECT *,
            CASE WHEN days_late <= 0 THEN true WHEN days_late > date_slack THEN false END AS embargo_ok,
            CASE WHEN licence = ANY (rule.licences) THEN true
                WHEN licence <> 'unclear' AND licence <> ALL (rule.exception_licences) THEN false END AS licence_ok
        FROM analysis.work_licences(work)
    ) judged
    ORDER BY CASE embargo_ok AND licence_ok WHEN true THEN 0 WHEN false THEN 2 ELSE 1 END, licence_ok IS FALSE, NOT is_for_vor, licence_position
    LIMIT 1
$$;
