-- A made-up warehouse of UKRI's size times test.scale: 500,000 works, 160,000 projects, a million reported
-- publications and 32,000 journals. Every value follows from a row's number, so each run gives the same rows.
SET session_replication_role = replica; -- skips the foreign keys, which hold by construction

CREATE TEMPORARY TABLE size AS
SELECT (500000 * s)::int AS works, (160000 * s)::int AS projects, (32000 * s)::int AS journals,
    (6000 * s)::int AS policies, (20000 * s)::int AS organisations, (60000 * s)::int AS notices
FROM (SELECT current_setting('test.scale')::float8 AS s) scale;
ANALYZE size;

-- pick is a number below `among` that looks unrelated to any other with a different salt.
CREATE FUNCTION pg_temp.pick(n bigint, salt int, among int) RETURNS int LANGUAGE sql IMMUTABLE
RETURN abs(hashint8extended(n, salt) % among);
CREATE FUNCTION pg_temp.doi(n bigint) RETURNS text LANGUAGE sql IMMUTABLE RETURN '10.5555/journal.' || (n % 97)::text || '.' || n::text;
CREATE FUNCTION pg_temp.issn(journal int, medium int) RETURNS text LANGUAGE sql IMMUTABLE
RETURN overlay((90000000 + 2 * journal + medium)::text PLACING '-' FROM 5 FOR 0);
CREATE FUNCTION pg_temp.reference(n int) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN n % 4 = 3 THEN (2000000 + n)::text
    WHEN n % 40 = 1 THEN ('{EP,MR,BB,NE,ES,AH,ST}'::text[])[1 + (n - 1) % 7] || '/Z' || lpad((n - 1)::text, 6, '0') || '/2'
    ELSE ('{EP,MR,BB,NE,ES,AH,ST}'::text[])[1 + n % 7] || '/Z' || lpad(n::text, 6, '0') || '/1' END;

-- Works are spread evenly from 2012 to 2026, and some journals are far busier than others.
CREATE TEMPORARY TABLE plan AS
SELECT n, date '2012-01-01' + pg_temp.pick(n, 1, 5470) AS day, pg_temp.pick(n, 2, 1 + pg_temp.pick(n, 3, journals)) AS journal,
    pg_temp.pick(n, 4, projects) AS project, pg_temp.pick(n, 5, 100) AS funding, pg_temp.pick(n, 6, 100) AS licence
FROM size, generate_series(1, works) n;

INSERT INTO crossref.works (work_id, doi, type, title, container_title, publisher, issued, issued_year, issued_precision,
    published_online, published_online_precision, accepted, accepted_precision, is_deleted, cited_by_count, resource_url, created_at)
SELECT n, pg_temp.doi(n), CASE n % 20 WHEN 0 THEN 'proceedings-article' WHEN 1 THEN 'posted-content' ELSE 'journal-article' END,
    'Made-up study ' || n || CASE WHEN n % 33 = 0 THEN ' of CO<sub>2</sub>' ELSE ' of one thing' END
        || ' and another, with a title of about the usual length', 'Made-up Journal ' || journal,
    'Made-up Press ' || journal % 300, day, date_part('year', day), 'day', CASE WHEN n % 4 < 2 THEN day END, CASE WHEN n % 4 < 2 THEN 'day' END,
    CASE WHEN n % 5 = 0 THEN day - 40 END, CASE WHEN n % 5 = 0 THEN 'day' END, false, n % 50, 'https://journals.example.org/' || pg_temp.doi(n),
    day - CASE WHEN n % 4 = 3 THEN 60 ELSE 0 END
FROM plan;
INSERT INTO crossref.work_contributors (work_id, role, position, given, family, sequence)
SELECT n, 'author', i, 'Made-up', 'Author ' || pg_temp.pick(n, i, 200000), 'additional' FROM plan, generate_series(1, 1 + n % 11) i;
INSERT INTO crossref.work_affiliations (work_id, role, contributor_position, position, name)
SELECT n, 'author', 1, 1, 'Made-up University ' || project % 150 FROM plan WHERE n % 2 = 0;
INSERT INTO crossref.work_issns (work_id, position, issn)
SELECT n, medium + 1, pg_temp.issn(journal, medium) FROM plan, generate_series(0, journal % 2) medium;
INSERT INTO crossref.work_licenses (work_id, position, delay_days, url, content_version)
SELECT n, i, CASE WHEN i = 2 AND licence % 10 = 0 THEN 365 ELSE 0 END,
    CASE WHEN i = 1 OR licence >= 55 THEN 'https://journals.example.org/licence/' || journal % 300
        ELSE 'https://creativecommons.org/licenses/' || CASE WHEN licence < 45 THEN 'by' ELSE 'by-nc-nd' END || '/4.0/' END,
    CASE WHEN i = 1 THEN 'tdm' WHEN licence % 9 = 0 THEN 'unspecified' ELSE 'vor' END
