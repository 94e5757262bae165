package openalex

import (
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// sample is a paper of the first made-up university.
const sample = 3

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

// Settings implements [standin.Imitation].
func (s *Service) Settings() map[string]string {
	return map[string]string{"openalex.base_url": s.URL, "openalex.api_key": Key, "openalex.rate": standin.Rate}
}

// Eager implements [standin.Imitation].
func (s *Service) Eager() map[string]string {
	return map[string]string{"openalex.enabled": "true", "openalex.refresh_after": "0s"}
}

// Changes implements [standin.Imitation].
func (s *Service) Changes() []func(*standin.Changer) { return []func(*standin.Changer){s.addDeposit} }

func (s *Service) addDeposit(c *standin.Changer) {
	work := standin.Choose(c, s.Store, works, `authorships.#.institutions|@flatten|#(ror=="`+madeup.UniversityROR(0)+`")`)
	if work == nil {
		return
	}
	s.Put(works, rawjson.With(work.Raw, "locations.-1", deposit(1_000_000+c.Turn, "accepted", "cc-by").json()))
	c.Note("openalex", works, work.Key, standin.Edited, "gained a copy in a repository")
}

// Sample implements [standin.Imitation].
func (s *Service) Sample() standin.Sample {
	id := workID(sample)
	return standin.Sample{Entity: "openalex/works", Key: id, SetFlawed: s.Poisoner(works, id), Hides: 1, Withdraw: func() { s.Delete(works, id) }}
}
