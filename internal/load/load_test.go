package load_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"harvester/internal/load"
	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/crossref"
	"harvester/internal/transform/gtr"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// work has as many authors as its version, which is also its index time.
func work(n, version int, more string) transform.Raw {
	authors := slices.Repeat([]byte(`{"family":"A"},`), version)
	return transform.Raw{Entity: crossref.Works, Data: fmt.Appendf(nil, `{"DOI":"10.5555/%d","indexed":{"timestamp":%d},"author":[%snull]%s}`,
		n, version, authors, more)}
}

func TestAnyOrderAndBatchingLeavesTheNewestOfEachRecord(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	for seed := range 10 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		newest := make([]int, 8)
		var raws []transform.Raw
		for range 60 {
			n, version := rng.IntN(len(newest)), 1+rng.IntN(9)
			newest[n], raws = max(newest[n], version), append(raws, work(100*seed+n, version, ""))
		}
		var total load.Counts
		for batch := range slices.Chunk(raws, 1+rng.IntN(20)) {
			total.Add(loadtest.Load(t, pool, batch...))
		}
		if total.Received() != int64(len(raws)) {
			t.Errorf("seed %d: %+v for %d records", seed, total, len(raws))
		}
		for n, version := range newest {
			got := testdb.Strings(t, pool, `SELECT count(*) FROM crossref.work_contributors JOIN crossref.works USING (work_id) WHERE doi = $1`,
				fmt.Sprint("10.5555/", 100*seed+n))
			if got[0] != fmt.Sprint(version) {
				t.Errorf("seed %d: work %d has %s authors, not %d", seed, n, got[0], version)
			}
		}
	}
}

func TestOnlyWhatChangedIsWritten(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	versions := func() []string {
		return testdb.Strings(t, pool, `SELECT xmin FROM harvest.records UNION ALL SELECT xmin FROM crossref.works
			UNION ALL SELECT xmin FROM crossref.work_contributors`)
	}
	loadtest.Load(t, pool, work(1, 1, `,"is-referenced-by-count":1,"novel":{"a":1,"b":2}`))
	for _, c := range []struct {
		more    string
		written []bool // harvest.records, the own row, the child row
	}{
		{`,"score":9,"novel":{"b":2,"a":1},"is-referenced-by-count":1`, []bool{false, false, false}},
		{`,"is-referenced-by-count":2,"novel":{"a":1,"b":2}`, []bool{true, true, false}},
		{`,"is-referenced-by-count":2,"novel":{"a":1,"b":3}`, []bool{true, true, false}}, // so that the raw copy stays current
		{`,"is-referenced-by-count":2,"novel":{"a":1,"b":3},"link":[{"URL":"u"}]`, []bool{true, false, true}},
	} {
		before := versions()
		loadtest.Load(t, pool, work(1, 1, c.more))
		for i, version := range versions() {
			if (version != before[i]) != c.written[i] {
				t.Errorf("%s: row %d written: %t", c.more, i, !c.written[i])
			}
		}
	}
}

func TestSecondWriterOfARecordIsToldToStartAgain(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	for _, version := range []int{2, 4} { // a new record, and then a stored one
		var newer, older load.Batch
		newer.Add(work(1, version+1, ""))
		older.Add(work(1, version, ""))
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
	pool := testdb.Pool(t, testdb.New(t))
	const old = `{"id":"A","surname":"Old \u0000 \ud800","huge":1e999999}`
	loadtest.LoadJSON(t, pool, gtr.Persons, old)
	loadtest.LoadJSON(t, pool, gtr.Persons, `{"id":"A","surname":"New"}`)
	replay := load.Batch{Options: load.Options{Replay: true}}
	replay.Add(transform.Raw{Entity: gtr.Persons, Data: []byte(old)})
	loadtest.Write(t, pool, replay)
	got := testdb.Strings(t, pool, `SELECT surname, raw->>'surname', raw->>'huge' FROM gtr.persons, harvest.history`)
	if want := []string{"New|Old  \uFFFD|1e999999"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestRejectStaysUntilThatVersionOrALaterOneLoads(t *testing.T) {
	t.Parallel()
	pool := testdb.Pool(t, testdb.New(t))
	testdb.Strings(t, pool, `ALTER TABLE crossref.work_contributors ADD CHECK (position < 5)`)
	if counts := loadtest.Load(t, pool, work(1, 1, ""), work(2, 5, ""), work(3, 1, "")); counts != (load.Counts{New: 2, Rejected: 1}) {
		t.Fatalf("counted %+v", counts)
	}
	loadtest.Load(t, pool, work(2, 4, ""))
	if got := testdb.Strings(t, pool, `SELECT key FROM harvest.rejects`); !slices.Equal(got, []string{"10.5555/2"}) {
		t.Errorf("after an older version, the rejects are %q", got)
	}
	loadtest.LoadJSON(t, pool, crossref.Works, `{"DOI":"10.5555/2","indexed":{"timestamp":6}}`)
	if got := testdb.Strings(t, pool, `SELECT key FROM harvest.rejects`); len(got) > 0 {
		t.Errorf("after a later version, the rejects are %q", got)
	}
}
