package checkpoint_test

import (
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/testdb"
)

func TestMarkMovesWithTheLastStepAndNeverBack(t *testing.T) {
	b := newBooks(t)
	day := func(n int) checkpoint.Mark {
		return checkpoint.Mark{Watermark: new(time.Date(2024, 1, n, 0, 0, 0, 0, time.UTC))}
	}
	const watermark = `SELECT extract(day FROM watermark AT TIME ZONE 'UTC') FROM harvest.streams`
	pass := b.openPass()
	testdb.Must(t, pass.Save(b.ctx, b.db, checkpoint.Step{More: true, Mark: day(9)}))
	b.expect(watermark, "NULL")
	testdb.Must(t, pass.Save(b.ctx, b.db, checkpoint.Step{Mark: day(5)}))
	b.expect(watermark, "5")

	pass, _ = b.plan("walk")
	testdb.Must(t, pass.Save(b.ctx, b.db, checkpoint.Step{Mark: day(3)}))
	b.expect(watermark, "5")
}

func TestOpenPassIsFoundAgainWithItsState(t *testing.T) {
	b := newBooks(t)
	first := b.openPass()
	testdb.Must(t, first.Save(b.ctx, b.db, checkpoint.Step{More: true, State: []int{7}}))
	again := b.openPass()
	if again.ID != first.ID || !again.Planned() || string(again.State) != "[7]" {
		t.Errorf("found %+v", again)
	}
}

func TestStepThatWasNeverHeardIsNotSavedTwice(t *testing.T) {
	b := newBooks(t)
	pass, _ := b.plan("first")
	unheard, late := *pass, *pass
	step := checkpoint.Step{Tasks: []checkpoint.NewTask{{Kind: "example", Label: "second"}}}
	testdb.Must(t, pass.Save(b.ctx, b.db, step))
	testdb.Must(t, unheard.Save(b.ctx, b.db, step))
	b.expect(`SELECT label FROM harvest.tasks ORDER BY id`, "first", "second")

	testdb.Must(t, pass.Abandon(b.ctx, b.db, "a test"))
	if err := late.Save(b.ctx, b.db, step); !errors.Is(err, checkpoint.ErrTakenOver) {
		t.Errorf("a step of an abandoned pass gave %v", err)
	}
}

func TestPruningKeepsTheLatestListingAndWhatIsOpen(t *testing.T) {
	b := newBooks(t)
	for _, listing := range []bool{true, true, false, false} {
		pass, task := b.plan("walk")
		testdb.Must(t, b.commit(task, seen("a")))
		testdb.Must(t, pass.Save(b.ctx, b.db, checkpoint.Step{Listing: listing}))
	}
	b.plan("walk")
	b.exec(`UPDATE harvest.passes SET started_at = '2020-01-01', finished_at = finished_at - interval '1 year'`)
	testdb.Must(t, checkpoint.Prune(b.ctx, b.db, 24*time.Hour))
	b.expect(`SELECT id, status FROM harvest.passes ORDER BY id`, "2|complete", "4|complete", "5|open")
}

func TestForgettingASourceLeavesOneWithALongerName(t *testing.T) {
	b := newBooks(t)
	b.plan("walk")
	b.exec(`INSERT INTO harvest.lookups (topic, key, outcome) VALUES ('example/doi', 'a', 'found'), ('example2/doi', 'b', 'found'), ('example-x/doi', 'c', 'found')`)
	testdb.Must(t, b.db.Tx(b.ctx, func(tx pgx.Tx) error { return checkpoint.ForgetSource(b.ctx, tx, "example", time.Now().Add(time.Hour)) }))
	b.expect(`SELECT key FROM harvest.lookups UNION ALL SELECT stream FROM harvest.passes ORDER BY 1`, "b", "c")
}
