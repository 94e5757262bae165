package warehouse

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"harvester/migrations"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
)

// AnalystRole may read the warehouse and nothing more. Like every role, it is shared by all of a server's databases.
const AnalystRole = "harvester_analyst"

// maxNameBytes is the length at which PostgreSQL cuts a name, which could then be another user's.
const maxNameBytes = 63

// grantFacts is what decides the statements of a grant. The names are quoted for SQL.
type grantFacts struct {
	User, Database, Owner            string
	UserExists, RoleExists, IsMember bool
	Schemas                          int
	IsOwner                          bool
}

// GrantAnalyst makes user a member of AnalystRole, and lets that role read every table, present and future: a
// migration that adds a schema passes the right on, with harvest.share_schema.
// It changes nothing unless all of it succeeds, and can be repeated.
func (db *DB) GrantAnalyst(ctx context.Context, user string) error {
	if user == "" || len(user) > maxNameBytes || user == AnalystRole {
		return fmt.Errorf("%q cannot be an analyst's name: give a PostgreSQL user of 1 to %d bytes, other than %s", user, maxNameBytes, AnalystRole)
	}
	var f grantFacts
	err := db.Tx(ctx, func(tx pgx.Tx) (err error) {
		// Two grants at once would both rewrite the same catalogue rows, and one would fail.
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, AnalystRole); err != nil {
			return err
		}
		f, err = readGrantFacts(ctx, tx, user)
		if err != nil {
			return err
		}
		switch {
		case f.Schemas < len(migrations.Schemas()):
			return errors.New("the warehouse lacks some of its tables: run `harvester migrate up` first")
		case !f.IsOwner:
			return fmt.Errorf("the tables belong to %s: put that role in database_url", f.Owner)
		case !f.UserExists:
			return f.askAdministrator("there is no such user (names are case-sensitive)")
		}
		_, err = tx.Exec(ctx, strings.Join(append(f.roleStatements(), f.readStatements()...), "\n"))
		return err
	})
	if HasCode(err, pgerrcode.InsufficientPrivilege) {
		err = f.askAdministrator("this login may not create or grant roles")
	}
	if err != nil {
		return fmt.Errorf("let %q read the warehouse: %w", user, err)
	}
	return nil
}

func readGrantFacts(ctx context.Context, tx pgx.Tx, user string) (grantFacts, error) {
	rows, _ := tx.Query(ctx, `
		SELECT quote_ident($1), quote_ident(current_database()), coalesce(o.owner::regrole::text, ''),
			u.oid IS NOT NULL, r.oid IS NOT NULL, EXISTS (SELECT FROM pg_auth_members WHERE roleid = r.oid AND member = u.oid),
			(SELECT count(*) FROM pg_namespace WHERE nspname = ANY($3)), coalesce(pg_has_role(o.owner, 'USAGE'), false)
		FROM (SELECT (SELECT nspowner FROM pg_namespace WHERE nspname = 'analysis') AS owner) o
		LEFT JOIN pg_roles u ON u.rolname = $1 LEFT JOIN pg_roles r ON r.rolname = $2`, user, AnalystRole, migrations.Schemas())
	return pgx.CollectOneRow(rows, pgx.RowToStructByPos[grantFacts])
}

// roleStatements is what remains to be done that needs CREATEROLE.
func (f grantFacts) roleStatements() (statements []string) {
	if !f.UserExists {
		statements = append(statements, "CREATE ROLE "+f.User+" LOGIN;", `\password `+f.User)
	}
	if !f.RoleExists {
		statements = append(statements, "CREATE ROLE "+AnalystRole+" NOLOGIN;")
	}
	if !f.IsMember {
		statements = append(statements, "GRANT "+AnalystRole+" TO "+f.User+";")
	}
	return statements
}

// readStatements is the part that the tables' owner may run.
func (f grantFacts) readStatements() []string {
	schemas, to := strings.Join(migrations.Schemas(), ", "), " TO "+AnalystRole+";"
	return []string{
		"GRANT CONNECT ON DATABASE " + f.Database + to,
		"GRANT USAGE ON SCHEMA " + schemas + to,
		"GRANT SELECT ON ALL TABLES IN SCHEMA " + schemas + to,
		"ALTER DEFAULT PRIVILEGES FOR ROLE " + f.Owner + " IN SCHEMA " + schemas + " GRANT SELECT ON TABLES" + to,
	}
}

func (f grantFacts) askAdministrator(why string) error {
	return fmt.Errorf("%s. Have an administrator run this in psql, then repeat the command:\n%s", why, strings.Join(f.roleStatements(), "\n"))
}
