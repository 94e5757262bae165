package checkpoint_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/testdb"
)

func TestRowsAndCursorCommitTogetherOrNotAtAll(t *testing.T) {
	b := newBooks(t)
	b.exec(`CREATE TABLE loaded (n integer)`)
	_, task := b.plan("walk")
	batch := func(n int, cursor any) error {
		return task.Commit(b.ctx, b.db, b.run.ID, func(tx pgx.Tx) (load.Counts, checkpoint.Progress, error) {
			_, err := tx.Exec(b.ctx, `INSERT INTO loaded VALUES ($1)`, n)
			return load.Counts{New: 1}, checkpoint.Progress{Cursor: cursor}, err
		})
	}
	testdb.Must(t, batch(1, 1))
	if batch(2, func() {}) == nil {
		t.Error("a cursor that cannot be stored was committed")
	}
	b.expect(`SELECT n, cursor, received FROM loaded, harvest.tasks`, "1|1|1")
}

func TestCommitThatWasNeverHeardIsNotAppliedTwice(t *testing.T) {
	b := newBooks(t)
	_, task := b.plan("walk")
	unheard := *task
	testdb.Must(t, b.commit(task, seen("a")))
	testdb.Must(t, b.commit(&unheard, seen("a")))
	testdb.Must(t, b.commit(&unheard, seen("b")))
	b.expect(`SELECT batches, received FROM harvest.tasks`, "2|2")
}

func TestLaterClaimOrAbandonedPassFencesTheHolderOff(t *testing.T) {
	b := newBooks(t)
	pass, first := b.plan("walk")
	testdb.Must(t, b.commit(first, checkpoint.Progress{Cursor: "page 2"}))
	second := b.claim(b.startRun(), first.ID)
	if *second.Cursor != `"page 2"` {
		t.Errorf("the second holder begins at %s", *second.Cursor)
	}
	if err := b.commit(first, seen("a")); !errors.Is(err, checkpoint.ErrTakenOver) {
		t.Errorf("the first holder's commit gave %v", err)
	}
	testdb.Must(t, pass.Abandon(b.ctx, b.db, "a test"))
	if err := b.commit(second, seen("a")); !errors.Is(err, checkpoint.ErrTakenOver) {
		t.Errorf("a commit to an abandoned pass gave %v", err)
	}
	if b.claim(b.run, first.ID) != nil {
		t.Error("a task of an abandoned pass was claimed")
	}
	b.expect(`SELECT received FROM harvest.tasks`, "0")
}

func TestSplitTaskGivesWayToItsPartsInOrderOfLabel(t *testing.T) {
	b := newBooks(t)
	pass, task := b.plan("a", "c")
	testdb.Must(t, b.commit(task, checkpoint.Progress{Split: []checkpoint.NewTask{{Kind: "example", Label: "d"}, {Kind: "example", Label: "b"}}}))
	pending, err := pass.PendingTasks(b.ctx, b.db, nil, 10)
	testdb.Must(t, err)
	var labels []string
	for _, id := range pending {
		labels = append(labels, b.claim(b.run, id).Label)
	}
	if !slices.Equal(labels, []string{"b", "c", "d"}) {
		t.Errorf("pending are %q", labels)
	}
}

func TestCensusTellsTheWalksApart(t *testing.T) {
	b := newBooks(t)
	_, task := b.plan("walk")
	hiding := seen("c", "d")
	hiding.Seen.Hidden = 1
	for _, progress := range []checkpoint.Progress{seen("a", "b", "b"), {Rewalk: true}, seen("b", "c"), hiding} {
		testdb.Must(t, b.commit(task, progress))
	}
	got, err := task.Census(b.ctx, b.db)
	want := checkpoint.Census{Walks: 2, Received: 4, Hidden: 1, Distinct: 4, Earlier: 2, Latest: 3}
	if err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}

	testdb.Must(t, b.commit(task, checkpoint.Progress{StartAfresh: true}))
	got, err = task.Census(b.ctx, b.db)
	if err != nil || got != (checkpoint.Census{Walks: 1}) {
		t.Errorf("after starting afresh: %+v, %v", got, err)
	}
}

func TestGapIsOneRowUntilALaterPassHealsIt(t *testing.T) {
	b := newBooks(t)
	met := checkpoint.Progress{Gaps: []checkpoint.NewGap{{Key: "a", Reason: "HTTP 500", Records: 1}}}
	healed := checkpoint.Progress{Healed: checkpoint.GapKeys{Keys: []string{"a"}}}
	pass, task := b.plan("walk")
	for _, progress := range []checkpoint.Progress{met, met, healed} {
		testdb.Must(t, b.commit(task, progress))
	}
	b.expect(`SELECT status, tries FROM harvest.gaps`, "open|1")
	testdb.Must(t, pass.Save(b.ctx, b.db, checkpoint.Step{}))

	_, task = b.plan("walk")
	testdb.Must(t, b.commit(task, healed))
	b.expect(`SELECT status FROM harvest.gaps`, "closed")
}
