package warehouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"go.uber.org/zap"

	"harvester/internal/embedded"
	"harvester/internal/wait"
)

const (
	// A loss of connection that comes this long after the last one is a new outage.
	outageGap = 30 * time.Second
	// warnAfter keeps a connection that is made again at once out of the log.
	warnAfter = 100 * time.Millisecond
	// restartEvery spaces the tries to start an embedded server that will not start.
	restartEvery = 2 * time.Second
)

// Failure is the database's own: it is out of reach, or its disk is full. Whatever step met it is not to blame, so it
// is best shown alone.
type Failure struct {
	text  string
	cause error
}

func (f *Failure) Error() string { return f.text }
func (f *Failure) Unwrap() error { return f.cause }

// Blame returns the [*Failure] in err if there is one, and otherwise err.
func Blame(err error) error {
	if failure, ok := errors.AsType[*Failure](err); ok {
		return failure
	}
	return err
}

const nothingIsLost = "What was loaded is kept, and the next run carries on"

func (db *DB) diskFull(cause error) error {
	advice := "the disk is full: have its administrator make room"
	if db.Embedded != nil {
		advice = cmp.Or(db.Embedded.FullDisk(), "the disk filled up: make room under data_dir")
	}
	return &Failure{fmt.Sprintf("the database cannot write, as %s. %s", advice, nothingIsLost), cause}
}

func (db *DB) lost(cause error) error {
	why := fmt.Sprintf("%v; check that the server in database_url is up", rootCause(cause))
	if db.Embedded != nil {
		why = "the embedded PostgreSQL is down, and " + db.Embedded.Diagnosis()
	}
	return &Failure{fmt.Sprintf("the database is out of reach, and retry.give_up_after has passed: %s\n%s", why, nothingIsLost), cause}
}

// rootCause leaves out the steps that led to a failure to connect.
func rootCause(err error) error {
	if connect, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return connect
	}
	return err
}

// outage is a time in which no call has reached the database.
type outage struct {
	mu            sync.Mutex
	began, latest time.Time
	logged        bool
}

func (o *outage) end() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.latest = time.Time{}
}

// noteLoss returns how long the outage has lasted.
func (db *DB) noteLoss(err error) time.Duration {
	o := &db.outage
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.latest) > outageGap {
		o.began, o.logged = time.Now(), false
	}
	o.latest = time.Now()
	lasted := o.latest.Sub(o.began)
	if lasted > warnAfter && !o.logged {
		o.logged = true
		db.log.Warn("no connection to the database; trying again", zap.Error(rootCause(err)))
	}
	return lasted
}

// restarter starts the embedded server again when a connection finds it gone.
type restarter struct {
	server embedded.Server
	plain  pgconn.DialFunc

	mu       sync.Mutex
	failedAt time.Time
	// failure is why the last try failed. It is logged once.
	failure error
}

// dial has the signature of [pgconn.DialFunc].
func (r *restarter) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := r.plain(ctx, network, address)
	if err == nil || ctx.Err() != nil {
		return conn, err
	}
	if err := r.restart(ctx); err != nil {
		return nil, err
	}
	return r.plain(ctx, network, address)
}

func (r *restarter) restart(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.server.Running() {
		return nil // another connection got there first
	}
	if time.Since(r.failedAt) < restartEvery {
		return r.failure
	}
	log, quiet := r.server.Log, r.server
	quiet.Log = nil
	if r.failure == nil {
		log.Warn("the embedded PostgreSQL has stopped; starting it again")
	}
	err := quiet.Restart(ctx)
	if err == nil || ctx.Err() != nil { // a long recovery goes on without this connection
		r.failure = nil
		return err
	}
	if r.failure == nil {
		log.Error("the embedded PostgreSQL does not start; trying again", zap.Error(err))
	}
	r.failure, r.failedAt = err, time.Now()
	return err
}

// KeepUp has the embedded server started again soon after it dies, even while nothing else needs it. It returns when
// ctx ends.
func (db *DB) KeepUp(ctx context.Context) {
	for db.Embedded != nil && wait.For(ctx, restartEvery) == nil {
		_ = db.Ping(ctx) // connecting does the rest
	}
}
