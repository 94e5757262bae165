package standin

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

func fullDate(at time.Time) string {
	at = at.UTC()
	return jsonf(`{"date-parts":[[%d,%d,%d]],"date-time":%q,"timestamp":%d}`,
		at.Year(), at.Month(), at.Day(), at.Format(time.RFC3339), at.UnixMilli())
}

// partialDate keeps the first one, two or three of year, month and day.
func partialDate(at time.Time, parts int) string {
	return `{"date-parts":[[` + at.Format("2006,1,2"[:2+2*parts]) + "]]}"
}

// work writes a paper as a Crossref record.
func (p plan) work(w paper) string {
	rng := p.rng(workStream, w.n)
	indexed := p.settled.Add(-time.Duration(rng.Float64() * rng.Float64() * float64(p.settled.Sub(w.published)-24*time.Hour)))
	issued := partialDate(w.published, pick(rng, 3, 3, 3, 3, 3, 3, 3, 3, 2, 1))
	if w.kind == "book-chapter" && w.n%120 == 37 {
		issued = `{"date-parts":[[null]]}`
	}
	registered := fullDate(w.published.Add(9 * time.Hour))
	fields := []string{jsonf(`"DOI":%[1]q,"URL":"https://doi.org/%[1]s","type":%q,"source":"Crossref","prefix":"10.5555",
		"member":"%d","publisher":%q,"indexed":%s,"created":%s,"deposited":%[6]s,"issued":%s,"score":0,
		"resource":{"primary":{"URL":"https://journals.example.org/%[1]s"}}`,
		w.doi, w.kind, memberID(publisherOf(w.journal)), publisherName(publisherOf(w.journal)), fullDate(indexed), registered, issued)}
	if w.kind == "grant" {
		fields = append(fields, grantFields(w))
	} else {
		fields = append(fields, textFields(rng, w), p.funding(rng, w), licences(rng, w), kindFields(w), p.updates(w), rareFields(w))
	}
	return "{" + strings.Join(where(fields, func(field string) bool { return field != "" }), ",") + "}"
}

func memberID(publisher int) int { return 99001 + publisher }

func textFields(rng *rand.Rand, w paper) string {
	references := make([]string, len(w.cites)+rng.IntN(46))
	for i := range references {
		references[i] = reference(rng, w, i)
	}
	authors := arrayOf(w.authors, func(n int) string { return contributor("Author", n, n == w.authors[0]) })
	fields := jsonf(`"title":[%q],"language":"en","author":%s,"published":%s,"is-referenced-by-count":%d,
		"reference-count":%[5]d,"references-count":%[5]d,"content-domain":{"domain":[],"crossmark-restriction":false},
		"link":[{"URL":"https://journals.example.org/%s.pdf","content-type":"application/pdf","content-version":"vor",
		"intended-application":"text-mining"}]`, w.title, authors, partialDate(w.published, 3), rng.IntN(40), len(references), w.doi)
	if len(references) > 0 {
		fields += `,"reference":` + array(references...)
	}
	if rng.IntN(5) == 0 {
		sentence := "This made-up abstract compares " + topic(rng.IntN(99)) + " with <jats:italic>" + topic(w.n) + "</jats:italic> &amp; reports nothing real. "
		fields += jsonf(`,"abstract":"<jats:title>Abstract</jats:title><jats:p>%s</jats:p>"`, strings.Repeat(sentence, 8))
	}
	return fields
}

func contributor(role string, n int, first bool) string {
	sequence, identity := "additional", ""
	if first {
		sequence = "first"
	}
	if n%41 == 40 {
		return jsonf(`{"name":"Made-up Consortium %d","sequence":%q,"affiliation":[]}`, n, sequence)
	}
	if n%2 == 0 {
		identity = jsonf(`"ORCID":"https://orcid.org/%s","authenticated-orcid":%t,`, orcid(n), n%4 == 0)
	}
	affiliation := ""
	switch n % 5 {
	case 0, 1:
		affiliation = jsonf(`{"name":%q}`, universityName(n))
	case 2, 3:
		affiliation = jsonf(`{"name":%q,"id":[{"id":%q,"id-type":"ROR","asserted-by":"publisher"}],"place":["Made-up Town"],
			"department":["Made-up Department"]}`, universityName(n), universityROR(n))
	}
	return jsonf(`{%s"given":"Made-up","family":"%s %d","sequence":%q,"affiliation":[%s]}`, identity, role, n, sequence, affiliation)
}

