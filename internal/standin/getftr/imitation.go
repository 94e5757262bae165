// Package getftr imitates the GetFTR entitlement API. Its one entity is entitlements.
package getftr

import (
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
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
	addEntitlements(records, p.Papers())
	return records
}

// Settings implements [standin.Imitation].
func (g *Service) Settings() map[string]string {
	return map[string]string{
		"getftr.url": g.EntitlementsURL(), "getftr.api_key": Key, "getftr.rate": standin.Rate,
		"getftr.org": rawjson.Fill(`{"entityID":%q}`, EntityID),
	}
}

// Eager implements [standin.Imitation].
func (g *Service) Eager() map[string]string { return map[string]string{"getftr.store": "true"} }

// Changes implements [standin.Imitation].
func (g *Service) Changes() []func(*standin.Changer) { return nil }

// Sample implements [standin.Imitation]. That a DOI is unknown is an answer too, so its row stays.
func (g *Service) Sample() standin.Sample {
	doi := madeup.WorkDOI(madeup.UpdatedSlot)
	return standin.Sample{
		Entity: "getftr/entitlements", Key: doi, SetFlawed: g.Poisoner("entitlements", doi), Hides: 1,
		Withdraw: func() { g.Delete("entitlements", doi) }, Kept: true,
	}
}
