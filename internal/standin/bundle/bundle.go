// Package bundle runs together the stand-ins whose records refer to one another, each under its own type, for the tests
// and benchmarks that span several sources.
//
//	services, err := bundle.Start(bundle.MadeUp(1, madeup.DemoSize))
//	defer services.Close()
//	services.GtR.NewRelease(true)
package bundle

import (
	"errors"
	"fmt"

	"harvester/internal/standin"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/getftr"
	"harvester/internal/standin/gtr"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/opencitations"
	"harvester/internal/standin/sherpa"
)

// World is everything that they serve. The zero value is an empty world.
type World struct {
	Crossref, Sherpa, GtR, OpenCitations, GetFTR standin.Entities
}

// MadeUp invents a world.
func MadeUp(seed uint64, size madeup.Size) World {
	p := madeup.NewPlan(seed, size)
	return World{crossref.MadeUp(p), sherpa.MadeUp(p), gtr.MadeUp(p), opencitations.MadeUp(p), getftr.MadeUp(p)}
}

// Services are the running stand-ins, each on its own port.
type Services struct {
	standin.Group
	Crossref      *crossref.Service
	Sherpa        *sherpa.Service
	GtR           *gtr.Service
	OpenCitations *opencitations.Service
	GetFTR        *getftr.Service
}

// Start serves a world until Close. Later changes do not touch the world it was given.
func Start(world World) (*Services, error) {
	s := &Services{}
	err := errors.Join(
		join(&s.Group, &s.Crossref, crossref.Start, world.Crossref),
		join(&s.Group, &s.Sherpa, sherpa.Start, world.Sherpa),
		join(&s.Group, &s.GtR, gtr.Start, world.GtR),
		join(&s.Group, &s.OpenCitations, opencitations.Start, world.OpenCitations),
		join(&s.Group, &s.GetFTR, getftr.Start, world.GetFTR),
	)
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("start the stand-in services: %w", err)
	}
	return s, nil
}

func join[S standin.Imitation](group *standin.Group, service *S, start func(standin.Entities) (S, error), records standin.Entities) (err error) {
	*service, err = start(records)
	if err == nil {
		group.Members = append(group.Members, *service)
	}
	return err
}

// Servers is for setting faults, limits or latency on all of them.
func (s *Services) Servers() []*standin.Server {
	return []*standin.Server{s.Crossref.Server, s.Sherpa.Server, s.GtR.Server, s.OpenCitations.Server, s.GetFTR.Server}
}

// LiftFlaws lifts those of every service.
func (s *Services) LiftFlaws() {
	s.Crossref.LiftFlaws()
	s.Sherpa.LiftFlaws()
	s.GtR.LiftFlaws()
	s.OpenCitations.LiftFlaws()
	s.GetFTR.LiftFlaws()
}

// Snapshot returns what is being served now.
func (s *Services) Snapshot() World {
	return World{s.Crossref.Snapshot(), s.Sherpa.Snapshot(), s.GtR.Snapshot(), s.OpenCitations.Snapshot(), s.GetFTR.Snapshot()}
}
