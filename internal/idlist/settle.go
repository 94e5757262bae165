package idlist

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"harvester/internal/transform/ident"
)

// doubt is a DOI that was not simply written out.
type doubt struct {
	ident.Found
	place Place
	// index is its place in List.IDs.
	index int
}

// Knows returns those of the DOIs that a service has. With an error, it returns those that it had found by then.
type Knows func(ctx context.Context, dois []string) (known []string, err error)

// Settle gives each DOI that is in doubt the first of its spellings that the service knows, notes what was taken, and drops
// repeats. If the service knows none, or cannot say, the likeliest stays. knows may be nil.
func (l *List) Settle(ctx context.Context, knows Knows) {
	l.chooseSpellings(ctx, knows)
	l.dropRepeats()
}

func (l *List) chooseSpellings(ctx context.Context, knows Knows) {
	known, asked := l.ask(ctx, knows)
	for _, d := range l.doubts {
		i := slices.IndexFunc(d.Spellings, func(spelling string) bool { return known[spelling] })
		if i >= 0 {
			l.IDs[d.index] = d.Spellings[i]
		}
		taken := l.IDs[d.index]
		note := fmt.Sprintf("%s: took %s for %q", d.place, taken, shorten(d.Written))
		switch {
		case strings.EqualFold(taken, d.Written):
			note = fmt.Sprintf("%s: took %s as it is written", d.place, taken)
		case i < 0 && asked && len(d.Spellings) > 1:
			note += ", though no spelling of it is known"
		}
		l.Notes = append(l.Notes, note)
	}
	l.doubts = nil
}

func (l *List) dropRepeats() {
	seen := make(map[string]bool, len(l.IDs))
	l.IDs = slices.DeleteFunc(l.IDs, func(id string) bool {
		repeated := seen[id]
		seen[id] = true
		return repeated
	})
}

func (l *List) ask(ctx context.Context, knows Knows) (known map[string]bool, answered bool) {
	var spellings []string
	for _, d := range l.doubts {
		if len(d.Spellings) > 1 {
			spellings = append(spellings, d.Spellings...)
		}
	}
	if knows == nil || spellings == nil {
		return nil, false
	}
	slices.Sort(spellings)
	found, err := knows(ctx, slices.Compact(spellings))
	if err != nil {
		l.Notes = append(l.Notes, fmt.Sprintf("could not find out how the DOIs below are registered, so their likeliest spellings were taken: %v", err))
	}
	known = make(map[string]bool, len(found))
	for _, doi := range found {
		known[doi] = true
	}
	return known, err == nil
}
