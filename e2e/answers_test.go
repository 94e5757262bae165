package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"harvester/internal/load"
)

func TestReportedDOIIsTriedAsWrittenAndThenMended(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 1).set("crossref.enabled", "true", "crossref.filters", "ukri")
	r.Crossref.Put("works", work("10.5555/dot", someDay), work("10.5555/real.", someDay), work("10.5555/real", someDay), work("10.5555/spaced", someDay))
	r.GtR.Put("outcomes/publications",
		paper(1, projectID(0), "https://doi.org/10.5555/dot.", 0), paper(2, projectID(0), "10.5555/real.", 0), paper(3, projectID(0), "10.5555/gone;", 0),
		paper(4, projectID(0), "10.5555/ spaced", 0))
	r.run().counted("crossref/dois", load.Counts{New: 3})
	r.expect(`SELECT doi, work_id IS NOT NULL FROM analysis.grant_publications WHERE doi !~ '/w0' ORDER BY 1`,
		"10.5555/dot|t", "10.5555/gone;|f", "10.5555/real.|t", "10.5555/spaced|t")

	asked := len(sent(r.Crossref.Server, "gone"))
	r.run()
	if again := len(sent(r.Crossref.Server, "gone")); again != asked {
		t.Errorf("a DOI that has no spelling was asked for %d more times", again-asked)
	}
}

func TestUpgradeGivesTheNewAnswersWithNoNetwork(t *testing.T) {
	t.Parallel()
	r := restoredRig(t, filepath.Join(formatsDir, "1"))
	views := r.rows(`SELECT table_name FROM information_schema.tables WHERE table_schema = 'analysis' ORDER BY 1`)
	const columnsSQL = `SELECT concat_ws(' ', table_name, ordinal_position, column_name, udt_name) FROM information_schema.columns
		WHERE table_schema = 'analysis'`
	columns := r.rows(columnsSQL)
	for _, view := range views {
		r.exec(fmt.Sprintf(`CREATE VIEW public.over_%[1]s AS TABLE analysis.%[1]s`, view))
	}
	r.exec(`
		CREATE MATERIALIZED VIEW public.their_scope AS TABLE analysis.policy_scope;
		UPDATE analysis.policy_rules SET licences = '{cc_by}' WHERE policy = 'plan_s'`)
	// As that release loaded such a record.
	const theWork = ` FROM crossref.works WHERE doi = '10.5555/w09001'`
	r.exec(`
		UPDATE crossref.works SET issued = '2024-05-06', issued_precision = 'day', created_at = '2024-05-06' WHERE doi = '10.5555/w09001';
		INSERT INTO crossref.work_titles (work_id, kind, position, title) SELECT work_id, 'title', 1, 'CO<sub>2</sub> in <scp>Z</scp>ennor'` + theWork + `;
		INSERT INTO crossref.work_licenses SELECT work_id, 1, 0, NULL, 'https://creativecommons.org/publicdomain/zero/1.0/', 'unspecified'` + theWork + `;
		INSERT INTO crossref.work_abstracts SELECT work_id, '&lt;p&gt;Tides&lt;/p&gt;', '<p>Tides</p>'` + theWork)

	r.ok("migrate", "up")
	for _, server := range r.Servers() {
		if requests := server.Requests(); len(requests) > 0 {
			t.Errorf("sent %s", requests[0].URI)
		}
	}
	r.expect(`SELECT route_1 FROM analysis.ukri_articles WHERE doi = '10.5555/w09001'`, "yes")
	r.expect(`SELECT licences, plain_text FROM public.over_work_overview JOIN crossref.work_abstracts USING (work_id) WHERE doi = '10.5555/w09001'`,
		"{cc0}|Tides")
	r.expect(`SELECT doi FROM analysis.search_works('CO2 Zennor')`, "10.5555/w09001")
	r.expect(`SELECT count(*) FROM pg_indexes WHERE indexname LIKE '%\_search'`, 3)
	r.expect(`SELECT count(*) FROM analysis.grant_publications WHERE group_doi IS NULL`, 0)
	r.expect(`SELECT licences FROM analysis.policy_rules WHERE policy = 'plan_s'`, "{cc_by}")
	r.expect(`SELECT max_embargo, 'any' = ANY (licences) FROM analysis.policy_rules WHERE policy = 'ref_ab' ORDER BY applies_from`,
		"7 mons|t", "7 mons|t", "7 mons|f")

	if lost := r.rows(`SELECT unnest($1::text[]) EXCEPT `+columnsSQL, columns); len(lost) > 0 {
		t.Errorf("these columns are gone or have changed: %s", strings.Join(lost, ", "))
	}
	for _, view := range views {
		r.rows(`TABLE public.over_` + view)
	}
	r.exec(`REFRESH MATERIALIZED VIEW public.their_scope`)
}
