package crossref

import "harvester/internal/config"

// Settings is those that the client needs. The source's definition has the others, and the defaults.
type Settings struct {
	config.Service
	BaseURL string `yaml:"base_url" check:"service_url"`
	Token   string `yaml:"token" check:"key" secret:"true"`
}
