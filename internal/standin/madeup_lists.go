package standin

import (
	"fmt"
	"strings"
)

// addCrossrefLists adds everything Crossref serves apart from works.
func (p plan) addCrossrefLists(into Entities) {
	for _, funder := range funders {
		into.add("funders", registryFunder(funder))
	}
	statistics := jsonf(`"last-status-check-time":%d,"counts":{"current-dois":10,"backfile-dois":30,"total-dois":40},
		"breakdowns":{"dois-by-issued-year":[[2021,30],[2022,10]]},"coverage":{"orcids-current":0.5,"orcids-backfile":0.25},
		"flags":{"deposits":true,"deposits-orcids-current":true}`, p.settled.UnixMilli())
	for n := range publisherCount {
		into.add("members", jsonf(`{"id":%d,"primary-name":%[2]q,"names":[%[2]q],"location":"Made-up Town","prefixes":["10.5555"],
			"prefix":[{"name":%[2]q,"value":"10.5555"}],"tokens":%s,"counts-type":{"all":{"journal-article":40}},
			"coverage-type":{"all":{"journal-article":{"orcids":0.5}}},%s}`,
			memberID(n), publisherName(n), arrayOf(words(publisherName(n)), quote), statistics))
	}
	for n := range p.Journals {
		into.add("journals", jsonf(`{"title":%q,"publisher":%q,%s,"subjects":[{"name":"Made-up Subject","ASJC":1000}],%s}`,
			journalTitle(n), publisherName(publisherOf(n)), issnFields(n), statistics))
	}
	into.add("journals", `{"title":"Made-up Journal without an ISSN","publisher":"Made-up Press 1","ISSN":[],"issn-type":[],"subjects":[],`+
		`"last-status-check-time":null,"counts":null,"breakdowns":null,"coverage":null,"flags":null}`)
	for _, label := range []string{"Journal Article", "Proceedings Article", "Book Chapter", "Posted Content", "Peer Review", "Grant"} {
		into.add("types", jsonf(`{"id":%q,"label":%q}`, strings.Join(words(label), "-"), label))
	}
	into.add("licenses", jsonf(`{"URL":%q,"work-count":%d}`, miningLicence, p.Works))
	for n, code := range []string{"by", "by-nc", "by-nc-nd", "by-nd", "by-sa"} {
		into.add("licenses", jsonf(`{"URL":%q,"work-count":%d}`, creativeCommons(code), p.Works/(n+3)))
	}
	into.add("prefixes", jsonf(`{"member":"https://id.crossref.org/member/%d","name":%q,"prefix":"https://id.crossref.org/prefix/10.5555"}`,
		memberID(0), publisherName(0)))
	into.add("agencies", agencyJSON(DataCiteDOI, "datacite"))
}

// registryFunder writes a funder as /funders/{id} gives it. UKRI is the parent of all but the charity.
func registryFunder(funder council) string {
	root, children := ukri, where(funders, func(f council) bool { return f != ukri && f != charity })
	descendants, replaces := "[]", "[]"
	switch funder {
	case charity:
		root, children, replaces = charity, nil, `["555500000002"]`
	case ukri:
		descendants = arrayOf(children, func(child council) string { return quote(child.fundRef) })
	}
	var branches []string
	names := []string{fmt.Sprintf("%q:%q", root.fundRef, root.name)}
	for _, child := range children {
		branches = append(branches, quote(child.fundRef)+":{}")
		names = append(names, fmt.Sprintf("%q:%q", child.fundRef, child.name))
	}
	return jsonf(`{"id":%[1]q,"uri":"https://doi.org/10.13039/%[1]s","name":%[2]q,"alt-names":["%[2]s (made-up record)"],
		"location":"United Kingdom","replaces":%s,"replaced-by":[],"tokens":%s,"work-count":40,"descendant-work-count":40,
		"descendants":%s,"hierarchy":{%q:{%s}},"hierarchy-names":{%s}}`,
		funder.fundRef, funder.name, replaces, arrayOf(words(funder.name), quote),
		descendants, root.fundRef, strings.Join(branches, ","), strings.Join(names, ","))
}
