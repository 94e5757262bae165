package extract

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// StatusError is an answer other than 200.
type StatusError struct {
	Status int
	// Body is the start of the body, for telling one 404 from another. It is not for showing.
	Body       []byte
	reason     string
	retryAfter time.Duration
}

func (e *StatusError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.Status, http.StatusText(e.Status)))
	if e.reason != "" {
		text += ": " + e.reason
	}
	return text
}

// IsStatus reports whether err is an answer with one of these statuses.
func IsStatus(err error, statuses ...int) bool {
	status, ok := errors.AsType[*StatusError](err)
	return ok && slices.Contains(statuses, status.Status)
}

// IsRefusedPosition is true of the answers that servers give to a cursor or offset that they no longer accept. Met on
// the first request of a resumed walk, it means that the walk must begin again, or it would fail there every night.
func IsRefusedPosition(err error) bool {
	return IsStatus(err, http.StatusBadRequest, http.StatusNotFound, http.StatusInternalServerError)
}

// ErrWebPage is a 200 whose body is markup.
var ErrWebPage = errors.New("got a web page or XML instead of data; check the address, and any proxy on the way")

// ErrOtherHost is a redirect that is not followed.
var ErrOtherHost = errors.New("redirected to another host")

var errRedirectLoop = fmt.Errorf("redirected more than %d times", maxRedirects)

type stopError struct{ error }

func (e stopError) Unwrap() error { return e.error }

// Stop marks an error from Request.Read as one that asking again will not mend.
func Stop(err error) error { return stopError{err} }

// IsTransient is the one place that decides whether a failed request is tried again.
func IsTransient(err error) bool {
	if _, stop := errors.AsType[stopError](err); stop || err == nil {
		return false
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted || errors.Is(err, http.ErrSchemeMismatch) {
		return false
	}
	if status, ok := errors.AsType[*StatusError](err); ok {
		return status.Status >= 500 || status.Status == http.StatusTooManyRequests || status.Status == http.StatusRequestTimeout
	}
	return true // a dropped connection, or a cut, stalled or garbled body
}

// IsFlaw is true of a failed request that may be the fault of what it asked for: a server's error, or an answer that
// is cut, stalled, garbled, too large or redirected in a circle. Being refused, slowed down or unable to connect is never that.
func IsFlaw(err error) bool {
	if _, sent := errors.AsType[*requestError](err); !sent {
		return false
	}
	if errors.Is(err, ErrTooLarge) || errors.Is(err, errRedirectLoop) {
		return true
	}
	return IsTransient(err) && !IsUnreachable(err) && !IsStatus(err, http.StatusTooManyRequests)
}

// IsTimeLimit is true of a request that went unanswered for as long as the client, or the service's gateway, would wait.
func IsTimeLimit(err error) bool {
	return errors.Is(err, errStalled) || IsStatus(err, http.StatusGatewayTimeout)
}

// Cause says what went wrong with a request, without its address.
func Cause(err error) string {
	if status, ok := errors.AsType[*StatusError](err); ok {
		return status.Error()
	}
	if failed, ok := errors.AsType[*requestError](err); ok {
		err = failed.cause
	}
	return excerpt(err.Error(), 300)
}

// IsUnreachable reports whether err is a failure to connect.
func IsUnreachable(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && (op.Op == "dial" || op.Op == "proxyconnect")
}

func isTimeout(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}

func (c *Client) statusError(a answer) error {
	if a.status == http.StatusTooManyRequests && c.service.Final != nil {
		if final := c.service.Final(a.body); final != nil {
			return Stop(final)
		}
	}
	err := &StatusError{Status: a.status, Body: a.body, retryAfter: retryAfter(a.header)}
	if c.service.Explain != nil {
		err.reason = excerpt(c.service.Explain(a.body), 400)
	}
	return err
}

func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseInt(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return time.Until(at)
	}
	return 0
}

// requestError names the request and the fix, with no key in its text.
type requestError struct {
	text  string
	cause error
}

func (e *requestError) Error() string { return e.text }
func (e *requestError) Unwrap() error { return e.cause }

func (c *Client) describe(request Request, err error) error {
	text := fmt.Sprintf("%s: %s", excerpt(c.options.Secrets.Hide(request.URL), 300), excerpt(c.options.Secrets.Hide(err.Error()), 800))
	switch refused := IsStatus(err, http.StatusUnauthorized, http.StatusForbidden); {
	case IsUnreachable(err):
		text = fmt.Sprintf("cannot reach %s (%s); check the network, any proxy (HTTPS_PROXY) and the address in the %[1]s settings",
			c.service.Name, c.options.Secrets.Hide(err.Error()))
	case refused && c.service.KeySetting != "":
		text += "; check " + c.service.KeySetting + ", and that the service has not blocked this address"
	case refused, IsStatus(err, http.StatusNotFound):
		text += "; check the address in the " + c.service.Name + " settings"
	}
	return &requestError{text, err}
}

// excerpt makes a server's text fit for one line of a log or a terminal.
func excerpt(text string, limit int) string {
	if len(text) > limit {
		text = text[:limit] + "…"
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text, ""))
}
