package opencitations

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

func omid(work int) string { return fmt.Sprint("0699", work) }

func openCitationsIDs(w madeup.Paper) string {
	ids := fmt.Sprintf("doi:%s openalex:W99%d", w.DOI, w.N)
	if w.N == 0 {
		ids += " doi:" + madeup.AliasDOI
	}
	return ids
}

// addRows mirrors the works' references to each other, and adds some citations from works with no DOI.
func addRows(into standin.Entities, papers []madeup.Paper) {
	for _, w := range papers {
		into.Add("meta", metaRow(w))
		ids := "omid:br/" + omid(w.N) + " " + openCitationsIDs(w)
		for _, n := range w.Cites {
			cited := papers[n]
			into.Add("citations", citationRow(ids, "omid:br/"+omid(n)+" "+openCitationsIDs(cited), w.Published.Format(time.DateOnly),
				timespan(cited.Published, w.Published), w.Journal == cited.Journal,
				slices.ContainsFunc(w.Authors, func(author int) bool { return slices.Contains(cited.Authors, author) })))
		}
		if w.N%20 == 0 {
			into.Add("citations", citationRow(fmt.Sprintf("omid:br/0698%[1]d pmid:98%06[1]d", w.N), ids, "", "", false, false))
		}
	}
}

// citationRow takes id lists that begin with the OMID.
func citationRow(citing, cited, creation, span string, sameJournal, sameAuthor bool) string {
	number := func(ids string) string { return strings.TrimPrefix(strings.Fields(ids)[0], "omid:br/") }
	yes := map[bool]string{true: "yes", false: "no"}
	return rawjson.Fill(`{"oci":"%s-%s","citing":%s,"cited":%s,"creation":%q,"timespan":%q,"journal_sc":%q,"author_sc":%q}`,
		number(citing), number(cited), rawjson.Quote(citing), rawjson.Quote(cited), creation, span, yes[sameJournal], yes[sameAuthor])
}

func timespan(from, to time.Time) string {
	months := 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
	for months > 0 && from.AddDate(0, months, 0).After(to) {
		months--
	}
	return fmt.Sprintf("P%dY%dM%dD", months/12, months%12, int(to.Sub(from.AddDate(0, months, 0)).Hours()/24))
}

func metaRow(w madeup.Paper) string {
	authors := make([]string, len(w.Authors))
	for i, n := range w.Authors {
		authors[i] = fmt.Sprintf("Author %d, Made-up [%somid:ra/0697%[1]d]", n, madeup.Nth(n, "orcid:"+madeup.ORCID(n)+" ", ""))
	}
	var venue, editor string
	if w.InJournal() {
		venue = fmt.Sprintf("%s [issn:%s issn:%s omid:br/0696%d]", madeup.JournalTitle(w.Journal), madeup.ISSN(w.Journal, 0), madeup.ISSN(w.Journal, 1), w.Journal)
	}
	if w.Kind == "book-chapter" {
		editor = fmt.Sprintf("Editor %[1]d, [omid:ra/0695%[1]d]", w.N)
	}
	publisher := madeup.PublisherOf(w.Journal)
	return rawjson.Fill(`{"id":"%s omid:br/%s","title":%q,"author":%q,"pub_date":%q,"issue":"%d","volume":"%d","venue":%q,"type":%q,
		"page":"%d-%d","publisher":"%s [crossref:%d omid:ra/0694%d]","editor":%q}`,
		openCitationsIDs(w), omid(w.N), w.Title, strings.Join(authors, "; "), w.Published.Format(madeup.Nth(w.N, time.DateOnly, time.DateOnly, "2006-01")),
		w.Published.Month(), w.Published.Year()-2000, venue, strings.ReplaceAll(w.Kind, "-", " "), w.N+1, w.N+12,
		madeup.PublisherName(publisher), madeup.MemberID(publisher), publisher, editor)
}
