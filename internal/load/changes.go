package load

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// noteChanges adds to harvest.changes what the records' rows now hold in their watched columns. It is called before
// they are written and after, as what a record no longer says is a change too. counted is how many records this adds
// to the backlog. Past the backlog that is worth listing, it notes only that anything may have changed.
func noteChanges(ctx context.Context, tx pgx.Tx, entity *transform.Entity, owners [][]byte, counted int) error {
	var lists []string
	for _, table := range entity.Tables() {
		for _, column := range table.Watched {
			lists = append(lists, fmt.Sprintf(
				`('%[1]s.%[2]s', CASE WHEN listed THEN ARRAY(SELECT DISTINCT %[2]s::text FROM %[1]s WHERE %[3]s = ANY($4) AND %[2]s IS NOT NULL) END)`,
				table.Name, column, quote(table.Owner)))
		}
	}
	if len(owners) == 0 || len(lists) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		WITH counted AS MATERIALIZED (
			SELECT backlog, harvest.worth_listing(backlog, $3::text::regclass) AS listed
			FROM coalesce((SELECT backlog FROM harvest.changes WHERE writer = $1 ORDER BY id DESC LIMIT 1), 0) AS before,
				LATERAL (SELECT before + $2 AS backlog) AS after
		)
		INSERT INTO harvest.changes (writer, backlog, column_name, keys)
		SELECT $1, backlog, name, keys FROM counted, LATERAL (VALUES `+strings.Join(lists, ", ")+`) AS lists (name, keys)
		WHERE keys IS DISTINCT FROM '{}'`, entity.String(), counted, entity.Table.Name, ownerIDs(entity, owners))
	return err
}
