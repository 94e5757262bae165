package gtr

import (
	"context"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"

	tables "harvester/internal/transform/gtr"
	"harvester/internal/warehouse"
)

// projectIndex gives the grant reference of each project id in one release. It is built from what the walks of that
// release's projects have seen, never from gtr.projects, where an id left from an earlier release may name another grant.
type projectIndex struct {
	indexState
	release    string
	references map[string]string
}

// indexState says how far the projects of a release have been walked.
type indexState struct {
	PassID   int64 // the latest walk
	LastSeen int64
	Whole    bool // only the latest complete walk keeps what it has seen
}

type projectCache struct {
	mu    sync.Mutex
	index *projectIndex
	// holders maps each grant reference to the first project id that the pass met it with.
	holders     map[string]string
	holdersPass int64
}

const passesOfRelease = `stream = '` + projectsStream + `' AND status <> 'abandoned' AND state->>'release' = $1`

func (h *harvester) indexState(ctx context.Context, release string) (indexState, error) {
	return warehouse.Row(ctx, h.db, pgx.RowToStructByPos[indexState], `
		SELECT coalesce(max(p.id), 0), coalesce(max(s.id), 0),
			coalesce(bool_or(p.id = (SELECT max(id) FROM harvest.passes WHERE stream = p.stream AND status = 'complete')), false)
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
	index := &projectIndex{state, release, map[string]string{}}
	err = h.eachSeenProject(ctx, passesOfRelease, release, func(id, key string) {
		index.references[id] = strings.TrimSuffix(key, "#"+id)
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

// contextOf resolves a record's project links. While the index is partial, a record with an unresolved link is marked,
// to be resolved from its raw copy once the projects are all in.
func (index *projectIndex) contextOf(record tables.Identity) string {
	c := tables.Context{References: map[string]string{}}
	for _, id := range record.ProjectIDs {
		if reference, known := index.references[id]; known {
			c.References[id] = reference
		} else if !index.Whole {
			c.Pending = index.release
		}
	}
	return c.Encode()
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
func (h *harvester) projectContext(project tables.Identity) string {
	c := &h.projects
	c.mu.Lock()
	defer c.mu.Unlock()
	holder, held := c.holders[project.Reference]
	if !held && project.Reference != "" {
		c.holders[project.Reference] = project.ID
	}
	return tables.Context{Twin: held && holder != project.ID}.Encode()
}
