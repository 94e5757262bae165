package crossref

import (
	"fmt"
	"strings"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// addLists adds everything Crossref serves apart from works.
func (p plan) addLists(into standin.Entities) {
	for _, funder := range madeup.Funders {
		into.Add("funders", registryFunder(funder))
	}
	statistics := rawjson.Fill(`"last-status-check-time":%d,"counts":{"current-dois":10,"backfile-dois":30,"total-dois":40},
		"breakdowns":{"dois-by-issued-year":[[2021,30],[2022,10]]},"coverage":{"orcids-current":0.5,"orcids-backfile":0.25},
		"flags":{"deposits":true,"deposits-orcids-current":true}`, p.Settled.UnixMilli())
	for n := range madeup.PublisherCount {
		into.Add("members", rawjson.Fill(`{"id":%d,"primary-name":%[2]q,"names":[%[2]q],"location":"Made-up Town","prefixes":["10.5555"],
			"prefix":[{"name":%[2]q,"value":"10.5555"}],"tokens":%s,"counts-type":{"all":{"journal-article":40}},
			"coverage-type":{"all":{"journal-article":{"orcids":0.5}}},%s}`,
			madeup.MemberID(n), madeup.PublisherName(n), rawjson.ArrayOf(standin.Words(madeup.PublisherName(n)), rawjson.Quote), statistics))
	}
	for n := range p.Journals {
		into.Add("journals", rawjson.Fill(`{"title":%q,"publisher":%q,%s,"subjects":[{"name":"Made-up Subject","ASJC":1000}],%s}`,
			madeup.JournalTitle(n), madeup.PublisherName(madeup.PublisherOf(n)), issnFields(n), statistics))
	}
	into.Add("journals", `{"title":"Made-up Journal without an ISSN","publisher":"Made-up Press 1","ISSN":[],"issn-type":[],"subjects":[],`+
		`"last-status-check-time":null,"counts":null,"breakdowns":null,"coverage":null,"flags":null}`)
	for _, label := range []string{"Journal Article", "Proceedings Article", "Book Chapter", "Posted Content", "Peer Review", "Grant"} {
		into.Add("types", rawjson.Fill(`{"id":%q,"label":%q}`, strings.Join(standin.Words(label), "-"), label))
	}
	into.Add("licenses", rawjson.Fill(`{"URL":%q,"work-count":%d}`, miningLicence, p.Works))
	for n, code := range []string{"by", "by-nc", "by-nc-nd", "by-nd", "by-sa"} {
		into.Add("licenses", rawjson.Fill(`{"URL":%q,"work-count":%d}`, madeup.CreativeCommons(code), p.Works/(n+3)))
	}
	into.Add("prefixes", rawjson.Fill(`{"member":"https://id.crossref.org/member/%d","name":%q,"prefix":"https://id.crossref.org/prefix/10.5555"}`,
		madeup.MemberID(0), madeup.PublisherName(0)))
	into.Add("agencies", agencyJSON(madeup.DataCiteDOI, "datacite"))
}

// registryFunder writes a funder as /funders/{id} gives it. UKRI is the parent of all but the charity.
func registryFunder(funder madeup.Council) string {
	root, children := madeup.UKRI, standin.Where(madeup.Funders, func(f madeup.Council) bool { return f != madeup.UKRI && f != madeup.Charity })
	descendants, replaces := "[]", "[]"
	switch funder {
	case madeup.Charity:
		root, children, replaces = madeup.Charity, nil, `["555500000002"]`
	case madeup.UKRI:
		descendants = rawjson.ArrayOf(children, func(child madeup.Council) string { return rawjson.Quote(child.FundRef) })
	}
	var branches []string
	names := []string{fmt.Sprintf("%q:%q", root.FundRef, root.Name)}
	for _, child := range children {
		branches = append(branches, rawjson.Quote(child.FundRef)+":{}")
		names = append(names, fmt.Sprintf("%q:%q", child.FundRef, child.Name))
	}
	return rawjson.Fill(`{"id":%[1]q,"uri":"https://doi.org/10.13039/%[1]s","name":%[2]q,"alt-names":["%[2]s (made-up record)"],
		"location":"United Kingdom","replaces":%s,"replaced-by":[],"tokens":%s,"work-count":40,"descendant-work-count":40,
		"descendants":%s,"hierarchy":{%q:{%s}},"hierarchy-names":{%s}}`,
		funder.FundRef, funder.Name, replaces, rawjson.ArrayOf(standin.Words(funder.Name), rawjson.Quote),
		descendants, root.FundRef, strings.Join(branches, ","), strings.Join(names, ","))
}
