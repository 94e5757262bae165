package opencitations

import "harvester/internal/config"

// Settings is those that the client needs. The source's definition has the others, and the defaults.
type Settings struct {
	config.Service
	IndexURL string `yaml:"index_url" check:"service_url"`
	MetaURL  string `yaml:"meta_url" check:"service_url"`
	Token    string `yaml:"token" check:"key" secret:"true"`
}

// QueryParams is the parameters of the citations and references calls, as a user writes them. See [ParseParams].
type QueryParams struct {
	Require []string `yaml:"require"`
	Filter  []string `yaml:"filter"`
	Sort    []string `yaml:"sort"`
	Format  string   `yaml:"format"`
	JSON    []string `yaml:"json"`
}
