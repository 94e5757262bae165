package sherpa

import (
	"strings"

	"harvester/internal/config"
)

// Settings is those that the client needs. The source's definition has the others, and the defaults.
type Settings struct {
	config.Service
	BaseURL string   `yaml:"base_url" check:"service_url"`
	APIKey  string   `yaml:"api_key" check:"key" secret:"true"`
	KeyIn   KeyPlace `yaml:"key_in"`
}

// KeyPlace says where the key goes, and with that which protocol is spoken.
type KeyPlace string

// The places.
const (
	InHeader KeyPlace = "header"
	InQuery  KeyPlace = "query"
)

// UnmarshalText takes any letter case.
func (p *KeyPlace) UnmarshalText(text []byte) error {
	*p = KeyPlace(strings.ToLower(string(text)))
	return nil
}

// Problem implements [config.Checker].
func (p KeyPlace) Problem() string {
	if p != InHeader && p != InQuery {
		return "must be header (today's API) or query (the legacy one)"
	}
	return ""
}
