-- +goose Up
-- Which way an update points, what is retracted, and what is a research article.

CREATE FUNCTION analysis.update_type(written text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN written IN ('retraction', 'correction', 'erratum', 'expression_of_concern', 'new_version') THEN written
    WHEN lower(written COLLATE "C") ~ '^retr?a[ct]+(?:ion|ed)?(?:[ _-](?:note|notice|article))?$' THEN 'retraction'
    WHEN lower(written COLLATE "C") ~ '^withdraw[a-z]*$' THEN 'withdrawal'
    WHEN lower(written COLLATE "C") ~ '^cor+igend[a-z]*$' THEN 'corrigendum'
    ELSE translate(lower(written COLLATE "C"), ' -', '__') COLLATE "default"
    END;
COMMENT ON FUNCTION analysis.update_type IS 'The kind of an update in its usual spelling. Publishers type it by hand.';

CREATE FUNCTION analysis.update_weight(article text, notice text, of_type text) RETURNS numeric
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT max(CASE WHEN source = 'retraction-watch' THEN 1e9 ELSE coalesce((updated_at AT TIME ZONE 'UTC')::date - date '0001-01-01', 0) END)
    FROM crossref.work_updates
    WHERE article_doi = article AND notice_doi = notice AND (of_type IS NULL OR analysis.update_type(type) = of_type));
COMMENT ON FUNCTION analysis.update_weight IS 'How far to believe that one DOI updates another, when the reverse is deposited too. Retraction Watch weighs most, then the later date. of_type may be NULL, for any.';

CREATE OR REPLACE VIEW analysis.work_notices AS
SELECT
    doi,
    notice_doi,
    analysis.update_type(type) AS type,
    (min(updated_at) AT TIME ZONE 'UTC')::date AS notice_on,
    array_agg(DISTINCT source) FILTER (WHERE source IS NOT NULL) AS sources
FROM (
    SELECT u.article_doi AS doi, u.article_doi, u.notice_doi, u.type, u.updated_at, u.source
    FROM crossref.work_updates u
    WHERE u.article_doi IS NOT NULL
        AND NOT EXISTS (SELECT FROM crossref.work_aliases a WHERE a.alias_doi = u.article_doi)
        AND NOT EXISTS (SELECT FROM harvest.lookups l WHERE l.topic = 'crossref/doi' AND l.outcome = 'alias' AND l.key = u.article_doi)
    UNION ALL
    SELECT a.doi, u.article_doi, u.notice_doi, u.type, u.updated_at, u.source
    FROM analysis.doi_aliases a
    JOIN crossref.work_updates u ON u.article_doi = a.alias_doi
) edges
WHERE NOT EXISTS (
    SELECT FROM crossref.work_updates reverse
    WHERE reverse.article_doi = edges.notice_doi AND reverse.notice_doi = edges.article_doi AND reverse.article_doi <> reverse.notice_doi
        AND analysis.update_weight(reverse.article_doi, reverse.notice_doi, analysis.update_type(edges.type))
            > analysis.update_weight(edges.article_doi, edges.notice_doi, analysis.update_type(edges.type)))
GROUP BY doi, notice_doi, analysis.update_type(type);
COMMENT ON VIEW analysis.work_notices IS 'One row for each work, notice and kind of update, whichever end or source reported it. The work need not be harvested. Of an update deposited in both directions, Retraction Watch''s is kept, or else the later; in a tie, both are.';

