// Package e2e drives the built binary, as a user would, against stand-in services and a real PostgreSQL.
package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"harvester/internal/testdb"
)

// binaryDir is this test run's own, so that two checkouts can be tested at once.
var binaryDir string

func TestMain(m *testing.M) {
	var err error
	binaryDir, err = os.MkdirTemp("", "harvester-e2e-")
	if err != nil {
		fmt.Fprintln(os.Stderr, "make a folder for the binary:", err)
		os.Exit(1)
	}
	code := testdb.Run(m)
	_ = os.RemoveAll(binaryDir) // it is among the temporary files
	os.Exit(code)
}

// binary builds harvester once: with the race detector, if the tests have it.
var binary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(binaryDir, "harvester")
	out, err := exec.Command("go", "build", fmt.Sprint("-race=", raceDetector), "-o", path, "../cmd/harvester").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("build harvester: %w\n%s", err, out)
	}
	return path, nil
})

// raceReport begins what the detector prints. It is looked for, as a killed process has no exit status to show it by.
const raceReport = "WARNING: DATA RACE"

// fence is a proxy that leads nowhere. Go sends it every request but those to loopback, so a source that a test has left
// at its default address reaches no real service.
type fence struct {
	url     string
	mu      sync.Mutex
	stopped []string
}

// newFence fails the test, at its end, if it has stopped anything.
func newFence(t testing.TB) *fence {
	f := &fence{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.stopped = append(f.stopped, r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	f.url = server.URL
	t.Cleanup(func() {
		server.Close()
		hosts := f.take()
		if len(hosts) > 0 {
			t.Errorf("harvester tried to reach %s: point that source at a stand-in", hosts[0])
		}
	})
	return f
}

// take returns the hosts of the requests that were stopped, and forgets them.
func (f *fence) take() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	hosts := f.stopped
	f.stopped = nil
	return hosts
}

// environ is this process's environment without any settings but the PostgreSQL to test on, and with the fence in the place of any proxy.
func (f *fence) environ() []string {
	inherited := slices.DeleteFunc(os.Environ(), func(pair string) bool {
		name, _, _ := strings.Cut(strings.ToUpper(pair), "=")
		return strings.HasPrefix(name, "HARVESTER_") && name != testdb.BinVariable || strings.HasSuffix(name, "_PROXY")
	})
	// The detector would otherwise keep each process alive for a second.
	return append(inherited, "HTTP_PROXY="+f.url, "HTTPS_PROXY="+f.url, "GORACE=atexit_sleep_ms=0")
}

func TestFenceStopsWhatIsNotOnLoopback(t *testing.T) {
	t.Parallel()
	r := gtrRig(t, 1).set("retry.give_up_after", "50ms")
	for _, address := range []string{"http://service.invalid", "https://service.invalid"} {
		r.set("gtr.base_url", address).exits(1, "run")
		hosts := r.fence.take()
		if len(hosts) == 0 || !strings.HasPrefix(hosts[0], "service.invalid") {
			t.Errorf("for %s the fence stopped %q", address, hosts)
		}
	}
}