// reference is most of a benchmark's input, so it skips jsonf.
func reference(rng *rand.Rand, w paper, i int) string {
	if i < len(w.cites) {
		return fmt.Sprintf(`{"key":"ref%d","doi-asserted-by":"publisher","DOI":"%s"}`, i+1, WorkDOI(w.cites[i]))
	}
	n := rng.IntN(1_000_000)
	if n%4 == 0 {
		return fmt.Sprintf(`{"key":"ref%d","unstructured":"Author %d (%d). A made-up report on %s. Made-up Press, Made-up Town."}`,
			i+1, n, 1980+n%41, topic(n))
	}
	return fmt.Sprintf(`{"key":"ref%d","doi-asserted-by":"crossref","DOI":"10.5555/Elsewhere.%d","author":"Author %d","year":"%d",`+
		`"volume":"%d","first-page":"%d","article-title":"A made-up paper on %s","journal-title":"Made-up Letters"}`,
		i+1, n, n%5000, 1980+n%41, 1+n%90, 1+n%700, topic(n))
}

func (p plan) funding(rng *rand.Rand, w paper) string {
	var entries []string
	if w.acknowledged {
		entries = append(entries, funderEntry(pick(rng, w.grant.funder, w.grant.funder, w.grant.funder, ukri), p.award(rng, w.grant)))
	}
	if w.n%8 == 3 {
		entries = append(entries, funderEntry(charity, fmt.Sprint("MUC-", w.n)))
	}
	if w.n%32 == 3 {
		entries = append(entries, jsonf(`{"id":[{"id":"https://ror.org/%s","id-type":"ROR","asserted-by":"publisher"}],"award":["1"]}`, charity.ror))
	}
	if entries == nil {
		return ""
	}
	return `"funder":` + array(entries...)
}

func funderEntry(funder council, award string) string {
	return jsonf(`{"DOI":"10.13039/%[1]s","name":%q,"doi-asserted-by":"publisher","award":[%[3]q],"award-info":[{"award-number":[%[3]q]}],
		"id":[{"id":"10.13039/%[1]s","id-type":"DOI","asserted-by":"publisher"}]}`, funder.fundRef, funder.name, award)
}

const miningLicence = "https://journals.example.org/text-mining-licence"

func creativeCommons(code string) string {
	return "https://creativecommons.org/licenses/" + code + "/4.0/"
}

func licences(rng *rand.Rand, w paper) string {
	entry := func(url, version string, delay int) string {
		return jsonf(`{"URL":%q,"content-version":%q,"delay-in-days":%d,"start":%s}`, url, version, delay, fullDate(w.published.AddDate(0, 0, delay)))
	}
	switch variant := rng.IntN(12); {
	case w.licence == "" && variant < 4:
		return ""
	case w.licence == "":
		return `"license":` + array(entry(miningLicence, "tdm", 0))
	case variant == 0:
		return `"license":` + array(entry(creativeCommons(w.licence), "unspecified", 0))
	case variant == 1:
		return `"license":` + array(entry(creativeCommons(w.licence), "vor", 365))
	default:
		return `"license":` + array(entry(miningLicence, "tdm", 0), entry(creativeCommons(w.licence), "vor", 0))
	}
}

func issnFields(journal int) string {
	return jsonf(`"ISSN":[%[1]q,%[2]q],"issn-type":[{"value":%[1]q,"type":"print"},{"value":%[2]q,"type":"electronic"}]`, issn(journal, 0), issn(journal, 1))
}

func kindFields(w paper) string {
	day, month := partialDate(w.published, 3), partialDate(w.published.AddDate(0, 1, 0), 2)
	switch w.kind {
	case "peer-review":
		return jsonf(`"review":{"type":"referee-report","stage":"pre-publication","recommendation":"minor-revision","revision-round":"1",
			"running-number":"RR1","language":"en"},"relation":{"is-review-of":[{"id":%q,"id-type":"doi","asserted-by":"subject"}]}`, WorkDOI(w.n-1))
	case "proceedings-article":
		return jsonf(`"container-title":["Made-up Proceedings"],%s,"publisher-location":"Made-up Town","chair":[%s],
			"event":{"name":"Made-up Conference","location":"Made-up Town","acronym":"MUC","number":"3","theme":%q,
			"sponsor":["Made-up Society"],"start":%[4]s,"end":%[4]s}`, issnFields(w.journal), contributor("Chair", w.n, true), topic(w.n), day)
	case "book-chapter":
		return jsonf(`"container-title":["Made-up Handbook"],"edition-number":"2","ISBN":["9780000000002"],
			"isbn-type":[{"value":"9780000000002","type":"print"}],"editor":[%s],"translator":[%s],"original-title":["Étude inventée"]`,
			contributor("Editor", w.n, true), contributor("Translator", w.n, true))
	case "posted-content":
		return jsonf(`"subtype":"preprint","group-title":"Made-up Preprints","posted":%[1]s,"accepted":%[1]s,"version":{"version":"2"},
			"institution":[{"name":"Made-up Preprint Server","place":["Made-up Town"],"acronym":["MUPS"],"department":["Made-up Department"]}],
			"relation":{"is-preprint-of":[{"id":%q,"id-type":"doi","asserted-by":"subject"}]}`, day, WorkDOI(w.n+1))
	}
	return jsonf(`"container-title":[%q],"short-container-title":["Made-up J. %d"],%s,"volume":"%d","issue":"%[5]d","page":"%d-%d",
		"published-online":%s,"published-print":%[9]s,"journal-issue":{"issue":"%[5]d","published-print":%[9]s},"relation":{}`,
		journalTitle(w.journal), w.journal+1, issnFields(w.journal), w.published.Year()-2000, w.published.Month(), w.n+1, w.n+12, day, month)
}

