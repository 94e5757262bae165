package config

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const envPrefix = "HARVESTER_"

// notSettings is the other variables with the prefix: the file's, the tests', and those that Kubernetes sets for a
// service of this name.
var notSettings = regexp.MustCompile(`^HARVESTER_(CONFIG$|TEST_|(\w+_)?(PORT(_\d+_[A-Z]+(_[A-Z]+)?)?|SERVICE_(HOST|PORT\w*))$)`)

// ownVariables leaves out an empty variable, so that it cannot hide a value in the file.
func (c *Config) ownVariables(environ []string) map[string]string {
	env := map[string]string{}
	for _, pair := range environ {
		name, value, _ := strings.Cut(pair, "=")
		switch {
		case strings.TrimSpace(value) == "":
		case strings.HasPrefix(name, envPrefix):
			env[name] = value
		case strings.HasPrefix(strings.ToUpper(name), envPrefix):
			c.warn("the variable %s is ignored: a setting's name is in capitals", name)
		}
	}
	return env
}

// Set changes one setting, named by its dotted key, as its environment variable would.
func (c *Config) Set(key, value string) error {
	return c.readEnv(map[string]string{envName(key): value})
}

func envName(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

func (c *Config) readEnv(env map[string]string) error {
	keys := map[string]string{}
	for key := range c.settings {
		keys[envName(key)] = key
	}
	for _, name := range slices.Sorted(maps.Keys(env)) {
		known, err := c.settings.readVariable(keys, name, env[name])
		if !known && !notSettings.MatchString(name) {
			err = c.unknownVariable(name, slices.Sorted(maps.Keys(keys)))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (s settings) readVariable(keys map[string]string, name, value string) (known bool, _ error) {
	if key, known := keys[name]; known {
		s[key].origin = Origin{Kind: FromEnvironment, Name: name}
		return true, setFromText(s[key].Value, value)
	}
	for variable, key := range keys {
		entry, ok := strings.CutPrefix(name, variable+"_")
		if ok && s[key].Kind() == reflect.Map {
			entries := map[string]string{} // a copy, as the map may be a source's default
			maps.Copy(entries, s[key].Interface().(map[string]string))
			entries[entry] = value
			s[key].Set(reflect.ValueOf(entries))
			s[key].origin = Origin{Kind: FromEnvironment, Name: name}
			return true, nil
		}
	}
	return false, nil
}

// unknownVariable refuses a likely slip. Other programs use the prefix too, so any other name only gets a warning.
func (c *Config) unknownVariable(name string, known []string) error {
	nearest := Nearest(name, known)
	section, _, _ := strings.Cut(strings.ToLower(strings.TrimPrefix(name, envPrefix)), "_")
	if c.settings.isSection(section) || levenshtein.ComputeDistance(name, nearest) <= 2 {
		return fmt.Errorf("unknown setting; the nearest known one is %s", nearest)
	}
	spelledOut := slices.DeleteFunc(known, func(full string) bool { return !abbreviates(name, full) })
	if len(spelledOut) > 0 {
		nearest = Nearest(name, spelledOut)
	}
	c.warn("the variable %s is ignored, as there is no such setting; the nearest is %s", name, nearest)
	return nil
}

// abbreviates reports whether full has short's letters in their order, as DATABASE_URL has those of DB_URL.
func abbreviates(short, full string) bool {
	for _, letter := range short {
		var found bool
		_, full, found = strings.Cut(full, string(letter))
		if !found {
			return false
		}
	}
	return true
}
