// Package sherpa imitates the API of Sherpa (Open Policy Finder). Its entities are the six item types.
package sherpa

import (
	"strconv"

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
	plan{p}.addItems(records)
	return records
}

// Settings implements [standin.Imitation]. They depend on [Options.Legacy].
func (s *Service) Settings() map[string]string {
	keyIn := "header"
	if s.Options().Legacy {
		keyIn = "query"
	}
	return map[string]string{"sherpa.base_url": s.BaseURL(), "sherpa.api_key": Key, "sherpa.key_in": keyIn, "sherpa.rate": standin.Rate}
}

// Eager implements [standin.Imitation].
func (s *Service) Eager() map[string]string { return nil }

// Changes implements [standin.Imitation].
func (s *Service) Changes() []func(*standin.Changer) {
	return []func(*standin.Changer){s.lengthenEmbargo, s.editPublication, s.removeRepository}
}

// Sample implements [standin.Imitation]. It is a repository that no other item holds a copy of.
func (s *Service) Sample() standin.Sample {
	id := strconv.Itoa(firstRepository + 1)
	return standin.Sample{
		Entity: "sherpa/repository", Key: id, SetFlawed: s.Poisoner("repository", id), Hides: 1,
		Withdraw: func() { s.Delete("repository", id) },
	}
}
