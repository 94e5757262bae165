package warehouse

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"harvester/migrations"
)

// Migrate applies the migrations that the warehouse lacks, if its database can hold one.
func (db *DB) Migrate(ctx context.Context) error {
	warning, err := db.CheckEncoding(ctx)
	if err != nil {
		return err
	}
	if warning != "" {
		db.log.Warn(warning)
	}
	return db.Retry(ctx, func() error { return migrations.Up(ctx, db.URL) })
}

// CheckEncoding refuses a database that is not UTF8. One that holds a warehouse already only gets a warning.
func (db *DB) CheckEncoding(ctx context.Context) (warning string, err error) {
	type facts struct {
		Database, Role, Encoding string
		HoldsWarehouse           bool
	}
	f, err := Row(ctx, db, pgx.RowToStructByPos[facts], `
		SELECT quote_ident(current_database()), quote_ident(current_user), current_setting('server_encoding'),
			EXISTS (SELECT FROM pg_tables WHERE schemaname = 'harvest' AND tablename = 'runs')`)
	if err != nil || f.Encoding == "UTF8" {
		return "", err
	}
	problem := fmt.Sprintf("database %s has the encoding %s, which cannot hold or compare every name and title", f.Database, f.Encoding)
	create := fmt.Sprintf("CREATE DATABASE warehouse OWNER %s ENCODING 'UTF8' LOCALE 'C.UTF-8' TEMPLATE template0", f.Role)
	if f.HoldsWarehouse {
		return fmt.Sprintf("%s. Move the warehouse with `harvester db backup` and `harvester db restore` to one made by: %s", problem, create), nil
	}
	return "", fmt.Errorf("%s, so nothing was made in it. Point database_url at one made by: %s", problem, create)
}
