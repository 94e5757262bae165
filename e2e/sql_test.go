package e2e

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"harvester/internal/standin/bundle"
	"harvester/internal/testdb"
	"harvester/questions"
)

func (o outcome) printed(want string) {
	o.t.Helper()
	if o.stdout != want {
		o.t.Errorf("harvester %q printed\n%s\nnot\n%s", o.args, o.stdout, want)
	}
}

func TestSQLFormats(t *testing.T) {
	r := newRig(t, bundle.World{})
	const sql = `SELECT '=1+1' AS title, -5 AS n, true AS ok, date '2020-02-29' AS day, '{"a": 1}'::jsonb AS raw, NULL AS none`
	r.exec(`DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET DateStyle = German', current_database()); END $$`)
	r.ok("sql", sql, "--format", "json").printed("[\n" + `{"title":"=1+1","n":-5,"ok":true,"day":"2020-02-29","raw":{"a":1},"none":null}` + "\n]\n")
	r.ok("sql", sql, "--format", "csv").printed("title,n,ok,day,raw,none\n" + `'=1+1,-5,true,2020-02-29,"{""a"": 1}",` + "\n")
	r.ok("sql", `SELECT E'a\x1b' AS t, 7 AS num`).printed("t      num\n-----  ---\na\\x1b    7\n")
	r.ok("sql", "SELECT 1 AS n WHERE false", "--format", "csv").printed("n\n")

	r.ok("sql", sql, "--output", "out.XLSX").says("rows: 1").printed("")
	book, err := excelize.OpenFile(filepath.Join(r.dir, "out.XLSX"))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	if title, _ := book.GetCellValue("Sheet1", "A2"); title != "=1+1" {
		t.Errorf("A2 is %q", title)
	}
}

func TestSQLFindsItsQuery(t *testing.T) {
	r := newRig(t, bundle.World{})
	const saved, want = "-- Mine; all mine\r\nSELECT 'é\r\n日' AS a; -- done\r\n/* end */\r\n", "a\n\"é\n日\"\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(saved)
	for _, content := range []string{saved, "\ufeff" + saved, utf16} {
		r.ok("sql", "--format=csv", "--file", r.file("q.sql", []byte(content))).printed(want)
	}
	r.start(strings.NewReader(saved), "sql", "--format=csv").wait().printed(want)
	r.start(strings.NewReader(saved), "sql", "--format=csv", "-").wait().printed(want)
	r.ok("sql", "--format=csv", "--", saved).printed(want)

	sixth := questions.List()[5]
	r.ok("sql", "--list").says(sixth.Name, sixth.Title)
	r.ok("sql", "--show", "6").printed(sixth.SQL)
	r.ok("sql", sixth.Name).printed(r.ok("sql", "--", sixth.SQL).stdout)
}

func TestSQLExplainsMistakes(t *testing.T) {
	r := newRig(t, bundle.World{})
	for advice, args := range map[string][]string{
		"empty":                  {},
		"in quotes":              {"SELECT", "1"},
		"--list":                 {"99"},
		"--file":                 {"mine.sql"},
		"--show takes":           {"--show"},
		"not both":               {"SELECT 1", "--file", "q.sql"},
		"absent.sql":             {"--file", "absent.sql"},
		"line 2":                 {"--file", r.file("latin.sql", []byte("SELECT\n'caf\xe9'"))},
		"16 MiB":                 {"--file", r.file("long.sql", []byte("SELECT 1"+strings.Repeat(" ", 16<<20)))},
		"table, csv, json, xlsx": {"SELECT 1", "--format", "yaml"},
		"add --format":           {"SELECT 1", "--output", "out.xls"},
	} {
		r.exits(2, append([]string{"sql"}, args...)...).says(advice).printed("")
	}
	r.exits(1, "sql", "SELECT 'é',\n\t'日', titel FROM crossref.works").
		says("  line 2:  '日', titel FROM crossref.works\n                 ^\n", `"works.title"`)
	r.exits(1, "sql", "SELECT * FROM works").says("with its schema", "crossref, sherpa")
	r.exits(1, "sql", "SELECT $1").says("parameter")
	r.ok("sql", "SELECT count(*) FROM crossref.works").says("Nothing has been harvested")

	unmigrated := rigOn(t, r.Services, testdb.Empty(t))
	unmigrated.exits(1, "sql", "1").says("no tables yet")
	unmigrated.exits(1, "db", "grant", "someone").says("migrate up")
	unmigrated.expect(`SELECT count(*) FROM pg_namespace WHERE nspname = 'harvest'`, 0)
}

func TestSQLOutputIsWholeOrAbsent(t *testing.T) {
	r := newRig(t, bundle.World{})
	path := r.file("out/result.csv", []byte("old"))
	holds := func(want string) {
		t.Helper()
		content, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); string(content) != want || len(files) != 1 {
			t.Errorf("the file holds %q, not %q, in a folder of %v", content, want, files)
		}
	}
	const failsLate = "SELECT 1 / (5000 - n) FROM generate_series(1, 5000) n"
	r.exits(1, "sql", failsLate, "--output", path).says("division by zero")
	holds("old")
	r.ok("sql", "SELECT 1 AS n", "--output", path)
	holds("n\n1\n")
	r.exits(1, "sql", "SELECT 1", "--output", "absent/result.csv").says("write absent/result.csv")
	if out := r.exits(1, "sql", failsLate, "--format", "json").stdout; strings.Contains(out, "]") {
		t.Error("a failed result looks whole")
	}
}

