// Package warehouse is the connection to PostgreSQL: a pool whose calls outlast a lost connection, a session that holds
// a process's locks, and the roles that may read.
//
//	db, err := warehouse.Open(ctx, cfg, log)
//	defer db.Close()
//	version, err := warehouse.Value[string](ctx, db, `SELECT version()`)
//	err = db.Tx(ctx, func(tx pgx.Tx) error { ... }) // begun again after a clash or a restart
package warehouse

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/embedded"
	"harvester/migrations"
)

const (
	poolSize = 8
	// firstContact is how long a server that has never answered is waited for.
	firstContact = 5 * time.Second
)

// DB is a pool of connections to the warehouse.
type DB struct {
	*pgxpool.Pool
	URL string
	// ApplicationName is unique to this DB, so that a dead process's connections can be found.
	ApplicationName string
	// Embedded is nil for a server that database_url names.
	Embedded *embedded.Server

	retry  config.Retry
	log    *zap.Logger
	outage outage
}

// MayExist is false if no database_url is set and no embedded server has been made, so that [Open] would make one.
func MayExist(cfg *config.Config) bool {
	return cfg.DatabaseURL != "" || embedded.Of(cfg, nil).Exists()
}

// Open connects to database_url or, without one, to the embedded server. That it starts, and starts again should it die.
func Open(ctx context.Context, cfg *config.Config, log *zap.Logger) (_ *DB, err error) {
	db := &DB{URL: cfg.DatabaseURL, ApplicationName: "harvester " + rand.Text()[:8], retry: cfg.Retry, log: log}
	if db.URL == "" {
		db.Embedded = new(embedded.Of(cfg, log))
		db.URL, err = db.Embedded.Start(ctx)
		if err != nil {
			return nil, err
		}
	}
	settings, err := db.poolSettings(cfg)
	if err != nil {
		return nil, err
	}
	db.Pool, err = pgxpool.NewWithConfig(ctx, settings)
	if err == nil {
		err = db.retryFor(ctx, min(firstContact, cfg.Retry.GiveUpAfter), func() error { return db.Ping(ctx) })
	}
	if failure, ok := errors.AsType[*Failure](err); ok {
		err = failure.cause // nothing has been loaded, and little waited for
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("connect to the warehouse (check database_url, and that the server is up): %w", err)
	}
	return db, nil
}

func (db *DB) poolSettings(cfg *config.Config) (*pgxpool.Config, error) {
	settings, err := pgxpool.ParseConfig(db.URL)
	if err != nil {
		return nil, errors.New("connect to the warehouse: database_url is not a PostgreSQL URL")
	}
	if !strings.Contains(db.URL, "pool_max_conns") {
		settings.MaxConns = int32(max(poolSize, cfg.HighestConcurrency()+2))
	}
	settings.AfterConnect = migrations.LiftTimeLimits
	conn := settings.ConnConfig
	conn.RuntimeParams["application_name"] = db.ApplicationName
	conn.RuntimeParams["client_encoding"] = "UTF8"
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = firstContact
	}
	if db.Embedded != nil {
		conn.DialFunc = (&restarter{server: *db.Embedded, plain: conn.DialFunc}).dial
	}
	return settings, nil
}

// Close closes the pool.
func (db *DB) Close() {
	if db.Pool != nil {
		db.Pool.Close()
	}
}

// Tx runs do in a transaction, under Retry.
func (db *DB) Tx(ctx context.Context, do func(pgx.Tx) error) error {
	return db.Retry(ctx, func() error {
		return pgx.BeginTxFunc(ctx, db.Pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, do)
	})
}

// Do runs a statement under Retry.
func (db *DB) Do(ctx context.Context, sql string, args ...any) error {
	return db.Retry(ctx, func() error {
		_, err := db.Exec(ctx, sql, args...)
		return err
	})
}

// Rows runs a query under Retry, and collects its rows.
func Rows[T any](ctx context.Context, db *DB, scan pgx.RowToFunc[T], sql string, args ...any) (all []T, err error) {
	err = db.Retry(ctx, func() error {
		rows, _ := db.Query(ctx, sql, args...)
		all, err = pgx.CollectRows(rows, scan)
		return err
	})
	return all, err
}

// Row is Rows for a query with one row. With none it returns pgx.ErrNoRows.
func Row[T any](ctx context.Context, db *DB, scan pgx.RowToFunc[T], sql string, args ...any) (row T, err error) {
	all, err := Rows(ctx, db, scan, sql, args...)
	switch {
	case err != nil:
		return row, err
	case len(all) == 0:
		return row, pgx.ErrNoRows
	}
	return all[0], nil
}

// Value is Row for a query with one column.
func Value[T any](ctx context.Context, db *DB, sql string, args ...any) (T, error) {
	return Row(ctx, db, pgx.RowTo[T], sql, args...)
}

// Strings is Rows for a query with one text column.
func Strings(ctx context.Context, db *DB, sql string, args ...any) ([]string, error) {
	return Rows(ctx, db, pgx.RowTo[string], sql, args...)
}

// Map is Rows for a query whose two columns are a key and its value.
func Map[V any](ctx context.Context, db *DB, sql string, args ...any) (map[string]V, error) {
	type pair struct {
		Key   string
		Value V
	}
	pairs, err := Rows(ctx, db, pgx.RowToStructByPos[pair], sql, args...)
	byKey := make(map[string]V, len(pairs))
	for _, p := range pairs {
		byKey[p.Key] = p.Value
	}
	return byKey, err
}

// HasCode reports whether err is PostgreSQL's, with one of these codes from [pgerrcode].
func HasCode(err error, codes ...string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, pgErr.Code)
}
