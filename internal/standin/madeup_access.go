package standin

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

func omid(work int) string { return fmt.Sprint("0699", work) }

func openCitationsIDs(w paper) string {
	ids := fmt.Sprintf("doi:%s openalex:W99%d", w.doi, w.n)
	if w.n == 0 {
		ids += " doi:" + AliasDOI
	}
	return ids
}

// addOpenCitations mirrors the works' references to each other, and adds some citations from works with no DOI.
func addOpenCitations(into Entities, papers []paper) {
	for _, w := range papers {
		into.add("meta", metaRow(w))
		ids := "omid:br/" + omid(w.n) + " " + openCitationsIDs(w)
		for _, n := range w.cites {
			cited := papers[n]
			into.add("citations", citationRow(ids, "omid:br/"+omid(n)+" "+openCitationsIDs(cited), w.published.Format(time.DateOnly),
				timespan(cited.published, w.published), w.journal == cited.journal,
				slices.ContainsFunc(w.authors, func(author int) bool { return slices.Contains(cited.authors, author) })))
		}
		if w.n%20 == 0 {
			into.add("citations", citationRow(fmt.Sprintf("omid:br/0698%[1]d pmid:98%06[1]d", w.n), ids, "", "", false, false))
		}
	}
}

// citationRow takes id lists that begin with the OMID.
func citationRow(citing, cited, creation, span string, sameJournal, sameAuthor bool) string {
	number := func(ids string) string { return strings.TrimPrefix(strings.Fields(ids)[0], "omid:br/") }
	yes := map[bool]string{true: "yes", false: "no"}
	return jsonf(`{"oci":"%s-%s","citing":%s,"cited":%s,"creation":%q,"timespan":%q,"journal_sc":%q,"author_sc":%q}`,
		number(citing), number(cited), quote(citing), quote(cited), creation, span, yes[sameJournal], yes[sameAuthor])
}

func timespan(from, to time.Time) string {
	months := 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
	for months > 0 && from.AddDate(0, months, 0).After(to) {
		months--
	}
	return fmt.Sprintf("P%dY%dM%dD", months/12, months%12, int(to.Sub(from.AddDate(0, months, 0)).Hours()/24))
}

func metaRow(w paper) string {
	authors := make([]string, len(w.authors))
	for i, n := range w.authors {
		authors[i] = fmt.Sprintf("Author %d, Made-up [%somid:ra/0697%[1]d]", n, nth(n, "orcid:"+orcid(n)+" ", ""))
	}
	var venue, editor string
	if w.inJournal() {
		venue = fmt.Sprintf("%s [issn:%s issn:%s omid:br/0696%d]", journalTitle(w.journal), issn(w.journal, 0), issn(w.journal, 1), w.journal)
	}
	if w.kind == "book-chapter" {
		editor = fmt.Sprintf("Editor %[1]d, [omid:ra/0695%[1]d]", w.n)
	}
	publisher := publisherOf(w.journal)
	return jsonf(`{"id":"%s omid:br/%s","title":%q,"author":%q,"pub_date":%q,"issue":"%d","volume":"%d","venue":%q,"type":%q,
		"page":"%d-%d","publisher":"%s [crossref:%d omid:ra/0694%d]","editor":%q}`,
		openCitationsIDs(w), omid(w.n), w.title, strings.Join(authors, "; "), w.published.Format(nth(w.n, time.DateOnly, time.DateOnly, "2006-01")),
		w.published.Month(), w.published.Year()-2000, venue, strings.ReplaceAll(w.kind, "-", " "), w.n+1, w.n+12,
		publisherName(publisher), memberID(publisher), publisher, editor)
}

// addEntitlements answers for the organisation GetFTREntityID. Grants and reviews are unknown to GetFTR.
func addEntitlements(into Entities, papers []paper) {
	for _, w := range papers {
		if w.kind == "grant" || w.kind == "peer-review" {
			continue
		}
		version := func(field string) string {
			return jsonf(`%q:[{"contentType":"application/pdf","url":"https://journals.example.org/%[1]s/%s"}]`, field, w.doi)
		}
		org := jsonf(`"org":{"entityID":%q}`, GetFTREntityID)
		answer := nth(w.n,
			`"entitled":"yes","accessType":"paid",`+org+","+version("vor"),
			`"entitled":"no",`+org,
			`"entitled":"maybe","accessType":"paid",`+org+","+version("vor"),
			`"entitled":"no",`+org+","+version("av"),
			`"entitled":"yes","accessType":"free",`+version("vor"),
		)
		if w.licence != "" {
			answer = jsonf(`"entitled":"yes","accessType":"open",%s,"licenses":[{"type":"cc_%s","url":%q,"startDate":%q}]`,
				version("vor"), strings.ReplaceAll(w.licence, "-", "_"), creativeCommons(w.licence), w.published.Format(time.DateOnly))
		}
		into.add("entitlements", jsonf(`{"doi":%[1]q,"statusCode":200,%s,"document":"https://journals.example.org/%[1]s","source":"service_request"}`, w.doi, answer))
	}
}