// awaitQueries waits until this many other connections to the database are running sql.
func (r *rig) awaitQueries(sql string, count int) {
	r.t.Helper()
	const running = `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query = $1`
	for deadline := time.Now().Add(time.Minute); len(r.rows(running, sql)) != count; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("%d connections never ran %s", count, sql)
		}
	}
}

func TestSQLInterruptCancelsOnTheServer(t *testing.T) {
	r := newRig(t, bundle.World{})
	const sql = "SELECT pg_sleep(3600)"
	p := r.start(nil, "sql", sql)
	r.awaitQueries(sql, 1)
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	p.wait().exited(1).says("cancelled")
	r.awaitQueries(sql, 0)
}

func TestSQLStreamsAndEndsQuietlyWithItsReader(t *testing.T) {
	r := newRig(t, bundle.World{})
	const endless = "SELECT generate_series(1, 1e15::bigint) AS n"
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{Cmd: exec.CommandContext(t.Context(), path, "sql", "--format=csv", endless), t: t}
	p.Env, p.Dir, p.Stderr = r.env, r.dir, &p.stderr
	pipe, _ := p.StdoutPipe()
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	if line, _ := bufio.NewReader(pipe).ReadString('\n'); line != "n\n" {
		t.Errorf("the first line is %q", line)
	}
	pipe.Close()
	if said := p.wait().stderr; said != "" {
		t.Errorf("it said %q", said)
	}
	r.awaitQueries(endless, 0)
}

// newLogin makes a user, with a name that needs quoting, and a rig that connects as that user.
func (r *rig) newLogin() (name string, as *rig) {
	name, password := "Analyst; "+rand.Text()[:8], rand.Text()
	r.exec(fmt.Sprintf(`CREATE ROLE %q LOGIN PASSWORD '%s'`, name, password))
	address, err := url.Parse(r.url)
	if err != nil {
		r.t.Fatal(err)
	}
	address.User = url.UserPassword(name, password)
	r.t.Cleanup(func() {
		if _, err := r.pool.Exec(context.Background(), fmt.Sprintf(`DROP OWNED BY %[1]q CASCADE; DROP ROLE %[1]q`, name)); err != nil {
			r.t.Error(err)
		}
	})
	return name, rigOn(r.t, r.Services, address.String())
}

func TestGrantLetsAnAnalystReadOnly(t *testing.T) {
	r := newRig(t, bundle.World{})
	name, analyst := r.newLogin()
	analyst.exits(1, "sql", "TABLE crossref.works").says("harvester db grant")
	analyst.exits(1, "db", "grant", name).says("the tables belong to")
	r.exits(1, "db", "grant", "No One").says(`CREATE ROLE "No One" LOGIN;`, `GRANT harvester_analyst TO "No One";`)

	r.ok("db", "grant", name)
	r.ok("db", "grant", name)
	for _, question := range questions.List() {
		analyst.ok("sql", question.Name)
	}
	r.exec(`CREATE TABLE analysis.later AS SELECT 7 AS n`)
	analyst.expect(`TABLE analysis.later`, 7)
	for _, sql := range []string{`DELETE FROM crossref.works`, `UPDATE analysis.later SET n = 8`, `TRUNCATE harvest.rejects`, `CREATE TABLE gtr.mine ()`} {
		if _, err := analyst.pool.Exec(t.Context(), sql); err == nil || !strings.Contains(err.Error(), "permission denied") {
			t.Errorf("%s: %v", sql, err)
		}
	}
}

func TestGrantByAnOwnerWhoMayNotCreateRoles(t *testing.T) {
	admin := rigOn(t, newRig(t, bundle.World{}).Services, testdb.Empty(t))
	ownerName, owner := admin.newLogin()
	name, analyst := admin.newLogin()
	admin.exec(fmt.Sprintf(`GRANT CREATE ON DATABASE %s TO %q`, admin.rows(`SELECT quote_ident(current_database())`)[0], ownerName))
	owner.ok("migrate", "up")

	_, statements, _ := strings.Cut(owner.exits(1, "db", "grant", name).says("administrator").stderr, "\n")
	admin.exec(statements)
	owner.ok("db", "grant", name)
	analyst.expect(`SELECT count(*) FROM crossref.works`, 0)

	admin.ok("db", "grant", ownerName)
	owner.ok("sql", "--format=csv", "SELECT current_user AS who").printed("who\nharvester_analyst\n")
	owner.exec(`CREATE TABLE analysis.later AS SELECT 7 AS n`)
	analyst.expect(`TABLE analysis.later`, 7)
}

func TestCompletion(t *testing.T) {
	r := newRig(t, bundle.World{})
	for want, args := range map[string][]string{
		"gtr,sherpa":          {"run", "--source", "gtr,"},
		"xlsx":                {"sql", "--format", ""},
		"json":                {"db", "url", "--log-format", ""},
		"06-missing-from-gtr": {"sql", "0"},
		"retractions":         {"sql", "ret"},
	} {
		offered := r.ok(append([]string{"__completeNoDesc"}, args...)...).stdout
		if !slices.Contains(strings.Fields(offered), want) {
			t.Errorf("%q offered no %s:\n%s", args, want, offered)
		}
	}
}
