// Package standin is what the loopback imitations of the services have in common. Each has a package below this one.
// They serve the demo, the tests and the benchmarks.
//
// A stand-in follows what its service documents and what its users report, awkward parts included. It shares no code
// with the harvester's client, so that a mistake in one is not mirrored in the other. It embeds a [Server] and a [Store]:
//
//	service, err := gtr.Start(gtr.MadeUp(madeup.NewPlan(1, madeup.DemoSize)))
//	defer service.Close()
//	service.Put("projects", record)                            // while it is serving
//	service.SetFaults(standin.Faults{Share: 0.1})              // these pass
//	service.SetFlaws("projects", standin.Flaws{Phantoms: 1})   // these last
package standin

import (
	"maps"
	"sync"
)

// ContactEmail is the made-up address that goes with the stand-ins' settings.
const ContactEmail = "harvester@example.org"

// Rate is a setting for requests a second that holds nothing up.
const Rate = "10000"

// Imitation is a running stand-in, as seen by what knows no particular service: the demo and the conformance suite.
type Imitation interface {
	// Settings gives, by dotted key, the addresses and keys that point its source at it.
	Settings() map[string]string
	// Eager gives the further settings under which a run harvests the source, and sees a change that is seconds old.
	Eager() map[string]string
	// Changes lists the kinds of change that the service's records undergo.
	Changes() []func(*Changer)
	// Sample picks one of the made-up records.
	Sample() Sample

	// These are the Server's.
	Intercept(Interceptor)
	Requests() []Request
	Close()
}

// Sample is a record that a harvest with the default settings loads, and what can befall it.
type Sample struct {
	// Entity is the warehouse's name for its kind, such as gtr/projects. Key is how its key ends, in any letter case.
	Entity, Key string
	// SetFlawed makes every answer that would hold it fail, or lifts that. Hides is the most records that this can cost.
	SetFlawed func(flawed bool)
	Hides     int
	// Withdraw takes it from the service. Kept is true if nothing can show that it has certainly gone.
	Withdraw func()
	Kept     bool
}

// Group is stand-ins that are configured, changed and closed together. Its zero value has none.
type Group struct {
	Members []Imitation

	changing sync.Mutex
	turn     int
	removed  map[string]int // by entity
}

// Settings is those of every member, and the contact address.
func (g *Group) Settings() map[string]string {
	settings := map[string]string{"contact_email": ContactEmail}
	for _, member := range g.Members {
		maps.Copy(settings, member.Settings())
	}
	return settings
}

// EagerSettings adds each member's [Imitation.Eager].
func (g *Group) EagerSettings() map[string]string {
	settings := g.Settings()
	for _, member := range g.Members {
		maps.Copy(settings, member.Eager())
	}
	return settings
}

// Close stops them all.
func (g *Group) Close() {
	for _, member := range g.Members {
		member.Close()
	}
}
