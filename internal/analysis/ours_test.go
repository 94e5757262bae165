package analysis_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"harvester/internal/ours"
	"harvester/internal/standin/madeup"
	standin "harvester/internal/standin/openalex"
	rorstandin "harvester/internal/standin/ror"
	"harvester/internal/transform"
	"harvester/internal/transform/openalex"
	"harvester/internal/transform/ror"
)

// The first made-up university, and its institute.
const ourROR, unitROR = "00x0x0000", "00z0z0000"

func (w *world) setOrganisation(o ours.Organisation) {
	w.t.Helper()
	w.must(o.Save(w.t.Context(), w.db))
}

func (w *world) saveList(name string, names ...string) {
	w.t.Helper()
	var dois []string
	for _, name := range names {
		dois = append(dois, "10.5555/"+name)
	}
	_, err := ours.SaveList(w.t.Context(), w.db, name, dois)
	w.must(err)
}

func affiliated(name string) string {
	return fmt.Sprintf(`"author":[{"family":"Author","affiliation":[{"name":%q}]}]`, name)
}

func inOpenAlex(n int, name string, authorships []string, locations ...standin.Location) string {
	return string(standin.Work(n, "10.5555/"+name, time.Unix(0, 0), authorships, locations...))
}

func copyOf(version, licence string) standin.Location {
	return standin.Location{ID: "pmh:oai:store:" + version + licence, Source: "Store", Version: version, Licence: licence}
}

const ourPapers = `SELECT * FROM analysis.our_papers ORDER BY doi COLLATE "C"`

func TestWhyAPaperIsOurs(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	alias := func(name string) string { return fmt.Sprintf(`"names.-1":{"value":%q,"types":["alias"]}`, name) }
	w.load(ror.Organisations,
		string(rorstandin.Organisation(ourROR, "University 1", alias("Shared College"), alias("First University"))),
		string(rorstandin.Organisation(unitROR, "Tidal Institute", rorstandin.Relationships("parent", ourROR))),
		string(rorstandin.Organisation("00x0x0100", "Holt University 1", alias("Shared College"))))
	for name, affiliation := range map[string]string{
		"name": "School of Law, UNIVERSITY 1, Town", "alias": "First University", "unit": "Tidal Institute, Town", "given": "UoOne",
		"longer": "University 10", "rival": "Holt University 1", "shared": "Shared College", "acronym": "MU",
	} {
		w.work(name, "2024", affiliated(affiliation))
	}
	w.work("id", "2024", `"author":[{"family":"A","affiliation":[{"id":[{"id":"https://ror.org/`+unitROR+`","id-type":"ROR"}]}]}]`)
	w.work("editor", "2024", `"editor":[{"family":"A","affiliation":[{"name":"University 1"}]}]`)
	for i, name := range []string{"led", "partner", "co-funded", "theirs"} {
		w.grant(fmt.Sprintf("EP/Z00000%d/1", i), "EPSRC", min(i+1, 2), 0)
		w.report(fmt.Sprintf("EP/Z00000%d/1", i), name)
	}
	w.exec(`INSERT INTO gtr.project_links (project_key, position, grant_reference, rel, target_id)
		VALUES ('EP/Z000001/1', 1, 'EP/Z000001/1', 'PP_ORG', '1'), ('EP/Z000002/1', 1, 'EP/Z000002/1', 'COFUND_ORG', '1')`)
	w.load(openalex.Works, inOpenAlex(1, "guessed", []string{standin.Authorship(1, standin.Institute(0))}),
		inOpenAlex(2, "elsewhere", []string{standin.Authorship(1, standin.University(1))}))
	w.lookedUp("old-name", "alias", "10.5555/name")
	w.answer(ourPapers, "doi")

	w.setOrganisation(ours.Organisation{ROR: ourROR, Names: []string{"UoOne"}})
	w.saveList("pure", "old-name", "listed")
	w.answer(ourPapers, "doi, why_ours",
		"alias|affiliation in Crossref, by name: First University",
		"given|affiliation in Crossref, by name: UoOne",
		"guessed|OpenAlex has an author at Made-up Institute 1",
		"id|affiliation in Crossref, by ROR id: Tidal Institute",
		"led|grant EP/Z000000/1, which we lead",
		"listed|list pure",
		"name|affiliation in Crossref, by name: University 1; list pure",
		"partner|grant EP/Z000001/1, in which we take part",
		"unit|affiliation in Crossref, by name: Tidal Institute")

	w.must(ours.RemoveOrganisation(t.Context(), w.db))
	w.answer(ourPapers, "doi, why_ours, ukri_status", "listed|list pure|unknown", "name|list pure|out_of_scope")
}

