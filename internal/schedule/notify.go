package schedule

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/load"
	"harvester/internal/plural"
	"harvester/internal/runner"
	"harvester/internal/version"
)

const (
	callTimeout  = 5 * time.Second
	maxRedirects = 3
)

// Report is how a run went, and the JSON that webhook_url receives.
type Report struct {
	// Text is a summary in one line, under the name that chat services show.
	Text       string          `json:"text"`
	Status     string          `json:"status"`
	Error      string          `json:"error,omitempty"`
	RunID      int64           `json:"run_id,omitempty"`
	Host       string          `json:"host"`
	Sources    []string        `json:"sources"`
	StartedAt  time.Time       `json:"started_at"`
	FinishedAt time.Time       `json:"finished_at"`
	Streams    []runner.Result `json:"streams"`
	// OpenGaps and AcceptedGaps add up those of the streams.
	OpenGaps     int64 `json:"open_gaps"`
	AcceptedGaps int64 `json:"accepted_gaps"`
}

// NewReport begins the report of a run that starts now.
func NewReport(sources []string) *Report {
	host, _ := os.Hostname()
	return &Report{Host: host, Sources: sources, StartedAt: time.Now().UTC(), Streams: []runner.Result{}}
}

// Finish completes the report with the run's error, if any.
func (r *Report) Finish(err error) {
	r.Status, r.FinishedAt = checkpoint.Succeeded, time.Now().UTC()
	if err != nil {
		r.Status, r.Error = checkpoint.Failed, err.Error()
	}
	if errors.Is(err, runner.ErrInterrupted) || errors.Is(err, context.Canceled) {
		r.Status = checkpoint.Interrupted
	}
	var total load.Counts
	for _, stream := range r.Streams {
		total.Add(stream.Counts)
		r.OpenGaps, r.AcceptedGaps = r.OpenGaps+stream.OpenGaps, r.AcceptedGaps+stream.AcceptedGaps
	}
	r.Text = fmt.Sprintf("The harvest of %s ended as %s: %d new, %d changed, %d removed, %d rejected",
		strings.Join(r.Sources, ", "), r.Status, total.New, total.Changed, total.Removed, total.Rejected)
	if r.OpenGaps > 0 {
		r.Text += ", " + plural.Of(r.OpenGaps, "open gap")
	}
}

// Send calls heartbeat_url if the run succeeded, and webhook_url in any case. A call that fails is only logged.
func (r *Report) Send(ctx context.Context, cfg *config.Config, log *zap.Logger) {
	send := func(setting, method, address string, body []byte) {
		if address == "" {
			return
		}
		if problem := call(context.WithoutCancel(ctx), method, address, body); problem != "" {
			log.Warn("could not call "+setting, zap.String("problem", problem))
		}
	}
	if r.Status == checkpoint.Succeeded {
		send("heartbeat_url", http.MethodGet, cfg.HeartbeatURL, nil)
	}
	r.Error = cfg.Secrets().Hide(r.Error) // the streams' messages have been through this already
	body, _ := json.Marshal(r)            // text, numbers and present times cannot fail
	send("webhook_url", http.MethodPost, cfg.WebhookURL, body)
}

// call says what went wrong in words of its own, as the address is a secret and net/http's errors quote it.
func call(ctx context.Context, method, address string, body []byte) (problem string) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return "it is not a usable address"
	}
	request.Close = true
	request.Header.Set("User-Agent", "harvester/"+version.String())
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	client := http.Client{Timeout: callTimeout, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if next.URL.Scheme != request.URL.Scheme || next.URL.Host != request.URL.Host || next.Method != method || len(via) > maxRedirects {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	response, err := client.Do(request)
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
		return fmt.Sprintf("no answer within %s", callTimeout)
	}
	if err != nil {
		return "no connection: check its host, port and certificate"
	}
	defer response.Body.Close()
	switch response.StatusCode / 100 {
	case 2:
		return ""
	case 3:
		return "it redirects elsewhere: set the final address"
	}
	return fmt.Sprintf("it answered with status %d", response.StatusCode)
}
