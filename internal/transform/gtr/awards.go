package gtr

import (
	"strings"

	"harvester/internal/transform"
)

// Awards are the items of the new API's list. Nobody knows whether their ids last, or whether their references are
// unique. So they are keyed by id, and one that is gone gives way to a newcomer with its reference.
var Awards = &transform.Entity{
	Source: Source, Name: "awards", History: true,
	Key: func(root *transform.Item) (string, error) {
		id, err := idKey(root)
		return strings.ToLower(id), err
	},
	Reissue: &transform.Reissue{
		KnownBy: "grant_reference",
		Columns: []string{"href", "ui_path", "lead_organisation_id", "lead_organisation_href", "lead_organisation_ui_path", "lead_person_id"},
	},
	Table: ownTable("gtr.awards",
		transform.Field("grant_reference", transform.ShortTextType, "grantRefNumber", awardReference),
		text("title", "projectTitle"),
		text("status", "projectStatus"),
		text("grant_category", "grantCategory"),
		text("funder", "fundingOrgName"),
		text("funder_long_name", "fundingOrgLongName"),
		date("start_date", "startDate"),
		date("end_date", "endDate"),
		transform.Numeric("total_value", "totalGrantValue"),
		transform.Text("lead_organisation_id", "leadOrgId"),
		text("lead_organisation", "leadOrgName"),
		text("lead_organisation_role", "leadOrgRole"),
		text("lead_organisation_region", "leadOrgRegion"),
		transform.Text("lead_organisation_href", "leadOrgHref"),
		transform.Text("lead_organisation_ui_path", "leadOrgUiPath"),
		transform.Text("lead_person_id", "leadPersonId"),
		text("lead_person_first_name", "leadPersonName.firstName"),
		text("lead_person_surname", "leadPersonName.surname"),
		text("lead_person_preferred_name", "leadPersonName.preferredName"),
		transform.Text("href", "href"),
		transform.Text("ui_path", "uiPath"),
	).Watch("grant_reference"),
}

func awardReference(n transform.Node) (string, bool) {
	written, _ := n.Text()
	reference := spellReference(written)
	return reference, reference != ""
}

// Award is what a caller needs to know of one. What is missing is zero.
type Award struct {
	ID, Reference string
	StartYear     int
}

// IdentifyAward reads it from an item of the list, or from an award's own page, whose layout is less well known.
func IdentifyAward(data []byte) (award Award) {
	_ = transform.Inspect(transform.Raw{Data: data}, func(root *transform.Item) { // what cannot be read is rejected when it is loaded
		item := root.Node
		if wrapped := item.Get("awardListItem"); wrapped.Exists() {
			item = wrapped
		}
		id, _ := readID(item.Get("id"))
		award.ID = strings.ToLower(id)
		award.Reference, _ = awardReference(item.Get("grantRefNumber"))
		if start, ok := readDate(item.Get("startDate")); ok {
			award.StartYear = start.Year()
		}
	})
	return award
}
