package gtr

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"

	"harvester/internal/pipeline"
	"harvester/internal/transform"
	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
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

const passesOfRelease = `stream = '` + projectsStream + `' AND status <> 'abandoned' AND state->>'release' = $1`

func (h *harvester) indexState(ctx context.Context, release string) (indexState, error) {
	return warehouse.Row(ctx, h.db, pgx.RowToStructByPos[indexState], `
		SELECT coalesce((SELECT coalesce((state->>'edition')::bigint, id) FROM harvest.passes WHERE `+passesOfRelease+` ORDER BY id DESC LIMIT 1), 0),
			coalesce(max(s.id), 0),
			coalesce(bool_or(p.id = (SELECT max(id) FROM harvest.passes WHERE stream = p.stream AND status = 'complete')), false),
			EXISTS (SELECT FROM harvest.gaps WHERE retried_by = '`+projectsStream+`' AND status <> 'closed')
				OR EXISTS (SELECT FROM harvest.rejects WHERE source = 'gtr' AND entity = 'projects')
		FROM harvest.passes p LEFT JOIN harvest.seen s ON s.pass_id = p.id WHERE `+passesOfRelease, release)
}

func (h *harvester) indexOf(ctx context.Context, release string) (*projectIndex, error) {
	c := &h.projects
	c.mu.Lock()
	defer c.mu.Unlock()
	state, err := h.indexState(ctx, release)
	if err != nil || c.index != nil && c.index.release == release && c.index.indexState == state {
		return c.index, err
	}
	index := &projectIndex{state, release, map[string]string{}, map[string]bool{}, map[*transform.Entity]*hiddenLinks{}}
	err = h.eachSeenProject(ctx, passesOfRelease, release, func(id, key string) {
		reference, twin := strings.CutSuffix(key, "#"+id)
		if index.references[id] = reference; twin {
			index.twins[id] = true
		}
	})
	if err != nil {
		return nil, err
	}
	c.index = index
	return index, nil
}

// eachSeenProject visits, in order of arrival, the projects with a reference that the chosen passes have seen.
func (h *harvester) eachSeenProject(ctx context.Context, passes string, arg any, visit func(id, key string)) error {
	_, err := warehouse.Rows(ctx, h.db, func(row pgx.CollectableRow) (_ struct{}, err error) {
		var ids, keys []string
		err = row.Scan(&ids, &keys)
		for i, id := range ids {
			if keys[i] != id && !strings.HasPrefix(keys[i], "#") {
				visit(id, keys[i])
			}
		}
		return struct{}{}, err
	}, `SELECT ids, keys FROM harvest.seen WHERE pass_id IN (SELECT id FROM harvest.passes WHERE `+passes+`) ORDER BY id`, arg)
	return err
}

// editionAfter keeps the edition if the pass has given no id to another grant, and no grant another id. The other
// routes are then spared a walk.
func (s *routeStream) editionAfter(ctx context.Context, pass *pipeline.Pass, edition int64) (int64, error) {
	last, err := pass.LastListing(ctx, s.db)
	if err != nil || edition == 0 {
		return 0, err
	}
	keyOf, idOf := map[string]string{}, map[string]string{}
	if err := s.eachSeenProject(ctx, `id = $1`, last.PassID, func(id, key string) { keyOf[id], idOf[key] = key, id }); err != nil {
		return 0, err
	}
	err = s.eachSeenProject(ctx, `id = $1`, pass.ID, func(id, key string) {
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
	return h.eachSeenProject(ctx, `id = $1`, passID, func(id, key string) { c.holders[key] = id })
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
