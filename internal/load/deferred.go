package load

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/jackc/pgerrcode"

	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// deferredLock is held by the import that has the indexes down. Whoever can take it brings them back.
var deferredLock = warehouse.NamedLock("deferred objects")

// bytesPerStatistic gives a table of 450 MB the usual statistics target.
const bytesPerStatistic = 5 << 20

// Indexes puts indexes and foreign keys aside for a first import, and brings them back.
type Indexes struct {
	DB *warehouse.DB
	// Session holds a lock for as long as this process has them down.
	Session *warehouse.Session
	Log     *zap.Logger
}

// Defer drops the foreign keys and the non-unique indexes of an entity that has no records yet, as building them
// once is much faster than keeping them up row by row. What has to be done to bring them back is recorded in the same
// transaction, and is done by the next [Indexes.Restore] of this process or, should it die, of another.
func (x Indexes) Defer(ctx context.Context, entity *transform.Entity) error {
	taken, err := x.Session.TryLock(ctx, deferredLock, nil)
	if !taken {
		return err
	}
	var tables []string
	for _, table := range entity.Tables() {
		tables = append(tables, table.Name)
	}
	err = x.DB.Tx(ctx, func(tx pgx.Tx) error {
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
					|| (SELECT coalesce(string_agg(format('; ALTER INDEX %s ALTER %s SET STATISTICS %s', indexrelid::regclass, attnum, attstattarget), ''), '')
						FROM pg_attribute WHERE attrelid = indexrelid AND attstattarget >= 0)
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
	if err == nil || warehouse.HasCode(err, pgerrcode.LockNotAvailable, pgerrcode.InsufficientPrivilege) {
		return nil
	}
	return fmt.Errorf("put the indexes aside: %w", err)
}

// Restore brings back what this or a dead process has deferred. whole is false if a live one still has it down.
func (x Indexes) Restore(ctx context.Context) (whole bool, err error) {
	x.Session.Unlock(deferredLock)
	// The slowest come first, so that none is left to run alone. Text takes far longer to index than its size says.
	tables, err := warehouse.Strings(ctx, x.DB, `
		SELECT table_name FROM harvest.deferred_objects
		GROUP BY 1 ORDER BY bool_or(statement LIKE '% USING gin %') DESC, pg_relation_size(table_name::regclass) DESC`)
	if err != nil || len(tables) == 0 {
		return err == nil, err
	}
	taken, err := x.Session.TryLock(ctx, deferredLock, nil)
	if !taken {
		return false, err
	}
	defer x.Session.Unlock(deferredLock)
	x.Log.Info("building indexes, checking foreign keys and analysing tables")
	// The keys are declared first, which takes no time: later, that would wait for every index build on their parent.
	for _, pattern := range []string{"% NOT VALID", "%"} {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(min(runtime.NumCPU(), 4))
		for _, table := range tables {
			group.Go(func() error { return x.restoreTable(ctx, table, pattern) })
		}
		if err := group.Wait(); err != nil {
			return false, fmt.Errorf("bring back the indexes and foreign keys (`harvester migrate up` tries again): %w", err)
		}
	}
	return true, nil
}

func (x Indexes) restoreTable(ctx context.Context, table, pattern string) error {
	for more := true; more; {
		err := x.DB.Tx(ctx, func(tx pgx.Tx) error {
			// The usual sample of a small table is most of it, and takes as long to analyse as it took to load.
			_, err := tx.Exec(ctx, `SELECT set_config('default_statistics_target',
				least(current_setting('default_statistics_target')::int, 10 + pg_relation_size($1::text::regclass) / $2)::text, true)`, table, bytesPerStatistic)
			if err != nil {
				return err
			}
			var statement string
			err = tx.QueryRow(ctx, `
				DELETE FROM harvest.deferred_objects
				WHERE id = (SELECT min(id) FROM harvest.deferred_objects WHERE table_name = $1 AND statement LIKE $2)
				RETURNING statement`, table, pattern).Scan(&statement)
			more = !errors.Is(err, pgx.ErrNoRows)
			if !more {
				return nil
			}
			if err != nil {
				return err
			}
			return redo(ctx, tx, table, statement)
		})
		if err != nil {
			return fmt.Errorf("%s: %w", table, err)
		}
	}
	return nil
}

// indexStatement parts what [Indexes.Defer] records of an index into its name, its definition and its settings.
var indexStatement = regexp.MustCompile(`(?s)^CREATE INDEX ((?:"[^"]*")+|\S+) (ON .*?)(; (?:COMMENT ON|ALTER) INDEX .*)?$`)

// redo brings one object back. While it was away, the warehouse's owner may have made one of the same name, as
// PostgreSQL names an index or a key after its columns. Theirs stays.
func redo(ctx context.Context, tx pgx.Tx, table, statement string) error {
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, statement)
		return err
	})
	if warehouse.HasCode(err, pgerrcode.DuplicateObject) {
		return nil // the foreign key is there
	}
	index := indexStatement.FindStringSubmatch(statement)
	if index == nil || !warehouse.HasCode(err, pgerrcode.DuplicateTable) {
		return err
	}
	name, definition := index[1], index[2]
	var same bool
	err = tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_index WHERE indrelid = $1::text::regclass AND indisvalid AND pg_get_indexdef(indexrelid) = $2)`,
		table, "CREATE INDEX "+name+" "+definition).Scan(&same)
	if err == nil && !same {
		_, err = tx.Exec(ctx, "CREATE INDEX "+definition)
	}
	return err
}

// CountDeferred is how many steps remain to bring back what has been put aside.
func CountDeferred(ctx context.Context, db *warehouse.DB) (int64, error) {
	return warehouse.Value[int64](ctx, db, `SELECT count(*) FROM harvest.deferred_objects`)
}
