package web

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"harvester/internal/disk"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// maxKinds is how many of a source's tables are named.
const maxKinds = 4

// totals is what the warehouse holds.
type totals struct {
	Sources []sourceTotal
	Size    disk.Size
	// Free is nil for a server whose disk cannot be seen.
	Free *disk.Size
}

type sourceTotal struct {
	Name string
	warehouse.Count
	Size disk.Size
	// Largest is its tables with the most records.
	Largest []kindTotal
}

type kindTotal struct {
	Name string
	warehouse.Count
}

func (s *Site) readTotals(ctx context.Context) (all totals, err error) {
	size, err := s.DB.Size(ctx)
	if err != nil {
		return all, err
	}
	all.Size = size.Total
	if s.DB.Embedded != nil {
		if free, err := s.DB.Embedded.Free(); err == nil {
			all.Free = &free
		}
	}
	for _, source := range s.Holdings {
		total, err := s.countRecords(ctx, source)
		if err != nil {
			return all, err
		}
		for _, schema := range size.Schemas {
			if schema.Name == source.Name {
				total.Size = schema.Size
			}
		}
		if total.Rows > 0 {
			all.Sources = append(all.Sources, total)
		}
	}
	return all, nil
}

func (s *Site) countRecords(ctx context.Context, source *pipeline.Source) (sourceTotal, error) {
	total := sourceTotal{Name: source.Name}
	for _, entity := range source.Entities {
		count, err := s.DB.Count(ctx, entity.Table.Name)
		if err != nil {
			return total, err
		}
		total.Rows += count.Rows
		total.Estimated = total.Estimated || count.Estimated
		if count.Rows > 0 {
			total.Largest = append(total.Largest, kindTotal{strings.TrimPrefix(entity.Table.Name, source.Name+"."), count})
		}
	}
	slices.SortStableFunc(total.Largest, func(a, b kindTotal) int { return cmp.Compare(b.Rows, a.Rows) })
	total.Largest = total.Largest[:min(len(total.Largest), maxKinds)]
	return total, nil
}
