package analysis_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"harvester/internal/analysis"
	"harvester/internal/transform/ident"
)

const pairsSQL = `SELECT doi FROM analysis.grant_publications ORDER BY doi`

// begin runs statements in a transaction that stays open until the test ends, or rolls it back.
func (w *world) begin(sql string) pgx.Tx {
	w.t.Helper()
	tx, err := w.db.Begin(w.t.Context())
	w.must(err)
	w.t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	_, err = tx.Exec(w.t.Context(), sql)
	w.must(err)
	return tx
}

func TestRefreshFollowsItsInputs(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.report("EP/Z000001/1", "a", "b")
	w.refresh()
	w.expect(`SELECT count(*) FROM analysis.ukri_funders`, fmt.Sprint(len(ident.UKRIFunders)))
	const versionOfA = `SELECT xmin, ctid FROM analysis.grant_publications WHERE doi = '10.5555/a'`
	firstVersion := w.rows(versionOfA)

	// While no write is counted, the sources are not read.
	w.exec(`UPDATE gtr.publications SET doi = '10.5555/c' WHERE doi = '10.5555/b'; UPDATE harvest.streams SET unchanged = 9`)
	w.refresh()
	w.expect(pairsSQL, "10.5555/a", "10.5555/b")

	w.touch("gtr")
	w.refresh()
	w.expect(pairsSQL, "10.5555/a", "10.5555/c")

	w.lookedUp("c", "alias", "10.5555/d")
	w.refresh()
	w.expect(pairsSQL, "10.5555/a", "10.5555/d")
	w.expect(versionOfA, firstVersion...)

	w.exec(`DELETE FROM gtr.publications; DELETE FROM gtr.projects`)
	w.touch("gtr")
	w.refresh()
	w.expect(pairsSQL)
}

func TestRefreshBesideReadersAndOtherRefreshes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.report("EP/Z000001/1", "a")
	w.journal(1, green(0, "cc_by"))
	w.begin(`TABLE analysis.grant_summary; TABLE analysis.open_access_routes; TABLE analysis.unmatched_awards`)

	var callers errgroup.Group
	for range 3 {
		callers.Go(func() error { return analysis.Refresh(t.Context(), w.db) })
	}
	w.must(callers.Wait())
	w.expect(pairsSQL, "10.5555/a")
}

func TestRefreshCatchesUpAfterAFailure(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.grant("EP/Z000001/1", "EPSRC", 1, 0)
	w.report("EP/Z000001/1", "a")
	w.journal(1, green(0, "cc_by"))
	w.exec(`ALTER TABLE analysis.journal_pathways ADD CONSTRAINT last_step_fails CHECK (false)`)
	if analysis.Refresh(t.Context(), w.db) == nil {
		t.Fatal("the refresh did not fail")
	}
	w.expect(pairsSQL)

	w.exec(`ALTER TABLE analysis.journal_pathways DROP CONSTRAINT last_step_fails`)
	w.refresh()
	w.expect(pairsSQL, "10.5555/a")
}

func TestFreshness(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.touch("gtr")
	w.exec(`
		INSERT INTO harvest.runs (command, host, pid, version, application_name) VALUES ('run', '', 1, '', ''), ('run', '', 2, '', '');
		INSERT INTO harvest.run_streams (run_id, stream, status) VALUES (1, 'gtr/test', 'succeeded'), (2, 'gtr/test', 'failed');
		INSERT INTO harvest.passes (stream, is_full, state) VALUES ('gtr/test', false, '{}');
		INSERT INTO harvest.tasks (pass_id, kind, label, spec, status) VALUES (1, '', '', '{}', 'done'), (1, '', '', '{}', 'pending');
		INSERT INTO harvest.rejects (source, entity, version, reason, raw, raw_hash) VALUES ('gtr', '', 0, '', '', 1), ('sherpa', '', 0, '', '', 1)`)
	w.expect(`SELECT stream, last_success_at, last_status, gaps, source_rejects FROM analysis.freshness`, "gtr/test|NULL|failed|1|1")
}