FROM plan, generate_series(1, CASE WHEN licence < 70 THEN 2 WHEN licence < 85 THEN 1 ELSE 0 END) i;
INSERT INTO crossref.work_assertions (work_id, position, name, value)
SELECT n, i, ('{received,accepted,first_online}'::text[])[i], to_char(day - 300 + 100 * i, 'FMDD FMMonth YYYY')
FROM plan, generate_series(1, 3) i WHERE n % 4 = 0;
INSERT INTO crossref.work_funders (work_id, position, name, funder_doi)
SELECT n, i, 'Made-up Research Council ' || n % 900, CASE WHEN i = 1 AND funding < 45 THEN '10.13039/501100000' || ('{266,265,268,270,269,267,271}'::int[])[1 + project % 7]
    WHEN i < 3 THEN '10.13039/5555' || pg_temp.pick(n, i, 5000) END
FROM plan, generate_series(1, 1 + n % 3) i WHERE funding < 60;
INSERT INTO crossref.work_awards (work_id, position, funder_position, award)
SELECT n, i, i, CASE WHEN i > 1 OR funding >= 45 THEN 'R01 XY' || n
    WHEN funding < 30 THEN reference WHEN funding < 35 THEN 'grant no. ' || replace(reference, '/', ' ')
    WHEN funding < 40 THEN left(reference, 10) WHEN funding < 42 THEN substr(reference, 4, 7) ELSE replace(reference, 'Z', 'Y') END
FROM plan, pg_temp.reference(project) reference, generate_series(1, 1 + n % 3) i WHERE funding < 60;
INSERT INTO crossref.work_references (work_id, position, doi)
SELECT n, i, pg_temp.doi(pg_temp.pick(n, 100 + i, 400 * works)) FROM size, plan, generate_series(1, 10) i;
INSERT INTO crossref.work_relations (work_id, position, type, target_doi)
SELECT n, 1, 'is-preprint-of', pg_temp.doi(n + 1) FROM plan WHERE n % 20 = 1;
-- Most notices are about works that UKRI did not fund.
INSERT INTO crossref.work_updates (work_id, direction, position, article_doi, notice_doi, type, updated_at, source)
SELECT n, 'update-to', 1, pg_temp.doi(pg_temp.pick(n, 7, 100 * works)), pg_temp.doi(n),
    ('{retraction,retraction,expression_of_concern,correction}'::text[])[1 + n % 4], day, 'publisher'
FROM size, plan WHERE n <= notices;

INSERT INTO gtr.organisations (id, name) SELECT n, 'Made-up University ' || n FROM size, generate_series(0, organisations) n;
INSERT INTO gtr.projects (project_key, id, grant_reference, title, lead_funder, lead_organisation_id, start_date, end_date)
SELECT reference, md5(n::text), reference, 'Made-up project ' || n, ('{EPSRC,MRC,BBSRC,NERC,ESRC,AHRC,STFC}'::text[])[1 + n % 7],
    n % 150, date '2008-01-01' + n % 4000, date '2012-01-01' + n % 4000
FROM size, generate_series(0, projects - 1) n, pg_temp.reference(n) reference;
INSERT INTO gtr.funds (id, project_id, grant_reference, category, amount)
SELECT id, id, grant_reference, 'INCOME_ACTUAL', 1000 * abs(hashtext(id) % 2000) FROM gtr.projects;
-- Each work has two reports, one of them usually under the grant that it acknowledges. Some have no DOI.
INSERT INTO gtr.publications (id, grant_reference, doi, title, published_date)
SELECT md5((2 * n + i)::text),
    pg_temp.reference(CASE WHEN i = 0 AND n % 6 > 0 THEN project ELSE pg_temp.pick(n, 8 + i, projects) END),
    CASE WHEN pg_temp.pick(n, 10 + i, 100) < 12 THEN NULL WHEN n % 50 = 0 THEN '10.5555/elsewhere.' || n ELSE pg_temp.doi(n) END,
    'Made-up study ' || n || ' of one thing and another, with a title of about the usual length', day
FROM size, plan, generate_series(0, 1) i;
INSERT INTO harvest.lookups (topic, key, outcome, detail)
SELECT 'crossref/doi', '10.5555/elsewhere.' || n, CASE WHEN n % 500 = 0 THEN 'alias' ELSE 'other_agency' END,
    CASE WHEN n % 500 = 0 THEN pg_temp.doi(n) ELSE 'datacite' END
FROM plan WHERE n % 50 = 0
UNION ALL
SELECT 'crossref/doi', pg_temp.doi(n), 'found', NULL FROM plan WHERE funding >= 45;

