// Package sources registers the services that harvester knows.
package sources

import (
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/crossref"
	"harvester/internal/pipeline/getftr"
	"harvester/internal/pipeline/gtr"
	"harvester/internal/pipeline/opencitations"
	"harvester/internal/pipeline/sherpa"
	"harvester/internal/version"
)

var registry = []func(pipeline.Env) (*pipeline.Source, error){
	crossref.New,
	sherpa.New,
	gtr.New,
	opencitations.New,
	getftr.New,
}

// NewEnv makes an environment without a warehouse.
func NewEnv(cfg *config.Config, log *zap.Logger) pipeline.Env {
	agent := "harvester/" + version.String()
	if cfg.ContactEmail != "" {
		agent += " (mailto:" + cfg.ContactEmail + ")"
	}
	return pipeline.Env{Config: cfg, HTTP: extract.Options{Retry: cfg.Retry, UserAgent: agent, Secrets: cfg.Secrets(), Log: log}}
}

// Set is some sources.
type Set []*pipeline.Source

// All builds every source. An error is a mistake in the configuration.
func All(env pipeline.Env) (Set, error) {
	var all Set
	var mistakes []error
	for _, build := range registry {
		source, err := build(env)
		all, mistakes = append(all, source), append(mistakes, err)
	}
	return all, errors.Join(mistakes...)
}

// Names lists the sources' names.
func (s Set) Names() []string {
	var names []string
	for _, source := range s {
		names = append(names, source.Name)
	}
	return names
}

// Named returns the source with this name, which must be one of Names.
func (s Set) Named(name string) *pipeline.Source { return s[slices.Index(s.Names(), name)] }

// Only keeps the named sources, in any letter case. With no names it keeps all.
func (s Set) Only(names []string) (Set, error) {
	chosen, err := config.Choose("--source", names, s.Names())
	if err != nil || len(chosen) == 0 {
		return s, err
	}
	return slices.DeleteFunc(slices.Clone(s), func(source *pipeline.Source) bool { return !slices.Contains(chosen, source.Name) }), nil
}

// ToHarvest returns the sources that can be harvested, and a remark on each one that is enabled but has to be skipped.
// A source that is asked for by name is harvested even if it is not enabled, and is an error if it has to be skipped.
func (s Set) ToHarvest(names []string) (ready Set, skipped []string, err error) {
	chosen, err := s.Only(names)
	if err != nil {
		return nil, nil, err
	}
	for _, source := range chosen {
		switch {
		case len(names) == 0 && !source.Settings.Enabled:
		case source.Skip == "":
			ready = append(ready, source)
		case len(names) > 0:
			return nil, nil, fmt.Errorf("cannot harvest %s: %s", source.Name, source.Skip)
		case !source.OnDemand:
			skipped = append(skipped, fmt.Sprintf("%s is skipped: %s", source.Name, source.Skip))
		}
	}
	return ready, skipped, nil
}

// Streams lists the sources' streams.
func (s Set) Streams() []pipeline.Stream {
	var streams []pipeline.Stream
	for _, source := range s {
		streams = append(streams, source.Streams...)
	}
	return streams
}
