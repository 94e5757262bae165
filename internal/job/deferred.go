package job

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// deferredLock is held by the import that has the indexes down. Whoever can take it brings them back.
var deferredLock = warehouse.NamedLock("deferred objects")

// DeferIndexes drops the foreign keys and the non-unique indexes of an entity that has no records yet, as building them
// once is much faster than keeping them up row by row. What has to be done to bring them back is recorded in the same
// transaction, and is done at the end of this job or, should it die, of the next.
func (j *Job) DeferIndexes(ctx context.Context, entity *transform.Entity) error {
	if taken, err := j.Run.Session.TryLock(ctx, deferredLock, nil); !taken {
		return err
	}
	var tables []string
	for _, table := range entity.Tables() {
		tables = append(tables, table.Name)
	}
	err := j.DB.Tx(ctx, func(tx pgx.Tx) error {
		// The empty search path makes PostgreSQL spell every name with its schema.
		if _, err := tx.Exec(ctx, `SET LOCAL lock_timeout = '250ms'; SET LOCAL search_path = ''`); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			WITH chosen AS (
				SELECT name::regclass AS id FROM unnest($1::text[]) AS name
				WHERE NOT EXISTS (SELECT FROM `+entity.Table.Name+`) AND NOT EXISTS (SELECT FROM harvest.deferred_objects)
			), objects (id, step, undo, redo) AS (
				SELECT id, 1, format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid) || coalesce(
					format('; COMMENT ON INDEX %s IS ', indexrelid::regclass) || quote_literal(obj_description(indexrelid, 'pg_class')), '')
				FROM chosen JOIN pg_index ON indrelid = id WHERE NOT indisunique AND NOT indisexclusion AND indisvalid
				UNION ALL
				SELECT id, 2, format('ALTER TABLE %s DROP CONSTRAINT %I', id, conname),
					format('ALTER TABLE %s ADD CONSTRAINT %I %s NOT VALID', id, conname, pg_get_constraintdef(oid))
				FROM chosen JOIN pg_constraint ON conrelid = id AND contype = 'f' AND convalidated
				UNION ALL
				SELECT id, 3, NULL, format('ALTER TABLE %s VALIDATE CONSTRAINT %I', id, conname)
				FROM chosen JOIN pg_constraint ON conrelid = id AND contype = 'f' AND convalidated
				UNION ALL
				SELECT id, 4, NULL, format('ANALYZE %s', id) FROM chosen
			), recorded AS (
				INSERT INTO harvest.deferred_objects (table_name, statement) SELECT id::text, redo FROM objects ORDER BY step, redo
			)
			SELECT coalesce(string_agg(undo, '; '), '') FROM objects`, tables)
		drops, err := pgx.CollectExactlyOneRow(rows, pgx.RowTo[string])
		if err == nil {
			_, err = tx.Exec(ctx, drops)
		}
		return err
	})
	// With a query in the way, or tables that another role owns, the import goes ahead with its indexes in place.
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); err == nil || ok && (pgErr.Code == "55P03" || pgErr.Code == "42501") {
		return nil
	}
	return fmt.Errorf("put the indexes aside: %w", err)
}

// restoreDeferred brings back what this or a dead job has deferred. whole is false if a live one still has it down.
func (j *Job) restoreDeferred(ctx context.Context) (whole bool, err error) {
	j.Run.Session.Unlock(deferredLock)
	tables, err := warehouse.Strings(ctx, j.DB, `
		SELECT table_name FROM harvest.deferred_objects GROUP BY 1 ORDER BY pg_relation_size(table_name::regclass) DESC`)
	if err != nil || len(tables) == 0 {
		return err == nil, err
	}
	if taken, err := j.Run.Session.TryLock(ctx, deferredLock, nil); !taken {
		return false, err
	}
	defer j.Run.Session.Unlock(deferredLock)
	j.log.Info("building indexes, checking foreign keys and analysing tables")
	// The keys are declared first, which takes no time: later, that would wait for every index build on their parent.
	for _, pattern := range []string{"% NOT VALID", "%"} {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(min(runtime.NumCPU(), 4))
		for _, table := range tables {
			group.Go(func() error { return j.restoreTable(ctx, table, pattern) })
		}
		if err := group.Wait(); err != nil {
			return false, fmt.Errorf("bring back the indexes and foreign keys (`harvester migrate up` tries again): %w", err)
		}
	}
	return true, nil
}

func (j *Job) restoreTable(ctx context.Context, table, pattern string) error {
	for more := true; more; {
		err := j.DB.Tx(ctx, func(tx pgx.Tx) error {
			var statement string
			err := tx.QueryRow(ctx, `
				DELETE FROM harvest.deferred_objects
				WHERE id = (SELECT min(id) FROM harvest.deferred_objects WHERE table_name = $1 AND statement LIKE $2)
				RETURNING statement`, table, pattern).Scan(&statement)
			if more = !errors.Is(err, pgx.ErrNoRows); !more {
				return nil
			}
			if err == nil {
				_, err = tx.Exec(ctx, statement)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", table, err)
		}
	}
	return nil
}
