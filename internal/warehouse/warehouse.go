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
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"

	"github.com/jackc/pgerrcode"

	"harvester/internal/config"
	"harvester/internal/embedded"
	"harvester/internal/wait"
)

const (
	poolSize = 8
	// firstContact is how long a server that has never answered is waited for.
	firstContact = 5 * time.Second
)

// ErrClash, from the function given to [DB.Retry] or [DB.Tx], has it called again.
var ErrClash = errors.New("another writer got in the way")

// DB is a pool of connections to the warehouse.
type DB struct {
	*pgxpool.Pool
	URL string
	// ApplicationName is unique to this DB, so that a dead process's connections can be found.
	ApplicationName string
	retry           config.Retry
	log             *zap.Logger
}

// Open connects to database_url or, without one, to the embedded server, which it starts if need be.
func Open(ctx context.Context, cfg *config.Config, log *zap.Logger) (*DB, error) {
	url := cfg.DatabaseURL
	if url == "" {
		var err error
		url, err = (embedded.Server{Dir: cfg.DataDir, Log: log}).Start(ctx)
		if err != nil {
			return nil, err
		}
	}
	poolConfig, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, errors.New("connect to the warehouse: database_url is not a PostgreSQL URL")
	}
	db := &DB{URL: url, ApplicationName: "harvester " + rand.Text()[:8], retry: cfg.Retry, log: log}
	if !strings.Contains(url, "pool_max_conns") {
		poolConfig.MaxConns = int32(max(poolSize, cfg.HighestConcurrency()+2))
	}
	conn := poolConfig.ConnConfig
	conn.RuntimeParams["application_name"] = db.ApplicationName
	conn.RuntimeParams["client_encoding"] = "UTF8"
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = firstContact
	}
	db.Pool, err = pgxpool.NewWithConfig(ctx, poolConfig)
	if err == nil {
		err = db.retryFor(ctx, min(firstContact, cfg.Retry.GiveUpAfter), func() error { return db.Ping(ctx) })
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("connect to the warehouse (check database_url, and that the server is up): %w", err)
	}
	return db, nil
}

// Close closes the pool.
func (db *DB) Close() {
	if db.Pool != nil {
		db.Pool.Close()
	}
}

// Retry calls do until it ends without a lost connection or a clash with another writer. do must be safe to repeat
// after a commit whose outcome was never heard.
func (db *DB) Retry(ctx context.Context, do func() error) error {
	return db.retryFor(ctx, db.retry.GiveUpAfter, do)
}

func (db *DB) retryFor(ctx context.Context, limit time.Duration, do func() error) error {
	waits := &backoff.ExponentialBackOff{
		InitialInterval: 20 * time.Millisecond, RandomizationFactor: 0.5, Multiplier: 2, MaxInterval: 2 * time.Second,
	}
	var giveUpAt time.Time
	warned := false
	for {
		err := do()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case !isClash(err) && !isLost(err):
			return err
		case giveUpAt.IsZero():
			giveUpAt = time.Now().Add(limit)
		case time.Now().After(giveUpAt):
			return err
		case isLost(err) && !warned:
			warned = true
			db.log.Warn("no connection to the database; trying again", zap.Error(err))
		}
		if err := wait.For(ctx, waits.NextBackOff()); err != nil {
			return err
		}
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

// isClash is true when another writer got in the way: a conflict, a deadlock or a serialisation failure.
func isClash(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return errors.Is(err, ErrClash) || ok && pgerrcode.IsTransactionRollback(pgErr.Code)
}

// isLost is true when the connection broke, or the server is stopping, starting or full.
func isLost(err error) bool {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch pgErr.Code {
		case pgerrcode.ProtocolViolation, pgerrcode.QueryCanceled:
			return false
		case pgerrcode.TooManyConnections, pgerrcode.IdleInTransactionSessionTimeout, pgerrcode.IdleSessionTimeout:
			return true
		}
		return pgerrcode.IsConnectionException(pgErr.Code) || pgerrcode.IsOperatorIntervention(pgErr.Code)
	}
	_, network := errors.AsType[net.Error](err)
	_, connect := errors.AsType[*pgconn.ConnectError](err)
	return network || connect || pgconn.SafeToRetry(err) || pgconn.Timeout(err) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}

// HasCode reports whether err is PostgreSQL's, with one of these codes from [pgerrcode].
func HasCode(err error, codes ...string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, pgErr.Code)
}
