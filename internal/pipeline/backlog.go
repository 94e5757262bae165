package pipeline

import (
	"context"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// maxBacklog is where the count of each kind of due DOI stops, so that a warehouse with all of Crossref answers too.
const maxBacklog = 5_000_000

// Backlog is the DOIs that are due to be asked about.
type Backlog struct {
	DOIs int64
	// Runs is how many runs they need.
	Runs int64
	// Shortcut, if set, is a faster way through them.
	Shortcut string
}

// RunsFor is how many runs it takes to ask about these DOIs. It is 0 if a run has no budget for any.
func RunsFor(dois int64, perRun float64) int64 {
	if perRun < 1 {
		return 0
	}
	return int64(math.Ceil(float64(dois) / perRun))
}

// FirstDue takes up to limit DOIs from queries that list them in order of priority. No query reads on past the limit.
func FirstDue(ctx context.Context, db *warehouse.DB, queries []string, args pgx.NamedArgs, limit int) (dois []string, _ error) {
	for _, query := range queries {
		if len(dois) == limit {
			break
		}
		args["limit"] = limit - len(dois)
		more, err := warehouse.Strings(ctx, db, query+` LIMIT @limit`, args)
		if err != nil {
			return nil, err
		}
		dois = append(dois, more...)
	}
	return dois, nil
}

// CountBacklog adds up the rows of queries that each list due DOIs.
func CountBacklog(ctx context.Context, db *warehouse.DB, queries []string, args pgx.NamedArgs) (total int64, _ error) {
	for _, query := range queries {
		n, err := warehouse.Value[int64](ctx, db, fmt.Sprintf(`SELECT count(*) FROM (%s LIMIT %d) AS due`, query, maxBacklog), args)
		if err != nil {
			return 0, fmt.Errorf("count the DOIs that are due: %w", err)
		}
		total += n
	}
	return total, nil
}
