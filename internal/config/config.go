// Package config reads harvester's settings from a YAML file and the environment, and checks them.
//
// Each source brings a section of its own, as a struct whose tags say what the loader should do:
//
//	type Settings struct {
//		config.Service
//		URL    string `yaml:"url" check:"service_url"`
//		APIKey string `yaml:"api_key" check:"key" secret:"true"`
//	}
//
//	cfg, err := config.Load(path, os.Environ(), config.Sections{"example": Settings{URL: "https://example.org"}})
//	settings := config.Of[Settings](cfg)
//
// A setting is a string, a bool, an int, a float64, a [time.Duration], a []string, a map[string]string, or a type with
// an UnmarshalText method. A struct of those is a subsection. validate.go lists the checks. A secret gets a twin
// whose name ends in _file, and can be read from the file that this names.
package config

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"harvester/internal/secret"
)

// Config is every setting. configs/harvester.example.yaml explains each one.
type Config struct {
	DatabaseURL      string        `yaml:"database_url" check:"database_url" secret:"password"`
	DataDir          string        `yaml:"data_dir"`
	PostgresBin      string        `yaml:"postgres_bin"`
	PostgresMirror   string        `yaml:"postgres_mirror" check:"service_url"`
	ContactEmail     string        `yaml:"contact_email" check:"email"`
	Schedule         string        `yaml:"schedule" check:"schedule"`
	Listen           string        `yaml:"listen" check:"host_and_port"`
	HeartbeatURL     string        `yaml:"heartbeat_url" check:"url" secret:"true"`
	WebhookURL       string        `yaml:"webhook_url" check:"url" secret:"true"`
	Retention        time.Duration `yaml:"retention" check:"positive"`
	HistoryRetention time.Duration `yaml:"history_retention" check:"not_negative"`
	MaxDeleteShare   float64       `yaml:"max_delete_share" check:"share"`
	SearchIndex      bool          `yaml:"search_index"`
	Retry            Retry         `yaml:"retry"`

	// sections holds a pointer to each source's settings, by name.
	sections map[string]Section
	settings settings
	warnings []string
}

// Retry governs failed requests and lost database connections.
type Retry struct {
	FirstWait    time.Duration `yaml:"first_wait" check:"positive"`
	GiveUpAfter  time.Duration `yaml:"give_up_after" check:"positive"`
	StallTimeout time.Duration `yaml:"stall_timeout" check:"positive"`
}

// Service is the settings that every source has.
type Service struct {
	Enabled     bool    `yaml:"enabled"`
	Rate        float64 `yaml:"rate" check:"rate"`
	Concurrency int     `yaml:"concurrency" check:"concurrency"`
	Schedule    string  `yaml:"schedule" check:"schedule"`
	// awaitsOrganisation holds for as long as enabled is not given.
	awaitsOrganisation bool
}

// ForOrganisation is the defaults of a source that is off until the warehouse's owner sets an organisation, so that an
// upgrade calls no new service unasked.
func ForOrganisation(rate float64) Service {
	return Service{Rate: rate, Concurrency: 1, awaitsOrganisation: true}
}

// AwaitsOrganisation is true of a source that the settings neither enable nor switch off: it is on while an organisation is set.
func (s Service) AwaitsOrganisation() bool { return s.awaitsOrganisation }

// Enabled is the defaults of a source that is harvested unless it is switched off, at this many requests a second.
func Enabled(rate float64) Service { return Service{Enabled: true, Rate: rate, Concurrency: 3} }

// Common makes a [Section] of any struct that embeds a Service.
func (s Service) Common() Service { return s }

// Section is the settings of one source.
type Section interface{ Common() Service }

// Sections gives each source's defaults, by the source's name.
type Sections map[string]Section

// New returns the settings that hold where none is given. It fails if a section has a setting that could never be
// filled or checked, which is a fault in the source and not in anyone's file.
func New(defaults Sections) (*Config, error) {
	c := &Config{
		Schedule:       "0 2 * * *",
		Listen:         "127.0.0.1:8080",
		Retention:      90 * 24 * time.Hour,
		MaxDeleteShare: 0.2,
		SearchIndex:    true,
		Retry:          Retry{FirstWait: time.Second, GiveUpAfter: 15 * time.Minute, StallTimeout: time.Minute},
		sections:       map[string]Section{},
		settings:       settings{},
	}
	if err := c.settings.declare("", reflect.ValueOf(c).Elem()); err != nil {
		return nil, err
	}
	for name, section := range defaults {
		own := reflect.New(reflect.TypeOf(section))
		own.Elem().Set(reflect.ValueOf(section))
		if err := c.settings.declare(name+".", own.Elem()); err != nil {
			return nil, err
		}
		c.sections[name] = own.Interface().(Section)
	}
	return c, nil
}

// Of returns the section of this type. It panics if c was made without one, as only a section's own source asks for it.
func Of[S Section](c *Config) S {
	for _, section := range c.sections {
		if own, ok := any(section).(*S); ok {
			return *own
		}
	}
	panic(fmt.Sprintf("the settings have no section of type %s", reflect.TypeFor[S]()))
}

// Service returns the common settings of the source with this name, which must be one that c was made with.
func (c *Config) Service(source string) Service {
	service := c.sections[source].Common()
	if c.settings[source+".enabled"].origin.Kind != "" {
		service.awaitsOrganisation = false
	}
	return service
}

// HighestConcurrency is the most tasks that one stream of any source runs at a time.
func (c *Config) HighestConcurrency() int {
	highest := 0
	for _, section := range c.sections {
		highest = max(highest, section.Common().Concurrency)
	}
	return highest
}

// SecretKeys lists the dotted keys of the settings that must not be shown or stored.
func (c *Config) SecretKeys() []string {
	return slices.DeleteFunc(c.Keys(), func(key string) bool { return c.settings[key].secret != wholeSecret })
}

// Secrets is their values.
func (c *Config) Secrets() secret.Set {
	var values []string
	for _, key := range c.SecretKeys() {
		values = append(values, c.settings[key].String())
	}
	return secret.NewSet(values...)
}
