package embedded

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/disk"
	"harvester/internal/programs"
)

// mostLog is about the most that the write-ahead log takes up.
const mostLog = 4 * disk.GB

// heritage is the settings that an upgrade takes from the old cluster's files, whoever put them there.
type heritage struct {
	settings []setting
	refused  []string
}

type setting struct{ Name, Value string }

// collect runs a query in one of the server's databases.
func collect[T any](ctx context.Context, s Server, databaseName string, scan pgx.RowToFunc[T], sql string) ([]T, error) {
	url, err := s.URL()
	if err != nil {
		return nil, err
	}
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	settings.Database, settings.RuntimeParams["statement_timeout"] = databaseName, "0"
	conn, err := pgx.ConnectConfig(ctx, settings)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	rows, _ := conn.Query(ctx, sql)
	return pgx.CollectRows(rows, scan)
}

// Users counts the harvester processes that are connected to the running server.
func (s Server) Users(ctx context.Context) (int, error) {
	names, err := collect(ctx, s, database, pgx.RowTo[string],
		`SELECT DISTINCT split_part(application_name, ' ', 2) FROM pg_stat_activity WHERE application_name LIKE 'harvester %'`)
	return len(names), err
}

func (s Server) checkIdleWithRoom(ctx context.Context) error {
	users, err := s.Users(ctx)
	if err != nil {
		return err
	}
	if users > 0 {
		return errors.New("another harvester is using it: stop `harvester serve` and any workers, and let a run end")
	}
	sizes, err := collect(ctx, s, database, pgx.RowTo[disk.Size], `SELECT sum(pg_database_size(oid))::bigint FROM pg_database`)
	if err != nil {
		return err
	}
	needed := sizes[0] + min(sizes[0], mostLog)
	free, err := s.Free()
	if err == nil && free < needed {
		return fmt.Errorf("a second cluster needs about %s under %s, and %s is free: make room", needed, s.home(), free)
	}
	return nil
}

func (s Server) readHeritage(ctx context.Context) (*heritage, error) {
	settings, err := collect(ctx, s, database, pgx.RowToStructByPos[setting], `SELECT name, setting FROM pg_file_settings WHERE applied ORDER BY seqno`)
	return &heritage{settings: settings}, err
}

var createSuperuser = regexp.MustCompile(`(?m)^CREATE ROLE ` + superuser + `;$`)

// copyCluster uses the old server's own programs. Those of a higher version may yet have been released before it, and
// not know what its catalogue keeps for itself.
func copyCluster(ctx context.Context, from, to Server) error {
	bin, err := from.findPrograms(ctx)
	if err != nil {
		return err
	}
	source, sourceErr := from.URL()
	target, targetErr := to.URL()
	if err := errors.Join(sourceErr, targetErr); err != nil {
		return err
	}
	// The new cluster has its superuser already, with a password of its own on Windows, and a database that is in the way.
	dump := bin.Command(ctx, "pg_dumpall", "--no-password", "--no-role-passwords", "--dbname", source)
	restore := bin.Command(ctx, "psql", "--no-psqlrc", "--no-password", "--set", "ON_ERROR_STOP=1", "--dbname", target)
	makeWay := strings.NewReader("\\connect postgres\nDROP DATABASE " + database + " WITH (FORCE);\n")
	return programs.Pipe(dump, func(script io.Reader) io.Reader {
		return io.MultiReader(makeWay, programs.Portable(script, programs.Edit{Pattern: createSuperuser}))
	}, restore)
}

// relation is a table with its count of rows, or a view, a sequence or a valid index.
type relation struct {
	Name string
	Rows *int64
}

func (r relation) String() string {
	if r.Rows == nil {
		return r.Name
	}
	return fmt.Sprintf("%s with %d rows", r.Name, *r.Rows)
}

const inventory = `
	SELECT format('%I.%I', nspname, relname), CASE WHEN relkind = 'r' THEN
		(xpath('//count/text()', query_to_xml(format('SELECT count(*) FROM ONLY %I.%I', nspname, relname), false, true, '')))[1]::text::bigint END
	FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
	WHERE nspname !~ '^pg_|^information_schema$' AND NOT EXISTS (SELECT FROM pg_index WHERE indexrelid = c.oid AND NOT indisvalid)
	ORDER BY nspname, relname`

// compareClusters requires the same relations and numbers of rows in every database. It gives the new ones statistics too.
func compareClusters(ctx context.Context, old, fresh Server) (tables, rows int64, err error) {
	databases, err := collect(ctx, old, database, pgx.RowTo[string], `SELECT datname FROM pg_database WHERE datallowconn`)
	if err != nil {
		return 0, 0, err
	}
	for _, name := range databases {
		_, analyseErr := collect(ctx, fresh, name, pgx.RowTo[string], `ANALYZE`)
		before, oldErr := collect(ctx, old, name, pgx.RowToStructByPos[relation], inventory)
		after, freshErr := collect(ctx, fresh, name, pgx.RowToStructByPos[relation], inventory)
		if err := errors.Join(analyseErr, oldErr, freshErr); err != nil {
			return 0, 0, fmt.Errorf("check the database %s: %w", name, err)
		}
		for _, wanted := range before {
			if !slices.ContainsFunc(after, func(r relation) bool { return r.Name == wanted.Name && r.String() == wanted.String() }) {
				return 0, 0, fmt.Errorf("the copy of the database %s lacks %s", name, wanted)
			}
			if wanted.Rows != nil {
				tables, rows = tables+1, rows+*wanted.Rows
			}
		}
	}
	return tables, rows, nil
}
