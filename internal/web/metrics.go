package web

import (
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"harvester/internal/checkpoint"
	"harvester/internal/schedule"
)

// metrics fills a registry of its own for each scrape, as the counting is done in the warehouse.
func (s *Site) metrics(w http.ResponseWriter, r *http.Request) error {
	streams, err := checkpoint.StreamTotals(r.Context(), s.DB)
	if err != nil {
		return err
	}
	live, err := checkpoint.CountLive(r.Context(), s.DB)
	if err != nil {
		return err
	}
	sources, err := schedule.InForce(r.Context(), s.DB, s.Sources)
	if err != nil {
		return err
	}

	registry := prometheus.NewRegistry()
	add := promauto.With(registry)
	labels := []string{"source", "stream"}
	counter := func(name, help string, more ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: "harvester_" + name, Help: help}, slices.Concat(labels, more))
	}
	gauge := func(name, help string, more ...string) *prometheus.GaugeVec {
		return add.NewGaugeVec(prometheus.GaugeOpts{Name: "harvester_" + name, Help: help}, slices.Concat(labels, more))
	}
	records := counter("records_total", "Records, by what became of them.", "outcome")
	rejects := counter("rejects_total", "Records that could not be loaded.")
	requests := counter("requests_total", "HTTP requests sent.")
	retries := counter("retries_total", "Requests that repeated a failed one.")
	lastSuccess := gauge("last_success_timestamp_seconds", "When a run last left the stream complete; 0 if none has.")
	lag := gauge("lag_seconds", "Time since the stream's watermark or, without one, since its last success.")
	failed := gauge("stream_failed", "1 if the latest run that took the stream to an end failed.")
	running := gauge("stream_running", "1 while a run is working on the stream.")
	gaps := gauge("gaps", "What the service will not give, by status: open or accepted.", "status")
	add.NewGauge(prometheus.GaugeOpts{Name: "harvester_workers", Help: "Workers alive."}).Set(float64(live.Workers))

	for _, source := range sources {
		for _, name := range source.Streams {
			lastSuccess.WithLabelValues(source.Name, name).Set(0) // so that an alert sees a stream that never ran
		}
	}
	for _, t := range streams {
		id := []string{t.Source, t.Name}
		for outcome, count := range map[string]int64{"new": t.New, "changed": t.Changed, "unchanged": t.Unchanged, "removed": t.Removed} {
			records.WithLabelValues(id[0], id[1], outcome).Add(float64(count))
		}
		rejects.WithLabelValues(id...).Add(float64(t.Rejected))
		requests.WithLabelValues(id...).Add(float64(t.Requests))
		retries.WithLabelValues(id...).Add(float64(t.Retries))
		running.WithLabelValues(id...).Set(oneIf(t.Running))
		gaps.WithLabelValues(id[0], id[1], checkpoint.GapOpen).Set(float64(t.OpenGaps))
		gaps.WithLabelValues(id[0], id[1], checkpoint.GapAccepted).Set(float64(t.AcceptedGaps))
		// Last year's backfill, or a stream that is no longer configured, must not set off an alert on age.
		if !configured(sources, t.Name) {
			continue
		}
		failed.WithLabelValues(id...).Set(oneIf(t.Failed))
		if t.LastSuccess != nil {
			lastSuccess.WithLabelValues(id...).Set(*t.LastSuccess)
		}
		if t.Lag != nil {
			lag.WithLabelValues(id...).Set(*t.Lag)
		}
	}
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	return nil
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
