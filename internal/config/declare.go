package config

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"
)

// settings has every setting, by its dotted key.
type settings map[string]*setting

// setting is a field, and what its tags say.
type setting struct {
	reflect.Value
	byDefault any
	rule      rule
	secret    string
	origin    Origin
}

// The values of a field's secret tag.
const (
	wholeSecret    = "true"
	passwordSecret = "password" // only the password in a connection's URL
)

// Keys lists the dotted key of every setting.
func (c *Config) Keys() []string { return slices.Sorted(maps.Keys(c.settings)) }

// Value returns the setting with this dotted key, which must be one of [Config.Keys].
func (c *Config) Value(key string) any { return c.settings[key].Interface() }

// declare adds the exported fields of a struct.
func (s settings) declare(prefix string, section reflect.Value) error {
	if section.Kind() != reflect.Struct {
		return fmt.Errorf("declare the settings %s*: they are a %s; make them a struct", prefix, section.Type())
	}
	for field, value := range section.Fields() {
		key := prefix + field.Tag.Get("yaml")
		var err error
		switch {
		case !field.IsExported():
		case field.Anonymous:
			err = s.declare(prefix, value)
		case key == prefix:
			err = fmt.Errorf("declare the settings %s*: the field %s has no name; give it a yaml tag", prefix, field.Name)
		case value.Kind() == reflect.Struct && !readsText(field.Type):
			err = s.declare(key+".", value)
		default:
			err = s.add(key, field, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s settings) add(key string, field reflect.StructField, value reflect.Value) error {
	rule, err := ruleFor(field)
	secret := field.Tag.Get("secret")
	switch {
	case !isFillable(field.Type):
		err = fmt.Errorf("the loader cannot fill a %s; use one of %v, or give the type an UnmarshalText method", field.Type, plainTypes)
	case secret != "" && secret != wholeSecret && secret != passwordSecret:
		err = fmt.Errorf("its secret tag must be %q or %q", wholeSecret, passwordSecret)
	case secret != "" && value.Kind() != reflect.String:
		err = errors.New("only a string can be a secret")
	case s[key] != nil:
		err = errors.New("two fields have this name")
	}
	if err != nil {
		return fmt.Errorf("declare the setting %s: %w", key, err)
	}
	s[key] = &setting{Value: value, byDefault: value.Interface(), rule: rule, secret: secret}
	if secret != "" {
		s[key+fileSuffix] = &setting{Value: reflect.ValueOf(new(string)).Elem(), byDefault: ""}
	}
	return nil
}

var listType = reflect.TypeFor[[]string]()

// plainTypes is those that [setFromText] and [setFromYAML] know.
var plainTypes = []reflect.Type{
	reflect.TypeFor[string](), reflect.TypeFor[bool](), reflect.TypeFor[int](), reflect.TypeFor[float64](),
	reflect.TypeFor[time.Duration](), listType, reflect.TypeFor[map[string]string](),
}

func isFillable(t reflect.Type) bool {
	isList := t.Kind() == reflect.Slice && listType.ConvertibleTo(t)
	isSingle := t.Kind() != reflect.Slice && t.Kind() != reflect.Map
	return slices.Contains(plainTypes, t) || readsText(t) && (isList || isSingle)
}

func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func (s settings) isSection(key string) bool {
	for known := range s {
		if strings.HasPrefix(known, key+".") {
			return true
		}
	}
	return false
}
