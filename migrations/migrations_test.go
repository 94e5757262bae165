package migrations_test

import (
	"io/fs"
	"testing"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"harvester/internal/testdb"
	"harvester/migrations"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestSeveralProcessesMayMigrateAtOnce(t *testing.T) {
	t.Parallel()
	url := testdb.Empty(t)
	var group errgroup.Group
	for range 3 {
		group.Go(func() error { return migrations.Up(t.Context(), url) })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	files, _ := fs.Glob(migrations.Files, "*.sql")
	if applied := testdb.Strings(t, testdb.Pool(t, url), `SELECT FROM harvest.schema_migrations WHERE version_id > 0`); len(applied) != len(files) {
		t.Errorf("%d migrations were applied, of %d", len(applied), len(files))
	}
}

func TestMigrationWaitingOnAQueryLetsOtherReadersPass(t *testing.T) {
	t.Parallel()
	url := testdb.Empty(t)
	pool := testdb.Pool(t, url)
	// The migrations are made to need the exclusive lock that an ALTER TABLE would.
	if _, err := pool.Exec(t.Context(), `
		CREATE TABLE public.works ();
		CREATE FUNCTION lock_works() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN LOCK public.works; END';
		CREATE EVENT TRIGGER alters_works ON ddl_command_start WHEN TAG IN ('CREATE VIEW') EXECUTE FUNCTION lock_works()`); err != nil {
		t.Fatal(err)
	}
	migrated := make(chan error, 1)
	err := pgx.BeginFunc(t.Context(), pool, func(analyst pgx.Tx) error {
		testdb.Strings(t, analyst, `SELECT FROM public.works`)
		go func() { migrated <- migrations.Up(t.Context(), url) }()
		const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'`
		for len(migrated) == 0 && len(testdb.Strings(t, pool, waiting)) == 0 {
		}
		testdb.Strings(t, pool, `SELECT FROM public.works`) // would never return if the migration kept its place in the queue
		if len(migrated) > 0 {
			t.Error("the migration did not wait for the analyst")
		}
		return nil
	})
	if upErr := <-migrated; err != nil || upErr != nil {
		t.Fatal(err, upErr)
	}
}
