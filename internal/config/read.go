package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"harvester/internal/dump"
)

const (
	envPrefix   = "HARVESTER_"
	defaultFile = "harvester.yaml"
	maxFileSize = 1 << 20
)

// Load reads the file at path over the defaults, then the environment over that, and checks the result. With no path
// it reads the file that HARVESTER_CONFIG names, or harvester.yaml in the current folder if there is one.
func Load(path string, environ []string, defaults Sections) (*Config, error) {
	config, err := New(defaults)
	if err != nil {
		return nil, err
	}
	env := ownVariables(environ)
	path = cmp.Or(path, env[envPrefix+"CONFIG"], defaultFileIfThere())
	if path != "" {
		if err := config.settings.readFile(path); err != nil {
			return nil, fmt.Errorf("read the configuration in %s: %w", path, err)
		}
	}
	if err := config.settings.readEnv(env); err != nil {
		return nil, fmt.Errorf("read the environment: %w", err)
	}
	if err := config.settings.readSecretFiles(); err != nil {
		return nil, err
	}
	return config, config.Validate()
}

// ownVariables leaves out an empty variable, so that it cannot hide a value in the file.
func ownVariables(environ []string) map[string]string {
	env := map[string]string{}
	for _, pair := range environ {
		name, value, _ := strings.Cut(pair, "=")
		if strings.HasPrefix(name, envPrefix) && strings.TrimSpace(value) != "" {
			env[name] = value
		}
	}
	return env
}

func defaultFileIfThere() string {
	if _, err := os.Stat(defaultFile); err != nil {
		return ""
	}
	return defaultFile
}

// Set changes one setting, named by its dotted key, as its environment variable would.
func (c *Config) Set(key, value string) error {
	return c.settings.readEnv(map[string]string{envName(key): value})
}

// readText reads a small file, in whichever Unicode encoding an editor has saved it.
func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(dump.Text(file), maxFileSize+1))
	if err == nil && len(data) > maxFileSize {
		err = fmt.Errorf("it is over the limit of %d MiB", maxFileSize>>20)
	}
	return strings.TrimSuffix(string(data), "\x1a"), err
}

func (s settings) readFile(path string) error {
	text, err := readText(path)
	if err != nil {
		return err
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	seen := map[string]int{}
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%w (save it as UTF-8 YAML, indented with spaces)", err)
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

func envName(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

func (s settings) readEnv(env map[string]string) error {
	keys := map[string]string{}
	for key := range s {
		keys[envName(key)] = key
	}
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if err := s.readVariable(keys, name, env[name]); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (s settings) readVariable(keys map[string]string, name, value string) error {
	if key, known := keys[name]; known {
		s[key].origin = Origin{Kind: FromEnvironment, Name: name}
		return setFromText(s[key].Value, value)
	}
	for variable, key := range keys {
		entry, ok := strings.CutPrefix(name, variable+"_")
		if ok && s[key].Kind() == reflect.Map {
			entries := map[string]string{} // a copy, as the map may be a source's default
			maps.Copy(entries, s[key].Interface().(map[string]string))
			entries[entry] = value
			s[key].Set(reflect.ValueOf(entries))
			s[key].origin = Origin{Kind: FromEnvironment, Name: name}
			return nil
		}
	}
	// Other programs use the prefix too (Kubernetes sets HARVESTER_PORT), so only a likely slip is an error.
	nearest := Nearest(name, slices.Sorted(maps.Keys(keys)))
	section, _, _ := strings.Cut(strings.ToLower(strings.TrimPrefix(name, envPrefix)), "_")
	if s.isSection(section) || levenshtein.ComputeDistance(name, nearest) <= 3 {
		return fmt.Errorf("unknown setting; the nearest known one is %s", nearest)
	}
	return nil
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
		*target, err = parseDuration(text)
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
