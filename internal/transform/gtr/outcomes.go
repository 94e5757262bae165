package gtr

import (
	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// Columns that several kinds of outcome have.
var (
	title             = text("title", "title")
	description       = text("description", "description")
	outcomeType       = text("type", "type")
	impact            = text("impact", "impact")
	sector            = text("sector", "sector")
	country           = text("country", "country")
	geographicReach   = text("geographic_reach", "geographicReach")
	supportingURL     = webAddress("supporting_url", "supportingUrl")
	yearFirstProvided = year("year_first_provided", "yearFirstProvided")
	providedToOthers  = transform.Bool("provided_to_others", "providedToOthers")
	openSourced       = transform.Bool("software_open_sourced", "softwareOpenSourced")
	ipExploited       = transform.Bool("ip_exploited", "ipExploited")
	doi               = spelled("doi", spellDOI)
	doiRaw            = transform.Text("doi_raw", "doi")
	subtitle          = text("subtitle", "subTitle")
	seriesTitle       = text("series_title", "seriesTitle")
	seriesNumber      = text("series_number", "seriesNumber")
	edition           = text("edition", "edition")
	otherInformation  = text("other_information", "otherInformation")
)

// Outcomes lists the kinds of outcome. The last two are in GtR's documentation, but their routes appear to be dead.
var Outcomes = []*transform.Entity{
	watchingDOIs(outcome("publications", "publications", doi, doiRaw, title, subtitle, outcomeType,
		text("author", "author"),
		date("published_date", "datePublished"),
		text("journal_title", "journalTitle"),
		spelled("issn", ident.ISSN),
		transform.Text("issn_raw", "issn"),
		text("isbn", "isbn"),
		text("pubmed_id", "pubMedId"),
		webAddress("url", "publicationUrl"),
		text("volume_title", "volumeTitle"),
		text("volume_number", "volumeNumber"),
		text("issue", "issue"),
		text("page_reference", "pageReference"),
		text("total_pages", "totalPages"),
		seriesTitle, seriesNumber, edition,
		text("chapter_title", "chapterTitle"),
		text("chapter_number", "chapterNumber"),
		text("conference_event", "conferenceEvent"),
		text("conference_location", "conferenceLocation"),
		text("conference_number", "conferenceNumber"),
		text("abstract", "abstractText"),
		otherInformation)),
	outcome("keyfindings", "key_findings", description,
		text("non_academic_uses", "nonAcademicUses"),
		text("exploitation_pathways", "exploitationPathways"),
		list("sectors", "sectors"),
		supportingURL),
	outcome("impactsummaries", "impact_summaries", title, description,
		list("impact_types", "impactTypes"),
		text("summary", "summary"),
		text("beneficiaries", "beneficiaries"),
		text("contribution_method", "contributionMethod"),
		sector,
		year("first_year_of_impact", "firstYearOfImpact")),
	outcome("collaborations", "collaborations", title, description,
		text("parent_organisation", "parentOrganisation"),
		text("child_organisation", "childOrganisation"),
		text("principal_investigator_contribution", "principalInvestigatorContribution"),
		text("partner_contribution", "partnerContribution"),
		startDate, endDate, sector, country, impact, supportingURL),
	outcome("disseminations", "disseminations", title, description,
		text("form", "form"),
		text("primary_audience", "primaryAudience"),
		commaList("years", "yearsOfDissemination"),
		text("results", "results"),
		text("presentation_type", "typeOfPresentation"),
		transform.Bool("part_of_official_scheme", "partOfOfficialScheme"),
		geographicReach, impact, supportingURL),
	outcome("furtherfundings", "further_fundings", title, description,
		text("narrative", "narrative"),
		transform.Numeric("amount", "amount.amount"),
		transform.Text("currency", "amount.currencyCode"),
		text("organisation", "organisation"),
		text("department", "department"),
		text("funding_id", "fundingId"),
		startDate, endDate, sector, country),
	outcome("intellectualproperties", "intellectual_properties", title, description, outcomeType,
		text("protection", "protection"),
		text("patent_id", "patentId"),
		webAddress("patent_url", "patentUrl"),
		year("year_protection_granted", "yearProtectionGranted"),
		text("licensed", "licensed"),
		startDate, endDate, impact),
	outcome("policyinfluences", "policy_influences", outcomeType,
		text("influence", "influence"),
		text("guideline_title", "guidelineTitle"),
		text("methods", "methods"),
		list("areas", "areas"),
		geographicReach, impact, supportingURL),
	outcome("products", "products", title, description, outcomeType,
		text("stage", "stage"),
		text("status", "status"),
		transform.Bool("clinical_trial", "clinicalTrial"),
		text("trial_id", "ukcrnIsctnId"),
		year("year_development_completed", "yearDevelopmentCompleted"),
		impact, supportingURL),
	outcome("researchmaterials", "research_materials", title, description, outcomeType,
		transform.Bool("software_developed", "softwareDeveloped"),
		openSourced, providedToOthers, yearFirstProvided, impact, supportingURL),
	outcome("spinouts", "spin_outs", description,
		text("company_name", "companyName"),
		text("company_description", "companyDescription"),
		text("registration_number", "registrationNumber"),
		webAddress("website", "website"),
		year("year_established", "yearEstablished"),
		transform.Bool("joint_venture", "jointVenture"),
		ipExploited, impact),
	outcome("artisticandcreativeproducts", "artistic_and_creative_products", title, description, outcomeType,
		yearFirstProvided, impact, supportingURL),
	outcome("researchdatabaseandmodels", "research_databases_and_models", title, description, outcomeType,
		providedToOthers, yearFirstProvided, impact, supportingURL),
	outcome("softwareandtechnicalproducts", "software_and_technical_products", title, description, outcomeType,
		openSourced,
		text("open_source_license", "openSourceLicense"),
		providedToOthers, yearFirstProvided, impact, supportingURL),
	outcome("exploitations", "exploitations", title, description, outcomeType,
		text("method", "method"),
		text("other_involvement", "otherInvolvement"),
		ipExploited, startDate),
	outcome("otherresearchitems", "other_research_items", doi, doiRaw, title, subtitle, description, outcomeType,
		text("publisher", "publisher"),
		seriesTitle, seriesNumber, edition, otherInformation, supportingURL),
}

// outcome declares the kind of outcome served at outcomes/route.
func outcome(route, table string, columns ...transform.Column) *transform.Entity {
	return entity("outcomes/"+route, ownTable("gtr."+table, transform.Columns(projectColumns, columns, []transform.Column{
		transform.Text("outcome_id", "outcomeid"),
		transform.Computed("other_links", transform.TextsType, otherLinks),
	})...))
}

func watchingDOIs(entity *transform.Entity) *transform.Entity {
	entity.Table.Watch(doi.Name, doiRaw.Name)
	return entity
}

// otherLinks spells out any links beyond the one to the outcome's project. None has been seen, so they have no table.
func otherLinks(root *transform.Item) (others []string, ok bool) {
	project := projectLink(root)
	links(root, func(link *transform.Item) {
		rel := relOf(link.Node)
		if link.Node == project {
			// Both ends of a link have its dates, and gtr.project_links keeps them.
			link.Get("start").Ignore()
			link.Get("end").Ignore()
		} else if to := targetOf(link.Node); to.id != "" {
			others = append(others, rel+" "+to.kind+"/"+to.id)
		}
	})
	return others, len(others) > 0
}
