// Package testdb gives each test a PostgreSQL database of its own. Only tests import it.
package testdb

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// Empty returns the URL of a new database with no tables, which is dropped when the test ends.
func Empty(t testing.TB) string {
	t.Helper()
	return clone(t, "template0")
}

// Odd is Empty with options for CREATE DATABASE, such as an encoding or a locale.
func Odd(t testing.TB, options string) string {
	t.Helper()
	return clone(t, "template0 "+options)
}

// New returns the URL of a new, fully migrated database, which is dropped when the test ends.
func New(t testing.TB) string {
	t.Helper()
	return clone(t, template(t))
}

// Pool returns a pool of connections to url, which is closed when the test ends.
func Pool(t testing.TB, url string) *pgxpool.Pool {
	t.Helper()
	pool, err := pgxpool.New(context.Background(), url)
	check(t, "open a pool", err)
	t.Cleanup(pool.Close)
	return pool
}

// Config returns the default settings, without any source's, for the database at url. Retries are quick.
func Config(t testing.TB, url string) *config.Config {
	t.Helper()
	cfg, err := config.New(nil)
	check(t, "make the settings", err)
	cfg.DatabaseURL = url
	cfg.Retry.FirstWait = time.Millisecond
	return cfg
}

// Open connects to the database at url as the program does, until the test ends.
func Open(t testing.TB, url string) *warehouse.DB {
	t.Helper()
	db, err := warehouse.Open(context.Background(), Config(t, url), zap.NewNop())
	check(t, "open the warehouse", err)
	t.Cleanup(db.Close)
	return db
}

// Corpus returns the folder of recorded responses that HARVESTER_TEST_CORPUS names, or skips the test.
func Corpus(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("HARVESTER_TEST_CORPUS")
	if dir == "" {
		t.Skip("HARVESTER_TEST_CORPUS is not set")
	}
	return dir
}

// Querier is a pool, a connection or a transaction.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
}

// Strings runs a statement and returns a string for each row: its columns in PostgreSQL's text
// form (so true is "t"), joined by "|", with NULL as "NULL". No rows give nil.
func Strings(t testing.TB, db Querier, sql string, args ...any) []string {
	t.Helper()
	asText := []any{pgx.QueryExecModeDescribeExec, pgx.QueryResultFormats{pgx.TextFormatCode}}
	rows, err := db.Query(context.Background(), sql, append(asText, args...)...)
	check(t, sql, err)
	defer rows.Close()
	var lines []string
	for rows.Next() {
		var cells []string
		for _, value := range rows.RawValues() {
			if value == nil {
				value = []byte("NULL")
			}
			cells = append(cells, string(value))
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	check(t, sql, rows.Err())
	return lines
}

// Expect requires exactly these rows of a query, as [Strings] gives them.
func Expect(t testing.TB, db Querier, sql string, want ...string) {
	t.Helper()
	got := Strings(t, db, sql)
	if !slices.Equal(got, want) {
		t.Errorf("%s\n got %q\nwant %q", sql, got, want)
	}
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func clone(t testing.TB, template string) string {
	t.Helper()
	name := "harvester_test_" + strings.ToLower(rand.Text())
	admin := connect(t)
	defer disconnect(admin)
	create := "CREATE DATABASE " + name + " TEMPLATE " + template
	// Copying files beats the default of logging every page. The choice came with version 15.
	if !strings.HasPrefix(admin.PgConn().ParameterStatus("server_version"), "14") {
		create += " STRATEGY FILE_COPY"
	}
	Strings(t, admin, create)
	t.Cleanup(func() {
		admin := connect(t)
		defer disconnect(admin)
		Strings(t, admin, "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)")
	})
	return databaseURL(t, name)
}

// template returns the name of a migrated database, building it if no test binary has yet.
// It gets that name only when complete, so a failed migration leaves nothing to be cloned.
func template(t testing.TB) string {
	t.Helper()
	name := "harvester_template_" + migrationsHash(t)
	admin := connect(t)
	defer disconnect(admin) // releases the lock
	Strings(t, admin, "SELECT pg_advisory_lock(hashtext($1))", name)
	if Strings(t, admin, "SELECT 1 FROM pg_database WHERE datname = $1", name) != nil {
		return name
	}
	draft := name + "_draft"
	Strings(t, admin, "DROP DATABASE IF EXISTS "+draft+" WITH (FORCE)")
	Strings(t, admin, "CREATE DATABASE "+draft+" TEMPLATE template0")
	check(t, "migrate the template", migrations.Up(context.Background(), databaseURL(t, draft)))
	Strings(t, admin, "ALTER DATABASE "+draft+" ALLOW_CONNECTIONS false")
	Strings(t, admin, "ALTER DATABASE "+draft+" RENAME TO "+name)
	return name
}

func migrationsHash(t testing.TB) string {
	t.Helper()
	hash := sha256.New()
	check(t, "read the migrations", fs.WalkDir(migrations.Files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := migrations.Files.ReadFile(path)
		_, _ = fmt.Fprintf(hash, "%s\x00%s\x00", path, text)
		return err
	}))
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

func databaseURL(t testing.TB, name string) string {
	t.Helper()
	address, err := url.Parse(serverURL(t))
	if err != nil || address.Scheme == "" {
		t.Fatalf("testdb: %s must be a postgresql:// URL", URLVariable)
	}
	address.Path = "/" + name
	return address.String()
}

func connect(t testing.TB) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(context.Background(), serverURL(t))
	check(t, "connect", err)
	return conn
}

func disconnect(conn *pgx.Conn) { _ = conn.Close(context.Background()) }

func check(t testing.TB, step string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("testdb: %s: %v", step, err)
	}
}
