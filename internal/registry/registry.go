package registry

import (
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/pipeline"
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/version"
)

// Registry is some definitions that are known to work together.
type Registry struct {
	// Definitions is in the order in which results and checks are shown.
	Definitions []Definition
	offers      pipeline.DOIs
}

// New checks the definitions, by opening each with its defaults. Its error is a fault in the program, which no setting
// can mend: a name used twice, a setting that cannot be filled, or streams that wait for one another.
//
// Beside one another's DOIs, the sources are offered those of the warehouse's owner.
func New(definitions ...Definition) (*Registry, error) {
	r := &Registry{Definitions: definitions}
	for _, definition := range definitions {
		r.offers = append(r.offers, definition.Offers...)
	}
	r.offers = append(r.offers, pipeline.OurPapers)
	if err := r.check(); err != nil {
		return nil, fmt.Errorf("register the sources: %w", err)
	}
	return r, nil
}

func (r *Registry) check() error {
	for _, definition := range r.Definitions {
		if definition.Name == "" || definition.Defaults == nil || definition.Open == nil || definition.StandIn == nil {
			return fmt.Errorf("the definition of %q lacks its Name, its Defaults, its Open or its StandIn", definition.Name)
		}
	}
	if err := checkUnique("sources", r.Names()); err != nil {
		return err
	}
	cfg, err := config.New(r.Defaults())
	if err != nil {
		return err
	}
	_, err = r.Open(NewEnv(cfg, zap.NewNop()))
	return err
}

// Names lists the sources' names.
func (r *Registry) Names() []string {
	var names []string
	for _, definition := range r.Definitions {
		names = append(names, definition.Name)
	}
	return names
}

// Defaults is for [config.Load].
func (r *Registry) Defaults() config.Sections {
	sections := config.Sections{}
	for _, definition := range r.Definitions {
		sections[definition.Name] = definition.Defaults
	}
	return sections
}

// StartStandIns starts that of every source. The caller closes the group.
func (r *Registry) StartStandIns(plan madeup.Plan) (*standin.Group, error) {
	group := &standin.Group{}
	for _, definition := range r.Definitions {
		imitation, err := definition.StandIn(plan)
		if err != nil {
			group.Close()
			return nil, fmt.Errorf("start the stand-in for %s: %w", definition.Name, err)
		}
		group.Members = append(group.Members, imitation)
	}
	return group, nil
}

// NewEnv makes an environment without a warehouse.
func NewEnv(cfg *config.Config, log *zap.Logger) pipeline.Env {
	agent := "harvester/" + version.String()
	if cfg.ContactEmail != "" {
		agent += " (mailto:" + cfg.ContactEmail + ")"
	}
	return pipeline.Env{Config: cfg, Log: log, HTTP: extract.Options{Retry: cfg.Retry, UserAgent: agent, Secrets: cfg.Secrets(), Log: log}}
}

// EnvOf adds the DOIs that a source wants.
func (r *Registry) EnvOf(definition Definition, env pipeline.Env) pipeline.Env {
	env.DOIs = r.offers.Wanted(definition.Wants)
	return env
}

// Open opens every source, enabled or not. Its error has each source's complaint about its settings.
func (r *Registry) Open(env pipeline.Env) (Set, error) {
	var all Set
	var mistakes []error
	for _, definition := range r.Definitions {
		source, err := definition.Open(r.EnvOf(definition, env))
		if err != nil {
			mistakes = append(mistakes, err)
			continue
		}
		source.Name, source.Settings = definition.Name, env.Config.Service(definition.Name)
		if source.Entities == nil {
			source.Entities = definition.Schema
		}
		all = append(all, source)
	}
	if len(mistakes) > 0 {
		return nil, errors.Join(mistakes...)
	}
	return all, all.check()
}

// check looks for what would go wrong only in the middle of a run.
func (s Set) check() error {
	var streams, kinds []string
	for _, source := range s {
		for _, stream := range source.Streams {
			if stream.Source() != source.Name {
				return fmt.Errorf("the name of the stream %s must begin with %s/", stream.Name, source.Name)
			}
			streams = append(streams, stream.Name)
		}
		for _, kind := range source.Tasks {
			kinds = append(kinds, kind.Name)
		}
	}
	return errors.Join(checkUnique("streams", streams), checkUnique("kinds of task", kinds), pipeline.CheckOrder(s.Streams()))
}

func checkUnique(what string, names []string) error {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("two %s are called %q: rename one", what, name)
		}
	}
	return nil
}
