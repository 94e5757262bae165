package extract_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
)

// serve returns a function that asks the handler through one client.
func serve(t *testing.T, firstWait time.Duration, handler http.HandlerFunc) func(path string) (string, error) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	client := extract.NewClient(
		extract.Service{Name: "test", Service: config.Service{Rate: 1000, Concurrency: 3}, Query: url.Values{"key": {"k"}}},
		extract.Options{Log: zap.NewNop(), Retry: config.Retry{FirstWait: firstWait, GiveUpAfter: 900 * firstWait, StallTimeout: time.Minute}})
	return func(path string) (got string, err error) {
		err = client.Do(t.Context(), extract.Request{URL: server.URL + path, Read: func(body []byte) error {
			got = string(body)
			return nil
		}})
		return got, err
	}
}

func TestStreamedBodyIsBegunAgainAfterACut(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "7")
		fmt.Fprint(w, "<a file"[:min(requests.Add(1)*4, 7)])
	}))
	defer server.Close()
	client := extract.NewClient(extract.Service{Name: "test", Service: config.Enabled(1000)},
		extract.Options{Log: zap.NewNop(), Retry: config.Retry{FirstWait: time.Millisecond, GiveUpAfter: time.Minute, StallTimeout: time.Minute}})
	var bodies []string
	err := client.Do(t.Context(), extract.Request{URL: server.URL, Stream: func(body io.Reader) error {
		data, err := io.ReadAll(body)
		bodies = append(bodies, string(data))
		return err
	}})
	if err != nil || !slices.Equal(bodies, []string{"<a f", "<a file"}) {
		t.Errorf("got %q, %v", bodies, err)
	}
}

func TestA429PausesEveryRequestToTheHost(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		retryAfter       string
		firstWait, pause time.Duration
	}{"with Retry-After": {"1", 10 * time.Millisecond, time.Second}, "without": {"", time.Second, 750 * time.Millisecond}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var mu sync.Mutex
			var arrivals []time.Time
			get := serve(t, c.firstWait, func(w http.ResponseWriter, _ *http.Request) {
				mu.Lock()
				defer mu.Unlock()
				if arrivals = append(arrivals, time.Now()); time.Since(arrivals[0]) < c.pause {
					w.Header().Set("Retry-After", c.retryAfter)
					w.WriteHeader(http.StatusTooManyRequests)
				}
			})
			var group sync.WaitGroup
			for range 20 {
				group.Go(func() {
					if _, err := get("/"); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
			// A few requests may leave before the first 429 has been read, but the queue behind them must wait.
			if held := arrivals[10].Sub(arrivals[0]); held < c.pause {
				t.Errorf("other requests were held back for only %s", held)
			}
		})
	}
}

// One millisecond stands for a second here, so the block lasts 45 s of the default 15 minutes.
func TestLongBlockIsWaitedOut(t *testing.T) {
	t.Parallel()
	var start atomic.Pointer[time.Time]
	get := serve(t, time.Millisecond, func(w http.ResponseWriter, _ *http.Request) {
		if start.CompareAndSwap(nil, new(time.Now())); time.Since(*start.Load()) < 45*time.Millisecond {
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	if _, err := get("/"); err != nil {
		t.Error(err)
	}
}

func TestRetryAfterBeyondTheRetryPeriodFailsAtOnce(t *testing.T) {
	t.Parallel()
	get := serve(t, time.Second, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", time.Now().Add(24*time.Hour).UTC().Format(http.TimeFormat))
		w.WriteHeader(http.StatusTooManyRequests)
	})
	if _, err := get("/"); !extract.IsStatus(err, http.StatusTooManyRequests) || !strings.Contains(err.Error(), "retry.give_up_after") {
		t.Errorf("got %v", err)
	}
}

func TestSizeLimitCountsBytesAfterDecompression(t *testing.T) {
	t.Parallel()
	var megabyte bytes.Buffer
	packer := gzip.NewWriter(&megabyte)
	if _, err := packer.Write(bytes.Repeat([]byte("a"), 1<<20)); err != nil || packer.Close() != nil {
		t.Fatal(err)
	}
	get := serve(t, time.Millisecond, func(w http.ResponseWriter, r *http.Request) {
		members := 1
		if r.URL.Path == "/bomb" {
			members += extract.MaxResponseSize >> 20
		}
		_, _ = w.Write(bytes.Repeat(megabyte.Bytes(), members)) // without Content-Encoding
	})
	if body, err := get("/"); len(body) != 1<<20 {
		t.Errorf("got %d bytes, %v", len(body), err)
	}
	if _, err := get("/bomb"); !errors.Is(err, extract.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestRedirectKeepsTheKeyOnItsHostAndEnds(t *testing.T) {
	t.Parallel()
	get := serve(t, time.Millisecond, func(w http.ResponseWriter, r *http.Request) {
		if target := r.URL.Query().Get("to"); target != "" {
			http.Redirect(w, r, target, http.StatusMovedPermanently)
		} else if r.URL.Path == "/loop" {
			http.Redirect(w, r, "/loop", http.StatusFound)
		}
		_, _ = w.Write([]byte(r.RequestURI))
	})
	if got, err := get("/?to=/new"); got != "/new?key=k" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := get("/loop"); err == nil || !strings.Contains(err.Error(), "redirected more than") {
		t.Errorf("got %v", err)
	}
}
