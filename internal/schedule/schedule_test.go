package schedule

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"harvester/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func source(t *testing.T, name, spec string) Source {
	t.Helper()
	schedule, err := Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	return Source{Name: name, Spec: spec, Schedule: schedule}
}

func TestClockChangesNeitherSkipNorDoubleANight(t *testing.T) {
	for _, zone := range []string{"Europe/London", "Europe/Berlin", "America/New_York", "America/Santiago", "Australia/Lord_Howe", "Pacific/Auckland"} {
		location, _ := time.LoadLocation(zone)
		for _, clock := range [][2]int{{0, 0}, {1, 0}, {1, 30}, {2, 0}, {2, 15}, {3, 0}, {23, 30}} {
			nightly := source(t, "", fmt.Sprintf("CRON_TZ=%s %d %d * * *", zone, clock[1], clock[0])).Schedule
			at, moved := time.Date(2025, 12, 31, 23, 59, 0, 0, location), 0
			for day := 1; day <= 365; day++ {
				// Asking again a little later, as after a restart, must not find the repeated hour.
				if at = nightly.Next(at.Add(time.Duration(min(day-1, 1)) * 40 * time.Minute)).In(location); at.YearDay() != day {
					t.Fatalf("%s at %v: turn %d is on %s", zone, clock, day, at)
				}
				if [2]int{at.Hour(), at.Minute()} != clock {
					moved++
				}
			}
			if moved > 1 {
				t.Errorf("%s at %v: %d turns were at another time", zone, clock, moved)
			}
		}
	}
}

func TestHourlyScheduleKeepsItsPaceWhenClocksGoBack(t *testing.T) {
	hourly := source(t, "", "CRON_TZ=Europe/London 0 * * * *").Schedule
	for at := time.Date(2026, 10, 24, 22, 0, 0, 0, time.UTC); at.Hour() != 5; at = at.Add(time.Hour) {
		if next := hourly.Next(at); next.Sub(at) != time.Hour {
			t.Errorf("after %s comes %s", at, next)
		}
	}
}

func TestScheduler(t *testing.T) {
	const nightly, hourly = "CRON_TZ=UTC 0 2 * * *", "CRON_TZ=UTC 0 * * * *"
	const day = 24 * time.Hour
	type plan struct {
		name, spec string
		lastAgo    time.Duration // 0 is never
		takes      time.Duration
	}
	// The clock starts at midnight on the 1st.
	for name, c := range map[string]struct {
		plans           []plan
		suspend, length time.Duration
		want            []string
	}{
		"never harvested":    {plans: []plan{{"a", nightly, 0, 0}}, length: 2 * day, want: []string{"1 00:00 a", "1 02:00 a", "2 02:00 a"}},
		"up to date":         {plans: []plan{{"a", nightly, 22 * time.Hour, 0}}, length: day, want: []string{"1 02:00 a"}},
		"many nights missed": {plans: []plan{{"a", nightly, 9 * day, 0}}, length: day, want: []string{"1 00:00 a", "1 02:00 a"}},
		"suspended": {
			plans: []plan{{"a", nightly, time.Hour, 0}}, suspend: 3*day + 5*time.Hour, length: day,
			want: []string{"4 05:00 a", "5 02:00 a"},
		},
		"longer than its interval": {
			plans: []plan{{"a", hourly, 0, 150 * time.Minute}}, length: 6 * time.Hour,
			want: []string{"1 00:00 a", "1 02:30 a", "1 05:00 a"},
		},
		"a slow source beside a quick one": {
			plans: []plan{{"quick", hourly, time.Minute, time.Minute}, {"slow", nightly, time.Hour, 5 * time.Hour}}, length: 270 * time.Minute,
			want: []string{"1 00:00 quick", "1 01:00 quick", "1 02:00 quick+slow", "1 03:00 quick", "1 04:00 quick"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var suspended atomic.Int64
				s := &Scheduler{Last: map[string]time.Time{}, Log: zap.NewNop(), Sources: []Source{{Name: "unscheduled"}}}
				s.now = func() time.Time { return time.Now().Add(time.Duration(suspended.Load())).UTC() }
				for _, p := range c.plans {
					if s.Sources = append(s.Sources, source(t, p.name, p.spec)); p.lastAgo > 0 {
						s.Last[p.name] = time.Now().Add(-p.lastAgo)
					}
				}
				turns := make(chan string, 100)
				s.Harvest = func(_ context.Context, turn *Turn) {
					turns <- s.now().Format("2 15:04 ") + strings.Join(turn.Sources, "+")
					var sources sync.WaitGroup
					for _, p := range c.plans {
						if slices.Contains(turn.Sources, p.name) {
							sources.Go(func() {
								time.Sleep(p.takes)
								turn.Ended(p.name)
							})
						}
					}
					sources.Wait()
				}
				time.AfterFunc(time.Second, func() { suspended.Store(int64(c.suspend)) })
				ctx, cancel := context.WithTimeout(t.Context(), c.length)
				defer cancel()
				s.Run(ctx)
				close(turns)
				var got []string
				for turn := range turns {
					got = append(got, turn)
				}
				if diff := cmp.Diff(c.want, got); diff != "" {
					t.Errorf("turns (-want +got):\n%s", diff)
				}
			})
		})
	}
}

func TestLastTurns(t *testing.T) {
	db := testdb.Open(t, testdb.New(t))
	err := db.Do(t.Context(), `
		INSERT INTO harvest.runs (command, host, pid, version, application_name) SELECT 'run', '', 0, '', '' FROM generate_series(1, 2);
		INSERT INTO harvest.streams (name, source, one_off, last_success_at)
		VALUES ('failed', '', false, NULL), ('interrupted', '', false, NULL), ('pruned', '', false, '2020-01-03Z');
		INSERT INTO harvest.run_streams (run_id, stream, status, started_at) VALUES
			(1, 'failed', 'succeeded', '2020-01-01Z'), (2, 'failed', 'failed', '2020-01-02Z'),
			(1, 'interrupted', 'succeeded', '2020-01-01Z'), (2, 'interrupted', 'interrupted', '2020-01-02Z')`)
	if err != nil {
		t.Fatal(err)
	}
	last, err := LastTurns(t.Context(), db, []Source{
		{Name: "failed", Streams: []string{"failed"}}, {Name: "half done", Streams: []string{"failed", "interrupted"}},
		{Name: "pruned", Streams: []string{"pruned"}}, {Name: "grown", Streams: []string{"failed", "new"}},
	})
	day := func(n int) time.Time { return time.Date(2020, 1, n, 0, 0, 0, 0, time.UTC) }
	if diff := cmp.Diff(map[string]time.Time{"failed": day(2), "half done": day(1), "pruned": day(3)}, last); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}
