// Package gtr imitates the Gateway to Research API. Its entities are its routes, such as outcomes/publications.
package gtr

import (
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
)

// plan writes the shared facts as this service's records.
type plan struct{ madeup.Plan }

// Start serves these records until Close.
func Start(records standin.Entities) (*Service, error) {
	service := newService()
	if err := service.Load(records); err != nil {
		return nil, err
	}
	return service, service.Listen(service.serve)
}

// Imitate serves the plan's made-up records.
func Imitate(p madeup.Plan) (standin.Imitation, error) { return Start(MadeUp(p)) }

// MadeUp writes the plan's records.
func MadeUp(p madeup.Plan) standin.Entities {
	records := standin.Entities{}
	plan{p}.addRecords(records, p.Papers())
	return records
}

// Settings implements [standin.Imitation].
func (g *Service) Settings() map[string]string {
	return map[string]string{"gtr.base_url": g.BaseURL(), "gtr.rate": standin.Rate}
}

// Eager implements [standin.Imitation].
func (g *Service) Eager() map[string]string { return nil }

// Changes implements [standin.Imitation]. Each comes as a new release, or as data of a new date.
func (g *Service) Changes() []func(*standin.Changer) {
	return []func(*standin.Changer){g.editProject, g.removeOutcome, g.editAward}
}

// Sample implements [standin.Imitation]. A flaw costs the smallest page that GtR serves.
func (g *Service) Sample() standin.Sample {
	const route = "outcomes/publications"
	id := g.Keys(route)[0]
	withdraw := func() {
		g.Delete(route, id)
		g.NewRelease(false)
	}
	return standin.Sample{Entity: "gtr/" + route, Key: id, SetFlawed: g.Poisoner(route, id), Hides: 10, Withdraw: withdraw}
}
