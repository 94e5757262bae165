package standin

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin/madeup"
)

// Change is what happened to one record upstream.
type Change struct {
	Source      string
	Entity      string // as the stand-in names it
	Key         string
	Kind        string // Added, Edited or Removed
	Description string
}

// The kinds of Change.
const (
	Added   = "added"
	Edited  = "edited"
	Removed = "removed"
)

// Changes lists each record that changed, once.
type Changes []Change

// Count counts the changes of one kind to one entity.
func (c Changes) Count(source, entity, kind string) int {
	return len(Where(c, func(change Change) bool {
		return change.Source == source && change.Entity == entity && change.Kind == kind
	}))
}

// String gives a line for each record.
func (c Changes) String() string {
	var lines strings.Builder
	for _, change := range c {
		fmt.Fprintf(&lines, "%s %s %s: %s\n", change.Source, change.Entity, change.Key, change.Description)
	}
	return lines.String()
}

// Changer makes one call's changes, touching no record twice.
type Changer struct {
	Rand *rand.Rand
	Now  time.Time
	// Turn is a number that no earlier change has had.
	Turn    int
	changes Changes
	removed map[string]int
}

// ChangeKinds lists the members' kinds of change.
func (g *Group) ChangeKinds() []func(*Changer) {
	var kinds []func(*Changer)
	for _, member := range g.Members {
		kinds = append(kinds, member.Changes()...)
	}
	return kinds
}

// Change makes n upstream changes, stamped with the present time. The kinds take turns, over all calls, and one that
// finds nothing to change passes its turn on. A change may touch several records. No entity loses more than a tenth.
func (g *Group) Change(rng *rand.Rand, n int) Changes {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.removed == nil {
		g.removed = map[string]int{}
	}
	kinds := g.ChangeKinds()
	c := &Changer{Rand: rng, Now: time.Now(), removed: g.removed}
	for range n {
		before := len(c.changes)
		for passed := 0; len(c.changes) == before && passed < len(kinds); passed++ {
			c.Turn = g.turn
			g.turn++
			madeup.Nth(c.Turn, kinds...)(c)
		}
	}
	return c.changes
}

// Note lists a record as changed, unless it is listed already.
func (c *Changer) Note(source, entity, key, kind, description string) {
	if !c.touched(entity, key) {
		c.changes = append(c.changes, Change{source, entity, key, kind, description})
	}
}

func (c *Changer) touched(entity, key string) bool {
	return slices.ContainsFunc(c.changes, func(change Change) bool { return change.Entity == entity && strings.EqualFold(change.Key, key) })
}

// Choose picks a well-formed record that has a value at path and has not changed yet, or nil.
func Choose[F any](c *Changer, from *Store[F], entity, path string) *Record[F] {
	records := from.List(entity)
	start := c.Rand.IntN(len(records) + 1)
	for i := range records {
		rec := madeup.Nth(start+i, records...)
		if gjson.GetBytes(rec.Raw, path).Exists() && gjson.ValidBytes(rec.Raw) && !c.touched(entity, rec.Key) {
			return rec
		}
	}
	return nil
}

// MayRemove counts a removal, unless it would take an entity's losses past a tenth.
func (c *Changer) MayRemove(entity string, left int) bool {
	if 10*(c.removed[entity]+1) > left+c.removed[entity] {
		return false
	}
	c.removed[entity]++
	return true
}
