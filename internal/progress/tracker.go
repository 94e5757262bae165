package progress

import (
	"maps"
	"slices"
	"strings"
	"time"

	"harvester/internal/checkpoint"
)

// almost is the highest share of work that has not ended.
const almost = 0.99

// Share is the part of some work that is done. It never falls, although work turns up as it goes: a window is split, a
// list is walked again, a stream begins. The share then rises more slowly.
type Share struct {
	value, done float64
}

// Update takes how much is done now, and how much is known of in all. It returns the share, from 0 to 1.
func (s *Share) Update(done, total float64) float64 {
	gained, left := done-s.done, max(total-done, 0)
	if gained > 0 {
		s.value = min(s.value+(1-s.value)*gained/(gained+left), almost)
	}
	s.done = done
	return s.value
}

// tracker sums streams by source.
type tracker map[string]*sourceTracker

type sourceTracker struct {
	began time.Time
	// streams remembers those that have ended.
	streams map[string]checkpoint.Activity
	share   Share
}

// update gives a reading of each source that has a stream running.
func (t tracker) update(activities []checkpoint.Activity, lastPoll, now time.Time) []reading {
	running, waiting := map[string][]checkpoint.Activity{}, map[string]int{}
	for _, a := range activities {
		source, _, _ := strings.Cut(a.Stream, "/")
		if a.Waiting {
			waiting[source]++
		} else {
			running[source] = append(running[source], a)
		}
	}
	var readings []reading
	for _, source := range slices.Sorted(maps.Keys(running)) {
		if t[source] == nil {
			t[source] = &sourceTracker{began: lastPoll, streams: map[string]checkpoint.Activity{}}
		}
		t[source].note(running[source])
		r := t[source].read(waiting[source], now)
		r.source = source
		readings = append(readings, r)
	}
	return readings
}

func (s *sourceTracker) note(running []checkpoint.Activity) {
	for name, ended := range s.streams {
		ended.Total = min(ended.Total, ended.Done)
		s.streams[name] = ended
	}
	for _, a := range running {
		s.streams[a.Stream] = a
	}
}

// read takes a stream that is still waiting to be as large as the mean of the others.
func (s *sourceTracker) read(waiting int, now time.Time) (r reading) {
	var done, total, received, measured float64
	for _, a := range s.streams {
		r.records += a.Records
		if a.Total > 0 {
			done += float64(min(a.Done, a.Total))
			total += float64(a.Total)
			received += float64(a.Received)
			measured++
		}
	}
	r.rate = float64(r.records) / now.Sub(s.began).Seconds()
	total += float64(waiting) * total / max(measured, 1)
	r.share = s.share.Update(done, total)
	if done > 0 && r.rate > 0 {
		// Done may be in bytes and may include earlier runs, so go by records: those so far stand for what is done.
		r.left = time.Duration(min(received*(total/done-1)/r.rate, 1e9) * float64(time.Second)).Round(time.Second)
	}
	return r
}
