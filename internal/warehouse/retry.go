package warehouse

import (
	"context"
	"errors"
	"io"
	"net"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5/pgconn"

	"harvester/internal/wait"
)

// ErrClash, from the function given to [DB.Retry] or [DB.Tx], has it called again.
var ErrClash = errors.New("another writer got in the way")

// Retry calls do until it ends without a lost connection or a clash with another writer. do must be safe to repeat
// after a commit whose outcome was never heard. An outage is waited out once, for retry.give_up_after, however many
// calls meet it. After that, and on a full disk, the error is a [*Failure].
func (db *DB) Retry(ctx context.Context, do func() error) error {
	return db.retryFor(ctx, db.retry.GiveUpAfter, do)
}

func (db *DB) retryFor(ctx context.Context, limit time.Duration, do func() error) error {
	waits := &backoff.ExponentialBackOff{
		InitialInterval: 20 * time.Millisecond, RandomizationFactor: 0.5, Multiplier: 2, MaxInterval: 2 * time.Second,
	}
	var firstFailure time.Time
	for {
		err := do()
		switch {
		case err == nil:
			db.outage.end()
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case HasCode(err, pgerrcode.DiskFull):
			return db.diskFull(err)
		case !isClash(err) && !isLost(err):
			return err
		case firstFailure.IsZero():
			firstFailure = time.Now()
		}
		left := limit - time.Since(firstFailure)
		if isLost(err) {
			left = min(left, limit-db.noteLoss(err))
		}
		if left <= 0 && isLost(err) {
			return db.lost(err)
		}
		if left <= 0 {
			return err
		}
		if err := wait.For(ctx, min(waits.NextBackOff(), left)); err != nil {
			return err
		}
	}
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
