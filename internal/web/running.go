package web

import (
	"fmt"
	"sync"

	"harvester/internal/checkpoint"
	"harvester/internal/progress"
)

type runningView struct {
	checkpoint.Activity
	Percent int
}

// shares remembers what the page has shown of each running stream, so that a reload never shows less.
type shares struct {
	mu    sync.Mutex
	shown map[string]progress.Share
}

func (s *shares) update(activities []checkpoint.Activity) (views []runningView) {
	s.mu.Lock()
	defer s.mu.Unlock()
	running := map[string]progress.Share{}
	for _, a := range activities {
		key := fmt.Sprint(a.RunID, a.Stream)
		share := s.shown[key]
		percent := 100 * share.Update(float64(min(a.Done, a.Total)), float64(a.Total))
		running[key] = share
		views = append(views, runningView{a, int(percent)})
	}
	s.shown = running
	return views
}
