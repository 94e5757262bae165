package standin

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"
)

const (
	maxRequestBody = 1 << 20
	minGzipBody    = 1024
)

// Request is one entry of a server's request log.
type Request struct {
	Method string
	Path   string // decoded
	URI    string // path and query as sent
	Query  url.Values
	Header http.Header
	Body   []byte
	Time   time.Time
}

// Limits are what a server allows its clients together. Zero means no limit.
type Limits struct {
	PerSecond  int // requests in any one second
	Concurrent int // requests that have not begun to get their answer
}

// Interceptor answers a request in the service's place, or passes it to next.
type Interceptor func(w http.ResponseWriter, r *http.Request, next http.Handler)

// Server is the part all services share. A request is logged, checked against the limits and
// delayed, then goes through the interceptor and the random faults to the service.
type Server struct {
	URL string // http://127.0.0.1:port

	http    *http.Server
	service http.Handler

	mu        sync.Mutex
	requests  []Request
	intercept Interceptor
	latency   time.Duration
	Gzip      bool
	faults    faultSource
	Limits    Limits
	admitted  []time.Time // within the last second
	inFlight  int
	breaches  int
}

// Listen has service answer on a free port of 127.0.0.1, and sets URL.
func (s *Server) Listen(service http.HandlerFunc) error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("listen on loopback: %w", err)
	}
	s.URL = "http://" + listener.Addr().String()
	s.service = service
	s.http = &http.Server{
		Handler:           http.HandlerFunc(s.handle),
		ReadHeaderTimeout: time.Minute,
		ErrorLog:          log.New(log.Writer(), "stand-in: ", 0),
	}
	go func() { _ = s.http.Serve(listener) }() // returns on Close
	return nil
}

// Close stops the server and drops its connections.
func (s *Server) Close() {
	if s.http != nil {
		_ = s.http.Close()
	}
}

// Requests returns the requests received so far, oldest first.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Breaches counts the requests that broke the limits and were answered 429.
func (s *Server) Breaches() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.breaches
}

// ResetRequests empties the request log.
func (s *Server) ResetRequests() { s.Locked(func() { s.requests = nil }) }

// Intercept replaces the interceptor; nil removes it. It is called from many goroutines at once.
func (s *Server) Intercept(intercept Interceptor) { s.Locked(func() { s.intercept = intercept }) }

// SetLatency delays every answer.
func (s *Server) SetLatency(latency time.Duration) { s.Locked(func() { s.latency = latency }) }

// SetLimits replaces the limits. Earlier requests do not count against them.
func (s *Server) SetLimits(limits Limits) { s.Locked(func() { s.Limits, s.admitted = limits, nil }) }

// SetGzip says whether larger bodies are compressed on request.
func (s *Server) SetGzip(on bool) { s.Locked(func() { s.Gzip = on }) }

// Locked calls do under the lock that guards the server's state, which a service may use for its own.
func (s *Server) Locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *Server) handle(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestBody))
	if err != nil {
		http.Error(w, "request body unreadable or over 1 MiB", http.StatusBadRequest)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	if !s.admit(r, body) {
		TooManyRequests(0).ServeHTTP(w, r)
		return
	}
	answer := &answerWriter{ResponseWriter: w, begin: sync.OnceFunc(func() { s.Locked(func() { s.inFlight-- }) })}
	defer answer.begin()

	var latency time.Duration
	var intercept Interceptor
	s.Locked(func() { latency, intercept = s.latency, s.intercept })
	if latency > 0 {
		select {
		case <-time.After(latency):
		case <-r.Context().Done():
			return
		}
	}
	if intercept == nil {
		s.serveOrFail(answer, r)
		return
	}
	intercept(answer, r, http.HandlerFunc(s.serveOrFail))
}

func (s *Server) admit(r *http.Request, body []byte) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	s.requests = append(s.requests, Request{
		Method: r.Method, Path: r.URL.Path, URI: r.RequestURI, Query: r.URL.Query(), Header: r.Header.Clone(), Body: body, Time: now,
	})
	for len(s.admitted) > 0 && now.Sub(s.admitted[0]) >= time.Second {
		s.admitted = s.admitted[1:]
	}
	if s.Limits.PerSecond > 0 && len(s.admitted) >= s.Limits.PerSecond ||
		s.Limits.Concurrent > 0 && s.inFlight >= s.Limits.Concurrent {
		s.breaches++
		return false
	}
	s.admitted = append(s.admitted, now)
	s.inFlight++
	return true
}

// answerWriter ends a request's time in flight as its answer begins. Were it any later, a client that
// asks again as soon as it has read the answer could be blamed for a breach.
type answerWriter struct {
	http.ResponseWriter
	begin func()
}

func (w *answerWriter) WriteHeader(status int) {
	w.begin()
	w.ResponseWriter.WriteHeader(status)
}

func (w *answerWriter) Write(p []byte) (int, error) {
	w.begin()
	return w.ResponseWriter.Write(p)
}

func (w *answerWriter) Flush() {
	w.begin()
	_ = http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *answerWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// Switches holds a service's options, which may change while it serves.
type Switches[T any] struct {
	mu      sync.Mutex
	current T
}

// SetOptions replaces the options. The zero value is the service as it behaves today.
func (o *Switches[T]) SetOptions(value T) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.current = value
}

// Options returns the options in force.
func (o *Switches[T]) Options() T {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.current
}
