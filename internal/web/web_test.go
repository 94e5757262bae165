package web

import (
	"context"
	_ "embed"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/registry"
	"harvester/internal/schedule"
	"harvester/internal/secret"
	"harvester/internal/sources"
	"harvester/internal/status"
	"harvester/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

//go:embed testdata/month.sql
var month string

const key = "made-up+key/123"

type fixture struct {
	*Site
	t   *testing.T
	url string
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// emptySite has the default streams. Its sources are only described, and send no request.
func emptySite(t *testing.T) fixture {
	reg, err := sources.Registry()
	must(t, err)
	cfg, err := config.New(reg.Defaults())
	must(t, err)
	must(t, cfg.Set("sherpa.api_key", key))
	db := testdb.Open(t, testdb.New(t))
	all, err := reg.Open(registry.NewEnv(cfg, zap.NewNop()))
	must(t, err)
	ready, _, _ := all.ToHarvest(nil)
	scheduled, err := schedule.Sources(ready, "@every 24h")
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	site := &Site{DB: db, Sources: scheduled, Holdings: all, Secrets: secret.NewSet(key), Log: zap.NewNop()}
	ended := make(chan error)
	go func() { ended <- site.Serve(t.Context(), listener) }()
	t.Cleanup(func() { must(t, <-ended) })
	return fixture{site, t, "http://" + listener.Addr().String()}
}

func monthSite(t *testing.T) fixture {
	f := emptySite(t)
	for _, source := range f.Sources {
		f.exec(`INSERT INTO harvest.streams (name, source, one_off) SELECT unnest($1::text[]), $2, false`, source.Streams, source.Name)
	}
	f.exec(month)
	return f
}

func (f fixture) exec(sql string, args ...any) {
	f.t.Helper()
	must(f.t, f.DB.Do(context.Background(), sql, args...))
}

func (f fixture) ask(method, host, path string) (status int, body string) {
	request, err := http.NewRequest(method, f.url+path, nil)
	must(f.t, err)
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	must(f.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(f.t, err)
	return response.StatusCode, string(text)
}

func (f fixture) get(path string) string {
	_, body := f.ask(http.MethodGet, "", path)
	return body
}

func has(t *testing.T, text string, want bool, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) != want {
			t.Errorf("has %q: %t, in\n%.3000s", part, !want, text[max(strings.Index(text, "<body"), 0):])
		}
	}
}

func TestPage(t *testing.T) {
	has(t, emptySite(t).get("/"), true, "Overdue: crossref, sherpa, gtr", "Not yet complete", "None yet.")

	f := monthSite(t)
	f.exec(`UPDATE harvest.rejects SET reason = $1 WHERE raw_hash = 1`, "echoed "+key)
	page := f.get("/")
	has(t, page, true, "Failed: sherpa<", "sherpa/publication and 1 more", "gave up after 15m0s", "5,000 records · 62%",
		"it has no DOI", "author[].pronouns", "echoed [redacted]")
	has(t, page, false, "long-known")
	if bars, want := strings.Count(page, "<rect"), (chartDays-1)*len(f.Sources); bars != want {
		t.Errorf("the chart has %d bars, not %d", bars, want)
	}
}

func TestFreshnessFollowsTheSchedule(t *testing.T) {
	now := time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC) // a Wednesday
	monday := []status.Stream{{StreamState: checkpoint.StreamState{Name: "gtr/funds", Status: "succeeded", LastSuccessAt: new(now.AddDate(0, 0, -2))}}}
	for _, c := range []struct {
		spec       string
		harvesting bool
		want       string
	}{{"0 2 * * SUN", false, fresh}, {"0 2 * * *", false, overdue}, {"0 2 * * *", true, waiting}, {"", false, unscheduled}} {
		source := schedule.Source{Name: "gtr", Streams: []string{"gtr/funds"}}
		source.Schedule, _ = schedule.Parse(c.spec)
		if got := judge(source, monday, now, c.harvesting).State; got != c.want {
			t.Errorf("%+v: it is %s", c, got)
		}
	}
}

func TestMetrics(t *testing.T) {
	const funds = `{source="gtr",stream="gtr/funds"} `
	has(t, emptySite(t).get("/metrics"), true, "harvester_last_success_timestamp_seconds"+funds+"0\n")

	f := monthSite(t)
	f.exec(`INSERT INTO harvest.streams (name, source, one_off, last_success_at) VALUES ('crossref/import', 'crossref', true, now())`)
	metrics := f.get("/metrics")
	has(t, metrics, true, `harvester_records_total{outcome="new",source="gtr",stream="gtr/funds"} 12`,
		"harvester_rejects_total"+funds+"3", "harvester_requests_total"+funds+"9", "harvester_retries_total"+funds+"2",
		`harvester_lag_seconds{source="sherpa",stream="sherpa/repository"} 864`,
		`harvester_stream_failed{source="sherpa",stream="sherpa/repository"} 1`, "harvester_stream_failed"+funds+"0",
		`harvester_stream_running{source="crossref",stream="crossref/works:ukri"} 1`)
	has(t, metrics, false, `harvester_lag_seconds{source="crossref",stream="crossref/import"}`)
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}

func TestRequestsThatAreRefused(t *testing.T) {
	f := emptySite(t)
	for _, c := range []struct {
		method, host, path string
		want               int
	}{
		{"HEAD", "localhost:9", "/", 200}, {"GET", "[::1]:9", "/healthz", 200}, {"GET", "", "/other", 404},
		{"POST", "", "/", 405}, {"DELETE", "", "/metrics", 405},
		{"GET", "example.org", "/", 403}, {"GET", "localhost.example.org", "/metrics", 403},
	} {
		if got, _ := f.ask(c.method, c.host, c.path); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	f.DB.Close()
	for _, path := range []string{"/", "/healthz", "/metrics"} {
		if got, _ := f.ask(http.MethodGet, "", path); got != http.StatusServiceUnavailable {
			t.Errorf("without a database %s answers %d", path, got)
		}
	}
}

func TestTotalsOfALargeTableAreEstimated(t *testing.T) {
	f := emptySite(t)
	f.exec(`INSERT INTO crossref.types (id, label) SELECT n, repeat('x', 1000) FROM generate_series(1, 3) n`)
	has(t, f.get("/"), true, "3 records", "3 types")
	f.exec(`INSERT INTO crossref.types (id, label) SELECT n, repeat('x', 1000) FROM generate_series(4, 21000) n`)
	f.exec(`ANALYZE crossref.types`)
	has(t, f.get("/"), true, "about 21,000 records")
}
