package registry

import (
	"fmt"
	"slices"

	"harvester/internal/config"
	"harvester/internal/pipeline"
)

// Set is some opened sources.
type Set []*pipeline.Source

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

// AwaitingOrganisation names the sources that setting an organisation turns on.
func (s Set) AwaitingOrganisation() (names []string) {
	for _, source := range s {
		if source.Settings.AwaitsOrganisation() {
			names = append(names, source.Name)
		}
	}
	return names
}

// WithOrganisation is the same sources, with those turned on.
func (s Set) WithOrganisation() (all Set) {
	for _, source := range s {
		turned := *source
		turned.Settings.Enabled = source.Settings.Enabled || source.Settings.AwaitsOrganisation()
		all = append(all, &turned)
	}
	return all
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

// Configures reports whether an enabled source has this stream, even if it has to be skipped just now.
func (s Set) Configures(stream string) bool {
	return slices.ContainsFunc(s, func(source *pipeline.Source) bool {
		return source.Settings.Enabled && slices.ContainsFunc(source.Streams, func(own pipeline.Stream) bool { return own.Name == stream })
	})
}
