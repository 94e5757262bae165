// Package schedule runs harvests unattended: it says when each source is due, starts it then, and tells a monitor how
// the run went.
package schedule

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
	_ "time/tzdata" // for CRON_TZ in a container, and on Windows

	"github.com/robfig/cron/v3"

	"harvester/internal/config"
	"harvester/internal/ours"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

// Source is a source and its schedule.
type Source struct {
	Name    string
	Streams []string
	// Spec is the schedule as written. For `never` it is empty: Schedule is nil and the source is never due.
	Spec     string
	Schedule cron.Schedule
	// AwaitsOrganisation has it left out for as long as the warehouse has none, which may change while it is scheduled.
	AwaitsOrganisation bool
}

// InForce leaves out the sources that await an organisation, if none is set.
func InForce(ctx context.Context, db *warehouse.DB, sources []Source) ([]Source, error) {
	organisation, err := ours.ReadOrganisation(ctx, db)
	return slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return s.AwaitsOrganisation && organisation == nil }), err
}

// Sources gives each source its own schedule, or else the global one.
func Sources(sources []*pipeline.Source, global string) (all []Source, err error) {
	for _, source := range sources {
		s := Source{Name: source.Name, Spec: cmp.Or(source.Settings.Schedule, global), AwaitsOrganisation: source.Settings.AwaitsOrganisation()}
		for _, stream := range source.Streams {
			s.Streams = append(s.Streams, stream.Name)
		}
		if config.IsNever(s.Spec) {
			s.Spec = ""
		}
		if s.Spec != "" {
			if s.Schedule, err = Parse(s.Spec); err != nil {
				return nil, fmt.Errorf("the schedule of %s: %w", s.Name, err)
			}
		}
		if len(s.Streams) > 0 {
			all = append(all, s)
		}
	}
	return all, nil
}

// Parse reads a cron expression. One that names hours keeps to the wall clock when the clocks change: a time that
// is skipped falls due at the change, and one that comes twice only the first time.
func Parse(spec string) (cron.Schedule, error) {
	const everyHour = 1<<24 - 1
	schedule, err := config.ParseSchedule(spec)
	fields, ok := schedule.(*cron.SpecSchedule)
	if !ok || fields.Hour&everyHour == everyHour {
		return schedule, err
	}
	zone := fields.Location
	fields.Location = time.UTC
	return wallClock{fields, zone}, nil
}

// wallClock matches its fields against readings of the zone's clocks, written as UTC so that every day has 24 hours.
type wallClock struct {
	fields cron.Schedule
	zone   *time.Location
}

func (w wallClock) Next(after time.Time) time.Time {
	for reading := after.UTC().Add(offset(after.In(w.zone))); ; {
		if reading = w.fields.Next(reading); reading.IsZero() {
			return reading
		}
		if at := w.firstReached(reading); at.After(after) {
			return at
		}
	}
}

// firstReached is when the zone's clocks first show this reading or a later one.
func (w wallClock) firstReached(reading time.Time) time.Time {
	dayBefore := reading.Add(-24 * time.Hour).In(w.zone)
	at := reading.Add(-offset(dayBefore))
	if _, change := dayBefore.ZoneBounds(); !change.IsZero() && !at.Before(change) {
		if at = reading.Add(-offset(change)); at.Before(change) {
			at = change
		}
	}
	return at.In(w.zone)
}

func offset(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}
