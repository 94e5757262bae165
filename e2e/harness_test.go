package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load"
	"harvester/internal/render"
	"harvester/internal/runner"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/testdb"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a warehouse, the bundled stand-ins, and settings that join them.
type rig struct {
	*bundle.Services
	t     testing.TB
	url   string
	pool  *pgxpool.Pool
	dir   string // the working folder of each command
	env   []string
	fence *fence
	// program, if set, is run in place of the binary under test.
	program string
}

// newRig serves the world to an empty, migrated warehouse. Waits between retries are a few milliseconds.
func newRig(t testing.TB, world bundle.World) *rig {
	t.Helper()
	services, err := bundle.Start(world)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(services.Close)
	return rigOn(t, services, testdb.New(t))
}

// rigOn joins running stand-ins to the warehouse at url.
func rigOn(t testing.TB, services *bundle.Services, url string) *rig {
	r := bareRig(t, url).setAll(services.Settings()).set("crossref.settle", "0s")
	r.Services = services
	return r
}

// bareRig has a warehouse, and no stand-ins.
func bareRig(t testing.TB, url string) *rig {
	r := &rig{t: t, url: url, pool: testdb.Pool(t, url), dir: t.TempDir(), fence: newFence(t)}
	r.env = r.fence.environ()
	return r.set("database_url", url, "data_dir", r.dir, "retry.first_wait", "5ms", "retry.give_up_after", "20s")
}

// set changes settings, given as dotted keys and values in turn, for the commands that follow.
func (r *rig) set(pairs ...string) *rig {
	for pair := range slices.Chunk(pairs, 2) {
		r.env = append(r.env, "HARVESTER_"+strings.ToUpper(strings.ReplaceAll(pair[0], ".", "_"))+"="+pair[1])
	}
	return r
}

func (r *rig) setAll(settings map[string]string) *rig {
	for key, value := range settings {
		r.set(key, value)
	}
	return r
}

// process is a running command.
type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr bytes.Buffer
	ended          sync.Once
}

// outcome is how a command ended. A killed one has the code -1.
type outcome struct {
	t              testing.TB
	args           []string
	code           int
	stdout, stderr string
}

// start starts a command. It is killed if the test ends first.
func (r *rig) start(stdin io.Reader, args ...string) *process {
	r.t.Helper()
	path, err := binary()
	must(r.t, err)
	if r.program != "" {
		path = r.program
	}
	p := &process{Cmd: exec.CommandContext(r.t.Context(), path, args...), t: r.t}
	p.Env, p.Dir, p.Stdin, p.Stdout, p.Stderr = r.env, r.dir, stdin, &p.stdout, &p.stderr
	if err := p.Start(); err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { p.wait() })
	return p
}

func (p *process) wait() outcome {
	p.t.Helper()
	p.ended.Do(func() {
		err := p.Wait()
		if p.ProcessState == nil {
			p.t.Error(err)
		}
		if strings.Contains(p.stderr.String(), raceReport) {
			p.t.Errorf("harvester %q has a data race:\n%s", p.Args[1:], &p.stderr)
		}
	})
	return outcome{p.t, p.Args[1:], p.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String()}
}

func (p *process) kill() outcome {
	_ = p.Process.Kill() // it may have ended already
	return p.wait()
}

// exits runs a command and requires this exit status.
func (r *rig) exits(code int, args ...string) outcome {
	r.t.Helper()
	return r.start(nil, args...).wait().exited(code)
}

// ok runs a command that must succeed.
func (r *rig) ok(args ...string) outcome {
	r.t.Helper()
	return r.exits(0, args...)
}

// run is a `run --json` that must succeed.
func (r *rig) run(args ...string) outcome {
	r.t.Helper()
	return r.ok(append([]string{"run", "--json"}, args...)...)
}

func (o outcome) exited(code int) outcome {
	o.t.Helper()
	if o.code != code {
		o.t.Fatalf("harvester %q exited with %d, not %d\n%s\n%s", o.args, o.code, code, o.stdout, o.stderr)
	}
	return o
}

// says requires each text somewhere in the output, where a line may have been wrapped.
func (o outcome) says(texts ...string) outcome {
	o.t.Helper()
	for _, text := range texts {
		if !strings.Contains(o.stdout+o.stderr, text) && !strings.Contains(strings.Join(strings.Fields(o.stdout), " "), text) {
			o.t.Errorf("harvester %q did not say %q\n%s\n%s", o.args, text, o.stdout, o.stderr)
		}
	}
	return o
}