func TestWhereOurPapersStand(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(0, "cc_by"))
	w.journal(2, green(12, "cc_by_nc"))
	closed, funded := licensed(`{"URL":"https://example.org/terms","content-version":"vor","delay-in-days":0}`), fundedBy(epsrc)
	var names []string
	paper := func(name, date string, locations []standin.Location, fields ...string) {
		w.work(name, date, fields...)
		w.load(openalex.Works, inOpenAlex(len(names), name, nil, locations...))
		names = append(names, name)
	}
	embargoed := copyOf("accepted", "cc-by")
	embargoed.Closed = true
	paper("a-open", "2026,2,1", []standin.Location{copyOf("accepted", "cc-by")}, funded, ccBy)
	paper("b-deposited", "2026,2,1", []standin.Location{copyOf("submitted", ""), copyOf("accepted", "cc-by")}, funded, closed, inJournal(2))
	paper("c-allowed", "2026,2,1", nil, funded, closed, inJournal(1))
	paper("d-barred", "2026,2", nil, funded, closed, inJournal(2))
	paper("e-silent", "2024,5,5", nil, funded, asserted("accepted", "2024-03-10"))
	paper("f-unfunded", "2024,5,5", []standin.Location{copyOf("published", "")}, closed)
	paper("g-early", "2015", nil, funded, ccBy)
	paper("h-nc-copy", "2026,2,1", []standin.Location{copyOf("accepted", "cc-by-nc")}, funded, closed, inJournal(2))
	paper("i-no-deposit", "2026,2,1", []standin.Location{
		embargoed, copyOf("submitted", "cc-by"),
		{ID: "pmid:1", Source: "PubMed", Version: "published", Licence: "cc-by"},
		{ID: "pmh:oai:doaj.org/article:1", Source: "DOAJ (DOAJ: Directory of Open Access Journals)", Version: "published", Licence: "cc-by"},
		{ID: "doi:10.5555/a-preprint", Source: "bioRxiv (Cold Spring Harbor Laboratory)", Version: "accepted", Licence: "cc-by"},
		{ID: "doi:10.5555/i-no-deposit", Source: "Store", Version: "published", Licence: "cc-by"},
		{ID: "mag:1", Source: "A Journal", Type: "journal", Version: "published", Licence: "cc-by"},
	}, funded, closed, inJournal(2))
	paper("j-submitted-early", "2026,2,1", nil, funded, closed, inJournal(2), asserted("received", "2024-12-31"))
	w.saveList("all", names...)
	w.setOrganisation(ours.Organisation{ROR: ourROR})
	const statuses = "doi, ukri_status, ref_status, ref_cd_status, deadline, deadline_is_estimate"
	w.answer(ourPapers, statuses,
		"a-open|compliant|compliant|compliant",
		"b-deposited|deposited|deposited|deposited",
		"c-allowed|can_comply|can_comply|can_comply|2026-05-01|f",
		"d-barred|no_route|no_route|can_comply|2026-05-01|t",
		"e-silent|unknown|unknown|unknown|2024-06-10|f",
		"f-unfunded|out_of_scope|deposited|deposited",
		"g-early|out_of_scope|out_of_scope|out_of_scope",
		"h-nc-copy|no_route|deposited|deposited",
		"i-no-deposit|no_route|no_route|can_comply|2026-05-01|f",
		"j-submitted-early|no_route|no_route|can_comply|2026-05-01|f")
	w.expect(`SELECT left(doi, 9) FROM analysis.our_papers WHERE (next_step IS NULL) <> (ARRAY[ukri_status, ref_status] <@ '{compliant,out_of_scope}')
		OR reason IS NULL OR ref_reason IS NULL OR concat(reason, ref_reason, next_step) LIKE '%complian%'`)
	w.answer(`SELECT * FROM analysis.our_papers WHERE doi = '10.5555/b-deposited'`, "deposited_in, first_open_on IS NOT NULL, next_step",
		"Store|t|UKRI and REF: Check in Store that the copy was deposited in time.")

	// Neither edit is followed by a refresh.
	const changed = `SELECT left(substr(doi, 9), 1), ukri_status, reason LIKE '%presumed%' FROM analysis.our_papers WHERE substr(doi, 9, 1) IN ('c', 'd', 'e', 'h', 'j') ORDER BY 1`
	w.setOrganisation(ours.Organisation{ROR: ourROR, RightsRetentionFrom: "2025-01-01"})
	w.exec(`UPDATE analysis.policy_rules SET licences = licences || '{cc_by_nc}' WHERE policy = 'ukri'`)
	want := []string{"c|can_comply|f", "d|can_comply|t", "e|unknown|f", "h|deposited|f", "j|no_route|f"}
	w.expect(changed, want...)
	w.refresh()
	w.expect(changed, want...)
}

