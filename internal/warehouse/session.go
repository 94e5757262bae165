package warehouse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"harvester/internal/wait"

	"github.com/jackc/pgx/v5"
	"github.com/zeebo/xxh3"

	"harvester/migrations"
)

const (
	pingEvery = 2 * time.Second
	lockPoll  = 100 * time.Millisecond
	// The server drops a session that has been silent this long, which frees the locks of a frozen or cut-off process.
	silenceLimit = "30s"
	queryTimeout = 10 * time.Second
)

// LockID identifies an advisory lock.
type LockID int64

// NamedLock is the lock of a name.
func NamedLock(name string) LockID { return LockID(xxh3.HashString("harvester " + name)) }

// Session holds advisory locks on a connection of its own, so that they last exactly as long as the process does. If
// the connection breaks, it connects again and takes them back.
type Session struct {
	db   *DB
	stop context.CancelFunc
	done chan struct{}

	mu   sync.Mutex
	conn *pgx.Conn
	held map[LockID]func()
}

// NewSession starts a session. It connects on first use.
func (db *DB) NewSession() *Session {
	ctx, stop := context.WithCancel(context.Background())
	s := &Session{db: db, stop: stop, done: make(chan struct{}), held: map[LockID]func(){}}
	go func() {
		defer close(s.done)
		for wait.For(ctx, pingEvery) == nil {
			_ = s.use(func(ctx context.Context) error { return s.conn.Ping(ctx) }) // the next ping tries again
		}
	}()
	return s
}

// Close frees every lock.
func (s *Session) Close() {
	s.stop()
	<-s.done
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.held)
	s.disconnect()
}

// TryLock takes the lock if nobody has it, this process included. lost, if not nil, is called should another process
// take the lock while the connection is down.
func (s *Session) TryLock(ctx context.Context, id LockID, lost func()) (taken bool, err error) {
	err = s.db.Retry(ctx, func() error {
		return s.use(func(ctx context.Context) error {
			if _, mine := s.held[id]; mine {
				return nil
			}
			taken, err = s.tryLock(ctx, id)
			if taken {
				s.held[id] = lost
			}
			return err
		})
	})
	return taken, err
}

// Forever is the patience of a Lock that waits as long as it takes.
const Forever time.Duration = math.MaxInt64

// ErrLockHeld means that the lock was still taken when patience ran out.
var ErrLockHeld = errors.New("the lock is held")

// Lock is TryLock, repeated for up to patience. It polls, as a blocking call would tie up the session's one connection.
func (s *Session) Lock(ctx context.Context, id LockID, patience time.Duration, lost func()) (unlock func(), err error) {
	for start := time.Now(); ; {
		taken, err := s.TryLock(ctx, id, lost)
		switch {
		case err != nil:
			return nil, err
		case taken:
			return func() { s.Unlock(id) }, nil
		case time.Since(start) >= patience:
			return nil, ErrLockHeld
		}
		if err := wait.For(ctx, lockPoll); err != nil {
			return nil, err
		}
	}
}

// Unlock frees a lock.
func (s *Session) Unlock(id LockID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, mine := s.held[id]
	delete(s.held, id)
	if !mine || s.conn == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	if _, err := s.conn.Exec(ctx, `SELECT pg_advisory_unlock($1)`, id); err != nil {
		s.disconnect() // which frees it as well
	}
}

// Scan runs a query with one value on the session's own connection, under [DB.Retry]. It is for what must not queue for
// the pool behind long loads.
func (s *Session) Scan(ctx context.Context, value any, sql string, args ...any) error {
	return s.db.Retry(ctx, func() error {
		return s.use(func(ctx context.Context) error { return s.conn.QueryRow(ctx, sql, args...).Scan(value) })
	})
}

// use runs do on a live connection. It takes no caller's context, as cancelling a query would cost every lock.
func (s *Session) use(do func(context.Context) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	err := s.connect(ctx)
	if err == nil {
		err = do(ctx)
	}
	if err != nil {
		s.disconnect()
	}
	return err
}

func (s *Session) connect(ctx context.Context) (err error) {
	if s.conn != nil {
		return nil
	}
	config := s.db.Config().ConnConfig
	config.RuntimeParams["application_name"] += " locks"
	s.conn, err = pgx.ConnectConfig(ctx, config)
	if err != nil {
		return err
	}
	if err := migrations.LiftTimeLimits(ctx, s.conn); err != nil {
		return err
	}
	// The server may not have noticed yet that the last connection broke, and would keep its locks from us.
	_, err = s.conn.Exec(ctx, `
		SELECT set_config('idle_session_timeout', $1, false), count(pg_terminate_backend(pid, 2000))
		FROM pg_stat_activity WHERE application_name = current_setting('application_name') AND pid <> pg_backend_pid()`,
		silenceLimit)
	if err != nil {
		return fmt.Errorf("open the lock session: %w", err)
	}
	for id, lost := range s.held {
		taken, err := s.tryLock(ctx, id)
		if err != nil {
			return err
		}
		if !taken {
			delete(s.held, id)
			if lost != nil {
				lost()
			}
		}
	}
	return nil
}

func (s *Session) tryLock(ctx context.Context, id LockID) (taken bool, err error) {
	err = s.conn.QueryRow(ctx, `SELECT pg_try_advisory_lock($1)`, id).Scan(&taken)
	return taken, err
}

func (s *Session) disconnect() {
	if s.conn != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = s.conn.Close(ctx) // it may be broken already
		s.conn = nil
	}
}
