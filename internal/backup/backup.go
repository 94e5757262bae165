// Package backup copies a warehouse to a file and back, with PostgreSQL's own programs. The file is an archive of
// pg_dump's custom format, so pg_restore can read it without harvester.
//
//	tools := backup.Tools{DB: db, Programs: finder}
//	omitted, err := tools.Backup(ctx, "warehouse.dump")
//
//	archive, err := backup.Open("warehouse.dump")
//	err = tools.Restore(ctx, archive) // with the tools of another, empty database
package backup

import (
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"harvester/internal/checkpoint"
	"harvester/internal/programs"
	"harvester/internal/secret"
	"harvester/internal/warehouse"
	"harvester/internal/wholefile"
)

// ErrNoWarehouse means that there is nothing to copy.
var ErrNoWarehouse = errors.New("there is no warehouse here: check database_url and data_dir with `harvester config`")

// Tools is a database, and the way to find the programs that work on it.
type Tools struct {
	DB       *warehouse.DB
	Programs programs.Finder
}

// Backup writes the whole database as it is at one moment, so a harvest may go on. That includes the owner's and the
// analysts' own objects, apart from those that this role may not read, which it names. Only an earlier backup is replaced.
func (t Tools) Backup(ctx context.Context, path string) (omitted []string, err error) {
	exists, err := checkpoint.Exists(ctx, t.DB)
	if err != nil {
		return nil, err
	}
	if !exists {
		return nil, ErrNoWarehouse
	}
	if err := checkReplaceable(path); err != nil {
		return nil, err
	}
	omitted, err = warehouse.Strings(ctx, t.DB, unreadable)
	if err != nil {
		return nil, err
	}
	bin, err := t.find(ctx, 0, "pg_dump")
	if err != nil {
		return nil, err
	}
	// The job queue holds only work in hand.
	args := []string{"--format=custom", "--encoding=UTF8", "--exclude-schema=river"}
	for _, name := range omitted {
		args = append(args, "--exclude-table="+name)
	}
	return omitted, wholefile.Save(path, 0o600, func(file *os.File) error {
		// By name: to standard output, pg_dump 18 appends the table of contents that it means to rewrite.
		_, err := programs.Run(t.connected(ctx, bin, "pg_dump", append(args, "--file="+file.Name())...))
		return err
	})
}

// unreadable lists the tables that this role may not read, and the views that could not be restored without them.
// The names are quoted as pg_dump's patterns need.
const unreadable = `
	WITH RECURSIVE omitted (id) AS (
		SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relkind IN ('r', 'p', 'S') AND nspname !~ '^pg_|^(information_schema|river)$'
			AND NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'))
		UNION
		SELECT r.ev_class FROM omitted JOIN pg_depend d ON d.refobjid = id AND d.classid = 'pg_rewrite'::regclass
		JOIN pg_rewrite r ON r.oid = d.objid
	)
	SELECT format('%I.%I', nspname, relname) FROM omitted JOIN pg_class c ON c.oid = id JOIN pg_namespace n ON n.oid = relnamespace ORDER BY 1`

// find returns programs that can work with the server, and with an archive of that version. The nearest version makes
// the most portable archive.
func (t Tools) find(ctx context.Context, archiveMajor int, names ...string) (programs.Folder, error) {
	major, err := warehouse.Value[int](ctx, t.DB, `SELECT current_setting('server_version_num')::int / 10000`)
	if err != nil {
		return programs.Folder{}, err
	}
	major = max(major, archiveMajor)
	return t.Programs.Anywhere().Find(ctx, programs.Want{Names: names, Oldest: major, Near: major})
}

// connected prepares a program that connects to the database. The password goes in its environment, which other users
// cannot list as they can its arguments.
func (t Tools) connected(ctx context.Context, bin programs.Folder, name string, args ...string) *exec.Cmd {
	settings, _ := pgconn.ParseConfig(t.DB.URL) // the pool was opened with it
	// What pgx has not understood is the pool's own settings, or the server's. libpq refuses those.
	foreign := slices.DeleteFunc(slices.Collect(maps.Keys(settings.RuntimeParams)), func(key string) bool { return key == "options" })
	cmd := bin.Command(ctx, name, append(args, "--no-password", "--dbname", secret.WithoutPassword(t.DB.URL, foreign...))...)
	if settings.Password != "" {
		cmd.Env = append(cmd.Env, "PGPASSWORD="+settings.Password)
	}
	return cmd
}
