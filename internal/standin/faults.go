package standin

import (
	"math/rand/v2"
	"net/http"
	"strconv"

	"harvester/internal/standin/madeup"
)

// Faults makes a share of requests fail, evenly by a dropped connection, a 429 with and without
// Retry-After, a 5xx, a cut body and HTML under a 200. The zero value is no faults.
type Faults struct {
	Seed  uint64
	Share float64 // 0 to 1
}

type faultSource struct {
	share float64
	rng   *rand.Rand
	hits  int
}

// SetFaults replaces the random faults.
func (s *Server) SetFaults(faults Faults) {
	s.Locked(func() { s.faults.share, s.faults.rng = faults.Share, rand.New(rand.NewPCG(faults.Seed, 0)) })
}

// FaultCount counts the requests that random faults have hit.
func (s *Server) FaultCount() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.faults.hits
}

func (s *Server) serveOrFail(w http.ResponseWriter, r *http.Request) {
	handler := s.service
	s.Locked(func() {
		f := &s.faults
		if f.share == 0 || f.rng.Float64() >= f.share {
			return
		}
		f.hits++
		handler = madeup.Pick(f.rng, DropConnection(), TooManyRequests(0), TooManyRequests(1),
			ServerError(madeup.Pick(f.rng, 500, 502, 503, 504)), CutBody(s.service), HTMLPage())
	})
	handler.ServeHTTP(w, r)
}

// DropConnection closes the connection without answering.
func DropConnection() http.Handler {
	return http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
}

// TooManyRequests answers 429 with a web page, and with Retry-After if the seconds are above zero.
func TooManyRequests(retryAfterSeconds int) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if retryAfterSeconds > 0 {
			w.Header().Set("Retry-After", strconv.Itoa(retryAfterSeconds))
		}
		WebPage(http.StatusTooManyRequests, "Slow down").ServeHTTP(w, r)
	})
}

// ServerError answers with that status and a gateway's web page.
func ServerError(status int) http.Handler { return WebPage(status, http.StatusText(status)) }

// HTMLPage answers 200 with a web page.
func HTMLPage() http.Handler { return WebPage(http.StatusOK, "Down for maintenance") }

// CutBody sends half of next's answer and closes the connection.
func CutBody(next http.Handler) http.Handler { return halfAnswer(next, func(*http.Request) {}) }

// StallBody sends half of next's answer, then nothing until the client gives up or the server closes.
func StallBody(next http.Handler) http.Handler {
	return halfAnswer(next, func(r *http.Request) { <-r.Context().Done() })
}

func halfAnswer(next http.Handler, then func(*http.Request)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(&halfWriter{ResponseWriter: w}, r)
		_ = http.NewResponseController(w).Flush()
		then(r)
		panic(http.ErrAbortHandler)
	})
}

// halfWriter passes on half of the first write, which for a stand-in is the whole body.
type halfWriter struct {
	http.ResponseWriter
	written bool
}

func (w *halfWriter) Write(p []byte) (int, error) {
	if w.written {
		return len(p), nil
	}
	w.written = true
	_, err := w.ResponseWriter.Write(p[:len(p)/2])
	return len(p), err
}
