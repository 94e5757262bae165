package transform

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Catalogue is the entities that a process knows. It finds them, and their columns, by the names that are stored.
type Catalogue []*Entity

// Named returns the entity with this full name. A name that another version has stored may be unknown.
func (c Catalogue) Named(name string) (*Entity, error) {
	for _, entity := range c {
		if entity.String() == name {
			return entity, nil
		}
	}
	return nil, fmt.Errorf("this harvester knows no %s records: run the same version on every machine", name)
}

// Column is [Entity.Column] for all of them.
func (c Catalogue) Column(name string) (*Table, Column) {
	for _, entity := range c {
		table, column := entity.Column(name)
		if table != nil {
			return table, column
		}
	}
	return nil, Column{}
}

// Describe names columns for a message, with where they are read from. A table that loses many is named once.
func (c Catalogue) Describe(names []string) string {
	byTable := map[string][]string{}
	for _, name := range slices.Sorted(slices.Values(names)) {
		table, column := c.Column(name)
		if table == nil {
			continue
		}
		if column.From != "" {
			name += " (from " + column.From + ")"
		}
		byTable[table.Name] = append(byTable[table.Name], name)
	}
	var parts []string
	for _, table := range slices.Sorted(maps.Keys(byTable)) {
		columns := byTable[table]
		if len(columns) > 3 {
			parts = append(parts, fmt.Sprintf("%d columns of %s", len(columns), table))
		} else {
			parts = append(parts, columns...)
		}
	}
	if len(parts) > 6 {
		parts = append(parts[:6], "and more")
	}
	return strings.Join(parts, ", ")
}
