package gtr

import (
	"strings"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// Funds hold the money of projects.
var Funds = entity("funds",
	ownTable("gtr.funds", transform.Columns(projectColumns, []transform.Column{
		derived("funder_id", func(root *transform.Item) string { return linkedID(root, "FUNDER") }),
		transform.Text("category", "category"),
		transform.Numeric("amount", "valuePounds.amount"),
		transform.Text("currency", "valuePounds.currencyCode"),
		startDate,
		endDate,
	})...).Watch("grant_reference"),
	linksTable("gtr.fund_links", "fund_id"))

// Organisations lead, fund or take part in projects.
var Organisations = func() *transform.Entity {
	organisations := entity("organisations",
		ownTable("gtr.organisations",
			text("name", "name"),
			text("registration_number", "regNumber"),
			webAddress("website", "website")).Watch("id"),
		&transform.Table{
			Name: "gtr.organisation_addresses", Owner: "organisation_id", Rows: transform.Each("addresses.address"),
			Columns: []transform.Column{
				transform.Position("position"),
				transform.Text("address_id", "id"),
				transform.Text("type", "type"),
				addressPart("line1", "line1"),
				addressPart("line2", "line2"),
				addressPart("line3", "line3"),
				addressPart("line4", "line4"),
				addressPart("line5", "line5"),
				addressPart("city", "city"),
				addressPart("county", "county"),
				addressPart("postcode", "postCode"),
				addressPart("region", "region"),
				addressPart("country", "country"),
			},
		},
		linksTable("gtr.organisation_links", "organisation_id"))
	for _, member := range []string{"created", "href"} {
		organisations.Ignored["addresses.address[]."+member] = organisations.Ignored[member]
	}
	return organisations
}()

// Persons work on projects.
var Persons = entity("persons",
	ownTable("gtr.persons",
		text("first_name", "firstName"),
		text("other_names", "otherNames"),
		text("surname", "surname"),
		transform.Text("email", "email"),
		transform.Identifier("orcid", "orcidId", ident.ORCID)),
	linksTable("gtr.person_links", "person_id"))

// addressPart is a column in which GtR writes "Unknown" for missing.
func addressPart(name, path string) transform.Column {
	return transform.Field(name, transform.TextType, path, func(n transform.Node) (string, bool) {
		part, ok := readText(n)
		return part, ok && !strings.EqualFold(strings.TrimSpace(part), "Unknown")
	})
}
