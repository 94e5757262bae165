// Package extract is the one polite HTTP client: it keeps to a service's rate and concurrency, bounds time and size,
// retries what may pass, and keeps keys to their own host. The packages below it speak each service's protocol.
package extract

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/secret"
)

const (
	maxRedirects   = 5
	connectTimeout = 5 * time.Second
)

// Service describes one upstream to the client.
type Service struct {
	config.Service
	Name string // its section in the configuration
	// Header and Query go with every request, and may hold keys.
	Header http.Header
	Query  url.Values
	// KeySetting names the setting to fix after a 401 or 403.
	KeySetting string
	// Advertised reads the limits that the service states in an answer. Optional.
	Advertised func(http.Header) Limits
	// UsualRate holds where neither the settings nor an answer gives a rate.
	UsualRate float64
	// Explain draws the reason from an error body. Without it the body is never shown.
	Explain func(body []byte) string
	// Final picks out, by its body, a 429 that waiting will not mend, and gives the error for it. Optional.
	Final func(body []byte) error
	// Observe is shown the headers of every answer. Optional.
	Observe func(http.Header)
	// Patience is how many stall timeouts the service may take before it begins to answer. The default is 2.
	Patience int
}

// Options is what all clients of a process have in common.
type Options struct {
	Retry     config.Retry
	UserAgent string
	Secrets   secret.Set
	Log       *zap.Logger
	// MaxTries, if set, bounds the tries of every request.
	MaxTries int
	// Shared, if set, makes all processes on one warehouse keep to the limits together.
	Shared SharedGate
}

// Client sends requests to one service. It is safe for concurrent use.
type Client struct {
	service Service
	options Options
	gate    *gate
	http    *http.Client
	// answered is set once the service has sent anything; unreachable, until then, once it has been given up.
	answered    atomic.Bool
	unreachable atomic.Pointer[outage]
}

type outage struct {
	err error
	at  time.Time
}

