// Package migrations holds the warehouse's schema as goose SQL files, and applies them. A released file is never edited.
package migrations

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"harvester/internal/programs"
)

// Files is the migrations.
//
//go:embed *.sql
var Files embed.FS

const (
	versionTable = "harvest.schema_migrations"
	// While a migration waits for a table, every later reader queues behind it. So it waits briefly and tries again.
	lockTimeout = "250ms"
	giveUpAfter = 15 * time.Minute
)

// ErrSchemaNewer means that a later release of harvester has migrated the warehouse.
var ErrSchemaNewer = errors.New("the warehouse's schema is newer than this harvester")

// Migration is one file and whether the warehouse has it.
type Migration struct {
	Version   int64
	Name      string
	AppliedAt *time.Time
}

// Up applies the migrations that the warehouse lacks. Several processes may call it at once.
func Up(ctx context.Context, url string) error {
	return withDB(url, func(db *sql.DB) error {
		all, err := status(ctx, db)
		if err != nil || all[len(all)-1].AppliedAt != nil {
			return err
		}
		_, err = backoff.Retry(ctx, func() (any, error) {
			err := apply(ctx, db)
			if err != nil && !isContention(err) {
				return nil, backoff.Permanent(err)
			}
			return nil, err
		}, backoff.WithMaxElapsedTime(giveUpAfter))
		switch {
		case isContention(err):
			return fmt.Errorf("migrate: a long query holds a table; end it (see pg_stat_activity) and run again: %w", err)
		case err != nil:
			return fmt.Errorf("migrate (`harvester check` tests the role's rights): %w", err)
		}
		return nil
	})
}

// Status lists the migrations in order, and changes nothing.
func Status(ctx context.Context, url string) (all []Migration, err error) {
	err = withDB(url, func(db *sql.DB) error {
		all, err = status(ctx, db)
		return err
	})
	return all, err
}

// CheckVersion returns ErrSchemaNewer if applied, the warehouse's highest version, is one that this binary lacks.
func CheckVersion(applied int64) error {
	all := Known()
	if latest := all[len(all)-1].Version; applied > latest {
		return fmt.Errorf("%w (version %d against %d), so nothing was written: upgrade harvester", ErrSchemaNewer, applied, latest)
	}
	return nil
}

var createSchema = regexp.MustCompile(`(?m)^CREATE SCHEMA (\w+);`)

// Schemas names the schemas of a fully migrated warehouse, in the order in which they are made.
var Schemas = sync.OnceValue(func() []string {
	schemas := []string{"harvest"}
	for _, migration := range Known() {
		text, _ := Files.ReadFile(migration.Name) // embedded, so it cannot fail
		for _, match := range createSchema.FindAllSubmatch(text, -1) {
			schemas = append(schemas, string(match[1]))
		}
	}
	return slices.Clip(schemas)
})

// Known lists the migrations in order, as a database that has none of them would.
func Known() []Migration {
	entries, _ := Files.ReadDir(".") // embedded, so it cannot fail
	all := make([]Migration, len(entries))
	for i, entry := range entries {
		version, _ := goose.NumericComponent(entry.Name()) // apply reports a bad name
		all[i] = Migration{Version: version, Name: entry.Name()}
	}
	return all
}

func withDB(url string, use func(*sql.DB) error) error {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return errors.New("migrate: database_url is not a PostgreSQL URL")
	}
	db := stdlib.OpenDB(*config.ConnConfig, stdlib.OptionAfterConnect(setTimeLimits))
	defer db.Close()
	return use(db)
}

// LiftTimeLimits frees a connection from the limits that an administrator sets for a role's queries, as pg_dump does.
// An index on a large table takes as long as it takes.
func LiftTimeLimits(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `
		SET statement_timeout = 0; SET lock_timeout = 0; SET idle_in_transaction_session_timeout = 0;
		SELECT set_config('transaction_timeout', '0', false) WHERE current_setting('transaction_timeout', true) IS NOT NULL`)
	return err
}

func setTimeLimits(ctx context.Context, conn *pgx.Conn) error {
	if err := LiftTimeLimits(ctx, conn); err != nil {
		return err
	}
	_, err := conn.Exec(ctx, `SELECT set_config('lock_timeout', $1, false)`, lockTimeout)
	return err
}

func status(ctx context.Context, db *sql.DB) ([]Migration, error) {
	var server int
	var begun bool
	err := db.QueryRowContext(ctx, `SELECT current_setting('server_version_num')::int / 10000, to_regclass($1) IS NOT NULL`,
		versionTable).Scan(&server, &begun)
	if err != nil {
		return nil, fmt.Errorf("read the schema version: %w", err)
	}
	if server < programs.OldestMajor {
		return nil, fmt.Errorf("the server is PostgreSQL %d: harvester needs %d or later", server, programs.OldestMajor)
	}
	all := Known()
	if !begun {
		return all, nil
	}
	rows, err := db.QueryContext(ctx, `SELECT version_id, tstamp::timestamptz FROM `+versionTable+` WHERE is_applied`)
	if err != nil {
		return nil, fmt.Errorf("read the schema version: %w", err)
	}
	defer rows.Close()
	var highest int64
	for rows.Next() {
		var version int64
		var appliedAt time.Time
		if err := rows.Scan(&version, &appliedAt); err != nil {
			return nil, fmt.Errorf("read the schema version: %w", err)
		}
		highest = max(highest, version)
		for i := range all {
			if all[i].Version == version {
				all[i].AppliedAt = &appliedAt
			}
		}
	}
	if err := rows.Err(); err != nil {
		return nil, fmt.Errorf("read the schema version: %w", err)
	}
	return all, CheckVersion(highest)
}

func apply(ctx context.Context, db *sql.DB) error {
	// goose keeps its version table in this schema, so it must come first.
	if _, err := db.ExecContext(ctx, `CREATE SCHEMA IF NOT EXISTS harvest`); err != nil {
		return err
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, uint64(giveUpAfter.Seconds())))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, Files,
		goose.WithTableName(versionTable), goose.WithSessionLocker(locker))
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

// isContention is true of a lock that timed out, a deadlock, and a race to create the first objects.
func isContention(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (pgErr.Code == pgerrcode.LockNotAvailable || pgErr.Code == pgerrcode.DeadlockDetected ||
		pgErr.Code == pgerrcode.UniqueViolation && pgErr.SchemaName == "pg_catalog")
}
