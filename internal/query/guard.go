package query

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"

	"harvester/internal/warehouse"
)

// patience is how long the server has to act on a cancellation or a goodbye.
const patience = 5 * time.Second

// dropRights switches to a role that only reads, and returns no row if the login has none to switch to. A read-only
// transaction alone would let a superuser write server files, and the tables' owner end a running harvest. An analyst
// keeps their own role, and so the use of their own tables.
const dropRights = `
	SELECT set_config('role', rolname, true) FROM pg_roles
	WHERE rolname = CASE WHEN current_setting('is_superuser')::bool THEN 'pg_read_all_data'
			WHEN EXISTS (SELECT FROM pg_namespace WHERE nspname = 'analysis' AND pg_has_role(nspowner, 'USAGE')) THEN $1 END
		AND pg_has_role(oid, CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'MEMBER' ELSE 'SET' END)`

// regainsRights matches the built-in ways for a query to switch the role back: set_config, the functions that run SQL
// given as a string, and a name spelled in Unicode escapes.
var regainsRights = regexp.MustCompile(`(?i)\b(set_config|query_to_xml\w*|ts_stat|ts_rewrite)\b|\bU&"`)

var errNotAQuery = errors.New("this is read-only, and runs only a statement that returns rows, such as SELECT: " +
	"for anything else use psql \"$(harvester db url)\"")

// connect opens a connection outside the pool, so that no setting or lock outlives the query.
func connect(ctx context.Context, db *warehouse.DB) (*pgconn.PgConn, error) {
	config := db.Config().ConnConfig.Config
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: patience}
	}
	conn, err := pgconn.ConnectConfig(ctx, &config)
	if err != nil {
		return nil, fmt.Errorf("connect to the warehouse: %w", err)
	}
	return conn, nil
}

// disconnect rolls the transaction back. Should either step fail, the server does so when the socket closes.
func disconnect(ctx context.Context, conn *pgconn.PgConn) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	_ = conn.Exec(ctx, "ROLLBACK").Close()
	_ = conn.Close(ctx)
}

// prepare has the server parse sql in a read-only transaction. The extended protocol takes one statement only, and
// refusing those without a result keeps out COMMIT, SET, DO and COPY before they run.
func prepare(ctx context.Context, conn *pgconn.PgConn, sql string) (*pgconn.StatementDescription, error) {
	if err := check(sql); err != nil {
		return nil, err
	}
	if err := conn.Exec(ctx, "BEGIN READ ONLY; SET LOCAL DateStyle = ISO").Close(); err != nil {
		return nil, err
	}
	dropped := conn.ExecParams(ctx, dropRights, [][]byte{[]byte(warehouse.AnalystRole)}, nil, nil, nil).Read()
	if dropped.Err != nil {
		return nil, dropped.Err
	}
	if name := regainsRights.FindString(sql); name != "" && len(dropped.Rows) > 0 {
		return nil, fmt.Errorf("this is read-only, and %s could undo that: use psql \"$(harvester db url)\"", name)
	}
	statement, err := conn.Prepare(ctx, "", sql, nil)
	switch {
	case err != nil:
		return nil, err
	case len(statement.Fields) == 0:
		return nil, errNotAQuery
	}
	return statement, nil
}
