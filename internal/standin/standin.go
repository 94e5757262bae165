// Package standin serves loopback imitations of Crossref, Sherpa, Gateway to Research (GtR),
// OpenCitations and GetFTR, for the demo, the tests and the benchmarks.
//
// They follow what the services document and what their users report, awkward parts included, and
// share no code with the harvester's clients, so that a mistake in one is not mirrored in the other.
// Records can be put and deleted while a service is serving. [Faults] pass; [Flaws] last.
package standin

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// The made-up credentials that the stand-ins accept.
const (
	CrossrefToken      = "made-up-crossref-token"
	SherpaKey          = "made-up-sherpa-key"
	OpenCitationsToken = "made-up-opencitations-token"
	GetFTRKey          = "made-up-getftr-key"
	GetFTREntityID     = "https://idp.example.org"
	ContactEmail       = "harvester@example.org"
)

// Entities holds raw JSON records by entity name.
type Entities map[string][][]byte

func (e Entities) add(entity, raw string) { e[entity] = append(e[entity], []byte(raw)) }

// World is everything the stand-ins serve. The zero value is an empty world.
type World struct {
	Crossref      Entities // works, funders, members, journals, types, licenses, prefixes, agencies
	Sherpa        Entities // publication, publisher, publisher_policy, funder, funder_group, repository
	GtR           Entities // by route: projects, funds, organisations, persons, outcomes/publications…
	OpenCitations Entities // citations (Index rows), meta (Meta rows)
	GetFTR        Entities // entitlements
}

func emptyWorld() World {
	return World{Crossref: Entities{}, Sherpa: Entities{}, GtR: Entities{}, OpenCitations: Entities{}, GetFTR: Entities{}}
}

// Services are the five running stand-ins, each on its own port.
type Services struct {
	Crossref      *Crossref
	Sherpa        *Sherpa
	GtR           *GtR
	OpenCitations *OpenCitations
	GetFTR        *GetFTR

	changing sync.Mutex
	turn     int            // which kind of change comes next
	removed  map[string]int // by entity
}

// Start serves a world until Close. Later changes do not touch the world it was given.
func Start(world World) (*Services, error) {
	s := &Services{
		Crossref: newCrossref(), Sherpa: newSherpa(), GtR: newGtR(), OpenCitations: newOpenCitations(), GetFTR: newGetFTR(),
		removed: map[string]int{},
	}
	err := errors.Join(
		s.Crossref.load(world.Crossref), s.Crossref.start(s.Crossref.serve),
		s.Sherpa.load(world.Sherpa), s.Sherpa.start(s.Sherpa.serve),
		s.GtR.load(world.GtR), s.GtR.start(s.GtR.serve),
		s.OpenCitations.load(world.OpenCitations), s.OpenCitations.start(s.OpenCitations.serve),
		s.GetFTR.load(world.GetFTR), s.GetFTR.start(s.GetFTR.serve),
	)
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("start the stand-in services: %w", err)
	}
	return s, nil
}

// Servers returns the five servers, for setting faults, limits or latency on all of them.
func (s *Services) Servers() []*Server {
	return []*Server{s.Crossref.Server, s.Sherpa.Server, s.GtR.Server, s.OpenCitations.Server, s.GetFTR.Server}
}

// LiftFlaws lifts those of every service.
func (s *Services) LiftFlaws() {
	for _, flaws := range []*flawSet{&s.Crossref.flawSet, &s.Sherpa.flawSet, &s.GtR.flawSet, &s.OpenCitations.flawSet, &s.GetFTR.flawSet} {
		flaws.LiftFlaws()
	}
}

// Close stops all five.
func (s *Services) Close() {
	for _, server := range s.Servers() {
		server.Close()
	}
}

// Snapshot returns what is being served now.
func (s *Services) Snapshot() World {
	s.changing.Lock()
	defer s.changing.Unlock()
	return World{
		Crossref: s.Crossref.snapshot(), Sherpa: s.Sherpa.snapshot(), GtR: s.GtR.snapshot(),
		OpenCitations: s.OpenCitations.snapshot(), GetFTR: s.GetFTR.snapshot(),
	}
}

const orgSetting = "getftr.org.entityID"

// Settings returns the dotted configuration keys that point every source at the stand-ins.
func (s *Services) Settings() map[string]string {
	const rate = "10000"
	keyIn := "header"
	if s.Sherpa.Options().Legacy {
		keyIn = "query"
	}
	return map[string]string{
		"contact_email":           ContactEmail,
		"crossref.base_url":       s.Crossref.URL,
		"crossref.token":          CrossrefToken,
		"crossref.rate":           rate,
		"sherpa.base_url":         s.Sherpa.BaseURL(),
		"sherpa.api_key":          SherpaKey,
		"sherpa.key_in":           keyIn,
		"sherpa.rate":             rate,
		"gtr.base_url":            s.GtR.BaseURL(),
		"gtr.rate":                rate,
		"opencitations.index_url": s.OpenCitations.IndexURL(),
		"opencitations.meta_url":  s.OpenCitations.MetaURL(),
		"opencitations.token":     OpenCitationsToken,
		"opencitations.rate":      rate,
		"getftr.url":              s.GetFTR.EntitlementsURL(),
		"getftr.api_key":          GetFTRKey,
		"getftr.rate":             rate,
		orgSetting:                GetFTREntityID,
	}
}

// Env returns Settings as HARVESTER_* variables, in the form of os.Environ.
func (s *Services) Env() []string {
	var env []string
	for key, value := range s.Settings() {
		if key == orgSetting {
			key, value = "getftr.org", jsonf(`{"entityID":%q}`, value)
		}
		env = append(env, "HARVESTER_"+strings.ToUpper(strings.ReplaceAll(key, ".", "_"))+"="+value)
	}
	slices.Sort(env)
	return env
}
