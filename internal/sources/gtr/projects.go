package gtr

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
)

// projectIndex gives the grant reference of each project id in one release. It is built from what the walks of that
// release's projects have seen, never from gtr.projects, where an id left from an earlier release may name another grant.
type projectIndex struct {
	indexState
	release    string
	references map[string]string
	twins      map[string]bool // by id
	hidden     map[*transform.Entity]*hiddenLinks
}

// indexState says how far the projects of a release have been walked.
type indexState struct {
	// Edition is the pass since which the ids have named the same grants.
	Edition  int64
	LastSeen int64
	// Whole means that a walk is complete. Holed means that a gap or a reject may hide some of its projects.
	Whole, Holed bool
}

// The ends of a stamp, for a walk whose links could not all be resolved.
const (
	unresolved   = ", unresolved"
	partResolved = ", resolved up to batch "
)

// resolution changes whenever the index may resolve more links than before.
func (s indexState) resolution() string {
	switch {
	case !s.Whole:
		return unresolved
	case s.Holed:
		return fmt.Sprint(partResolved, s.LastSeen)
	}
	return ""
}

func splitStamp(stamp string) (walked, resolution string) {
	walked, _, _ = strings.Cut(strings.TrimSuffix(stamp, unresolved), partResolved)
	return walked, stamp[len(walked):]
}

type projectCache struct {
	mu    sync.Mutex
	index *projectIndex
	// holders maps each grant reference to the first project id that the pass met it with.
	holders     map[string]string
	holdersPass int64
}

// contextFunc works out a record's encoded [tables.Context].
type contextFunc func(data []byte, record tables.Identity) string

func (h *harvester) indexState(ctx context.Context, release string) (indexState, error) {
	state, _, err := h.walksOf(ctx, release)
	return state, err
}

// walksOf finds the passes over a release's projects, and how far they have come together.
func (h *harvester) walksOf(ctx context.Context, release string) (state indexState, passIDs []int64, _ error) {
	passes, err := checkpoint.PassStates(ctx, h.db, projectsStream)
	if err != nil {
		return state, nil, err
	}
	for _, pass := range passes {
		var planned passState
		if err := json.Unmarshal(pass.State, &planned); err != nil {
			return state, nil, fmt.Errorf("read the state of pass %d: %w", pass.ID, err)
		}
		if pass.Complete {
			state.Whole = planned.Release == release // so it ends as that of the latest
		}
		if planned.Release == release {
			passIDs = append(passIDs, pass.ID)
			state.Edition = cmp.Or(planned.Edition, pass.ID)
			state.LastSeen = max(state.LastSeen, pass.LastSeen)
		}
	}
	gaps, err := checkpoint.GapsOf(ctx, h.db, projectsStream)
	if err != nil {
		return state, nil, err
	}
	rejects, err := load.CountRejects(ctx, h.db, tables.Projects)
	state.Holed = len(gaps) > 0 || rejects > 0
	return state, passIDs, err
}

func (h *harvester) indexOf(ctx context.Context, release string) (*projectIndex, error) {
	c := &h.projects
	c.mu.Lock()
	defer c.mu.Unlock()
	state, passIDs, err := h.walksOf(ctx, release)
	if err != nil || c.index != nil && c.index.release == release && c.index.indexState == state {
		return c.index, err
	}
	index := &projectIndex{state, release, map[string]string{}, map[string]bool{}, map[*transform.Entity]*hiddenLinks{}}
	err = h.eachSeenProject(ctx, passIDs, func(id, key string) {
		reference, twin := strings.CutSuffix(key, "#"+id)
		index.references[id] = reference
		if twin {
			index.twins[id] = true
		}
	})
	if err != nil {
		return nil, err
	}
	c.index = index
	return index, nil
}

// eachSeenProject visits, in order of arrival, the projects with a reference that these passes have seen.
func (h *harvester) eachSeenProject(ctx context.Context, passIDs []int64, visit func(id, key string)) error {
	return checkpoint.EachSeen(ctx, h.db, passIDs, func(id, key string) {
		if key != id && !strings.HasPrefix(key, "#") {
			visit(id, key)
		}
	})
}

// editionAfter keeps the edition if the pass has given no id to another grant, and no grant another id. The other
// routes are then spared a walk.
func (s *routeStream) editionAfter(ctx context.Context, pass *pipeline.Pass, edition int64) (int64, error) {
	last, err := pass.LastListing(ctx)
	if err != nil || edition == 0 {
		return 0, err
	}
	keyOf, idOf := map[string]string{}, map[string]string{}
	if err := s.eachSeenProject(ctx, []int64{last.PassID}, func(id, key string) { keyOf[id], idOf[key] = key, id }); err != nil {
		return 0, err
	}
	err = s.eachSeenProject(ctx, []int64{pass.ID}, func(id, key string) {
		if (keyOf[id] != "" || idOf[key] != "") && keyOf[id] != key {
			edition = 0
		}
	})
	return edition, err
}

// contextOf resolves a record's project links. A link that the index lacks takes its reference from standIn, if that
// has one. While more projects may come, such a record is marked, to be resolved again from its raw copy.
func (index *projectIndex) contextOf(record tables.Identity, standIn map[string]string) string {
	c := tables.Context{References: map[string]string{}}
	for _, id := range record.ProjectIDs {
		reference, known := index.references[id]
		if !known && (!index.Whole || index.Holed) {
			c.Pending = index.release
			reference, known = standIn[id]
		}
		if known {
			c.References[id] = reference
		}
	}
	return c.Encode()
}

// twinContext is the context that the walk of the release gave a project.
func (index *projectIndex) twinContext(_ []byte, project tables.Identity) string {
	return tables.Context{Twin: index.twins[project.ID]}.Encode()
}

// learnHolders catches up with what the pass has seen in other processes.
func (h *harvester) learnHolders(ctx context.Context, passID int64) error {
	c := &h.projects
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holdersPass != passID {
		c.holders, c.holdersPass = map[string]string{}, passID
	}
	return h.eachSeenProject(ctx, []int64{passID}, func(id, key string) { c.holders[key] = id })
}

// projectContext keeps a second project with the same reference from overwriting the first.
func (h *harvester) projectContext(_ []byte, project tables.Identity) string {
	c := &h.projects
	c.mu.Lock()
	defer c.mu.Unlock()
	holder, held := c.holders[project.Reference]
	if !held && project.Reference != "" {
		c.holders[project.Reference] = project.ID
	}
	return tables.Context{Twin: held && holder != project.ID}.Encode()
}
