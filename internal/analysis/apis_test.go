package analysis_test

import (
	"fmt"
	"testing"

	"harvester/internal/transform/gtr"
)

func (w *world) dataDates(ofOld, ofNew string) {
	w.t.Helper()
	w.exec(`INSERT INTO harvest.streams (name, source, one_off, stamp)
		VALUES ('gtr/projects', 'gtr', false, $1 || 'T10:00:00Z with 1 projects'), ('gtr/awards', 'gtr', false, $2 || ', 1 awards')
		ON CONFLICT (name) DO UPDATE SET stamp = excluded.stamp`, ofOld, ofNew)
}

func (w *world) award(id, reference, fields string) {
	w.t.Helper()
	w.load(gtr.Awards, fmt.Sprintf(`{"id":%q,"grantRefNumber":%q,"fundingOrgName":"EPSRC",%s}`, id, reference, fields))
}

func TestGrantsPreferTheFresherAPI(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, reference := range []string{"EP/Z000001/1", "EP/Z000002/1", "EP/Z000003/1"} {
		w.grant(reference, "EPSRC", 1, 100)
	}
	w.exec(`UPDATE gtr.projects SET start_date = '2020-01-01', end_date = '2023-01-01'`)
	w.award("a", " ep/z000001/1", `"totalGrantValue":1.5E2,"leadOrgName":"University 2","startDate":"2020-06-01T00:00:00Z","endDate":"2024-01-01T00:00:00Z"`)
	w.award("b", "EP/Z000002/1", `"totalGrantValue":null,"startDate":"2028-09-30T00:00:00Z","endDate":"2028-09-30T00:00:00Z"`)
	w.award("c", "EP/Z000004/1", `"totalGrantValue":5`)
	w.award("d", "EP/Z000004/1", `"totalGrantValue":7`)
	const grants = `SELECT api, awarded, lead_organisation, start_date, end_date FROM analysis.grants ORDER BY grant_reference`
	const asInTheOld = "|100|University 1|2020-01-01|2023-01-01"

	w.dataDates("2026-09-03", "2026-11-02")
	w.refresh()
	w.expect(grants, "both|150|University 2|2020-06-01|2024-01-01", "both"+asInTheOld, "old"+asInTheOld, "v3|7|NULL|NULL|NULL")

	w.dataDates("2026-12-01", "2026-11-02")
	w.refresh()
	w.expect(grants, "both"+asInTheOld, "both"+asInTheOld, "old"+asInTheOld, "v3|7|NULL|NULL|NULL")
}

func TestAPaperIsMissingOnlyWhereItsGrantsOutcomesCanBeSeen(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.project("EP/Z000001/1", "EPSRC")
	w.award("a", "EP/Z000002/1", `"projectStatus":"Closed"`)
	w.award("b", "2000003", `"startDate":"2028-09-30T00:00:00Z","endDate":"2028-09-30T00:00:00Z"`)
	w.work("a", "2020,6,1", fundedBy(epsrc, "EP/Z000001/1", "grant EP Z000002 1", "2000003"))
	w.refresh()
	const statuses = `SELECT grant_reference, status FROM analysis.unreported_publications ORDER BY 1`
	w.expect(statuses, "2000003|outcomes unknown", "EP/Z000001/1|missing", "EP/Z000002/1|outcomes unknown")

	// An old API that stopped a year after the paper has not had time to list it, however long ago that was.
	w.dataDates("2021-06-01", "2026-11-02")
	w.expect(statuses, "2000003|outcomes unknown", "EP/Z000001/1|too recent", "EP/Z000002/1|outcomes unknown")
}
