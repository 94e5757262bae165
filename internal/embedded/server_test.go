//go:build unix

package embedded

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"harvester/internal/programs"
)

const childVariable = "EMBEDDED_TEST_CHILD_DIR"

var underTest = programs.Finder{Bin: os.Getenv("HARVESTER_POSTGRES_BIN"), Mirror: os.Getenv("HARVESTER_POSTGRES_MIRROR")}

// TestMain doubles as a second process, which starts a server and logs its steps to stdout.
func TestMain(m *testing.M) {
	if dir := os.Getenv(childVariable); dir != "" {
		if _, err := (Server{Dir: dir, Throwaway: true, Log: zap.NewExample(), Programs: underTest}).Start(context.Background()); err != nil {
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

// newServer returns a server in a folder closed to other users.
func newServer(t *testing.T, name string) Server {
	private := t.TempDir()
	must(t, os.Chmod(private, 0o700))
	s := Server{Dir: filepath.Join(private, name), Throwaway: true, Programs: underTest}
	t.Cleanup(func() {
		must(t, s.Stop(context.Background()))
		if at, err := s.endpoint(); err == nil && filepath.Dir(at.address) != s.clusterDir() {
			_ = os.Remove(filepath.Dir(at.address))
		}
	})
	return s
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
	t.Parallel()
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
	t.Parallel()
	bin, err := newServer(t, "d").Finder().Find(t.Context(), programs.Want{Names: []string{"psql"}})
	must(t, err)
	for _, name := range []string{"a b+é&'%", strings.Repeat("long, ", 30) + "x"} {
		url, err := newServer(t, name).Start(t.Context())
		must(t, err)
		if output, err := bin.Command(t.Context(), "psql", "-XAtc", "SELECT current_database()", url).CombinedOutput(); string(output) != "harvester\n" {
			t.Errorf("psql %s: %v: %s", url, err, output)
		}
	}
}

func TestRacingProcessesShareOneServerThatOutlivesThem(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	for _, step := range []string{"creating", "starting"} {
		s := newServer(t, "d")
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
	t.Parallel()
	write := func(t *testing.T, s *Server, name, text string) {
		must(t, os.MkdirAll(s.dataDir(), 0o700))
		must(t, os.WriteFile(filepath.Join(s.dataDir(), name), []byte(text), 0o600))
	}
	for want, prepare := range map[string]func(*testing.T, *Server){
		"correct or unset it": func(t *testing.T, s *Server) { s.Programs.Bin = t.TempDir() },
		"version 99 made this database": func(t *testing.T, s *Server) {
			s.Programs.Bin = t.TempDir()
			write(t, s, "PG_VERSION", "99\n")
		},
		"move it away": func(t *testing.T, s *Server) { write(t, s, "other", "") },
		"nonsense": func(t *testing.T, s *Server) {
			query(t, *s, "SELECT 1")
			must(t, s.Stop(t.Context()))
			write(t, s, "postgresql.auto.conf", "nonsense = 1\n")
		},
	} {
		t.Run(want, func(t *testing.T) {
			s := newServer(t, "d")
			prepare(t, &s)
			if _, err := s.Start(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error = %v, want it to mention %q", err, want)
			}
		})
	}
}

// An upgrade is two renames, with the copying between them. A kill can leave it at any of these points.
func TestUpgradeThatWasKilledIsUndoneOrFinished(t *testing.T) {
	t.Parallel()
	s := newServer(t, "d")
	old, fresh := s.in(oldName), s.in(newName)
	const which = `TABLE which`
	query(t, s, `CREATE TABLE which AS SELECT 'old'; `+which)
	killAfterCopying := func() {
		must(t, s.setAside(t.Context(), s.in(keptName(s.clusterVersion())).clusterDir()))
		if !s.Exists() {
			t.Error("in mid-upgrade the server does not seem to exist")
		}
		query(t, old, which)
		query(t, fresh, `CREATE TABLE which AS SELECT 'new'; `+which)
	}

	killAfterCopying()
	if got := query(t, s, which); got != "old" || old.Exists() || fresh.Exists() {
		t.Errorf("before the new cluster took over: the %s one is in use, or another is left", got)
	}

	killAfterCopying()
	must(t, fresh.Stop(t.Context()))
	must(t, os.Rename(fresh.clusterDir(), s.clusterDir()))
	if got := query(t, s, which); got != "new" || old.Exists() || !s.in(keptName(s.clusterVersion())).Exists() {
		t.Errorf("after the new cluster took over: the %s one is in use, or the old one is not kept", got)
	}
}

func TestCopyThatLacksARowIsNoticed(t *testing.T) {
	t.Parallel()
	old, fresh := newServer(t, "old"), newServer(t, "new")
	query(t, old, `CREATE TABLE papers AS SELECT generate_series(1, 3); SELECT 1`)
	query(t, fresh, `CREATE TABLE papers AS SELECT generate_series(1, 2); SELECT 1`)
	if _, _, err := compareClusters(t.Context(), old, fresh); err == nil || !strings.Contains(err.Error(), "lacks public.papers with 3 rows") {
		t.Errorf("got %v", err)
	}
}

func TestRestartMakesNoEmptyCluster(t *testing.T) {
	t.Parallel()
	s := newServer(t, "d")
	if err := s.Restart(t.Context()); err == nil || s.Exists() {
		t.Errorf("got %v", err)
	}
}
