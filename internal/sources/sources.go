// Package sources lists the services that harvester knows. Each has a package below this one, with its definition.
package sources

import (
	"harvester/internal/registry"
	"harvester/internal/sources/crossref"
	"harvester/internal/sources/getftr"
	"harvester/internal/sources/gtr"
	"harvester/internal/sources/openalex"
	"harvester/internal/sources/opencitations"
	"harvester/internal/sources/ror"
	"harvester/internal/sources/sherpa"
)

// Registry checks the definitions, and returns them as one.
func Registry() (*registry.Registry, error) {
	return registry.New(
		crossref.Definition,
		sherpa.Definition,
		gtr.Definition,
		opencitations.Definition,
		getftr.Definition,
		ror.Definition,
		openalex.Definition,
	)
}
