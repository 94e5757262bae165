package registry_test

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/testdb"
)

type settings struct {
	config.Service
	Key string `yaml:"key" secret:"true"`
}

// defined is a source with these streams, that is never harvested.
func defined(name string, streams ...pipeline.Stream) registry.Definition {
	return registry.Definition{
		Name:     name,
		Defaults: settings{Service: config.Enabled(1)},
		Open:     func(pipeline.Env) (*pipeline.Source, error) { return &pipeline.Source{Streams: streams}, nil },
		StandIn:  func(madeup.Plan) (standin.Imitation, error) { return nil, errors.New("it has none") },
	}
}

func withDefaults(defaults config.Section) registry.Definition {
	definition := defined("a")
	definition.Defaults = defaults
	return definition
}

func TestDefinitionThatCouldNeverWorkIsRefused(t *testing.T) {
	type unfillable struct {
		config.Service
		Sizes []int `yaml:"sizes"`
	}
	type untagged struct {
		config.Service
		URL string
	}
	type mischecked struct {
		config.Service
		Size int `yaml:"size" check:"email"`
	}
	for want, definitions := range map[string][]registry.Definition{
		"a/one waits for b/two waits for a/one": {
			defined("a", pipeline.Stream{Name: "a/one", Needs: "b/two"}),
			defined("b", pipeline.Stream{Name: "b/two", After: []string{"a/"}}),
		},
		"a/one waits for a/one":                       {defined("a", pipeline.Stream{Name: "a/one", Needs: "a/one"})},
		"a.sizes: the loader cannot fill a []int":     {withDefaults(unfillable{})},
		"the field URL has no name":                   {withDefaults(untagged{})},
		`a.size: no check called "email" takes a int`: {withDefaults(mischecked{})},
		`two sources are called "a"`:                  {defined("a"), defined("a")},
		`two streams are called "a/one"`:              {defined("a", pipeline.Stream{Name: "a/one"}, pipeline.Stream{Name: "a/one"})},
		"b/one must begin with a/":                    {defined("a", pipeline.Stream{Name: "b/one"})},
		`the definition of "a" lacks`:                 {{Name: "a"}},
	} {
		_, err := registry.New(definitions...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, not %q", err, want)
		}
	}
}

func TestStreamsMayShareWhatTheyWaitFor(t *testing.T) {
	_, err := registry.New(defined("a",
		pipeline.Stream{Name: "a/last", After: []string{"a/"}}, // which is also how its own name begins
		pipeline.Stream{Name: "a/left", Needs: "a/first"},
		pipeline.Stream{Name: "a/right", Needs: "a/first", After: []string{"absent/"}},
		pipeline.Stream{Name: "a/first"},
	))
	if err != nil {
		t.Error(err)
	}
}

func TestSourceGetsItsSettingsAndOnlyTheDOIsThatItWants(t *testing.T) {
	offering := defined("offering")
	offering.Offers = []pipeline.Offer{{By: "records"}, {By: "mentions", Mentioned: true}}
	got := map[pipeline.Want]string{}
	definitions := []registry.Definition{offering}
	for _, want := range []pipeline.Want{pipeline.NoDOIs, pipeline.MentionedDOIs, pipeline.AllDOIs} {
		definition := defined(fmt.Sprint("wants", want))
		definition.Wants = want
		definition.Open = func(env pipeline.Env) (*pipeline.Source, error) {
			got[want] = env.DOIs.By()
			return &pipeline.Source{}, nil
		}
		definitions = append(definitions, definition)
	}
	reg, err := registry.New(definitions...)
	testdb.Must(t, err)
	cfg, err := config.Load("", []string{"HARVESTER_OFFERING_KEY=hush-1234", "HARVESTER_OFFERING_RATE=7"}, reg.Defaults())
	testdb.Must(t, err)
	env := registry.NewEnv(cfg, zap.NewNop())
	all, err := reg.Open(env)
	testdb.Must(t, err)

	if !maps.Equal(got, map[pipeline.Want]string{pipeline.NoDOIs: "", pipeline.MentionedDOIs: "mentions", pipeline.AllDOIs: "records or mentions"}) {
		t.Errorf("the sources got the DOIs of %v", got)
	}
	if all.Named("offering").Settings.Rate != 7 || all.Named("wants0").Settings.Rate != 1 {
		t.Errorf("the settings are %+v and %+v", all[0].Settings, all[1].Settings)
	}
	if strings.Contains(env.Storable("sent hush-1234"), "hush") {
		t.Error("a setting that is tagged as secret is not hidden")
	}
}
