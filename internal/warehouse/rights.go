package warehouse

import (
	"context"
	"fmt"
	"strings"

	"harvester/migrations"

	"github.com/jackc/pgx/v5"
)

// CheckRights reports, with the fix, what would stop this role from migrating (if that is due) and harvesting.
func (db *DB) CheckRights(ctx context.Context, mustMigrate bool) (server string, err error) {
	type facts struct {
		Version, Role, Database string
		ReadOnly, MayCreate     bool
		Barred                  []string
	}
	f, err := Row(ctx, db, pgx.RowToStructByPos[facts], `
		SELECT split_part(current_setting('server_version'), ' ', 1), quote_ident(current_user), quote_ident(current_database()),
			current_setting('transaction_read_only')::bool,
			has_database_privilege(current_database(), 'CREATE'),
			ARRAY(SELECT DISTINCT nspname::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
				WHERE nspname = ANY($1) AND relkind = 'r' AND NOT (has_schema_privilege(n.oid, 'USAGE') AND pg_has_role(relowner, 'USAGE')))`,
		migrations.Schemas())
	switch {
	case err != nil:
		return "", err
	case f.ReadOnly:
		return "", fmt.Errorf("the connection is read-only: point database_url at the primary server, with a role that may write")
	case len(f.Barred) > 0:
		return "", fmt.Errorf("role %s does not own the tables in %s: connect as their owner, or GRANT that role TO %[1]s",
			f.Role, strings.Join(f.Barred, ", "))
	case mustMigrate && !f.MayCreate:
		return "", fmt.Errorf("role %s may not create schemas: have an administrator run GRANT CREATE ON DATABASE %s TO %[1]s",
			f.Role, f.Database)
	}
	return fmt.Sprintf("PostgreSQL %s, as %s", f.Version, f.Role), nil
}
