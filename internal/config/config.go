// Package config reads harvester's settings from a YAML file and the environment, and checks them.
package config

import (
	"time"

	"harvester/internal/secret"
)

// Config is every setting. configs/harvester.example.yaml explains each one.
type Config struct {
	DatabaseURL      string        `yaml:"database_url"`
	DataDir          string        `yaml:"data_dir"`
	ContactEmail     string        `yaml:"contact_email"`
	Schedule         string        `yaml:"schedule"`
	Listen           string        `yaml:"listen"`
	HeartbeatURL     string        `yaml:"heartbeat_url"`
	WebhookURL       string        `yaml:"webhook_url"`
	Retention        time.Duration `yaml:"retention"`
	HistoryRetention time.Duration `yaml:"history_retention"`
	MaxDeleteShare   float64       `yaml:"max_delete_share"`
	SearchIndex      bool          `yaml:"search_index"`
	Retry            Retry         `yaml:"retry"`

	Crossref      Crossref      `yaml:"crossref"`
	Sherpa        Sherpa        `yaml:"sherpa"`
	GtR           GtR           `yaml:"gtr"`
	OpenCitations OpenCitations `yaml:"opencitations"`
	GetFTR        GetFTR        `yaml:"getftr"`
}

// Retry governs failed requests and lost database connections.
type Retry struct {
	FirstWait    time.Duration `yaml:"first_wait"`
	GiveUpAfter  time.Duration `yaml:"give_up_after"`
	StallTimeout time.Duration `yaml:"stall_timeout"`
}

// Service is the settings that every source has.
type Service struct {
	Enabled     bool    `yaml:"enabled"`
	Rate        float64 `yaml:"rate"`
	Concurrency int     `yaml:"concurrency"`
	Schedule    string  `yaml:"schedule"`
}

// Crossref is the crossref section.
type Crossref struct {
	Service      `yaml:",inline"`
	BaseURL      string        `yaml:"base_url"`
	Token        string        `yaml:"token"`
	Entities     []string      `yaml:"entities"`
	Filters      Filters       `yaml:"filters"`
	From         Instant       `yaml:"from"`
	Settle       time.Duration `yaml:"settle"`
	FollowDOIs   bool          `yaml:"follow_dois"`
	RefreshAfter time.Duration `yaml:"refresh_after"`
	MaxRefresh   int           `yaml:"max_refresh"`
	KeepRaw      bool          `yaml:"keep_raw"`
	References   bool          `yaml:"references"`
}

// Sherpa is the sherpa section.
type Sherpa struct {
	Service  `yaml:",inline"`
	BaseURL  string   `yaml:"base_url"`
	APIKey   string   `yaml:"api_key"`
	KeyIn    string   `yaml:"key_in"`
	Entities []string `yaml:"entities"`
}

// GtR is the gtr section.
type GtR struct {
	Service  `yaml:",inline"`
	BaseURL  string   `yaml:"base_url"`
	Entities []string `yaml:"entities"`
}

// OpenCitations is the opencitations section.
type OpenCitations struct {
	Service      `yaml:",inline"`
	IndexURL     string        `yaml:"index_url"`
	MetaURL      string        `yaml:"meta_url"`
	Token        string        `yaml:"token"`
	MaxRequests  int           `yaml:"max_requests"`
	RefreshAfter time.Duration `yaml:"refresh_after"`
	Params       QueryParams   `yaml:"params"`
}

// QueryParams is the parameters sent with OpenCitations' citations and references calls.
type QueryParams struct {
	Require []string `yaml:"require"`
	Filter  []string `yaml:"filter"`
	Sort    []string `yaml:"sort"`
	Format  string   `yaml:"format"`
	JSON    []string `yaml:"json"`
}

// GetFTR is the getftr section.
type GetFTR struct {
	Service      `yaml:",inline"`
	URL          string            `yaml:"url"`
	APIKey       string            `yaml:"api_key"`
	Org          map[string]string `yaml:"org"`
	Store        bool              `yaml:"store"`
	KeepFor      time.Duration     `yaml:"keep_for"`
	MaxRequests  int               `yaml:"max_requests"`
	RefreshAfter time.Duration     `yaml:"refresh_after"`
}

// Default returns the settings that hold where none is given.
func Default() *Config {
	const day = 24 * time.Hour
	service := func(rate float64) Service { return Service{Enabled: true, Rate: rate, Concurrency: 3} }
	return &Config{
		Schedule:       "0 2 * * *",
		Listen:         "127.0.0.1:8080",
		Retention:      90 * day,
		MaxDeleteShare: 0.2,
		SearchIndex:    true,
		Retry:          Retry{FirstWait: time.Second, GiveUpAfter: 15 * time.Minute, StallTimeout: time.Minute},
		Crossref: Crossref{
			Service:      service(0), // each pool goes at the rate that it advertises
			BaseURL:      "https://api.crossref.org",
			Entities:     []string{"works", "funders", "members", "journals", "types", "licenses", "prefixes"},
			Filters:      Filters{"ukri", "retractions"},
			Settle:       time.Hour,
			FollowDOIs:   true,
			RefreshAfter: 20 * time.Hour,
			MaxRefresh:   20000,
			KeepRaw:      true,
			References:   true,
		},
		Sherpa: Sherpa{
			Service:  service(5),
			BaseURL:  "https://api.openpolicyfinder.jisc.ac.uk",
			KeyIn:    "header",
			Entities: []string{"publication", "publisher", "publisher_policy", "funder", "funder_group", "repository"},
		},
		GtR: GtR{
			Service:  service(3),
			BaseURL:  "https://gtr.ukri.org/gtr/api",
			Entities: []string{"projects", "funds", "organisations", "persons", "outcomes"},
		},
		OpenCitations: OpenCitations{
			Service:      service(2.5),
			IndexURL:     "https://api.opencitations.net/index/v2",
			MetaURL:      "https://api.opencitations.net/meta/v1",
			MaxRequests:  10000,
			RefreshAfter: 90 * day,
		},
		GetFTR: GetFTR{
			Service:      service(2),
			URL:          "https://entitlements.prod.getft.io/v2.1/entitlements",
			KeepFor:      30 * day,
			MaxRequests:  1000,
			RefreshAfter: 7 * day,
		},
	}
}

// Secrets is everything in the settings that must not be shown or stored.
func (c *Config) Secrets() secret.Set {
	return secret.NewSet(c.Crossref.Token, c.Sherpa.APIKey, c.OpenCitations.Token, c.GetFTR.APIKey, c.HeartbeatURL, c.WebhookURL)
}
