-- +goose Up
CREATE SCHEMA gtr;
COMMENT ON SCHEMA gtr IS 'UKRI''s grants, with their money, people, organisations and reported outcomes, from Gateway to Research. The data is under the Open Government Licence.';

CREATE TABLE gtr.projects (
    project_key text PRIMARY KEY,
    id text,
    grant_reference text,
    title text,
    status text,
    grant_category text,
    lead_funder text,
    lead_organisation_id text,
    lead_organisation_department text,
    start_date date,
    end_date date,
    abstract text,
    technical_abstract text,
    potential_impact text
);
COMMENT ON TABLE gtr.projects IS 'One row for each grant. Its money is in gtr.funds.';
COMMENT ON COLUMN gtr.projects.project_key IS 'The grant reference, or the id if there is none. Where projects of one release share a reference, all but one have "#" and their id added.';
COMMENT ON COLUMN gtr.projects.id IS 'GtR''s id. It can change between releases and pass to another grant, so it is not unique while a release is being loaded.';
COMMENT ON COLUMN gtr.projects.grant_reference IS 'The RCUK identifier, in upper case, such as EP/K023195/1.';
COMMENT ON COLUMN gtr.projects.title IS 'Its title.';
COMMENT ON COLUMN gtr.projects.status IS 'Active or Closed.';
COMMENT ON COLUMN gtr.projects.grant_category IS 'The kind of grant, such as Research Grant, Fellowship or Studentship.';
COMMENT ON COLUMN gtr.projects.lead_funder IS 'The council, or often the programme, that leads the funding.';
COMMENT ON COLUMN gtr.projects.lead_organisation_id IS 'The target of its first LEAD_ORG link, in gtr.organisations.';
COMMENT ON COLUMN gtr.projects.lead_organisation_department IS 'The department that leads it.';
COMMENT ON COLUMN gtr.projects.start_date IS 'The earliest start of its funds, in London.';
COMMENT ON COLUMN gtr.projects.end_date IS 'The latest end of its funds, in London.';
COMMENT ON COLUMN gtr.projects.abstract IS 'The abstract. Some hold a stock paragraph that says there is none.';
COMMENT ON COLUMN gtr.projects.technical_abstract IS 'The abstract for specialists.';
COMMENT ON COLUMN gtr.projects.potential_impact IS 'The impact that the application foresaw.';
CREATE INDEX ON gtr.projects (id);
CREATE INDEX ON gtr.projects (grant_reference);
CREATE INDEX ON gtr.projects (lead_funder);
CREATE INDEX ON gtr.projects (lead_organisation_id);

