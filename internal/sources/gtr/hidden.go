package gtr

import (
	"context"
	"maps"
	"slices"

	"harvester/internal/load"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

// hiddenLinks is the stored records of one route that belong to grants whose projects a gap hides. It keeps such a
// record from losing its grant when it arrives with a project id that nobody has seen.
type hiddenLinks struct {
	// byKey gives each record's hidden references, by the project id that it had.
	byKey map[string]map[string]string
	// byContent does the same for a record that has a new id itself. Content that several grants share maps to nil.
	byContent map[uint64]map[string]string
}

// linkerOf returns the function that resolves the project links of a route's records.
func (h *harvester) linkerOf(ctx context.Context, index *projectIndex, entity *transform.Entity) (contextFunc, error) {
	hidden, err := h.hiddenLinksOf(ctx, index, entity)
	return func(data []byte, record tables.Identity) string {
		unknown := slices.DeleteFunc(slices.Clone(record.ProjectIDs), func(id string) bool { return index.references[id] != "" })
		if len(unknown) == 0 || len(hidden.byKey) == 0 {
			return index.contextOf(record, nil)
		}
		before, stored := hidden.byKey[record.ID]
		if !stored {
			before = hidden.byContent[contentOf(entity, data)]
		}
		if len(unknown) == 1 && len(before) == 1 { // whatever id the project has now
			before = map[string]string{unknown[0]: slices.Collect(maps.Values(before))[0]}
		}
		return index.contextOf(record, before)
	}, err
}

func (h *harvester) hiddenLinksOf(ctx context.Context, index *projectIndex, entity *transform.Entity) (*hiddenLinks, error) {
	h.projects.mu.Lock()
	defer h.projects.mu.Unlock()
	if index.hidden[entity] != nil {
		return index.hidden[entity], nil
	}
	hidden := &hiddenLinks{map[string]map[string]string{}, map[uint64]map[string]string{}}
	if !index.Whole || !index.Holed {
		return hidden, nil
	}
	grants, err := warehouse.Strings(ctx, h.db, `SELECT grant_reference FROM gtr.projects WHERE grant_reference IS NOT NULL EXCEPT SELECT unnest($1::text[])`,
		slices.Collect(maps.Values(index.references)))
	if err != nil {
		return nil, err
	}
	var keys []string
	if len(grants) > 0 {
		keys, err = load.KeysByContext(ctx, h.db, entity, "references", namingAny(grants))
	}
	if err == nil {
		err = load.EachStored(ctx, h.db, entity, keys, func(record *transform.Record) { hidden.add(record, grants) })
	}
	if err != nil {
		return nil, err
	}
	index.hidden[entity] = hidden
	return hidden, nil
}

// namingAny makes the test of whether an encoded context links to one of these grants.
func namingAny(grants []string) func(string) bool {
	slices.Sort(grants)
	return func(encoded string) bool {
		for _, reference := range tables.DecodeContext(encoded).References {
			_, named := slices.BinarySearch(grants, reference)
			if named {
				return true
			}
		}
		return false
	}
}

func (l *hiddenLinks) add(record *transform.Record, grants []string) {
	references := tables.DecodeContext(record.Context).References
	maps.DeleteFunc(references, func(_, reference string) bool { return !slices.Contains(grants, reference) })
	l.byKey[record.Key] = references

	content := contentOf(record.Entity, record.Data)
	if other, shared := l.byContent[content]; shared && !maps.Equal(other, references) {
		references = nil
	}
	l.byContent[content] = references
}

// contentOf leaves out the grant references as well as the ids.
func contentOf(entity *transform.Entity, data []byte) uint64 {
	record, err := transform.Apply(transform.Raw{Entity: entity, Data: data})
	if err != nil {
		return 0
	}
	return record.Content().Whole
}
