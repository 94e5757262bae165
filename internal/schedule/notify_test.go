package schedule

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"harvester/internal/config"
)

func TestFailedCallsAreLoggedWithoutTheirAddress(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed to another server") }))
	defer other.Close()
	for problem, handler := range map[string]http.HandlerFunc{
		"redirects":     http.RedirectHandler(other.URL, http.StatusTemporaryRedirect).ServeHTTP,
		"final address": http.RedirectHandler("/token-123", http.StatusFound).ServeHTTP,
		"status 500":    func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) },
		"no connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		server := httptest.NewServer(handler)
		core, logs := observer.New(zap.InfoLevel)
		report := NewReport(nil)
		report.Finish(nil)
		report.Send(t.Context(), &config.Config{HeartbeatURL: server.URL + "/token-123", WebhookURL: server.URL + "/token-123"}, zap.New(core))
		server.Close()
		if logged := fmt.Sprint(logs.All()); strings.Count(logged, problem) != 2 || strings.Contains(logged, "token-123") || strings.Contains(logged, "127.0.0.1") {
			t.Errorf("for %q the log has %s", problem, logged)
		}
	}
}

func TestWebhookCarriesNoKey(t *testing.T) {
	bodies := make(chan string, 2)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
	}))
	defer server.Close()
	type settings struct {
		config.Service
		Key string `yaml:"key" secret:"true"`
	}
	cfg, err := config.New(config.Sections{"example": settings{Key: "<key&123>"}})
	if err != nil {
		t.Fatal(err)
	}
	cfg.WebhookURL = server.URL
	report := NewReport([]string{"example"})
	report.Finish(errors.New("refused <key&123>"))
	report.Send(t.Context(), cfg, zap.NewNop())
	if body := <-bodies; !strings.Contains(body, `"error":"refused [redacted]"`) {
		t.Errorf("the webhook received %s", body)
	}
}