CREATE TABLE gtr.project_identifiers (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    type text,
    value text,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_identifiers IS 'The identifiers of a project.';
COMMENT ON COLUMN gtr.project_identifiers.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_identifiers.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_identifiers.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_identifiers.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_identifiers.type IS 'RCUK for the grant reference; RES for an older ESRC one.';
COMMENT ON COLUMN gtr.project_identifiers.value IS 'The identifier as written.';
CREATE INDEX ON gtr.project_identifiers (value);

CREATE TABLE gtr.project_links (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    rel text,
    target_kind text,
    target_id text,
    start_date date,
    end_date date,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_links IS 'The links from a project to its people, organisations, funds, outcomes and related projects.';
COMMENT ON COLUMN gtr.project_links.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_links.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_links.grant_reference IS 'The grant reference of the project that the link starts from.';
COMMENT ON COLUMN gtr.project_links.rel IS 'The kind of link, such as PI_PER, LEAD_ORG, FUND or EMPLOYED.';
COMMENT ON COLUMN gtr.project_links.target_kind IS 'The route of what it points at, such as persons or outcomes/publications; orcid for an ORCID iD.';
COMMENT ON COLUMN gtr.project_links.target_id IS 'The id of what it points at, which GtR may not list.';
COMMENT ON COLUMN gtr.project_links.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.project_links.end_date IS 'The day it ended or will end, in London.';
CREATE INDEX ON gtr.project_links (project_id);
CREATE INDEX ON gtr.project_links (grant_reference);
CREATE INDEX ON gtr.project_links (target_id);

CREATE TABLE gtr.project_participants (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    organisation_id text,
    organisation_name text,
    role text,
    project_cost numeric,
    grant_offer numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_participants IS 'The costs of each organisation in a project, mostly for Innovate UK. The award itself is in gtr.funds.';
COMMENT ON COLUMN gtr.project_participants.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_participants.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_participants.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_participants.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_participants.organisation_id IS 'The organisation, in gtr.organisations.';
COMMENT ON COLUMN gtr.project_participants.organisation_name IS 'The organisation''s name.';
COMMENT ON COLUMN gtr.project_participants.role IS 'LEAD_PARTICIPANT or PARTICIPANT.';
COMMENT ON COLUMN gtr.project_participants.project_cost IS 'The organisation''s costs, in pounds.';
COMMENT ON COLUMN gtr.project_participants.grant_offer IS 'The grant offered to it, in pounds.';
CREATE INDEX ON gtr.project_participants (project_id);
CREATE INDEX ON gtr.project_participants (grant_reference);
CREATE INDEX ON gtr.project_participants (organisation_id);

CREATE TABLE gtr.project_subjects (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    term_id text,
    term text,
    percentage numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_subjects IS 'The research subjects of a project.';
COMMENT ON COLUMN gtr.project_subjects.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_subjects.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_subjects.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_subjects.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_subjects.term_id IS 'GtR''s id for the term.';
COMMENT ON COLUMN gtr.project_subjects.term IS 'The term.';
COMMENT ON COLUMN gtr.project_subjects.percentage IS 'The share of the project that the term covers. Often 0 or missing.';

CREATE TABLE gtr.project_topics (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    term_id text,
    term text,
    percentage numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_topics IS 'The research topics of a project.';
COMMENT ON COLUMN gtr.project_topics.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_topics.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_topics.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_topics.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_topics.term_id IS 'GtR''s id for the term.';
COMMENT ON COLUMN gtr.project_topics.term IS 'The term.';
COMMENT ON COLUMN gtr.project_topics.percentage IS 'The share of the project that the term covers. Often 0 or missing.';

CREATE TABLE gtr.project_programmes (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    term_id text,
    term text,
    percentage numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_programmes IS 'The research council programmes of a project.';
COMMENT ON COLUMN gtr.project_programmes.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_programmes.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_programmes.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_programmes.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_programmes.term_id IS 'GtR''s id for the term.';
COMMENT ON COLUMN gtr.project_programmes.term IS 'The term.';
COMMENT ON COLUMN gtr.project_programmes.percentage IS 'The share of the project that the term covers. Often 0 or missing.';

CREATE TABLE gtr.project_health_categories (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    term_id text,
    term text,
    percentage numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_health_categories IS 'The health categories of a project.';
COMMENT ON COLUMN gtr.project_health_categories.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_health_categories.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_health_categories.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_health_categories.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_health_categories.term_id IS 'GtR''s id for the term.';
COMMENT ON COLUMN gtr.project_health_categories.term IS 'The term.';
COMMENT ON COLUMN gtr.project_health_categories.percentage IS 'The share of the project that the term covers. Often 0 or missing.';

CREATE TABLE gtr.project_research_activities (
    project_key text NOT NULL REFERENCES gtr.projects ON DELETE CASCADE,
    position integer NOT NULL,
    project_id text,
    grant_reference text,
    term_id text,
    term text,
    percentage numeric,
    PRIMARY KEY (project_key, position)
);
COMMENT ON TABLE gtr.project_research_activities IS 'The research activities of a project.';
COMMENT ON COLUMN gtr.project_research_activities.project_key IS 'The project, in gtr.projects.';
COMMENT ON COLUMN gtr.project_research_activities.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.project_research_activities.project_id IS 'The project''s current id.';
COMMENT ON COLUMN gtr.project_research_activities.grant_reference IS 'The project''s grant reference, in upper case.';
COMMENT ON COLUMN gtr.project_research_activities.term_id IS 'GtR''s id for the term.';
COMMENT ON COLUMN gtr.project_research_activities.term IS 'The term.';
COMMENT ON COLUMN gtr.project_research_activities.percentage IS 'The share of the project that the term covers. Often 0 or missing.';

CREATE TABLE gtr.funds (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    funder_id text,
    category text,
    amount numeric,
    currency text,
    start_date date,
    end_date date
);
COMMENT ON TABLE gtr.funds IS 'One row for each sum of money attached to a project. An award is the sum of its INCOME_ACTUAL funds.';
COMMENT ON COLUMN gtr.funds.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.funds.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.funds.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.funds.funder_id IS 'The target of its first FUNDER link, in gtr.organisations.';
COMMENT ON COLUMN gtr.funds.category IS 'INCOME_ACTUAL or EXPENDITURE_ACTUAL, for example.';
COMMENT ON COLUMN gtr.funds.amount IS 'The sum. It is 0 for most studentships.';
COMMENT ON COLUMN gtr.funds.currency IS 'The currency of amount, such as GBP.';
COMMENT ON COLUMN gtr.funds.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.funds.end_date IS 'The day it ended or will end, in London.';
CREATE INDEX ON gtr.funds (project_id);
CREATE INDEX ON gtr.funds (grant_reference);

CREATE TABLE gtr.fund_links (
    fund_id text NOT NULL REFERENCES gtr.funds ON DELETE CASCADE,
    position integer NOT NULL,
    rel text,
    target_kind text,
    target_id text,
    start_date date,
    end_date date,
    grant_reference text,
    PRIMARY KEY (fund_id, position)
);
COMMENT ON TABLE gtr.fund_links IS 'The links from a fund to its funder and its project.';
COMMENT ON COLUMN gtr.fund_links.fund_id IS 'The fund, in gtr.funds.';
COMMENT ON COLUMN gtr.fund_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.fund_links.rel IS 'The kind of link, such as PI_PER, LEAD_ORG, FUND or EMPLOYED.';
COMMENT ON COLUMN gtr.fund_links.target_kind IS 'The route of what it points at, such as persons or outcomes/publications; orcid for an ORCID iD.';
COMMENT ON COLUMN gtr.fund_links.target_id IS 'The id of what it points at, which GtR may not list.';
COMMENT ON COLUMN gtr.fund_links.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.fund_links.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.fund_links.grant_reference IS 'For a link to a project, its grant reference. NULL when the project was not found in this record''s release.';

CREATE TABLE gtr.organisations (
    id text PRIMARY KEY,
    name text,
    registration_number text,
    website text
);
COMMENT ON TABLE gtr.organisations IS 'One row for each organisation. One institution often has many.';
COMMENT ON COLUMN gtr.organisations.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.organisations.name IS 'Its name.';
COMMENT ON COLUMN gtr.organisations.registration_number IS 'Its company or other registration number.';
COMMENT ON COLUMN gtr.organisations.website IS 'Its web address.';

CREATE TABLE gtr.organisation_addresses (
    organisation_id text NOT NULL REFERENCES gtr.organisations ON DELETE CASCADE,
    position integer NOT NULL,
    address_id text,
    type text,
    line1 text,
    line2 text,
    line3 text,
    line4 text,
    line5 text,
    city text,
    county text,
    postcode text,
    region text,
    country text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE gtr.organisation_addresses IS 'The addresses of an organisation. Where GtR writes "Unknown", the column is NULL.';
COMMENT ON COLUMN gtr.organisation_addresses.organisation_id IS 'The organisation, in gtr.organisations.';
COMMENT ON COLUMN gtr.organisation_addresses.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.organisation_addresses.address_id IS 'GtR''s id for the address.';
COMMENT ON COLUMN gtr.organisation_addresses.type IS 'The kind of address, such as MAIN_ADDRESS.';
COMMENT ON COLUMN gtr.organisation_addresses.line1 IS 'The first line.';
COMMENT ON COLUMN gtr.organisation_addresses.line2 IS 'The second line.';
COMMENT ON COLUMN gtr.organisation_addresses.line3 IS 'The third line.';
COMMENT ON COLUMN gtr.organisation_addresses.line4 IS 'The fourth line.';
COMMENT ON COLUMN gtr.organisation_addresses.line5 IS 'The fifth line.';
COMMENT ON COLUMN gtr.organisation_addresses.city IS 'The city or town.';
COMMENT ON COLUMN gtr.organisation_addresses.county IS 'The county.';
COMMENT ON COLUMN gtr.organisation_addresses.postcode IS 'The postcode.';
COMMENT ON COLUMN gtr.organisation_addresses.region IS 'The region, such as London.';
COMMENT ON COLUMN gtr.organisation_addresses.country IS 'The country, by name.';

CREATE TABLE gtr.organisation_links (
    organisation_id text NOT NULL REFERENCES gtr.organisations ON DELETE CASCADE,
    position integer NOT NULL,
    rel text,
    target_kind text,
    target_id text,
    start_date date,
    end_date date,
    grant_reference text,
    PRIMARY KEY (organisation_id, position)
);
COMMENT ON TABLE gtr.organisation_links IS 'The links from an organisation to its projects and employees.';
COMMENT ON COLUMN gtr.organisation_links.organisation_id IS 'The organisation, in gtr.organisations.';
COMMENT ON COLUMN gtr.organisation_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.organisation_links.rel IS 'The kind of link, such as PI_PER, LEAD_ORG, FUND or EMPLOYED.';
COMMENT ON COLUMN gtr.organisation_links.target_kind IS 'The route of what it points at, such as persons or outcomes/publications; orcid for an ORCID iD.';
COMMENT ON COLUMN gtr.organisation_links.target_id IS 'The id of what it points at, which GtR may not list.';
COMMENT ON COLUMN gtr.organisation_links.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.organisation_links.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.organisation_links.grant_reference IS 'For a link to a project, its grant reference. NULL when the project was not found in this record''s release.';
CREATE INDEX ON gtr.organisation_links (grant_reference);

CREATE TABLE gtr.persons (
    id text PRIMARY KEY,
    first_name text,
    other_names text,
    surname text,
    email text,
    orcid text
);
COMMENT ON TABLE gtr.persons IS 'One row for each person named on a project. This is personal data.';
COMMENT ON COLUMN gtr.persons.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.persons.first_name IS 'The first name.';
COMMENT ON COLUMN gtr.persons.other_names IS 'Any middle names.';
COMMENT ON COLUMN gtr.persons.surname IS 'The surname.';
COMMENT ON COLUMN gtr.persons.email IS 'The e-mail address, which GtR has not been seen to give.';
COMMENT ON COLUMN gtr.persons.orcid IS 'The ORCID iD, spelled 0000-0002-1825-0097.';
CREATE INDEX ON gtr.persons (orcid);

CREATE TABLE gtr.person_links (
    person_id text NOT NULL REFERENCES gtr.persons ON DELETE CASCADE,
    position integer NOT NULL,
    rel text,
    target_kind text,
    target_id text,
    start_date date,
    end_date date,
    grant_reference text,
    PRIMARY KEY (person_id, position)
);
COMMENT ON TABLE gtr.person_links IS 'The links from a person to their projects and employers.';
COMMENT ON COLUMN gtr.person_links.person_id IS 'The person, in gtr.persons.';
COMMENT ON COLUMN gtr.person_links.position IS 'Its place in the list, from 1.';
COMMENT ON COLUMN gtr.person_links.rel IS 'The kind of link, such as PI_PER, LEAD_ORG, FUND or EMPLOYED.';
COMMENT ON COLUMN gtr.person_links.target_kind IS 'The route of what it points at, such as persons or outcomes/publications; orcid for an ORCID iD.';
COMMENT ON COLUMN gtr.person_links.target_id IS 'The id of what it points at, which GtR may not list.';
COMMENT ON COLUMN gtr.person_links.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.person_links.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.person_links.grant_reference IS 'For a link to a project, its grant reference. NULL when the project was not found in this record''s release.';
CREATE INDEX ON gtr.person_links (grant_reference);

CREATE TABLE gtr.publications (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    doi text,
    doi_raw text,
    title text,
    subtitle text,
    type text,
    author text,
    published_date date,
    journal_title text,
    issn text,
    issn_raw text,
    isbn text,
    pubmed_id text,
    url text,
    volume_title text,
    volume_number text,
    issue text,
    page_reference text,
    total_pages text,
    series_title text,
    series_number text,
    edition text,
    chapter_title text,
    chapter_number text,
    conference_event text,
    conference_location text,
    conference_number text,
    abstract text,
    other_information text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.publications IS 'One row for each publication reported on each grant, so a DOI can repeat.';
COMMENT ON COLUMN gtr.publications.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.publications.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.publications.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.publications.doi IS 'The DOI, bare and in lower case. NULL when doi_raw is missing, damaged or not a DOI.';
COMMENT ON COLUMN gtr.publications.doi_raw IS 'The DOI exactly as reported.';
COMMENT ON COLUMN gtr.publications.title IS 'Its title.';
COMMENT ON COLUMN gtr.publications.subtitle IS 'Its subtitle.';
COMMENT ON COLUMN gtr.publications.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.publications.author IS 'The author or authors, as one text.';
COMMENT ON COLUMN gtr.publications.published_date IS 'The date of publication, in London. GtR does not say how precise it is.';
COMMENT ON COLUMN gtr.publications.journal_title IS 'The journal.';
COMMENT ON COLUMN gtr.publications.issn IS 'The ISSN, spelled 1234-567X. NULL when issn_raw is not one ISSN.';
COMMENT ON COLUMN gtr.publications.issn_raw IS 'The ISSN exactly as reported.';
COMMENT ON COLUMN gtr.publications.isbn IS 'The ISBN as reported.';
COMMENT ON COLUMN gtr.publications.pubmed_id IS 'The PubMed id as reported.';
COMMENT ON COLUMN gtr.publications.url IS 'Its web address.';
COMMENT ON COLUMN gtr.publications.volume_title IS 'The volume''s title; in practice, its number.';
COMMENT ON COLUMN gtr.publications.volume_number IS 'The volume''s number, seldom given.';
COMMENT ON COLUMN gtr.publications.issue IS 'The issue.';
COMMENT ON COLUMN gtr.publications.page_reference IS 'The pages.';
COMMENT ON COLUMN gtr.publications.total_pages IS 'The number of pages, as reported.';
COMMENT ON COLUMN gtr.publications.series_title IS 'The series it belongs to.';
COMMENT ON COLUMN gtr.publications.series_number IS 'Its number in the series.';
COMMENT ON COLUMN gtr.publications.edition IS 'The edition.';
COMMENT ON COLUMN gtr.publications.chapter_title IS 'The chapter''s title.';
COMMENT ON COLUMN gtr.publications.chapter_number IS 'The chapter''s number.';
COMMENT ON COLUMN gtr.publications.conference_event IS 'The conference.';
COMMENT ON COLUMN gtr.publications.conference_location IS 'Where the conference was held.';
COMMENT ON COLUMN gtr.publications.conference_number IS 'The conference''s number.';
COMMENT ON COLUMN gtr.publications.abstract IS 'The abstract.';
COMMENT ON COLUMN gtr.publications.other_information IS 'Anything else reported.';
COMMENT ON COLUMN gtr.publications.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.publications.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.publications (project_id);
CREATE INDEX ON gtr.publications (grant_reference);
CREATE INDEX ON gtr.publications (doi);
CREATE INDEX ON gtr.publications (issn);

CREATE TABLE gtr.key_findings (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    description text,
    non_academic_uses text,
    exploitation_pathways text,
    sectors text[],
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.key_findings IS 'What a project reports having found.';
COMMENT ON COLUMN gtr.key_findings.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.key_findings.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.key_findings.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.key_findings.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.key_findings.non_academic_uses IS 'How the findings might be used outside research.';
COMMENT ON COLUMN gtr.key_findings.exploitation_pathways IS 'How others might take the findings forward.';
COMMENT ON COLUMN gtr.key_findings.sectors IS 'The sectors that the findings bear on.';
COMMENT ON COLUMN gtr.key_findings.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.key_findings.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.key_findings.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.key_findings (project_id);
CREATE INDEX ON gtr.key_findings (grant_reference);

CREATE TABLE gtr.impact_summaries (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    impact_types text[],
    summary text,
    beneficiaries text,
    contribution_method text,
    sector text,
    first_year_of_impact integer,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.impact_summaries IS 'A project''s accounts of its impact.';
COMMENT ON COLUMN gtr.impact_summaries.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.impact_summaries.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.impact_summaries.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.impact_summaries.title IS 'Its title.';
COMMENT ON COLUMN gtr.impact_summaries.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.impact_summaries.impact_types IS 'The kinds of impact, such as economic or societal.';
COMMENT ON COLUMN gtr.impact_summaries.summary IS 'The impact in brief.';
COMMENT ON COLUMN gtr.impact_summaries.beneficiaries IS 'Who gained.';
COMMENT ON COLUMN gtr.impact_summaries.contribution_method IS 'How the research contributed.';
COMMENT ON COLUMN gtr.impact_summaries.sector IS 'The sector concerned.';
COMMENT ON COLUMN gtr.impact_summaries.first_year_of_impact IS 'The year the impact began.';
COMMENT ON COLUMN gtr.impact_summaries.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.impact_summaries.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.impact_summaries (project_id);
CREATE INDEX ON gtr.impact_summaries (grant_reference);

CREATE TABLE gtr.collaborations (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    parent_organisation text,
    child_organisation text,
    principal_investigator_contribution text,
    partner_contribution text,
    start_date date,
    end_date date,
    sector text,
    country text,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.collaborations IS 'The partnerships that a project reports.';
COMMENT ON COLUMN gtr.collaborations.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.collaborations.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.collaborations.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.collaborations.title IS 'Its title.';
COMMENT ON COLUMN gtr.collaborations.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.collaborations.parent_organisation IS 'The partner organisation, by name.';
COMMENT ON COLUMN gtr.collaborations.child_organisation IS 'The unit within the partner, by name.';
COMMENT ON COLUMN gtr.collaborations.principal_investigator_contribution IS 'What the project''s team contributed.';
COMMENT ON COLUMN gtr.collaborations.partner_contribution IS 'What the partner contributed.';
COMMENT ON COLUMN gtr.collaborations.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.collaborations.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.collaborations.sector IS 'The sector concerned.';
COMMENT ON COLUMN gtr.collaborations.country IS 'The country concerned, by name.';
COMMENT ON COLUMN gtr.collaborations.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.collaborations.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.collaborations.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.collaborations.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.collaborations (project_id);
CREATE INDEX ON gtr.collaborations (grant_reference);

CREATE TABLE gtr.disseminations (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    form text,
    primary_audience text,
    years text[],
    results text,
    presentation_type text,
    part_of_official_scheme boolean,
    geographic_reach text,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.disseminations IS 'The talks, events and other engagement that a project reports.';
COMMENT ON COLUMN gtr.disseminations.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.disseminations.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.disseminations.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.disseminations.title IS 'Its title.';
COMMENT ON COLUMN gtr.disseminations.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.disseminations.form IS 'The form it took.';
COMMENT ON COLUMN gtr.disseminations.primary_audience IS 'Whom it was mainly for.';
COMMENT ON COLUMN gtr.disseminations.years IS 'The years in which it took place.';
COMMENT ON COLUMN gtr.disseminations.results IS 'What came of it.';
COMMENT ON COLUMN gtr.disseminations.presentation_type IS 'The kind of presentation.';
COMMENT ON COLUMN gtr.disseminations.part_of_official_scheme IS 'Whether it was part of an official scheme.';
COMMENT ON COLUMN gtr.disseminations.geographic_reach IS 'How far it reached, such as national or international.';
COMMENT ON COLUMN gtr.disseminations.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.disseminations.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.disseminations.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.disseminations.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.disseminations (project_id);
CREATE INDEX ON gtr.disseminations (grant_reference);

CREATE TABLE gtr.further_fundings (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    narrative text,
    amount numeric,
    currency text,
    organisation text,
    department text,
    funding_id text,
    start_date date,
    end_date date,
    sector text,
    country text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.further_fundings IS 'The later funding that a project reports having led to.';
COMMENT ON COLUMN gtr.further_fundings.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.further_fundings.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.further_fundings.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.further_fundings.title IS 'Its title.';
COMMENT ON COLUMN gtr.further_fundings.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.further_fundings.narrative IS 'An account of the funding.';
COMMENT ON COLUMN gtr.further_fundings.amount IS 'The sum, in the currency beside it.';
COMMENT ON COLUMN gtr.further_fundings.currency IS 'The currency of amount, such as GBP.';
COMMENT ON COLUMN gtr.further_fundings.organisation IS 'The funder, by name.';
COMMENT ON COLUMN gtr.further_fundings.department IS 'The unit within the funder.';
COMMENT ON COLUMN gtr.further_fundings.funding_id IS 'The funder''s reference for the award.';
COMMENT ON COLUMN gtr.further_fundings.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.further_fundings.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.further_fundings.sector IS 'The sector concerned.';
COMMENT ON COLUMN gtr.further_fundings.country IS 'The country concerned, by name.';
COMMENT ON COLUMN gtr.further_fundings.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.further_fundings.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.further_fundings (project_id);
CREATE INDEX ON gtr.further_fundings (grant_reference);

CREATE TABLE gtr.intellectual_properties (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    protection text,
    patent_id text,
    patent_url text,
    year_protection_granted integer,
    licensed text,
    start_date date,
    end_date date,
    impact text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.intellectual_properties IS 'The patents and other intellectual property that a project reports.';
COMMENT ON COLUMN gtr.intellectual_properties.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.intellectual_properties.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.intellectual_properties.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.intellectual_properties.title IS 'Its title.';
COMMENT ON COLUMN gtr.intellectual_properties.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.intellectual_properties.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.intellectual_properties.protection IS 'How it is protected.';
COMMENT ON COLUMN gtr.intellectual_properties.patent_id IS 'The patent''s number.';
COMMENT ON COLUMN gtr.intellectual_properties.patent_url IS 'The patent''s web address.';
COMMENT ON COLUMN gtr.intellectual_properties.year_protection_granted IS 'The year protection was granted.';
COMMENT ON COLUMN gtr.intellectual_properties.licensed IS 'Whether it has been licensed, as reported: not only yes or no.';
COMMENT ON COLUMN gtr.intellectual_properties.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.intellectual_properties.end_date IS 'The day it ended or will end, in London.';
COMMENT ON COLUMN gtr.intellectual_properties.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.intellectual_properties.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.intellectual_properties.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.intellectual_properties (project_id);
CREATE INDEX ON gtr.intellectual_properties (grant_reference);

CREATE TABLE gtr.policy_influences (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    type text,
    influence text,
    guideline_title text,
    methods text,
    areas text[],
    geographic_reach text,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.policy_influences IS 'The influence on policy and practice that a project reports.';
COMMENT ON COLUMN gtr.policy_influences.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.policy_influences.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.policy_influences.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.policy_influences.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.policy_influences.influence IS 'What was influenced.';
COMMENT ON COLUMN gtr.policy_influences.guideline_title IS 'The guideline concerned.';
COMMENT ON COLUMN gtr.policy_influences.methods IS 'How the influence came about.';
COMMENT ON COLUMN gtr.policy_influences.areas IS 'The areas of policy concerned.';
COMMENT ON COLUMN gtr.policy_influences.geographic_reach IS 'How far it reached, such as national or international.';
COMMENT ON COLUMN gtr.policy_influences.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.policy_influences.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.policy_influences.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.policy_influences.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.policy_influences (project_id);
CREATE INDEX ON gtr.policy_influences (grant_reference);

CREATE TABLE gtr.products (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    stage text,
    status text,
    clinical_trial boolean,
    trial_id text,
    year_development_completed integer,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.products IS 'The medical products, interventions and clinical trials that a project reports.';
COMMENT ON COLUMN gtr.products.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.products.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.products.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.products.title IS 'Its title.';
COMMENT ON COLUMN gtr.products.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.products.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.products.stage IS 'The stage of development reached.';
COMMENT ON COLUMN gtr.products.status IS 'The state of its development.';
COMMENT ON COLUMN gtr.products.clinical_trial IS 'Whether a clinical trial is involved.';
COMMENT ON COLUMN gtr.products.trial_id IS 'The trial''s UKCRN or ISRCTN id.';
COMMENT ON COLUMN gtr.products.year_development_completed IS 'The year that stage was completed.';
COMMENT ON COLUMN gtr.products.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.products.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.products.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.products.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.products (project_id);
CREATE INDEX ON gtr.products (grant_reference);

CREATE TABLE gtr.research_materials (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    software_developed boolean,
    software_open_sourced boolean,
    provided_to_others boolean,
    year_first_provided integer,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.research_materials IS 'The research tools and methods that a project reports.';
COMMENT ON COLUMN gtr.research_materials.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.research_materials.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.research_materials.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.research_materials.title IS 'Its title.';
COMMENT ON COLUMN gtr.research_materials.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.research_materials.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.research_materials.software_developed IS 'Whether software was developed.';
COMMENT ON COLUMN gtr.research_materials.software_open_sourced IS 'Whether the software is open source.';
COMMENT ON COLUMN gtr.research_materials.provided_to_others IS 'Whether it has been made available to others.';
COMMENT ON COLUMN gtr.research_materials.year_first_provided IS 'The year it was first made available.';
COMMENT ON COLUMN gtr.research_materials.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.research_materials.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.research_materials.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.research_materials.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.research_materials (project_id);
CREATE INDEX ON gtr.research_materials (grant_reference);

CREATE TABLE gtr.spin_outs (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    description text,
    company_name text,
    company_description text,
    registration_number text,
    website text,
    year_established integer,
    joint_venture boolean,
    ip_exploited boolean,
    impact text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.spin_outs IS 'The companies that a project reports having led to.';
COMMENT ON COLUMN gtr.spin_outs.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.spin_outs.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.spin_outs.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.spin_outs.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.spin_outs.company_name IS 'The company''s name.';
COMMENT ON COLUMN gtr.spin_outs.company_description IS 'What the company does.';
COMMENT ON COLUMN gtr.spin_outs.registration_number IS 'Its company or other registration number.';
COMMENT ON COLUMN gtr.spin_outs.website IS 'Its web address.';
COMMENT ON COLUMN gtr.spin_outs.year_established IS 'The year it was set up.';
COMMENT ON COLUMN gtr.spin_outs.joint_venture IS 'Whether it is a joint venture.';
COMMENT ON COLUMN gtr.spin_outs.ip_exploited IS 'Whether it exploits intellectual property.';
COMMENT ON COLUMN gtr.spin_outs.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.spin_outs.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.spin_outs.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.spin_outs (project_id);
CREATE INDEX ON gtr.spin_outs (grant_reference);

CREATE TABLE gtr.artistic_and_creative_products (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    year_first_provided integer,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.artistic_and_creative_products IS 'The artistic and creative works that a project reports.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.title IS 'Its title.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.year_first_provided IS 'The year it was first made available.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.artistic_and_creative_products.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.artistic_and_creative_products (project_id);
CREATE INDEX ON gtr.artistic_and_creative_products (grant_reference);

CREATE TABLE gtr.research_databases_and_models (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    provided_to_others boolean,
    year_first_provided integer,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.research_databases_and_models IS 'The databases, data sets and models that a project reports.';
COMMENT ON COLUMN gtr.research_databases_and_models.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.research_databases_and_models.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.research_databases_and_models.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.research_databases_and_models.title IS 'Its title.';
COMMENT ON COLUMN gtr.research_databases_and_models.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.research_databases_and_models.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.research_databases_and_models.provided_to_others IS 'Whether it has been made available to others.';
COMMENT ON COLUMN gtr.research_databases_and_models.year_first_provided IS 'The year it was first made available.';
COMMENT ON COLUMN gtr.research_databases_and_models.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.research_databases_and_models.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.research_databases_and_models.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.research_databases_and_models.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.research_databases_and_models (project_id);
CREATE INDEX ON gtr.research_databases_and_models (grant_reference);

CREATE TABLE gtr.software_and_technical_products (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    software_open_sourced boolean,
    open_source_license text,
    provided_to_others boolean,
    year_first_provided integer,
    impact text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.software_and_technical_products IS 'The software and technical products that a project reports.';
COMMENT ON COLUMN gtr.software_and_technical_products.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.software_and_technical_products.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.software_and_technical_products.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.software_and_technical_products.title IS 'Its title.';
COMMENT ON COLUMN gtr.software_and_technical_products.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.software_and_technical_products.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.software_and_technical_products.software_open_sourced IS 'Whether the software is open source.';
COMMENT ON COLUMN gtr.software_and_technical_products.open_source_license IS 'The open-source licence.';
COMMENT ON COLUMN gtr.software_and_technical_products.provided_to_others IS 'Whether it has been made available to others.';
COMMENT ON COLUMN gtr.software_and_technical_products.year_first_provided IS 'The year it was first made available.';
COMMENT ON COLUMN gtr.software_and_technical_products.impact IS 'The difference it has made, as reported.';
COMMENT ON COLUMN gtr.software_and_technical_products.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.software_and_technical_products.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.software_and_technical_products.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.software_and_technical_products (project_id);
CREATE INDEX ON gtr.software_and_technical_products (grant_reference);

CREATE TABLE gtr.exploitations (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    title text,
    description text,
    type text,
    method text,
    other_involvement text,
    ip_exploited boolean,
    start_date date,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.exploitations IS 'How a project''s results were exploited. GtR documents this route but appears not to serve it.';
COMMENT ON COLUMN gtr.exploitations.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.exploitations.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.exploitations.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.exploitations.title IS 'Its title.';
COMMENT ON COLUMN gtr.exploitations.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.exploitations.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.exploitations.method IS 'How they were exploited.';
COMMENT ON COLUMN gtr.exploitations.other_involvement IS 'Who else was involved.';
COMMENT ON COLUMN gtr.exploitations.ip_exploited IS 'Whether it exploits intellectual property.';
COMMENT ON COLUMN gtr.exploitations.start_date IS 'The day it began, in London.';
COMMENT ON COLUMN gtr.exploitations.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.exploitations.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.exploitations (project_id);
CREATE INDEX ON gtr.exploitations (grant_reference);

CREATE TABLE gtr.other_research_items (
    id text PRIMARY KEY,
    project_id text,
    grant_reference text,
    doi text,
    doi_raw text,
    title text,
    subtitle text,
    description text,
    type text,
    publisher text,
    series_title text,
    series_number text,
    edition text,
    other_information text,
    supporting_url text,
    outcome_id text,
    other_links text[]
);
COMMENT ON TABLE gtr.other_research_items IS 'Outputs of no other kind. GtR documents this route but appears not to serve it.';
COMMENT ON COLUMN gtr.other_research_items.id IS 'GtR''s id, which may change between releases.';
COMMENT ON COLUMN gtr.other_research_items.project_id IS 'The project''s id in this record''s release. Ids are reissued, so prefer grant_reference for joins.';
COMMENT ON COLUMN gtr.other_research_items.grant_reference IS 'The project''s grant reference, in upper case. NULL when the project was not found in this record''s release.';
COMMENT ON COLUMN gtr.other_research_items.doi IS 'The DOI, bare and in lower case. NULL when doi_raw is missing, damaged or not a DOI.';
COMMENT ON COLUMN gtr.other_research_items.doi_raw IS 'The DOI exactly as reported.';
COMMENT ON COLUMN gtr.other_research_items.title IS 'Its title.';
COMMENT ON COLUMN gtr.other_research_items.subtitle IS 'Its subtitle.';
COMMENT ON COLUMN gtr.other_research_items.description IS 'What it is, as reported.';
COMMENT ON COLUMN gtr.other_research_items.type IS 'Its kind, as reported.';
COMMENT ON COLUMN gtr.other_research_items.publisher IS 'The publisher.';
COMMENT ON COLUMN gtr.other_research_items.series_title IS 'The series it belongs to.';
COMMENT ON COLUMN gtr.other_research_items.series_number IS 'Its number in the series.';
COMMENT ON COLUMN gtr.other_research_items.edition IS 'The edition.';
COMMENT ON COLUMN gtr.other_research_items.other_information IS 'Anything else reported.';
COMMENT ON COLUMN gtr.other_research_items.supporting_url IS 'A web address with more about it.';
COMMENT ON COLUMN gtr.other_research_items.outcome_id IS 'The outcome''s second id, which GtR calls outcomeid.';
COMMENT ON COLUMN gtr.other_research_items.other_links IS 'Any links besides the one to its project, each as "REL route/id".';
CREATE INDEX ON gtr.other_research_items (project_id);
CREATE INDEX ON gtr.other_research_items (grant_reference);
CREATE INDEX ON gtr.other_research_items (doi);
