-- +goose Up
CREATE SCHEMA getftr;
COMMENT ON SCHEMA getftr IS 'Who can read what, from GetFTR. Empty unless getftr.store is set; rows are purged after getftr.keep_for.';

CREATE TABLE getftr.entitlements (
    id text PRIMARY KEY,
    doi text,
    org text,
    status_code integer,
    entitled text,
    access_type text,
    document_url text,
    source text,
    matched_org text[],
    checked_at timestamptz
);
COMMENT ON TABLE getftr.entitlements IS 'GetFTR''s latest answer for each DOI and organisation.';
COMMENT ON COLUMN getftr.entitlements.id IS 'A fingerprint of the organisation, a space and the DOI.';
COMMENT ON COLUMN getftr.entitlements.doi IS 'The work.';
COMMENT ON COLUMN getftr.entitlements.org IS 'The organisation asked about, as its ids in a query string, such as ringgoldID=777. NULL when none was named.';
COMMENT ON COLUMN getftr.entitlements.status_code IS '200 when GetFTR decided; 404 when it does not know the DOI.';
COMMENT ON COLUMN getftr.entitlements.entitled IS 'yes, no or maybe. NULL when GetFTR gave no answer, which is not a no.';
COMMENT ON COLUMN getftr.entitlements.access_type IS 'open, free, permFree or paid. Free to read does not mean openly licensed.';
COMMENT ON COLUMN getftr.entitlements.document_url IS 'The work''s landing page.';
COMMENT ON COLUMN getftr.entitlements.source IS 'Where GetFTR got the answer, such as oa_platform or service_request.';
COMMENT ON COLUMN getftr.entitlements.matched_org IS 'The organisation''s ids that the publisher recognised, each as key=value.';
COMMENT ON COLUMN getftr.entitlements.checked_at IS 'When it was asked.';
CREATE INDEX ON getftr.entitlements (doi);
CREATE INDEX ON getftr.entitlements (checked_at);

CREATE TABLE getftr.entitlement_links (
    entitlement_id text REFERENCES getftr.entitlements ON DELETE CASCADE,
    version text,
    position integer,
    content_type text,
    url text,
    PRIMARY KEY (entitlement_id, version, position)
);
COMMENT ON TABLE getftr.entitlement_links IS 'Links to the full text.';
COMMENT ON COLUMN getftr.entitlement_links.entitlement_id IS 'The answer.';
COMMENT ON COLUMN getftr.entitlement_links.version IS 'vor for the version of record; av for an alternative version.';
COMMENT ON COLUMN getftr.entitlement_links.position IS 'The place in the list for that version, from 1.';
COMMENT ON COLUMN getftr.entitlement_links.content_type IS 'The media type, such as application/pdf.';
COMMENT ON COLUMN getftr.entitlement_links.url IS 'The link.';

CREATE TABLE getftr.entitlement_licenses (
    entitlement_id text REFERENCES getftr.entitlements ON DELETE CASCADE,
    position integer,
    type text,
    url text,
    start_date date,
    PRIMARY KEY (entitlement_id, position)
);
COMMENT ON TABLE getftr.entitlement_licenses IS 'The licences that an answer names.';
COMMENT ON COLUMN getftr.entitlement_licenses.entitlement_id IS 'The answer.';
COMMENT ON COLUMN getftr.entitlement_licenses.position IS 'The place in the list, from 1.';
COMMENT ON COLUMN getftr.entitlement_licenses.type IS 'The kind of licence, such as cc_by.';
COMMENT ON COLUMN getftr.entitlement_licenses.url IS 'The licence''s address.';
COMMENT ON COLUMN getftr.entitlement_licenses.start_date IS 'When it takes effect.';

CREATE TABLE getftr.entitlement_updates (
    entitlement_id text REFERENCES getftr.entitlements ON DELETE CASCADE,
    position integer,
    notice_doi text,
    type text,
    source text,
    update_date date,
    reasons text[],
    urls text[],
    PRIMARY KEY (entitlement_id, position)
);
COMMENT ON TABLE getftr.entitlement_updates IS 'Retractions and other updates that an answer names. GetFTR sends them only to integrators who have asked for them.';
COMMENT ON COLUMN getftr.entitlement_updates.entitlement_id IS 'The answer.';
COMMENT ON COLUMN getftr.entitlement_updates.position IS 'The place in the list, from 1.';
COMMENT ON COLUMN getftr.entitlement_updates.notice_doi IS 'The DOI of the notice.';
COMMENT ON COLUMN getftr.entitlement_updates.type IS 'The kind of update, such as retraction.';
COMMENT ON COLUMN getftr.entitlement_updates.source IS 'Who reported it.';
COMMENT ON COLUMN getftr.entitlement_updates.update_date IS 'When it was made.';
COMMENT ON COLUMN getftr.entitlement_updates.reasons IS 'Why it was made.';
COMMENT ON COLUMN getftr.entitlement_updates.urls IS 'Pages about it.';
