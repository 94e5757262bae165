-- +goose Up
CREATE SCHEMA crossref;
COMMENT ON SCHEMA crossref IS 'Works, funders, members and journals from Crossref.';

-- Fixed-width columns come first, widest first, so that no row is padded. indexed_at and cited_by_count have no index,
-- so that the commonest update can leave the indexes alone.
CREATE TABLE crossref.works (
    work_id bigint PRIMARY KEY,
    member_id bigint,
    indexed_at timestamptz,
    deposited_at timestamptz,
    created_at timestamptz,
    cited_by_count integer,
    reference_count integer,
    issued_year integer,
    issued date,
    published date,
    published_online date,
    published_print date,
    accepted date,
    issue_published_online date,
    issue_published_print date,
    is_deleted boolean NOT NULL,
    crossmark_restricted boolean,
    doi text NOT NULL,
    type text,
    subtype text,
    title text,
    container_title text,
    publisher text,
    publisher_location text,
    prefix text,
    volume text,
    issue text,
    page text,
    article_number text,
    edition_number text,
    part_number text,
    component_number text,
    special_numbering text,
    language text,
    description text,
    proceedings_subject text,
    version text,
    version_descriptions text[],
    status text,
    status_descriptions text[],
    subjects text[],
    degrees text[],
    alternative_ids text[],
    archives text[],
    resource_url text,
    update_policy text,
    crossmark_domains text[],
    issued_precision text,
    published_precision text,
    published_online_precision text,
    published_print_precision text,
    accepted_precision text,
    issue_published_online_precision text,
    issue_published_print_precision text
);
COMMENT ON TABLE crossref.works IS 'One row for each DOI registered with Crossref: articles, books, preprints, grants and more.';
COMMENT ON COLUMN crossref.works.work_id IS 'The warehouse''s number for the work. It never changes.';
COMMENT ON COLUMN crossref.works.member_id IS 'The member that looks after the DOI; see crossref.members.';
COMMENT ON COLUMN crossref.works.indexed_at IS 'When Crossref last indexed the record, after a change by anyone.';
COMMENT ON COLUMN crossref.works.deposited_at IS 'When the member last deposited the record.';
COMMENT ON COLUMN crossref.works.created_at IS 'When the DOI was first registered.';
COMMENT ON COLUMN crossref.works.cited_by_count IS 'How many Crossref works cite this one.';
COMMENT ON COLUMN crossref.works.reference_count IS 'How many references were deposited. work_references may hold fewer.';
COMMENT ON COLUMN crossref.works.issued_year IS 'The year of issued.';
COMMENT ON COLUMN crossref.works.issued IS 'The earliest known date of publication. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.published IS 'The date of publication, in whichever form came first. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.published_online IS 'The date of publication online. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.published_print IS 'The date of publication in print. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.accepted IS 'The date of acceptance. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.issue_published_online IS 'The date of the journal issue''s publication online. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.issue_published_print IS 'The date of the journal issue''s publication in print. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.works.is_deleted IS 'True when the DOI leads to Crossref''s page for deleted DOIs.';
COMMENT ON COLUMN crossref.works.crossmark_restricted IS 'True when Crossmark vouches only for copies on those domains.';
COMMENT ON COLUMN crossref.works.doi IS 'The DOI, bare and in lower case.';
COMMENT ON COLUMN crossref.works.type IS 'The kind of work, such as journal-article; see crossref.types.';
COMMENT ON COLUMN crossref.works.subtype IS 'The kind of posted content, such as preprint.';
COMMENT ON COLUMN crossref.works.title IS 'The first title, or a grant''s first project title, with any markup. work_titles has them all.';
COMMENT ON COLUMN crossref.works.container_title IS 'The first title of the journal, book or proceedings that holds the work.';
COMMENT ON COLUMN crossref.works.publisher IS 'The publisher''s name.';
COMMENT ON COLUMN crossref.works.publisher_location IS 'The place of publication.';
COMMENT ON COLUMN crossref.works.prefix IS 'The prefix of the DOI''s present owner, which may differ from the start of the DOI.';
COMMENT ON COLUMN crossref.works.volume IS 'The volume.';
COMMENT ON COLUMN crossref.works.issue IS 'The issue.';
COMMENT ON COLUMN crossref.works.page IS 'The page or range of pages.';
COMMENT ON COLUMN crossref.works.article_number IS 'The number that stands in for pages.';
COMMENT ON COLUMN crossref.works.edition_number IS 'The edition.';
COMMENT ON COLUMN crossref.works.part_number IS 'The part of a set.';
COMMENT ON COLUMN crossref.works.component_number IS 'The number of a chapter or other component.';
COMMENT ON COLUMN crossref.works.special_numbering IS 'The label of a supplement or special issue.';
COMMENT ON COLUMN crossref.works.language IS 'The language code, such as en.';
COMMENT ON COLUMN crossref.works.description IS 'What a component or data set holds.';
COMMENT ON COLUMN crossref.works.proceedings_subject IS 'The subject of the proceedings.';
COMMENT ON COLUMN crossref.works.version IS 'The label of this version.';
COMMENT ON COLUMN crossref.works.version_descriptions IS 'What is new in this version.';
COMMENT ON COLUMN crossref.works.status IS 'The standing of posted content, such as withdrawn.';
COMMENT ON COLUMN crossref.works.status_descriptions IS 'The reasons given for the status.';
COMMENT ON COLUMN crossref.works.subjects IS 'The journal''s subject areas. Crossref no longer fills these.';
COMMENT ON COLUMN crossref.works.degrees IS 'The degrees that a dissertation was written for.';
COMMENT ON COLUMN crossref.works.alternative_ids IS 'The publisher''s own ids for the work.';
COMMENT ON COLUMN crossref.works.archives IS 'The archives that preserve the work, such as Portico.';
COMMENT ON COLUMN crossref.works.resource_url IS 'The page that the DOI leads to.';
COMMENT ON COLUMN crossref.works.update_policy IS 'The address of the publisher''s policy on updates.';
COMMENT ON COLUMN crossref.works.crossmark_domains IS 'The domains where the publisher keeps the work up to date.';
COMMENT ON COLUMN crossref.works.issued_precision IS 'How much of issued is known: year, month or day.';
COMMENT ON COLUMN crossref.works.published_precision IS 'How much of published is known: year, month or day.';
COMMENT ON COLUMN crossref.works.published_online_precision IS 'How much of published_online is known: year, month or day.';
COMMENT ON COLUMN crossref.works.published_print_precision IS 'How much of published_print is known: year, month or day.';
COMMENT ON COLUMN crossref.works.accepted_precision IS 'How much of accepted is known: year, month or day.';
COMMENT ON COLUMN crossref.works.issue_published_online_precision IS 'How much of issue_published_online is known: year, month or day.';
COMMENT ON COLUMN crossref.works.issue_published_print_precision IS 'How much of issue_published_print is known: year, month or day.';
CREATE UNIQUE INDEX ON crossref.works (doi);

