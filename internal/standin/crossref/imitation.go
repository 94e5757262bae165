// Package crossref imitates the Crossref REST API. Its entities are works, funders, members, journals, types, licenses,
// prefixes and agencies.
package crossref

import (
	"iter"
	"slices"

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
	records := standin.Entities{"works": slices.Collect(MadeUpWorks(p))}
	plan{p}.addLists(records)
	return records
}

// MadeUpWorks yields the plan's works one at a time, in constant memory.
func MadeUpWorks(p madeup.Plan) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for n := range p.Works {
			if !yield([]byte(plan{p}.work(p.Paper(n)))) {
				return
			}
		}
	}
}

// Settings implements [standin.Imitation].
func (s *Service) Settings() map[string]string {
	return map[string]string{"crossref.base_url": s.URL, "crossref.token": Token, "crossref.rate": standin.Rate}
}

// Eager implements [standin.Imitation].
func (s *Service) Eager() map[string]string {
	return map[string]string{"crossref.settle": "0s", "crossref.refresh_after": "0s"}
}

// Changes implements [standin.Imitation]. A new citation count is the commonest.
func (s *Service) Changes() []func(*standin.Changer) {
	return []func(*standin.Changer){s.citeWork, s.addWork, s.addAuthor, s.citeWork}
}

// Sample implements [standin.Imitation]. A work leaves Crossref only by becoming another's alias.
func (s *Service) Sample() standin.Sample {
	doi := madeup.WorkDOI(madeup.UpdatedSlot)
	return standin.Sample{
		Entity: "crossref/works", Key: doi, SetFlawed: s.Poisoner("works", doi), Hides: 1,
		Withdraw: func() { s.Alias(doi, madeup.WorkDOI(0)) },
	}
}
