package web

import (
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/schedule"
	"harvester/internal/status"
)

// The states of a stream. The page's style sheet knows them by these names.
const (
	failed      = "failed"
	incomplete  = "incomplete" // it would be fresh or unscheduled, but has an open gap
	overdue     = "overdue"    // its time has come since its last success, and no run is under way
	running     = "running"
	waiting     = "waiting" // the same, while a run is under way
	unscheduled = "unscheduled"
	fresh       = "fresh"
)

// worstFirst orders the states. A source is in the worst state of its streams.
var worstFirst = []string{failed, overdue, incomplete, running, waiting, unscheduled, fresh}

type sourceView struct {
	Name, Spec, State string
	// CompleteAt is the oldest of its streams' last successes; nil if one has had none.
	CompleteAt *time.Time
	Next       time.Time
	Streams    []streamView
	Fresh      int
}

type streamView struct {
	status.Stream
	ShortName, State string
}

// judge holds a source's configured streams against its schedule.
func judge(source schedule.Source, known []status.Stream, now time.Time, harvesting bool) sourceView {
	v := sourceView{Name: source.Name, Spec: source.Spec, State: fresh, CompleteAt: &now}
	began := now // the latest turn, which an @every schedule counts from
	for _, name := range source.Streams {
		stream := streamView{ShortName: strings.TrimPrefix(name, source.Name+"/"), State: overdue}
		if i := slices.IndexFunc(known, func(s status.Stream) bool { return s.Name == name }); i >= 0 {
			stream.Stream = known[i]
		}
		if at := stream.LastRunAt; at != nil && source.Schedule != nil && at.Before(began) && source.Schedule.Next(at.Local()).After(now) {
			began = at.Local()
		}
		success := stream.LastSuccessAt
		onTime := source.Schedule != nil && success != nil && source.Schedule.Next(success.Local()).After(now)
		switch {
		case stream.Status == checkpoint.Failed:
			stream.State = failed
		case stream.Status == checkpoint.Running:
			stream.State = running
		case stream.OpenGaps > 0 && (source.Schedule == nil || onTime):
			stream.State = incomplete
		case source.Schedule == nil:
			stream.State = unscheduled
		case onTime:
			stream.State = fresh
			v.Fresh++
		case harvesting:
			stream.State = waiting
		}
		if slices.Index(worstFirst, stream.State) < slices.Index(worstFirst, v.State) {
			v.State = stream.State
		}
		if success == nil || v.CompleteAt != nil && success.Before(*v.CompleteAt) {
			v.CompleteAt = success
		}
		v.Streams = append(v.Streams, stream)
	}
	if source.Schedule != nil {
		v.Next = source.Schedule.Next(began)
	}
	return v
}

// Verdict is the page's headline.
func (v *view) Verdict() (verdict struct{ State, Text string }) {
	for _, state := range []struct{ name, says string }{
		{failed, "Failed: "}, {overdue, "Overdue: "}, {incomplete, "Open gaps: "},
		{running, "Harvesting: "}, {waiting, "Waiting: "}, {unscheduled, "Not scheduled: "},
	} {
		var names []string
		for _, source := range v.Sources {
			if source.State == state.name {
				names = append(names, source.Name)
			}
		}
		if len(names) > 0 {
			verdict.State, verdict.Text = state.name, state.says+strings.Join(names, ", ")
			return verdict
		}
	}
	verdict.State, verdict.Text = fresh, "Every source is fresh"
	return verdict
}

// failure is the streams that failed for one reason, as all of a source's do when it is down.
type failure struct {
	Stream, Message string
	Others          int64
	At              *time.Time
}

// failures leaves out streams that are no longer configured, which nothing would ever put right.
func failures(streams []status.Stream, sources []schedule.Source) (all []failure) {
	for _, stream := range streams {
		if stream.Status != checkpoint.Failed || !stream.OneOff && !configured(sources, stream.Name) {
			continue
		}
		if i := slices.IndexFunc(all, func(f failure) bool { return f.Message == stream.Message }); i >= 0 {
			all[i].Others++
		} else {
			all = append(all, failure{Stream: stream.Name, Message: stream.Message, At: stream.LastRunAt})
		}
	}
	return all
}

func configured(sources []schedule.Source, stream string) bool {
	return slices.ContainsFunc(sources, func(source schedule.Source) bool { return slices.Contains(source.Streams, stream) })
}
