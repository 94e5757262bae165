package standin

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// Change is what happened to one record upstream.
type Change struct {
	Source      string // crossref, sherpa, gtr or opencitations
	Entity      string // as in World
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
	return len(where(c, func(change Change) bool {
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

// changer makes one call's changes, touching no record twice.
type changer struct {
	*Services
	rng     *rand.Rand
	now     time.Time
	changes Changes
}

// changeKinds are taken in turn. One that finds nothing to change passes its turn on.
var changeKinds = []func(*changer){
	(*changer).citeWork, (*changer).lengthenEmbargo, (*changer).editProject, (*changer).addWork, (*changer).addAuthor,
	(*changer).editPublication, (*changer).removeRepository, (*changer).removeOutcome, (*changer).addCitation, (*changer).citeWork,
}

// Change makes n upstream changes, stamped with the present time; any ten in a row cover every kind.
// An edited policy also changes the items that nest it, so more than n records may be listed. A change to GtR
// comes as a new release. Over all calls, no entity loses more than a tenth of its records.
func (s *Services) Change(rng *rand.Rand, n int) Changes {
	s.changing.Lock()
	defer s.changing.Unlock()
	c := &changer{Services: s, rng: rng, now: time.Now()}
	for range n {
		for before := len(c.changes); len(c.changes) == before; s.turn++ { // ends, as addWork always succeeds
			nth(s.turn, changeKinds...)(c)
		}
	}
	if slices.ContainsFunc(c.changes, func(change Change) bool { return change.Source == "gtr" }) {
		s.GtR.NewRelease(false)
	}
	return c.changes
}

func (c *changer) note(source, entity, key, kind, description string) {
	if !c.touched(entity, key) {
		c.changes = append(c.changes, Change{source, entity, key, kind, description})
	}
}

func (c *changer) touched(entity, key string) bool {
	return slices.ContainsFunc(c.changes, func(change Change) bool { return change.Entity == entity && strings.EqualFold(change.Key, key) })
}

// choose picks a well-formed record that has a value at path and has not changed yet, or nil.
func choose[F any](c *changer, from *store[F], entity, path string) *record[F] {
	records := from.list(entity)
	start := c.rng.IntN(len(records) + 1)
	for i := range records {
		rec := nth(start+i, records...)
		if gjson.GetBytes(rec.raw, path).Exists() && gjson.ValidBytes(rec.raw) && !c.touched(entity, rec.key) {
			return rec
		}
	}
	return nil
}

// editWork edits a work that the ukri preset selects, so that a harvest with the default filters sees it.
func (c *changer) editWork(path string, edit func(raw []byte) (edited []byte, description string)) {
	work := choose(c, c.Crossref.store, "works", `[@this].#(funder.0.DOI%"10.13039/50110000026?").`+path)
	if work == nil {
		work = choose(c, c.Crossref.store, "works", path)
	}
	if work == nil {
		return
	}
	raw, description := edit(work.raw)
	c.Crossref.Put("works", Reindexed(raw, time.UnixMilli(max(c.now.UnixMilli(), work.fields.indexed+1))))
	c.note("crossref", "works", work.key, Edited, description)
}

func (c *changer) citeWork() {
	const field = "is-referenced-by-count"
	c.editWork(field, func(raw []byte) ([]byte, string) {
		count := fmt.Sprint(gjson.GetBytes(raw, field).Int() + 1 + c.rng.Int64N(5))
		return withField(raw, field, count), "citation count rose to " + count
	})
}

func (c *changer) addAuthor() {
	c.editWork("author.0", func(raw []byte) ([]byte, string) {
		return withField(withField(raw, "author.-1", contributor("Author", c.rng.IntN(1000), false)), "deposited", fullDate(c.now)), "gained an author"
	})
}

func (c *changer) addWork() {
	p := newPlan(c.rng.Uint64(), DemoSize)
	w := p.paper(p.Works - 1)
	w.doi, w.title, w.acknowledged = fmt.Sprintf("10.5555/made-up.new.%x", p.seed), "Made-up new study of "+topic(c.rng.IntN(99)), true
	if c.Crossref.Get("works", w.doi) != nil { // the caller's seed has been used before
		c.addWork()
		return
	}
	c.Crossref.Put("works", Reindexed(withField([]byte(p.work(w)), "created", fullDate(c.now)), c.now))
	c.note("crossref", "works", w.doi, Added, "newly registered")
}

// putSherpa stores an edited item with a later date_modified.
func (c *changer) putSherpa(itemType string, old *sherpaRecord, raw []byte, description string) {
	modified := c.now.UTC()
	if last, err := time.Parse(time.DateTime, old.fields.first("date_modified")); err == nil && modified.Sub(last) < time.Second {
		modified = last.Add(time.Second)
	}
	c.Sherpa.Put(itemType, withField(raw, "system_metadata.date_modified", quote(modified.Format(time.DateTime))))
	c.note("sherpa", itemType, old.key, Edited, description)
}

func (c *changer) lengthenEmbargo() {
	const embargo = "permitted_oa.#(embargo.amount>0).embargo.amount"
	policy := choose(c, c.Sherpa.store, "publisher_policy", embargo)
	if policy == nil {
		return
	}
	months := fmt.Sprint(gjson.GetBytes(policy.raw, embargo).Int() + 6)
	edited := withField(policy.raw, embargo, months)
	pathways := gjson.GetBytes(edited, "permitted_oa").Raw
	c.putSherpa("publisher_policy", policy, edited, "embargo lengthened to "+months+" months")
	for _, holder := range []struct{ itemType, field string }{{"publication", "publisher_policy"}, {"publisher", "policies"}} {
		for _, item := range c.Sherpa.list(holder.itemType) {
			if i := slices.Index(textsAt(item.raw, holder.field+".#.id"), policy.key); i >= 0 {
				raw := withField(item.raw, fmt.Sprintf("%s.%d.permitted_oa", holder.field, i), pathways)
				c.putSherpa(holder.itemType, item, raw, "holds a copy of policy "+policy.key)
			}
		}
	}
}

func (c *changer) editPublication() {
	if item := choose(c, c.Sherpa.store, "publication", "system_metadata"); item != nil {
		c.putSherpa("publication", item, withField(item.raw, "notes", jsonf(`"Made-up note %d."`, c.turn)), "has a new note")
	}
}

// mayRemove counts a removal, unless it would take an entity's losses past a tenth.
func (c *changer) mayRemove(entity string, left int) bool {
	if 10*(c.removed[entity]+1) > left+c.removed[entity] {
		return false
	}
	c.removed[entity]++
	return true
}

func (c *changer) removeRepository() {
	// Disciplinary repositories stay, as policies name them.
	item := choose(c, c.Sherpa.store, "repository", `[repository_metadata.type].#(=="institutional")`)
	if item != nil && c.mayRemove("repository", len(c.Sherpa.list("repository"))) {
		c.Sherpa.Delete("repository", item.key)
		c.note("sherpa", "repository", item.key, Removed, "withdrawn")
	}
}

func (c *changer) editProject() {
	if project := choose(c, c.GtR.store, "projects", "id"); project != nil {
		c.GtR.Put("projects", withField(project.raw, "potentialImpact", jsonf(`"Made-up impact statement %d."`, c.turn)))
		c.note("gtr", "projects", cell(project.raw, "id"), Edited, "has a new impact statement")
	}
}

func (c *changer) removeOutcome() {
	const route = "outcomes/publications"
	outcome := choose(c, c.GtR.store, route, "id")
	if outcome == nil || !c.mayRemove(route, len(c.GtR.list(route))) {
		return
	}
	c.GtR.Delete(route, outcome.key)
	c.note("gtr", route, cell(outcome.raw, "id"), Removed, "withdrawn")
	for _, project := range c.GtR.tagged("projects", outcome.key) {
		c.GtR.Put("projects", withoutFields(project.raw, fmt.Sprint("links.link.", slices.Index(project.tags, outcome.key))))
		c.note("gtr", "projects", cell(project.raw, "id"), Edited, "lost a publication")
	}
}

func (c *changer) addCitation() {
	edge := choose(c, c.OpenCitations.store, "citations", `[cited].#(%"omid:br/*")`)
	if edge == nil {
		return
	}
	citing := fmt.Sprintf("omid:br/0693%[1]d doi:10.5555/made-up.citing.%[1]d", c.turn)
	row := []byte(citationRow(citing, cell(edge.raw, "cited"), c.now.UTC().Format(time.DateOnly), "", false, false))
	c.OpenCitations.Put("citations", row)
	c.note("opencitations", "citations", cell(row, "oci"), Added, "a new citation")
}
