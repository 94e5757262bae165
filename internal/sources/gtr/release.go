package gtr

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"harvester/internal/extract"
	api "harvester/internal/extract/gtr"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/gtr"
)

// releaseTrust is how long a look at the current release is relied on, while no record suggests otherwise.
const releaseTrust = time.Minute

// releaseWatch knows which release GtR is serving. A release is named by its projects' load stamp and their number.
type releaseWatch struct {
	mu       sync.Mutex
	name     string
	lookedAt time.Time
	// newest is the latest `created` stamp that is known to belong to this release.
	newest time.Time
}

func (h *harvester) currentRelease(ctx context.Context) (string, error) {
	return h.releaseOf(ctx, time.Time{}, false)
}

// releaseOf names the release that a record just fetched, with this `created` stamp, belongs to. A stamp later than any
// before may be of a new release, so it makes for a fresh look.
func (h *harvester) releaseOf(ctx context.Context, created time.Time, doubt bool) (string, error) {
	r := &h.releases
	r.mu.Lock()
	defer r.mu.Unlock()
	if !doubt && time.Since(r.lookedAt) < releaseTrust && !created.After(r.newest) {
		return r.name, nil
	}
	page, err := h.head(ctx, tables.Projects.Name)
	if err != nil {
		return "", adviseIfRetired(err)
	}
	var loaded time.Time
	for _, project := range page.Items {
		loaded = later(loaded, tables.Identify(project).Created)
	}
	// It begins the stamp of gtr/projects, from which analysis.data_dates reads the date.
	r.name = fmt.Sprintf("%s with %d projects", loaded.UTC().Format(time.RFC3339Nano), page.Total)
	r.lookedAt, r.newest = time.Now(), later(loaded, created)
	return r.name, nil
}

// adviseIfRetired is for the failure of a request that the old API would answer if it were there.
func adviseIfRetired(err error) error {
	gone := extract.IsStatus(err, http.StatusNotFound, http.StatusGone, http.StatusUnauthorized, http.StatusForbidden) ||
		errors.Is(err, extract.ErrWebPage) || errors.Is(err, extract.ErrOtherHost)
	if !gone {
		return err
	}
	return fmt.Errorf("%w. If UKRI has retired its old API, set `gtr.entities: [awards]`; the old API's tables stay as they are", err)
}

// head fetches the route's first small page or, if that one has a flaw, another.
func (h *harvester) head(ctx context.Context, route string) (first api.Page, err error) {
	var other api.Page
	service := pipeline.Service{Control: func(ctx context.Context) (err error) {
		other, err = h.client.AnyPage(ctx, route, 2)
		return err
	}}
	err = service.Ask(ctx, func(ctx context.Context) (err error) {
		first, err = h.client.List(ctx, api.Query{Route: route, Page: 1, Size: api.SmallestPage})
		return err
	})
	if pipeline.IsFlaw(err) {
		return other, nil
	}
	return first, err
}

// stillRelease gives the pass up if GtR has moved on from the release that it was planned for.
func (h *harvester) stillRelease(ctx context.Context, planned string, created time.Time, doubt bool) error {
	current, err := h.releaseOf(ctx, created, doubt)
	if err == nil && current != planned && !doubt { // a worker's last look may be older than the plan
		current, err = h.releaseOf(ctx, created, true)
	}
	if err == nil && current != planned {
		err = pipeline.RedoPass.Of(fmt.Errorf("GtR moved from release %s to %s during the walk", planned, current))
	}
	return err
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
