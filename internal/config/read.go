package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"harvester/internal/homepath"
)

// Load reads the file at path over the defaults, then the environment over that, and checks the result. With no path
// it reads the file that HARVESTER_CONFIG names, or harvester.yaml or .yml in the current folder if there is one.
func Load(path string, environ []string, defaults Sections) (*Config, error) {
	config, err := New(defaults)
	if err != nil {
		return nil, err
	}
	env := config.ownVariables(environ)
	path = homepath.Expand(cmp.Or(path, env[envPrefix+"CONFIG"]))
	if path == "" {
		path = config.findFile()
	}
	if path != "" {
		if err := config.settings.readFile(path); err != nil {
			return nil, fmt.Errorf("read the configuration in %s: %w", path, err)
		}
	}
	if err := config.readEnv(env); err != nil {
		return nil, fmt.Errorf("read the environment: %w", err)
	}
	config.expandPaths()
	if err := config.settings.readSecretFiles(); err != nil {
		return nil, err
	}
	return config, config.Validate()
}

func (c *Config) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}

// Warnings is what [Load] has passed over or left as it was, though the user may have meant otherwise.
func (c *Config) Warnings() []string { return c.warnings }

func (s settings) readFile(path string) error {
	text, err := readText(path)
	if err != nil {
		return err
	}
	decoder := yaml.NewDecoder(strings.NewReader(unpaste(text)))
	seen := map[string]int{}
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return adviseOn(err)
		}
		if err := s.readSection(path, "", document.Content[0], seen); err != nil {
			return err
		}
	}
}

// readSection notes in seen the line of each key, to catch one that is given twice.
func (s settings) readSection(path, prefix string, section *yaml.Node, seen map[string]int) error {
	if section.Tag == "!!null" {
		return nil
	}
	if section.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected lines of the form `key: value`", section.Line)
	}
	for pair := range slices.Chunk(section.Content, 2) {
		key, line, value := prefix+strings.ToLower(pair[0].Value), pair[0].Line, pair[1]
		if value.Alias != nil {
			value = value.Alias
		}
		field, known := s[key]
		switch {
		case known && seen[key] != 0:
			return fmt.Errorf("line %d: %s is already set on line %d", line, key, seen[key])
		case known:
			seen[key] = line
			if err := field.readNode(value, Origin{Kind: FromFile, Name: path, Line: line}); err != nil {
				return fmt.Errorf("line %d: %s: %w", line, key, err)
			}
		case s.isSection(key):
			if err := s.readSection(path, key+".", value, seen); err != nil {
				return err
			}
		default:
			return fmt.Errorf("line %d: unknown key %q; the nearest known one is %s", line, key, s.nearestKey(key))
		}
	}
	return nil
}

// nearestKey prefers the same name in another section, as wrong indentation is the usual cause.
func (s settings) nearestKey(key string) string {
	candidates := slices.Sorted(maps.Keys(s))
	for _, known := range candidates {
		section, _, nested := strings.Cut(known, ".")
		if nested {
			candidates = append(candidates, section)
		}
	}
	name := key[strings.LastIndex(key, ".")+1:]
	closest := Nearest(key, candidates)
	if levenshtein.ComputeDistance(key, closest) <= 2 {
		return closest
	}
	sameName := slices.DeleteFunc(slices.Clone(candidates), func(known string) bool { return !strings.HasSuffix("."+known, "."+name) })
	if len(sameName) > 0 {
		candidates = sameName
	}
	return Nearest(key, candidates)
}

// Nearest returns the known name that is the fewest edits from name.
func Nearest(name string, known []string) string {
	name = name[:min(len(name), 100)]
	return slices.MinFunc(known, func(a, b string) int {
		return levenshtein.ComputeDistance(name, a) - levenshtein.ComputeDistance(name, b)
	})
}

// readNode leaves a setting at its default if the file leaves it blank.
func (s *setting) readNode(node *yaml.Node, origin Origin) error {
	if node.Tag == "!!null" || node.Kind == yaml.ScalarNode && strings.TrimSpace(node.Value) == "" {
		return nil
	}
	s.origin = origin
	return setFromYAML(s.Value, node)
}

func setFromYAML(field reflect.Value, node *yaml.Node) error {
	switch {
	case node.Kind == yaml.ScalarNode:
		return setFromText(field, node.Value)
	case field.Kind() == reflect.Slice:
		var items []string
		if node.Decode(&items) != nil {
			return errors.New(`expected a list of texts, such as [a, "b:c,d:e"]`)
		}
		field.Set(reflect.ValueOf(items).Convert(field.Type()))
	case field.Kind() == reflect.Map:
		var entries map[string]string
		if node.Decode(&entries) != nil {
			return errors.New("expected names with values, such as {entityID: https://idp.example.org}")
		}
		field.Set(reflect.ValueOf(entries))
	default:
		return errors.New("expected a single value")
	}
	return nil
}

func setFromText(field reflect.Value, text string) (err error) {
	text = strings.TrimSpace(text)
	if field.Kind() == reflect.Map || field.Kind() == reflect.Slice && strings.HasPrefix(text, "[") {
		var document yaml.Node
		if yaml.Unmarshal([]byte(text), &document) != nil || len(document.Content) == 0 || document.Content[0].Kind == yaml.ScalarNode {
			return errors.New(`expected YAML or JSON, such as [a, b] for a list or {"name": "value"} for a map`)
		}
		return setFromYAML(field, document.Content[0])
	}
	switch target := field.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *string:
		*target = text
	case *[]string:
		*target = SplitList(text)
	case *bool:
		*target, err = parseBool(text)
	case *time.Duration:
		*target, err = ParseDuration(text)
	case *int:
		*target, err = strconv.Atoi(text)
		if err != nil {
			err = fmt.Errorf("%q is not a whole number", text)
		}
	case *float64:
		*target, err = strconv.ParseFloat(text, 64)
		if err != nil {
			err = fmt.Errorf("%q is not a number such as 2.5", text)
		}
	}
	return err
}