CREATE TABLE crossref.work_titles (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    project_position integer,
    kind text,
    title text,
    language text,
    PRIMARY KEY (work_id, kind, position)
);
COMMENT ON TABLE crossref.work_titles IS 'Every title of a work and of what holds it.';
COMMENT ON COLUMN crossref.work_titles.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_titles.position IS 'Its place among the titles of its kind, from 1.';
COMMENT ON COLUMN crossref.work_titles.project_position IS 'For a project title, the position in work_projects.';
COMMENT ON COLUMN crossref.work_titles.kind IS 'title, subtitle, short-title, original-title, container-title, short-container-title, issue-title, group-title or project-title.';
COMMENT ON COLUMN crossref.work_titles.title IS 'The title, with any markup.';
COMMENT ON COLUMN crossref.work_titles.language IS 'The language code of a project title.';

CREATE TABLE crossref.work_abstracts (
    work_id bigint PRIMARY KEY REFERENCES crossref.works ON DELETE CASCADE,
    abstract text,
    plain_text text
);
COMMENT ON TABLE crossref.work_abstracts IS 'The abstract of each work that has one.';
COMMENT ON COLUMN crossref.work_abstracts.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_abstracts.abstract IS 'The abstract as deposited, usually in JATS markup.';
COMMENT ON COLUMN crossref.work_abstracts.plain_text IS 'The abstract on one line, with tags removed and entities decoded.';

CREATE TABLE crossref.work_dates (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    kind text,
    date date,
    date_precision text,
    PRIMARY KEY (work_id, kind)
);
COMMENT ON TABLE crossref.work_dates IS 'The rarer dates of a work. The common ones are in works.';
COMMENT ON COLUMN crossref.work_dates.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_dates.kind IS 'published-other, posted, approved, content-created, content-updated, award-start, award-end, free-to-read.start-date, free-to-read.end-date or status.update.';
COMMENT ON COLUMN crossref.work_dates.date IS 'The date. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_dates.date_precision IS 'How much of date is known: year, month or day.';