func TestOurRetractionsVersionsAndStrangers(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("article", "2024", updates("updated-by", "retraction notice 2025"))
	w.work("marked", "2024", titled("RETRACTED: Study"))
	w.workOfType("posted-content", "preprint", "2023", related("is-preprint-of", "article"))
	w.lookedUp("data", "other_agency", "datacite")
	w.saveList("all", "article", "marked", "preprint", "data", "new")
	w.answer(ourPapers, "doi, is_retracted, is_other_version, CASE WHEN work_id IS NULL THEN reason END", "article|t|f",
		"data|f|f|Its DOI is registered with datacite, so Crossref has no record to judge it by.", "marked|t|f",
		"new|f|f|Its record has not been fetched from Crossref yet.", "preprint|f|t")
}

func TestQuestionsAreAboutOurOrganisationUnlessToldOtherwise(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.journal(1, green(24, "cc_by"))
	for i := 1; i <= 2; i++ {
		reference := fmt.Sprintf("EP/Z00000%d/1", i)
		w.grant(reference, "EPSRC", i, 1)
		w.work(fmt.Sprint(i), "2026,2,1", fundedBy(epsrc, reference), inJournal(1), affiliated(fmt.Sprint("University ", i)))
	}
	w.setOrganisation(ours.Organisation{ROR: ourROR, Names: []string{"university 1"}})
	for organisation, want := range map[string]string{"NULL": "1", "'UNIVERSITY 2'": "2", "'All'": "1 2"} {
		for _, number := range []string{"4", "6"} {
			w.answer(`SELECT DISTINCT doi FROM (`+strings.TrimRight(w.question(number, "organisation", organisation), ";\n")+`) q ORDER BY 1`,
				"doi", strings.Fields(want)...)
		}
	}
}

// ourRecord makes one that bears on which papers are ours.
func (m *meddler) ourRecord() (entity *transform.Entity, key, record string) {
	if m.IntN(4) == 0 {
		key = m.pick(ourROR, unitROR)
		return ror.Organisations, key, string(rorstandin.Organisation(key, m.pick("University 1", "University 2"), rorstandin.Relationships(m.pick("parent", "related"), ourROR)))
	}
	n := m.IntN(4)
	at := madeup.Pick(m.Rand, standin.University(0), standin.Institute(0), standin.University(1))
	return openalex.Works, fmt.Sprint("W", 9_900_000+n),
		inOpenAlex(n, m.pick(m.name(), m.name(), "old"), []string{standin.Authorship(1, at)}, copyOf(m.pick("accepted", "submitted"), "cc-by"))
}
