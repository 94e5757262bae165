package standin

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strings"
	"sync"
)

// Flaws are faults of one entity that last until they are lifted. Records are named by the keys that Get takes.
type Flaws struct {
	// Poisoned records fail every answer that would hold them in full, with Status or else a 500.
	Poisoned []string
	Status   int
	// Repeated records are listed twice running, and counted twice. Omitted ones are counted, but in no list; a request
	// for one by its id is answered.
	Repeated, Omitted []string
	// Phantoms is added to the count of every list that holds the record Beside, or of every list if that is empty.
	Phantoms int
	Beside   string
}

// flawSet holds a store's flaws, by entity.
type flawSet struct {
	flawsMu sync.Mutex
	flaws   map[string]Flaws
}

// SetFlaws replaces an entity's flaws. The zero value lifts them.
func (s *flawSet) SetFlaws(entity string, flaws Flaws) {
	s.flawsMu.Lock()
	defer s.flawsMu.Unlock()
	if s.flaws == nil {
		s.flaws = map[string]Flaws{}
	}
	s.flaws[entity] = flaws
}

// Poisoner makes a [Sample.SetFlawed] for one record.
func (s *flawSet) Poisoner(entity, key string) func(flawed bool) {
	return func(flawed bool) {
		s.LiftFlaws()
		if flawed {
			s.SetFlaws(entity, Flaws{Poisoned: []string{key}})
		}
	}
}

// LiftFlaws lifts those of every entity.
func (s *flawSet) LiftFlaws() {
	s.flawsMu.Lock()
	defer s.flawsMu.Unlock()
	s.flaws = nil
}

func (s *flawSet) flawsOf(entity string) Flaws {
	s.flawsMu.Lock()
	defer s.flawsMu.Unlock()
	return s.flaws[entity]
}

func names(keys []string, key string) bool {
	return slices.ContainsFunc(keys, func(named string) bool { return strings.EqualFold(named, key) })
}

// Listed gives the records that a list of these shows, and the count that it states.
func (s *Store[F]) Listed(entity string, matches []*Record[F]) (shown []*Record[F], total int) {
	flaws := s.flawsOf(entity)
	if flaws.Phantoms+len(flaws.Repeated)+len(flaws.Omitted) == 0 {
		return matches, len(matches)
	}
	haunted := flaws.Beside == ""
	for _, rec := range matches {
		total++
		haunted = haunted || strings.EqualFold(flaws.Beside, rec.Key)
		if names(flaws.Repeated, rec.Key) {
			shown, total = append(shown, rec), total+1
		}
		if !names(flaws.Omitted, rec.Key) {
			shown = append(shown, rec)
		}
	}
	if haunted {
		total += flaws.Phantoms
	}
	return shown, total
}

// UnlessPoisoned turns an answer into a failure if it holds a poisoned record byte for byte.
func (s *Store[F]) UnlessPoisoned(answer Reply) Reply {
	for entity := range s.tables {
		flaws := s.flawsOf(entity)
		for _, key := range flaws.Poisoned {
			raw := s.Get(entity, key)
			if raw != nil && bytes.Contains(answer.Body, raw) {
				return WebPage(cmp.Or(flaws.Status, http.StatusInternalServerError), "Something went wrong")
			}
		}
	}
	return answer
}
