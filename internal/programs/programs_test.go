//go:build unix

package programs

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

var server = Want{Names: []string{"postgres", "initdb"}}

// machine has no PostgreSQL, and only the tools that a test gives it. Its mirror serves a wrong file.
type machine struct {
	Finder
	t    *testing.T
	path string
}

func newMachine(t *testing.T) machine {
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "not the pinned archive") }))
	t.Cleanup(mirror.Close)
	usual := usualFolders
	usualFolders = nil
	t.Cleanup(func() { usualFolders = usual })
	m := machine{Finder{Store: filepath.Join(t.TempDir(), "store"), Mirror: mirror.URL}, t, t.TempDir()}
	t.Setenv("PATH", m.path)
	t.Setenv("HARVESTER_SHERPA_API_KEY", "made-up-key-1")
	return m
}

// tool installs a script that notes its calls. In it, `postgres DIR MAJOR` makes a folder of programs.
func (m machine) tool(name, script string) {
	text := fmt.Sprintf(`#!/bin/sh
PATH=/usr/bin:/bin
echo %s "$@" $HARVESTER_SHERPA_API_KEY >> %s/calls
postgres() { mkdir -p "$1"; for p in postgres initdb; do printf '#!/bin/sh\necho "(PostgreSQL) %%s.1"' $2 > "$1/$p"; chmod 700 "$1/$p"; done; }
%s`, name, m.path, script)
	if err := os.WriteFile(filepath.Join(m.path, name), []byte(text), 0o700); err != nil {
		m.t.Fatal(err)
	}
}

func (m machine) calls() string {
	text, _ := os.ReadFile(filepath.Join(m.path, "calls"))
	return string(text)
}

func (m machine) finds(want Want, major int) Folder {
	m.t.Helper()
	folder, err := m.Find(m.t.Context(), want)
	if err != nil || folder.Major != major {
		m.t.Fatalf("found %+v, not version %d: %v\n%s", folder, major, err, m.calls())
	}
	return folder
}

func has(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

const conda = `while [ "$1" != --prefix ]; do shift; done; postgres "$2/bin" 17`

func TestDebianIsUnpackedWithListsOfItsOwnWhereTheMachineHasNone(t *testing.T) {
	m := newMachine(t)
	m.tool("micromamba", conda)
	m.tool("apt-cache", `[ ! -f lists/updated ] || printf 'postgresql-13\npostgresql-15\npostgresql-15-pgvector\npostgresql-99\n'`)
	m.tool("apt-get", `case "$*" in
		*update*) touch lists/updated ;;
		*simulate*) printf 'Inst libicu72 (72.1)\nInst libllvm14 (14)\nInst ssl-cert (1)\nInst libpq5 (15)\n' ;;
		*download*) touch postgresql-15.deb ;;
	esac`)
	m.tool("dpkg", `postgres "$3/usr/lib/postgresql/15/bin" 15; mkdir -p "$3/usr/lib/x86_64-linux-gnu"`)
	folder := m.finds(server, 15)
	has(t, m.calls(), "download -qq postgresql-15 postgresql-client-15 libpq5 libicu72\n", "dpkg -x postgresql-15.deb")
	has(t, strings.Join(folder.Command(t.Context(), "postgres").Env, "\n"), "LD_LIBRARY_PATH="+m.Store, "/usr/lib/x86_64-linux-gnu")

	// Debian has no newer one.
	m.finds(Want{Names: server.Names, Oldest: 16}, 17)
	has(t, m.calls(), "--override-channels --channel conda-forge postgresql>=16,<19\n")
	m.finds(Want{Names: server.Names, Near: 14}, 15)
	m.finds(Want{Names: server.Names, Near: 18}, 17)
}

func TestOneCopyServesCallersThatRaceAndAKilledOneIsSwept(t *testing.T) {
	m := newMachine(t)
	m.tool("mamba", "exit 1")
	m.tool("conda", conda)
	if err := os.MkdirAll(filepath.Join(m.Store, copyPrefix+"killed", "conda", "bin"), 0o700); err != nil {
		t.Fatal(err)
	}
	var group errgroup.Group
	for range 3 {
		group.Go(func() error {
			_, err := m.Find(t.Context(), server)
			return err
		})
	}
	if err := group.Wait(); err != nil || strings.Count(m.calls(), "conda create") != 1 || len(m.copies()) != 1 {
		t.Errorf("%v; the store has %q, after:\n%s", err, m.copies(), m.calls())
	}
}

func TestWhenEveryWayFailsEachGivesItsReason(t *testing.T) {
	m := newMachine(t)
	_, err := m.Find(t.Context(), server)
	has(t, fmt.Sprint(err), "PostgreSQL 14 or later is not installed", "Debian's packages: apt-get is not on PATH",
		"conda-forge: none of micromamba", "the pinned download: ", "SHA-256 mismatch", "postgres_mirror", "Install it with `")

	m.tool("apt-cache", "")
	m.tool("apt-get", "echo 'E: no network' >&2; exit 100")
	m.tool("micromamba", `mkdir -p "$5/bin"`)
	_, err = m.Find(t.Context(), Want{Names: server.Names, Oldest: 14, Newest: 14})
	has(t, fmt.Sprint(err), "list no PostgreSQL 14", "E: no network", "of no use: it has no postgres", "none of version 14", "14`")
	if left := m.copies(); left != nil {
		t.Errorf("left %q", left)
	}
}

func TestPipeReportsTheProgramThatFailedFirst(t *testing.T) {
	unchanged := func(r io.Reader) io.Reader { return r }
	for _, c := range []struct{ from, to, want string }{
		{"echo half; echo cut short >&2; exit 1", "cat", "cut short"},
		{"yes", "echo refused >&2; exit 3", "refused"},
	} {
		err := Pipe(exec.Command("sh", "-c", c.from), unchanged, exec.Command("sh", "-c", c.to))
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "pipe") {
			t.Errorf("%s | %s: %v", c.from, c.to, err)
		}
	}
}

func TestPortableEditsStatementsAndNoData(t *testing.T) {
	const statements = "SET transaction_timeout = 0;\nALTER TABLE ONLY t ALTER COLUMN c SET (pg_attver=7);\nALTER TABLE ONLY t ALTER COLUMN c SET COMPRESSION lz4;"
	const data = "\nCOPY t FROM stdin;\n" + statements
	want := "\n\nDO $lz4$ BEGIN ALTER TABLE ONLY t ALTER COLUMN c SET COMPRESSION lz4; EXCEPTION WHEN feature_not_supported THEN NULL; END $lz4$;" + data
	if got, err := io.ReadAll(Portable(strings.NewReader(statements + data))); err != nil || string(got) != want {
		t.Errorf("%v:\n%s", err, got)
	}
}
