package standin

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"

	"harvester/internal/standin/rawjson"
)

// The types of a reply.
const (
	JSONType = "application/json"
	TextType = "text/plain"
	HTMLType = "text/html"
)

// Reply is a whole answer.
type Reply struct {
	Status      int
	ContentType string
	Body        []byte
}

// OK is JSON under a 200.
func OK(body []byte) Reply { return Reply{http.StatusOK, JSONType, body} }

// Replyf formats a body.
func Replyf(status int, contentType, format string, args ...any) Reply {
	return Reply{status, contentType, fmt.Appendf(nil, format, args...)}
}

// MessageReply is the error body of an API gateway.
func MessageReply(status int, message string) Reply {
	return Replyf(status, JSONType, `{"message":%s}`, rawjson.Quote(message))
}

func (a Reply) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", a.ContentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(a.Body)))
	w.WriteHeader(a.Status)
	_, _ = w.Write(a.Body) // the client may have gone
}

var gzipWriters = sync.Pool{New: func() any {
	writer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return writer
}}

// Send writes an answer, compressed if that is on and asked for.
func (s *Server) Send(w http.ResponseWriter, r *http.Request, answer Reply) {
	var compress bool
	s.Locked(func() { compress = s.Gzip })
	if compress && len(answer.Body) >= minGzipBody && strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		var packed bytes.Buffer
		writer := gzipWriters.Get().(*gzip.Writer)
		writer.Reset(&packed)
		_, _ = writer.Write(answer.Body) // a buffer cannot fail
		_ = writer.Close()
		gzipWriters.Put(writer)
		answer.Body = packed.Bytes()
		w.Header().Set("Content-Encoding", "gzip")
		w.Header().Set("Vary", "Accept-Encoding")
	}
	answer.ServeHTTP(w, r)
}

// WebPage is what a gateway sends in the place of an answer.
func WebPage(status int, heading string) Reply {
	return Replyf(status, HTMLType, "<!DOCTYPE html><html><body><h1>%s</h1></body></html>", heading)
}