INSERT INTO sherpa.publications (id, title) SELECT n, 'Made-up Journal ' || n FROM size, generate_series(0, journals - 1) n;
INSERT INTO sherpa.publication_issns SELECT id, medium + 1, pg_temp.issn(id::int, medium) FROM sherpa.publications, generate_series(0, 1) medium;
INSERT INTO sherpa.publication_policies SELECT id, 1, pg_temp.pick(id, 12, policies) FROM size, sherpa.publications;
INSERT INTO sherpa.publisher_policies (id, open_access_prohibited, nested) SELECT n, n % 25 = 0, false FROM size, generate_series(0, policies - 1) n;
INSERT INTO sherpa.pathways (policy_id, position, article_versions, locations, embargo_amount, embargo_units, embargo, additional_oa_fee)
SELECT id, i, ARRAY[('{submitted,accepted,published,accepted}'::text[])[i]],
    CASE i WHEN 3 THEN '{this_journal,any_repository}' ELSE '{institutional_repository}' END::text[], months, 'months', months * interval '1 month', i = 3
FROM sherpa.publisher_policies, generate_series(1, 2 + id::int % 3) i, LATERAL (SELECT CASE i WHEN 2 THEN 6 * (id % 5) ELSE 0 END AS months) m;
INSERT INTO sherpa.pathway_licenses (policy_id, pathway_position, position, license)
SELECT policy_id, position, 1, CASE WHEN position > 2 OR policy_id % 7 = 0 THEN 'cc_by' ELSE 'cc_by_nc_nd' END
FROM sherpa.pathways WHERE position > 2 OR policy_id % 4 > 0;
INSERT INTO sherpa.funders (id, name, nested) VALUES (1, 'Made-up Council', false);
INSERT INTO sherpa.funder_identifiers (funder_id, position, funder_doi) VALUES (1, 1, '10.13039/501100000265');
INSERT INTO sherpa.pathway_funders SELECT policy_id, position, 1, 1 FROM sherpa.pathways WHERE position = 4;
INSERT INTO harvest.history (source, entity, key, change, raw)
SELECT 'sherpa', 'publisher_policy', id, 'updated', '{"permitted_oa": [{"article_version": ["accepted"], "embargo": {"amount": 36, "units": "months"}}]}'
FROM sherpa.publisher_policies WHERE id % 10 = 1;

INSERT INTO opencitations.work_ids SELECT 'br/06' || n, 'doi', pg_temp.doi(n) FROM size, generate_series(1, 2 * works) n;
INSERT INTO opencitations.citations (oci, citing_omid, cited_omid, timespan)
SELECT n || '-' || i, 'br/06' || (1 + pg_temp.pick(n, 200 + i, 2 * works)), 'br/06' || n, i * interval '7 months'
FROM size, plan, generate_series(1, n % 9) i;
INSERT INTO getftr.entitlements (id, doi, org, entitled, access_type, checked_at)
SELECT n, pg_temp.doi(n), 'ringgoldID=777', CASE WHEN licence < 80 THEN 'yes' ELSE 'no' END, CASE WHEN licence < 55 THEN 'open' ELSE 'paid' END, day
FROM plan WHERE n % 5 = 0;

-- A tenth of the works are ours: by the grants and affiliations of a few of the universities, by OpenAlex or by a list.
INSERT INTO ours.organisation SELECT '00x0x0000', array_agg('Made-up University ' || n), '2025-01-01' FROM generate_series(0, 3) n;
INSERT INTO ours.lists VALUES ('outputs', now());
INSERT INTO ours.list_dois SELECT 'outputs', pg_temp.doi(n) FROM plan WHERE pg_temp.pick(n, 13, 1000) < 50;
INSERT INTO openalex.works (id, doi) SELECT 'W' || n, pg_temp.doi(n) FROM plan WHERE project % 150 < 4 OR pg_temp.pick(n, 13, 1000) < 55;
INSERT INTO openalex.work_institutions (openalex_id, authorship_position, position, institution_id, ror_id, name, lineage)
SELECT id, i, 1, 'I' || i, '00x0x0' || (i - 1) || '00', 'Made-up University ' || i - 1, ARRAY['I' || i] FROM openalex.works, generate_series(1, 6) i;
INSERT INTO openalex.work_locations (openalex_id, position, location_id, is_oa, version, license, source_name, source_type)
SELECT id, i, ('{doi:,pmid:,pmh:}'::text[])[i] || doi, i = 3, CASE WHEN hashtext(id) % 2 = 0 THEN 'acceptedVersion' ELSE 'submittedVersion' END,
    'cc-by', 'Made-up Source ' || i, CASE i WHEN 1 THEN 'journal' ELSE 'repository' END
FROM openalex.works, generate_series(1, 2 + abs(hashtext(doi)) % 2) i;
INSERT INTO openalex.sightings SELECT doi, location_id, '2026-01-01', '2026-01-01' FROM openalex.works JOIN openalex.work_locations ON openalex_id = id;

RESET session_replication_role;
