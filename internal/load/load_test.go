package load_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// item has as many parts as its version.
func item(n, version int, more string) transform.Raw {
	parts := slices.Repeat([]byte(`{"name":"A"},`), version)
	return transform.Raw{Entity: loadtest.Items, Data: fmt.Appendf(nil, `{"id":"%d","version":%d,"parts":[%snull]%s}`, n, version, parts, more)}
}

func TestAnyOrderAndBatchingLeavesTheNewestOfEachRecord(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, loadtest.NewWithItems(t))
	for seed := range 10 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		newest := make([]int, 8)
		var raws []transform.Raw
		for range 60 {
			n, version := rng.IntN(len(newest)), 1+rng.IntN(9)
			newest[n], raws = max(newest[n], version), append(raws, item(100*seed+n, version, ""))
		}
		var total load.Counts
		for batch := range slices.Chunk(raws, 1+rng.IntN(20)) {
			total.Add(loadtest.Load(t, pool, batch...))
		}
		if total.Received() != int64(len(raws)) {
			t.Errorf("seed %d: %+v for %d records", seed, total, len(raws))
		}
		for n, version := range newest {
			got := testdb.Strings(t, pool, `SELECT count(*) FROM example.parts JOIN example.items USING (item_id) WHERE id = $1`,
				fmt.Sprint(100*seed+n))
			if got[0] != fmt.Sprint(version) {
				t.Errorf("seed %d: item %d has %s parts, not %d", seed, n, got[0], version)
			}
		}
	}
}

func TestOnlyWhatChangedIsWritten(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, loadtest.NewWithItems(t))
	versions := func() []string {
		return testdb.Strings(t, pool, `SELECT xmin FROM harvest.records UNION ALL SELECT xmin FROM example.items
			UNION ALL SELECT xmin FROM example.parts`)
	}
	loadtest.Load(t, pool, item(1, 1, `,"count":1,"novel":{"a":1,"b":2}`))
	for _, c := range []struct {
		version int
		more    string
		written []bool // harvest.records, the own row, the child row
	}{
		{1, `,"score":9,"novel":{"b":2,"a":1},"count":1`, []bool{false, false, false}},
		{1, `,"count":2,"novel":{"a":1,"b":2}`, []bool{true, true, false}},
		{1, `,"count":2,"novel":{"a":1,"b":3}`, []bool{true, true, false}}, // so that the raw copy stays current
		{2, `,"count":2,"novel":{"a":1,"b":3}`, []bool{true, false, true}},
	} {
		before := versions()
		loadtest.Load(t, pool, item(1, c.version, c.more))
		for i, version := range versions()[:3] {
			if (version != before[i]) != c.written[i] {
				t.Errorf("%s: row %d written: %t", c.more, i, !c.written[i])
			}
		}
	}
}

func TestSecondWriterOfARecordIsToldToStartAgain(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, loadtest.NewWithItems(t))
	for _, version := range []int{2, 4} { // a new record, and then a stored one
		var newer, older load.Batch
		newer.Add(item(1, version+1, ""))
		older.Add(item(1, version, ""))
		second := make(chan error)
		err := pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
			_, err := load.Write(t.Context(), tx, newer)
			go func() {
				second <- pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
					_, err := load.Write(t.Context(), tx, older)
					return err
				})
			}()
			const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`
			for err == nil && len(testdb.Strings(t, pool, waiting)) == 0 {
			}
			return err
		})
		if clash := <-second; err != nil || !errors.Is(clash, load.ErrConflict) {
			t.Fatalf("the first writer got %v, the second %v", err, clash)
		}
		if counts := loadtest.Write(t, pool, older); counts != (load.Counts{Unchanged: 1}) {
			t.Errorf("the second try counted %+v", counts)
		}
	}
}

func TestReplayLeavesARecordThatChangedAfterItWasRead(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, loadtest.NewWithItems(t))
	const old = `{"id":"A","name":"Old \u0000 \ud800","huge":1e999999}`
	loadtest.LoadJSON(t, pool, loadtest.Items, old)
	loadtest.LoadJSON(t, pool, loadtest.Items, `{"id":"A","name":"New"}`)
	replay := load.Batch{Options: load.Options{Replay: true}}
	replay.Add(transform.Raw{Entity: loadtest.Items, Data: []byte(old)})
	loadtest.Write(t, pool, replay)
	got := testdb.Strings(t, pool, `SELECT name, raw->>'name', raw->>'huge' FROM example.items, harvest.history`)
	if want := []string{"New|Old  \uFFFD|1e999999"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestRejectStaysUntilThatVersionOrALaterOneLoads(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, loadtest.NewWithItems(t))
	testdb.Strings(t, pool, `ALTER TABLE example.parts ADD CHECK (position < 5)`)
	if counts := loadtest.Load(t, pool, item(1, 1, ""), item(2, 5, ""), item(3, 1, "")); counts != (load.Counts{New: 2, Rejected: 1}) {
		t.Fatalf("counted %+v", counts)
	}
	loadtest.Load(t, pool, item(2, 4, ""))
	if got := testdb.Strings(t, pool, `SELECT key FROM harvest.rejects`); !slices.Equal(got, []string{"2"}) {
		t.Errorf("after an older version, the rejects are %q", got)
	}
	loadtest.LoadJSON(t, pool, loadtest.Items, `{"id":"2","version":6}`)
	if got := testdb.Strings(t, pool, `SELECT key FROM harvest.rejects`); len(got) > 0 {
		t.Errorf("after a later version, the rejects are %q", got)
	}
}

func TestExpiredRecordsLeaveNoTrace(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	answers := &transform.Entity{Source: "example", Name: "answers", Key: loadtest.Items.Key, Table: &transform.Table{
		Name: "public.answers", Owner: "id", Columns: []transform.Column{transform.Text("name", "name")},
	}}
	testdb.Strings(t, pool, `CREATE TABLE answers (id text PRIMARY KEY, name text, at timestamptz DEFAULT now())`)
	loadtest.LoadJSON(t, pool, answers, `{"id":"old","novel":1}`, `{"id":"new"}`)
	testdb.Strings(t, pool, `UPDATE answers SET at = '2020-01-01' WHERE id = 'old'`)
	err := pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
		return load.Expire(t.Context(), tx, answers, "at", time.Now().AddDate(0, 0, -1))
	})
	got := testdb.Strings(t, pool, `SELECT id FROM answers UNION ALL SELECT key FROM harvest.records
		UNION ALL SELECT key FROM harvest.history UNION ALL SELECT example_key FROM harvest.unknown_fields`)
	if err != nil || !slices.Equal(got, []string{"new", "new"}) {
		t.Errorf("left %q, %v", got, err)
	}
}
