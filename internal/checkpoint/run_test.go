package checkpoint_test

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/testdb"
)

func TestOnlyARunWithoutItsLockIsReaped(t *testing.T) {
	b := newBooks(t)
	second := b.startRun()
	b.expect(`SELECT status FROM harvest.runs ORDER BY id`, "running", "running")

	b.run.Session.Close() // as its process's death would
	for len(testdb.Strings(t, b.db, checkpoint.LiveRunIDs)) > 1 {
		runtime.Gosched() // until the server has noticed
	}
	testdb.Must(t, second.Reap(b.ctx))
	b.expect(`SELECT status FROM harvest.runs ORDER BY id`, "interrupted", "running")
	b.expect(`SELECT status FROM harvest.run_streams`, "interrupted")
}

func TestSecondRunIsToldWhoHoldsTheStream(t *testing.T) {
	b := newBooks(t)
	unlock, err := b.run.Lock(b.ctx, stream, 0, nil)
	testdb.Must(t, err)
	second := b.startRun()
	_, err = second.Lock(b.ctx, stream, 0, nil)
	if err == nil || !strings.Contains(err.Error(), "held by run 1 ") {
		t.Errorf("got %v", err)
	}
	unlock()
	_, err = second.Lock(b.ctx, stream, 0, nil)
	testdb.Must(t, err)
}

func TestTurnsOfAllRunsShareARateAndAPause(t *testing.T) {
	b := newBooks(t)
	second := b.startRun()
	hoursUntil := func(run *checkpoint.Run, service string) time.Duration {
		delay, err := run.BookTurn(b.ctx, checkpoint.Turn{Service: service, Pool: "lists", Gap: time.Hour, PoolGap: time.Hour})
		testdb.Must(t, err)
		return delay.Round(time.Hour) / time.Hour
	}
	got := []time.Duration{hoursUntil(b.run, "a"), hoursUntil(second, "a"), hoursUntil(b.run, "a"), hoursUntil(b.run, "b")}
	testdb.Must(t, second.PauseService(b.ctx, "b", 5*time.Hour))
	got = append(got, hoursUntil(b.run, "b"))
	if !slices.Equal(got, []time.Duration{0, 1, 2, 0, 5}) {
		t.Errorf("the turns are %d hours away", got)
	}
}
