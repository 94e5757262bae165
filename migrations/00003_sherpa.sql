-- +goose Up
CREATE SCHEMA sherpa;
COMMENT ON SCHEMA sherpa IS 'Journals, publishers, funders and repositories, with their open-access policies, from Sherpa (Jisc''s Open Policy Finder). The data is licensed CC BY-NC-ND 4.0.';

CREATE TABLE sherpa.publications (
    id bigint PRIMARY KEY,
    title text,
    acronym text,
    type text,
    url text,
    listed_in_doaj boolean,
    tj_statuses text[],
    notes text,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.publications IS 'One row for each journal, series or proceedings.';
COMMENT ON COLUMN sherpa.publications.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.publications.title IS 'The first title.';
COMMENT ON COLUMN sherpa.publications.acronym IS 'The short form of the title.';
COMMENT ON COLUMN sherpa.publications.type IS 'The kind of publication, such as journal.';
COMMENT ON COLUMN sherpa.publications.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.publications.listed_in_doaj IS 'Whether the Directory of Open Access Journals lists it.';
COMMENT ON COLUMN sherpa.publications.tj_statuses IS 'Its approvals as a transformative journal: plan_s_approved, jisc_approved.';
COMMENT ON COLUMN sherpa.publications.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.publications.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.publications.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.publications.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.publications.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.publication_titles (
    publication_id bigint NOT NULL REFERENCES sherpa.publications ON DELETE CASCADE,
    position integer NOT NULL,
    title text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (publication_id, position)
);
COMMENT ON TABLE sherpa.publication_titles IS 'Every title of a publication. Two can share a language.';
COMMENT ON COLUMN sherpa.publication_titles.publication_id IS 'The publication, in sherpa.publications.';
COMMENT ON COLUMN sherpa.publication_titles.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publication_titles.title IS 'The title.';
COMMENT ON COLUMN sherpa.publication_titles.acronym IS 'The short form of the title.';
COMMENT ON COLUMN sherpa.publication_titles.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.publication_titles.preferred IS 'Which form Sherpa prefers: name (the title) or acronym.';

CREATE TABLE sherpa.publication_issns (
    publication_id bigint NOT NULL REFERENCES sherpa.publications ON DELETE CASCADE,
    position integer NOT NULL,
    issn text,
    type text,
    PRIMARY KEY (publication_id, position)
);
COMMENT ON TABLE sherpa.publication_issns IS 'The ISSNs of a publication. One ISSN can belong to several publications.';
COMMENT ON COLUMN sherpa.publication_issns.publication_id IS 'The publication, in sherpa.publications.';
COMMENT ON COLUMN sherpa.publication_issns.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publication_issns.issn IS 'The ISSN, spelled 1234-567X.';
COMMENT ON COLUMN sherpa.publication_issns.type IS 'print, electronic or legacy.';
CREATE INDEX ON sherpa.publication_issns (issn);

CREATE TABLE sherpa.publication_publishers (
    publication_id bigint NOT NULL REFERENCES sherpa.publications ON DELETE CASCADE,
    position integer NOT NULL,
    publisher_id bigint,
    relationship_type text,
    PRIMARY KEY (publication_id, position)
);
COMMENT ON TABLE sherpa.publication_publishers IS 'The publishers of a publication.';
COMMENT ON COLUMN sherpa.publication_publishers.publication_id IS 'The publication, in sherpa.publications.';
COMMENT ON COLUMN sherpa.publication_publishers.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publication_publishers.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publication_publishers.relationship_type IS 'The publisher''s part, such as commercial_publisher or copyright_holder.';
CREATE INDEX ON sherpa.publication_publishers (publisher_id);

CREATE TABLE sherpa.publication_policies (
    publication_id bigint NOT NULL REFERENCES sherpa.publications ON DELETE CASCADE,
    position integer NOT NULL,
    policy_id bigint,
    PRIMARY KEY (publication_id, position)
);
COMMENT ON TABLE sherpa.publication_policies IS 'The policies that apply to a publication.';
COMMENT ON COLUMN sherpa.publication_policies.publication_id IS 'The publication, in sherpa.publications.';
COMMENT ON COLUMN sherpa.publication_policies.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publication_policies.policy_id IS 'The policy, in sherpa.publisher_policies.';
CREATE INDEX ON sherpa.publication_policies (policy_id);

CREATE TABLE sherpa.publishers (
    id bigint PRIMARY KEY,
    name text,
    acronym text,
    url text,
    country text,
    imprint_of_id bigint,
    publication_count integer,
    notes text,
    nested boolean NOT NULL,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.publishers IS 'One row for each publisher or imprint.';
COMMENT ON COLUMN sherpa.publishers.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.publishers.name IS 'The name; the first, where there are several.';
COMMENT ON COLUMN sherpa.publishers.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.publishers.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.publishers.country IS 'The two-letter country code, in lower case.';
COMMENT ON COLUMN sherpa.publishers.imprint_of_id IS 'The publisher that this is an imprint of, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publishers.publication_count IS 'How many publications Sherpa counts under it.';
COMMENT ON COLUMN sherpa.publishers.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.publishers.nested IS 'True when the row comes from a partial copy inside another item, as the item''s own record is not loaded.';
COMMENT ON COLUMN sherpa.publishers.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.publishers.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.publishers.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.publishers.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.publisher_names (
    publisher_id bigint NOT NULL REFERENCES sherpa.publishers ON DELETE CASCADE,
    position integer NOT NULL,
    name text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (publisher_id, position)
);
COMMENT ON TABLE sherpa.publisher_names IS 'Every name of a publisher.';
COMMENT ON COLUMN sherpa.publisher_names.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publisher_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publisher_names.name IS 'The name.';
COMMENT ON COLUMN sherpa.publisher_names.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.publisher_names.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.publisher_names.preferred IS 'Which form Sherpa prefers: name or acronym.';

CREATE TABLE sherpa.publisher_identifiers (
    publisher_id bigint NOT NULL REFERENCES sherpa.publishers ON DELETE CASCADE,
    position integer NOT NULL,
    type text,
    identifier text,
    ror_id text,
    funder_doi text,
    PRIMARY KEY (publisher_id, position)
);
COMMENT ON TABLE sherpa.publisher_identifiers IS 'The identifiers that others give a publisher.';
COMMENT ON COLUMN sherpa.publisher_identifiers.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publisher_identifiers.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publisher_identifiers.type IS 'The kind of identifier, such as ror or fundref.';
COMMENT ON COLUMN sherpa.publisher_identifiers.identifier IS 'The identifier as written. Some are remarks, such as "No ROR ID found".';
COMMENT ON COLUMN sherpa.publisher_identifiers.ror_id IS 'The nine-character ROR id, if the identifier is one. Several items can share it.';
COMMENT ON COLUMN sherpa.publisher_identifiers.funder_doi IS 'The Funder Registry DOI, such as 10.13039/501100000265, if the identifier is one.';
CREATE INDEX ON sherpa.publisher_identifiers (ror_id);

CREATE TABLE sherpa.publisher_imprints (
    publisher_id bigint NOT NULL REFERENCES sherpa.publishers ON DELETE CASCADE,
    position integer NOT NULL,
    imprint_id bigint,
    PRIMARY KEY (publisher_id, position)
);
COMMENT ON TABLE sherpa.publisher_imprints IS 'The imprints of a publisher.';
COMMENT ON COLUMN sherpa.publisher_imprints.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publisher_imprints.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publisher_imprints.imprint_id IS 'The imprint, in sherpa.publishers.';

CREATE TABLE sherpa.publisher_policy_links (
    publisher_id bigint NOT NULL REFERENCES sherpa.publishers ON DELETE CASCADE,
    position integer NOT NULL,
    policy_id bigint,
    PRIMARY KEY (publisher_id, position)
);
COMMENT ON TABLE sherpa.publisher_policy_links IS 'The policies that a publisher''s own record lists.';
COMMENT ON COLUMN sherpa.publisher_policy_links.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publisher_policy_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publisher_policy_links.policy_id IS 'The policy, in sherpa.publisher_policies.';
CREATE INDEX ON sherpa.publisher_policy_links (policy_id);

CREATE TABLE sherpa.publisher_publications (
    publisher_id bigint NOT NULL REFERENCES sherpa.publishers ON DELETE CASCADE,
    position integer NOT NULL,
    publication_id bigint,
    PRIMARY KEY (publisher_id, position)
);
COMMENT ON TABLE sherpa.publisher_publications IS 'The publications that a publisher''s own record lists. sherpa.publication_publishers has the publications'' side.';
COMMENT ON COLUMN sherpa.publisher_publications.publisher_id IS 'The publisher, in sherpa.publishers.';
COMMENT ON COLUMN sherpa.publisher_publications.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.publisher_publications.publication_id IS 'The publication, in sherpa.publications.';

CREATE TABLE sherpa.publisher_policies (
    id bigint PRIMARY KEY,
    internal_moniker text,
    publisher_id bigint,
    open_access_prohibited boolean,
    publication_count integer,
    notes text,
    contributors text[],
    last_reviewed date,
    last_reviewed_precision text,
    publisher_last_contacted date,
    publisher_last_contacted_precision text,
    nested boolean NOT NULL,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.publisher_policies IS 'One row for each open-access policy of a publisher. What it permits is in sherpa.pathways.';
COMMENT ON COLUMN sherpa.publisher_policies.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.publisher_policies.internal_moniker IS 'The name that Sherpa''s editors use for the policy.';
COMMENT ON COLUMN sherpa.publisher_policies.publisher_id IS 'The publisher, in sherpa.publishers. Nested copies do not name it.';
COMMENT ON COLUMN sherpa.publisher_policies.open_access_prohibited IS 'Whether the policy forbids open access.';
COMMENT ON COLUMN sherpa.publisher_policies.publication_count IS 'How many publications Sherpa counts under it.';
COMMENT ON COLUMN sherpa.publisher_policies.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.publisher_policies.contributors IS 'Who helped Sherpa to compile the record.';
COMMENT ON COLUMN sherpa.publisher_policies.last_reviewed IS 'When Sherpa last reviewed the policy.';
COMMENT ON COLUMN sherpa.publisher_policies.last_reviewed_precision IS 'How much of last_reviewed is known: year, month or day.';
COMMENT ON COLUMN sherpa.publisher_policies.publisher_last_contacted IS 'When Sherpa last contacted the publisher.';
COMMENT ON COLUMN sherpa.publisher_policies.publisher_last_contacted_precision IS 'How much of publisher_last_contacted is known: year, month or day.';
COMMENT ON COLUMN sherpa.publisher_policies.nested IS 'True when the row comes from a partial copy inside another item, as the item''s own record is not loaded.';
COMMENT ON COLUMN sherpa.publisher_policies.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.publisher_policies.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.publisher_policies.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.publisher_policies.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.policy_urls (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    position integer NOT NULL,
    url text,
    type text,
    description text,
    PRIMARY KEY (policy_id, position)
);
COMMENT ON TABLE sherpa.policy_urls IS 'The documents that a publisher''s policy is drawn from.';
COMMENT ON COLUMN sherpa.policy_urls.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.policy_urls.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.policy_urls.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.policy_urls.type IS 'The kind of document: policy, statement, guidance or information.';
COMMENT ON COLUMN sherpa.policy_urls.description IS 'What the document is.';

CREATE TABLE sherpa.policy_publications (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    position integer NOT NULL,
    publication_id bigint,
    PRIMARY KEY (policy_id, position)
);
COMMENT ON TABLE sherpa.policy_publications IS 'The publications that a policy''s own record lists. sherpa.publication_policies has the publications'' side.';
COMMENT ON COLUMN sherpa.policy_publications.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.policy_publications.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.policy_publications.publication_id IS 'The publication, in sherpa.publications.';

CREATE TABLE sherpa.pathways (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    position integer NOT NULL,
    pathway_id bigint,
    article_versions text[],
    locations text[],
    named_repositories text[],
    named_social_networks text[],
    embargo_amount integer,
    embargo_units text,
    embargo interval,
    additional_oa_fee boolean,
    copyright_owner text,
    prerequisites text[],
    prerequisite_subjects text[],
    conditions text[],
    public_notes text[],
    PRIMARY KEY (policy_id, position)
);
COMMENT ON TABLE sherpa.pathways IS 'One row for each way in which a policy permits open access. The terms of one row hold together: do not mix rows.';
COMMENT ON COLUMN sherpa.pathways.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.pathways.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.pathways.pathway_id IS 'Sherpa''s id for the pathway. Older records have none.';
COMMENT ON COLUMN sherpa.pathways.article_versions IS 'The versions that may be shared: submitted, accepted, published.';
COMMENT ON COLUMN sherpa.pathways.locations IS 'Where they may be shared, such as any_repository or this_journal.';
COMMENT ON COLUMN sherpa.pathways.named_repositories IS 'The repositories meant by the location named_repository.';
COMMENT ON COLUMN sherpa.pathways.named_social_networks IS 'The networks meant by the location named_academic_social_network.';
COMMENT ON COLUMN sherpa.pathways.embargo_amount IS 'The length of embargo as published, in embargo_units.';
COMMENT ON COLUMN sherpa.pathways.embargo_units IS 'The units of embargo_amount: days, weeks, months or years.';
COMMENT ON COLUMN sherpa.pathways.embargo IS 'The embargo. NULL when none is stated, which Jisc says means none, or when embargo_amount has no known units.';
COMMENT ON COLUMN sherpa.pathways.additional_oa_fee IS 'Whether a further fee is due. NULL when not stated. Fully open journals usually say no, even if they charge.';
COMMENT ON COLUMN sherpa.pathways.copyright_owner IS 'Who holds the copyright, such as authors or publishers.';
COMMENT ON COLUMN sherpa.pathways.prerequisites IS 'What must be true first, such as when_required_by_funder. See also sherpa.pathway_funders.';
COMMENT ON COLUMN sherpa.pathways.prerequisite_subjects IS 'The subjects that the pathway is limited to.';
COMMENT ON COLUMN sherpa.pathways.conditions IS 'Conditions in free text, in order.';
COMMENT ON COLUMN sherpa.pathways.public_notes IS 'Notes in free text, in order.';

CREATE TABLE sherpa.pathway_licenses (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    pathway_position integer NOT NULL,
    position integer NOT NULL,
    license text,
    version text,
    PRIMARY KEY (policy_id, pathway_position, position)
);
COMMENT ON TABLE sherpa.pathway_licenses IS 'The licences that a pathway offers. A pathway with no row here states none.';
COMMENT ON COLUMN sherpa.pathway_licenses.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.pathway_licenses.pathway_position IS 'The pathway: sherpa.pathways.position within the same policy.';
COMMENT ON COLUMN sherpa.pathway_licenses.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.pathway_licenses.license IS 'The licence, such as cc_by or cc_by_nc_nd.';
COMMENT ON COLUMN sherpa.pathway_licenses.version IS 'The version of the licence as written: both 4 and 4.0 occur.';

CREATE TABLE sherpa.pathway_funders (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    pathway_position integer NOT NULL,
    position integer NOT NULL,
    funder_id bigint,
    PRIMARY KEY (policy_id, pathway_position, position)
);
COMMENT ON TABLE sherpa.pathway_funders IS 'The funders whose authors a pathway is limited to.';
COMMENT ON COLUMN sherpa.pathway_funders.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.pathway_funders.pathway_position IS 'The pathway: sherpa.pathways.position within the same policy.';
COMMENT ON COLUMN sherpa.pathway_funders.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.pathway_funders.funder_id IS 'The funder, in sherpa.funders.';
CREATE INDEX ON sherpa.pathway_funders (funder_id);

CREATE TABLE sherpa.pathway_deposits (
    policy_id bigint NOT NULL REFERENCES sherpa.publisher_policies ON DELETE CASCADE,
    pathway_position integer NOT NULL,
    position integer NOT NULL,
    repository_id bigint,
    repository_name text,
    PRIMARY KEY (policy_id, pathway_position, position)
);
COMMENT ON TABLE sherpa.pathway_deposits IS 'The repositories in which the publisher itself deposits the article.';
COMMENT ON COLUMN sherpa.pathway_deposits.policy_id IS 'The policy, in sherpa.publisher_policies.';
COMMENT ON COLUMN sherpa.pathway_deposits.pathway_position IS 'The pathway: sherpa.pathways.position within the same policy.';
COMMENT ON COLUMN sherpa.pathway_deposits.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.pathway_deposits.repository_id IS 'The repository, in sherpa.repositories.';
COMMENT ON COLUMN sherpa.pathway_deposits.repository_name IS 'The repository''s name as the policy gives it.';

CREATE TABLE sherpa.funders (
    id bigint PRIMARY KEY,
    name text,
    acronym text,
    url text,
    country text,
    description text,
    notes text,
    nested boolean NOT NULL,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.funders IS 'One row for each research funder.';
COMMENT ON COLUMN sherpa.funders.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.funders.name IS 'The name; the first, where there are several.';
COMMENT ON COLUMN sherpa.funders.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.funders.url IS 'Its first web address.';
COMMENT ON COLUMN sherpa.funders.country IS 'The two-letter country code, in lower case.';
COMMENT ON COLUMN sherpa.funders.description IS 'Sherpa''s description of it.';
COMMENT ON COLUMN sherpa.funders.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.funders.nested IS 'True when the row comes from a partial copy inside another item, as the item''s own record is not loaded.';
COMMENT ON COLUMN sherpa.funders.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.funders.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.funders.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.funders.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.funder_names (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    name text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_names IS 'Every name of a funder.';
COMMENT ON COLUMN sherpa.funder_names.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_names.name IS 'The name.';
COMMENT ON COLUMN sherpa.funder_names.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.funder_names.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.funder_names.preferred IS 'Which form Sherpa prefers: name or acronym.';

CREATE TABLE sherpa.funder_urls (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    url text,
    language text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_urls IS 'Every web address of a funder.';
COMMENT ON COLUMN sherpa.funder_urls.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_urls.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_urls.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.funder_urls.language IS 'The two-letter code of its language.';

CREATE TABLE sherpa.funder_identifiers (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    type text,
    identifier text,
    ror_id text,
    funder_doi text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_identifiers IS 'The identifiers that others give a funder.';
COMMENT ON COLUMN sherpa.funder_identifiers.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_identifiers.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_identifiers.type IS 'The kind of identifier, such as ror or fundref.';
COMMENT ON COLUMN sherpa.funder_identifiers.identifier IS 'The identifier as written. Some are remarks, such as "No ROR ID found".';
COMMENT ON COLUMN sherpa.funder_identifiers.ror_id IS 'The nine-character ROR id, if the identifier is one. Several items can share it.';
COMMENT ON COLUMN sherpa.funder_identifiers.funder_doi IS 'The Funder Registry DOI, such as 10.13039/501100000265, if the identifier is one.';
CREATE INDEX ON sherpa.funder_identifiers (ror_id);
CREATE INDEX ON sherpa.funder_identifiers (funder_doi);

CREATE TABLE sherpa.funder_memberships (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    group_id bigint,
    group_name text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_memberships IS 'The groups that a funder''s record says it belongs to. sherpa.funder_group_members has the groups'' side.';
COMMENT ON COLUMN sherpa.funder_memberships.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_memberships.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_memberships.group_id IS 'The group, in sherpa.funder_groups.';
COMMENT ON COLUMN sherpa.funder_memberships.group_name IS 'The group''s name as the funder''s record gives it.';
CREATE INDEX ON sherpa.funder_memberships (group_id);

CREATE TABLE sherpa.funder_publication_policies (
    funder_id bigint PRIMARY KEY REFERENCES sherpa.funders ON DELETE CASCADE,
    archiving_requirement text,
    archiving_conditions text[],
    archiving_special_conditions text[],
    archiving_types text[],
    archiving_when text,
    archiving_within_start text,
    archiving_within_amount integer,
    archiving_within_units text,
    archiving_within interval,
    permitted_embargo_amount integer,
    permitted_embargo_units text,
    permitted_embargo interval,
    metadata_deposit_required boolean,
    publishing_requirement text,
    publishing_conditions text[],
    publishing_special_conditions text[],
    new_projects_from date,
    new_projects_from_precision text,
    existing_projects_from date,
    existing_projects_from_precision text,
    earlier_compliance_encouraged boolean,
    scopes text[],
    special_conditions text[],
    notes text
);
COMMENT ON TABLE sherpa.funder_publication_policies IS 'One row for each funder that has a policy on open access to publications.';
COMMENT ON COLUMN sherpa.funder_publication_policies.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_requirement IS 'Its stance on archiving: requires, encourages, no_policy_for or does_no_mention (Sherpa''s spelling).';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_conditions IS 'Coded conditions on archiving, such as respect_publisher_rights.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_special_conditions IS 'Further conditions on archiving, in free text.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_types IS 'What to archive, such as peer_reviewed_publications.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_when IS 'When to archive, such as on_acceptance.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_within_start IS 'The event that archiving_within is counted from, such as on_publication.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_within_amount IS 'The length of archiving_within as published, in archiving_within_units.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_within_units IS 'The units of archiving_within_amount: days, weeks, months or years.';
COMMENT ON COLUMN sherpa.funder_publication_policies.archiving_within IS 'The time allowed for archiving.';
COMMENT ON COLUMN sherpa.funder_publication_policies.permitted_embargo_amount IS 'The length of permitted_embargo as published, in permitted_embargo_units.';
COMMENT ON COLUMN sherpa.funder_publication_policies.permitted_embargo_units IS 'The units of permitted_embargo_amount: days, weeks, months or years.';
COMMENT ON COLUMN sherpa.funder_publication_policies.permitted_embargo IS 'The longest embargo that the funder accepts.';
COMMENT ON COLUMN sherpa.funder_publication_policies.metadata_deposit_required IS 'Whether metadata must be deposited on the date of publication.';
COMMENT ON COLUMN sherpa.funder_publication_policies.publishing_requirement IS 'Its stance on open-access publishing, coded as archiving_requirement is.';
COMMENT ON COLUMN sherpa.funder_publication_policies.publishing_conditions IS 'Coded conditions on publishing, such as funder_may_reimburse.';
COMMENT ON COLUMN sherpa.funder_publication_policies.publishing_special_conditions IS 'Further conditions on publishing, in free text.';
COMMENT ON COLUMN sherpa.funder_publication_policies.new_projects_from IS 'When the policy took effect for new projects.';
COMMENT ON COLUMN sherpa.funder_publication_policies.new_projects_from_precision IS 'How much of new_projects_from is known: year, month or day.';
COMMENT ON COLUMN sherpa.funder_publication_policies.existing_projects_from IS 'When the policy took effect for projects already running.';
COMMENT ON COLUMN sherpa.funder_publication_policies.existing_projects_from_precision IS 'How much of existing_projects_from is known: year, month or day.';
COMMENT ON COLUMN sherpa.funder_publication_policies.earlier_compliance_encouraged IS 'Whether the funder encourages compliance before those dates.';
COMMENT ON COLUMN sherpa.funder_publication_policies.scopes IS 'What the policy covers: applies_to_funded_projects, applies_to_work_using_facilities.';
COMMENT ON COLUMN sherpa.funder_publication_policies.special_conditions IS 'Further conditions, in free text.';
COMMENT ON COLUMN sherpa.funder_publication_policies.notes IS 'Notes by Sherpa''s editors.';

CREATE TABLE sherpa.funder_data_policies (
    funder_id bigint PRIMARY KEY REFERENCES sherpa.funders ON DELETE CASCADE,
    requirement text,
    data_types text[],
    archiving_when text,
    access_cost text,
    after_completion_amount integer,
    after_completion_units text,
    after_completion interval,
    new_projects_from date,
    new_projects_from_precision text,
    existing_projects_from date,
    existing_projects_from_precision text,
    earlier_compliance_encouraged boolean,
    scopes text[],
    special_conditions text[],
    notes text
);
COMMENT ON TABLE sherpa.funder_data_policies IS 'One row for each funder that has a policy on archiving data.';
COMMENT ON COLUMN sherpa.funder_data_policies.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_data_policies.requirement IS 'Its stance: requires, encourages, no_policy_for or does_no_mention (Sherpa''s spelling).';
COMMENT ON COLUMN sherpa.funder_data_policies.data_types IS 'What to archive, such as research_data or source_code.';
COMMENT ON COLUMN sherpa.funder_data_policies.archiving_when IS 'When to archive, such as on_completion.';
COMMENT ON COLUMN sherpa.funder_data_policies.access_cost IS 'What access may cost: free_access or nonprofit_cost_recovery.';
COMMENT ON COLUMN sherpa.funder_data_policies.after_completion_amount IS 'The length of after_completion as published, in after_completion_units.';
COMMENT ON COLUMN sherpa.funder_data_policies.after_completion_units IS 'The units of after_completion_amount: days, weeks, months or years.';
COMMENT ON COLUMN sherpa.funder_data_policies.after_completion IS 'The time allowed after the project ends.';
COMMENT ON COLUMN sherpa.funder_data_policies.new_projects_from IS 'When the policy took effect for new projects.';
COMMENT ON COLUMN sherpa.funder_data_policies.new_projects_from_precision IS 'How much of new_projects_from is known: year, month or day.';
COMMENT ON COLUMN sherpa.funder_data_policies.existing_projects_from IS 'When the policy took effect for projects already running.';
COMMENT ON COLUMN sherpa.funder_data_policies.existing_projects_from_precision IS 'How much of existing_projects_from is known: year, month or day.';
COMMENT ON COLUMN sherpa.funder_data_policies.earlier_compliance_encouraged IS 'Whether the funder encourages compliance before those dates.';
COMMENT ON COLUMN sherpa.funder_data_policies.scopes IS 'What the policy covers: applies_to_funded_projects, applies_to_work_using_facilities.';
COMMENT ON COLUMN sherpa.funder_data_policies.special_conditions IS 'Further conditions, in free text.';
COMMENT ON COLUMN sherpa.funder_data_policies.notes IS 'Notes by Sherpa''s editors.';

CREATE TABLE sherpa.funder_policy_urls (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    section text NOT NULL,
    position integer NOT NULL,
    url text,
    type text,
    description text,
    PRIMARY KEY (funder_id, section, position)
);
COMMENT ON TABLE sherpa.funder_policy_urls IS 'The documents that a funder''s policies are drawn from.';
COMMENT ON COLUMN sherpa.funder_policy_urls.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_policy_urls.section IS 'The part of the funder''s policies: publications, its archiving or publishing part, or data.';
COMMENT ON COLUMN sherpa.funder_policy_urls.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_policy_urls.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.funder_policy_urls.type IS 'The kind of document: policy, statement, guidance or information.';
COMMENT ON COLUMN sherpa.funder_policy_urls.description IS 'What the document is.';

CREATE TABLE sherpa.funder_policy_locations (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    section text NOT NULL,
    position integer NOT NULL,
    location text,
    requirement text,
    PRIMARY KEY (funder_id, section, position)
);
COMMENT ON TABLE sherpa.funder_policy_locations IS 'The kinds of place in which a funder wants work archived or published.';
COMMENT ON COLUMN sherpa.funder_policy_locations.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_policy_locations.section IS 'The part of the funder''s policies: publications, its archiving or publishing part, or data.';
COMMENT ON COLUMN sherpa.funder_policy_locations.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_policy_locations.location IS 'The kind of place, such as institutional_repository or peer_reviewed_oa_journal.';
COMMENT ON COLUMN sherpa.funder_policy_locations.requirement IS 'How binding it is: required, alternative, preferred, optional, example or forbidden.';

CREATE TABLE sherpa.funder_policy_repositories (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    section text NOT NULL,
    position integer NOT NULL,
    name text,
    url text,
    requirement text,
    PRIMARY KEY (funder_id, section, position)
);
COMMENT ON TABLE sherpa.funder_policy_repositories IS 'The repositories that a funder''s policies name.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.section IS 'The part of the funder''s policies: publications, its archiving or publishing part, or data.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.name IS 'The repository''s name.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.funder_policy_repositories.requirement IS 'How binding it is: required, alternative, preferred, optional, example or forbidden.';

CREATE TABLE sherpa.funder_archiving_licenses (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    license text,
    version text,
    applies text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_archiving_licenses IS 'The licences that a funder asks for on archived publications.';
COMMENT ON COLUMN sherpa.funder_archiving_licenses.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_archiving_licenses.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_archiving_licenses.license IS 'The licence, such as cc_by or cc_by_nc_nd.';
COMMENT ON COLUMN sherpa.funder_archiving_licenses.version IS 'The version of the licence as written: both 4 and 4.0 occur.';
COMMENT ON COLUMN sherpa.funder_archiving_licenses.applies IS 'When it applies, such as to_all or when_paid_oa.';

CREATE TABLE sherpa.funder_archiving_versions (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    version text,
    requirement text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_archiving_versions IS 'The versions of a publication that a funder wants archived.';
COMMENT ON COLUMN sherpa.funder_archiving_versions.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_archiving_versions.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_archiving_versions.version IS 'The version, such as authors_final_version.';
COMMENT ON COLUMN sherpa.funder_archiving_versions.requirement IS 'How binding it is: required, alternative, preferred, optional, example or forbidden.';

CREATE TABLE sherpa.funder_publisher_deposits (
    funder_id bigint NOT NULL REFERENCES sherpa.funders ON DELETE CASCADE,
    position integer NOT NULL,
    versions text[],
    locations text[],
    applies text[],
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE sherpa.funder_publisher_deposits IS 'What a funder expects publishers to deposit.';
COMMENT ON COLUMN sherpa.funder_publisher_deposits.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_publisher_deposits.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_publisher_deposits.versions IS 'The versions, such as publishers_version.';
COMMENT ON COLUMN sherpa.funder_publisher_deposits.locations IS 'Where, such as europe_pmc.';
COMMENT ON COLUMN sherpa.funder_publisher_deposits.applies IS 'When it applies: when_paid_oa, when_not_paid_oa.';

CREATE TABLE sherpa.funder_groups (
    id bigint PRIMARY KEY,
    name text,
    acronym text,
    url text,
    country text,
    description text,
    notes text,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.funder_groups IS 'One row for each group of funders, such as those of Plan S.';
COMMENT ON COLUMN sherpa.funder_groups.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.funder_groups.name IS 'The name; the first, where there are several.';
COMMENT ON COLUMN sherpa.funder_groups.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.funder_groups.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.funder_groups.country IS 'The two-letter country code, in lower case.';
COMMENT ON COLUMN sherpa.funder_groups.description IS 'Sherpa''s description of it.';
COMMENT ON COLUMN sherpa.funder_groups.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.funder_groups.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.funder_groups.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.funder_groups.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.funder_groups.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.funder_group_names (
    group_id bigint NOT NULL REFERENCES sherpa.funder_groups ON DELETE CASCADE,
    position integer NOT NULL,
    name text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (group_id, position)
);
COMMENT ON TABLE sherpa.funder_group_names IS 'Every name of a funder group.';
COMMENT ON COLUMN sherpa.funder_group_names.group_id IS 'The group, in sherpa.funder_groups.';
COMMENT ON COLUMN sherpa.funder_group_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_group_names.name IS 'The name.';
COMMENT ON COLUMN sherpa.funder_group_names.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.funder_group_names.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.funder_group_names.preferred IS 'Which form Sherpa prefers: name or acronym.';

CREATE TABLE sherpa.funder_group_members (
    group_id bigint NOT NULL REFERENCES sherpa.funder_groups ON DELETE CASCADE,
    position integer NOT NULL,
    funder_id bigint,
    funder_name text,
    PRIMARY KEY (group_id, position)
);
COMMENT ON TABLE sherpa.funder_group_members IS 'The funders that a group''s record lists. sherpa.funder_memberships has the funders'' side.';
COMMENT ON COLUMN sherpa.funder_group_members.group_id IS 'The group, in sherpa.funder_groups.';
COMMENT ON COLUMN sherpa.funder_group_members.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.funder_group_members.funder_id IS 'The funder, in sherpa.funders.';
COMMENT ON COLUMN sherpa.funder_group_members.funder_name IS 'The funder''s name as the group''s record gives it.';
CREATE INDEX ON sherpa.funder_group_members (funder_id);

CREATE TABLE sherpa.repositories (
    id bigint PRIMARY KEY,
    name text,
    acronym text,
    type text,
    url text,
    oai_url text,
    description text,
    notes text,
    software text,
    software_other text,
    software_version text,
    software_notes text,
    content_types text[],
    content_subjects text[],
    metadata_record_count bigint,
    full_text_record_count bigint,
    organisation_name text,
    organisation_url text,
    organisation_country text,
    organisation_notes text,
    uri text,
    publicly_visible boolean,
    created_at timestamptz,
    modified_at timestamptz
);
COMMENT ON TABLE sherpa.repositories IS 'One row for each repository in OpenDOAR.';
COMMENT ON COLUMN sherpa.repositories.id IS 'Sherpa''s id for the item.';
COMMENT ON COLUMN sherpa.repositories.name IS 'The name; the first, where there are several.';
COMMENT ON COLUMN sherpa.repositories.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.repositories.type IS 'institutional, disciplinary, governmental, aggregating or undetermined.';
COMMENT ON COLUMN sherpa.repositories.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.repositories.oai_url IS 'The address of its OAI-PMH interface.';
COMMENT ON COLUMN sherpa.repositories.description IS 'Sherpa''s description of it.';
COMMENT ON COLUMN sherpa.repositories.notes IS 'Notes by Sherpa''s editors.';
COMMENT ON COLUMN sherpa.repositories.software IS 'The code of its software, such as dspace, eprints or other.';
COMMENT ON COLUMN sherpa.repositories.software_other IS 'The name of software that has no code.';
COMMENT ON COLUMN sherpa.repositories.software_version IS 'The version of the software.';
COMMENT ON COLUMN sherpa.repositories.software_notes IS 'Notes on the software.';
COMMENT ON COLUMN sherpa.repositories.content_types IS 'What it holds, such as journal_articles or datasets.';
COMMENT ON COLUMN sherpa.repositories.content_subjects IS 'The subjects it covers, such as engineering.';
COMMENT ON COLUMN sherpa.repositories.metadata_record_count IS 'How many records it holds, with or without a document.';
COMMENT ON COLUMN sherpa.repositories.full_text_record_count IS 'How many of its records have a document.';
COMMENT ON COLUMN sherpa.repositories.organisation_name IS 'The first name of the organisation that runs it.';
COMMENT ON COLUMN sherpa.repositories.organisation_url IS 'That organisation''s web address.';
COMMENT ON COLUMN sherpa.repositories.organisation_country IS 'That organisation''s two-letter country code, in lower case.';
COMMENT ON COLUMN sherpa.repositories.organisation_notes IS 'Notes on that organisation.';
COMMENT ON COLUMN sherpa.repositories.uri IS 'Sherpa''s address for the item. The host varies, so join on the id.';
COMMENT ON COLUMN sherpa.repositories.publicly_visible IS 'Whether Sherpa shows the item to the public.';
COMMENT ON COLUMN sherpa.repositories.created_at IS 'When Sherpa created the item.';
COMMENT ON COLUMN sherpa.repositories.modified_at IS 'When Sherpa last changed the item.';

CREATE TABLE sherpa.repository_names (
    repository_id bigint NOT NULL REFERENCES sherpa.repositories ON DELETE CASCADE,
    position integer NOT NULL,
    name text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (repository_id, position)
);
COMMENT ON TABLE sherpa.repository_names IS 'Every name of a repository.';
COMMENT ON COLUMN sherpa.repository_names.repository_id IS 'The repository, in sherpa.repositories.';
COMMENT ON COLUMN sherpa.repository_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.repository_names.name IS 'The name.';
COMMENT ON COLUMN sherpa.repository_names.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.repository_names.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.repository_names.preferred IS 'Which form Sherpa prefers: name or acronym.';

CREATE TABLE sherpa.repository_policy_urls (
    repository_id bigint NOT NULL REFERENCES sherpa.repositories ON DELETE CASCADE,
    position integer NOT NULL,
    url text,
    type text,
    PRIMARY KEY (repository_id, position)
);
COMMENT ON TABLE sherpa.repository_policy_urls IS 'Where a repository states its policies.';
COMMENT ON COLUMN sherpa.repository_policy_urls.repository_id IS 'The repository, in sherpa.repositories.';
COMMENT ON COLUMN sherpa.repository_policy_urls.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.repository_policy_urls.url IS 'Its web address.';
COMMENT ON COLUMN sherpa.repository_policy_urls.type IS 'What the policy is about: submission, content, data, metadata or preservation.';

CREATE TABLE sherpa.repository_organisation_names (
    repository_id bigint NOT NULL REFERENCES sherpa.repositories ON DELETE CASCADE,
    position integer NOT NULL,
    name text,
    acronym text,
    language text,
    preferred text,
    PRIMARY KEY (repository_id, position)
);
COMMENT ON TABLE sherpa.repository_organisation_names IS 'Every name of the organisation that runs a repository.';
COMMENT ON COLUMN sherpa.repository_organisation_names.repository_id IS 'The repository, in sherpa.repositories.';
COMMENT ON COLUMN sherpa.repository_organisation_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.repository_organisation_names.name IS 'The name.';
COMMENT ON COLUMN sherpa.repository_organisation_names.acronym IS 'The short form of the name.';
COMMENT ON COLUMN sherpa.repository_organisation_names.language IS 'The two-letter code of its language.';
COMMENT ON COLUMN sherpa.repository_organisation_names.preferred IS 'Which form Sherpa prefers: name or acronym.';

CREATE TABLE sherpa.repository_organisation_identifiers (
    repository_id bigint NOT NULL REFERENCES sherpa.repositories ON DELETE CASCADE,
    position integer NOT NULL,
    type text,
    identifier text,
    ror_id text,
    funder_doi text,
    PRIMARY KEY (repository_id, position)
);
COMMENT ON TABLE sherpa.repository_organisation_identifiers IS 'The identifiers of the organisation that runs a repository.';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.repository_id IS 'The repository, in sherpa.repositories.';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.type IS 'The kind of identifier, such as ror or fundref.';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.identifier IS 'The identifier as written. Some are remarks, such as "No ROR ID found".';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.ror_id IS 'The nine-character ROR id, if the identifier is one. Several items can share it.';
COMMENT ON COLUMN sherpa.repository_organisation_identifiers.funder_doi IS 'The Funder Registry DOI, such as 10.13039/501100000265, if the identifier is one.';
CREATE INDEX ON sherpa.repository_organisation_identifiers (ror_id);

CREATE TABLE sherpa.phrases (
    phrase_key text PRIMARY KEY,
    field text,
    value text,
    language text,
    phrase text
);
COMMENT ON TABLE sherpa.phrases IS 'The label of each coded value that has been seen. Join on field and value.';
COMMENT ON COLUMN sherpa.phrases.phrase_key IS 'The field, the value and the language, joined by slashes.';
COMMENT ON COLUMN sherpa.phrases.field IS 'The vocabulary: country, language, preferred, units, or Sherpa''s field after the object that holds it, such as issns.type, repository_metadata.type or license.license.';
COMMENT ON COLUMN sherpa.phrases.value IS 'The code as other tables hold it, except that they store yes and no as booleans.';
COMMENT ON COLUMN sherpa.phrases.language IS 'The two-letter code of the label''s language.';
COMMENT ON COLUMN sherpa.phrases.phrase IS 'The label.';