CREATE FUNCTION analysis.updates_another(work bigint) RETURNS TABLE (holds boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT EXISTS (
        SELECT FROM crossref.work_updates u
        WHERE u.work_id = work AND u.direction = 'update-to' AND u.article_doi <> u.notice_doi
            AND coalesce(analysis.update_type(u.type), '') NOT IN ('new_version', 'new_edition')
            AND CASE WHEN EXISTS (SELECT FROM crossref.work_updates r WHERE r.article_doi = u.notice_doi AND r.notice_doi = u.article_doi OFFSET 0)
                THEN analysis.update_weight(u.article_doi, u.notice_doi, NULL) > analysis.update_weight(u.notice_doi, u.article_doi, NULL)
                ELSE true END
        OFFSET 0)
$$;
COMMENT ON FUNCTION analysis.updates_another IS 'Whether a work is a notice: it updates another DOI, other than as its new version or edition, and the reverse is not as likely.';

-- "Retracted: ..." is left out, as it is also how some publishers head the notice.
CREATE FUNCTION analysis.title_says_retracted(title text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN title LIKE '%RETRACTED%' OR title LIKE '%etracted%'
    THEN analysis.plain_text(title) ~ '^RETRACTED ?[:\u2013\u2014-]'
        OR lower(analysis.plain_text(title) COLLATE "C") ~ '^retracted (?:article|chapter|paper|book) ?[:\u2013\u2014-]|^[[(]retracted(?: article)?[])]|[[(]retracted(?: article[^()]*)?[])]$'
    ELSE false END;
COMMENT ON FUNCTION analysis.title_says_retracted IS 'Whether the publisher has marked a title as that of a retracted work, as in RETRACTED ARTICLE: and [Retracted].';

CREATE OR REPLACE VIEW analysis.retracted_works AS
SELECT
    r.doi,
    r.notice_doi,
    r.retracted_on,
    (SELECT analysis.plain_text(w.title) FROM crossref.works w WHERE w.doi = r.doi) AS title,
    false AS found_by_title
FROM (
    SELECT doi,
        (array_agg(notice_doi ORDER BY notice_doi = doi, notice_on, notice_doi) FILTER (WHERE type = 'retraction'))[1] AS notice_doi,
        min(notice_on) FILTER (WHERE type = 'retraction') AS retracted_on
    FROM analysis.work_notices
    WHERE type IN ('retraction', 'reinstatement')
    GROUP BY doi
    HAVING bool_or(type = 'retraction') AND (
        max(notice_on) FILTER (WHERE type = 'reinstatement') >= max(notice_on) FILTER (WHERE type = 'retraction')) IS NOT TRUE
) r
UNION ALL
SELECT w.doi, NULL, NULL, analysis.plain_text(w.title), true
FROM crossref.works w
WHERE analysis.title_says_retracted(w.title)
    AND NOT (SELECT holds FROM analysis.updates_another(w.work_id))
    AND NOT EXISTS (SELECT FROM analysis.work_notices n WHERE n.doi = w.doi AND n.type IN ('retraction', 'reinstatement') OFFSET 0);
COMMENT ON COLUMN analysis.retracted_works.notice_doi IS 'Its first notice, preferring a separate one to an update made in place. NULL when found by title.';
COMMENT ON COLUMN analysis.retracted_works.retracted_on IS 'The date of its first retraction. NULL when found by title.';
COMMENT ON COLUMN analysis.retracted_works.title IS 'Its title, as plain text. NULL if the work is not harvested.';
COMMENT ON COLUMN analysis.retracted_works.found_by_title IS 'True when no retraction is deposited, and only a mark in its title says so.';

-- Only plain cases: "Correction of tidal models" and "Index coding" are research.
-- +goose StatementBegin
CREATE FUNCTION analysis.title_kind(title text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    folded text COLLATE "C" := lower(title COLLATE "C");
BEGIN
    IF right(folded, 4) IN ('atum', 'ndum', 'note') AND folded ~ '[:\u2013\u2014-] ?(?:erratum|corrigendum|publisher.s note)$' THEN
        RETURN 'notice';
    END IF;
    -- How the titles below begin. The regular expressions are too slow to try on every work.
    IF left(folded, 4) <> ALL ('{ackn,adde,anno,auth,back,book,cale,call,cont,copy,corr,cove,edit,erra,expr,fore,fron,grap,gues,in t,
        inde,insi,inst,issu,keyw,list,mast,noti,outs,pref,publ,retr,subj,tabl,titl,volu,with}') THEN
        RETURN NULL;
    END IF;
    IF folded ~ '^(?:publisher |author )?(?:corrigend(?:um|a)|errat(?:um|a))(?:$|\s*[^\sa-z]| (?:to|for|regarding)\M)'
        OR folded ~ '^(?:(?:publisher |author )?corrections?|addendum|retraction(?: note| notice| statement)?|withdrawal notice|(?:editorial )?expression of concern|notice of (?:retraction|removal|withdrawal)|publisher.s note)(?:\.?$|(?: to| for| of| on)? ?[:"\u201c\u2018]| [\u2013\u2014-] )'
        OR folded ~ '^(?:retraction (?:note|notice) (?:to|for) |(?:correction|retraction) for .{1,60} et al)'
        OR title ~ '^(?:Correction to [A-Z]|Retracted: )'
    THEN
        RETURN 'notice';
    END IF;
    IF folded ~ '^(?:editorial|guest editorial|editorial board(?: members)?|(?:table of )?contents(?: list)?|(?:author |subject |keyword |volume )?index|masthead|title page|copyright(?: page)?|preface|foreword|in this issue|books received|book reviews?|calendar(?: of events)?|announcements?|call for papers|list of reviewers|instructions (?:for|to) authors|cover|graphical abstracts?)\.?$'
        OR folded ~ '^(?:(?:inside |outside )?(?:front|back) ?(?:cover|matter)|issue information|cover (?:picture|image|feature)|frontispiece|editorial board|(?:guest )?editorial|book review)(?:$| ?[:(,/]| [\u2013\u2014-] | and issue information$)'
        OR folded ~ '^acknowledge?ments? (?:to|of) (?:the )?(?:reviewers|referees)\M'
    THEN
        RETURN 'front matter';
    END IF;
    RETURN NULL;
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.title_kind IS 'notice or front matter, where a plain-text title leaves no doubt. Otherwise NULL.';

CREATE FUNCTION analysis.work_kind(work bigint, work_doi text, work_type text, plain_title text) RETURNS TABLE (kind text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE
        WHEN work_type IS NULL OR work_type NOT IN ('journal-article', 'proceedings-article', 'book-chapter') THEN 'other'
        WHEN work_type <> 'journal-article' AND NOT EXISTS (SELECT FROM crossref.work_issns i WHERE i.work_id = work OFFSET 0) THEN 'other'
        WHEN work_type = 'book-chapter' AND NOT EXISTS (
            SELECT FROM crossref.work_assertions a WHERE a.work_id = work AND starts_with(a.name, 'conference_') OFFSET 0) THEN 'other'
        WHEN (SELECT holds FROM analysis.updates_another(work)) THEN 'notice'
        WHEN analysis.title_kind(plain_title) IS NULL THEN 'research article'
        -- Some publishers put "Retracted:" before the article's own title.
        WHEN starts_with(plain_title, 'Retracted: ') AND EXISTS (
            SELECT FROM crossref.work_updates u WHERE u.article_doi = work_doi AND u.notice_doi <> work_doi OFFSET 0) THEN 'research article'
        ELSE analysis.title_kind(plain_title) || ', by its title'
    END
$$;
COMMENT ON FUNCTION analysis.work_kind IS 'What a work is to the policies: see work_overview.work_kind.';
