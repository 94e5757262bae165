// Package web serves the status page, the report, the health check and the metrics. It only reads, and reads everything from the
// warehouse, so it shows the work of every process.
package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"harvester/internal/pipeline"
	"harvester/internal/report"
	"harvester/internal/schedule"
	"harvester/internal/secret"
	"harvester/internal/warehouse"
)

const (
	// readTimeout bounds a request's queries, which would otherwise wait out a database outage.
	readTimeout    = 5 * time.Second
	reportTimeout  = 2 * time.Minute
	maxHeaderBytes = 64 << 10
)

// Site is the four addresses.
type Site struct {
	DB      *warehouse.DB
	Sources []schedule.Source
	// Skipped says why each source that is enabled but not among them is left out.
	Skipped []string
	// Holdings is the sources whose records are counted, harvested or not.
	Holdings []*pipeline.Source
	Secrets  secret.Set
	Log      *zap.Logger

	shares shares
	// reporting is held while a report is read, so that readers cannot take the connections that a harvest needs.
	reporting sync.Mutex
}

// Serve answers on listener until ctx ends.
func (s *Site) Serve(ctx context.Context, listener net.Listener) error {
	address, _ := listener.Addr().(*net.TCPAddr)
	server := &http.Server{
		Handler:        s.handler(address != nil && address.IP.IsLoopback()),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   reportTimeout + 30*time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       zap.NewStdLog(s.Log),
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serve the status page: %w", err)
	}
	return nil
}

func (s *Site) handler(loopback bool) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", s.reading(s.page, readTimeout))
	mux.Handle("GET /report", s.reading(s.report, reportTimeout))
	mux.Handle("GET /metrics", s.reading(s.metrics, readTimeout))
	mux.Handle("GET /healthz", s.reading(s.health, readTimeout))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-store")
		// Otherwise any web site could read the page, by pointing a name of its own at 127.0.0.1.
		if loopback && !namesLoopback(r.Host) {
			http.Error(w, "ask for this page at localhost or 127.0.0.1; a proxy must send one of those as Host", http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func namesLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	return strings.EqualFold(name, "localhost") || net.ParseIP(name).IsLoopback()
}

// reading adapts a handler that reads the warehouse before it writes anything. Its error, which may name the database's
// host and user, goes only to the log.
func (s *Site) reading(answer func(http.ResponseWriter, *http.Request) error, timeout time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), timeout)
		defer cancel()
		if err := answer(w, r.WithContext(ctx)); err != nil && r.Context().Err() == nil {
			s.Log.Warn("could not answer", zap.String("path", r.URL.Path), zap.Error(err))
			http.Error(w, "the warehouse cannot be read; harvester's log says why", http.StatusServiceUnavailable)
		}
	})
}

func (s *Site) health(w http.ResponseWriter, r *http.Request) error {
	if err := s.DB.Ping(r.Context()); err != nil {
		return err
	}
	fmt.Fprintln(w, "ok")
	return nil
}

func (s *Site) report(w http.ResponseWriter, r *http.Request) error {
	s.reporting.Lock()
	page, err := report.Read(r.Context(), s.DB, s.Secrets)
	s.reporting.Unlock()
	if errors.Is(err, report.ErrNoPapers) {
		http.Error(w, err.Error(), http.StatusNotFound)
		return nil
	}
	if err != nil {
		return err
	}
	w.Header().Set("Content-Security-Policy", report.ContentPolicy+noFrames)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	return page.Write(w)
}
