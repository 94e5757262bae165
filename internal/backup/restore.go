package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"harvester/internal/programs"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// Restore loads a backup into a database that holds no warehouse, in one transaction. Everything then belongs to the
// role that connects, and no other role has rights to it.
func (t Tools) Restore(ctx context.Context, archive Archive) error {
	if err := t.checkTarget(ctx); err != nil {
		return err
	}
	bin, err := t.find(ctx, archive.major, "pg_restore", "psql")
	if err != nil {
		return err
	}
	contents, err := programs.Run(bin.Command(ctx, "pg_restore", "--list", "--", archive.path))
	if err != nil {
		return fmt.Errorf("the file is damaged: %w", err)
	}
	if !strings.Contains(contents, " TABLE DATA harvest schema_migrations ") {
		return errors.New("the file is a dump of some other database: it holds no warehouse")
	}
	// By way of a script, which can be edited. It ends in COMMIT only if the whole file could be read.
	script := bin.Command(ctx, "pg_restore", "--file=-", "--single-transaction", "--no-owner", "--no-privileges", "--no-tablespaces",
		"--no-publications", "--no-subscriptions", "--no-security-labels", "--", archive.path)
	load := t.connected(ctx, bin, "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1")
	err = programs.Pipe(script, func(r io.Reader) io.Reader { return programs.Portable(r) }, load)
	if err != nil && strings.Contains(err.Error(), "permission denied") {
		err = fmt.Errorf("%w\nThe backup has objects of your own there: make this role the database's owner, or grant it CREATE on that schema", err)
	}
	if err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	return t.DB.Do(ctx, `ANALYZE`) // a dump has no statistics
}

func (t Tools) checkTarget(ctx context.Context) error {
	taken, err := warehouse.Strings(ctx, t.DB, `SELECT nspname FROM pg_namespace WHERE nspname = ANY($1) ORDER BY 1`, migrations.Schemas())
	if err != nil {
		return err
	}
	if len(taken) > 0 {
		return fmt.Errorf("the database holds a warehouse already (it has the schema %s), and that is never overwritten: "+
			"point database_url at an empty database, or data_dir at a new folder", taken[0])
	}
	if _, err := t.DB.CheckEncoding(ctx); err != nil {
		return err
	}
	_, err = t.DB.CheckRights(ctx, true)
	return err
}
