package query

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harvester/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestNothingIsWritten(t *testing.T) {
	db := testdb.Open(t, testdb.Empty(t))
	err := db.Do(t.Context(), `
		CREATE TABLE kept AS SELECT 1 AS n;
		CREATE SEQUENCE counter;
		CREATE PROCEDURE wipe(INOUT n int) LANGUAGE plpgsql AS $$ BEGIN COMMIT; DELETE FROM kept; END $$;
		CREATE FUNCTION wipe_as_owner() RETURNS void SECURITY DEFINER LANGUAGE sql AS 'DELETE FROM kept';
		SELECT lo_from_bytea(4242, 'content')`)
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "written")
	for sql, reason := range map[string]string{
		`DELETE FROM kept`:                                       "returns rows",
		`DELETE FROM kept RETURNING n`:                           "read-only transaction",
		`WITH gone AS (DELETE FROM kept RETURNING n) TABLE gone`: "read-only transaction",
		`EXPLAIN ANALYZE DELETE FROM kept`:                       "read-only transaction",
		`SELECT 1 INTO made`:                                     "returns rows",
		`SELECT nextval('counter')`:                              "",
		`SELECT wipe_as_owner()`:                                 "read-only transaction",
		`CALL wipe(1)`:                                           "invalid transaction termination",
		`COMMIT`:                                                 "returns rows",
		`COMMIT; DELETE FROM kept`:                               "one statement at a time",
		`SET TRANSACTION READ WRITE`:                             "returns rows",
		`DO $$ BEGIN RESET ROLE; DELETE FROM kept; END $$`:       "returns rows",
		`COPY kept TO '` + file + `'`:                            "returns rows",
		`COPY kept TO PROGRAM 'true'`:                            "returns rows",
		`SELECT lo_export(4242, '` + file + `')`:                 "permission denied",
		`SELECT lo_unlink(4242)`:                                 "",
		`SELECT pg_terminate_backend(pg_backend_pid())`:          "42501",
		`SELECT SET_CONFIG('role', 'none', true)`:                "could undo",
		`SELECT U&"set\005fconfig"('role', 'none', true)`:        "could undo",
		`SELECT query_to_xml('SELECT 1', true, true, '')`:        "could undo",
		`SELECT * FROM ts_stat('SELECT ''a''::tsvector')`:        "could undo",
	} {
		if _, err := Write(t.Context(), db, Statement{SQL: sql}, io.Discard, "csv"); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: error = %v, want %q", sql, err, reason)
		}
	}
	// Some versions of PostgreSQL allow these in a read-only transaction, which leaves them to the rollback.
	_, _ = Column(t.Context(), db, `SELECT lo_create(0)`)
	_, _ = Column(t.Context(), db, `EXPLAIN ANALYZE CREATE TABLE made AS SELECT 1`)

	got := testdb.Strings(t, db, `SELECT (TABLE kept), to_regclass('made'), is_called, (SELECT count(*) FROM pg_largeobject_metadata) FROM counter`)
	if !slices.Equal(got, []string{"1|NULL|f|1"}) {
		t.Errorf("the database changed: %q", got)
	}
	if _, err := os.Stat(file); err == nil {
		t.Error("the server wrote a file")
	}
}

func TestColumn(t *testing.T) {
	db := testdb.Open(t, testdb.Empty(t))
	for sql, want := range map[string][]string{
		`VALUES ('a', 'x'), (NULL, 'y'), ('', 'z')`:   {"a", ""},
		`SELECT 1 AS grants_stat, '10.5555/a' AS doi`: {"10.5555/a"},
		`SELECT 1 WHERE false`:                        nil,
		`SHOW transaction_read_only`:                  {"on"},
	} {
		if got, err := Column(t.Context(), db, sql); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s = %q, %v", sql, got, err)
		}
	}
	_, err := Column(t.Context(), db, `SELECT generate_series(1, 1e15::bigint)`)
	if err == nil || !strings.Contains(err.Error(), fmt.Sprint(MaxColumnRows)) {
		t.Errorf("an endless query: %v", err)
	}
}

func TestPointAtShortensALongLine(t *testing.T) {
	got := pointAt(strings.Repeat("a", 200)+"!"+strings.Repeat("b", 200), 201)
	line, caret, _ := strings.Cut(got, "\n")
	if len(line) > 120 || strings.Index(line, "!") != strings.Index(caret, "^") {
		t.Errorf("got\n%s", got)
	}
}
