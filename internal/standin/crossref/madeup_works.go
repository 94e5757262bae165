package crossref

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

func fullDate(at time.Time) string {
	at = at.UTC()
	return rawjson.Fill(`{"date-parts":[[%d,%d,%d]],"date-time":%q,"timestamp":%d}`,
		at.Year(), at.Month(), at.Day(), at.Format(time.RFC3339), at.UnixMilli())
}

// partialDate keeps the first one, two or three of year, month and day.
func partialDate(at time.Time, parts int) string {
	return `{"date-parts":[[` + at.Format("2006,1,2"[:2+2*parts]) + "]]}"
}

// Work writes a paper as a Crossref record.
func (p plan) work(w madeup.Paper) string {
	rng := p.Rand(madeup.WorkStream, w.N)
	indexed := p.Settled.Add(-time.Duration(rng.Float64() * rng.Float64() * float64(p.Settled.Sub(w.Published)-24*time.Hour)))
	issued := partialDate(w.Published, madeup.Pick(rng, 3, 3, 3, 3, 3, 3, 3, 3, 2, 1))
	if w.InJournal() {
		issued = habitsOf(w).issued(w)
	}
	if w.Kind == "book-chapter" && w.N%120 == 37 {
		issued = `{"date-parts":[[null]]}`
	}
	registered := fullDate(w.Published.Add(9 * time.Hour))
	fields := []string{rawjson.Fill(`"DOI":%[1]q,"URL":"https://doi.org/%[1]s","type":%q,"source":"Crossref","prefix":"10.5555",
		"member":"%d","publisher":%q,"indexed":%s,"created":%s,"deposited":%[6]s,"issued":%s,"score":0,
		"resource":{"primary":{"URL":"https://journals.example.org/%[1]s"}}`,
		w.DOI, w.Kind, madeup.MemberID(madeup.PublisherOf(w.Journal)), madeup.PublisherName(madeup.PublisherOf(w.Journal)), fullDate(indexed), registered, issued)}
	if w.Kind == "grant" {
		fields = append(fields, grantFields(w))
	} else {
		fields = append(fields, textFields(rng, w), p.funding(rng, w), licences(rng, w), kindFields(w), p.updates(w), assertions(w), rareFields(w))
	}
	return "{" + strings.Join(standin.Where(fields, func(field string) bool { return field != "" }), ",") + "}"
}

func textFields(rng *rand.Rand, w madeup.Paper) string {
	references := make([]string, len(w.Cites)+rng.IntN(46))
	for i := range references {
		references[i] = reference(rng, w, i)
	}
	authors := rawjson.ArrayOf(w.Authors, func(n int) string { return contributor("Author", n, n == w.Authors[0]) })
	fields := rawjson.Fill(`"title":[%q],"language":"en","author":%s,"published":%s,"is-referenced-by-count":%d,
		"reference-count":%[5]d,"references-count":%[5]d,"content-domain":{"domain":[],"crossmark-restriction":false},
		"link":[{"URL":"https://journals.example.org/%s.pdf","content-type":"application/pdf","content-version":"vor",
		"intended-application":"text-mining"}]`, depositedTitle(w), authors, partialDate(w.Published, 3), rng.IntN(40), len(references), w.DOI)
	if len(references) > 0 {
		fields += `,"reference":` + rawjson.Array(references...)
	}
	if rng.IntN(5) == 0 {
		sentence := "This made-up abstract compares " + madeup.Topic(rng.IntN(99)) + " with <jats:italic>" + madeup.Topic(w.N) + "</jats:italic> &amp; reports nothing real. "
		body := strings.Repeat(sentence, 8)
		if w.N%9 == 0 {
			body = "&lt;p&gt;" + body + "&lt;/p&gt;"
		}
		fields += rawjson.Fill(`,"abstract":"<jats:title>Abstract</jats:title><jats:p>%s</jats:p>"`, body)
	}
	return fields
}

func contributor(role string, n int, first bool) string {
	sequence, identity := "additional", ""
	if first {
		sequence = "first"
	}
	if n%41 == 40 {
		return rawjson.Fill(`{"name":"Made-up Consortium %d","sequence":%q,"affiliation":[]}`, n, sequence)
	}
	if n%2 == 0 {
		identity = rawjson.Fill(`"ORCID":"https://orcid.org/%s","authenticated-orcid":%t,`, madeup.ORCID(n), n%4 == 0)
	}
	affiliation := ""
	switch n % 5 {
	case 0, 1:
		affiliation = rawjson.Fill(`{"name":%q}`, madeup.UniversityName(n))
	case 2, 3:
		affiliation = rawjson.Fill(`{"name":%q,"id":[{"id":%q,"id-type":"ROR","asserted-by":"publisher"}],"place":["Made-up Town"],
			"department":["Made-up Department"]}`, madeup.UniversityName(n), madeup.UniversityROR(n))
	}
	return rawjson.Fill(`{%s"given":"Made-up","family":"%s %d","sequence":%q,"affiliation":[%s]}`, identity, role, n, sequence, affiliation)
}

