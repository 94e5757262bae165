package analysis

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/jackc/pgerrcode"

	"harvester/internal/warehouse"
)

// lockWait is how long a change of index waits for its table. It is longer than autovacuum takes to give way.
const lockWait = "2s"

// searchIndex is a full-text index. Its definition must match the condition in the search function that uses it.
type searchIndex struct {
	schema, name, definition string
}

// None is on crossref.works, where it would slow the commonest update: a new citation count.
var searchIndexes = []searchIndex{
	{"crossref", "work_titles_search", `crossref.work_titles USING gin (analysis.search_vector(title))
		WHERE kind IN ('title', 'subtitle', 'original-title', 'project-title')`},
	{"crossref", "work_abstracts_search", `crossref.work_abstracts USING gin (analysis.search_vector(plain_text))`},
	{"gtr", "projects_search", `gtr.projects USING gin (analysis.project_vector(title, abstract, technical_abstract))`},
}

// SetSearchIndex creates or drops the full-text indexes, and rebuilds any that is invalid. Readers are never blocked;
// other writers of a table wait while its index is built. An index whose table stays busy is left for the next call,
// which is no error, as search works either way.
func SetSearchIndex(ctx context.Context, db *warehouse.DB, on bool) error {
	for _, index := range searchIndexes {
		err := db.Retry(ctx, func() error { return index.set(ctx, db, on) })
		if warehouse.HasCode(err, pgerrcode.LockNotAvailable) {
			continue
		}
		if err != nil {
			return fmt.Errorf("make the index %s match the search_index setting: %w", index.qualifiedName(), err)
		}
	}
	return nil
}

func (x searchIndex) qualifiedName() string { return x.schema + "." + x.name }

func (x searchIndex) set(ctx context.Context, db *warehouse.DB, on bool) error {
	pooled, err := db.Acquire(ctx)
	if err != nil {
		return err
	}
	defer pooled.Release()
	if steps, err := x.steps(ctx, pooled.Conn(), on); err != nil || steps == nil {
		return err
	}

	// The time-out and the lock end with the connection, so it does not go back to the pool.
	conn := pooled.Hijack()
	defer conn.Close(context.WithoutCancel(ctx))
	_, err = conn.Exec(ctx, fmt.Sprintf(`SET lock_timeout = '%s'; SELECT pg_advisory_lock(%d)`, lockWait, warehouse.NamedLock(x.qualifiedName())))
	if err != nil {
		return err
	}
	steps, err := x.steps(ctx, conn, on) // another process may have got there first
	for _, step := range steps {
		if _, err := conn.Exec(ctx, step); err != nil {
			return err
		}
	}
	return err
}

// steps lists the statements that would make the index match the setting.
func (x searchIndex) steps(ctx context.Context, conn *pgx.Conn, on bool) (steps []string, err error) {
	var exists, valid bool
	err = conn.QueryRow(ctx, `SELECT count(*) > 0, coalesce(bool_and(indisvalid), false) FROM pg_index WHERE indexrelid = to_regclass($1)`,
		x.qualifiedName()).Scan(&exists, &valid)
	if err != nil {
		return nil, err
	}
	// A plain drop would make readers queue, and a concurrent build would wait for every long query in the database.
	if exists && (!on || !valid) {
		steps = append(steps, `DROP INDEX CONCURRENTLY `+x.qualifiedName())
	}
	if on && !valid {
		// For statistics, every ANALYZE would read 30,000 texts again. The planner chooses the index without them.
		steps = append(steps, `CREATE INDEX `+x.name+` ON `+x.definition+`; ALTER INDEX `+x.qualifiedName()+` ALTER 1 SET STATISTICS 0`)
	}
	return steps, nil
}