// fits requires the results to be no wider than a plain terminal, apart from a path or an address that cannot be broken.
func (o outcome) fits() outcome {
	o.t.Helper()
	for line := range strings.Lines(o.stdout) {
		if len([]rune(line)) > render.Width+1 && !strings.Contains(line, os.TempDir()) {
			o.t.Errorf("harvester %q printed a line that is too wide:\n%s", o.args, line)
		}
	}
	return o
}

// results reads the output of --json.
func (o outcome) results() []runner.Result {
	o.t.Helper()
	var output struct{ Streams []runner.Result }
	if err := json.Unmarshal([]byte(o.stdout), &output); err != nil {
		o.t.Fatalf("harvester %q: %v\n%s", o.args, err, o.stdout)
	}
	return output.Streams
}

func (o outcome) result(stream string) runner.Result {
	o.t.Helper()
	for _, result := range o.results() {
		if result.Stream == stream {
			return result
		}
	}
	o.t.Fatalf("harvester %q has no stream %s\n%s", o.args, stream, o.stdout)
	return runner.Result{}
}

// counted requires these counts of a stream.
func (o outcome) counted(stream string, want load.Counts) outcome {
	o.t.Helper()
	if got := o.result(stream).Counts; got != want {
		o.t.Errorf("harvester %q: %s counted %+v, not %+v\n%s", o.args, stream, got, want, o.stderr)
	}
	return o
}

// changedNothing requires that no stream added, changed or removed a record.
func (o outcome) changedNothing() {
	o.t.Helper()
	for _, result := range o.results() {
		o.counted(result.Stream, load.Counts{Unchanged: result.Unchanged})
	}
}

// rows gives each row of a query as its columns joined by "|".
func (r *rig) rows(sql string, args ...any) []string {
	r.t.Helper()
	return testdb.Strings(r.t, r.pool, sql, args...)
}

// expect requires exactly these rows, each printed with fmt.Sprint.
func (r *rig) expect(sql string, want ...any) {
	r.t.Helper()
	var wanted []string
	for _, row := range want {
		wanted = append(wanted, fmt.Sprint(row))
	}
	if got := r.rows(sql); !slices.Equal(got, wanted) {
		r.t.Errorf("%s (-want +got):\n%s", sql, cmp.Diff(wanted, got))
	}
}

func (r *rig) exec(sql string, args ...any) {
	r.t.Helper()
	if _, err := r.pool.Exec(r.t.Context(), sql, args...); err != nil {
		r.t.Fatalf("%s: %v", sql, err)
	}
}

// age makes it seem that this much time has passed, by moving every time in the books back, except in these tables.
func (r *rig) age(interval string, except ...string) *rig {
	r.t.Helper()
	for _, update := range r.rows(`
		SELECT format('UPDATE harvest.%I SET %s', table_name, string_agg(format('%1$I = %1$I - $1::text::interval', column_name), ', '))
		FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
		WHERE table_schema = 'harvest' AND table_type = 'BASE TABLE' AND data_type = 'timestamp with time zone'
			AND NOT coalesce(table_name = ANY($1), false)
		GROUP BY table_name`, except) {
		r.exec(update, interval)
	}
	return r
}

// file writes a file in the working folder, and returns its path.
func (r *rig) file(name string, content []byte) string {
	r.t.Helper()
	path := filepath.Join(r.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644)); err != nil {
		r.t.Fatal(err)
	}
	return path
}

// sourceSchemas hold what was harvested. GetFTR's answers carry the time of asking, so only [rig.everything] compares them.
const sourceSchemas = `('crossref', 'sherpa', 'gtr', 'opencitations')`

func (r *rig) tablesIn(schemas string) []string {
	return r.rows(`SELECT schemaname || '.' || tablename FROM pg_tables WHERE schemaname IN ` + schemas + ` AND tablename <> 'refreshes' ORDER BY 1`)
}

func (r *rig) sourceTables() []string { return r.tablesIn(sourceSchemas) }