// reference is most of a benchmark's input, so it skips jsonf.
func reference(rng *rand.Rand, w madeup.Paper, i int) string {
	if i < len(w.Cites) {
		return fmt.Sprintf(`{"key":"ref%d","doi-asserted-by":"publisher","DOI":"%s"}`, i+1, madeup.WorkDOI(w.Cites[i]))
	}
	n := rng.IntN(1_000_000)
	if n%4 == 0 {
		return fmt.Sprintf(`{"key":"ref%d","unstructured":"Author %d (%d). A made-up report on %s. Made-up Press, Made-up Town."}`,
			i+1, n, 1980+n%41, madeup.Topic(n))
	}
	return fmt.Sprintf(`{"key":"ref%d","doi-asserted-by":"crossref","DOI":"10.5555/Elsewhere.%d","author":"Author %d","year":"%d",`+
		`"volume":"%d","first-page":"%d","article-title":"A made-up paper on %s","journal-title":"Made-up Letters"}`,
		i+1, n, n%5000, 1980+n%41, 1+n%90, 1+n%700, madeup.Topic(n))
}

func (p plan) funding(rng *rand.Rand, w madeup.Paper) string {
	var entries []string
	switch {
	case w.Acknowledged && w.Reported && w.N%16 == 5:
		entries = append(entries, rawjson.Fill(`{"name":%q,"award":[%q]}`, "UKRI "+w.Grant.Funder.Name, p.award(rng, w.Grant)))
	case w.Acknowledged:
		entries = append(entries, funderEntry(madeup.Pick(rng, w.Grant.Funder, w.Grant.Funder, w.Grant.Funder, madeup.UKRI), p.award(rng, w.Grant)))
	}
	if w.N%8 == 3 {
		entries = append(entries, funderEntry(madeup.Charity, fmt.Sprint("MUC-", w.N)))
	}
	if w.N%32 == 3 {
		entries = append(entries, rawjson.Fill(`{"id":[{"id":"https://ror.org/%s","id-type":"ROR","asserted-by":"publisher"}],"award":["1"]}`, madeup.Charity.ROR))
	}
	if entries == nil {
		return ""
	}
	return `"funder":` + rawjson.Array(entries...)
}

func funderEntry(funder madeup.Council, award string) string {
	return rawjson.Fill(`{"DOI":"10.13039/%[1]s","name":%q,"doi-asserted-by":"publisher","award":[%[3]q],"award-info":[{"award-number":[%[3]q]}],
		"id":[{"id":"10.13039/%[1]s","id-type":"DOI","asserted-by":"publisher"}]}`, funder.FundRef, funder.Name, award)
}

func issnFields(journal int) string {
	return rawjson.Fill(`"ISSN":[%[1]q,%[2]q],"issn-type":[{"value":%[1]q,"type":"print"},{"value":%[2]q,"type":"electronic"}]`, madeup.ISSN(journal, 0), madeup.ISSN(journal, 1))
}

func kindFields(w madeup.Paper) string {
	day := partialDate(w.Published, 3)
	switch w.Kind {
	case "peer-review":
		return rawjson.Fill(`"review":{"type":"referee-report","stage":"pre-publication","recommendation":"minor-revision","revision-round":"1",
			"running-number":"RR1","language":"en"},"relation":{"is-review-of":[{"id":%q,"id-type":"doi","asserted-by":"subject"}]}`, madeup.WorkDOI(w.N-1))
	case "proceedings-article":
		return rawjson.Fill(`"container-title":["Made-up Proceedings"],%s,"publisher-location":"Made-up Town","chair":[%s],
			"event":{"name":"Made-up Conference","location":"Made-up Town","acronym":"MUC","number":"3","theme":%q,
			"sponsor":["Made-up Society"],"start":%[4]s,"end":%[4]s}`, issnFields(w.Journal), contributor("Chair", w.N, true), madeup.Topic(w.N), day)
	case "book-chapter":
		return rawjson.Fill(`"container-title":["Made-up Handbook"],"edition-number":"2","ISBN":["9780000000002"],
			"isbn-type":[{"value":"9780000000002","type":"print"}],"editor":[%s],"translator":[%s],"original-title":["Étude inventée"]`,
			contributor("Editor", w.N, true), contributor("Translator", w.N, true))
	case "posted-content":
		return rawjson.Fill(`"subtype":"preprint","group-title":"Made-up Preprints","posted":%[1]s,"accepted":%[1]s,"version":{"version":"2"},
			"institution":[{"name":"Made-up Preprint Server","place":["Made-up Town"],"acronym":["MUPS"],"department":["Made-up Department"]}],
			"relation":{"is-preprint-of":[{"id":%q,"id-type":"doi","asserted-by":"subject"}]}`, day, madeup.WorkDOI(w.N+1))
	}
	return rawjson.Fill(`"container-title":[%q],"short-container-title":["Made-up J. %d"],%s,"volume":"%d","issue":"%[5]d","page":"%d-%d",
		%s,"journal-issue":{"issue":"%[5]d","published-print":%[9]s},"relation":{}`,
		madeup.JournalTitle(w.Journal), w.Journal+1, issnFields(w.Journal), w.Published.Year()-2000, w.Published.Month(), w.N+1, w.N+12,
		habitsOf(w).dates(w), habitsOf(w).cover(w))
}