// grantFields are those of a grant record, which has no title, authors or citation counts of its own.
func grantFields(w paper) string {
	const amount = `{"amount":250000.5,"currency":"GBP","percentage":100}`
	person := func(n int) string {
		return jsonf(`[{"given":"Made-up","family":"Investigator %d","affiliation":[]}]`, n)
	}
	return jsonf(`"award":%q,"award-start":%[2]s,"project":[{"project-title":[{"title":%q}],
		"project-description":[{"description":"A made-up project.","language":"en"}],"award-start":%[2]s,"award-end":%[4]s,
		"award-amount":%[5]s,"lead-investigator":%s,"co-lead-investigator":%s,"investigator":%s,
		"funding":[{"type":"grant","scheme":"Made-up Scheme","funder":{"name":%q,
		"id":[{"id":"10.13039/%s","id-type":"DOI","asserted-by":"publisher"}]}}]}]`,
		w.grant.reference, partialDate(w.published, 3), w.title, partialDate(w.published.AddDate(3, 0, 0), 3), amount,
		person(w.n), person(w.n+1), person(w.n+2), w.grant.funder.name, w.grant.funder.fundRef)
}

// updates ties a notice and its subject together from both ends. Retractions are listed twice, as real ones can be.
func (p plan) updates(w paper) string {
	field, other, notice := "update-to", w.n-noticeOffset, w.n
	switch slot := w.n % noticeCycle; {
	case slot == updatedSlot && w.n+noticeOffset < p.Works:
		field, other, notice = "updated-by", w.n+noticeOffset, w.n+noticeOffset
	case slot != noticeSlot:
		return ""
	}
	kind, sources := noticeType(w.n), []string{"publisher"}
	if kind == "retraction" {
		sources = append(sources, "retraction-watch")
	}
	label := strings.ToUpper(kind[:1]) + strings.ReplaceAll(kind[1:], "_", " ")
	return jsonf(`"update-policy":"https://doi.org/10.5555/made-up.policy",%q:%s`, field, arrayOf(sources, func(source string) string {
		return jsonf(`{"DOI":%q,"type":%q,"label":%q,"source":%q,"updated":%s}`, WorkDOI(other), kind, label, source, fullDate(p.published(notice)))
	}))
}

func rareFields(w paper) string {
	switch {
	case w.n == 0:
		return jsonf(`"aliases":[%q]`, AliasDOI)
	case w.n%25 == 1:
		return jsonf(`"subtitle":["A made-up <i>subtitle</i>"],"short-title":["Made-up study"],"article-number":"e%[1]d",
			"alternative-id":["MU%[1]d"],"archive":["Made-up Archive"],"subject":["Made-up Subject"],
			"clinical-trial-number":[{"clinical-trial-number":"mu%08[1]d","registry":"10.5555/made-up.registry"}],
			"assertion":[{"name":"received","label":"Received","value":%[2]q,"order":0,"URL":"https://journals.example.org/history",
			"group":{"name":"publication_history","label":"Publication History"},"explanation":{"URL":"https://journals.example.org/about"}}]`,
			w.n, w.published.AddDate(0, -5, 0).Format(time.DateOnly))
	case w.n%100 == 2:
		return jsonf(`"issue-title":["Made-up Special Issue"],"special_numbering":"S1","description":"A made-up description.",
			"degree":["PhD"],"standards-body":{"name":"Made-up Standards Body","acronym":"MUSB"},
			"approved":%[1]s,"content-created":%[1]s,"content-updated":%[1]s,"published-other":%[1]s`, partialDate(w.published, 3))
	}
	return ""
}
