package gtr

import "harvester/internal/config"

// Settings is those that the client needs. The source's definition has the others, and the defaults.
type Settings struct {
	config.Service
	BaseURL string `yaml:"base_url" check:"service_url"`
	V3URL   string `yaml:"v3_url" check:"service_url"`
}