// grantFields are those of a grant record, which has no title, authors or citation counts of its own.
func grantFields(w madeup.Paper) string {
	const amount = `{"amount":250000.5,"currency":"GBP","percentage":100}`
	person := func(n int) string {
		return rawjson.Fill(`[{"given":"Made-up","family":"Investigator %d","affiliation":[]}]`, n)
	}
	return rawjson.Fill(`"award":%q,"award-start":%[2]s,"project":[{"project-title":[{"title":%q}],
		"project-description":[{"description":"A made-up project.","language":"en"}],"award-start":%[2]s,"award-end":%[4]s,
		"award-amount":%[5]s,"lead-investigator":%s,"co-lead-investigator":%s,"investigator":%s,
		"funding":[{"type":"grant","scheme":"Made-up Scheme","funder":{"name":%q,
		"id":[{"id":"10.13039/%s","id-type":"DOI","asserted-by":"publisher"}]}}]}]`,
		w.Grant.Reference, partialDate(w.Published, 3), w.Title, partialDate(w.Published.AddDate(3, 0, 0), 3), amount,
		person(w.N), person(w.N+1), person(w.N+2), w.Grant.Funder.Name, w.Grant.Funder.FundRef)
}

// updates ties a notice and its subject together from both ends. Retractions are listed twice, as real ones can be.
func (p plan) updates(w madeup.Paper) string {
	field, other, notice := "update-to", w.N-madeup.NoticeOffset, w.N
	slot := w.N % madeup.NoticeCycle
	switch {
	case slot == madeup.UpdatedSlot && w.N+madeup.NoticeOffset < p.Works:
		field, other, notice = "updated-by", w.N+madeup.NoticeOffset, w.N+madeup.NoticeOffset
	case slot != madeup.NoticeSlot:
		return ""
	}
	kind, sources := madeup.NoticeType(w.N), []string{"publisher"}
	if kind == "retraction" {
		sources = append(sources, "retraction-watch")
	}
	label := strings.ToUpper(kind[:1]) + strings.ReplaceAll(kind[1:], "_", " ")
	return rawjson.Fill(`"update-policy":"https://doi.org/10.5555/made-up.policy",%q:%s`, field, rawjson.ArrayOf(sources, func(source string) string {
		return rawjson.Fill(`{"DOI":%q,"type":%q,"label":%q,"source":%q,"updated":%s}`, madeup.WorkDOI(other), kind, label, source, fullDate(p.Published(notice)))
	}))
}

func rareFields(w madeup.Paper) string {
	switch {
	case w.N == 0:
		return rawjson.Fill(`"aliases":[%q]`, madeup.AliasDOI)
	case w.N%25 == 1:
		return rawjson.Fill(`"subtitle":["A made-up <i>subtitle</i>"],"short-title":["Made-up study"],"article-number":"e%[1]d",
			"alternative-id":["MU%[1]d"],"archive":["Made-up Archive"],"subject":["Made-up Subject"],
			"clinical-trial-number":[{"clinical-trial-number":"mu%08[1]d","registry":"10.5555/made-up.registry"}]`, w.N)
	case w.N%100 == 2:
		return rawjson.Fill(`"issue-title":["Made-up Special Issue"],"special_numbering":"S1","description":"A made-up description.",
			"degree":["PhD"],"standards-body":{"name":"Made-up Standards Body","acronym":"MUSB"},
			"approved":%[1]s,"content-created":%[1]s,"content-updated":%[1]s,"published-other":%[1]s`, partialDate(w.Published, 3))
	}
	return ""
}

// award is a grant's reference as an author might type it.
func (p plan) award(rng *rand.Rand, g madeup.Grant) string {
	parts := strings.Split(g.Reference, "/")
	if len(parts) != 3 || rng.IntN(2) == 0 {
		return g.Reference
	}
	prefix, core := parts[0], parts[1]
	return madeup.Pick(rng,
		strings.ToLower(g.Reference),
		strings.Join(parts, " "),
		strings.Join(parts, ""),
		strings.Join(parts, "–"),
		g.Funder.Name+" grant no. "+g.Reference,
		g.Reference+" and "+madeup.NthGrant(rng.IntN(p.Projects)).Reference,
		prefix+"/"+strings.Replace(core, "0", "O", 1)+"/"+parts[2],
		prefix+"/"+core[:1]+"/"+core[1:]+"/"+parts[2],
		prefix+"/"+core+parts[2],
		"Grant"+g.Reference,
		prefix+"/"+core,
		core,
		prefix+"/Y"+core[1:]+"/1", // no such grant
	)
}