// eachTable runs a query on each table, named by %[1]s, and gives its one value by table.
func (r *rig) eachTable(tables []string, query func(table string) string) map[string]string {
	var parts []string
	for _, table := range tables {
		parts = append(parts, fmt.Sprintf("SELECT '%[1]s', ("+query(table)+")", table))
	}
	values := map[string]string{}
	for _, row := range r.rows(strings.Join(parts, " UNION ALL ")) {
		table, value, _ := strings.Cut(row, "|")
		values[table] = value
	}
	return values
}

// contents digests every source table.
func (r *rig) contents() map[string]string { return r.digests(r.sourceTables()) }

// everything adds GetFTR's answers and the analyses.
func (r *rig) everything() map[string]string {
	return r.digests(slices.Concat(r.sourceTables(), r.tablesIn(`('getftr', 'analysis')`)))
}

// digests leaves out times of asking. A work_id depends on the order of arrival, so its DOI stands in for it.
func (r *rig) digests(tables []string) map[string]string {
	byWork := r.rows(`SELECT table_schema || '.' || table_name FROM information_schema.columns WHERE column_name = 'work_id'`)
	return r.eachTable(tables, func(table string) string {
		row := "t::text"
		switch {
		case slices.Contains(byWork, table):
			row = "concat((SELECT doi FROM crossref.works WHERE work_id = t.work_id), to_jsonb(t) - 'work_id')"
		case table == "getftr.entitlements", table == "openalex.sightings":
			row = "(to_jsonb(t) - '{checked_at,first_seen_on,first_open_on}'::text[])::text"
		}
		return "SELECT count(*) || ' rows ' || coalesce(sum(hashtextextended(" + row + ", 0)), 0) FROM %[1]s t"
	})
}

// versions changes for a table whenever a row of it is written or deleted, even with the same values.
func (r *rig) versions() map[string]string { return r.versionsOf(r.sourceTables()) }

func (r *rig) versionsOf(tables []string) map[string]string {
	return r.eachTable(tables, func(string) string {
		return "SELECT count(*) || ' rows ' || coalesce(sum(hashtext(xmin::text || ctid::text)), 0) FROM %[1]s"
	})
}

// same requires two results of contents, or of versions, to be equal.
func (r *rig) same(want, got map[string]string) {
	r.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("the tables differ (-want +got):\n%s", diff)
	}
}

// twin is an empty warehouse with the same stand-ins and settings.
func (r *rig) twin() *rig { return r.on(testdb.New(r.t)) }

// on is the database at url, with the same stand-ins and settings.
func (r *rig) on(url string) *rig {
	other := rigOn(r.t, r.Services, url)
	other.env = slices.Clone(r.env)
	return other.set("database_url", url)
}

// holdAt stalls every request from the nth that matches, until the client goes away or the interceptor is replaced.
// The channel is closed when that request arrives.
func holdAt(server *standin.Server, n int, matches func(*http.Request) bool) <-chan struct{} {
	reached := make(chan struct{})
	var mu sync.Mutex
	server.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		held := false
		if matches(r) {
			mu.Lock()
			if n--; n == 0 {
				close(reached)
			}
			held = n <= 0
			mu.Unlock()
		}
		if held {
			<-r.Context().Done()
			return
		}
		next.ServeHTTP(w, r)
	})
	return reached
}

// answerWhen lets handler answer the first times requests that match; with times below zero, all of them.
func answerWhen(server *standin.Server, times int, matches func(*http.Request) bool, handler func(next http.Handler) http.Handler) {
	var mu sync.Mutex
	server.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		if times != 0 && matches(r) {
			times--
			next = handler(next)
		}
		mu.Unlock()
		next.ServeHTTP(w, r)
	})
}

// reply is a handler for answerWhen that sends this status and body.
func reply(status int, body string) func(http.Handler) http.Handler {
	return func(http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		})
	}
}

// asking matches the requests whose path and query, as sent, hold all of these texts.
func asking(texts ...string) func(*http.Request) bool {
	return func(r *http.Request) bool { return containsAll(r.RequestURI, texts) }
}

// sent lists the requests that a stand-in has had whose path and query hold all of these texts.
func sent(server *standin.Server, texts ...string) []standin.Request {
	return slices.DeleteFunc(server.Requests(), func(r standin.Request) bool { return !containsAll(r.URI, texts) })
}

func containsAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}
