// Package opencitations imitates OpenCitations Index and Meta. Its entities are their rows: citations and meta.
package opencitations

import (
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
)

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
	addRows(records, p.Papers())
	return records
}

// Settings implements [standin.Imitation].
func (o *Service) Settings() map[string]string {
	return map[string]string{
		"opencitations.index_url": o.IndexURL(), "opencitations.meta_url": o.MetaURL(),
		"opencitations.token": Token, "opencitations.rate": standin.Rate,
	}
}

// Eager implements [standin.Imitation].
func (o *Service) Eager() map[string]string {
	return map[string]string{"opencitations.refresh_after": "0s"}
}

// Changes implements [standin.Imitation].
func (o *Service) Changes() []func(*standin.Changer) { return []func(*standin.Changer){o.addCitation} }

// Sample implements [standin.Imitation]. A store that is down answers as if it knew nothing, so absence proves nothing.
func (o *Service) Sample() standin.Sample {
	id := "br/" + omid(madeup.UpdatedSlot)
	return standin.Sample{
		Entity: "opencitations/works", Key: id, SetFlawed: o.Poisoner("meta", id), Hides: 1,
		Withdraw: func() { o.Delete("meta", id) }, Kept: true,
	}
}
