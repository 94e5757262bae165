//go:build unix

package embedded

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
)

const childVariable = "EMBEDDED_TEST_CHILD_DIR"

// TestMain doubles as a second process, which starts a server and logs its steps to stdout.
func TestMain(m *testing.M) {
	if dir := os.Getenv(childVariable); dir != "" {
		if _, err := (Server{Dir: dir, Throwaway: true, Log: zap.NewExample()}).Start(context.Background()); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	os.Exit(m.Run())
}

func child(s Server) *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), childVariable+"="+s.Dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return cmd
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newServer returns a server in a folder closed to other users. Its mirror serves a wrong file.
func newServer(t *testing.T, name string) Server {
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte("not the pinned archive"))
	}))
	t.Cleanup(mirror.Close)
	private := t.TempDir()
	must(t, os.Chmod(private, 0o700))
	s := Server{Dir: filepath.Join(private, name), Throwaway: true, Mirror: mirror.URL}
	t.Cleanup(func() {
		must(t, s.Stop(context.Background()))
		if at, err := s.endpoint(); err == nil && filepath.Dir(at.address) != s.clusterDir() {
			_ = os.Remove(filepath.Dir(at.address))
		}
	})
	return s
}

func needPostgres(t *testing.T) {
	for _, dir := range append([]string{os.Getenv(binVariable)}, candidateFolders()...) {
		if dir != "" && installedVersion(t.Context(), dir) >= oldestMajor {
			return
		}
	}
	t.Skip("PostgreSQL is not installed")
}

// query starts the server and returns the last result of sql.
func query(t *testing.T, s Server, sql string) string {
	t.Helper()
	url, err := s.Start(t.Context())
	must(t, err)
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer func() { _ = conn.Close(t.Context()) }()
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	must(t, err)
	return string(results[len(results)-1].Rows[0][0])
}

func TestDataSurvivesStopCrashAndStalePidFile(t *testing.T) {
	needPostgres(t)
	s := newServer(t, "d")
	s.Throwaway = false
	before, err := s.URL()
	must(t, err)
	got := query(t, s, `CREATE TABLE kept AS SELECT 7 AS n; SELECT concat_ws(' ', current_setting('TimeZone'),
		current_setting('server_encoding'), current_setting('fsync'), current_setting('listen_addresses') = '', lower('É'))`)
	if want := "UTC UTF8 on t é"; got != want {
		t.Errorf("settings = %q, want %q", got, want)
	}
	for _, stop := range []func(context.Context) error{s.Crash, s.Stop} {
		must(t, stop(t.Context()))
		if s.Running() {
			t.Fatal("still running")
		}
		// The pid now belongs to a living process that is not the server.
		must(t, os.WriteFile(s.pidFile(), fmt.Appendf(nil, "%d\n", os.Getpid()), 0o600))
		must(t, stop(t.Context()))
		if got := query(t, s, "SELECT n FROM kept"); got != "7" {
			t.Errorf("n = %s, want 7", got)
		}
	}
	if after, _ := s.URL(); after != before {
		t.Errorf("URL changed from %s to %s", before, after)
	}
	for _, dir := range []string{filepath.Dir(s.Dir), s.clusterDir()} {
		if info, err := os.Stat(dir); err != nil || info.Mode().Perm() != 0o700 {
			t.Errorf("%s is not private: %v, %v", dir, info, err)
		}
	}
}

func TestAwkwardFoldersWorkInPsql(t *testing.T) {
	needPostgres(t)
	psql, err := exec.LookPath("psql")
	if err != nil {
		t.Skip(err)
	}
	for _, name := range []string{"a b+é&'%", strings.Repeat("long, ", 30) + "x"} {
		url, err := newServer(t, name).Start(t.Context())
		must(t, err)
		if output, err := exec.Command(psql, "-XAtc", "SELECT current_database()", url).CombinedOutput(); string(output) != "harvester\n" {
			t.Errorf("psql %s: %v: %s", url, err, output)
		}
	}
}

func TestRacingProcessesShareOneServerThatOutlivesThem(t *testing.T) {
	needPostgres(t)
	s := newServer(t, "d")
	var group errgroup.Group
	for range 3 {
		group.Go(func() error {
			if output, err := child(s).CombinedOutput(); err != nil {
				return fmt.Errorf("%w: %s", err, output)
			}
			return nil
		})
	}
	must(t, group.Wait())
	log, err := os.ReadFile(s.logFile())
	must(t, err)
	if starts := strings.Count(string(log), "starting PostgreSQL"); starts != 1 || !s.Running() {
		t.Errorf("%d starts, running = %t; want one server that is still up", starts, s.Running())
	}
}

func TestStartAfterAKilledStart(t *testing.T) {
	needPostgres(t)
	for _, step := range []string{"creating", "starting"} {
		s := newServer(t, "d")
		must(t, s.makeFolders())
		must(t, os.MkdirAll(filepath.Join(s.clusterDir(), "data.new", "left by initdb"), 0o700))
		cmd := child(s)
		stdout, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		for lines := bufio.NewScanner(stdout); lines.Scan(); {
			if strings.Contains(lines.Text(), step) {
				must(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL))
			}
		}
		_ = cmd.Wait()
		if got := query(t, s, "SELECT current_database()"); got != database {
			t.Errorf("killed while %s: database = %q", step, got)
		}
	}
}

func TestFailuresSayWhatToDo(t *testing.T) {
	write := func(t *testing.T, s Server, name, text string) {
		must(t, os.MkdirAll(s.dataDir(), 0o700))
		must(t, os.WriteFile(filepath.Join(s.dataDir(), name), []byte(text), 0o600))
	}
	for want, prepare := range map[string]func(*testing.T, Server){
		"correct or unset it": func(t *testing.T, _ Server) { t.Setenv(binVariable, t.TempDir()) },
		"PostgreSQL 99":       func(t *testing.T, s Server) { write(t, s, "PG_VERSION", "99\n") },
		"move it away":        func(t *testing.T, s Server) { needPostgres(t); write(t, s, "other", "") },
		"nonsense": func(t *testing.T, s Server) {
			needPostgres(t)
			query(t, s, "SELECT 1")
			must(t, s.Stop(t.Context()))
			write(t, s, "postgresql.auto.conf", "nonsense = 1\n")
		},
		"SHA-256 mismatch\nInstall it with": func(t *testing.T, _ Server) {
			t.Setenv("PATH", "")
			t.Setenv(binVariable, "")
			usual := usualFolders
			usualFolders = nil
			t.Cleanup(func() { usualFolders = usual })
		},
	} {
		t.Run(want, func(t *testing.T) {
			s := newServer(t, "d")
			prepare(t, s)
			if _, err := s.Start(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error = %v, want it to mention %q", err, want)
			}
		})
	}
}
