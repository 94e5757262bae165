package analysis_test

import (
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/analysis"
	"harvester/internal/load/loadtest"
	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
	"harvester/questions"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world is a warehouse that a test fills with made-up records.
type world struct {
	t  testing.TB
	db *warehouse.DB
}

func newWorld(t testing.TB) *world {
	t.Helper()
	return &world{t, testdb.Open(t, testdb.New(t))}
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) exec(sql string, args ...any) {
	w.t.Helper()
	w.must(w.db.Do(w.t.Context(), sql, args...))
}

// touch follows an edit by hand to a source's tables.
func (w *world) touch(source string) {
	w.t.Helper()
	w.exec(`INSERT INTO harvest.streams (name, source, one_off, new) VALUES ($1 || '/test', $1, false, 1)
		ON CONFLICT (name) DO UPDATE SET new = streams.new + 1`, source)
	w.exec(`DELETE FROM analysis.refreshes`)
}

func (w *world) load(entity *transform.Entity, records ...string) {
	w.t.Helper()
	if counts := loadtest.LoadJSON(w.t, w.db.Pool, entity, records...); counts.Rejected > 0 {
		w.t.Fatalf("rejected: %v", w.rows(`SELECT reason FROM harvest.rejects`))
	}
}

func (w *world) refresh() {
	w.t.Helper()
	w.must(analysis.Refresh(w.t.Context(), w.db))
}

func (w *world) rows(sql string, args ...any) []string {
	w.t.Helper()
	return testdb.Strings(w.t, w.db, sql, args...)
}

func (w *world) expect(sql string, want ...string) {
	w.t.Helper()
	if diff := cmp.Diff(want, w.rows(sql)); diff != "" {
		w.t.Errorf("%.150s (-want +got):\n%s", sql, diff)
	}
}

// expectEach checks an expression of $1 for each input.
func (w *world) expectEach(expression string, wants map[string]string) {
	w.t.Helper()
	for input, want := range wants {
		if got := w.rows(`SELECT `+expression, input)[0]; got != want {
			w.t.Errorf("%s of %q is %q, want %q", expression, input, got, want)
		}
	}
}

// question returns a question's SQL with parameters edited as a user would. They come in pairs of name and value.
func (w *world) question(number string, params ...string) string {
	w.t.Helper()
	q, ok := questions.Find(number)
	if !ok {
		w.t.Fatalf("no question %s", number)
	}
	for i := 0; i < len(params); i += 2 {
		at := regexp.MustCompile(`(?m)^ {8}(.+) AS ` + params[i] + `\b`).FindStringSubmatchIndex(q.SQL)
		if at == nil {
			w.t.Fatalf("%s has no parameter %s", q.Name, params[i])
		}
		q.SQL = q.SQL[:at[2]] + params[i+1] + q.SQL[at[3]:]
	}
	return q.SQL
}
