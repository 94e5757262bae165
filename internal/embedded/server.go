// Package embedded runs the private PostgreSQL that is used when no database URL is configured.
//
// Everything lives in the folder "postgres" under Server.Dir:
//
//	control.lock   held while a process starts or stops the server
//	server.log     the server's own log
//	programs-15    where the programs were that last ran a cluster of that version
//	cluster/       closed to other users: the socket, and the database files in data/
//	cluster.15/    the same, as an upgrade has left it
package embedded

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/programs"
)

const (
	superuser = "harvester"
	database  = "harvester"

	pollInterval = 20 * time.Millisecond
	// patience covers a download, or recovery of a full write-ahead log on a slow disk.
	patience = 15 * time.Minute
	// noticeAfter is how long a wait lasts before the log explains it.
	noticeAfter = 5 * time.Second
)

// Server is the PostgreSQL server kept under one folder. It holds no state of its own, so any
// number of values and processes may refer to the same server.
type Server struct {
	// Dir is the data folder. Empty means DefaultDir.
	Dir string
	// Log may be nil.
	Log *zap.Logger
	// Throwaway sets a new cluster up for speed without durability. It is meant for tests.
	Throwaway bool
	// Programs finds PostgreSQL. Its Store and its Log are filled in if they are empty.
	Programs programs.Finder

	// These are for the servers of an upgrade: another folder than "cluster", and the settings that a new one takes over.
	cluster  string
	heritage *heritage
}

// Of returns the server that the settings describe, whether or not they have a database_url.
func Of(cfg *config.Config, log *zap.Logger) Server {
	return Server{Dir: cfg.DataDir, Log: log, Programs: programs.Finder{Bin: cfg.PostgresBin, Mirror: cfg.PostgresMirror}}
}

// Start returns the URL of the running server, creating and starting it first if need be.
// The server stays up after this process ends.
func (s Server) Start(ctx context.Context) (url string, err error) {
	if err := s.exclusively(ctx, s.ensureReady); err != nil {
		return "", fmt.Errorf("start the embedded PostgreSQL in %s: %w", s.home(), err)
	}
	return s.URL()
}

// Restart is Start for a server that has been seen to work. It never makes an empty cluster in the place of a lost one.
func (s Server) Restart(ctx context.Context) error {
	if !s.Exists() {
		return fmt.Errorf("its files are gone from %s", s.home())
	}
	return s.exclusively(ctx, s.ensureReady)
}

// Stop disconnects clients and shuts the server down cleanly. It does nothing if the server is down.
func (s Server) Stop(ctx context.Context) error { return s.shutDown(ctx, "fast") }

// Crash stops the server with no checkpoint, so that the next Start has to recover.
func (s Server) Crash(ctx context.Context) error { return s.shutDown(ctx, "immediate") }

// URL returns the connection URL, which stays the same across restarts. It starts nothing.
func (s Server) URL() (string, error) {
	at, err := s.endpoint()
	if err != nil {
		return "", fmt.Errorf("find the address of the embedded PostgreSQL in %s: %w", s.home(), err)
	}
	return at.url, nil
}

// Running reports whether the server is listening.
func (s Server) Running() bool {
	at, err := s.endpoint()
	if err != nil {
		return false
	}
	conn, err := net.DialTimeout(at.network, at.address, time.Second)
	if err != nil {
		return false
	}
	_ = conn.Close()
	return true
}

// endpoint is where clients find the server.
type endpoint struct{ url, network, address string }

// exclusively is locked, with a time limit.
func (s Server) exclusively(ctx context.Context, step func(context.Context) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("gave up after %s; see %s", patience, s.logFile()))
	defer cancel()
	return s.locked(ctx, step)
}

// locked runs step while no other process may start, stop or upgrade the server.
func (s Server) locked(ctx context.Context, step func(context.Context) error) error {
	if err := s.makeHome(); err != nil {
		return fmt.Errorf("%w; set data_dir to a folder that this user can write to", err)
	}
	lock := flock.New(filepath.Join(s.home(), "control.lock"))
	err := s.poll(ctx, "waiting for another process to start, stop or upgrade the embedded PostgreSQL", lock.TryLock)
	if errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("%w; run as the user who made this folder, or set data_dir to another", err)
	} else if err != nil {
		return fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	defer func() { _ = lock.Unlock() }()
	if err := s.settleUpgrade(ctx); err != nil {
		return err
	}
	return step(ctx)
}

// ensureReady waits out whatever an earlier process left under way, be it initdb, recovery or a
// shutdown, and launches the server once nothing else is using the cluster.
func (s Server) ensureReady(ctx context.Context) error {
	launched := false
	return s.poll(ctx, "waiting for the embedded PostgreSQL to accept connections", func() (bool, error) {
		switch {
		case s.Running():
			return s.ready(ctx)
		case s.inUse():
			return false, nil
		case launched:
			return false, fmt.Errorf("the server exited; %s", s.Diagnosis())
		}
		launched = true
		return false, s.launch(ctx)
	})
}

// ready reports whether the database accepts connections, and creates it if it is missing.
func (s Server) ready(ctx context.Context) (bool, error) {
	url, err := s.URL()
	if err != nil {
		return false, err
	}
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		return false, err
	}
	conn, err := pgx.ConnectConfig(ctx, settings)
	if err == nil {
		return true, conn.Close(ctx)
	}
	refusal, answered := errors.AsType[*pgconn.PgError](err)
	switch {
	case !answered || strings.HasPrefix(refusal.Code, "57"): // starting up or shutting down
		return false, nil
	case refusal.Code != pgerrcode.InvalidCatalogName:
		return false, err
	}
	settings.Database = "postgres"
	if conn, err = pgx.ConnectConfig(ctx, settings); err != nil {
		return false, err
	}
	defer func() { _ = conn.Close(ctx) }()
	_, err = conn.Exec(ctx, "CREATE DATABASE "+database)
	if clash, ok := errors.AsType[*pgconn.PgError](err); ok && (clash.Code == pgerrcode.DuplicateDatabase || clash.Code == pgerrcode.UniqueViolation) {
		return false, nil // the statement of a killed process got there first
	}
	return false, err
}

func (s Server) shutDown(ctx context.Context, mode string) error {
	if s.stopped() && !s.upgrading() {
		return nil
	}
	err := s.exclusively(ctx, func(ctx context.Context) error { return s.ensureStopped(ctx, mode) })
	if err != nil {
		return fmt.Errorf("stop the embedded PostgreSQL in %s: %w", s.home(), err)
	}
	return nil
}

func (s Server) stopped() bool { return !s.inUse() && !s.Running() }

func (s Server) ensureStopped(ctx context.Context, mode string) error {
	asked := false
	return s.poll(ctx, "waiting for the embedded PostgreSQL to stop", func() (done bool, err error) {
		done = s.stopped()
		if !done && !asked {
			asked, err = s.askToStop(ctx, mode)
		}
		return done, err
	})
}

func (s Server) poll(ctx context.Context, notice string, check func() (done bool, err error)) error {
	var slow <-chan time.Time
	for {
		if done, err := check(); done || err != nil {
			return err
		}
		if slow == nil { // the first check may have had slow work of its own
			slow = time.After(noticeAfter)
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-slow:
			s.logger().Info(notice, zap.String("log", s.logFile()))
		case <-time.After(pollInterval):
		}
	}
}

func (s Server) logger() *zap.Logger {
	if s.Log == nil {
		return zap.NewNop()
	}
	return s.Log
}
