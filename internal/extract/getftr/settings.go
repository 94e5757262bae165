package getftr

import "harvester/internal/config"

// Settings is those that the client needs. The source's definition has the others, and the defaults.
type Settings struct {
	config.Service
	URL    string            `yaml:"url" check:"service_url"`
	APIKey string            `yaml:"api_key" check:"key" secret:"true"`
	Org    map[string]string `yaml:"org"`
}
