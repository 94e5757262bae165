package web

import (
	"bytes"
	"context"
	_ "embed" // the template and its style sheet
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/htmlpage"
	"harvester/internal/load"
	"harvester/internal/schedule"
	"harvester/internal/secret"
	"harvester/internal/status"
)

const (
	// maxListed is how many gaps, rejects and fields the page lists, and maxMessage how many characters of a message.
	maxListed  = 20
	maxMessage = 1000
	maxRuns    = 5

	noFrames = "; frame-ancestors 'none'"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	style string

	contentPolicy = htmlpage.ContentPolicy(style) + noFrames

	pageTemplate = template.Must(htmlpage.New(style).Funcs(template.FuncMap{
		"utc":  func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") },
		"took": func(from, to time.Time) string { return span(to.Sub(from)) },
	}).Parse(pageSource))
)

// view is what the template shows.
type view struct {
	Live     checkpoint.Live
	Now      time.Time
	Sources  []sourceView
	Skipped  []string
	Dates    []status.DataDate
	Running  []runningView
	Totals   totals
	Failures []failure
	Gaps     htmlpage.Excerpt[checkpoint.Gap]
	Chart    chart
	Runs     []checkpoint.RunState
	Rejects  htmlpage.Excerpt[load.RejectGroup]
	Fields   htmlpage.Excerpt[load.Field]
	secrets  secret.Set
}

func (s *Site) page(w http.ResponseWriter, r *http.Request) error {
	v, err := s.readView(r.Context(), time.Now())
	if err != nil {
		return err
	}
	var page bytes.Buffer
	if err := pageTemplate.Execute(&page, v); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = page.WriteTo(w) // the reader has gone
	return nil
}

func (s *Site) readView(ctx context.Context, now time.Time) (*view, error) {
	report, err := status.Read(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	sources, err := schedule.InForce(ctx, s.DB, s.Sources)
	if err != nil {
		return nil, err
	}
	newFields := slices.DeleteFunc(report.UnknownFields, func(field load.Field) bool { return !field.New })
	v := &view{
		secrets: s.Secrets, Now: now, Skipped: s.Skipped, Running: s.shares.update(report.Running), Dates: report.DataDates,
		Runs:    slices.DeleteFunc(report.Runs, func(run checkpoint.RunState) bool { return run.Command == "worker" }),
		Rejects: htmlpage.ExcerptOf(report.Rejects, maxListed),
		Gaps:    htmlpage.ExcerptOf(report.Gaps, maxListed),
		Fields:  htmlpage.ExcerptOf(newFields, maxListed),
	}
	v.Runs = v.Runs[:min(len(v.Runs), maxRuns)]
	if v.Live, err = checkpoint.CountLive(ctx, s.DB); err != nil {
		return nil, err
	}
	if v.Chart, err = s.readChart(ctx, now); err != nil {
		return nil, err
	}
	if v.Totals, err = s.readTotals(ctx); err != nil {
		return nil, err
	}
	for _, source := range sources {
		v.Sources = append(v.Sources, judge(source, report.Streams, now, v.Live.Runs > 0))
	}
	v.Failures = failures(report.Streams, sources)
	return v, nil
}

// When says how far a time is from now.
func (v *view) When(t time.Time) string {
	if t.After(v.Now.Add(time.Second)) {
		return "in " + span(t.Sub(v.Now))
	}
	return span(v.Now.Sub(t)) + " ago"
}

func span(d time.Duration) string {
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%d s", max(d/time.Second, 0))
	case d < 90*time.Minute:
		return fmt.Sprintf("%d min", d.Round(time.Minute)/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h", d.Round(time.Hour)/time.Hour)
	}
	return fmt.Sprintf("%d days", d/(24*time.Hour))
}

// Quote prepares text that came from a service. Keys are hidden before it is stored too, but only those of the process
// that stored it.
func (v *view) Quote(text string) string {
	text = v.secrets.Hide(text)
	if runes := []rune(text); len(runes) > maxMessage {
		return strings.TrimSpace(string(runes[:maxMessage])) + "…"
	}
	return text
}