CREATE TABLE crossref.work_aliases (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    alias_doi text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_aliases IS 'Other DOIs that now lead to a work.';
COMMENT ON COLUMN crossref.work_aliases.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_aliases.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_aliases.alias_doi IS 'The DOI that this work took the place of.';
CREATE INDEX ON crossref.work_aliases (alias_doi);

CREATE TABLE crossref.work_issns (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    issn text,
    type text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_issns IS 'The ISSNs of the journal or series that holds a work. One ISSN can appear twice, once for each type.';
COMMENT ON COLUMN crossref.work_issns.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_issns.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_issns.issn IS 'The ISSN, as 1234-567X.';
COMMENT ON COLUMN crossref.work_issns.type IS 'print or electronic.';
CREATE INDEX ON crossref.work_issns (issn);

CREATE TABLE crossref.work_isbns (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    isbn text,
    type text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_isbns IS 'The ISBNs of a book, or of the book that holds a work.';
COMMENT ON COLUMN crossref.work_isbns.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_isbns.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_isbns.isbn IS 'The ISBN, without hyphens.';
COMMENT ON COLUMN crossref.work_isbns.type IS 'print or electronic.';
CREATE INDEX ON crossref.work_isbns (isbn);

CREATE TABLE crossref.work_contributors (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    role text,
    given text,
    family text,
    name text,
    suffix text,
    orcid text,
    orcid_authenticated boolean,
    sequence text,
    stated_roles text[],
    PRIMARY KEY (work_id, role, position)
);
COMMENT ON TABLE crossref.work_contributors IS 'The people and organisations credited with a work.';
COMMENT ON COLUMN crossref.work_contributors.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_contributors.position IS 'Their place among those in the same role, from 1.';
COMMENT ON COLUMN crossref.work_contributors.role IS 'author, editor, translator or chair.';
COMMENT ON COLUMN crossref.work_contributors.given IS 'Given names.';
COMMENT ON COLUMN crossref.work_contributors.family IS 'Family name.';
COMMENT ON COLUMN crossref.work_contributors.name IS 'The name of an organisation, or of a person when it is not split.';
COMMENT ON COLUMN crossref.work_contributors.suffix IS 'What follows the name, such as Jr.';
COMMENT ON COLUMN crossref.work_contributors.orcid IS 'The ORCID iD, as 0000-0002-1825-0097.';
COMMENT ON COLUMN crossref.work_contributors.orcid_authenticated IS 'True when its owner signed in to confirm the ORCID iD.';
COMMENT ON COLUMN crossref.work_contributors.sequence IS 'first or additional. The first need not be at position 1.';
COMMENT ON COLUMN crossref.work_contributors.stated_roles IS 'What they did, each as vocabulary:role, such as crossref:author.';
CREATE INDEX ON crossref.work_contributors (orcid) WHERE orcid IS NOT NULL;

CREATE TABLE crossref.work_affiliations (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    contributor_position integer,
    position integer,
    role text,
    name text,
    ror_id text,
    ror_asserted_by text,
    other_ids text[],
    acronyms text[],
    departments text[],
    places text[],
    country text,
    PRIMARY KEY (work_id, role, contributor_position, position)
);
COMMENT ON TABLE crossref.work_affiliations IS 'The affiliations of a work''s contributors and of a grant''s investigators.';
COMMENT ON COLUMN crossref.work_affiliations.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_affiliations.contributor_position IS 'The position in that table.';
COMMENT ON COLUMN crossref.work_affiliations.position IS 'Its place among that person''s affiliations, from 1.';
COMMENT ON COLUMN crossref.work_affiliations.role IS 'The role in work_contributors or work_project_investigators.';
COMMENT ON COLUMN crossref.work_affiliations.name IS 'The affiliation as written, often with an address.';
COMMENT ON COLUMN crossref.work_affiliations.ror_id IS 'The ROR id, without the address before it.';
COMMENT ON COLUMN crossref.work_affiliations.ror_asserted_by IS 'Who supplied the ROR id: publisher or crossref.';
COMMENT ON COLUMN crossref.work_affiliations.other_ids IS 'Any further ids, each as type:id.';
COMMENT ON COLUMN crossref.work_affiliations.acronyms IS 'The organisation''s acronyms.';
COMMENT ON COLUMN crossref.work_affiliations.departments IS 'The departments named.';
COMMENT ON COLUMN crossref.work_affiliations.places IS 'Where the organisation is.';
COMMENT ON COLUMN crossref.work_affiliations.country IS 'Its country code.';
CREATE INDEX ON crossref.work_affiliations (ror_id) WHERE ror_id IS NOT NULL;

CREATE TABLE crossref.work_institutions (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    kind text,
    name text,
    ror_id text,
    ror_asserted_by text,
    other_ids text[],
    acronyms text[],
    departments text[],
    places text[],
    country text,
    PRIMARY KEY (work_id, kind, position)
);
COMMENT ON TABLE crossref.work_institutions IS 'The organisations behind a dissertation, report, preprint or standard.';
COMMENT ON COLUMN crossref.work_institutions.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_institutions.position IS 'Its place among those of its kind, from 1.';
COMMENT ON COLUMN crossref.work_institutions.kind IS 'institution or standards-body.';
COMMENT ON COLUMN crossref.work_institutions.name IS 'The organisation''s name.';
COMMENT ON COLUMN crossref.work_institutions.ror_id IS 'The ROR id, without the address before it.';
COMMENT ON COLUMN crossref.work_institutions.ror_asserted_by IS 'Who supplied the ROR id: publisher or crossref.';
COMMENT ON COLUMN crossref.work_institutions.other_ids IS 'Any further ids, each as type:id.';
COMMENT ON COLUMN crossref.work_institutions.acronyms IS 'The organisation''s acronyms.';
COMMENT ON COLUMN crossref.work_institutions.departments IS 'The departments named.';
COMMENT ON COLUMN crossref.work_institutions.places IS 'Where the organisation is.';
COMMENT ON COLUMN crossref.work_institutions.country IS 'Its country code.';
CREATE INDEX ON crossref.work_institutions (ror_id) WHERE ror_id IS NOT NULL;

CREATE TABLE crossref.work_funders (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    funder_doi text,
    ror_id text,
    name text,
    doi_asserted_by text,
    ror_asserted_by text,
    other_ids text[],
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_funders IS 'The funders that a work acknowledges. One funder can appear twice. A grant''s funders are in work_project_fundings.';
COMMENT ON COLUMN crossref.work_funders.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_funders.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_funders.funder_doi IS 'The funder''s DOI; see crossref.funders.doi.';
COMMENT ON COLUMN crossref.work_funders.ror_id IS 'The ROR id, without the address before it.';
COMMENT ON COLUMN crossref.work_funders.name IS 'The funder''s name as the work gives it.';
COMMENT ON COLUMN crossref.work_funders.doi_asserted_by IS 'Who supplied the funder''s DOI: publisher or crossref.';
COMMENT ON COLUMN crossref.work_funders.ror_asserted_by IS 'Who supplied the ROR id: publisher or crossref.';
COMMENT ON COLUMN crossref.work_funders.other_ids IS 'Any further ids, each as type:id.';
CREATE INDEX ON crossref.work_funders (funder_doi) WHERE funder_doi IS NOT NULL;
CREATE INDEX ON crossref.work_funders (ror_id) WHERE ror_id IS NOT NULL;

CREATE TABLE crossref.work_awards (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    funder_position integer,
    award text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_awards IS 'The grant numbers that a work acknowledges, and a grant''s own number.';
COMMENT ON COLUMN crossref.work_awards.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_awards.position IS 'Its place among all the work''s awards, from 1.';
COMMENT ON COLUMN crossref.work_awards.funder_position IS 'The position in work_funders. NULL for a grant''s own number.';
COMMENT ON COLUMN crossref.work_awards.award IS 'The grant number as written, which is often untidy.';
CREATE INDEX ON crossref.work_awards (award);

CREATE TABLE crossref.work_licenses (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    delay_days integer,
    start_at timestamptz,
    url text,
    content_version text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_licenses IS 'The licences of a work.';
COMMENT ON COLUMN crossref.work_licenses.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_licenses.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_licenses.delay_days IS 'Days from publication to the start of the licence.';
COMMENT ON COLUMN crossref.work_licenses.start_at IS 'When the licence starts.';
COMMENT ON COLUMN crossref.work_licenses.url IS 'The licence''s address; see crossref.licenses.trimmed_url.';
COMMENT ON COLUMN crossref.work_licenses.content_version IS 'What it covers: vor (version of record), am (accepted manuscript), tdm (text mining), stm-asf or unspecified.';

CREATE TABLE crossref.work_links (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    url text,
    content_type text,
    content_version text,
    intended_application text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_links IS 'Links to a work''s full text. They may need a subscription.';
COMMENT ON COLUMN crossref.work_links.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_links.url IS 'The address.';
COMMENT ON COLUMN crossref.work_links.content_type IS 'The media type, such as application/pdf.';
COMMENT ON COLUMN crossref.work_links.content_version IS 'vor (version of record), am (accepted manuscript) or another version.';
COMMENT ON COLUMN crossref.work_links.intended_application IS 'What the link is for, such as text-mining.';

CREATE TABLE crossref.work_resources (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    url text,
    label text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_resources IS 'Further pages that a DOI can lead to, beside works.resource_url.';
COMMENT ON COLUMN crossref.work_resources.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_resources.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_resources.url IS 'The address.';
COMMENT ON COLUMN crossref.work_resources.label IS 'The host''s label.';

CREATE TABLE crossref.work_references (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    doi text,
    broken_doi text,
    doi_asserted_by text,
    key text,
    unstructured text,
    author text,
    year text,
    article_title text,
    journal_title text,
    series_title text,
    volume_title text,
    volume text,
    issue text,
    first_page text,
    edition text,
    component text,
    type text,
    issn text,
    issn_type text,
    isbn text,
    isbn_type text,
    standard_designator text,
    standards_body text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_references IS 'The reference list of a work.';
COMMENT ON COLUMN crossref.work_references.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_references.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_references.doi IS 'The cited DOI, bare and in lower case. The cited work need not be in the warehouse.';
COMMENT ON COLUMN crossref.work_references.broken_doi IS 'The text given as the DOI when it is not one; doi is then NULL.';
COMMENT ON COLUMN crossref.work_references.doi_asserted_by IS 'Who supplied the DOI: publisher or crossref.';
COMMENT ON COLUMN crossref.work_references.key IS 'The publisher''s label for the reference. It can repeat.';
COMMENT ON COLUMN crossref.work_references.unstructured IS 'The reference as free text.';
COMMENT ON COLUMN crossref.work_references.author IS 'The first author.';
COMMENT ON COLUMN crossref.work_references.year IS 'The year as written, which is not always a number.';
COMMENT ON COLUMN crossref.work_references.article_title IS 'The title of the cited article.';
COMMENT ON COLUMN crossref.work_references.journal_title IS 'The title of its journal.';
COMMENT ON COLUMN crossref.work_references.series_title IS 'The title of its series.';
COMMENT ON COLUMN crossref.work_references.volume_title IS 'The title of its book or proceedings.';
COMMENT ON COLUMN crossref.work_references.volume IS 'The cited volume.';
COMMENT ON COLUMN crossref.work_references.issue IS 'The cited issue.';
COMMENT ON COLUMN crossref.work_references.first_page IS 'The first cited page.';
COMMENT ON COLUMN crossref.work_references.edition IS 'The cited edition.';
COMMENT ON COLUMN crossref.work_references.component IS 'The cited chapter or other part.';
COMMENT ON COLUMN crossref.work_references.type IS 'The kind of work cited.';
COMMENT ON COLUMN crossref.work_references.issn IS 'The cited ISSN, as 1234-567X if it is well formed.';
COMMENT ON COLUMN crossref.work_references.issn_type IS 'print or electronic.';
COMMENT ON COLUMN crossref.work_references.isbn IS 'The cited ISBN, without hyphens.';
COMMENT ON COLUMN crossref.work_references.isbn_type IS 'print or electronic.';
COMMENT ON COLUMN crossref.work_references.standard_designator IS 'The number of a cited standard.';
COMMENT ON COLUMN crossref.work_references.standards_body IS 'The body that issued that standard.';
CREATE INDEX ON crossref.work_references (doi) WHERE doi IS NOT NULL;

CREATE TABLE crossref.work_relations (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    type text,
    target_id text,
    target_id_type text,
    target_doi text,
    asserted_by text,
    PRIMARY KEY (work_id, type, position)
);
COMMENT ON TABLE crossref.work_relations IS 'How a work relates to other things, such as its preprint or its reviews.';
COMMENT ON COLUMN crossref.work_relations.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_relations.position IS 'Its place among the relations of its type, from 1.';
COMMENT ON COLUMN crossref.work_relations.type IS 'The relation, such as has-preprint.';
COMMENT ON COLUMN crossref.work_relations.target_id IS 'The id of the other thing, as written.';
COMMENT ON COLUMN crossref.work_relations.target_id_type IS 'The kind of id, such as doi or uri.';
COMMENT ON COLUMN crossref.work_relations.target_doi IS 'That id, bare and in lower case, when it is a DOI.';
COMMENT ON COLUMN crossref.work_relations.asserted_by IS 'Who stated the relation: subject (this work) or object (the other).';
CREATE INDEX ON crossref.work_relations (target_doi) WHERE target_doi IS NOT NULL;

CREATE TABLE crossref.work_updates (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    direction text,
    position integer,
    article_doi text,
    notice_doi text,
    type text,
    label text,
    updated_at timestamptz,
    source text,
    record_id text,
    PRIMARY KEY (work_id, direction, position)
);
COMMENT ON TABLE crossref.work_updates IS 'Retractions, corrections and other updates. One event can appear from both ends and from two sources.';
COMMENT ON COLUMN crossref.work_updates.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_updates.direction IS 'update-to when this work is the notice, updated-by when it is the article.';
COMMENT ON COLUMN crossref.work_updates.position IS 'Its place among the updates in its direction, from 1.';
COMMENT ON COLUMN crossref.work_updates.article_doi IS 'The DOI of the work that was updated.';
COMMENT ON COLUMN crossref.work_updates.notice_doi IS 'The DOI of the notice. It equals article_doi for an update made in place.';
COMMENT ON COLUMN crossref.work_updates.type IS 'The kind of update, such as retraction or correction.';
COMMENT ON COLUMN crossref.work_updates.label IS 'The kind of update, for display.';
COMMENT ON COLUMN crossref.work_updates.updated_at IS 'When the update was made.';
COMMENT ON COLUMN crossref.work_updates.source IS 'Who reported it: publisher or retraction-watch.';
COMMENT ON COLUMN crossref.work_updates.record_id IS 'Retraction Watch''s id for the event.';
CREATE INDEX ON crossref.work_updates (article_doi);
CREATE INDEX ON crossref.work_updates (notice_doi);

CREATE TABLE crossref.work_assertions (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    display_order integer,
    name text,
    label text,
    value text,
    url text,
    explanation_url text,
    group_name text,
    group_label text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_assertions IS 'A publisher''s Crossmark statements on a work, such as the date it was received.';
COMMENT ON COLUMN crossref.work_assertions.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_assertions.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_assertions.display_order IS 'Where the publisher wants it shown.';
COMMENT ON COLUMN crossref.work_assertions.name IS 'The statement''s name, such as received.';
COMMENT ON COLUMN crossref.work_assertions.label IS 'Its name for display.';
COMMENT ON COLUMN crossref.work_assertions.value IS 'What is stated, as free text.';
COMMENT ON COLUMN crossref.work_assertions.url IS 'A link that goes with it.';
COMMENT ON COLUMN crossref.work_assertions.explanation_url IS 'A link that explains it.';
COMMENT ON COLUMN crossref.work_assertions.group_name IS 'The name of its group.';
COMMENT ON COLUMN crossref.work_assertions.group_label IS 'The group''s name for display.';

CREATE TABLE crossref.work_clinical_trials (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    trial_number text,
    registry text,
    type text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_clinical_trials IS 'The clinical trials that a work reports on.';
COMMENT ON COLUMN crossref.work_clinical_trials.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_clinical_trials.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_clinical_trials.trial_number IS 'The trial''s number in its registry.';
COMMENT ON COLUMN crossref.work_clinical_trials.registry IS 'The registry''s DOI.';
COMMENT ON COLUMN crossref.work_clinical_trials.type IS 'The stage reported, such as preResults or results.';
CREATE INDEX ON crossref.work_clinical_trials (trial_number);

CREATE TABLE crossref.work_events (
    work_id bigint PRIMARY KEY REFERENCES crossref.works ON DELETE CASCADE,
    name text,
    acronym text,
    number text,
    theme text,
    location text,
    sponsors text[],
    start_date date,
    start_date_precision text,
    end_date date,
    end_date_precision text
);
COMMENT ON TABLE crossref.work_events IS 'The conference at which a work was presented.';
COMMENT ON COLUMN crossref.work_events.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_events.name IS 'The event''s name.';
COMMENT ON COLUMN crossref.work_events.acronym IS 'Its acronym.';
COMMENT ON COLUMN crossref.work_events.number IS 'Its number in its series.';
COMMENT ON COLUMN crossref.work_events.theme IS 'Its theme.';
COMMENT ON COLUMN crossref.work_events.location IS 'Where it was held.';
COMMENT ON COLUMN crossref.work_events.sponsors IS 'Its sponsors.';
COMMENT ON COLUMN crossref.work_events.start_date IS 'When it began. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_events.start_date_precision IS 'How much of start_date is known: year, month or day.';
COMMENT ON COLUMN crossref.work_events.end_date IS 'When it ended. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_events.end_date_precision IS 'How much of end_date is known: year, month or day.';

CREATE TABLE crossref.work_reviews (
    work_id bigint PRIMARY KEY REFERENCES crossref.works ON DELETE CASCADE,
    type text,
    stage text,
    recommendation text,
    revision_round text,
    running_number text,
    language text,
    competing_interest_statement text
);
COMMENT ON TABLE crossref.work_reviews IS 'The details of a work that is a peer review. work_relations names what it reviews.';
COMMENT ON COLUMN crossref.work_reviews.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_reviews.type IS 'The kind of review, such as referee-report.';
COMMENT ON COLUMN crossref.work_reviews.stage IS 'pre-publication or post-publication.';
COMMENT ON COLUMN crossref.work_reviews.recommendation IS 'The advice given, such as minor-revision.';
COMMENT ON COLUMN crossref.work_reviews.revision_round IS 'The round of review.';
COMMENT ON COLUMN crossref.work_reviews.running_number IS 'Its number in that round.';
COMMENT ON COLUMN crossref.work_reviews.language IS 'Its language code.';
COMMENT ON COLUMN crossref.work_reviews.competing_interest_statement IS 'The reviewer''s declared interests.';

CREATE TABLE crossref.work_projects (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    amount numeric,
    currency text,
    percentage double precision,
    start_date date,
    start_date_precision text,
    end_date date,
    end_date_precision text,
    planned_start_date date,
    planned_start_date_precision text,
    planned_end_date date,
    planned_end_date_precision text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_projects IS 'The projects of a work that is a grant. Their titles are in work_titles.';
COMMENT ON COLUMN crossref.work_projects.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_projects.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.work_projects.amount IS 'The sum awarded.';
COMMENT ON COLUMN crossref.work_projects.currency IS 'Its currency code.';
COMMENT ON COLUMN crossref.work_projects.percentage IS 'The funder''s share of the funding, out of 100.';
COMMENT ON COLUMN crossref.work_projects.start_date IS 'When the award began. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_projects.start_date_precision IS 'How much of start_date is known: year, month or day.';
COMMENT ON COLUMN crossref.work_projects.end_date IS 'When the award ends. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_projects.end_date_precision IS 'How much of end_date is known: year, month or day.';
COMMENT ON COLUMN crossref.work_projects.planned_start_date IS 'When the award was planned to begin. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_projects.planned_start_date_precision IS 'How much of planned_start_date is known: year, month or day.';
COMMENT ON COLUMN crossref.work_projects.planned_end_date IS 'When the award was planned to end. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_projects.planned_end_date_precision IS 'How much of planned_end_date is known: year, month or day.';

CREATE TABLE crossref.work_project_descriptions (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    project_position integer,
    description text,
    language text,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_project_descriptions IS 'The descriptions of a grant''s projects.';
COMMENT ON COLUMN crossref.work_project_descriptions.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_project_descriptions.position IS 'Its place among those of the whole grant, from 1.';
COMMENT ON COLUMN crossref.work_project_descriptions.project_position IS 'The position in work_projects.';
COMMENT ON COLUMN crossref.work_project_descriptions.description IS 'The description.';
COMMENT ON COLUMN crossref.work_project_descriptions.language IS 'Its language code.';

CREATE TABLE crossref.work_project_fundings (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    position integer,
    project_position integer,
    type text,
    scheme text,
    funder_doi text,
    ror_id text,
    name text,
    doi_asserted_by text,
    ror_asserted_by text,
    other_ids text[],
    amount numeric,
    currency text,
    percentage double precision,
    PRIMARY KEY (work_id, position)
);
COMMENT ON TABLE crossref.work_project_fundings IS 'Who funds a grant''s projects.';
COMMENT ON COLUMN crossref.work_project_fundings.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_project_fundings.position IS 'Its place among those of the whole grant, from 1.';
COMMENT ON COLUMN crossref.work_project_fundings.project_position IS 'The position in work_projects.';
COMMENT ON COLUMN crossref.work_project_fundings.type IS 'The kind of funding, such as award or fellowship.';
COMMENT ON COLUMN crossref.work_project_fundings.scheme IS 'The funder''s scheme.';
COMMENT ON COLUMN crossref.work_project_fundings.funder_doi IS 'The funder''s DOI; see crossref.funders.doi.';
COMMENT ON COLUMN crossref.work_project_fundings.ror_id IS 'The ROR id, without the address before it.';
COMMENT ON COLUMN crossref.work_project_fundings.name IS 'The funder''s name as the grant gives it.';
COMMENT ON COLUMN crossref.work_project_fundings.doi_asserted_by IS 'Who supplied the funder''s DOI: publisher or crossref.';
COMMENT ON COLUMN crossref.work_project_fundings.ror_asserted_by IS 'Who supplied the ROR id: publisher or crossref.';
COMMENT ON COLUMN crossref.work_project_fundings.other_ids IS 'Any further ids, each as type:id.';
COMMENT ON COLUMN crossref.work_project_fundings.amount IS 'The sum awarded.';
COMMENT ON COLUMN crossref.work_project_fundings.currency IS 'Its currency code.';
COMMENT ON COLUMN crossref.work_project_fundings.percentage IS 'The funder''s share of the funding, out of 100.';
CREATE INDEX ON crossref.work_project_fundings (funder_doi) WHERE funder_doi IS NOT NULL;
CREATE INDEX ON crossref.work_project_fundings (ror_id) WHERE ror_id IS NOT NULL;

CREATE TABLE crossref.work_project_investigators (
    work_id bigint REFERENCES crossref.works ON DELETE CASCADE,
    project_position integer,
    position integer,
    role text,
    given text,
    family text,
    name text,
    suffix text,
    orcid text,
    orcid_authenticated boolean,
    sequence text,
    stated_roles text[],
    alternate_names text[],
    role_start date,
    role_start_precision text,
    role_end date,
    role_end_precision text,
    PRIMARY KEY (work_id, role, position)
);
COMMENT ON TABLE crossref.work_project_investigators IS 'The investigators of a grant''s projects.';
COMMENT ON COLUMN crossref.work_project_investigators.work_id IS 'The work.';
COMMENT ON COLUMN crossref.work_project_investigators.project_position IS 'The position in work_projects.';
COMMENT ON COLUMN crossref.work_project_investigators.position IS 'Their place among those in the same role in the whole grant, from 1.';
COMMENT ON COLUMN crossref.work_project_investigators.role IS 'lead-investigator, co-lead-investigator or investigator.';
COMMENT ON COLUMN crossref.work_project_investigators.given IS 'Given names.';
COMMENT ON COLUMN crossref.work_project_investigators.family IS 'Family name.';
COMMENT ON COLUMN crossref.work_project_investigators.name IS 'The name of an organisation, or of a person when it is not split.';
COMMENT ON COLUMN crossref.work_project_investigators.suffix IS 'What follows the name, such as Jr.';
COMMENT ON COLUMN crossref.work_project_investigators.orcid IS 'The ORCID iD, as 0000-0002-1825-0097.';
COMMENT ON COLUMN crossref.work_project_investigators.orcid_authenticated IS 'True when its owner signed in to confirm the ORCID iD.';
COMMENT ON COLUMN crossref.work_project_investigators.sequence IS 'first or additional. The first need not be at position 1.';
COMMENT ON COLUMN crossref.work_project_investigators.stated_roles IS 'What they did, each as vocabulary:role, such as crossref:author.';
COMMENT ON COLUMN crossref.work_project_investigators.alternate_names IS 'Their other names.';
COMMENT ON COLUMN crossref.work_project_investigators.role_start IS 'When they took the role. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_project_investigators.role_start_precision IS 'How much of role_start is known: year, month or day.';
COMMENT ON COLUMN crossref.work_project_investigators.role_end IS 'When they left the role. A partial date is stored as its first day.';
COMMENT ON COLUMN crossref.work_project_investigators.role_end_precision IS 'How much of role_end is known: year, month or day.';
CREATE INDEX ON crossref.work_project_investigators (orcid) WHERE orcid IS NOT NULL;

CREATE TABLE crossref.funders (
    id text PRIMARY KEY,
    doi text,
    name text,
    location text
);
COMMENT ON TABLE crossref.funders IS 'The Funder Registry.';
COMMENT ON COLUMN crossref.funders.id IS 'The funder''s DOI without 10.13039/.';
COMMENT ON COLUMN crossref.funders.doi IS 'The funder''s DOI, as in work_funders.funder_doi.';
COMMENT ON COLUMN crossref.funders.name IS 'Its main name.';
COMMENT ON COLUMN crossref.funders.location IS 'Its country.';
CREATE INDEX ON crossref.funders (doi);

CREATE TABLE crossref.funder_alt_names (
    funder_id text REFERENCES crossref.funders ON DELETE CASCADE,
    position integer,
    name text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE crossref.funder_alt_names IS 'Funders'' other names and acronyms.';
COMMENT ON COLUMN crossref.funder_alt_names.funder_id IS 'The funder.';
COMMENT ON COLUMN crossref.funder_alt_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.funder_alt_names.name IS 'The name.';

CREATE TABLE crossref.funder_replacements (
    funder_id text REFERENCES crossref.funders ON DELETE CASCADE,
    direction text,
    position integer,
    other_funder_id text,
    PRIMARY KEY (funder_id, direction, position)
);
COMMENT ON TABLE crossref.funder_replacements IS 'Funders that took the place of others.';
COMMENT ON COLUMN crossref.funder_replacements.funder_id IS 'The funder.';
COMMENT ON COLUMN crossref.funder_replacements.direction IS 'replaces when this funder is the newer, replaced-by when it is the older.';
COMMENT ON COLUMN crossref.funder_replacements.position IS 'Its place among those in its direction, from 1.';
COMMENT ON COLUMN crossref.funder_replacements.other_funder_id IS 'The id of the other funder.';
CREATE INDEX ON crossref.funder_replacements (other_funder_id);

CREATE TABLE crossref.funder_hierarchies (
    funder_id text PRIMARY KEY,
    work_count bigint,
    descendant_work_count bigint
);
COMMENT ON TABLE crossref.funder_hierarchies IS 'One row for each funder whose place in the hierarchy was fetched.';
COMMENT ON COLUMN crossref.funder_hierarchies.funder_id IS 'The funder; see crossref.funders.';
COMMENT ON COLUMN crossref.funder_hierarchies.work_count IS 'How many works name the funder itself.';
COMMENT ON COLUMN crossref.funder_hierarchies.descendant_work_count IS 'How many works name it or a funder below it.';

CREATE TABLE crossref.funder_hierarchy_edges (
    funder_id text REFERENCES crossref.funder_hierarchies ON DELETE CASCADE,
    position integer,
    parent_id text,
    parent_name text,
    child_id text,
    child_name text,
    child_has_more boolean,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE crossref.funder_hierarchy_edges IS 'The part of the funder tree that Crossref shows around a funder. An edge recurs for each funder whose view has it.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.funder_id IS 'The funder whose view this is.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.position IS 'Its place in a depth-first walk in the order of the ids, from 1.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.parent_id IS 'The id of the funder above.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.parent_name IS 'Its name.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.child_id IS 'The id of the funder below.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.child_name IS 'Its name.';
COMMENT ON COLUMN crossref.funder_hierarchy_edges.child_has_more IS 'True when the child has funders below it that this view leaves out.';
CREATE INDEX ON crossref.funder_hierarchy_edges (parent_id);
CREATE INDEX ON crossref.funder_hierarchy_edges (child_id);

CREATE TABLE crossref.funder_descendants (
    funder_id text REFERENCES crossref.funder_hierarchies ON DELETE CASCADE,
    position integer,
    descendant_id text,
    PRIMARY KEY (funder_id, position)
);
COMMENT ON TABLE crossref.funder_descendants IS 'Every funder below a funder, at any depth.';
COMMENT ON COLUMN crossref.funder_descendants.funder_id IS 'The funder above.';
COMMENT ON COLUMN crossref.funder_descendants.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.funder_descendants.descendant_id IS 'The id of the funder below.';
CREATE INDEX ON crossref.funder_descendants (descendant_id);

CREATE TABLE crossref.members (
    id bigint PRIMARY KEY,
    name text,
    location text,
    total_dois bigint,
    current_dois bigint,
    backfile_dois bigint,
    flags text[],
    checked_at timestamptz
);
COMMENT ON TABLE crossref.members IS 'The publishers and other organisations that register DOIs with Crossref.';
COMMENT ON COLUMN crossref.members.id IS 'Crossref''s number for the member.';
COMMENT ON COLUMN crossref.members.name IS 'Its main name.';
COMMENT ON COLUMN crossref.members.location IS 'Its address.';
COMMENT ON COLUMN crossref.members.total_dois IS 'How many DOIs it has.';
COMMENT ON COLUMN crossref.members.current_dois IS 'Those published this year or in the two before.';
COMMENT ON COLUMN crossref.members.backfile_dois IS 'Those published earlier.';
COMMENT ON COLUMN crossref.members.flags IS 'The names of Crossref''s flags that are true, such as deposits-orcids-current.';
COMMENT ON COLUMN crossref.members.checked_at IS 'When Crossref last worked out these statistics.';

CREATE TABLE crossref.member_names (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    position integer,
    name text,
    PRIMARY KEY (member_id, position)
);
COMMENT ON TABLE crossref.member_names IS 'Every name that a member publishes under.';
COMMENT ON COLUMN crossref.member_names.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_names.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.member_names.name IS 'The name.';

CREATE TABLE crossref.member_prefixes (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    position integer,
    prefix text,
    name text,
    public_references boolean,
    reference_visibility text,
    PRIMARY KEY (member_id, position)
);
COMMENT ON TABLE crossref.member_prefixes IS 'The DOI prefixes that a member owns.';
COMMENT ON COLUMN crossref.member_prefixes.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_prefixes.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.member_prefixes.prefix IS 'The prefix, such as 10.5555.';
COMMENT ON COLUMN crossref.member_prefixes.name IS 'The name it is held under.';
COMMENT ON COLUMN crossref.member_prefixes.public_references IS 'Whether its references were open. Only older records say.';
COMMENT ON COLUMN crossref.member_prefixes.reference_visibility IS 'open, limited or closed. Only older records say.';
CREATE INDEX ON crossref.member_prefixes (prefix);

CREATE TABLE crossref.member_years (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    position integer,
    issued_year integer,
    doi_count bigint,
    PRIMARY KEY (member_id, position)
);
COMMENT ON TABLE crossref.member_years IS 'A member''s DOIs by year of publication.';
COMMENT ON COLUMN crossref.member_years.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_years.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.member_years.issued_year IS 'The year of publication.';
COMMENT ON COLUMN crossref.member_years.doi_count IS 'How many DOIs.';

CREATE TABLE crossref.member_coverage (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    period text,
    abstracts_share double precision,
    affiliations_share double precision,
    award_numbers_share double precision,
    descriptions_share double precision,
    funders_share double precision,
    licenses_share double precision,
    open_references_share double precision,
    orcids_share double precision,
    references_share double precision,
    resource_links_share double precision,
    ror_ids_share double precision,
    similarity_checking_share double precision,
    update_policies_share double precision,
    PRIMARY KEY (member_id, period)
);
COMMENT ON TABLE crossref.member_coverage IS 'How complete a member''s metadata is.';
COMMENT ON COLUMN crossref.member_coverage.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_coverage.period IS 'current (this year and the two before) or backfile (earlier).';
COMMENT ON COLUMN crossref.member_coverage.abstracts_share IS 'The share of works with an abstract, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.affiliations_share IS 'The share of works with affiliations, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.award_numbers_share IS 'The share of works with grant numbers, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.descriptions_share IS 'The share of works with a description, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.funders_share IS 'The share of works with funders, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.licenses_share IS 'The share of works with a licence, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.open_references_share IS 'The share of works with open references, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.orcids_share IS 'The share of works with ORCID iDs, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.references_share IS 'The share of works with references, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.resource_links_share IS 'The share of works with full-text links, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.ror_ids_share IS 'The share of works with ROR ids, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.similarity_checking_share IS 'The share of works with a link for similarity checking, from 0 to 1.';
COMMENT ON COLUMN crossref.member_coverage.update_policies_share IS 'The share of works with an update policy, from 0 to 1.';

CREATE TABLE crossref.member_type_counts (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    period text,
    type text,
    doi_count bigint,
    PRIMARY KEY (member_id, period, type)
);
COMMENT ON TABLE crossref.member_type_counts IS 'A member''s DOIs by kind of work.';
COMMENT ON COLUMN crossref.member_type_counts.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_type_counts.period IS 'all, current (this year and the two before) or backfile (earlier).';
COMMENT ON COLUMN crossref.member_type_counts.type IS 'The kind of work, such as journal-article.';
COMMENT ON COLUMN crossref.member_type_counts.doi_count IS 'How many DOIs.';

CREATE TABLE crossref.member_type_coverage (
    member_id bigint REFERENCES crossref.members ON DELETE CASCADE,
    period text,
    type text,
    abstracts_share double precision,
    affiliations_share double precision,
    award_numbers_share double precision,
    descriptions_share double precision,
    funders_share double precision,
    licenses_share double precision,
    open_references_share double precision,
    orcids_share double precision,
    references_share double precision,
    resource_links_share double precision,
    ror_ids_share double precision,
    similarity_checking_share double precision,
    update_policies_share double precision,
    PRIMARY KEY (member_id, period, type)
);
COMMENT ON TABLE crossref.member_type_coverage IS 'How complete a member''s metadata is, by kind of work.';
COMMENT ON COLUMN crossref.member_type_coverage.member_id IS 'The member.';
COMMENT ON COLUMN crossref.member_type_coverage.period IS 'all, current (this year and the two before) or backfile (earlier).';
COMMENT ON COLUMN crossref.member_type_coverage.type IS 'The kind of work, such as journal-article.';
COMMENT ON COLUMN crossref.member_type_coverage.abstracts_share IS 'The share of works with an abstract, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.affiliations_share IS 'The share of works with affiliations, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.award_numbers_share IS 'The share of works with grant numbers, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.descriptions_share IS 'The share of works with a description, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.funders_share IS 'The share of works with funders, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.licenses_share IS 'The share of works with a licence, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.open_references_share IS 'The share of works with open references, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.orcids_share IS 'The share of works with ORCID iDs, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.references_share IS 'The share of works with references, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.resource_links_share IS 'The share of works with full-text links, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.ror_ids_share IS 'The share of works with ROR ids, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.similarity_checking_share IS 'The share of works with a link for similarity checking, from 0 to 1.';
COMMENT ON COLUMN crossref.member_type_coverage.update_policies_share IS 'The share of works with an update policy, from 0 to 1.';

CREATE TABLE crossref.journals (
    id text PRIMARY KEY,
    title text,
    publisher text,
    total_dois bigint,
    current_dois bigint,
    backfile_dois bigint,
    flags text[],
    checked_at timestamptz
);
COMMENT ON TABLE crossref.journals IS 'The journals that Crossref knows. Join to works through journal_issns.';
COMMENT ON COLUMN crossref.journals.id IS 'A hash of the ISSNs, title and publisher, as Crossref gives no id. It changes when they do.';
COMMENT ON COLUMN crossref.journals.title IS 'The journal''s title.';
COMMENT ON COLUMN crossref.journals.publisher IS 'The publisher''s name.';
COMMENT ON COLUMN crossref.journals.total_dois IS 'How many DOIs it has.';
COMMENT ON COLUMN crossref.journals.current_dois IS 'Those published this year or in the two before.';
COMMENT ON COLUMN crossref.journals.backfile_dois IS 'Those published earlier.';
COMMENT ON COLUMN crossref.journals.flags IS 'The names of Crossref''s flags that are true, such as deposits-orcids-current.';
COMMENT ON COLUMN crossref.journals.checked_at IS 'When Crossref last worked out these statistics.';

CREATE TABLE crossref.journal_issns (
    journal_id text REFERENCES crossref.journals ON DELETE CASCADE,
    position integer,
    issn text,
    type text,
    PRIMARY KEY (journal_id, position)
);
COMMENT ON TABLE crossref.journal_issns IS 'A journal''s ISSNs. Two journals can share one.';
COMMENT ON COLUMN crossref.journal_issns.journal_id IS 'The journal.';
COMMENT ON COLUMN crossref.journal_issns.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.journal_issns.issn IS 'The ISSN, as 1234-567X.';
COMMENT ON COLUMN crossref.journal_issns.type IS 'print or electronic.';
CREATE INDEX ON crossref.journal_issns (issn);

CREATE TABLE crossref.journal_subjects (
    journal_id text REFERENCES crossref.journals ON DELETE CASCADE,
    position integer,
    asjc_code integer,
    name text,
    PRIMARY KEY (journal_id, position)
);
COMMENT ON TABLE crossref.journal_subjects IS 'A journal''s subject areas.';
COMMENT ON COLUMN crossref.journal_subjects.journal_id IS 'The journal.';
COMMENT ON COLUMN crossref.journal_subjects.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.journal_subjects.asjc_code IS 'The All Science Journal Classification code.';
COMMENT ON COLUMN crossref.journal_subjects.name IS 'The subject''s name.';

CREATE TABLE crossref.journal_years (
    journal_id text REFERENCES crossref.journals ON DELETE CASCADE,
    position integer,
    issued_year integer,
    doi_count bigint,
    PRIMARY KEY (journal_id, position)
);
COMMENT ON TABLE crossref.journal_years IS 'A journal''s DOIs by year of publication.';
COMMENT ON COLUMN crossref.journal_years.journal_id IS 'The journal.';
COMMENT ON COLUMN crossref.journal_years.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN crossref.journal_years.issued_year IS 'The year of publication.';
COMMENT ON COLUMN crossref.journal_years.doi_count IS 'How many DOIs.';

CREATE TABLE crossref.journal_coverage (
    journal_id text REFERENCES crossref.journals ON DELETE CASCADE,
    period text,
    abstracts_share double precision,
    affiliations_share double precision,
    award_numbers_share double precision,
    descriptions_share double precision,
    funders_share double precision,
    licenses_share double precision,
    open_references_share double precision,
    orcids_share double precision,
    references_share double precision,
    resource_links_share double precision,
    ror_ids_share double precision,
    similarity_checking_share double precision,
    update_policies_share double precision,
    PRIMARY KEY (journal_id, period)
);
COMMENT ON TABLE crossref.journal_coverage IS 'How complete a journal''s metadata is.';
COMMENT ON COLUMN crossref.journal_coverage.journal_id IS 'The journal.';
COMMENT ON COLUMN crossref.journal_coverage.period IS 'all, current (this year and the two before) or backfile (earlier).';
COMMENT ON COLUMN crossref.journal_coverage.abstracts_share IS 'The share of works with an abstract, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.affiliations_share IS 'The share of works with affiliations, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.award_numbers_share IS 'The share of works with grant numbers, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.descriptions_share IS 'The share of works with a description, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.funders_share IS 'The share of works with funders, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.licenses_share IS 'The share of works with a licence, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.open_references_share IS 'The share of works with open references, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.orcids_share IS 'The share of works with ORCID iDs, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.references_share IS 'The share of works with references, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.resource_links_share IS 'The share of works with full-text links, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.ror_ids_share IS 'The share of works with ROR ids, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.similarity_checking_share IS 'The share of works with a link for similarity checking, from 0 to 1.';
COMMENT ON COLUMN crossref.journal_coverage.update_policies_share IS 'The share of works with an update policy, from 0 to 1.';

CREATE TABLE crossref.types (
    id text PRIMARY KEY,
    label text
);
COMMENT ON TABLE crossref.types IS 'The kinds of work.';
COMMENT ON COLUMN crossref.types.id IS 'The kind, as in works.type.';
COMMENT ON COLUMN crossref.types.label IS 'Its name for display.';

CREATE TABLE crossref.licenses (
    url text PRIMARY KEY,
    trimmed_url text,
    work_count bigint
);
COMMENT ON TABLE crossref.licenses IS 'Every licence address that works give, with its count.';
COMMENT ON COLUMN crossref.licenses.url IS 'The address exactly as deposited, with any white space around it.';
COMMENT ON COLUMN crossref.licenses.trimmed_url IS 'The address without that white space, as in work_licenses.url. It can repeat.';
COMMENT ON COLUMN crossref.licenses.work_count IS 'How many works give this spelling.';

CREATE TABLE crossref.prefixes (
    prefix text PRIMARY KEY,
    member_id bigint,
    name text
);
COMMENT ON TABLE crossref.prefixes IS 'DOI prefixes and their owners.';
COMMENT ON COLUMN crossref.prefixes.prefix IS 'The prefix, such as 10.5555.';
COMMENT ON COLUMN crossref.prefixes.member_id IS 'Its owner; see crossref.members.';
COMMENT ON COLUMN crossref.prefixes.name IS 'The name it is held under.';

CREATE VIEW crossref.doi_lookups AS
SELECT
    key AS doi,
    outcome,
    CASE WHEN outcome = 'other_agency' THEN detail WHEN outcome IN ('found', 'alias') THEN 'crossref' END AS agency,
    CASE WHEN outcome = 'alias' THEN detail END AS primary_doi,
    checked_at
FROM harvest.lookups
WHERE topic = 'crossref/doi';
COMMENT ON VIEW crossref.doi_lookups IS 'What Crossref answered when it was asked for a DOI by name.';
COMMENT ON COLUMN crossref.doi_lookups.doi IS 'The DOI that was asked for.';
COMMENT ON COLUMN crossref.doi_lookups.outcome IS 'found, alias, other_agency or not_found.';
COMMENT ON COLUMN crossref.doi_lookups.agency IS 'The agency that registered the DOI, such as crossref or datacite.';
COMMENT ON COLUMN crossref.doi_lookups.primary_doi IS 'For an alias, the DOI that it leads to.';
COMMENT ON COLUMN crossref.doi_lookups.checked_at IS 'When it was last asked for.';
