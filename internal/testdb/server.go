package testdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"harvester/internal/embedded"
	"harvester/internal/programs"
)

// URLVariable names the environment variable that points tests at a server which is already up.
// Its user must be allowed to create databases.
const URLVariable = "HARVESTER_TEST_DATABASE_URL"

// shared is the one server that a test binary uses.
var shared struct {
	inMain bool
	once   sync.Once
	url    string
	stop   func() error
	err    error
}

// Main runs a package's tests and exits. Call it from TestMain.
func Main(m *testing.M) { os.Exit(Run(m)) }

// Run runs a package's tests, and returns the exit status. A server is started only when a test first asks for a
// database, and is removed at the end. A goroutine that outlives the tests fails them.
func Run(m *testing.M) int {
	shared.inMain = true
	code := m.Run()
	var err error
	if shared.stop != nil {
		err = shared.stop()
	}
	if code == 0 {
		err = errors.Join(err, goleak.Find())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "testdb:", err)
		return 1
	}
	return code
}

func serverURL(t testing.TB) string {
	t.Helper()
	if !shared.inMain {
		t.Fatal("testdb: add `func TestMain(m *testing.M) { testdb.Main(m) }` to this package")
	}
	shared.once.Do(func() {
		if shared.url = os.Getenv(URLVariable); shared.url == "" {
			shared.url, shared.stop, shared.err = StartServer(context.Background())
		}
	})
	check(t, "start a server", shared.err)
	return shared.url
}

// The variables that say which PostgreSQL to test on, and where to download it from if it comes to that.
const (
	BinVariable    = "HARVESTER_POSTGRES_BIN"
	MirrorVariable = "HARVESTER_POSTGRES_MIRROR"
)

// Embedded is the server under dir, with the programs that those variables name.
func Embedded(dir string) embedded.Server {
	return embedded.Server{Dir: dir, Programs: programs.Finder{Bin: os.Getenv(BinVariable), Mirror: os.Getenv(MirrorVariable)}}
}

// StartServer starts a server without durability in a temporary folder. stop removes both.
func StartServer(ctx context.Context) (url string, stop func() error, err error) {
	dir, err := os.MkdirTemp("", "testdb-")
	if err != nil {
		return "", nil, err
	}
	server := Embedded(dir)
	server.Throwaway = true
	dismiss := removeWhenOrphaned(dir)
	stop = func() error {
		defer dismiss()
		return errors.Join(server.Crash(context.WithoutCancel(ctx)), os.RemoveAll(dir))
	}
	if url, err = server.Start(ctx); err != nil {
		return "", nil, errors.Join(err, stop())
	}
	return url, stop, nil
}

// removeWhenOrphaned covers a panic, a time-out or Ctrl-C, after which no Go code runs. A shell
// removes the folder when this process's end of a pipe closes, and PostgreSQL quits within a
// minute of losing its files. Where there is no shell, the server is left behind.
func removeWhenOrphaned(dir string) (dismiss func()) {
	cmd := exec.Command("sh", "-c", `trap '' INT TERM HUP; read -r line; rm -rf -- "$0"`, dir)
	pipe, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		return func() {}
	}
	return func() {
		_ = pipe.Close()
		_ = cmd.Wait()
	}
}