// NewClient makes a client.
func NewClient(service Service, options Options) *Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.DialContext = (&net.Dialer{Timeout: connectTimeout}).DialContext
	transport.MaxIdleConnsPerHost = service.Concurrency
	transport.DisableCompression = true // readBody inflates, so that it can bound the result
	transport.MaxResponseHeaderBytes = 1 << 20
	return &Client{
		service: service,
		options: options,
		gate:    newGate(service, options.Shared),
		http: &http.Client{
			Transport: transport,
			// Each hop must pass the gate, and be checked before it is given the key.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

// Request is one call. It is a GET unless it has a Body.
type Request struct {
	URL    string
	Body   []byte
	Header http.Header
	// Route names the kind of call, for a service whose routes have limits of their own.
	Route string
	// Read takes the whole body of a 200. Its error means that the answer was garbled and is asked for again, unless
	// it is wrapped with [Stop].
	Read func(body []byte) error
	// Stream, if set, takes the body in the place of Read, as it arrives. It is for a file that should not be held in
	// memory, and is called again from the start on each try. Keys that the body may hold are not hidden.
	Stream func(body io.Reader) error
	// MaxTries, if set, bounds the tries of a call whose failure the caller has a plan for. A 429 is not a try.
	MaxTries int
	// Prepare, if set, may change the request before each try: to ask only for what is still missing, say.
	Prepare func(*Request)
}

// Do sends the request until it succeeds, fails for good, or the retry period is over.
func (c *Client) Do(ctx context.Context, request Request) error {
	attempts := c.newAttempts(effortOf(ctx), request)
	if attempts.effort.Repeat {
		meterOf(ctx).retries.Add(1)
	}
	for {
		down := c.unreachable.Load()
		if down != nil && time.Since(down.at) < time.Minute {
			return down.err
		}
		if request.Prepare != nil {
			request.Prepare(&request)
		}
		failure := c.try(ctx, request)
		if failure == nil {
			return nil
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := attempts.waitOrGiveUp(ctx, request, failure); err != nil {
			return err
		}
		meterOf(ctx).retries.Add(1)
	}
}

// try sends the request once, following redirects within the service's host.
func (c *Client) try(ctx context.Context, request Request) error {
	target, err := url.Parse(request.URL)
	if err != nil {
		return Stop(err)
	}
	for range maxRedirects {
		answer, err := c.exchange(ctx, request, target)
		switch {
		case err != nil:
			return err
		case answer.status == http.StatusOK && request.Stream != nil:
			return nil
		case answer.status == http.StatusOK:
			return read(request, answer.body)
		case answer.status/100 != 3 || answer.header.Get("Location") == "":
			return c.statusError(answer)
		}
		next, err := target.Parse(answer.header.Get("Location"))
		if err != nil {
			return Stop(errors.New("redirected to an unreadable address"))
		}
		upgrade := next.Scheme == "https" && next.Host == target.Host
		if !upgrade && (next.Scheme != target.Scheme || next.Host != target.Host) {
			return Stop(fmt.Errorf("%w, %s://%s, which harvester does not follow; "+
				"if the service has moved, put its new address in the %s settings", ErrOtherHost, next.Scheme, next.Host, c.service.Name))
		}
		target = next
	}
	return Stop(errRedirectLoop)
}

func read(request Request, body []byte) error {
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")) {
		return ErrWebPage
	}
	return request.Read(body)
}

type answer struct {
	status int
	header http.Header
	body   []byte
}

func (c *Client) exchange(ctx context.Context, request Request, target *url.URL) (answer, error) {
	leave, err := c.gate.enter(ctx, request.Route)
	if err != nil {
		return answer{}, Stop(err)
	}
	defer leave()
	meterOf(ctx).requests.Add(1)

	stall := c.options.Retry.StallTimeout
	ctx, cancel := context.WithTimeoutCause(ctx, maxStallsPerBody*stall, errStalled)
	defer cancel()
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	watchdog := time.AfterFunc(time.Duration(cmp.Or(c.service.Patience, 2))*stall, func() { abort(errStalled) })
	defer watchdog.Stop()

	outgoing, err := c.build(ctx, request, *target)
	if err != nil {
		return answer{}, Stop(err)
	}
	response, err := c.http.Do(outgoing)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // its own text has the whole URL, which may hold the key
	}
	if err != nil {
		return answer{}, cmp.Or(context.Cause(ctx), err)
	}
	defer response.Body.Close()
	c.answered.Store(true)
	c.gate.learn(request.Route, response)
	if c.service.Observe != nil {
		c.service.Observe(response.Header)
	}

	var body []byte
	progress := func() { watchdog.Reset(stall) }
	if request.Stream != nil && response.StatusCode == http.StatusOK {
		err = streamBody(response, progress, request.Stream)
	} else {
		body, err = readBody(response, progress)
	}
	if err != nil {
		return answer{}, cmp.Or(context.Cause(ctx), err)
	}
	return answer{response.StatusCode, response.Header, c.options.Secrets.HideBytes(body)}, nil
}

func (c *Client) build(ctx context.Context, request Request, target url.URL) (*http.Request, error) {
	for name, values := range c.service.Query {
		if target.Query().Has(name) {
			continue
		}
		if target.RawQuery != "" {
			target.RawQuery += "&"
		}
		target.RawQuery += url.Values{name: values}.Encode()
	}
	method, body := http.MethodGet, io.Reader(nil)
	if request.Body != nil {
		method, body = http.MethodPost, bytes.NewReader(request.Body)
	}
	outgoing, err := http.NewRequestWithContext(ctx, method, target.String(), body)
	if err != nil {
		return nil, errors.New("the address is not valid")
	}
	outgoing.Header.Set("User-Agent", c.options.UserAgent)
	outgoing.Header.Set("Accept", "application/json")
	outgoing.Header.Set("Accept-Encoding", "gzip")
	maps.Copy(outgoing.Header, c.service.Header)
	maps.Copy(outgoing.Header, request.Header)
	return outgoing, nil
}
