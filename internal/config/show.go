package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"harvester/internal/secret"
)

// The kinds of origin.
const (
	FromDefault     = "default"
	FromFile        = "file"
	FromEnvironment = "environment"
	FromSecretFile  = "secret file"
)

// Origin is where a setting's value came from. Its JSON is part of `harvester config --json`.
type Origin struct {
	Kind string `json:"from"`
	// Name is that of the file or the variable.
	Name string `json:"name,omitempty"`
	Line int    `json:"line,omitempty"`
}

// Shown is a setting in force, with any secret masked.
type Shown struct {
	Key string `json:"key"`
	// Value is written as its environment variable would be.
	Value string `json:"value"`
	Origin
}

// Show lists every setting: the general ones, and then each section's.
func (c *Config) Show() []Shown {
	var general, inSections []Shown
	secrets := c.Secrets()
	for _, key := range c.Keys() {
		setting := c.settings[key]
		shown := Shown{Key: key, Value: secrets.Hide(setting.text()), Origin: setting.origin}
		if shown.Kind == "" {
			shown.Kind = FromDefault
		}
		if source, ok := strings.CutSuffix(key, ".enabled"); ok && c.Service(source).AwaitsOrganisation() {
			shown.Value = ""
		}
		if strings.Contains(key, ".") {
			inSections = append(inSections, shown)
		} else {
			general = append(general, shown)
		}
	}
	return append(general, inSections...)
}

func (s *setting) text() string {
	switch {
	case s.secret == wholeSecret && s.String() != "":
		return secret.Mask
	case s.secret == passwordSecret:
		return secret.WithoutPassword(s.String())
	case s.CanConvert(listType):
		return listText(s.Convert(listType).Interface().([]string))
	}
	switch value := s.Interface().(type) {
	case time.Duration:
		return durationText(value)
	case Instant:
		return value.text()
	case map[string]string:
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(value)) {
			pairs = append(pairs, fmt.Sprintf("%s: %q", name, value[name]))
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	default:
		return fmt.Sprint(value)
	}
}

func listText(items []string) string {
	quoted := slices.Clone(items)
	for i, item := range items {
		if strings.ContainsAny(item, ",: []{}#\"'") {
			quoted[i] = fmt.Sprintf("%q", item)
		}
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func durationText(d time.Duration) string {
	switch {
	case d == 0:
		return "0s"
	case d%Day == 0:
		return fmt.Sprint(int64(d/Day), "d")
	case d%time.Hour == 0:
		return fmt.Sprint(int64(d/time.Hour), "h")
	case d%time.Minute == 0:
		return fmt.Sprint(int64(d/time.Minute), "m")
	}
	return d.String()
}

func (i Instant) text() string {
	if i.IsZero() {
		return ""
	}
	return strings.TrimSuffix(i.Format(time.RFC3339), "T00:00:00Z")
}
