package crossref

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/testdb"
)

func TestLimitsAreReadInEachSpelling(t *testing.T) {
	for _, c := range []struct {
		header http.Header
		want   extract.Limits
	}{
		{http.Header{"X-Rate-Limit-Limit": {"3"}, "X-Rate-Limit-Interval": {"1s"}, "X-Concurrency-Limit": {"2"}}, extract.Limits{Rate: 3, Concurrency: 2}},
		{http.Header{"X-Ratelimit-Limit": {"50"}, "X-Ratelimit-Interval": {"10s"}}, extract.Limits{Rate: 5}},
		{http.Header{"X-Rate-Limit": {"10"}}, extract.Limits{Rate: 10}},
		{http.Header{"X-Rate-Limit-Limit": {"50, 50"}, "X-Rate-Limit-Interval": {"1s, 1s"}}, extract.Limits{Rate: 50}},
		{http.Header{"X-Rate-Limit-Limit": {"-1"}, "X-Concurrency-Limit": {"many"}}, extract.Limits{}},
	} {
		if got := advertised(c.header); got != c.want {
			t.Errorf("%v gave %+v", c.header, got)
		}
	}
}

func TestRecordedAnswersAreUnderstood(t *testing.T) {
	dir := filepath.Join(testdb.Corpus(t), "crossref", "envelopes")
	for name, want := range map[string]string{
		"cursor-scroll-page2": "", "work-list-index-date": "", "work-list-empty": "", "work-list-select": "", "work-list-rows0": "",
		"funder-list": "", "member-list": "", "journal-list": "", "type-list": "", "license-list": "",
		"400-filter-not-available": "filter-not-available (Filter", "404-cursor-invalid": ErrDeadCursor.Error(),
		"500-bad-cursor-2024": "HTTP 500", "504-html": "HTTP 504", "429-html-undated": "HTTP 429",
	} {
		var meta struct{ Status int }
		var recorded struct {
			Message struct{ Items []json.RawMessage }
		}
		body, _ := os.ReadFile(filepath.Join(dir, name+".body"))
		if text, _ := os.ReadFile(filepath.Join(dir, name+".meta.json")); json.Unmarshal(text, &meta) != nil {
			t.Fatalf("cannot read %s", name)
		}
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(meta.Status)
			_, _ = w.Write(body)
		}))
		cfg := Settings{Service: config.Service{Concurrency: 3}}
		cfg.BaseURL = server.URL
		client := New(cfg, "", extract.Options{Log: zap.NewNop(), Retry: config.Retry{FirstWait: time.Second, StallTimeout: time.Minute}})
		page, err := client.List(t.Context(), Query{Route: "works", Rows: 1, Cursor: "token"})
		server.Close()
		if want != "" {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v", name, err)
			}
		} else if err != nil || json.Unmarshal(body, &recorded) != nil || len(page.Items) != len(recorded.Message.Items) {
			t.Errorf("%s: %d items, %v", name, len(page.Items), err)
		}
	}
}

func TestDumpLayouts(t *testing.T) {
	const a, b = `{"DOI":"a"}`, `{"title":["items"],"DOI":"b"}`
	long := `{"abstract":"` + strings.Repeat("x", 2*sniffSize) + `","DOI":"c"}`
	for _, c := range []struct {
		text string
		want []string // "!" is an error
	}{
		{`{"items":[` + a + `,` + long + `]}`, []string{a, long}},
		{long + "\n" + a, []string{long, a}},
		{`{"message":{"facets":{},"items":[` + b + `]},"status":"ok"}`, []string{b}},
		{`{"message":` + b + `}`, []string{b}},
		{`{"message-type":"member-list","message":{"items":[{"id":1}]}}`, nil},
		{`{"status":"failed","message":[]}`, []string{"!"}},
		{`{"items":[` + a + `,` + b[:9], []string{a, "!"}},
		{`{"items":[` + a + `]`, []string{a, "!"}},
		{a + "\n" + b[:9], []string{a, "!", b[:9]}},
		{b[:12] + "\n" + a + "\n" + a, []string{"!", b[:12], a, a}},
		{`{"files":1}`, nil},
		{"# README", []string{"!"}},
	} {
		var got []string
		for record, err := range ReadDump(iotest.HalfReader(strings.NewReader(c.text))) {
			if err != nil {
				record = []byte("!")
			}
			got = append(got, string(record))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%.60s gave %.60q", c.text, got)
		}
	}
}
